-- Amounts are whole cents, so that they are exact, as they are in ISL.
local format, gmatch, concat, floor = string.format, string.gmatch, table.concat, math.floor
local function money(cents) return format("%d.%02d", cents // 100, cents % 100) end
local function cents(text) return floor(tonumber(text) * 100 + 0.5) end

local sales, read_sales, parts, total, sum = {}, {}, {}, 0, 0
for i = 1, 8 do sales[i] = i * 125 end
for round = 1, 100000 do
  parts[1], parts[2], parts[3] = "IFC_CHG_PST", format("%06d", round), "Lindqvist"
  parts[4], parts[5] = money(round), "8"
  for i = 1, 8 do parts[5 + i] = money(sales[i]) end
  local field = gmatch(concat(parts, "|"), "[^|]+")
  field()
  local room, guest, amount, count = tonumber(field()), field(), cents(field()), tonumber(field())
  for i = 1, count do read_sales[i] = cents(field()) end
  total = total + amount + read_sales[count]
  sum = sum + room + #guest
end
print(total .. " " .. sum)
