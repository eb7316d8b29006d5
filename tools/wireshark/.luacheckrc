-- What Lua 5.2, 5.3 and 5.4 have in common, and what Wireshark adds.
std = "min"
read_globals = {
    "ByteArray", "Dissector", "DissectorTable", "Field", "Pref", "Proto", "ProtoExpert", "ProtoField",
    "base", "expert", "frametype", "wtap", "wtap_encaps", "DESEGMENT_ONE_MORE_SEGMENT",
    "ENC_CP437", "ENC_UTF_8", "ENC_WINDOWS_1250", "ENC_WINDOWS_1251", "ENC_WINDOWS_1252",
}
