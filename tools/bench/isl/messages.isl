// Builds a posting with a list of totals, and splits it again.
event inq : 1
    var sales[8] : $12, read_sales[8] : $12
    var message : A400, name : A20, guest : A20
    var round : N9, i : N9, room : N9, count : N2, sum : N18
    var amount : $12, total : $18
    for i = 1 to 8
        sales[i] = i * 1.25
    endfor
    for round = 1 to 100000
        amount = round * 0.01
        format message, "|" as "IFC_CHG_PST", round{06}, "Lindqvist", amount, 8, sales[]
        split message, "|", name, room, guest, amount, count, read_sales[]
        total = total + amount + read_sales[count]
        sum = sum + room + len(guest)
    endfor
    infomessage tointeger(total), " ", sum
endevent
