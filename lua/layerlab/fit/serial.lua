-- Whether the residuals of neighbouring measurements are correlated, which the standard errors assume they are not.
local dot = require("layerlab.fit.statistics").dot

-- The correlation is clear if Durbin and Watson's statistic lies this many standard deviations below its mean. Where a
-- few large residuals make up the sum, that spread is too small, so the products of neighbours must also stand this
-- many of their own deviations above 0.
local CLEARLY, BY_THEMSELVES = 3, 2

-- A weaker correlation changes the intervals by less than a quarter.
local LEAST_CORRELATION = 0.2

---@param list number[]
---@param neighbours integer[][]
---@return number[] differences D list, with an entry for each pair
---@return number[] second D^T D list
local function differences_of(list, neighbours)
  local differences, second = {}, {}
  for index in ipairs(list) do
    second[index] = 0
  end
  for index, pair in ipairs(neighbours) do
    local difference = list[pair[2]] - list[pair[1]]
    differences[index] = difference
    second[pair[1]], second[pair[2]] = second[pair[1]] - difference, second[pair[2]] + difference
  end
  return differences, second
end

-- The mean and variance of |D r|^2 / |r|^2 for independent normal errors, from the traces of M A and its square, where
-- A = D^T D and M takes out what the parameters can fit (Durbin and Watson, Biometrika 37, 1950).
---@param count integer of the measurements
---@param neighbours integer[][]
---@param derivatives layerlab.Derivative[]
---@param inverse table<integer, number[]> of J^T J
---@return number mean
---@return number variance
local function moments(count, neighbours, derivatives, inverse)
  local trace, square, freedom, links = 2 * #neighbours, 6 * #neighbours, count, {}
  -- A measurement with two neighbours has 2 on A's diagonal, and one at the end of a curve has 1.
  for _, pair in ipairs(neighbours) do
    square, links[pair[2]] = square - (links[pair[1]] and 0 or 2), true
  end
  local places, first, second, product = {}, {}, {}, {}
  for place, derivative in ipairs(derivatives) do
    if inverse[place] then
      places[#places + 1], first[place], second[place] = place, differences_of(derivative.column, neighbours)
    end
  end
  for _, i in ipairs(places) do
    freedom, product[i] = freedom - 1, {}
    for _, j in ipairs(places) do
      square, product[i][j] = square - 2 * inverse[i][j] * dot(second[i], second[j]), 0
      for _, k in ipairs(places) do
        product[i][j] = product[i][j] + inverse[i][k] * dot(first[k], first[j])
      end
    end
  end
  for _, i in ipairs(places) do
    trace = trace - product[i][i]
    for _, j in ipairs(places) do
      square = square + product[i][j] * product[j][i]
    end
  end
  return trace / freedom, 2 * (square - trace ^ 2 / freedom) / (freedom * (freedom + 2))
end

---@param residuals number[] weighted
---@param neighbours integer[][]
---@param derivatives layerlab.Derivative[]
---@param inverse table<integer, number[]> of J^T J, over the columns that are independent
---@return number correlation of neighbours; NaN if there are none
---@return boolean clear it is too large for chance, and large enough to matter
return function(residuals, neighbours, derivatives, inverse)
  local sum, products, squares, spread = dot(residuals, residuals), 0, 0, 0
  for _, pair in ipairs(neighbours) do
    local before, after = residuals[pair[1]] / math.sqrt(sum), residuals[pair[2]] / math.sqrt(sum)
    products, squares = products + before * after, squares + (before ^ 2 + after ^ 2) / 2
    spread = spread + (before * after) ^ 2
  end
  local correlation = squares > 0 and products / squares or 0 / 0
  if not (correlation > LEAST_CORRELATION and products > BY_THEMSELVES * math.sqrt(spread)) then
    return correlation, false
  end
  local mean, variance = moments(#residuals, neighbours, derivatives, inverse)
  return correlation, mean - 2 * (squares - products) > CLEARLY * math.sqrt(variance)
end
