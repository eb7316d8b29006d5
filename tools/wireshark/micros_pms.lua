-- A Wireshark dissector for the MICROS and Simphony PMS interface: pmsbridge's captures (link
-- type RTAC_SERIAL) and TCP port 5009. It runs on Lua 5.2 and later, so it uses no bit operators.

local protocol = Proto("micros", "MICROS PMS interface")

local fields = {
    from = ProtoField.string("micros.from", "From"),
    side = ProtoField.string("micros.side", "Side of the bridge"),
    workstation = ProtoField.uint32("micros.workstation", "Workstation"),
    interface = ProtoField.string("micros.interface", "Interface"),
    format = ProtoField.string("micros.format", "Format"),
    sequence = ProtoField.uint8("micros.sequence", "Sequence"),
    retransmit = ProtoField.bool("micros.retransmit", "Retransmission"),
    message = ProtoField.string("micros.message", "Message"),
    field = ProtoField.string("micros.field", "Field"),
    entry = ProtoField.string("micros.entry", "Entry"),
    amount = ProtoField.string("micros.amount", "Amount"),
    check = ProtoField.string("micros.check", "Check"),
    status = ProtoField.string("micros.status", "Status"),
    checksum = ProtoField.string("micros.checksum", "Checksum"),
    checksum_status = ProtoField.string("micros.checksum_status", "Checksum status"),
    parity = ProtoField.string("micros.parity", "Parity"),
    parity_errors = ProtoField.uint16("micros.parity_errors", "Parity errors"),
    request_in = ProtoField.framenum("micros.request_in", "Request in", base.NONE, frametype.REQUEST),
    reply_in = ProtoField.framenum("micros.reply_in", "Reply in", base.NONE, frametype.RESPONSE),
    reply_ms = ProtoField.double("micros.reply_ms", "Reply time (ms)"),
    control = ProtoField.string("micros.control", "Control"),
    junk = ProtoField.bytes("micros.junk", "Junk"),
}
protocol.fields = fields

local function problem(name, text, group, severity)
    return ProtoExpert.new("micros." .. name, text, expert.group[group], expert.severity[severity])
end
local problems = {
    checksum = problem("bad_checksum", "Bad checksum", "CHECKSUM", "ERROR"),
    parity = problem("bad_parity", "Bad parity", "CHECKSUM", "ERROR"),
    nak = problem("nak", "A frame was refused", "SEQUENCE", "WARN"),
    junk = problem("not_a_frame", "Bytes that form no frame", "MALFORMED", "WARN"),
}
protocol.experts = problems

local ENCODINGS = {
    { 1, "cp437", ENC_CP437 },
    { 2, "windows-1250", ENC_WINDOWS_1250 },
    { 3, "windows-1251", ENC_WINDOWS_1251 },
    { 4, "windows-1252", ENC_WINDOWS_1252 },
    { 5, "utf-8", ENC_UTF_8 },
}
protocol.prefs.encoding = Pref.enum("Encoding", ENC_CP437, "The code page of the text", ENCODINGS, false)

local FS = "\28"
local LONGEST_FRAME = 32768
local CONTROLS = { [5] = "ENQ", [6] = "ACK", [0x15] = "NAK" }

-- Framing -------------------------------------------------------------------------------------

-- For each parity, the top bit that goes with each 7-bit value.
local TOP_BITS = { even = {}, odd = {}, mark = {} }
local STRIPPED = {}
for value = 0, 127 do
    local even = value == 0 and 0 or (TOP_BITS.even[math.floor(value / 2)] + value % 2 * 128) % 256
    TOP_BITS.even[value], TOP_BITS.odd[value], TOP_BITS.mark[value] = even, 128 - even, 128
    STRIPPED[string.char(value + 128)] = string.char(value)
end

local function strip(wire)
    return (wire:gsub("[\128-\255]", STRIPPED))
end

local function trim(text)
    local first = text:find("[^ ]")
    return first and text:match("^.*[^ ]", first) or ""
end

