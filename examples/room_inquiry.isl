// Inquiry key 1: who is in this room, or which room is this guest in?
//
//     pmsbridge run examples/room_inquiry.isl --pms tcp://127.0.0.1:5009

UseISLTimeOuts

const MOST_GUESTS : N3 = 200
const PAGE : N2 = 8

event inq : 1
    // What was typed before the key saves a prompt.
    var wanted : A20 = @userentry
    if trim(wanted) = ""
        input wanted{m2, 1, 1, *}, "Room, name or room key?"
    endif
    txmsg "FO_FI_RES_QUERY", trim(wanted)
    waitforrxmsg "Looking for ", wanted
endevent

event rxmsg : FO_87_RES_LIST
    var heading : A, count : N3
    var id[MOST_GUESTS] : A, guest[MOST_GUESTS] : A, flag[MOST_GUESTS] : A
    rxmsg heading, count, id[] : guest[] : flag[]
    if count = 0
        exitwitherror "No guest found"
    endif

    var first : N3, row : N2
    for first = 1 to count step PAGE
        window PAGE, 50, heading
        for row = 1 to PAGE
            if first + row - 1 <= count
                display row, 2, guest[first + row - 1]{48}
            endif
        endfor
        if first + PAGE <= count
            waitforconfirm "Enter for more, Clear to stop"
        else
            waitforclear
        endif
    endfor
endevent

event rxmsg : _timeout
    exitwitherror "The PMS does not answer"
endevent
