// Recursion, and a small sub in a loop.
event inq : 1
    var result : N9, total : N18, i : N9
    call fibonacci(30, result)
    for i = 1 to 3000000
        call add_capped(total, i, 1000)
    endfor
    infomessage result, " ", total
endevent

sub fibonacci(var n : N9, ref result)
    if n < 2
        result = n
        return
    endif
    var a : N9, b : N9
    call fibonacci(n - 1, a)
    call fibonacci(n - 2, b)
    result = a + b
endsub

sub add_capped(ref total, var amount : N9, var cap : N9)
    if amount > cap
        amount = cap
    endif
    total = total + amount
endsub
