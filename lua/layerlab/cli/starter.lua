-- The problem file that `layerlab new` prints.
local encoding = require "layerlab.input.encoding"
local equations = require "layerlab.problem.equation"
local loader = require "layerlab.problem.file.loader"
local mistake = require "layerlab.problem.equation.mistake"
local models = require "layerlab.problem.model"
local Scope = require "layerlab.problem.equation.scope"
local stated = require "layerlab.problem.equation.stated"
local tokens = require "layerlab.problem.equation.tokens"
local validate = require "layerlab.problem.validate"

---@class layerlab.Draft
---@field equations string[]
---@field species string[] the unknown of each
---@field numbers string[] the free names that stand for numbers
---@field functions string[] an entry of `where` for each that stands for a function
---@field coordinate string
---@field eps boolean? an equation names it
---@field geometry string?
---@field steady boolean
---@field values table<string, number>
---@field open table<string, boolean> "left 1" and the like, for each end that takes no condition

local EXAMPLE = "u_t + V u_x = D u_xx - rate u"

-- These usually name a diffusion, and a small one makes a more telling first picture.
local DIFFUSIONS, SMALL = { D = true, nu = true, kappa = true }, 0.01

local NOTHING = { where = {}, params = {}, signals = {} }

-- The name under which the draft is run, which its messages then lose.
local PATH = "draft"

local HEAD = [[
-- Save this as problem.lua, edit it, and try:
--   layerlab explore problem.lua                a page with a slider for each param
--   layerlab solve problem.lua -o profile.png   a plot
--   layerlab check problem.lua                  the terms that were read
]]

---@param value string
---@return string
local function quoted(value)
  return (("%q"):format(value:gsub("%s+", " ")))
end

