local function fibonacci(n)
  if n < 2 then return n end
  local a = fibonacci(n - 1)
  local b = fibonacci(n - 2)
  return a + b
end

local function add_capped(total, amount, cap)
  if amount > cap then amount = cap end
  return total + amount
end

local result, total = fibonacci(30), 0
for i = 1, 3000000 do total = add_capped(total, i, 1000) end
print(result .. " " .. total)
