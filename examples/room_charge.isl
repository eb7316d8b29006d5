// Tender 1: charge the check to a guest's room, in the enhanced messages.
// The PMS lists the room's guests, the cashier picks one, and the charge is posted.
//
//     pmsbridge run examples/room_charge.isl --pms tcp://127.0.0.1:5009

UseISLTimeOuts
SetSignOnLeft       // a void is a posting with a leading minus
ProRate             // a part payment carries its share of sales and tax

const MOST_GUESTS : N3 = 200
const MOST_SHOWN : N2 = 12

var entry : A20     // the room or name, as it was typed
var posting : N1    // 1 once the charge itself has been sent

event tmed : 1
    input entry{m2, 1, 1, *}, "Room, name or room key?"
    // To the PMS, a posting with no room is a cash sale.
    if trim(entry) = ""
        exitwitherror "A room charge needs a room or a name"
    endif
    txmsg "IFC_CHG_PST", entry, @tmdnum
    waitforrxmsg "Looking for ", entry
endevent

event rxmsg : IFC_GST_SEL
    var asked : A, answer_with : A, count : N3, guest[MOST_GUESTS] : A
    var choice : N2 = 1
    rxmsg asked, answer_with, count, guest[]
    if posting
        // Choosing again without the cashier could go round for ever.
        exitwitherror "The guests have changed; try again"
    elseif count = 0
        exitwitherror "No guest found for ", entry
    elseif count > MOST_SHOWN
        exitwitherror count, " guests match; type more of the name"
    elseif count > 1
        call choose(count, guest[], choice)
    endif
    call post(guest[choice], choice)
    waitforrxmsg "Posting ", @tndttl
endevent

event rxmsg : IFC_CHG_PST
    var unused : A, status : A1, text : A, amount : $12
    rxmsg unused, status, text, amount
    if status <> "P"
        exitwitherror trim(text)
    endif
    // The PMS may take less than was asked. The rest stays due.
    if amount > 0 and amount < @tndttl
        @tndttl = amount
    endif
    saverefinfo trim(text)
    infomessage "Charged ", @tndttl, " to ", trim(text)
endevent

event rxmsg : _timeout
    if not posting
        exitwitherror "The PMS does not answer"
    endif
    // The charge may have been posted. Sent again with the same sequence number and
    // the R flag, it asks the PMS for its answer and not for a second charge.
    var again : N1
    getenterorclear again, "No answer. Enter asks again"
    if not again
        exitwitherror "Check the guest's folio: the charge may be on it"
    endif
    retxmsg
    waitforrxmsg "Posting ", @tndttl
endevent

sub choose(var count : N3, ref guest[], ref choice)
    var shown[count] : A40, n : N3
    for n = 1 to count
        shown[n] = mid(guest[n], 1, 40)
    endfor
    window count, 46, "Guests for ", entry
    listinput 1, 2, count, shown, choice, "Which guest?"
    windowclose
endsub

sub post(var guest : A, var choice : N2)
    var sales[8] : $12, taxes[8] : $12, n : N2
    for n = 1 to 8
        sales[n] = @si[n]
        taxes[n] = @tax[n]
    endfor

    var selection : A3, date : A8, time : A8
    var year : N4, month : N2, day : N2, hour : N2, minute : N2, second : N2
    gettime year, month, day, hour, minute, second
    format selection as "S", choice
    format date as (year + 1900){04}, month{02}, day{02}
    format time, ":" as hour{02}, minute{02}, second{02}

    posting = 1
    txmsg "IFC_CHG_PST", entry, guest, selection, @tmdnum, @tndttl, \
        8, sales[], 1, @dsc, 2, @svc, @autosvc, 8, taxes[], \
        @cknum, @tremp, @srvprd, @rvc, @gst, date, time, @prevpay
endsub
