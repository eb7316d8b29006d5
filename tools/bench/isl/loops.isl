// Nested loops, arithmetic, branches and an array.
event inq : 1
    var flags[10000] : N1
    var round : N9, i : N9, j : N9, primes : N9, sum : N18
    for round = 1 to 500
        for i = 1 to 10000
            flags[i] = 1
        endfor
        for i = 2 to 10000
            if flags[i] = 1
                primes = primes + 1
                j = i + i
                while j <= 10000
                    flags[j] = 0
                    j = j + i
                endwhile
            endif
            sum = (sum + i * round) % 1000003
        endfor
    endfor
    infomessage primes, " ", sum
endevent