-- Reads the bytes from SOH through EOT. The envelope's own top bits tell the parity.
local function read_frame(wire)
    local low = strip(wire)
    local stx = low:byte(20) == 2 and 20 or 27
    local etx = wire:byte(-2) % 128 == 3 and #wire - 1 or #wire - 5
    local number = low:sub(2, stx - 17):match("^ *(%d*) *$")
    if low:byte(stx) ~= 2 or etx <= stx or low:byte(etx) ~= 3 or not number then
        return nil
    end
    local parities = wire:byte(1) == 1 and { "none", "odd" } or { "even", "mark" }
    local parity = parities[wire:byte(etx) == 3 and 1 or 2]
    local frame = {
        plain = parity == "none" and wire or low,
        parity = parity,
        parity_errors = 0,
        workstation = tonumber(number) or 0,
        stx = stx,
        etx = etx,
    }
    local sum, top_bits = 0, TOP_BITS[parity]
    for at = 1, #wire do
        local byte = frame.plain:byte(at)
        if top_bits and wire:byte(at) ~= byte + top_bits[byte] then
            frame.parity_errors = frame.parity_errors + 1
        end
        sum = sum + (at > 1 and at <= etx and byte or 0)
    end
    frame.expected = string.format("%04X", sum % 65536)
    return frame
end

