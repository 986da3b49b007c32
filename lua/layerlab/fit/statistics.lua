-- Linear least squares at one point, and Student's distribution.
local statistics = {}

---@class layerlab.Regression
---@field inverse table<integer, number[]> of J^T J, over the columns that are independent
---@field partners table<integer, integer[]> for each other column, those of which it is a combination
---@field combinations table<integer, table<integer, number>> and the multiple of each independent column in it
---@field doubt number the relative error that the columns' errors may cause in a standard error
---@field gain number by which a Gauss-Newton step would lower the sum of squares

-- A column is a combination of others if what they leave of it is within its error, kept between these bounds.
local LEAST_ERROR, MOST_ERROR = 1e-4, 0.03

-- A column is part of such a combination if its share is above this.
local SHARE = 0.02

---@param a number[]
---@param b number[]
---@return number
function statistics.dot(a, b)
  local sum = 0
  for index, value in ipairs(a) do
    sum = sum + value * b[index]
  end
  return sum
end

-- The sweep operator (Goodnight, The American Statistician 33, 1979). Sweeping J^T J on some columns leaves the inverse
-- of their block, and the regression of every other column on them.
---@param matrix number[][]
---@param pivot integer
local function sweep(matrix, pivot)
  local row, divisor = matrix[pivot], matrix[pivot][pivot]
  row[pivot] = 1
  for column in ipairs(row) do
    row[column] = row[column] / divisor
  end
  for _, other in ipairs(matrix) do
    if other ~= row then
      local factor = other[pivot]
      other[pivot] = 0
      for column, value in ipairs(row) do
        other[column] = other[column] - factor * value
      end
    end
  end
end

---@param derivatives table<integer, { column: number[], error: number }> by the place of the parameter
---@param residuals number[]
---@return layerlab.Regression
function statistics.regress(derivatives, residuals)
  local places, columns, norms, matrix = {}, {}, {}, {}
  for place in pairs(derivatives) do
    table.insert(places, place)
  end
  table.sort(places)
  for index, place in ipairs(places) do
    columns[index] = derivatives[place].column
    norms[index] = math.sqrt(statistics.dot(columns[index], columns[index]))
  end
  local last = #places + 1
  columns[last], norms[last] = residuals, 1
  for i, a in ipairs(columns) do
    matrix[i] = {}
    for j, b in ipairs(columns) do
      matrix[i][j] = j < i and matrix[j][i] or statistics.dot(a, b) / norms[i] / norms[j]
    end
  end
  local regression, swept, sum = { inverse = {}, partners = {}, combinations = {}, doubt = 0 }, {}, matrix[last][last]
  for index, place in ipairs(places) do
    local partners, multiples, own = {}, {}, derivatives[place].error
    for _, other in ipairs(swept) do
      partners[#partners + 1] = math.abs(matrix[other][index]) > SHARE and places[other] or nil
      multiples[places[other]] = matrix[other][index] * norms[index] / norms[other]
      own = own + math.abs(matrix[other][index]) * derivatives[places[other]].error
    end
    if matrix[index][index] > math.max(LEAST_ERROR, math.min(MOST_ERROR, own)) ^ 2 then
      regression.doubt = math.max(regression.doubt, own / math.sqrt(matrix[index][index]))
      sweep(matrix, index)
      table.insert(swept, index)
    else
      regression.partners[place], regression.combinations[place] = partners, multiples
    end
  end
  for _, i in ipairs(swept) do
    regression.inverse[places[i]] = {}
    for _, j in ipairs(swept) do
      regression.inverse[places[i]][places[j]] = matrix[math.min(i, j)][math.max(i, j)] / norms[i] / norms[j]
    end
  end
  regression.gain = sum - matrix[last][last]
  return regression
end

-- The probability that abs(t) is below sqrt(freedom) tan(angle): Abramowitz and Stegun, 26.7.3 and 26.7.4.
---@param angle number
---@param freedom integer
---@return number
local function central_probability(angle, freedom)
  local cosine, odd, sum = math.cos(angle), freedom % 2, 0
  local term = cosine ^ odd
  for power = odd, freedom - 2, 2 do
    sum, term = sum + term, term * cosine * cosine * (power + 1) / (power + 2)
  end
  return odd == 1 and (angle + math.sin(angle) * sum) * 2 / math.pi or math.sin(angle) * sum
end

-- The half-width of an interval that holds this much of Student's distribution.
---@param probability number
---@param freedom integer
---@return number
function statistics.student(probability, freedom)
  local low, high = 0, math.pi / 2
  for _ = 1, 52 do
    local middle = (low + high) / 2
    if central_probability(middle, freedom) < probability then
      low = middle
    else
      high = middle
    end
  end
  return math.sqrt(freedom) * math.tan(low)
end

return statistics
