local flags, primes, sum = {}, 0, 0
for round = 1, 500 do
  for i = 1, 10000 do flags[i] = 1 end
  for i = 2, 10000 do
    if flags[i] == 1 then
      primes = primes + 1
      local j = i + i
      while j <= 10000 do
        flags[j] = 0
        j = j + i
      end
    end
    sum = (sum + i * round) % 1000003
  end
end
print(primes .. " " .. sum)
