// Slices, searches, joins and changes of case.
event inq : 1
    var name : A40, reversed : A40, letter : A1
    var round : N9, i : N9, spaces : N9, sum : N18
    for round = 1 to 100000
        format name as "  Harbour View Suite ", round, "  "
        name = trim(name)
        reversed = ""
        for i = len(name) to 1 step -1
            letter = mid(name, i, 1)
            if letter = " "
                spaces = spaces + 1
            endif
            format reversed as reversed, letter
        endfor
        uppercase reversed
        sum = sum + instr(1, reversed, "V") + asc(reversed)
    endfor
    infomessage spaces, " ", sum
endevent