-- The arguments of a stand-in for the name at this index, if it is written as a function: with a list, or with one
-- name or number, in a bracket that touches it.
---@param list layerlab.EquationToken[]
---@param index integer
---@return string[]?
local function arguments_at(list, index)
  local arguments, depth, seen = {}, 0, {}
  for place = index + 1, list[index + 1].word == "(" and list[index + 1].touches and #list or 0 do
    local word = list[place].word
    depth = depth + (word:find("^[(%[{]") and 1 or word:find("^[)%]}]") and -1 or 0)
    if depth == 0 then
      return (arguments[2] or place == index + 3) and arguments or nil
    elseif depth == 1 and (word == "," or place == index + 1) then
      local name = list[place + 1].word
      name = load("local " .. name) and not seen[name] and name or "argument" .. #arguments + 1
      arguments[#arguments + 1], seen[name] = name, true
    end
  end
end

---@param draft layerlab.Draft
---@param equation layerlab.Stated
---@param seen table<string, boolean>
local function add_free_names(draft, equation, seen)
  local scope, list = equation.scope, equation.tokens
  for index, token in ipairs(list) do
    local word = token.word
    local stem, subscript = word:match("^(.+)_(%a+)$")
    -- A name such as theta_r is free beside another coordinate, but V_SS is a slip that must be reported.
    local derived = scope.unknowns[stem] and (subscript == "t" or subscript == scope.coordinate
      or subscript:find("^(.)%1$") or subscript:find("^[tsxzr][tsxzr]+$"))
    draft.eps = draft.eps or word == "eps"
    draft.geometry = draft.geometry or word == "div" and (scope.coordinate == "r" and "sphere" or "slab") or nil
    if token.kind == "name" and not (seen[word] or derived or scope:knows(word) or Scope.OPERATORS[word]
        or Scope.ADVICE[word]) then
      local arguments = arguments_at(list, index)
      table.insert(arguments and draft.functions or draft.numbers, arguments and ("%s = function(%s) return 1 + %s end")
        :format(load("local " .. word) and word or ("[%q]"):format(word), table.concat(arguments, ", "), arguments[1])
        or word)
      draft.values[word] = DIFFUSIONS[word] and SMALL or index > 1 and list[index - 1].word == "^" and 2 or 1
      seen[word] = true
    end
  end
end

-- The unknown of each equation of a system. Those with a derivative in t choose first.
---@param sources string[]
---@return string[]
local function species_of(sources)
  local species, taken = {}, { where = {}, params = {}, signals = {} }
  for _, timed in ipairs { true, false } do
    for index, source in ipairs(sources) do
      local equation = { problem = {}, source = source }
      local list = stated.guard(equation, tokens.of, source)
      if Scope.has_time_derivative(list, NOTHING) == timed then
        local name = Scope.unknown_of(list, taken)
        -- An equation such as q = K u defines the name with which it begins.
        species[index] = not taken.where[name] and name or list[1].kind == "name" and list[1].word
          or stated.guard(equation, mistake.raise, 1, "it is not clear whose equation this is; begin with its unknown")
        taken.where[species[index]] = 0
      end
    end
  end
  return species
end

---@param sources string[]
---@return layerlab.Draft
local function draft_of(sources)
  local draft = { equations = sources, numbers = {}, functions = {}, values = {}, open = {}, steady = true }
  local problem, seen = { equation = not sources[2] and sources[1] or nil }, {}
  draft.species = sources[2] and species_of(sources) or {}
  for index, name in ipairs(draft.species) do
    problem.species = problem.species or {}
    problem.species[index] = { name = name, equation = sources[index] }
  end
  for index, equation in ipairs(stated.of(problem)) do
    add_free_names(draft, equation, seen)
    draft.species[index], draft.coordinate = equation.scope.own.text, draft.coordinate or equation.scope.coordinate
    draft.steady = draft.steady and not Scope.has_time_derivative(equation.tokens, NOTHING)
  end
  return draft
end

-- The data lie between 0 and 1, where most nonlinear terms have a value, and the ends agree with the start.
---@param draft layerlab.Draft
---@param index integer
---@param add fun(code: string, comment: string?)
local function add_data(draft, index, add)
  local name, x = draft.species[index], draft.coordinate
  add(("phi = function(%s) return 0.5 + 0.3 * cos(pi * %s) end,"):format(x, x),
    draft.steady and "a first guess" or name .. " at t = 0")
  if not draft.open["left " .. index] then
    add("left = 0.8,", ("%s at the left end: a number or a function(t)"):format(name))
  end
  if not draft.open["right " .. index] then
    add("right = 0.2,", "or { slope = 0 }, { flux = 0 }, { feed = 1 }")
  end
end

---@param draft layerlab.Draft
---@return string
local function write(draft)
  local lines, indent = { HEAD }, ""
  local function add(code, comment)
    lines[#lines + 1] = comment and ("%-60s -- %s"):format(indent .. code, comment) or indent .. code
  end
  for index, name in ipairs(draft.numbers) do
    add(("param(%q, %g)"):format(name, draft.values[name]),
      index == 1 and "each has a slider, and --set changes it" or nil)
  end
  add(draft.numbers[1] and "\nreturn {" or "return {")
  indent = "  "
  if not draft.equations[2] then
    add(("equation = %s,"):format(quoted(draft.equations[1])))
  end
  if draft.functions[1] then
    add("where = {", "stand-ins: write your own")
    add("  " .. table.concat(draft.functions, ",\n    ") .. ",\n  },")
  end
  for _, line in ipairs { { draft.eps, ("eps = %g,"):format(SMALL), "--eps changes it" },
      { draft.geometry, ("geometry = %q,"):format(draft.geometry or ""), '"slab", "cylinder" or "sphere"' },
      { true, "domain = { 0, 1 },", "the ends, in " .. draft.coordinate },
      { not draft.steady, "T = 0.5,", "the final time" } } do
    if line[1] then
      add(line[2], line[3])
    end
  end
  if draft.equations[2] then
    add("species = {")
    for index, equation in ipairs(draft.equations) do
      indent = "    "
      add(("{\n      name = %q, equation = %s,"):format(draft.species[index], quoted(equation)))
      indent = "      "
      add_data(draft, index, add)
      lines[#lines + 1] = "    },"
    end
    lines[#lines + 1] = "  },"
  else
    add_data(draft, 1, add)
  end
  return table.concat(lines, "\n") .. "\n}\n"
end

local function ignore() end

-- Runs the draft as far as `check` would, and notes the ends that take no condition.
---@param draft layerlab.Draft
local function try(draft)
  local problem = loader.problem({ path = PATH, text = write(draft), modules = {}, data = {}, tables = {},
    sandbox = true, library = {} }, {})
  validate(problem)
  if (equations.expand(problem, nil, ignore).geometry or "slab") ~= "slab" and not draft.open["left 1"] then
    for index in ipairs(draft.species) do
      draft.open["left " .. index] = true
    end
    return try(draft)
  end
  local model = models.new(problem, nil, { warn = ignore })
  for index, species in ipairs(model.species) do
    for _, side in ipairs { "left", "right" } do
      draft.open[side .. " " .. index] = draft.open[side .. " " .. index] or species.survey[side].ignored
    end
  end
end

---@param given string[] equations
---@return string file
local function starter(given)
  local sources = {}
  for index, equation in ipairs(given[1] and given or { EXAMPLE }) do
    sources[index] = encoding.repair(equation)
  end
  local draft = draft_of(sources)
  if not pcall(try, draft) then
    -- Equal values cancel in the likes of m - 1 and theta_s - theta_r.
    for index, name in ipairs(draft.numbers) do
      draft.values[name] = draft.values[name] * (1 + 1 / index)
    end
    try(draft)
  end
  return write(draft)
end

---@param given string[] equations
---@return string file
return function(given)
  local ok, result = pcall(starter, given)
  return ok and result or error(type(result) == "string"
    and result:gsub("^" .. PATH .. "[:%d]* ", ""):gsub("^layerlab: ", "") or result, 0)
end
