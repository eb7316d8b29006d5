// For the bridge: refuse a room charge over a limit, before it reaches the PMS.
// Everything else passes through unchanged.
//
//     pmsbridge bridge --pos /dev/ttyUSB0 --pms tcp://pms:5009 --script examples/credit_limit.isl

const LIMIT : $12 = 250.00

event request : IFC_CHG_PST
    // A charge has a room, a chosen guest and a selection such as S1. A lookup ends
    // sooner, and a cash or card sale has a blank room; neither is limited.
    var entry : A, guest : A, selection : A, tender : A, amount : A
    rxmsg entry, guest, selection, tender, amount
    if trim(entry) <> "" and mid(selection, 1, 1) = "S"
        var charge : $ = amount
        if charge > LIMIT
            infomessage "Refused ", charge, " for ", entry, " from workstation ", @wsid
            replymsg "IFC_CHG_PST", "N", "D", "Over the limit of " && LIMIT
        endif
    endif
endevent
