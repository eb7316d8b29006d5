local sub, find, byte, upper, match = string.sub, string.find, string.byte, string.upper, string.match
local spaces, sum = 0, 0
for round = 1, 100000 do
  local name = "  Harbour View Suite " .. round .. "  "
  name = match(name, "^ *(.*[^ ])")
  local reversed = ""
  for i = #name, 1, -1 do
    local letter = sub(name, i, i)
    if letter == " " then spaces = spaces + 1 end
    reversed = reversed .. letter
  end
  reversed = upper(reversed)
  sum = sum + find(reversed, "V", 1, true) + byte(reversed)
end
print(spaces .. " " .. sum)
