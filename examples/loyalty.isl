// Looks up a member's points when their card is scanned, and takes their worth off the bill.
// The points are kept by a DLL, for which loyalty.toml has a stand-in:
//   pmsbridge run examples/loyalty.isl --scenario examples/loyalty.toml --keys '<barcode:M-4711><inq:1>'

RetainGlobalVar
var library : N9, member : A20

event init
    DLLLoad library, "points.dll"
    SubscribeToEvent "OpsBarcodePreviewEvent", "CardScanned"
endevent

event CardScanned(var sender : object, var args : object)
    var name : A30, points : N9
    if args.Handled or not args.BarcodeString.StartsWith("M-")
        ExitContinue
    endif
    args.Handled = 1
    member = args.BarcodeString.Substring(2)
    DLLCall library, Balance(member, ref name, ref points)
    InfoMessage FormatStr("{0} has {1:N0} points at {2}", name, points, @OpsContext.PropertyName)
    ExitCancel
endevent

event inq : 1
    var worth : $12
    if member = ""
        ExitWithError "Scan a member's card first"
    endif
    try
        DLLCall library, Redeem(member, @TtlDue, ref worth)
    catch ex
        OutputDebugString ex.Format()
        ExitWithError "Points cannot be used now"
    endtry
    member = ""
    // Discount 2 of the built-in scenario takes any amount.
    LoadKybdMacro MakeKeys(worth), DefKey("discount", N:2)
endevent