-- The item that starts at `at`, and where it ends; nothing for a frame that is not finished.
local function next_item(wire, at)
    local byte = wire:byte(at)
    if CONTROLS[byte % 128] then
        return { control = CONTROLS[byte % 128] }, at
    elseif byte % 128 ~= 1 then
        return {}, (wire:find("[\1\5\6\21\129\133\134\149]", at) or #wire + 1) - 1
    end
    -- Noise can look like SOH, so a header that cannot be one is not waited for.
    local head = strip(wire:sub(at + 1, at + 26))
    if not head:sub(1, 2):find("^[ %d]*$") then
        return {}, at
    end
    -- On an 8-bit line 0x81 and 0x84 are letters.
    local last = wire:find(byte == 1 and "[\1\4]" or "[\129\132]", at + 1)
    if (last or #wire + 1) - at >= LONGEST_FRAME then
        return {}, at + LONGEST_FRAME - 1
    elseif not last then
        return nil
    elseif wire:byte(last) == byte then
        return {}, last - 1
    end
    return { frame = read_frame(wire:sub(at, last)) }, last
end

-- Cuts bytes into frames, control bytes and junk. Also gives the place of an unfinished frame.
local function scan(wire)
    local items, at = {}, 1
    while at <= #wire do
        local item, last = next_item(wire, at)
        if not item then
            break
        end
        local before = items[#items]
        if before and not (before.frame or before.control or item.frame or item.control) then
            before.length = last - before.offset
        else
            item.offset, item.length = at - 1, last - at + 1
            items[#items + 1] = item
        end
        at = last + 1
    end
    return items, at
end

-- Messages ------------------------------------------------------------------------------------

local FIXED_TYPES = { [" 1"] = "inquiry", [" 2"] = "posting", [" 3"] = "facsimile" }
-- A fixed posting's length tells how wide its account is.
local ACCOUNT_WIDTHS = {}
for _, length in ipairs({ 199, 215, 239, 255, 279, 295, 359, 375 }) do
    ACCOUNT_WIDTHS[length], ACCOUNT_WIDTHS[length + 3] = 16, 19
end

local function split(body, at)
    local parts = {}
    repeat
        local stop = body:find(FS, at, true) or #body + 1
        parts[#parts + 1] = { first = at, last = stop - 1, text = body:sub(at, stop - 1) }
        at = stop + 1
    until stop > #body
    return parts
end

local function name_enhanced_fields(name, parts, from)
    local function label(index, key)
        if parts[index] then
            parts[index].key = key
        end
    end
    if name == "IFC_CHG_PST" and from == "pms" then
        label(2, "status")
        label(4, "amount")
    elseif name == "IFC_CHG_PST" then
        label(1, "entry")
        local at = parts[3] and parts[3].text:find("^S") and 5 or 4
        label(at, "amount")
        -- Sales, discounts, service charges and taxes each start with their count.
        for _ = 1, 4 do
            local count = parts[at + 1] and parts[at + 1].text:match("^ *(%d+) *$")
            at = at + 1 + (tonumber(count) or #parts)
        end
        label(at + 1, "check")
    elseif name == "FO_FI_RES_QUERY" or name == "IFC_GST_SEL" then
        label(1, "entry")
    elseif name == "FO_FI_FINAL_TENDER" then
        label(4, "check")
    end
end

local function fixed_fields(name, body, from)
    local parts, at = {}, from == "pos" and 4 or 3
    local function cut(width, key)
        local last = math.min(at + width - 1, #body)
        parts[#parts + 1] = { first = at, last = last, key = key, trimmed = true }
        at = last + 1
    end
    if from == "pos" and name == "inquiry" and (#body == 23 or #body == 26) then
        cut(#body - 7, "entry")
    elseif from == "pos" and name == "posting" and ACCOUNT_WIDTHS[#body] then
        cut(ACCOUNT_WIDTHS[#body], "entry")
        for index, width in ipairs({ 4, 16, 1, 4, 4, 3, 3, 4, 4, 4, 3, 10 }) do
            cut(width, ({ [8] = "check", [12] = "amount" })[index])
        end
        while at <= #body do
            cut((#body - at + 1) % 10 == 0 and 10 or (#body - at < 16 and 8 or 10))
        end
    end
    while at <= #body do
        cut(from == "pos" and #body or 16)
    end
    return parts
end

-- For a tap that hears both directions.
local function likely_sender(body)
    if FIXED_TYPES[body:sub(1, 2)] then
        local is_request = #body == 23 or #body == 26 or #body > 146 or body:find(FS, 1, true)
        return is_request and "pos" or "pms"
    elseif body:find("^....IFC_CHG_PST\28N\28[PDE]") or body:find("^....IFC_GST") or body:find("^....FO_87") then
        return "pms"
    elseif body:find("^....IFC_CHG_PST") or body:find("^....FO_FI") then
        return "pos"
    end
end

local function read_message(frame, from)
    local body = frame.plain:sub(frame.stx + 1, frame.etx - 1)
    local message = { from = from or likely_sender(body), format = "fixed", parts = {} }
    local flag = body:find("^\28[ %d]%d[ R]") and 4
        or (body:find("^[ %d]%d[ R]%a[%w_]*\28") or body:find("^[ %d]%d[ R]%a%w*_[%w_]*$")) and 3
    if flag then
        message.format, message.flag = flag == 4 and "sim" or "card", flag
        message.sequence = tonumber(body:sub(flag - 2, flag - 1))
        message.parts = split(body, flag + 1)
        message.title = table.remove(message.parts, 1)
        name_enhanced_fields(message.title.text, message.parts, message.from)
    elseif FIXED_TYPES[body:sub(1, 2)] then
        message.type = FIXED_TYPES[body:sub(1, 2)]
        message.flag = message.from == "pos" and #body > 2 and 3 or nil
        message.parts = fixed_fields(message.type, body, message.from)
    elseif body == "" and frame.plain:sub(2, frame.stx - 1):find("^[ 0]*$") then
        message.format = "ping"
    else
        message.parts = { { first = 1, last = #body } }
    end
    message.retransmit = message.flag ~= nil and body:sub(message.flag, message.flag) == "R"
    return message
end

-- Exchanges -----------------------------------------------------------------------------------

-- Filled on the first pass through a file, and read on the later ones.
local open_requests, exchanges, unfinished, carried

function protocol.init()
    open_requests, exchanges, unfinished, carried = {}, {}, {}, {}
end

local function exchange_of(pinfo, link, frame, message)
    local id = frame.plain:sub(frame.stx - 16, frame.stx - 1) .. frame.workstation
    local key = table.concat({ link.name, id, message.sequence or message.type or "" }, "|")
    local here = pinfo.number .. "|" .. tostring(message.from) .. "|" .. key
    if not pinfo.visited and message.from == "pos" then
        open_requests[key] = { request = pinfo.number, asked = pinfo.abs_ts }
        exchanges[here] = open_requests[key]
    elseif not pinfo.visited and message.from == "pms" and open_requests[key] then
        open_requests[key].reply = pinfo.number
        exchanges[here], open_requests[key] = open_requests[key], nil
    end
    return exchanges[here]
end

-- Display -------------------------------------------------------------------------------------

local function add_message(tree, plain, frame, message)
    local function text_of(first, last)
        if last < first then
            return plain(frame.stx + first - 1, 0), ""
        end
        local range = plain(frame.stx + first - 1, last - first + 1)
        return range, range:string(protocol.prefs.encoding)
    end
    local words = {}
    if message.sequence then
        tree:add(fields.sequence, text_of(message.flag - 2, message.flag - 1), message.sequence)
        words[1] = string.format("#%02d", message.sequence)
    end
    if message.flag then
        tree:add(fields.retransmit, text_of(message.flag, message.flag), message.retransmit)
    end
    if message.title or message.type then
        local title = message.title or { first = 1, last = 2 }
        local range, name = text_of(title.first, title.last)
        tree:add(fields.message, range, message.type or name)
        words[#words + 1] = message.type or name
    end
    for number, part in ipairs(message.parts) do
        local range, text = text_of(part.first, part.last)
        text = part.trimmed and trim(text) or text
        local item = tree:add(fields.field, range, text):prepend_text(number .. ". ")
        if part.key then
            item:add(fields[part.key], range, trim(text))
        end
        words[#words + 1] = number <= 6 and text:gsub("%c", " ") or nil
    end
    words[#words + 1] = message.retransmit and "(retransmission)" or nil
    return table.concat(words, " ")
end

local function add_integrity(tree, plain, frame)
    local found, note = frame.plain:sub(frame.etx + 1, -2), ""
    local status = found == "" and "absent" or found:upper() == frame.expected and "ok" or "bad"
    if found ~= "" then
        tree:add(fields.checksum, plain(frame.etx, 4))
    end
    local item = tree:add(fields.checksum_status, status):set_generated()
    if status == "bad" then
        item:add_proto_expert_info(problems.checksum, "Bad checksum, expected " .. frame.expected)
        note = " [bad checksum]"
    end
    tree:add(fields.parity, frame.parity):set_generated()
    item = tree:add(fields.parity_errors, frame.parity_errors):set_generated()
    if frame.parity_errors > 0 then
        item:add_proto_expert_info(problems.parity)
        note = note .. " [bad parity]"
    end
    return note
end

local function add_frame(tree, range, pinfo, link, frame)
    local plain = frame.parity == "none" and range:tvb()
        or ByteArray.new(frame.plain, true):tvb("Without parity")
    local message = read_message(frame, link.from)
    local name = trim(plain(frame.stx - 17, 16):string(protocol.prefs.encoding))
    tree:add(fields.workstation, plain(1, frame.stx - 18), frame.workstation)
    tree:add(fields.interface, plain(frame.stx - 17, 16), name)
    tree:add(fields.format, message.format):set_generated()
    local summary = "ping"
    if message.format ~= "ping" then
        local words = add_message(tree, plain, frame, message)
        summary = string.format("ws %d %s %s", frame.workstation, name, words)
    end
    summary = summary .. add_integrity(tree, plain, frame)
    local exchange = exchange_of(pinfo, link, frame, message)
    if exchange and message.from == "pms" then
        local microseconds = math.floor((pinfo.abs_ts - exchange.asked) * 1e6 + 0.5)
        tree:add(fields.request_in, exchange.request):set_generated()
        tree:add(fields.reply_ms, microseconds / 1000):set_generated()
    elseif exchange and exchange.reply then
        tree:add(fields.reply_in, exchange.reply):set_generated()
    end
    return summary, message.from
end

-- `link` has the connection's `name` and, where they are known, `from` and `side`.
local function add_items(root, tvb, pinfo, link, items)
    local summaries = {}
    for index, item in ipairs(items) do
        local range = tvb(item.offset, item.length)
        local tree = root:add(protocol, range)
        local summary, from = item.control, link.from
        if item.frame then
            summary, from = add_frame(tree, range, pinfo, link, item.frame)
        elseif item.control then
            local control = tree:add(fields.control, range, item.control)
            if item.control == "NAK" then
                control:add_proto_expert_info(problems.nak)
            end
        else
            tree:add(fields.junk, range):add_proto_expert_info(problems.junk)
            summary = "junk (" .. item.length .. ")"
        end
        if from then
            tree:add(fields.from, from):set_generated()
        end
        if link.side then
            tree:add(fields.side, link.side):set_generated()
        end
        tree:append_text(", " .. summary)
        summaries[index] = summary
    end
    pinfo.cols.protocol = "MICROS"
    return table.concat(summaries, "; ")
end

-- Transports ----------------------------------------------------------------------------------

-- The PMS is the end that listens.
function protocol.dissector(tvb, pinfo, root)
    local wire = tvb:raw()
    local items, rest = scan(wire)
    local from = pinfo.dst_port == pinfo.match_uint and "pos" or "pms"
    local client = from == "pos" and { pinfo.src, pinfo.src_port } or { pinfo.dst, pinfo.dst_port }
    if #items > 0 then
        local link = { name = tostring(client[1]) .. ":" .. client[2], from = from }
        pinfo.cols.info = add_items(root, tvb, pinfo, link, items)
    end
    if rest <= #wire then
        pinfo.desegment_offset, pinfo.desegment_len = rest - 1, DESEGMENT_ONE_MORE_SEGMENT
    end
    return #wire
end

DissectorTable.get("tcp.port"):add(5009, protocol)

local RTAC_HEADER = 12
local SENDERS = { "pos", "pms" }
local serial = Proto("micros_serial", "MICROS PMS interface in a pmsbridge capture")
local rtac = Dissector.get("rtacser")
local description_field = Field.new("frame.interface_description")

-- A packet is one read or write, so frames are pieced together here. An empty one marks a break.
function serial.dissector(tvb, pinfo, root)
    rtac:call(tvb, pinfo, root)
    local description = tostring(description_field() or "")
    if tvb:len() < RTAC_HEADER or not description:find("stream=%d") then
        return tvb:len()
    end
    local link = { name = description:match("^.-stream=%d+"), from = SENDERS[tvb(8, 1):uint()] }
    link.side = description:match("^side=(%a+)")
    local lane, own = link.name .. tostring(link.from), tvb:raw():sub(RTAC_HEADER + 1)
    -- Only a packet that ends something keeps the earlier bytes, or a frame that came a byte at
    -- a time would be stored as often as it is long.
    local earlier = carried[pinfo.number] or not pinfo.visited and unfinished[lane] or ""
    local wire, items, rest = earlier .. own, {}, 1
    if own == "" and wire ~= "" then
        items, rest = { { offset = 0, length = #wire } }, #wire + 1
    elseif not pinfo.visited or carried[pinfo.number] then
        items, rest = scan(wire)
    end
    if not pinfo.visited then
        unfinished[lane], carried[pinfo.number] = wire:sub(rest), #items > 0 and earlier or nil
    end
    local whole = earlier == "" and #items > 0 and tvb(RTAC_HEADER):tvb()
        or #items > 0 and ByteArray.new(wire, true):tvb("Reassembled")
    local summary = add_items(root, whole, pinfo, link, items)
    summary = #items > 0 and summary or own == "" and "[break]" or "[part of a frame]"
    pinfo.cols.info = (link.side and "[" .. link.side .. " side] " or "") .. summary
    if link.from then
        pinfo.cols.src = link.from:upper()
        pinfo.cols.dst = link.from == "pos" and "PMS" or "POS"
    end
    return tvb:len()
end

DissectorTable.get("wtap_encap"):add((wtap_encaps or wtap).RTAC_SERIAL, serial)
