-- plcdissect plugin
-- Wireshark dissectors for legacy PLC networks, with each request linked to its response. GPL-2.0-or-later.
--
-- Generated from plcdissect's Scapy layers by `plcdissect plugin export`. Change the layers or the templates, not this.
-- To install it, copy it into the folder that Wireshark names under Help, About, Folders, "Personal Lua Plugins".

set_plugin_info({ version = "53474791cc22", description = "Legacy PLC networks: MMS, UNI-TE, Modbus and PCCC" })

-- Fields ---------------------------------------------------------------------------------------------------------------

local byte, sub, find, format = string.byte, string.sub, string.find, string.format
local floor, min, max, concat = math.floor, math.min, math.max, table.concat
local band = bit.band

-- Text from a capture stays text: what is not printable ASCII is escaped.
local function printable(text)
    return (text:gsub("[^ -~]", function(character) return format("\\x%02x", byte(character)) end))
end

local function hex(bytes)
    return (bytes:gsub(".", function(character) return format("%02X", byte(character)) end))
end

-- Bytes that the frame does not hold as they are get a tab of their own in the byte view.
local function new_source(bytes, title)
    return ByteArray.new(bytes, true):tvb(title)
end

-- The fields of each family, which its protocol registers once all are declared.
local FAMILIES = {}

-- A field is { field = ProtoField, show = function }. Without `show`, the value that was read is added as it is.
local declare
do
    local function from_bytes(self, tree, range) tree:add(self.field, range) end
    local function from_bytes_le(self, tree, range) tree:add_le(self.field, range) end
    local function widened(self, tree, range, value) tree:add(self.field, range, Int64.new(value)) end
    local function secret(self, tree) tree:add(self.field, "(not shown)") end

    local function text(self, tree, range, value)
        local last = #value
        while last > 0 and byte(value, last) == 0 do last = last - 1 end
        tree:add(self.field, range, printable(sub(value, 1, last)))
    end

    local function with_flags(self, tree, range, value)
        local item = tree:add(self.field, range, value)
        for _, flag in ipairs(self.flags) do
            if self.little then item:add_le(flag, range) else item:add(flag, range) end
        end
    end

    function declare(family, kind, name, label, options)
        options = options or {}
        FAMILIES[family] = FAMILIES[family] or {}
        local all = FAMILIES[family]
        local self = { little = options.little }
        local radix = options.hex and base.HEX or base.DEC
        if kind == "text" or kind == "secret" then
            self.field, self.show = ProtoField.string(name, label), kind == "text" and text or secret
        elseif kind == "widened" then
            self.field, self.show = ProtoField.int64(name, label, radix, options.names), widened
        elseif kind == "int32" then
            self.field = ProtoField.int32(name, label, radix, options.names)
        elseif find(kind, "int") then
            self.field = ProtoField[kind](name, label, radix, options.names, options.mask)
            self.masked = options.mask ~= nil
            if find(kind, "64") then self.show = options.little and from_bytes_le or from_bytes end
        else
            self.field, self.show = ProtoField[kind](name, label), options.little and from_bytes_le or from_bytes
        end
        all[#all + 1] = self.field
        if options.flags then
            self.flags, self.show = {}, with_flags
            for index, flag in ipairs(options.flags) do
                self.flags[index] = ProtoField.bool(name .. "." .. flag[2], flag[3], options.width, nil, flag[1])
                all[#all + 1] = self.flags[index]
            end
        end
        return self
    end
end

-- Reading layers -------------------------------------------------------------------------------------------------------
--
-- A message is read from a Lua string into packets and a flat list of items. The items reach Wireshark's tree only if
-- something looks at it. Offsets count from 0, and `stop` is the offset after the last byte. A packet holds its fields'
-- values, and `_layer`, `_up` (the packet around it), `_payload` and, in a reply, `_asked` (the request's packet).

local data, fault
local items, used = {}, 0 -- four entries an item: field, offset, size, value
local SECTION, OPEN, CLOSE, RUN = {}, {}, {}, {}
local RAW = {}

local function item(field, at, size, value)
    local count = used
    items[count + 1], items[count + 2], items[count + 3], items[count + 4] = field, at, size, value
    used = count + 4
end

local function begin(message)
    data, used, fault = message, 0, nil
end

-- What follows is shown under a protocol of its own.
local function section(protocol, at, stop)
    item(SECTION, at, stop - at, protocol)
end

local function malformed(reason, short)
    error({ reason = reason, short = short }, 0)
end

local function too_short(p, name)
    malformed(p._layer.title .. ": too short for its field " .. name, true)
end

-- Calls a function that reads, and gives its results. If the bytes are malformed, gives nothing and sets `fault`.
local function attempt(reader, ...)
    local done, result, more = pcall(reader, ...)
    if done then return result, more end
    if type(result) ~= "table" then error(result, 0) end
    fault = fault or result
end

-- The value of a field in the nearest packet that has one of this name.
local function outer(p, name)
    while p do
        if p[name] then return p[name] end
        p = p._up
    end
    return -1
end

local function asked(p, name)
    while p and not p._asked do p = p._up end
    p = p and p._asked
    while p do
        if p[name] then return p[name] end
        p = p._payload
    end
    return -1
end

-- Layers may refer to each other before they are defined.
local L = setmetatable({}, { __index = function(layers, name)
    layers[name] = {}
    return layers[name]
end })

local function define(layer, definition)
    for name, value in pairs(definition) do layer[name] = value end
    local defaults = layer.defaults or {}
    defaults._layer, layer.meta, layer.reads = layer, { __index = defaults }, {}
    for index, step in ipairs(layer.fields) do
        layer.reads[index] = step.read
        for _, name in ipairs(step.names) do defaults[name] = defaults[name] or -1 end
    end
end

-- Reads a layer's own fields. Gives the packet, and the offset after them.
local function read(layer, up, at, stop, request)
    local p = setmetatable({ _up = up, _asked = request, _payload = false }, layer.meta)
    local reads = layer.reads
    if layer.protocol then section(layer.protocol, at, stop) end
    local heading = #reads > 1 and items[used - 3] ~= SECTION and items[used - 3] ~= OPEN and used + 3
    if heading then item(OPEN, at, stop - at, layer.title) end
    for index = 1, #reads do at = reads[index](p, at, stop) end
    if heading then
        items[heading] = at - items[heading - 1]
        item(CLOSE)
    end
    return p, at
end

local UNDECODED = declare("plc", "bytes", "plc.undecoded", "Undecoded bytes")
local PADDING = declare("plc", "bytes", "plc.padding", "Padding")

local function leftover(field, at, stop)
    if stop > at then item(field, at, stop - at) end
    return stop
end

local follow

local function read_payload(layer, up, at, stop, request)
    local p, after = read(layer, up, at, stop, request)
    if up then up._payload = p end
    return follow(p, after, stop), p
end

-- A layout that no source states is used only where it fits the bytes exactly.
local function read_inferred(layer, up, at, stop)
    local mark, earlier = used, fault
    if attempt(read_payload, layer, up, at, stop) == stop then return stop end
    used, fault, up._payload = mark, earlier, false
    return leftover(UNDECODED, at, stop)
end

-- Reads the layers that follow a packet's own fields. Gives the offset after the last.
function follow(p, at, stop)
    local layer = p._layer
    if not layer.payload then return at end
    if layer.payload_length then
        local length = layer.payload_length(p)
        if length < 0 or at + length > stop then
            local reason = format("%s: its length says %d bytes follow, but %d do", layer.title, length, stop - at)
            malformed(reason, length >= 0)
        end
        stop = at + length
    end
    local following = layer.payload(p, at == stop)
    if following == RAW then return leftover(UNDECODED, at, stop) end
    at = (following.inferred and read_inferred or read_payload)(following, p, at, stop)
    return layer.payload_length and leftover(PADDING, at, stop) or at
end

local MALFORMED = ProtoExpert.new("plc.malformed", "Malformed message", expert.group.MALFORMED,
    expert.severity.ERROR)
local CUT_SHORT = ProtoExpert.new("plc.cut_short", "The capture holds only the start of this message",
    expert.group.UNDECODED, expert.severity.NOTE)

-- Adds the items to the tree: the protocols always, their fields if `detailed`. Gives the last protocol's item.
local function show(tvb, root, detailed)
    local add, range = root.add, tvb.range
    local top, tree, parents, depth = root, root, {}, 0
    for index = 1, used, 4 do
        local field = items[index]
        if field == SECTION then
            top = add(root, items[index + 3], range(tvb, items[index + 1], items[index + 2]))
            tree, depth = top, 0
        elseif detailed then
            local at, size, value = items[index + 1], items[index + 2], items[index + 3]
            if field.show then
                field:show(tree, range(tvb, at, size), value)
            elseif field.field then
                add(tree, field.field, range(tvb, at, size), value)
            elseif field == OPEN then
                depth = depth + 1
                parents[depth], tree = tree, add(tree, range(tvb, at, size), value)
            elseif field == CLOSE then
                tree, depth = parents[depth], depth - 1
            else
                value(tree, tvb, at, at + size)
            end
        end
    end
    if fault and tvb:len() < tvb:reported_len() then
        top:add_proto_expert_info(CUT_SHORT)
    elseif fault then
        top:add_proto_expert_info(MALFORMED, fault.reason)
    end
    return top
end

-- Kinds of field -------------------------------------------------------------------------------------------------------
--
-- Each function makes a step. Its `read(p, at, stop)` stores the values in the packet, and gives the next offset.

local function step(name, reader)
    return { names = { name }, read = reader }
end

local function number(text, at, size, little)
    if size == 1 then return byte(text, at + 1) end
    if size == 2 then
        local first, second = byte(text, at + 1, at + 2)
        return little and second * 256 + first or first * 256 + second
    end
    local value = 0
    for index = 1, size do value = value * 256 + byte(text, little and at + size + 1 - index or at + index) end
    return value
end

local function integer(little, signed)
    return function(name, field, size)
        local span = size <= 4 and floor(256 ^ size) or 256 ^ size
        local function value_at(at)
            local value = number(data, at, size, little)
            return signed and 2 * value >= span and value - span or value
        end
        local plain = size == 1 and not signed
        local self = step(name, function(p, at, stop)
            if at + size > stop then too_short(p, name) end
            local value = plain and byte(data, at + 1) or value_at(at)
            p[name] = value
            item(field, at, size, value)
            return at + size
        end)
        -- Shows a list of these without an item for each.
        function self.run(tree, tvb, from, stop)
            local add, range = tree.add, tvb.range
            for at = from, stop - size, size do
                if field.show then
                    field:show(tree, range(tvb, at, size), value_at(at))
                else
                    add(tree, field.field, range(tvb, at, size), value_at(at))
                end
            end
        end
        return self
    end
end

local uint, uint_le, int, int_le = integer(false, false), integer(true, false), integer(false, true), integer(true, true)

-- A bit field: `width` bits, `shift` from the bottom of the `size` bytes at `offset` in its run.
local function part(name, field, offset, size, shift, width)
    return { name = name, field = field, offset = offset, size = size, unit = 2 ^ shift, span = 2 ^ width }
end

local function bit_run(little)
    return function(size, parts)
        local self = step(nil, function(p, at, stop)
            for index = 1, #parts do
                local this = parts[index]
                local from = at + this.offset
                if from + this.size > stop then too_short(p, this.name) end
                local word = number(data, from, this.size, little)
                local value = floor(word / this.unit % this.span)
                p[this.name] = value
                item(this.field, from, this.size, this.field.masked and word or value)
            end
            return at + size
        end)
        for index, this in ipairs(parts) do self.names[index] = this.name end
        return self
    end
end

local bits, bits_le = bit_run(false), bit_run(true)

-- Bytes, text, an address or a float. `length` is a number or a function of the packet.
local function octets(name, field, length)
    local fixed = type(length) == "number" and length
    local self = step(name, function(p, at, stop)
        local size = fixed or length(p, stop - at)
        if size < 0 or at + size > stop then too_short(p, name) end
        p[name] = sub(data, at + 1, at + size)
        if size > 0 then item(field, at, size, p[name]) end
        return at + size
    end)
    function self.run(tree, tvb, from, stop)
        for at = from, stop - fixed, fixed do field:show(tree, tvb(at, fixed)) end
    end
    return self
end

local function rest(name, field, spare)
    return octets(name, field, function(_, left) return left - (spare or 0) end)
end

local function terminated(name, field, delimiter)
    return step(name, function(p, at, stop)
        local first, last = find(data, delimiter, at + 1, true)
        if not last or last > stop then first, last = stop + 1, stop end
        p[name] = sub(data, at + 1, first - 1)
        item(field, at, last - at, p[name])
        return last
    end)
end

local function when(condition, inner)
    local reader = inner.read
    return { names = inner.names, read = function(p, at, stop) return condition(p) and reader(p, at, stop) or at end }
end

local function trailing(inner)
    local reader = inner.read
    return { names = inner.names, read = function(p, at, stop) return at < stop and reader(p, at, stop) or at end }
end

local function case(condition, result)
    return { condition = condition, result = result }
end

local function always() return true end

local function first_case(cases, p)
    for index = 1, #cases do
        if cases[index].condition(p) then return cases[index].result end
    end
end

local function choice(default, cases)
    return { names = default.names, read = function(p, at, stop)
        return (first_case(cases, p) or default).read(p, at, stop)
    end }
end

local function nested(name, layer, length)
    local fixed = type(length) == "number" and length
    return step(name, function(p, at, stop)
        if length then
            local size = fixed or length(p)
            if size < 0 or at + size > stop then too_short(p, name) end
            if size == 0 then return at end
            stop = at + size
        end
        if layer == RAW then return leftover(UNDECODED, at, stop) end
        local heading = used + 3
        item(OPEN, at, stop - at, layer.title)
        local inner, after = read(layer, p, at, stop)
        after = follow(inner, after, stop)
        if length then after = leftover(PADDING, after, stop) end
        p[name], items[heading] = inner, after - at
        item(CLOSE)
        return after
    end)
end

-- A list runs for `extent.length` bytes, for `extent.count` members, or to the end. Its value is a table of its
-- members, or its bytes if the members are numbers of `extent.size` bytes.
local function list(name, member, extent)
    local length, size, key = extent.length, member.run and extent.size, member.names[1]
    local fixed = type(length) == "number" and length
    return step(name, function(p, at, stop)
        local count = extent.count and extent.count(p)
        local bytes = fixed or length and length(p) or count and size and count * size or stop - at
        if bytes < 0 or at + bytes > stop or size and bytes % size ~= 0 then too_short(p, name) end
        stop = at + bytes
        if size then
            p[name] = sub(data, at + 1, stop)
            item(RUN, at, bytes, member.run)
            return stop
        end
        local members, hidden = {}, rawget(p, key)
        while at < stop and #members ~= count do
            local after = member.read(p, at, stop)
            if after == at then malformed(p._layer.title .. ": an item of " .. name .. " is empty") end
            members[#members + 1], at = p[key], after
        end
        if count and #members ~= count then too_short(p, name) end
        p[key] = hidden
        p[name] = members
        return at
    end)
end

-- The two ways to choose the next layer: a Dispatch, and Scapy's bind_layers.
local function dispatch(key, default, layers)
    return function(p) return layers[key(p)] or default end
end

local function bound(cases)
    return function(p, empty) return not empty and first_case(cases, p) or RAW end
end

-- The frame being dissected --------------------------------------------------------------------------------------------
--
-- Wireshark dissects the frames once in order, and after that in any order. Every decision that needs other frames is
-- made the first time and kept in a note, one for each message of a frame. Later dissections only read the notes.

local plc = Proto("plc", "PLC transaction")

local pinfo, root       -- as Wireshark passed them
local frame, fresh, now -- the frame's number; whether this is its first dissection; if so its time in nanoseconds
local untimed           -- whether the frame has no time, as in an imported log without any

-- All that is forgotten when a capture is opened or dissected anew. `state(name)` gives one of its tables.
local notes, latest, origin, last_note
local states = {}

local function state(name)
    local kept = states[name]
    if not kept then
        kept = {}
        states[name] = kept
    end
    return kept
end

function plc.init()
    notes, states, latest, origin, last_note = {}, {}, 0, nil, nil
end

-- The relative time keeps nanoseconds, which the absolute one loses, but starts again at each time reference.
local function clock(info)
    local absolute, relative = info.abs_ts, info.rel_ts
    origin = origin or absolute - relative
    local elapsed = absolute - origin
    if relative < elapsed - 1e-5 or relative > elapsed + 1e-5 then relative = elapsed end
    latest = floor(relative * 1e9 + 0.5)
    return latest, absolute == 0
end

local function enter(info, tree)
    pinfo, root, frame, fresh = info, tree, info.number, not info.visited
    if fresh then now, untimed = clock(info) end
end

-- The note of the frame's next message, which has these bytes. It is new if the frame is `fresh`.
local function note_for(message)
    local first = notes[frame]
    local previous = last_note and last_note.frame == frame and last_note
    if fresh then
        last_note = { frame = frame, time = now, data = message }
        if untimed then last_note.untimed = true end
        if previous then previous.next = last_note else notes[frame] = last_note end
        return last_note
    end
    -- A dissection goes through all notes of its frame, so the next one starts again at the first.
    local start = previous and previous.next or first
    local note = start
    while note and note.data ~= message do
        note = note.next or first
        if note == start then note = nil end
    end
    last_note = note or last_note
    return note or { frame = frame, data = message }
end

local function set_columns(note, protocol, summary)
    local columns = pinfo.cols
    columns.protocol = protocol
    if fault then summary = summary .. " [Malformed]" end
    if notes[frame] == note or not notes[frame] then columns.info = summary else columns.info:append(" | " .. summary) end
end

-- Calls a built-in dissector. One that meets malformed bytes has shown that already, and also raises a Lua error.
local function call_built_in(dissector, tvb, info, tree)
    local done, taken = pcall(dissector.call, dissector, tvb, info, tree)
    return done and taken or tvb:len()
end

-- Remembers what `compute` gives for each key, so that a request that is polled is interpreted once.
local function cached(compute)
    local known, size = {}, 0
    return function(key, ...)
        local value = known[key]
        if value == nil then
            if size >= 8192 then known, size = {}, 0 end
            value = compute(key, ...)
            known[key], size = value, size + 1
        end
        return value
    end
end

local function counted(target, count)
    return count == 1 and target or format("%s x%d", target, count)
end

-- Fills in a template of Python's str.format that has plain {names}.
local function fill(template, values)
    return (template:gsub("{([%w_]+)}", function(name) return tostring(values[name]) end))
end

-- Pairing --------------------------------------------------------------------------------------------------------------
--
-- The rules are those of plcdissect's matching/channel.py, function for function.
--
-- A request's note gets `meaning` ({ protocol, service, target, replies }), `key`, and either its `answer` or
-- the `outcome` and `status` with which it was closed. An answer's note gets `is_answer`, `outcome`, `status` and its
-- `request`; or, as an orphan, `meaning`. A sender has `peer`, and `gap_frame` once frames of it were missed.

local timeout_ns = 60.0 * 1e9

local Channel = {}
Channel.__index = Channel
do
    local MAX_RIVALS = 16
    local RECENT = 4

    -- One end's requests on one connection. `agrees(request, bytes)` says whether an answer's bytes suit a request.
    function Channel.new(connection, agrees)
        local self = { pending = {}, waiting = 0, agrees = agrees, depth = 1, burst_spacing = 0 }
        connection[#connection + 1] = self
        return setmetatable(self, Channel)
    end

    local function in_time(request)
        return now - request.time <= timeout_ns or request.untimed
    end

    local function expects(request, code)
        local replies = request.meaning.replies
        return code == nil or not replies or replies[code]
    end

    local function fits(self, request, code, message)
        return in_time(request) and expects(request, code) and (not self.agrees or self.agrees(request, message))
    end

    local function take(self, request)
        if self.pending[request.key] == request then self.pending[request.key], self.waiting = nil, self.waiting - 1 end
        return request
    end

    local function give(request, answer)
        request.answer, answer.request, request.outcome, request.status = answer, request, nil, nil
    end

    function Channel:abandon(request, outcome, reason)
        take(self, request)
        request.outcome, request.status = outcome, reason
    end

    function Channel:close(outcome, reason)
        for _, request in pairs(self.pending) do self:abandon(request, outcome, reason) end
    end

    local function burst_of(newest)
        local burst = {}
        for index, rival in ipairs(newest.rivals or burst) do burst[index] = rival end
        burst[#burst + 1] = newest
        return burst
    end

    local function supersede(self, older, newer)
        self:abandon(older, "unanswered", "its ID was used again")
        local rivals = older.rivals or {}
        rivals[#rivals + 1] = older
        if #rivals > MAX_RIVALS then table.remove(rivals, 1) end
        newer.rivals, older.rivals = rivals, nil
        local together = 1
        for _, rival in ipairs(rivals) do together = together + (rival.frame == frame and 1 or 0) end
        self.depth = max(self.depth, together)
    end

    function Channel:request(note, sender, key, meaning)
        note.key, note.meaning, note.previous = key, meaning, self.latest
        if self.pending[key] then supersede(self, self.pending[key], note) end
        self.pending[key], self.waiting, self.latest, self.asker = note, self.waiting + 1, note, sender
    end

    function Channel.unconfirmed(note, meaning)
        note.meaning, note.outcome = meaning, "unconfirmed"
    end

    local function among_rivals(self, newest, code, message)
        local waiting = {}
        for _, request in ipairs(burst_of(newest)) do
            if request.answer then waiting = {} else waiting[#waiting + 1] = request end
        end
        for index = max(1, #waiting - self.depth + 1), #waiting - 1 do
            local request = waiting[index]
            if waiting[index + 1].time - request.time <= self.burst_spacing and fits(self, request, code, message) then
                return request
            end
        end
        if not fits(self, newest, code, message) then
            for index = #waiting - 1, 1, -1 do
                if fits(self, waiting[index], code, message) then return waiting[index] end
            end
        end
        return expects(newest, code) and take(self, newest) or nil
    end

    -- One answer more than expected: move the burst's answers one request back, which frees the newest.
    local function repair_burst(self, newest, code, message)
        local burst, free = burst_of(newest), nil
        for index, request in ipairs(burst) do
            if not request.answer then free = index end
        end
        if not free or not newest.answer or not fits(self, newest, code, message) then return nil end
        for index = free, #burst - 1 do
            if not fits(self, burst[index], nil, burst[index + 1].answer.pdu) then return nil end
        end
        for index = free, #burst - 1 do give(burst[index], burst[index + 1].answer) end
        -- A client that asks again only after a long silence is retrying, not pipelining.
        local took = now - newest.time
        if newest.time - burst[free].time <= took then
            self.depth, self.burst_spacing = max(self.depth, #burst - free + 1), took
        end
        return newest
    end

    local function only_pending(self, key, code, note)
        if self.waiting ~= 1 then return nil end
        local _, request = next(self.pending)
        local other, before, seen = self.latest, nil, 0
        while other and seen < RECENT do
            if other ~= request then
                if other.key == key and other.outcome == "unanswered" then return nil end -- a late answer
                before, seen = before or other, seen + 1
            end
            other = other.previous
        end
        if (self.asker.gap_frame or 0) >= (before or request).frame then return nil end -- its own request was missed
        if not fits(self, request, code, note.pdu) then return nil end
        note.guessed, self.guess = self, request
        return take(self, request)
    end

    -- Makes an orphan of the answer that was given to `self.guess`, and gives that request.
    local function retract_guess(self)
        local request = self.guess
        local answer = request.answer
        answer.request, answer.guessed, request.answer, self.guess = nil, nil, nil, nil
        return request
    end

    -- The frame of a guessed answer has itself shown that the capture missed frames of the asker.
    function Channel:doubt_guess()
        local request = retract_guess(self)
        self.pending[request.key], self.waiting = request, self.waiting + 1
    end

    local function search(self, key, code, note)
        local candidates = self.waiting < 64 and self.pending or { self.pending[key] }
        for _, request in pairs(candidates) do
            if not in_time(request) then
                self:abandon(request, "unanswered", format("no answer within %g s", timeout_ns / 1e9))
            end
        end
        if self.pending[key] then return among_rivals(self, self.pending[key], code, note.pdu) end
        local newest, guess = self.latest, self.guess
        if newest and newest.key == key and newest.rivals then return repair_burst(self, newest, code, note.pdu) end
        if guess and guess.key == key and fits(self, guess, code, note.pdu) then return retract_guess(self) end
        return only_pending(self, key, code, note)
    end

    -- `code` is looked for in the request's `replies`; nil answers any. `alone` is the meaning of an orphan.
    function Channel:answer(note, key, code, pdu, outcome, status, alone)
        note.is_answer, note.outcome, note.status, note.pdu, note.meaning = true, outcome, status, pdu, alone
        local request = self.pending[key]
        if request and not request.rivals and expects(request, code) and now - request.time <= timeout_ns then
            take(self, request)
        else
            request = search(self, key, code, note)
        end
        if request then give(request, note) end
        return request
    end
end

-- A connection is a list of its channels, with its two `ends`.
local function new_connection()
    local connection = {}
    local first, second = { connection = connection }, { connection = connection }
    first.peer, second.peer, connection.ends = second, first, { first, second }
    return connection
end

local function close_connection(connection, reason)
    for _, channel in ipairs(connection) do channel:close("unanswered", reason or "the connection ended") end
end

-- Showing a transaction ------------------------------------------------------------------------------------------------

local EXPERTS = { MALFORMED, CUT_SHORT }

local function new_expert(name, text, group, severity)
    EXPERTS[#EXPERTS + 1] = ProtoExpert.new(name, text, expert.group[group], expert.severity[severity])
    return EXPERTS[#EXPERTS]
end

local BAD_CHECKSUM = new_expert("plc.bad_checksum", "Bad checksum", "CHECKSUM", "ERROR")
local GUESS = new_expert("plc.guess", "A guess", "ASSUMPTION", "NOTE")
local SKIPPED = new_expert("plc.skipped", "Bytes that are no whole message", "MALFORMED", "WARN")

-- The protocol that owns each family's fields, and its dissector's handle.
local OWNERS, HANDLES = { plc = plc }, {}

-- The protocol of a family's messages. Only its carriers dissect it, but `wanted` needs it to have a dissector.
local function family_protocol(family, title)
    local protocol = Proto("plc_" .. family, title)
    protocol.dissector, OWNERS[family] = function() return 0 end, protocol
    return protocol
end

-- Whether anything looks at the fields of a family.
local function wanted(family)
    return root:referenced(HANDLES[family])
end

local show_transaction, show_repeat, summary_of
local held_back -- the note of a guessed answer, which waits for the TCP header of its frame to be checked
do
    local function field(made)
        table.insert(FAMILIES.plc, made)
        return made
    end

    local PROTOCOL = field(ProtoField.string("plc.protocol", "Protocol"))
    local SERVICE = field(ProtoField.string("plc.service", "Service"))
    local TARGET = field(ProtoField.string("plc.target", "Target"))
    local OUTCOME = field(ProtoField.string("plc.outcome", "Outcome"))
    local STATUS = field(ProtoField.string("plc.status", "Status"))
    local REQUEST_IN = field(ProtoField.framenum("plc.request_in", "Request in", base.NONE, frametype.REQUEST))
    local RESPONSE_IN = field(ProtoField.framenum("plc.response_in", "Response in", base.NONE, frametype.RESPONSE))
    local RESPONSE_TIME = field(ProtoField.relative_time("plc.response_time", "Response time"))
    local REPEATS = field(ProtoField.framenum("plc.retransmission_of", "Retransmission of", base.NONE))

    local FAILED = new_expert("plc.failed", "The request failed", "RESPONSE_CODE", "WARN")
    local UNANSWERED = new_expert("plc.unanswered", "The request was not answered", "SEQUENCE", "WARN")
    local RETRANSMISSION = new_expert("plc.retransmission", "Retransmission", "SEQUENCE", "NOTE")

    -- Nothing while a request waits on the first pass, when the frames after it are still unread.
    local function ending(note)
        if note.is_answer then return note.request and note.outcome or "orphan", note.status end
        local last = note.answer or note
        if last.outcome or fresh then return last.outcome, last.status end
        if latest - note.time > timeout_ns and not note.untimed then
            return "unanswered", format("no answer within %g s", timeout_ns / 1e9)
        end
        return "cut_off", "the capture ended first"
    end

    local function name_of(meaning)
        meaning.name = meaning.name or meaning.service .. (meaning.target and " " .. meaning.target or "")
        return meaning.name
    end

    -- The Info column of a message.
    function summary_of(note)
        local meaning = (note.request or note).meaning
        if not meaning then return "Message" end
        if not note.is_answer then return (note.outcome == "unconfirmed" and "" or "Request: ") .. name_of(meaning) end
        return "Response: " .. name_of(meaning) .. (note.status and ", " .. note.status or "")
    end

    local function duration(nanoseconds)
        local size = math.abs(nanoseconds)
        local sign = nanoseconds < 0 and -1 or 1
        return NSTime.new(sign * floor(size / 1e9), sign * floor(size % 1e9))
    end

    local function add_fields(tree, note, meaning, outcome, status)
        local add, generated = tree.add, tree.set_generated
        generated(tree)
        generated(add(tree, PROTOCOL, meaning.protocol))
        generated(add(tree, SERVICE, meaning.service))
        if meaning.target then generated(add(tree, TARGET, meaning.target)) end
        if outcome then generated(add(tree, OUTCOME, outcome)) end
        if status then generated(add(tree, STATUS, status)) end
        local request = note.request
        if note.answer then generated(add(tree, RESPONSE_IN, note.answer.frame)) end
        if request then generated(add(tree, REQUEST_IN, request.frame)) end
        if request and not (request.untimed and note.untimed) then
            generated(add(tree, RESPONSE_TIME, duration(note.time - request.time)))
        end
    end

    function show_transaction(note)
        local meaning = (note.request or note).meaning
        if not meaning then return end
        if note == held_back then return end
        local outcome, status = ending(note)
        local tree = root
        if wanted("plc") then
            tree = root:add(plc)
            add_fields(tree, note, meaning, outcome, status)
        end
        if note.is_answer and note.outcome ~= "ok" then
            tree:add_proto_expert_info(FAILED, meaning.service .. ": " .. (status or note.outcome))
        elseif outcome == "unanswered" then
            tree:add_proto_expert_info(UNANSWERED, meaning.service .. " was not answered: " .. status)
        end
        if note.guessed then
            tree:add_proto_expert_info(GUESS, "Paired as the only pending request: the answer does not carry its ID")
        end
        if note.doubt then tree:add_proto_expert_info(GUESS, note.doubt) end
    end

    -- Marks the repeat of what the frame `original` carried, if that is known.
    function show_repeat(text, original)
        local tree = root:add(plc):set_generated()
        if original then tree:add(REPEATS, original):set_generated() end
        tree:add_proto_expert_info(RETRANSMISSION, text)
    end
end

-- TCP, UDP and links ---------------------------------------------------------------------------------------------------
--
-- A stream protocol is a table with `protocol` (its Proto) and these functions:
--   measure(data, at)               the size of the message at `at`, or NEED_MORE or NO_MESSAGE
--   recognise(data, hinted)         whether the bytes start with a message; without a port's hint, beyond doubt
--   plausible(message, size)        optional: a stricter test for a message that seems to start amid other bytes
--   message(data, tvb, note, sender)  dissects one message; `sender` is nil unless the frame is fresh

local NEED_MORE, NO_MESSAGE = 0, -1
local STREAMS = {}

local register_stream
do
    local MAX_MESSAGE_BYTES = 131072
    local TCP, FIN, SYN, RST, ACK = 2, 0x01, 0x02, 0x04, 0x10
    local watching, last_sender

    local function ends_of(info)
        local from, to = tostring(info.src) .. " " .. info.src_port, tostring(info.dst) .. " " .. info.dst_port
        return from, to
    end

    local function find_sender(stream)
        local senders = state(pinfo.port_type)
        local from, to = ends_of(pinfo)
        local sender = senders[from .. ">" .. to]
        if sender and sender.connection.stream == stream then return sender end
        local connection = new_connection()
        local source, destination = pinfo.src_port, pinfo.dst_port
        sender, connection.stream, connection.tcp = connection.ends[1], stream, pinfo.port_type == TCP
        if stream.ports[source] ~= stream.ports[destination] then
            sender.serves, sender.peer.serves, connection.by_port = stream.ports[source] or false, not stream.ports[source], true
        end
        senders[from .. ">" .. to], senders[to .. ">" .. from] = sender, sender.peer
        sender.delivered, sender.peer.delivered = 0, 0
        if connection.tcp then
            local ports = state("ports")
            ports[source * 0x10000 + destination], ports[destination * 0x10000 + source] = true, true
            if not watching then register_postdissector(plc) end
            watching = true
        end
        return sender
    end

    -- The peer has acknowledged more than we were given, so the capture or Wireshark's reassembly missed some.
    local function check_acknowledgement(asker, acknowledged)
        local offset = (acknowledged - asker.delivered) % 0x100000000
        local ahead = asker.offset and (offset - asker.offset) % 0x100000000
        if ahead and ahead >= 0x80000000 then return end
        asker.offset = offset
        if ahead and ahead > 0 then asker.gap_frame = frame end
    end

    local function check_flags(info, flags)
        local senders = state(TCP)
        local from, to = ends_of(info)
        local sender = senders[from .. ">" .. to]
        if not sender then return end
        if band(flags, FIN) ~= 0 then sender.finished = true end
        local reopened = band(flags, SYN + ACK) == SYN
        if band(flags, RST) ~= 0 or reopened or sender.finished and (sender.serves or sender.peer.finished) then
            close_connection(sender.connection)
        end
        if reopened then senders[from .. ">" .. to], senders[to .. ">" .. from] = nil, nil end
    end

    -- TCP passes on only data, and none of its header. So once a capture has shown TCP traffic of ours, this runs after
    -- every frame to see connections end. It looks for the header itself: a field extractor would force Wireshark to
    -- build a tree for every frame of every capture.
    function plc.dissector(tvb, info, tree)
        if info.visited then return 0 end
        local sender = last_sender
        last_sender = nil
        if not sender then clock(info) end
        local source, destination = info.src_port, info.dst_port
        if state("ports")[source * 0x10000 + destination] then
            local head = tvb:raw(0, min(tvb:len(), 160))
            local ports = string.char(floor(source / 256), source % 256, floor(destination / 256), destination % 256)
            local at = find(head, ports, 21, true)
            local flags = at and byte(head, at + 13)
            if flags and sender and band(flags, ACK) ~= 0 then check_acknowledgement(sender.peer, number(head, at + 7, 4)) end
            if flags and band(flags, FIN + SYN + RST) ~= 0 then check_flags(info, flags) end
        end
        if not held_back then return 0 end
        local note = held_back
        held_back, root = nil, tree
        if note.guessed and sender.peer.gap_frame == frame then note.guessed:doubt_guess() end
        show_transaction(note)
        return tvb:len()
    end

    local function skip(stream, tvb, from, to, sender)
        if to == from then return end
        root:add(stream.protocol, tvb(from, to - from)):add_proto_expert_info(SKIPPED)
        if sender then sender.gap_frame = frame end
    end

    local function deliver(stream, tvb, bytes, at, size, sender)
        if size ~= #bytes then
            bytes = sub(bytes, at + 1, at + size)
            tvb = tvb(at, #bytes):tvb()
        end
        local note = note_for(bytes)
        if fresh and size > #bytes then note.missing = size - #bytes end
        stream.message(bytes, tvb, note, sender)
        if note.guessed and sender and sender.connection.tcp and not held_back then held_back = note end
        show_transaction(note)
    end

    local function split(stream, tvb, bytes, sender)
        local length, measure, plausible = #bytes, stream.measure, stream.plausible
        local at, start = 0, 0
        while at < length do
            local size = measure(bytes, at)
            if size > 0 and at > start and plausible and not plausible(sub(bytes, at + 1, at + size), size) then
                size = NO_MESSAGE
            end
            if size == NEED_MORE or at + size > length then
                local cut = size > 0 and length < tvb:reported_len()
                if not cut and pinfo.can_desegment > 0 and max(size, length - at) <= MAX_MESSAGE_BYTES then
                    -- Asking for one more segment, and not for a count, lets a wrong length be given up.
                    pinfo.desegment_offset, pinfo.desegment_len = at, DESEGMENT_ONE_MORE_SEGMENT
                    break
                end
                if not cut then size = NO_MESSAGE end
            end
            if size == NO_MESSAGE then
                at = at + 1
            else
                skip(stream, tvb, start, at, sender)
                deliver(stream, tvb, bytes, at, size, sender)
                at = min(at + size, length)
                start = at
            end
        end
        skip(stream, tvb, start, at, sender)
        if sender then sender.delivered = sender.delivered + (at == length and tvb:reported_len() or at) end
    end

    -- Whether a connection that has shown no message yet starts to show one.
    local function starts(stream, bytes)
        local size = stream.measure(bytes, 0)
        return size == NEED_MORE or size > #bytes or stream.recognise(bytes, true)
    end

    local function decline(stream, tvb, info, tree)
        local replaced = stream.replaced[info.port_type == TCP and "tcp" or "udp"][info.match_uint]
        if not replaced then return 0 end
        if info.can_desegment > 0 then info.can_desegment = info.can_desegment + 1 end
        return call_built_in(replaced, tvb, info, tree)
    end

    local function dissect_stream(stream, tvb, info, tree)
        local bytes = tvb:raw()
        if stream.foreign and stream.foreign(bytes) then return decline(stream, tvb, info, tree) end
        enter(info, tree)
        local sender
        if fresh then
            sender = find_sender(stream)
            if not sender.connection.known then
                if not starts(stream, bytes) then state("declined")[frame] = true end
                sender.connection.known = stream.recognise(bytes, true)
            end
            last_sender = sender.connection.tcp and sender or nil
        end
        if state("declined")[frame] then return decline(stream, tvb, info, tree) end
        split(stream, tvb, bytes, sender)
        return #bytes
    end

    -- A serial line's two ends are TX and RX. Where the capture has no directions, everything comes from the first.
    local function line_sender(stream)
        local lines = state("lines")
        lines[stream] = lines[stream] or new_connection()
        local direction, line = pinfo.p2p_dir, lines[stream]
        line.serial, line.directed = true, direction == 0 or direction == 1
        local sender = line.ends[direction == 1 and 2 or 1]
        sender.delivered = 0
        return sender
    end

    local function parse_ports(text)
        local ports = {}
        for first, last in tostring(text):gmatch("(%d+)%-?(%d*)") do
            for port = tonumber(first), tonumber(last) or tonumber(first) do ports[port] = true end
        end
        return ports
    end

    -- Takes the ports of a preference, and gives those that it no longer names back to whoever had them.
    local function bind(stream, transport)
        local ports, taken = DissectorTable.get(transport .. ".port"), stream.replaced[transport]
        local named = parse_ports(stream.protocol.prefs[transport .. "_ports"])
        for port, replaced in pairs(taken) do
            if not named[port] then
                if replaced then ports:add(port, replaced) else ports:remove(port, stream.protocol) end
                taken[port], stream.ports[port] = nil, nil
            end
        end
        for port in pairs(named) do
            if taken[port] == nil then
                taken[port] = ports:get_dissector(port) or false
                ports:add(port, stream.protocol)
            end
            stream.ports[port] = true
        end
    end

    -- `ports` gives the default of each transport that may carry the protocol.
    function register_stream(stream, ports)
        local protocol = stream.protocol
        STREAMS[#STREAMS + 1] = stream
        stream.ports, stream.replaced = {}, { tcp = {}, udp = {} }
        function protocol.dissector(tvb, info, tree)
            if info.port_type ~= 0 then return dissect_stream(stream, tvb, info, tree) end
            enter(info, tree)
            local bytes = tvb:raw()
            split(stream, tvb, bytes, fresh and line_sender(stream) or nil)
            return #bytes
        end
        for _, transport in ipairs({ "tcp", "udp" }) do
            if ports[transport] then
                local title = transport:upper() .. " ports"
                protocol.prefs[transport .. "_ports"] = Pref.range(title, tostring(ports[transport]), title, 65535)
                DissectorTable.get(transport .. ".port"):add_for_decode_as(protocol)
                stream[transport] = true
            end
        end
        local function bind_all()
            for transport in pairs(ports) do bind(stream, transport) end
        end
        protocol.prefs_changed = bind_all
        bind_all()
    end

    -- One heuristic for all protocols, since each call into Lua costs a foreign frame more than all the tests do.
    local function heuristic(transport)
        return function(tvb, info, tree)
            local bytes = tvb:raw()
            for index = 1, #STREAMS do
                local stream = STREAMS[index]
                if stream[transport] and stream.recognise(bytes, false) then
                    info.conversation = stream.protocol
                    dissect_stream(stream, tvb, info, tree)
                    return true
                end
            end
            return false
        end
    end

    plc:register_heuristic("tcp", heuristic("tcp"))
    plc:register_heuristic("udp", heuristic("udp"))
end

-- Tables, fields and layers, translated from the Scapy layers ----------------------------------------------------------

local T, F = {}, {}

T["modbus.exception"] = {
    [1] = "illegal function", [2] = "illegal data address", [3] = "illegal data value",
    [4] = "slave device failure", [5] = "acknowledged, but not finished", [6] = "slave device busy",
    [7] = "negative acknowledge", [8] = "memory parity error", [10] = "gateway path unavailable",
    [11] = "gateway target failed to respond"
}
T["modbus.function"] = {
    [1] = "Read Coil Status", [2] = "Read Input Status", [3] = "Read Holding Registers",
    [4] = "Read Input Registers", [5] = "Force Single Coil", [6] = "Preset Single Register",
    [7] = "Read Exception Status", [8] = "Diagnostics", [11] = "Get Comm Event Counter",
    [12] = "Get Comm Event Log", [15] = "Force Multiple Coils", [16] = "Preset Multiple Registers",
    [17] = "Report Slave ID", [20] = "Read File Record", [21] = "Write File Record",
    [22] = "Mask Write Register", [23] = "Read/Write Multiple Registers", [24] = "Read FIFO Queue",
    [43] = "Encapsulated Interface Transport"
}
T["modbus.function 2"] = {
    [1] = "Read Coil Status", [2] = "Read Input Status", [3] = "Read Holding Registers",
    [4] = "Read Input Registers", [5] = "Force Single Coil", [6] = "Preset Single Register",
    [7] = "Read Exception Status", [8] = "Diagnostics", [11] = "Get Comm Event Counter",
    [12] = "Get Comm Event Log", [15] = "Force Multiple Coils", [16] = "Preset Multiple Registers",
    [17] = "Report Slave ID", [20] = "Read File Record", [21] = "Write File Record",
    [22] = "Mask Write Register", [23] = "Read/Write Multiple Registers", [24] = "Read FIFO Queue",
    [43] = "Encapsulated Interface Transport", [129] = "Read Coil Status, exception",
    [130] = "Read Input Status, exception", [131] = "Read Holding Registers, exception",
    [132] = "Read Input Registers, exception", [133] = "Force Single Coil, exception",
    [134] = "Preset Single Register, exception", [135] = "Read Exception Status, exception",
    [136] = "Diagnostics, exception", [139] = "Get Comm Event Counter, exception",
    [140] = "Get Comm Event Log, exception", [143] = "Force Multiple Coils, exception",
    [144] = "Preset Multiple Registers, exception", [145] = "Report Slave ID, exception",
    [148] = "Read File Record, exception", [149] = "Write File Record, exception",
    [150] = "Mask Write Register, exception", [151] = "Read/Write Multiple Registers, exception",
    [152] = "Read FIFO Queue, exception", [171] = "Encapsulated Interface Transport, exception"
}
T["modbus.interface"] = {[13] = "CANopen General Reference", [14] = "Read Device Identification"}
T["modbus.level"] = {[1] = "basic", [2] = "regular", [3] = "extended", [4] = "one object"}
T["modbus.object_id"] = {
    [0] = "VendorName", [1] = "ProductCode", [2] = "MajorMinorRevision", [3] = "VendorUrl", [4] = "ProductName",
    [5] = "ModelName", [6] = "UserApplicationName"
}
T["modbus.state"] = {[0] = "off", [65280] = "on"}
T["modbus.subfunction"] = {
    [0] = "Return Query Data", [1] = "Restart Communications Option", [2] = "Return Diagnostic Register",
    [3] = "Change ASCII Input Delimiter", [4] = "Force Listen Only Mode",
    [10] = "Clear Counters and Diagnostic Register", [11] = "Return Bus Message Count",
    [12] = "Return Bus Communication Error Count", [13] = "Return Bus Exception Error Count",
    [14] = "Return Slave Message Count", [15] = "Return Slave No Response Count",
    [16] = "Return Slave NAK Count", [17] = "Return Slave Busy Count",
    [18] = "Return Bus Character Overrun Count", [20] = "Clear Overrun Counter and Flag",
    [21] = "Get/Clear Network Statistics"
}

F["modbus.address"] = declare("modbus", "uint16", "plc.modbus.address", "Address")
F["modbus.and_mask"] = declare("modbus", "uint16", "plc.modbus.and_mask", "And mask", {hex = true})
F["modbus.bits"] = declare("modbus", "bytes", "plc.modbus.bits", "Bits")
F["modbus.busy"] = declare("modbus", "uint16", "plc.modbus.busy", "Busy", {hex = true})
F["modbus.byte_count"] = declare("modbus", "uint8", "plc.modbus.byte_count", "Byte count")
F["modbus.byte_count 2"] = declare("modbus", "uint16", "plc.modbus.byte_count", "Byte count")
F["modbus.conformity"] = declare("modbus", "uint8", "plc.modbus.conformity", "Conformity", {hex = true})
F["modbus.data"] = declare("modbus", "bytes", "plc.modbus.data", "Data")
F["modbus.event_count"] = declare("modbus", "uint16", "plc.modbus.event_count", "Event count")
F["modbus.events"] = declare("modbus", "bytes", "plc.modbus.events", "Events")
F["modbus.exception"] = declare("modbus", "uint8", "plc.modbus.exception", "Exception", {names = T["modbus.exception"]})
F["modbus.exception_status"] = declare("modbus", "uint8", "plc.modbus.exception_status", "Exception status", {hex = true})
F["modbus.file"] = declare("modbus", "uint16", "plc.modbus.file", "File")
F["modbus.function"] = declare("modbus", "uint8", "plc.modbus.function", "Function", {names = T["modbus.function"]})
F["modbus.function 2"] = declare("modbus", "uint8", "plc.modbus.function", "Function", {names = T["modbus.function 2"]})
F["modbus.interface"] = declare("modbus", "uint8", "plc.modbus.interface", "Interface", {names = T["modbus.interface"]})
F["modbus.level"] = declare("modbus", "uint8", "plc.modbus.level", "Level", {names = T["modbus.level"]})
F["modbus.message_count"] = declare("modbus", "uint16", "plc.modbus.message_count", "Message count")
F["modbus.more_follows"] = declare("modbus", "uint8", "plc.modbus.more_follows", "More follows", {hex = true})
F["modbus.next_object"] = declare("modbus", "uint8", "plc.modbus.next_object", "Next object")
F["modbus.object_count"] = declare("modbus", "uint8", "plc.modbus.object_count", "Object count")
F["modbus.object_id"] = declare("modbus", "uint8", "plc.modbus.object_id", "Object ID", {names = T["modbus.object_id"]})
F["modbus.object_length"] = declare("modbus", "uint8", "plc.modbus.object_length", "Object length")
F["modbus.or_mask"] = declare("modbus", "uint16", "plc.modbus.or_mask", "Or mask", {hex = true})
F["modbus.quantity"] = declare("modbus", "uint16", "plc.modbus.quantity", "Quantity")
F["modbus.record"] = declare("modbus", "uint16", "plc.modbus.record", "Record")
F["modbus.record_bytes"] = declare("modbus", "uint8", "plc.modbus.record_bytes", "Record bytes")
F["modbus.reference_type"] = declare("modbus", "uint8", "plc.modbus.reference_type", "Reference type")
F["modbus.register"] = declare("modbus", "uint16", "plc.modbus.register", "Register")
F["modbus.state"] = declare("modbus", "uint16", "plc.modbus.state", "State", {hex = true, names = T["modbus.state"]})
F["modbus.subfunction"] = declare("modbus", "uint16", "plc.modbus.subfunction", "Subfunction", {names = T["modbus.subfunction"]})
F["modbus.text"] = declare("modbus", "text", "plc.modbus.text", "Text")
F["modbus.write_address"] = declare("modbus", "uint16", "plc.modbus.write_address", "Write address")
F["modbus.write_quantity"] = declare("modbus", "uint16", "plc.modbus.write_quantity", "Write quantity")

define(L["modbus.ModbusCoil"], {
    title = "Coil",
    fields = {
        uint("address", F["modbus.address"], 2),
        uint("state", F["modbus.state"], 2),
    },
})

define(L["modbus.ModbusRegister"], {
    title = "Register",
    fields = {
        uint("address", F["modbus.address"], 2),
        uint("register", F["modbus.register"], 2),
    },
})

define(L["modbus.ModbusData"], {
    title = "Data",
    fields = {
        rest("data", F["modbus.data"]),
    },
})

define(L["modbus.ModbusDiagnostics"], {
    title = "Diagnostics",
    fields = {
        uint("subfunction", F["modbus.subfunction"], 2),
    },
    payload = dispatch(function(p) return p.subfunction end, L["modbus.ModbusData"], {}),
})

define(L["modbus.ModbusFileRecord"], {
    title = "File record",
    fields = {
        uint("reference_type", F["modbus.reference_type"], 1),
        uint("file", F["modbus.file"], 2),
        uint("record", F["modbus.record"], 2),
        uint("quantity", F["modbus.quantity"], 2),
        list(
            "registers", uint("register", F["modbus.register"], 2),
            {size = 2, length = function(p) return p.quantity * 2 end}
        ),
    },
})

define(L["modbus.ModbusWriteFile"], {
    title = "Records to write",
    fields = {
        uint("byte_count", F["modbus.byte_count"], 1),
        list(
            "records", nested("records", L["modbus.ModbusFileRecord"]), {length = function(p) return p.byte_count end}
        ),
    },
})

define(L["modbus.ModbusMaskWrite"], {
    title = "Masks",
    fields = {
        uint("address", F["modbus.address"], 2),
        uint("and_mask", F["modbus.and_mask"], 2),
        uint("or_mask", F["modbus.or_mask"], 2),
    },
})

define(L["modbus.ModbusBlock"], {
    title = "Block",
    fields = {
        uint("address", F["modbus.address"], 2),
        uint("quantity", F["modbus.quantity"], 2),
    },
})

define(L["modbus.ModbusNoData"], {
    title = "No data",
    fields = {},
})

define(L["modbus.ModbusForceCoils"], {
    title = "Coils to force",
    fields = {
        uint("address", F["modbus.address"], 2),
        uint("quantity", F["modbus.quantity"], 2),
        uint("byte_count", F["modbus.byte_count"], 1),
        octets("bits", F["modbus.bits"], function(p) return p.byte_count end),
    },
})

define(L["modbus.ModbusPresetRegisters"], {
    title = "Registers to preset",
    fields = {
        uint("address", F["modbus.address"], 2),
        uint("quantity", F["modbus.quantity"], 2),
        uint("byte_count", F["modbus.byte_count"], 1),
        list(
            "registers", uint("register", F["modbus.register"], 2),
            {size = 2, length = function(p) return p.byte_count end}
        ),
    },
})

define(L["modbus.ModbusFileRange"], {
    title = "File range",
    fields = {
        uint("reference_type", F["modbus.reference_type"], 1),
        uint("file", F["modbus.file"], 2),
        uint("record", F["modbus.record"], 2),
        uint("quantity", F["modbus.quantity"], 2),
    },
})

define(L["modbus.ModbusReadFile"], {
    title = "Records to read",
    fields = {
        uint("byte_count", F["modbus.byte_count"], 1),
        list(
            "records", nested("records", L["modbus.ModbusFileRange"]), {length = function(p) return p.byte_count end}
        ),
    },
})

define(L["modbus.ModbusReadWrite"], {
    title = "Registers to read and write",
    fields = {
        uint("address", F["modbus.address"], 2),
        uint("quantity", F["modbus.quantity"], 2),
        uint("write_address", F["modbus.write_address"], 2),
        uint("write_quantity", F["modbus.write_quantity"], 2),
        uint("byte_count", F["modbus.byte_count"], 1),
        list(
            "registers", uint("register", F["modbus.register"], 2),
            {size = 2, length = function(p) return p.byte_count end}
        ),
    },
})

define(L["modbus.ModbusReadFifo"], {
    title = "Queue to read",
    fields = {
        uint("address", F["modbus.address"], 2),
    },
})

define(L["modbus.ModbusIdentify"], {
    title = "Read Device Identification",
    fields = {
        uint("level", F["modbus.level"], 1),
        uint("object_id", F["modbus.object_id"], 1),
    },
})

define(L["modbus.ModbusInterface"], {
    title = "Encapsulated interface",
    fields = {
        uint("interface", F["modbus.interface"], 1),
    },
    payload = dispatch(function(p) return p.interface end, L["modbus.ModbusData"], {[14] = L["modbus.ModbusIdentify"]}),
})

define(L["modbus.ModbusRequest"], {
    title = "Modbus request",
    fields = {
        uint("function", F["modbus.function"], 1),
    },
    payload = dispatch(function(p) return p["function"] end, L["modbus.ModbusData"], {
        [5] = L["modbus.ModbusCoil"], [6] = L["modbus.ModbusRegister"], [8] = L["modbus.ModbusDiagnostics"],
        [21] = L["modbus.ModbusWriteFile"], [22] = L["modbus.ModbusMaskWrite"], [1] = L["modbus.ModbusBlock"],
        [2] = L["modbus.ModbusBlock"], [3] = L["modbus.ModbusBlock"], [4] = L["modbus.ModbusBlock"],
        [7] = L["modbus.ModbusNoData"], [11] = L["modbus.ModbusNoData"], [12] = L["modbus.ModbusNoData"],
        [17] = L["modbus.ModbusNoData"], [15] = L["modbus.ModbusForceCoils"],
        [16] = L["modbus.ModbusPresetRegisters"], [20] = L["modbus.ModbusReadFile"],
        [23] = L["modbus.ModbusReadWrite"], [24] = L["modbus.ModbusReadFifo"], [43] = L["modbus.ModbusInterface"]
    }),
})

define(L["modbus.ModbusBits"], {
    title = "Bits",
    fields = {
        uint("byte_count", F["modbus.byte_count"], 1),
        octets("bits", F["modbus.bits"], function(p) return p.byte_count end),
    },
})

define(L["modbus.ModbusRegisters"], {
    title = "Registers",
    fields = {
        uint("byte_count", F["modbus.byte_count"], 1),
        list(
            "registers", uint("register", F["modbus.register"], 2),
            {size = 2, length = function(p) return p.byte_count end}
        ),
    },
})

define(L["modbus.ModbusException"], {
    title = "Exception",
    fields = {
        uint("exception", F["modbus.exception"], 1),
    },
})

define(L["modbus.ModbusExceptionStatus"], {
    title = "Exception status",
    fields = {
        uint("exception_status", F["modbus.exception_status"], 1),
    },
})

define(L["modbus.ModbusEventCounter"], {
    title = "Event counter",
    fields = {
        uint("busy", F["modbus.busy"], 2),
        uint("event_count", F["modbus.event_count"], 2),
    },
})

define(L["modbus.ModbusEventLog"], {
    title = "Event log",
    fields = {
        uint("byte_count", F["modbus.byte_count"], 1),
        uint("busy", F["modbus.busy"], 2),
        uint("event_count", F["modbus.event_count"], 2),
        uint("message_count", F["modbus.message_count"], 2),
        octets("events", F["modbus.events"], function(p) return p.byte_count - 6 end),
    },
})

define(L["modbus.ModbusSlaveId"], {
    title = "Slave ID",
    fields = {
        uint("byte_count", F["modbus.byte_count"], 1),
        octets("data", F["modbus.data"], function(p) return p.byte_count end),
    },
})

define(L["modbus.ModbusFileData"], {
    title = "File data",
    fields = {
        uint("record_bytes", F["modbus.record_bytes"], 1),
        uint("reference_type", F["modbus.reference_type"], 1),
        list(
            "registers", uint("register", F["modbus.register"], 2),
            {size = 2, length = function(p) return p.record_bytes - 1 end}
        ),
    },
})

define(L["modbus.ModbusReadFileReply"], {
    title = "Records read",
    fields = {
        uint("byte_count", F["modbus.byte_count"], 1),
        list(
            "records", nested("records", L["modbus.ModbusFileData"]), {length = function(p) return p.byte_count end}
        ),
    },
})

define(L["modbus.ModbusFifo"], {
    title = "Queue",
    fields = {
        uint("byte_count", F["modbus.byte_count 2"], 2),
        uint("quantity", F["modbus.quantity"], 2),
        list(
            "registers", uint("register", F["modbus.register"], 2),
            {size = 2, length = function(p) return p.quantity * 2 end}
        ),
    },
})

define(L["modbus.ModbusIdentityObject"], {
    title = "Object",
    fields = {
        uint("object_id", F["modbus.object_id"], 1),
        uint("object_length", F["modbus.object_length"], 1),
        octets("text", F["modbus.text"], function(p) return p.object_length end),
    },
})

define(L["modbus.ModbusIdentity"], {
    title = "Device identification",
    fields = {
        uint("level", F["modbus.level"], 1),
        uint("conformity", F["modbus.conformity"], 1),
        uint("more_follows", F["modbus.more_follows"], 1),
        uint("next_object", F["modbus.next_object"], 1),
        uint("object_count", F["modbus.object_count"], 1),
        list(
            "objects", nested("objects", L["modbus.ModbusIdentityObject"]),
            {count = function(p) return p.object_count end}
        ),
    },
})

define(L["modbus.ModbusInterfaceReply"], {
    title = "Encapsulated interface",
    fields = {
        uint("interface", F["modbus.interface"], 1),
    },
    payload = dispatch(function(p) return p.interface end, L["modbus.ModbusData"], {[14] = L["modbus.ModbusIdentity"]}),
})

define(L["modbus.ModbusReply"], {
    title = "Modbus reply",
    fields = {
        uint("function", F["modbus.function 2"], 1),
    },
    payload = dispatch(function(p) return p["function"] end, L["modbus.ModbusData"], {
        [5] = L["modbus.ModbusCoil"], [6] = L["modbus.ModbusRegister"], [8] = L["modbus.ModbusDiagnostics"],
        [21] = L["modbus.ModbusWriteFile"], [22] = L["modbus.ModbusMaskWrite"], [1] = L["modbus.ModbusBits"],
        [2] = L["modbus.ModbusBits"], [3] = L["modbus.ModbusRegisters"], [4] = L["modbus.ModbusRegisters"],
        [23] = L["modbus.ModbusRegisters"], [15] = L["modbus.ModbusBlock"], [16] = L["modbus.ModbusBlock"],
        [128] = L["modbus.ModbusException"], [129] = L["modbus.ModbusException"],
        [130] = L["modbus.ModbusException"], [131] = L["modbus.ModbusException"],
        [132] = L["modbus.ModbusException"], [133] = L["modbus.ModbusException"],
        [134] = L["modbus.ModbusException"], [135] = L["modbus.ModbusException"],
        [136] = L["modbus.ModbusException"], [137] = L["modbus.ModbusException"],
        [138] = L["modbus.ModbusException"], [139] = L["modbus.ModbusException"],
        [140] = L["modbus.ModbusException"], [141] = L["modbus.ModbusException"],
        [142] = L["modbus.ModbusException"], [143] = L["modbus.ModbusException"],
        [144] = L["modbus.ModbusException"], [145] = L["modbus.ModbusException"],
        [146] = L["modbus.ModbusException"], [147] = L["modbus.ModbusException"],
        [148] = L["modbus.ModbusException"], [149] = L["modbus.ModbusException"],
        [150] = L["modbus.ModbusException"], [151] = L["modbus.ModbusException"],
        [152] = L["modbus.ModbusException"], [153] = L["modbus.ModbusException"],
        [154] = L["modbus.ModbusException"], [155] = L["modbus.ModbusException"],
        [156] = L["modbus.ModbusException"], [157] = L["modbus.ModbusException"],
        [158] = L["modbus.ModbusException"], [159] = L["modbus.ModbusException"],
        [160] = L["modbus.ModbusException"], [161] = L["modbus.ModbusException"],
        [162] = L["modbus.ModbusException"], [163] = L["modbus.ModbusException"],
        [164] = L["modbus.ModbusException"], [165] = L["modbus.ModbusException"],
        [166] = L["modbus.ModbusException"], [167] = L["modbus.ModbusException"],
        [168] = L["modbus.ModbusException"], [169] = L["modbus.ModbusException"],
        [170] = L["modbus.ModbusException"], [171] = L["modbus.ModbusException"],
        [172] = L["modbus.ModbusException"], [173] = L["modbus.ModbusException"],
        [174] = L["modbus.ModbusException"], [175] = L["modbus.ModbusException"],
        [176] = L["modbus.ModbusException"], [177] = L["modbus.ModbusException"],
        [178] = L["modbus.ModbusException"], [179] = L["modbus.ModbusException"],
        [180] = L["modbus.ModbusException"], [181] = L["modbus.ModbusException"],
        [182] = L["modbus.ModbusException"], [183] = L["modbus.ModbusException"],
        [184] = L["modbus.ModbusException"], [185] = L["modbus.ModbusException"],
        [186] = L["modbus.ModbusException"], [187] = L["modbus.ModbusException"],
        [188] = L["modbus.ModbusException"], [189] = L["modbus.ModbusException"],
        [190] = L["modbus.ModbusException"], [191] = L["modbus.ModbusException"],
        [192] = L["modbus.ModbusException"], [193] = L["modbus.ModbusException"],
        [194] = L["modbus.ModbusException"], [195] = L["modbus.ModbusException"],
        [196] = L["modbus.ModbusException"], [197] = L["modbus.ModbusException"],
        [198] = L["modbus.ModbusException"], [199] = L["modbus.ModbusException"],
        [200] = L["modbus.ModbusException"], [201] = L["modbus.ModbusException"],
        [202] = L["modbus.ModbusException"], [203] = L["modbus.ModbusException"],
        [204] = L["modbus.ModbusException"], [205] = L["modbus.ModbusException"],
        [206] = L["modbus.ModbusException"], [207] = L["modbus.ModbusException"],
        [208] = L["modbus.ModbusException"], [209] = L["modbus.ModbusException"],
        [210] = L["modbus.ModbusException"], [211] = L["modbus.ModbusException"],
        [212] = L["modbus.ModbusException"], [213] = L["modbus.ModbusException"],
        [214] = L["modbus.ModbusException"], [215] = L["modbus.ModbusException"],
        [216] = L["modbus.ModbusException"], [217] = L["modbus.ModbusException"],
        [218] = L["modbus.ModbusException"], [219] = L["modbus.ModbusException"],
        [220] = L["modbus.ModbusException"], [221] = L["modbus.ModbusException"],
        [222] = L["modbus.ModbusException"], [223] = L["modbus.ModbusException"],
        [224] = L["modbus.ModbusException"], [225] = L["modbus.ModbusException"],
        [226] = L["modbus.ModbusException"], [227] = L["modbus.ModbusException"],
        [228] = L["modbus.ModbusException"], [229] = L["modbus.ModbusException"],
        [230] = L["modbus.ModbusException"], [231] = L["modbus.ModbusException"],
        [232] = L["modbus.ModbusException"], [233] = L["modbus.ModbusException"],
        [234] = L["modbus.ModbusException"], [235] = L["modbus.ModbusException"],
        [236] = L["modbus.ModbusException"], [237] = L["modbus.ModbusException"],
        [238] = L["modbus.ModbusException"], [239] = L["modbus.ModbusException"],
        [240] = L["modbus.ModbusException"], [241] = L["modbus.ModbusException"],
        [242] = L["modbus.ModbusException"], [243] = L["modbus.ModbusException"],
        [244] = L["modbus.ModbusException"], [245] = L["modbus.ModbusException"],
        [246] = L["modbus.ModbusException"], [247] = L["modbus.ModbusException"],
        [248] = L["modbus.ModbusException"], [249] = L["modbus.ModbusException"],
        [250] = L["modbus.ModbusException"], [251] = L["modbus.ModbusException"],
        [252] = L["modbus.ModbusException"], [253] = L["modbus.ModbusException"],
        [254] = L["modbus.ModbusException"], [255] = L["modbus.ModbusException"],
        [7] = L["modbus.ModbusExceptionStatus"], [11] = L["modbus.ModbusEventCounter"],
        [12] = L["modbus.ModbusEventLog"], [17] = L["modbus.ModbusSlaveId"], [20] = L["modbus.ModbusReadFileReply"],
        [24] = L["modbus.ModbusFifo"], [43] = L["modbus.ModbusInterfaceReply"]
    }),
})

-- Modbus PDUs, whatever carries them -----------------------------------------------------------------------------------

local modbus = {}
do
    local EXCEPTION = 128
    local FUNCTIONS = {
        [1] = "Read Coil Status", [2] = "Read Input Status", [3] = "Read Holding Registers",
        [4] = "Read Input Registers", [5] = "Force Single Coil", [6] = "Preset Single Register",
        [7] = "Read Exception Status", [8] = "Diagnostics", [11] = "Get Comm Event Counter",
        [12] = "Get Comm Event Log", [15] = "Force Multiple Coils", [16] = "Preset Multiple Registers",
        [17] = "Report Slave ID", [20] = "Read File Record", [21] = "Write File Record",
        [22] = "Mask Write Register", [23] = "Read/Write Multiple Registers", [24] = "Read FIFO Queue",
        [43] = "Encapsulated Interface Transport"
    }
    local UNNAMED_FUNCTION = "Function {function}"
    local EXCEPTIONS = {
        [1] = "illegal function", [2] = "illegal data address", [3] = "illegal data value",
        [4] = "slave device failure", [5] = "acknowledged, but not finished", [6] = "slave device busy",
        [7] = "negative acknowledge", [8] = "memory parity error", [10] = "gateway path unavailable",
        [11] = "gateway target failed to respond"
    }
    local DIAGNOSTICS = 8
    local FORCE_LISTEN_ONLY = 4
    local SUBFUNCTIONS = {
        [0] = "Return Query Data", [1] = "Restart Communications Option", [2] = "Return Diagnostic Register",
        [3] = "Change ASCII Input Delimiter", [4] = "Force Listen Only Mode",
        [10] = "Clear Counters and Diagnostic Register", [11] = "Return Bus Message Count",
        [12] = "Return Bus Communication Error Count", [13] = "Return Bus Exception Error Count",
        [14] = "Return Slave Message Count", [15] = "Return Slave No Response Count",
        [16] = "Return Slave NAK Count", [17] = "Return Slave Busy Count",
        [18] = "Return Bus Character Overrun Count", [20] = "Clear Overrun Counter and Flag",
        [21] = "Get/Clear Network Statistics"
    }
    local ENCAPSULATED = 43
    local DEVICE_IDENTIFICATION = 14
    local INTERFACES = {[13] = "CANopen General Reference", [14] = "Read Device Identification"}
    local READ_AND_WRITE = 23
    local BLOCKS = {
        [1] = {table = 0, counted = true, writes = false}, [2] = {table = 1, counted = true, writes = false},
        [3] = {table = 4, counted = true, writes = false}, [4] = {table = 3, counted = true, writes = false},
        [5] = {table = 0, counted = false, writes = true}, [6] = {table = 4, counted = false, writes = true},
        [15] = {table = 0, counted = true, writes = true}, [16] = {table = 4, counted = true, writes = true},
        [22] = {table = 4, counted = false, writes = true}, [23] = {table = 4, counted = true, writes = true},
        [24] = {table = 4, counted = false, writes = false}
    }
    local BIT_TABLES = {0, 1}
    local REQUEST_SIZES = {
        [1] = {fixed = 5}, [2] = {fixed = 5}, [3] = {fixed = 5}, [4] = {fixed = 5}, [5] = {fixed = 5},
        [6] = {fixed = 5}, [8] = {fixed = 5}, [7] = {fixed = 1}, [11] = {fixed = 1}, [12] = {fixed = 1},
        [17] = {fixed = 1}, [15] = {fixed = 6, count_at = 5}, [16] = {fixed = 6, count_at = 5},
        [20] = {fixed = 2, count_at = 1}, [21] = {fixed = 2, count_at = 1}, [22] = {fixed = 7},
        [23] = {fixed = 10, count_at = 9}, [24] = {fixed = 3}
    }
    local REPLY_SIZES = {
        [1] = {fixed = 2, count_at = 1}, [2] = {fixed = 2, count_at = 1}, [3] = {fixed = 2, count_at = 1},
        [4] = {fixed = 2, count_at = 1}, [12] = {fixed = 2, count_at = 1}, [17] = {fixed = 2, count_at = 1},
        [20] = {fixed = 2, count_at = 1}, [21] = {fixed = 2, count_at = 1}, [23] = {fixed = 2, count_at = 1},
        [5] = {fixed = 5}, [6] = {fixed = 5}, [8] = {fixed = 5}, [11] = {fixed = 5}, [15] = {fixed = 5},
        [16] = {fixed = 5}, [129] = {fixed = 2}, [130] = {fixed = 2}, [131] = {fixed = 2}, [132] = {fixed = 2},
        [133] = {fixed = 2}, [134] = {fixed = 2}, [135] = {fixed = 2}, [136] = {fixed = 2}, [137] = {fixed = 2},
        [138] = {fixed = 2}, [139] = {fixed = 2}, [140] = {fixed = 2}, [141] = {fixed = 2}, [142] = {fixed = 2},
        [143] = {fixed = 2}, [144] = {fixed = 2}, [145] = {fixed = 2}, [146] = {fixed = 2}, [147] = {fixed = 2},
        [148] = {fixed = 2}, [149] = {fixed = 2}, [150] = {fixed = 2}, [151] = {fixed = 2}, [152] = {fixed = 2},
        [153] = {fixed = 2}, [154] = {fixed = 2}, [155] = {fixed = 2}, [156] = {fixed = 2}, [157] = {fixed = 2},
        [158] = {fixed = 2}, [159] = {fixed = 2}, [160] = {fixed = 2}, [161] = {fixed = 2}, [162] = {fixed = 2},
        [163] = {fixed = 2}, [164] = {fixed = 2}, [165] = {fixed = 2}, [166] = {fixed = 2}, [167] = {fixed = 2},
        [168] = {fixed = 2}, [169] = {fixed = 2}, [170] = {fixed = 2}, [171] = {fixed = 2}, [172] = {fixed = 2},
        [173] = {fixed = 2}, [174] = {fixed = 2}, [175] = {fixed = 2}, [176] = {fixed = 2}, [177] = {fixed = 2},
        [178] = {fixed = 2}, [179] = {fixed = 2}, [180] = {fixed = 2}, [181] = {fixed = 2}, [182] = {fixed = 2},
        [183] = {fixed = 2}, [184] = {fixed = 2}, [185] = {fixed = 2}, [186] = {fixed = 2}, [187] = {fixed = 2},
        [188] = {fixed = 2}, [189] = {fixed = 2}, [190] = {fixed = 2}, [191] = {fixed = 2}, [192] = {fixed = 2},
        [193] = {fixed = 2}, [194] = {fixed = 2}, [195] = {fixed = 2}, [196] = {fixed = 2}, [197] = {fixed = 2},
        [198] = {fixed = 2}, [199] = {fixed = 2}, [200] = {fixed = 2}, [201] = {fixed = 2}, [202] = {fixed = 2},
        [203] = {fixed = 2}, [204] = {fixed = 2}, [205] = {fixed = 2}, [206] = {fixed = 2}, [207] = {fixed = 2},
        [208] = {fixed = 2}, [209] = {fixed = 2}, [210] = {fixed = 2}, [211] = {fixed = 2}, [212] = {fixed = 2},
        [213] = {fixed = 2}, [214] = {fixed = 2}, [215] = {fixed = 2}, [216] = {fixed = 2}, [217] = {fixed = 2},
        [218] = {fixed = 2}, [219] = {fixed = 2}, [220] = {fixed = 2}, [221] = {fixed = 2}, [222] = {fixed = 2},
        [223] = {fixed = 2}, [224] = {fixed = 2}, [225] = {fixed = 2}, [226] = {fixed = 2}, [227] = {fixed = 2},
        [228] = {fixed = 2}, [229] = {fixed = 2}, [230] = {fixed = 2}, [231] = {fixed = 2}, [232] = {fixed = 2},
        [233] = {fixed = 2}, [234] = {fixed = 2}, [235] = {fixed = 2}, [236] = {fixed = 2}, [237] = {fixed = 2},
        [238] = {fixed = 2}, [239] = {fixed = 2}, [240] = {fixed = 2}, [241] = {fixed = 2}, [242] = {fixed = 2},
        [243] = {fixed = 2}, [244] = {fixed = 2}, [245] = {fixed = 2}, [246] = {fixed = 2}, [247] = {fixed = 2},
        [248] = {fixed = 2}, [249] = {fixed = 2}, [250] = {fixed = 2}, [251] = {fixed = 2}, [252] = {fixed = 2},
        [253] = {fixed = 2}, [254] = {fixed = 2}, [255] = {fixed = 2}, [7] = {fixed = 2}, [22] = {fixed = 7},
        [24] = {fixed = 3, count_at = 2}
    }
    local ECHOED_BYTES = {[5] = 3, [6] = 3, [8] = 3, [15] = 5, [16] = 5, [22] = 3, [43] = 2}
    local MEANINGFUL_BYTES = {
        1, 5, 5, 5, 5, 3, 3, 5, 3, 1, 1, 5, 5, 1, 1, 5, 5, 5, 1, 1, 9, 9, 3, 9, 5, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1,
        1, 1, 1, 1, 1, 1, 1, 2, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1,
        1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1,
        1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1,
        1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1,
        1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1,
        1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1,
        1, 1, 1, 1
    }
    local FILE_FUNCTIONS = {[20] = "read", [21] = "write"}

    local function size_of(sizes, pdu)
        local size = sizes[byte(pdu)]
        return size and size.fixed + (size.count_at and byte(pdu, size.count_at + 1) or 0)
    end

    function modbus.is_request(pdu)
        if byte(pdu) == ENCAPSULATED then return #pdu == 4 and byte(pdu, 2) == DEVICE_IDENTIFICATION end
        return size_of(REQUEST_SIZES, pdu) == #pdu
    end

    function modbus.is_reply(pdu)
        local code = byte(pdu)
        if code == ENCAPSULATED then return #pdu >= 7 and byte(pdu, 2) == DEVICE_IDENTIFICATION end
        if BLOCKS[code] and BLOCKS[code].counted and BLOCKS[code].table > 1 and REPLY_SIZES[code].count_at then
            if #pdu % 2 == 1 then return false end -- registers come in pairs of bytes
        end
        return size_of(REPLY_SIZES, pdu) == #pdu and FUNCTIONS[code % EXCEPTION] ~= nil
    end

    function modbus.is_exception(pdu)
        return byte(pdu) > EXCEPTION
    end

    function modbus.agrees(request, reply)
        local asking = request.pdu
        local code = byte(asking)
        if byte(reply) ~= code then return byte(reply) == code % EXCEPTION + EXCEPTION end
        if code <= 4 then return #reply < 2 or byte(reply, 2) == request.meaning.data_bytes end
        local echoed = min(ECHOED_BYTES[code] or 1, #asking, #reply)
        return sub(reply, 1, echoed) == sub(asking, 1, echoed)
    end

    local function service_of(head)
        local code = byte(head) % EXCEPTION
        local name = FUNCTIONS[code] or fill(UNNAMED_FUNCTION, { ["function"] = code })
        if byte(head) == DIAGNOSTICS and #head >= 3 then return SUBFUNCTIONS[number(head, 1, 2)] or name end
        if byte(head) == ENCAPSULATED and #head >= 2 then return INTERFACES[byte(head, 2)] or name end
        return name
    end

    local function reference(block, head, at)
        local count = block.counted and number(head, at + 2, 2) or 1
        return counted(format("%d%04d", block.table, number(head, at, 2) + 1), count), count
    end

    local meaning_of = cached(function(head)
        local code = byte(head)
        local meaning = { protocol = "modbus", service = service_of(head), data_bytes = 0 }
        meaning.replies = { [code] = true, [code % EXCEPTION + EXCEPTION] = true }
        local block = BLOCKS[code]
        if FILE_FUNCTIONS[code] and #head == 9 then
            local count = number(head, 7, 2)
            local more = byte(head, 2) > 7 + (FILE_FUNCTIONS[code] == "write" and 2 * count or 0)
            local first = format("file %d record %d", number(head, 3, 2), number(head, 5, 2))
            meaning.target = counted(first, count) .. (more and ", ..." or "")
        elseif block and #head >= (code == READ_AND_WRITE and 9 or block.counted and 5 or 3) then
            local target, count = reference(block, head, 1)
            if code == READ_AND_WRITE then target = format("read %s, write %s", target, (reference(block, head, 5))) end
            local packed = block.table == BIT_TABLES[1] or block.table == BIT_TABLES[2]
            meaning.target, meaning.data_bytes = target, packed and floor((count + 7) / 8) or 2 * count
        end
        return meaning
    end)

    local alone = cached(function(code) return { protocol = "modbus", service = service_of(string.char(code)) } end)

    function modbus.request(channel, note, sender, key, pdu, broadcast)
        local meaning = meaning_of(sub(pdu, 1, MEANINGFUL_BYTES[byte(pdu) + 1]))
        note.pdu = pdu
        if broadcast or meaning.service == SUBFUNCTIONS[FORCE_LISTEN_ONLY] then
            Channel.unconfirmed(note, meaning)
        else
            channel:request(note, sender, key, meaning)
        end
    end

    function modbus.reply(channel, note, key, pdu)
        local code, reason = byte(pdu, 1, 2)
        if code < EXCEPTION then return channel:answer(note, key, code, pdu, "ok", nil, alone(code)) end
        local status = reason and format("%s (exception %d)", EXCEPTIONS[reason] or "unknown reason", reason)
        return channel:answer(note, key, code, pdu, "error", status or "exception", alone(code))
    end

    modbus.protocol = family_protocol("modbus", "Modbus message")
    modbus.REQUEST = L["modbus.ModbusRequest"]
    modbus.REPLY = L["modbus.ModbusReply"]
end

-- Port 502, which Modbus/TCP and X-WAY share ---------------------------------------------------------------------------

local mbap = { users = {} } -- by protocol identifier: { fits = function(message), message = as a stream's }
do
    local PORT = 502
    local MAX_LENGTH = 4096
    local users = mbap.users
    mbap.protocol, mbap.PORT = Proto("plc_mbap", "Modbus/TCP or X-WAY (plcdissect)"), PORT

    function mbap.measure(bytes, at)
        local high, low, upper, lower = byte(bytes, at + 3, at + 6)
        if not lower then return NEED_MORE end
        local length = upper * 256 + lower
        return users[high * 256 + low] and length >= 2 and length <= MAX_LENGTH and 6 + length or NO_MESSAGE
    end

    local function fits(message)
        return users[number(message, 2, 2)].fits(message)
    end

    function mbap.recognise(bytes, hinted)
        local size = mbap.measure(bytes, 0)
        if size <= 0 or size > #bytes then return false end
        local ends_well = size == #bytes or mbap.measure(bytes, size) > 0
        if not hinted then return ends_well and fits(sub(bytes, 1, size)) end
        return (ends_well or #bytes == size + 1) and byte(bytes, 8) ~= 0 or fits(sub(bytes, 1, size))
    end

    function mbap.plausible(message, size)
        return #message < min(size, 17) or fits(message .. string.rep("\0", size - #message))
    end

    function mbap.message(bytes, tvb, note, sender)
        users[byte(bytes, 4)].message(bytes, tvb, note, sender)
    end

    register_stream(mbap, { tcp = PORT, udp = PORT })
end

-- Modbus/TCP keeps Wireshark's own tree, and gains the pairing.
do
    local HEADER = 7
    local BUILT_IN = { [2] = Dissector.get("mbtcp"), [3] = Dissector.get("mbudp") }

    -- Which end asks. A server may have opened the connection, so a message's shape outranks the transport.
    local function find_client(sender, key, pdu)
        local connection, peer = sender.connection, sender.peer
        local request, reply = modbus.is_request(pdu), modbus.is_reply(pdu) or modbus.is_exception(pdu)
        local asker
        if request ~= reply and (modbus.is_exception(pdu) or not connection.by_port) then
            asker = request and sender or peer
            if not connection.asker and asker.peer.modbus then
                asker.peer.modbus:close("cut_off", "direction unknown: this may be an answer")
            end
            connection.asker = connection.asker or asker
        elseif connection.by_port then
            asker = sender.serves and peer or sender
            connection.asker = asker
        else -- a write and its echo look alike
            asker = peer.modbus and peer.modbus.pending[key] and peer or sender
        end
        asker.modbus = asker.modbus or Channel.new(connection, modbus.agrees)
        return asker
    end

    local function pair(bytes, note, sender)
        local pdu = sub(bytes, HEADER + 1)
        local key = number(bytes, 0, 2) * 256 + byte(bytes, HEADER)
        local asker = sender.connection.asker
        if not asker or sender == asker and modbus.is_exception(pdu) then asker = find_client(sender, key, pdu) end
        if sender == asker then
            modbus.request(asker.modbus, note, sender, key, pdu)
        else
            modbus.reply(asker.modbus, note, key, pdu)
        end
    end

    local function message(bytes, tvb, note, sender)
        if sender and #bytes > HEADER then pair(bytes, note, sender) end
        -- The built-in dissector tells a query from a response only by port 502.
        local side = note.is_answer and "src_port" or "dst_port"
        local port = pinfo[side]
        local elsewhere = port ~= mbap.PORT and pinfo.src_port ~= mbap.PORT and pinfo.dst_port ~= mbap.PORT
        if elsewhere then pinfo[side] = mbap.PORT end
        call_built_in(BUILT_IN[pinfo.port_type] or BUILT_IN[2], tvb, pinfo, root)
        if elsewhere then pinfo[side] = port end
    end

    local function fits(bytes)
        return modbus.is_request(sub(bytes, HEADER + 1)) or modbus.is_reply(sub(bytes, HEADER + 1))
    end

    mbap.users[0] = { fits = fits, message = message }
end

-- The Basic Encoding Rules, and the ASN.1 types that say what an MMS request is about ----------------------------------
--
-- A value is a string, a number, true (NULL), { name, number } (named), a table by member name, a table with
-- `is_list`, or UNEXPECTED. Wireshark shows MMS itself, so nothing here reaches the tree.

local ber, asn = {}, {}
local APPLICATION, CONTEXT = 16777216, 33554432
local G = setmetatable({}, getmetatable(L))
do
    local MAX_DEPTH = 64
    local UNEXPECTED = {}
    ber.UNEXPECTED = UNEXPECTED

    -- The tag at `at`, where its content starts, its length (nil if indefinite), and whether it is constructed.
    local function header(bytes, at, limit)
        if at + 2 > limit then malformed("BER: an element is cut short") end
        local first, length = byte(bytes, at + 1, at + 2)
        local tag = first % 32
        at = at + 2
        if tag == 31 then
            tag = 0
            repeat
                if at >= limit or tag > 0x3FFF then malformed("BER: a tag does not end") end
                local more = length >= 128
                tag, length, at = tag * 128 + length % 128, byte(bytes, at + 1), at + 1
            until not more
        end
        if length == 128 then
            length = nil
        elseif length > 128 then
            local width = length - 128
            if width > 8 or at + width > limit then malformed("BER: a length cannot be read") end
            length, at = number(bytes, at, width), at + width
        end
        if first == 0 or length and length < 0 or not length and first % 64 < 32 then malformed("BER: a wrong header") end
        return floor(first / 64) * APPLICATION + tag, at, length, first % 64 >= 32
    end

    -- The tag, the start and the stop of the content, where the next element is, and whether it is constructed.
    local function element(bytes, at, limit)
        local tag, start, length, constructed = header(bytes, at, limit)
        if length then
            if length > limit - start then malformed("BER: a length runs past the end") end
            return tag, start, start + length, start + length, constructed
        end
        local open = 1
        at = start
        while open > 0 do
            if at + 2 <= limit and number(bytes, at, 2) == 0 then
                open, at = open - 1, at + 2
            else
                local _, content, size = header(bytes, at, limit)
                open, at = size and open or open + 1, content + min(size or 0, limit)
                if open > MAX_DEPTH then malformed("BER: nested too deeply") end
            end
        end
        return tag, start, at - 2, at, true
    end

    local function integer_of(bytes, start, stop, signed)
        if stop == start then malformed("BER: an integer is empty") end
        if stop - start > 6 then return UNEXPECTED end
        local value = number(bytes, start, stop - start)
        return signed and byte(bytes, start + 1) >= 128 and value - floor(256 ^ (stop - start)) or value
    end

    local function accepts(kind, tag)
        if not kind.alternatives then return kind.tag == tag or not kind.tag end
        return kind.alternatives.by_tag[tag] ~= nil
    end

    local function value_of(kind, bytes, at, limit, depth)
        if depth > MAX_DEPTH then malformed("BER: nested too deeply") end
        local tag, start, stop, after, constructed = element(bytes, at, limit)
        if not accepts(kind, tag) then return UNEXPECTED, after end
        local chosen = kind.alternatives and kind.alternatives.by_tag[tag]
        if chosen then return { [chosen[1]] = value_of(chosen[2], bytes, at, limit, depth) }, after end
        if constructed ~= kind.constructed then return UNEXPECTED, after end
        return kind.read(bytes, start, stop, depth + 1), after
    end

    local function primitive(reader)
        return function(tag) return { tag = tag, constructed = false, read = reader } end
    end

    local function constructed(tag, reader)
        return { tag = tag, constructed = true, read = reader }
    end

    local function content(bytes, start, stop) return sub(bytes, start + 1, stop) end

    asn.text = primitive(content)
    asn.null = primitive(function() return true end)
    asn.opaque = primitive(function(_, start, stop) return start == stop or UNEXPECTED end)
    asn.unsigned = primitive(function(bytes, start, stop) return integer_of(bytes, start, stop, false) end)
    asn.integer = primitive(function(bytes, start, stop) return integer_of(bytes, start, stop, true) end)

    asn.oid = primitive(function(bytes, start, stop)
        local arcs, arc = { 0 }, 0
        for at = start + 1, min(stop, start + 64) do
            arc = arc % 0x100000000 * 128 + byte(bytes, at) % 128
            if byte(bytes, at) < 128 then arcs[#arcs + 1], arc = arc, 0 end
        end
        if #arcs < 2 then malformed("BER: an object identifier does not end") end
        arcs[1] = min(floor(arcs[2] / 40), 2)
        arcs[2] = arcs[2] - 40 * arcs[1]
        return concat(arcs, ".")
    end)

    function asn.enumerated(tag, names)
        return primitive(function(bytes, start, stop)
            local value = integer_of(bytes, start, stop, true)
            return value == UNEXPECTED and value or { name = names[value] or "unknown", number = value }
        end)(tag)
    end

    function asn.embedded(tag) return constructed(tag, content) end

    function asn.explicit(tag, inner)
        return constructed(tag, function(bytes, start, stop, depth)
            if start == stop then return UNEXPECTED end
            local value, after = value_of(inner, bytes, start, stop, depth)
            return after == stop and value or UNEXPECTED
        end)
    end

    function asn.list(tag, member)
        return constructed(tag, function(bytes, at, stop, depth)
            local values = { is_list = true }
            while at < stop do values[#values + 1], at = value_of(member, bytes, at, stop, depth) end
            return values
        end)
    end

    function asn.sequence(tag, members)
        return constructed(tag, function(bytes, at, stop, depth)
            local found = {}
            while at < stop do
                local child, _, _, after = element(bytes, at, stop)
                local fitting
                for _, member in ipairs(members) do
                    if not fitting and found[member[1]] == nil and accepts(member[2], child) then fitting = member end
                end
                if fitting then found[fitting[1]] = value_of(fitting[2], bytes, at, stop, depth) else found.odd = true end
                at = after
            end
            return found
        end)
    end

    function asn.choice(alternatives) return { alternatives = alternatives } end

    function asn.define(members, entries)
        members.by_tag = {}
        for index, entry in ipairs(entries) do members[index], members.by_tag[entry[2].tag or -1] = entry, entry end
    end

    ber.header, ber.element, ber.integer = header, element, integer_of

    -- The value of the element that `bytes` start with.
    function ber.decode(kind, bytes, at)
        return (value_of(kind, bytes, at or 0, #bytes, 0))
    end

    -- A member of a member of a value; nil if any of them is not there.
    function ber.get(value, name, ...)
        if name == nil then return value end
        if type(value) == "table" then return ber.get(value[name], ...) end
    end
end

asn.define(G["domain-specific"], {
    {"domainId", asn.text(26)},
    {"itemId", asn.text(26)},
})
asn.define(G["eventEnrollmentName"], {
    {"vmd-specific", asn.text(CONTEXT + 0)},
    {"domain-specific", asn.sequence(CONTEXT + 1, G["domain-specific"])},
    {"aa-specific", asn.text(CONTEXT + 2)},
})
asn.define(G["attach-To-Event-Condition"], {
    {"eventEnrollmentName", asn.explicit(CONTEXT + 0, asn.choice(G["eventEnrollmentName"]))},
    {"eventConditionName", asn.explicit(CONTEXT + 1, asn.choice(G["eventEnrollmentName"]))},
})
asn.define(G["attach-To-Semaphore"], {
    {"semaphoreName", asn.explicit(CONTEXT + 0, asn.choice(G["eventEnrollmentName"]))},
})
asn.define(G["listOfModifier"], {
    {"attach-To-Event-Condition", asn.sequence(CONTEXT + 0, G["attach-To-Event-Condition"])},
    {"attach-To-Semaphore", asn.sequence(CONTEXT + 1, G["attach-To-Semaphore"])},
})
asn.define(G["extendedObjectClass"], {
    {
        "objectClass",
        asn.enumerated(CONTEXT + 0, {
            [0] = "namedVariable", [1] = "scatteredAccess", [2] = "namedVariableList", [3] = "namedType",
            [4] = "semaphore", [5] = "eventCondition", [6] = "eventAction", [7] = "eventEnrollment", [8] = "journal",
            [9] = "domain", [10] = "programInvocation", [11] = "operatorStation"
        })
    },
})
asn.define(G["objectScope"], {
    {"vmdSpecific", asn.null(CONTEXT + 0)},
    {"domainSpecific", asn.text(CONTEXT + 1)},
    {"aaSpecific", asn.null(CONTEXT + 2)},
})
asn.define(G["getNameList"], {
    {"extendedObjectClass", asn.explicit(CONTEXT + 0, asn.choice(G["extendedObjectClass"]))},
    {"objectScope", asn.explicit(CONTEXT + 1, asn.choice(G["objectScope"]))},
    {"continueAfter", asn.text(CONTEXT + 2)},
})
asn.define(G["rename"], {
    {"extendedObjectClass", asn.explicit(CONTEXT + 0, asn.choice(G["extendedObjectClass"]))},
    {"currentName", asn.explicit(CONTEXT + 1, asn.choice(G["eventEnrollmentName"]))},
    {"newIdentifier", asn.text(CONTEXT + 2)},
})
asn.define(G["address"], {
    {"numericAddress", asn.unsigned(CONTEXT + 0)},
    {"symbolicAddress", asn.text(CONTEXT + 1)},
    {"unconstrainedAddress", asn.text(CONTEXT + 2)},
})
asn.define(G["array"], {
    {"packed", asn.null(CONTEXT + 0)},
    {"numberOfElements", asn.unsigned(CONTEXT + 1)},
    {"elementType", asn.explicit(CONTEXT + 2, asn.choice(G["typeSpecification"]))},
})
asn.define(G["components"], {
    {"componentName", asn.text(CONTEXT + 0)},
    {"componentType", asn.explicit(CONTEXT + 1, asn.choice(G["typeSpecification"]))},
})
asn.define(G["structure"], {
    {"packed", asn.null(CONTEXT + 0)},
    {"components", asn.list(CONTEXT + 1, asn.sequence(16, G["components"]))},
})
asn.define(G["floating-point"], {
    {"format-width", asn.unsigned(2)},
    {"exponent-width", asn.unsigned(2)},
})
asn.define(G["typeSpecification"], {
    {"typeName", asn.explicit(CONTEXT + 0, asn.choice(G["eventEnrollmentName"]))},
    {"array", asn.sequence(CONTEXT + 1, G["array"])},
    {"structure", asn.sequence(CONTEXT + 2, G["structure"])},
    {"boolean", asn.null(CONTEXT + 3)},
    {"bit-string", asn.integer(CONTEXT + 4)},
    {"integer", asn.unsigned(CONTEXT + 5)},
    {"unsigned", asn.unsigned(CONTEXT + 6)},
    {"floating-point", asn.sequence(CONTEXT + 7, G["floating-point"])},
    {"octet-string", asn.integer(CONTEXT + 9)},
    {"visible-string", asn.integer(CONTEXT + 10)},
    {"generalized-time", asn.null(CONTEXT + 11)},
    {"binary-time", asn.null(CONTEXT + 12)},
    {"bcd", asn.unsigned(CONTEXT + 13)},
    {"objId", asn.null(CONTEXT + 15)},
    {"mMSString", asn.integer(CONTEXT + 16)},
    {"utc-time", asn.null(CONTEXT + 17)},
})
asn.define(G["variableDescription"], {
    {"address", asn.choice(G["address"])},
    {"typeSpecification", asn.choice(G["typeSpecification"])},
})
asn.define(G["indexRange"], {
    {"lowIndex", asn.unsigned(CONTEXT + 0)},
    {"numberOfElements", asn.unsigned(CONTEXT + 1)},
})
asn.define(G["accessSelection"], {
    {"component", asn.text(CONTEXT + 0)},
    {"index", asn.unsigned(CONTEXT + 1)},
    {"indexRange", asn.sequence(CONTEXT + 2, G["indexRange"])},
    {"allElements", asn.null(CONTEXT + 3)},
})
asn.define(G["selectAlternateAccess"], {
    {"accessSelection", asn.choice(G["accessSelection"])},
    {"alternateAccess", asn.list(16, asn.choice(G["alternateAccess"]))},
})
asn.define(G["access"], {
    {"selectAlternateAccess", asn.sequence(CONTEXT + 0, G["selectAlternateAccess"])},
    {"component", asn.text(CONTEXT + 1)},
    {"index", asn.unsigned(CONTEXT + 2)},
    {"indexRange", asn.sequence(CONTEXT + 3, G["indexRange"])},
    {"allElements", asn.null(CONTEXT + 4)},
})
asn.define(G["named"], {
    {"componentName", asn.text(CONTEXT + 0)},
    {"access", asn.choice(G["access"])},
})
asn.define(G["alternateAccess"], {
    {"selectAlternateAccess", asn.sequence(CONTEXT + 0, G["selectAlternateAccess"])},
    {"component", asn.text(CONTEXT + 1)},
    {"index", asn.unsigned(CONTEXT + 2)},
    {"indexRange", asn.sequence(CONTEXT + 3, G["indexRange"])},
    {"allElements", asn.null(CONTEXT + 4)},
    {"named", asn.sequence(CONTEXT + 5, G["named"])},
})
asn.define(G["scatteredAccessDescription"], {
    {"componentName", asn.text(CONTEXT + 0)},
    {"variableSpecification", asn.explicit(CONTEXT + 1, asn.choice(G["variableSpecification"]))},
    {"alternateAccess", asn.list(CONTEXT + 2, asn.choice(G["alternateAccess"]))},
})
asn.define(G["variableSpecification"], {
    {"name", asn.explicit(CONTEXT + 0, asn.choice(G["eventEnrollmentName"]))},
    {"address", asn.explicit(CONTEXT + 1, asn.choice(G["address"]))},
    {"variableDescription", asn.sequence(CONTEXT + 2, G["variableDescription"])},
    {"scatteredAccessDescription", asn.list(CONTEXT + 3, asn.sequence(16, G["scatteredAccessDescription"]))},
    {"invalidated", asn.null(CONTEXT + 4)},
})
asn.define(G["listOfVariable"], {
    {"variableSpecification", asn.choice(G["variableSpecification"])},
    {"alternateAccess", asn.list(CONTEXT + 5, asn.choice(G["alternateAccess"]))},
})
asn.define(G["variableAccessSpecification"], {
    {"listOfVariable", asn.list(CONTEXT + 0, asn.sequence(16, G["listOfVariable"]))},
    {"variableListName", asn.explicit(CONTEXT + 1, asn.choice(G["eventEnrollmentName"]))},
})
asn.define(G["read"], {
    {"specificationWithResult", asn.null(CONTEXT + 0)},
    {"variableAccessSpecification", asn.explicit(CONTEXT + 1, asn.choice(G["variableAccessSpecification"]))},
})
asn.define(G["write"], {
    {"variableAccessSpecification", asn.choice(G["variableAccessSpecification"])},
    {"listOfData", asn.list(CONTEXT + 0, asn.opaque())},
})
asn.define(G["getVariableAccessAttributes"], {
    {"name", asn.explicit(CONTEXT + 0, asn.choice(G["eventEnrollmentName"]))},
    {"address", asn.explicit(CONTEXT + 1, asn.choice(G["address"]))},
})
asn.define(G["defineNamedVariable"], {
    {"variableName", asn.explicit(CONTEXT + 0, asn.choice(G["eventEnrollmentName"]))},
    {"address", asn.explicit(CONTEXT + 1, asn.choice(G["address"]))},
    {"typeSpecification", asn.explicit(CONTEXT + 2, asn.choice(G["typeSpecification"]))},
})
asn.define(G["defineScatteredAccess"], {
    {"scatteredAccessName", asn.explicit(CONTEXT + 0, asn.choice(G["eventEnrollmentName"]))},
    {"scatteredAccessDescription", asn.list(CONTEXT + 1, asn.sequence(16, G["scatteredAccessDescription"]))},
})
asn.define(G["deleteVariableAccess"], {
    {
        "scopeOfDelete",
        asn.enumerated(CONTEXT + 0, {[0] = "specific", [1] = "aa-specific", [2] = "domain", [3] = "vmd"})
    },
    {"listOfName", asn.list(CONTEXT + 1, asn.choice(G["eventEnrollmentName"]))},
    {"domainName", asn.text(CONTEXT + 2)},
})
asn.define(G["defineNamedVariableList"], {
    {"variableListName", asn.choice(G["eventEnrollmentName"])},
    {"listOfVariable", asn.list(CONTEXT + 0, asn.sequence(16, G["listOfVariable"]))},
})
asn.define(G["deleteNamedVariableList"], {
    {
        "scopeOfDelete",
        asn.enumerated(CONTEXT + 0, {[0] = "specific", [1] = "aa-specific", [2] = "domain", [3] = "vmd"})
    },
    {"listOfVariableListName", asn.list(CONTEXT + 1, asn.choice(G["eventEnrollmentName"]))},
    {"domainName", asn.text(CONTEXT + 2)},
})
asn.define(G["defineNamedType"], {
    {"typeName", asn.choice(G["eventEnrollmentName"])},
    {"typeSpecification", asn.choice(G["typeSpecification"])},
})
asn.define(G["deleteNamedType"], {
    {
        "scopeOfDelete",
        asn.enumerated(CONTEXT + 0, {[0] = "specific", [1] = "aa-specific", [2] = "domain", [3] = "vmd"})
    },
    {"listOfTypeName", asn.list(CONTEXT + 1, asn.choice(G["eventEnrollmentName"]))},
    {"domainName", asn.text(CONTEXT + 2)},
})
asn.define(G["input"], {
    {"operatorStationName", asn.text(CONTEXT + 0)},
})
asn.define(G["takeControl"], {
    {"semaphoreName", asn.explicit(CONTEXT + 0, asn.choice(G["eventEnrollmentName"]))},
})
asn.define(G["initiateDownloadSequence"], {
    {"domainName", asn.text(CONTEXT + 0)},
    {"listOfCapabilities", asn.list(CONTEXT + 1, asn.text(26))},
    {"sharable", asn.null(CONTEXT + 2)},
})
asn.define(G["errorClass"], {
    {
        "vmd-state",
        asn.enumerated(CONTEXT + 0, {
            [0] = "other", [1] = "vmd-state-conflict", [2] = "vmd-operational-problem", [3] = "domain-transfer-problem",
            [4] = "state-machine-id-invalid"
        })
    },
    {
        "application-reference",
        asn.enumerated(CONTEXT + 1, {
            [0] = "other", [1] = "application-unreachable", [2] = "connection-lost",
            [3] = "application-reference-invalid", [4] = "context-unsupported"
        })
    },
    {
        "definition",
        asn.enumerated(CONTEXT + 2, {
            [0] = "other", [1] = "object-undefined", [2] = "invalid-address", [3] = "type-unsupported",
            [4] = "type-inconsistent", [5] = "object-exists", [6] = "object-attribute-inconsistent"
        })
    },
    {
        "resource",
        asn.enumerated(CONTEXT + 3, {
            [0] = "other", [1] = "memory-unavailable", [2] = "processor-resource-unavailable",
            [3] = "mass-storage-unavailable", [4] = "capability-unavailable", [5] = "capability-unknown"
        })
    },
    {
        "service",
        asn.enumerated(CONTEXT + 4, {
            [0] = "other", [1] = "primitives-out-of-sequence", [2] = "object-state-conflict", [3] = "pdu-size",
            [4] = "continuation-invalid", [5] = "object-constraint-conflict"
        })
    },
    {
        "service-preempt",
        asn.enumerated(CONTEXT + 5, {[0] = "other", [1] = "timeout", [2] = "deadlock", [3] = "cancel"})
    },
    {"time-resolution", asn.enumerated(CONTEXT + 6, {[0] = "other", [1] = "unsupportable-time-resolution"})},
    {
        "access",
        asn.enumerated(CONTEXT + 7, {
            [0] = "other", [1] = "object-access-unsupported", [2] = "object-non-existent", [3] = "object-access-denied",
            [4] = "object-invalidated"
        })
    },
    {
        "initiate",
        asn.enumerated(CONTEXT + 8, {
            [0] = "other", [1] = "version-incompatible", [2] = "max-segment-insufficient",
            [3] = "max-services-outstanding-calling-insufficient", [4] = "max-services-outstanding-called-insufficient",
            [5] = "service-CBB-insufficient", [6] = "parameter-CBB-insufficient", [7] = "nesting-level-insufficient"
        })
    },
    {"conclude", asn.enumerated(CONTEXT + 9, {[0] = "other", [1] = "further-communication-required"})},
    {
        "cancel",
        asn.enumerated(CONTEXT + 10, {[0] = "other", [1] = "invoke-id-unknown", [2] = "cancel-not-possible"})
    },
    {
        "file",
        asn.enumerated(CONTEXT + 11, {
            [0] = "other", [1] = "filename-ambiguous", [2] = "file-busy", [3] = "filename-syntax-error",
            [4] = "content-type-invalid", [5] = "position-invalid", [6] = "file-access-denied",
            [7] = "file-non-existent", [8] = "duplicate-filename", [9] = "insufficient-space-in-filestore"
        })
    },
    {"others", asn.enumerated(CONTEXT + 12, {})},
})
asn.define(G["serviceSpecificInformation"], {
    {"obtainFile", asn.enumerated(CONTEXT + 0, {[0] = "source-file", [1] = "destination-file"})},
    {
        "start",
        asn.enumerated(CONTEXT + 1, {
            [0] = "non-existent", [1] = "unrunnable", [2] = "idle", [3] = "running", [4] = "stopped", [5] = "starting",
            [6] = "stopping", [7] = "resuming", [8] = "resetting"
        })
    },
    {
        "stop",
        asn.enumerated(CONTEXT + 2, {
            [0] = "non-existent", [1] = "unrunnable", [2] = "idle", [3] = "running", [4] = "stopped", [5] = "starting",
            [6] = "stopping", [7] = "resuming", [8] = "resetting"
        })
    },
    {
        "resume",
        asn.enumerated(CONTEXT + 3, {
            [0] = "non-existent", [1] = "unrunnable", [2] = "idle", [3] = "running", [4] = "stopped", [5] = "starting",
            [6] = "stopping", [7] = "resuming", [8] = "resetting"
        })
    },
    {
        "reset",
        asn.enumerated(CONTEXT + 4, {
            [0] = "non-existent", [1] = "unrunnable", [2] = "idle", [3] = "running", [4] = "stopped", [5] = "starting",
            [6] = "stopping", [7] = "resuming", [8] = "resetting"
        })
    },
    {"deleteVariableAccess", asn.unsigned(CONTEXT + 5)},
    {"deleteNamedVariableList", asn.unsigned(CONTEXT + 6)},
    {"deleteNamedType", asn.unsigned(CONTEXT + 7)},
    {"defineEventEnrollment", asn.explicit(CONTEXT + 8, asn.choice(G["eventEnrollmentName"]))},
    {"fileRename", asn.enumerated(CONTEXT + 9, {[0] = "source-file", [1] = "destination-file"})},
})
asn.define(G["discard"], {
    {"errorClass", asn.explicit(CONTEXT + 0, asn.choice(G["errorClass"]))},
    {"additionalCode", asn.integer(CONTEXT + 1)},
    {"additionalDescription", asn.text(CONTEXT + 2)},
    {"serviceSpecificInformation", asn.explicit(CONTEXT + 3, asn.choice(G["serviceSpecificInformation"]))},
})
asn.define(G["terminateDownloadSequence"], {
    {"domainName", asn.text(CONTEXT + 0)},
    {"discard", asn.sequence(CONTEXT + 1, G["discard"])},
})
asn.define(G["requestDomainDownload"], {
    {"domainName", asn.text(CONTEXT + 0)},
    {"listOfCapabilities", asn.list(CONTEXT + 1, asn.text(26))},
    {"sharable", asn.null(CONTEXT + 2)},
    {"fileName", asn.list(CONTEXT + 4, asn.text(25))},
})
asn.define(G["requestDomainUpload"], {
    {"domainName", asn.text(CONTEXT + 0)},
    {"fileName", asn.list(CONTEXT + 1, asn.text(25))},
})
asn.define(G["thirdParty"], {
    {"ap-title", asn.explicit(CONTEXT + 0, asn.oid(6))},
    {"ap-invocation-id", asn.explicit(CONTEXT + 1, asn.integer(2))},
    {"ae-qualifier", asn.explicit(CONTEXT + 2, asn.integer(2))},
    {"ae-invocation-id", asn.explicit(CONTEXT + 3, asn.integer(2))},
})
asn.define(G["loadDomainContent"], {
    {"domainName", asn.text(CONTEXT + 0)},
    {"listOfCapabilities", asn.list(CONTEXT + 1, asn.text(26))},
    {"sharable", asn.null(CONTEXT + 2)},
    {"fileName", asn.list(CONTEXT + 4, asn.text(25))},
    {"thirdParty", asn.sequence(CONTEXT + 5, G["thirdParty"])},
})
asn.define(G["storeDomainContent"], {
    {"domainName", asn.text(CONTEXT + 0)},
    {"fileName", asn.list(CONTEXT + 1, asn.text(25))},
    {"thirdParty", asn.sequence(CONTEXT + 2, G["thirdParty"])},
})
asn.define(G["createProgramInvocation"], {
    {"programInvocationName", asn.text(CONTEXT + 0)},
    {"listOfDomainNames", asn.list(CONTEXT + 1, asn.text(26))},
    {"reusable", asn.null(CONTEXT + 2)},
    {"monitorType", asn.null(CONTEXT + 3)},
})
asn.define(G["encoding"], {
    {"single-ASN1-type", asn.embedded(CONTEXT + 0)},
    {"octet-aligned", asn.text(CONTEXT + 1)},
    {"arbitrary", asn.opaque(CONTEXT + 2)},
})
asn.define(G["encodedString"], {
    {"direct-reference", asn.oid(6)},
    {"indirect-reference", asn.integer(2)},
    {"data-value-descriptor", asn.text(7)},
    {"encoding", asn.choice(G["encoding"])},
})
asn.define(G["executionArgument"], {
    {"simpleString", asn.text(CONTEXT + 1)},
    {"encodedString", asn.sequence(8, G["encodedString"])},
})
asn.define(G["start"], {
    {"programInvocationName", asn.text(CONTEXT + 0)},
    {"executionArgument", asn.choice(G["executionArgument"])},
})
asn.define(G["stop"], {
    {"programInvocationName", asn.text(CONTEXT + 0)},
})
asn.define(G["resume"], {
    {"programInvocationName", asn.text(CONTEXT + 0)},
    {"executionArgument", asn.choice(G["executionArgument"])},
})
asn.define(G["reset"], {
    {"programInvocationName", asn.text(CONTEXT + 0)},
})
asn.define(G["kill"], {
    {"programInvocationName", asn.text(CONTEXT + 0)},
})
asn.define(G["obtainFile"], {
    {"sourceFileServer", asn.sequence(CONTEXT + 0, G["thirdParty"])},
    {"sourceFile", asn.list(CONTEXT + 1, asn.text(25))},
    {"destinationFile", asn.list(CONTEXT + 2, asn.text(25))},
})
asn.define(G["defineEventCondition"], {
    {"eventConditionName", asn.explicit(CONTEXT + 0, asn.choice(G["eventEnrollmentName"]))},
})
asn.define(G["defineEventAction"], {
    {"eventActionName", asn.explicit(CONTEXT + 0, asn.choice(G["eventEnrollmentName"]))},
})
asn.define(G["defineEventEnrollment"], {
    {"eventEnrollmentName", asn.explicit(CONTEXT + 0, asn.choice(G["eventEnrollmentName"]))},
})
asn.define(G["readJournal"], {
    {"journalName", asn.explicit(CONTEXT + 0, asn.choice(G["eventEnrollmentName"]))},
})
asn.define(G["getCapabilityList"], {
    {"continueAfter", asn.text(26)},
})
asn.define(G["fileOpen"], {
    {"fileName", asn.list(CONTEXT + 0, asn.text(25))},
    {"initialPosition", asn.unsigned(CONTEXT + 1)},
})
asn.define(G["fileRename"], {
    {"currentFileName", asn.list(CONTEXT + 0, asn.text(25))},
    {"newFileName", asn.list(CONTEXT + 1, asn.text(25))},
})
asn.define(G["fileDirectory"], {
    {"fileSpecification", asn.list(CONTEXT + 0, asn.text(25))},
    {"continueAfter", asn.list(CONTEXT + 1, asn.text(25))},
})
asn.define(G["service"], {
    {"status", asn.null(CONTEXT + 0)},
    {"getNameList", asn.sequence(CONTEXT + 1, G["getNameList"])},
    {"identify", asn.null(CONTEXT + 2)},
    {"rename", asn.sequence(CONTEXT + 3, G["rename"])},
    {"read", asn.sequence(CONTEXT + 4, G["read"])},
    {"write", asn.sequence(CONTEXT + 5, G["write"])},
    {"getVariableAccessAttributes", asn.explicit(CONTEXT + 6, asn.choice(G["getVariableAccessAttributes"]))},
    {"defineNamedVariable", asn.sequence(CONTEXT + 7, G["defineNamedVariable"])},
    {"defineScatteredAccess", asn.sequence(CONTEXT + 8, G["defineScatteredAccess"])},
    {"getScatteredAccessAttributes", asn.explicit(CONTEXT + 9, asn.choice(G["eventEnrollmentName"]))},
    {"deleteVariableAccess", asn.sequence(CONTEXT + 10, G["deleteVariableAccess"])},
    {"defineNamedVariableList", asn.sequence(CONTEXT + 11, G["defineNamedVariableList"])},
    {"getNamedVariableListAttributes", asn.explicit(CONTEXT + 12, asn.choice(G["eventEnrollmentName"]))},
    {"deleteNamedVariableList", asn.sequence(CONTEXT + 13, G["deleteNamedVariableList"])},
    {"defineNamedType", asn.sequence(CONTEXT + 14, G["defineNamedType"])},
    {"getNamedTypeAttributes", asn.explicit(CONTEXT + 15, asn.choice(G["eventEnrollmentName"]))},
    {"deleteNamedType", asn.sequence(CONTEXT + 16, G["deleteNamedType"])},
    {"input", asn.sequence(CONTEXT + 17, G["input"])},
    {"output", asn.sequence(CONTEXT + 18, G["input"])},
    {"takeControl", asn.sequence(CONTEXT + 19, G["takeControl"])},
    {"relinquishControl", asn.sequence(CONTEXT + 20, G["takeControl"])},
    {"defineSemaphore", asn.sequence(CONTEXT + 21, G["takeControl"])},
    {"deleteSemaphore", asn.explicit(CONTEXT + 22, asn.choice(G["eventEnrollmentName"]))},
    {"reportSemaphoreStatus", asn.explicit(CONTEXT + 23, asn.choice(G["eventEnrollmentName"]))},
    {"reportPoolSemaphoreStatus", asn.sequence(CONTEXT + 24, G["takeControl"])},
    {"reportSemaphoreEntryStatus", asn.sequence(CONTEXT + 25, G["takeControl"])},
    {"initiateDownloadSequence", asn.sequence(CONTEXT + 26, G["initiateDownloadSequence"])},
    {"downloadSegment", asn.text(CONTEXT + 27)},
    {"terminateDownloadSequence", asn.sequence(CONTEXT + 28, G["terminateDownloadSequence"])},
    {"initiateUploadSequence", asn.text(CONTEXT + 29)},
    {"uploadSegment", asn.integer(CONTEXT + 30)},
    {"terminateUploadSequence", asn.integer(CONTEXT + 31)},
    {"requestDomainDownload", asn.sequence(CONTEXT + 32, G["requestDomainDownload"])},
    {"requestDomainUpload", asn.sequence(CONTEXT + 33, G["requestDomainUpload"])},
    {"loadDomainContent", asn.sequence(CONTEXT + 34, G["loadDomainContent"])},
    {"storeDomainContent", asn.sequence(CONTEXT + 35, G["storeDomainContent"])},
    {"deleteDomain", asn.text(CONTEXT + 36)},
    {"getDomainAttributes", asn.text(CONTEXT + 37)},
    {"createProgramInvocation", asn.sequence(CONTEXT + 38, G["createProgramInvocation"])},
    {"deleteProgramInvocation", asn.text(CONTEXT + 39)},
    {"start", asn.sequence(CONTEXT + 40, G["start"])},
    {"stop", asn.sequence(CONTEXT + 41, G["stop"])},
    {"resume", asn.sequence(CONTEXT + 42, G["resume"])},
    {"reset", asn.sequence(CONTEXT + 43, G["reset"])},
    {"kill", asn.sequence(CONTEXT + 44, G["kill"])},
    {"getProgramInvocationAttributes", asn.text(CONTEXT + 45)},
    {"obtainFile", asn.sequence(CONTEXT + 46, G["obtainFile"])},
    {"defineEventCondition", asn.sequence(CONTEXT + 47, G["defineEventCondition"])},
    {"deleteEventCondition", asn.opaque(CONTEXT + 48)},
    {"getEventConditionAttributes", asn.explicit(CONTEXT + 49, asn.choice(G["eventEnrollmentName"]))},
    {"reportEventConditionStatus", asn.explicit(CONTEXT + 50, asn.choice(G["eventEnrollmentName"]))},
    {"alterEventConditionMonitoring", asn.sequence(CONTEXT + 51, G["defineEventCondition"])},
    {"triggerEvent", asn.sequence(CONTEXT + 52, G["defineEventCondition"])},
    {"defineEventAction", asn.sequence(CONTEXT + 53, G["defineEventAction"])},
    {"deleteEventAction", asn.opaque(CONTEXT + 54)},
    {"getEventActionAttributes", asn.explicit(CONTEXT + 55, asn.choice(G["eventEnrollmentName"]))},
    {"reportEventActionStatus", asn.explicit(CONTEXT + 56, asn.choice(G["eventEnrollmentName"]))},
    {"defineEventEnrollment", asn.sequence(CONTEXT + 57, G["defineEventEnrollment"])},
    {"deleteEventEnrollment", asn.opaque(CONTEXT + 58)},
    {"alterEventEnrollment", asn.sequence(CONTEXT + 59, G["defineEventEnrollment"])},
    {"reportEventEnrollmentStatus", asn.explicit(CONTEXT + 60, asn.choice(G["eventEnrollmentName"]))},
    {"getEventEnrollmentAttributes", asn.opaque(CONTEXT + 61)},
    {"acknowledgeEventNotification", asn.sequence(CONTEXT + 62, G["defineEventEnrollment"])},
    {"getAlarmSummary", asn.opaque(CONTEXT + 63)},
    {"getAlarmEnrollmentSummary", asn.opaque(CONTEXT + 64)},
    {"readJournal", asn.sequence(CONTEXT + 65, G["readJournal"])},
    {"writeJournal", asn.sequence(CONTEXT + 66, G["readJournal"])},
    {"initializeJournal", asn.sequence(CONTEXT + 67, G["readJournal"])},
    {"reportJournalStatus", asn.explicit(CONTEXT + 68, asn.choice(G["eventEnrollmentName"]))},
    {"createJournal", asn.sequence(CONTEXT + 69, G["readJournal"])},
    {"deleteJournal", asn.sequence(CONTEXT + 70, G["readJournal"])},
    {"getCapabilityList", asn.sequence(CONTEXT + 71, G["getCapabilityList"])},
    {"fileOpen", asn.sequence(CONTEXT + 72, G["fileOpen"])},
    {"fileRead", asn.integer(CONTEXT + 73)},
    {"fileClose", asn.integer(CONTEXT + 74)},
    {"fileRename", asn.sequence(CONTEXT + 75, G["fileRename"])},
    {"fileDelete", asn.list(CONTEXT + 76, asn.text(25))},
    {"fileDirectory", asn.sequence(CONTEXT + 77, G["fileDirectory"])},
    {"additionalService", asn.opaque(CONTEXT + 78)},
    {"getDataExchangeAttributes", asn.opaque(CONTEXT + 80)},
    {"exchangeData", asn.opaque(CONTEXT + 81)},
    {"defineAccessControlList", asn.opaque(CONTEXT + 82)},
    {"getAccessControlListAttributes", asn.opaque(CONTEXT + 83)},
    {"reportAccessControlledObjects", asn.opaque(CONTEXT + 84)},
    {"deleteAccessControlList", asn.opaque(CONTEXT + 85)},
    {"changeAccessControl", asn.opaque(CONTEXT + 86)},
})
asn.define(G["confirmed-RequestPDU"], {
    {"invokeID", asn.unsigned(2)},
    {"listOfModifier", asn.list(16, asn.choice(G["listOfModifier"]))},
    {"service", asn.choice(G["service"])},
    {"detail", asn.opaque(CONTEXT + 79)},
})
asn.define(G["status"], {
    {
        "vmdLogicalStatus",
        asn.enumerated(CONTEXT + 0, {
            [0] = "state-changes-allowed", [1] = "no-state-changes-allowed", [2] = "limited-services-allowed",
            [3] = "support-services-allowed"
        })
    },
    {
        "vmdPhysicalStatus",
        asn.enumerated(
            CONTEXT + 1,
            {[0] = "operational", [1] = "partially-operational", [2] = "inoperable", [3] = "needs-commissioning"}
        )
    },
    {"localDetail", asn.opaque(CONTEXT + 2)},
})
asn.define(G["getNameList'"], {
    {"listOfIdentifier", asn.list(CONTEXT + 0, asn.text(26))},
    {"moreFollows", asn.null(CONTEXT + 1)},
})
asn.define(G["identify"], {
    {"vendorName", asn.text(CONTEXT + 0)},
    {"modelName", asn.text(CONTEXT + 1)},
    {"revision", asn.text(CONTEXT + 2)},
    {"listOfAbstractSyntaxes", asn.list(CONTEXT + 3, asn.oid(6))},
})
asn.define(G["read'"], {
    {"variableAccessSpecification", asn.explicit(CONTEXT + 0, asn.choice(G["variableAccessSpecification"]))},
    {"listOfAccessResult", asn.list(CONTEXT + 1, asn.opaque())},
})
asn.define(G["write'"], {
    {
        "failure",
        asn.enumerated(CONTEXT + 0, {
            [0] = "object-invalidated", [1] = "hardware-fault", [2] = "temporarily-unavailable",
            [3] = "object-access-denied", [4] = "object-undefined", [5] = "invalid-address", [6] = "type-unsupported",
            [7] = "type-inconsistent", [8] = "object-attribute-inconsistent", [9] = "object-access-unsupported",
            [10] = "object-non-existent", [11] = "object-value-invalid"
        })
    },
    {"success", asn.null(CONTEXT + 1)},
})
asn.define(G["getVariableAccessAttributes'"], {
    {"mmsDeletable", asn.null(CONTEXT + 0)},
    {"address", asn.explicit(CONTEXT + 1, asn.choice(G["address"]))},
    {"typeSpecification", asn.explicit(CONTEXT + 2, asn.choice(G["typeSpecification"]))},
})
asn.define(G["getScatteredAccessAttributes"], {
    {"mmsDeletable", asn.null(CONTEXT + 0)},
    {"scatteredAccessDescription", asn.list(CONTEXT + 1, asn.sequence(16, G["scatteredAccessDescription"]))},
})
asn.define(G["deleteVariableAccess'"], {
    {"numberMatched", asn.unsigned(CONTEXT + 0)},
    {"numberDeleted", asn.unsigned(CONTEXT + 1)},
})
asn.define(G["getNamedVariableListAttributes"], {
    {"mmsDeletable", asn.null(CONTEXT + 0)},
    {"listOfVariable", asn.list(CONTEXT + 1, asn.sequence(16, G["listOfVariable"]))},
})
asn.define(G["deleteNamedVariableList'"], {
    {"numberMatched", asn.unsigned(CONTEXT + 0)},
    {"numberDeleted", asn.unsigned(CONTEXT + 1)},
})
asn.define(G["getNamedTypeAttributes"], {
    {"mmsDeletable", asn.null(CONTEXT + 0)},
    {"typeSpecification", asn.choice(G["typeSpecification"])},
})
asn.define(G["deleteNamedType'"], {
    {"numberMatched", asn.unsigned(CONTEXT + 0)},
    {"numberDeleted", asn.unsigned(CONTEXT + 1)},
})
asn.define(G["loadData"], {
    {"non-coded", asn.text(CONTEXT + 0)},
    {"coded", asn.sequence(8, G["encodedString"])},
})
asn.define(G["downloadSegment"], {
    {"loadData", asn.choice(G["loadData"])},
    {"moreFollows", asn.null(CONTEXT + 1)},
})
asn.define(G["initiateUploadSequence"], {
    {"ulsmID", asn.integer(CONTEXT + 0)},
    {"listOfCapabilities", asn.list(CONTEXT + 1, asn.text(26))},
})
asn.define(G["getDomainAttributes"], {
    {"listOfCapabilities", asn.list(CONTEXT + 0, asn.text(26))},
    {
        "state",
        asn.enumerated(CONTEXT + 1, {
            [0] = "non-existent", [1] = "loading", [2] = "ready", [3] = "in-use", [4] = "complete", [5] = "incomplete",
            [7] = "d1", [8] = "d2", [9] = "d3", [10] = "d4", [11] = "d5", [12] = "d6", [13] = "d7", [14] = "d8",
            [15] = "d9"
        })
    },
    {"mmsDeletable", asn.null(CONTEXT + 2)},
    {"sharable", asn.null(CONTEXT + 3)},
    {"listOfProgramInvocations", asn.list(CONTEXT + 4, asn.text(26))},
    {"uploadInProgress", asn.integer(CONTEXT + 5)},
})
asn.define(G["getProgramInvocationAttributes"], {
    {
        "state",
        asn.enumerated(CONTEXT + 0, {
            [0] = "non-existent", [1] = "unrunnable", [2] = "idle", [3] = "running", [4] = "stopped", [5] = "starting",
            [6] = "stopping", [7] = "resuming", [8] = "resetting"
        })
    },
    {"listOfDomainNames", asn.list(CONTEXT + 1, asn.text(26))},
    {"mmsDeletable", asn.null(CONTEXT + 2)},
    {"reusable", asn.null(CONTEXT + 3)},
    {"monitor", asn.null(CONTEXT + 4)},
    {"startArgument", asn.text(CONTEXT + 5)},
    {"executionArgument", asn.choice(G["executionArgument"])},
})
asn.define(G["getCapabilityList'"], {
    {"listOfCapabilities", asn.list(CONTEXT + 0, asn.text(26))},
    {"moreFollows", asn.null(CONTEXT + 1)},
})
asn.define(G["fileAttributes"], {
    {"sizeOfFile", asn.unsigned(CONTEXT + 0)},
    {"lastModified", asn.opaque(CONTEXT + 1)},
})
asn.define(G["fileOpen'"], {
    {"frsmID", asn.integer(CONTEXT + 0)},
    {"fileAttributes", asn.sequence(CONTEXT + 1, G["fileAttributes"])},
})
asn.define(G["fileRead"], {
    {"fileData", asn.text(CONTEXT + 0)},
    {"moreFollows", asn.null(CONTEXT + 1)},
})
asn.define(G["listOfDirectoryEntry"], {
    {"fileName", asn.list(CONTEXT + 0, asn.text(25))},
    {"fileAttributes", asn.sequence(CONTEXT + 1, G["fileAttributes"])},
})
asn.define(G["fileDirectory'"], {
    {
        "listOfDirectoryEntry",
        asn.explicit(CONTEXT + 0, asn.list(16, asn.sequence(16, G["listOfDirectoryEntry"])))
    },
    {"moreFollows", asn.null(CONTEXT + 1)},
})
asn.define(G["service'"], {
    {"status", asn.sequence(CONTEXT + 0, G["status"])},
    {"getNameList", asn.sequence(CONTEXT + 1, G["getNameList'"])},
    {"identify", asn.sequence(CONTEXT + 2, G["identify"])},
    {"rename", asn.null(CONTEXT + 3)},
    {"read", asn.sequence(CONTEXT + 4, G["read'"])},
    {"write", asn.list(CONTEXT + 5, asn.choice(G["write'"]))},
    {"getVariableAccessAttributes", asn.sequence(CONTEXT + 6, G["getVariableAccessAttributes'"])},
    {"defineNamedVariable", asn.null(CONTEXT + 7)},
    {"defineScatteredAccess", asn.null(CONTEXT + 8)},
    {"getScatteredAccessAttributes", asn.sequence(CONTEXT + 9, G["getScatteredAccessAttributes"])},
    {"deleteVariableAccess", asn.sequence(CONTEXT + 10, G["deleteVariableAccess'"])},
    {"defineNamedVariableList", asn.null(CONTEXT + 11)},
    {"getNamedVariableListAttributes", asn.sequence(CONTEXT + 12, G["getNamedVariableListAttributes"])},
    {"deleteNamedVariableList", asn.sequence(CONTEXT + 13, G["deleteNamedVariableList'"])},
    {"defineNamedType", asn.null(CONTEXT + 14)},
    {"getNamedTypeAttributes", asn.sequence(CONTEXT + 15, G["getNamedTypeAttributes"])},
    {"deleteNamedType", asn.sequence(CONTEXT + 16, G["deleteNamedType'"])},
    {"input", asn.opaque(CONTEXT + 17)},
    {"output", asn.opaque(CONTEXT + 18)},
    {"takeControl", asn.opaque(CONTEXT + 19)},
    {"relinquishControl", asn.opaque(CONTEXT + 20)},
    {"defineSemaphore", asn.opaque(CONTEXT + 21)},
    {"deleteSemaphore", asn.opaque(CONTEXT + 22)},
    {"reportSemaphoreStatus", asn.opaque(CONTEXT + 23)},
    {"reportPoolSemaphoreStatus", asn.opaque(CONTEXT + 24)},
    {"reportSemaphoreEntryStatus", asn.opaque(CONTEXT + 25)},
    {"initiateDownloadSequence", asn.null(CONTEXT + 26)},
    {"downloadSegment", asn.sequence(CONTEXT + 27, G["downloadSegment"])},
    {"terminateDownloadSequence", asn.null(CONTEXT + 28)},
    {"initiateUploadSequence", asn.sequence(CONTEXT + 29, G["initiateUploadSequence"])},
    {"uploadSegment", asn.sequence(CONTEXT + 30, G["downloadSegment"])},
    {"terminateUploadSequence", asn.null(CONTEXT + 31)},
    {"requestDomainDownload", asn.null(CONTEXT + 32)},
    {"requestDomainUpload", asn.null(CONTEXT + 33)},
    {"loadDomainContent", asn.null(CONTEXT + 34)},
    {"storeDomainContent", asn.null(CONTEXT + 35)},
    {"deleteDomain", asn.null(CONTEXT + 36)},
    {"getDomainAttributes", asn.sequence(CONTEXT + 37, G["getDomainAttributes"])},
    {"createProgramInvocation", asn.null(CONTEXT + 38)},
    {"deleteProgramInvocation", asn.null(CONTEXT + 39)},
    {"start", asn.null(CONTEXT + 40)},
    {"stop", asn.null(CONTEXT + 41)},
    {"resume", asn.null(CONTEXT + 42)},
    {"reset", asn.null(CONTEXT + 43)},
    {"kill", asn.null(CONTEXT + 44)},
    {"getProgramInvocationAttributes", asn.sequence(CONTEXT + 45, G["getProgramInvocationAttributes"])},
    {"obtainFile", asn.null(CONTEXT + 46)},
    {"defineEventCondition", asn.opaque(CONTEXT + 47)},
    {"deleteEventCondition", asn.opaque(CONTEXT + 48)},
    {"getEventConditionAttributes", asn.opaque(CONTEXT + 49)},
    {"reportEventConditionStatus", asn.opaque(CONTEXT + 50)},
    {"alterEventConditionMonitoring", asn.opaque(CONTEXT + 51)},
    {"triggerEvent", asn.opaque(CONTEXT + 52)},
    {"defineEventAction", asn.opaque(CONTEXT + 53)},
    {"deleteEventAction", asn.opaque(CONTEXT + 54)},
    {"getEventActionAttributes", asn.opaque(CONTEXT + 55)},
    {"reportEventActionStatus", asn.opaque(CONTEXT + 56)},
    {"defineEventEnrollment", asn.opaque(CONTEXT + 57)},
    {"deleteEventEnrollment", asn.opaque(CONTEXT + 58)},
    {"alterEventEnrollment", asn.opaque(CONTEXT + 59)},
    {"reportEventEnrollmentStatus", asn.opaque(CONTEXT + 60)},
    {"getEventEnrollmentAttributes", asn.opaque(CONTEXT + 61)},
    {"acknowledgeEventNotification", asn.opaque(CONTEXT + 62)},
    {"getAlarmSummary", asn.opaque(CONTEXT + 63)},
    {"getAlarmEnrollmentSummary", asn.opaque(CONTEXT + 64)},
    {"readJournal", asn.opaque(CONTEXT + 65)},
    {"writeJournal", asn.opaque(CONTEXT + 66)},
    {"initializeJournal", asn.opaque(CONTEXT + 67)},
    {"reportJournalStatus", asn.opaque(CONTEXT + 68)},
    {"createJournal", asn.opaque(CONTEXT + 69)},
    {"deleteJournal", asn.opaque(CONTEXT + 70)},
    {"getCapabilityList", asn.sequence(CONTEXT + 71, G["getCapabilityList'"])},
    {"fileOpen", asn.sequence(CONTEXT + 72, G["fileOpen'"])},
    {"fileRead", asn.sequence(CONTEXT + 73, G["fileRead"])},
    {"fileClose", asn.null(CONTEXT + 74)},
    {"fileRename", asn.null(CONTEXT + 75)},
    {"fileDelete", asn.null(CONTEXT + 76)},
    {"fileDirectory", asn.sequence(CONTEXT + 77, G["fileDirectory'"])},
    {"additionalService", asn.opaque(CONTEXT + 78)},
    {"getDataExchangeAttributes", asn.opaque(CONTEXT + 80)},
    {"exchangeData", asn.opaque(CONTEXT + 81)},
    {"defineAccessControlList", asn.opaque(CONTEXT + 82)},
    {"getAccessControlListAttributes", asn.opaque(CONTEXT + 83)},
    {"reportAccessControlledObjects", asn.opaque(CONTEXT + 84)},
    {"deleteAccessControlList", asn.opaque(CONTEXT + 85)},
    {"changeAccessControl", asn.opaque(CONTEXT + 86)},
})
asn.define(G["confirmed-ResponsePDU"], {
    {"invokeID", asn.unsigned(2)},
    {"service", asn.choice(G["service'"])},
    {"detail", asn.opaque(CONTEXT + 79)},
})
asn.define(G["confirmed-ErrorPDU"], {
    {"invokeID", asn.unsigned(CONTEXT + 0)},
    {"modifierPosition", asn.unsigned(CONTEXT + 1)},
    {"serviceError", asn.sequence(CONTEXT + 2, G["discard"])},
})
asn.define(G["informationReport"], {
    {"variableAccessSpecification", asn.choice(G["variableAccessSpecification"])},
    {"listOfAccessResult", asn.list(CONTEXT + 0, asn.opaque())},
})
asn.define(G["eventConditionName"], {
    {"eventCondition", asn.explicit(CONTEXT + 0, asn.choice(G["eventEnrollmentName"]))},
    {"undefined", asn.null(CONTEXT + 1)},
})
asn.define(G["transitionTime"], {
    {"timeOfDay", asn.opaque(CONTEXT + 0)},
    {"timeSequenceIdentifier", asn.unsigned(CONTEXT + 1)},
})
asn.define(G["eventNotification"], {
    {"eventEnrollmentName", asn.explicit(CONTEXT + 0, asn.choice(G["eventEnrollmentName"]))},
    {"eventConditionName", asn.explicit(CONTEXT + 1, asn.choice(G["eventConditionName"]))},
    {"severity", asn.unsigned(CONTEXT + 2)},
    {"currentState", asn.enumerated(CONTEXT + 3, {[0] = "disabled", [1] = "idle", [2] = "active"})},
    {"transitionTime", asn.explicit(CONTEXT + 4, asn.choice(G["transitionTime"]))},
})
asn.define(G["service''"], {
    {"informationReport", asn.sequence(CONTEXT + 0, G["informationReport"])},
    {"unsolicitedStatus", asn.sequence(CONTEXT + 1, G["status"])},
    {"eventNotification", asn.sequence(CONTEXT + 2, G["eventNotification"])},
})
asn.define(G["unconfirmed-PDU"], {
    {"service", asn.choice(G["service''"])},
    {"detail", asn.opaque(CONTEXT + 79)},
})
asn.define(G["rejectReason"], {
    {
        "confirmed-requestPDU",
        asn.enumerated(CONTEXT + 1, {
            [0] = "other", [1] = "unrecognized-service", [2] = "unrecognized-modifier", [3] = "invalid-invokeID",
            [4] = "invalid-argument", [5] = "invalid-modifier", [6] = "max-serv-outstanding-exceeded",
            [8] = "max-recursion-exceeded", [9] = "value-out-of-range"
        })
    },
    {
        "confirmed-responsePDU",
        asn.enumerated(CONTEXT + 2, {
            [0] = "other", [1] = "unrecognized-service", [2] = "invalid-invokeID", [3] = "invalid-result",
            [5] = "max-recursion-exceeded", [6] = "value-out-of-range"
        })
    },
    {
        "confirmed-errorPDU",
        asn.enumerated(CONTEXT + 3, {
            [0] = "other", [1] = "unrecognized-service", [2] = "invalid-invokeID", [3] = "invalid-serviceError",
            [4] = "value-out-of-range"
        })
    },
    {
        "unconfirmedPDU",
        asn.enumerated(CONTEXT + 4, {
            [0] = "other", [1] = "unrecognized-service", [2] = "invalid-argument", [3] = "max-recursion-exceeded",
            [4] = "value-out-of-range"
        })
    },
    {
        "pdu-error",
        asn.enumerated(CONTEXT + 5, {[0] = "unknown-pdu-type", [1] = "invalid-pdu", [2] = "illegal-acse-mapping"})
    },
    {"cancel-requestPDU", asn.enumerated(CONTEXT + 6, {[0] = "other", [1] = "invalid-invokeID"})},
    {"cancel-responsePDU", asn.enumerated(CONTEXT + 7, {[0] = "other", [1] = "invalid-invokeID"})},
    {
        "cancel-errorPDU",
        asn.enumerated(
            CONTEXT + 8,
            {[0] = "other", [1] = "invalid-invokeID", [2] = "invalid-serviceError", [3] = "value-out-of-range"}
        )
    },
    {"conclude-requestPDU", asn.enumerated(CONTEXT + 9, {[0] = "other", [1] = "invalid-argument"})},
    {"conclude-responsePDU", asn.enumerated(CONTEXT + 10, {[0] = "other", [1] = "invalid-result"})},
    {
        "conclude-errorPDU",
        asn.enumerated(CONTEXT + 11, {[0] = "other", [1] = "invalid-serviceError", [2] = "value-out-of-range"})
    },
})
asn.define(G["rejectPDU"], {
    {"originalInvokeID", asn.unsigned(CONTEXT + 0)},
    {"rejectReason", asn.choice(G["rejectReason"])},
})
asn.define(G["cancel-ErrorPDU"], {
    {"originalInvokeID", asn.unsigned(CONTEXT + 0)},
    {"serviceError", asn.sequence(CONTEXT + 1, G["discard"])},
})
asn.define(G["initRequestDetail"], {
    {"proposedVersionNumber", asn.integer(CONTEXT + 0)},
    {"proposedParameterCBB", asn.opaque(CONTEXT + 1)},
    {"servicesSupportedCalling", asn.opaque(CONTEXT + 2)},
})
asn.define(G["initiate-RequestPDU"], {
    {"localDetailCalling", asn.unsigned(CONTEXT + 0)},
    {"proposedMaxServOutstandingCalling", asn.unsigned(CONTEXT + 1)},
    {"proposedMaxServOutstandingCalled", asn.unsigned(CONTEXT + 2)},
    {"proposedDataStructureNestingLevel", asn.unsigned(CONTEXT + 3)},
    {"initRequestDetail", asn.sequence(CONTEXT + 4, G["initRequestDetail"])},
})
asn.define(G["initResponseDetail"], {
    {"negotiatedVersionNumber", asn.integer(CONTEXT + 0)},
    {"negotiatedParameterCBB", asn.opaque(CONTEXT + 1)},
    {"servicesSupportedCalled", asn.opaque(CONTEXT + 2)},
})
asn.define(G["initiate-ResponsePDU"], {
    {"localDetailCalled", asn.unsigned(CONTEXT + 0)},
    {"negotiatedMaxServOutstandingCalling", asn.unsigned(CONTEXT + 1)},
    {"negotiatedMaxServOutstandingCalled", asn.unsigned(CONTEXT + 2)},
    {"negotiatedDataStructureNestingLevel", asn.unsigned(CONTEXT + 3)},
    {"initResponseDetail", asn.sequence(CONTEXT + 4, G["initResponseDetail"])},
})
asn.define(G["PDU"], {
    {"confirmed-RequestPDU", asn.sequence(CONTEXT + 0, G["confirmed-RequestPDU"])},
    {"confirmed-ResponsePDU", asn.sequence(CONTEXT + 1, G["confirmed-ResponsePDU"])},
    {"confirmed-ErrorPDU", asn.sequence(CONTEXT + 2, G["confirmed-ErrorPDU"])},
    {"unconfirmed-PDU", asn.sequence(CONTEXT + 3, G["unconfirmed-PDU"])},
    {"rejectPDU", asn.sequence(CONTEXT + 4, G["rejectPDU"])},
    {"cancel-RequestPDU", asn.unsigned(CONTEXT + 5)},
    {"cancel-ResponsePDU", asn.unsigned(CONTEXT + 6)},
    {"cancel-ErrorPDU", asn.sequence(CONTEXT + 7, G["cancel-ErrorPDU"])},
    {"initiate-RequestPDU", asn.sequence(CONTEXT + 8, G["initiate-RequestPDU"])},
    {"initiate-ResponsePDU", asn.sequence(CONTEXT + 9, G["initiate-ResponsePDU"])},
    {"initiate-ErrorPDU", asn.sequence(CONTEXT + 10, G["discard"])},
    {"conclude-RequestPDU", asn.null(CONTEXT + 11)},
    {"conclude-ResponsePDU", asn.null(CONTEXT + 12)},
    {"conclude-ErrorPDU", asn.sequence(CONTEXT + 13, G["discard"])},
})
asn.define(G["mode-selector"], {
    {"mode-value", asn.enumerated(CONTEXT + 0, {[0] = "x410-1984-mode", [1] = "normal-mode"})},
})
asn.define(G["presentation-context-definition-list"], {
    {"presentation-context-identifier", asn.integer(2)},
    {"abstract-syntax-name", asn.oid(6)},
    {"transfer-syntax-name-list", asn.list(16, asn.oid(6))},
})
asn.define(G["default-context-name"], {
    {"abstract-syntax-name", asn.oid(CONTEXT + 0)},
    {"transfer-syntax-name", asn.oid(CONTEXT + 1)},
})
asn.define(G["fully-encoded-data"], {
    {"transfer-syntax-name", asn.oid(6)},
    {"presentation-context-identifier", asn.integer(2)},
    {"presentation-data-values", asn.choice(G["encoding"])},
})
asn.define(G["user-data"], {
    {"simply-encoded-data", asn.text(APPLICATION + 0)},
    {"fully-encoded-data", asn.list(APPLICATION + 1, asn.sequence(16, G["fully-encoded-data"]))},
})
asn.define(G["normal-mode-parameters"], {
    {"protocol-version", asn.opaque(CONTEXT + 0)},
    {"calling-presentation-selector", asn.text(CONTEXT + 1)},
    {"called-presentation-selector", asn.text(CONTEXT + 2)},
    {
        "presentation-context-definition-list",
        asn.list(CONTEXT + 4, asn.sequence(16, G["presentation-context-definition-list"]))
    },
    {"default-context-name", asn.sequence(CONTEXT + 6, G["default-context-name"])},
    {"presentation-requirements", asn.opaque(CONTEXT + 8)},
    {"user-session-requirements", asn.opaque(CONTEXT + 9)},
    {"user-data", asn.choice(G["user-data"])},
})
asn.define(G["connect"], {
    {"mode-selector", asn.sequence(CONTEXT + 0, G["mode-selector"])},
    {"x410-mode-parameters", asn.opaque(CONTEXT + 1)},
    {"normal-mode-parameters", asn.sequence(CONTEXT + 2, G["normal-mode-parameters"])},
})
asn.define(G["presentation-context-definition-result-list"], {
    {
        "result",
        asn.enumerated(CONTEXT + 0, {[0] = "acceptance", [1] = "user-rejection", [2] = "provider-rejection"})
    },
    {"transfer-syntax-name", asn.oid(CONTEXT + 1)},
    {
        "provider-reason",
        asn.enumerated(CONTEXT + 2, {
            [0] = "reason-not-specified", [1] = "abstract-syntax-not-supported",
            [2] = "proposed-transfer-syntaxes-not-supported", [3] = "local-limit-on-DCS-exceeded"
        })
    },
})
asn.define(G["normal-mode-parameters'"], {
    {"protocol-version", asn.opaque(CONTEXT + 0)},
    {"responding-presentation-selector", asn.text(CONTEXT + 3)},
    {
        "presentation-context-definition-result-list",
        asn.list(CONTEXT + 5, asn.sequence(16, G["presentation-context-definition-result-list"]))
    },
    {"presentation-requirements", asn.opaque(CONTEXT + 8)},
    {"user-session-requirements", asn.opaque(CONTEXT + 9)},
    {"user-data", asn.choice(G["user-data"])},
})
asn.define(G["accept"], {
    {"mode-selector", asn.sequence(CONTEXT + 0, G["mode-selector"])},
    {"x410-mode-parameters", asn.opaque(CONTEXT + 1)},
    {"normal-mode-parameters", asn.sequence(CONTEXT + 2, G["normal-mode-parameters'"])},
})
asn.define(G["refuse"], {
    {"protocol-version", asn.opaque(CONTEXT + 0)},
    {"responding-presentation-selector", asn.text(CONTEXT + 3)},
    {
        "presentation-context-definition-result-list",
        asn.list(CONTEXT + 5, asn.sequence(16, G["presentation-context-definition-result-list"]))
    },
    {
        "default-context-result",
        asn.enumerated(CONTEXT + 7, {[0] = "acceptance", [1] = "user-rejection", [2] = "provider-rejection"})
    },
    {
        "provider-reason",
        asn.enumerated(CONTEXT + 10, {
            [0] = "reason-not-specified", [1] = "temporary-congestion", [2] = "local-limit-exceeded",
            [3] = "called-presentation-address-unknown", [4] = "protocol-version-not-supported",
            [5] = "default-context-not-supported", [6] = "user-data-not-readable", [7] = "no-PSAP-available"
        })
    },
    {"user-data", asn.choice(G["user-data"])},
})
asn.define(G["presentation-context-identifier-list"], {
    {"presentation-context-identifier", asn.integer(2)},
    {"transfer-syntax-name", asn.oid(6)},
})
asn.define(G["abort"], {
    {
        "presentation-context-identifier-list",
        asn.list(CONTEXT + 0, asn.sequence(16, G["presentation-context-identifier-list"]))
    },
    {"user-data", asn.choice(G["user-data"])},
})
asn.define(G["provider-abort"], {
    {
        "provider-reason",
        asn.enumerated(CONTEXT + 0, {
            [0] = "reason-not-specified", [1] = "unrecognized-ppdu", [2] = "unexpected-ppdu",
            [3] = "unexpected-session-service-primitive", [4] = "unrecognized-ppdu-parameter",
            [5] = "unexpected-ppdu-parameter", [6] = "invalid-ppdu-parameter-value"
        })
    },
    {"event-identifier", asn.integer(CONTEXT + 1)},
})
asn.define(G["aarq"], {
    {"protocol-version", asn.opaque(CONTEXT + 0)},
    {"application-context-name", asn.explicit(CONTEXT + 1, asn.oid(6))},
    {"called-AP-title", asn.explicit(CONTEXT + 2, asn.oid(6))},
    {"called-AE-qualifier", asn.explicit(CONTEXT + 3, asn.integer(2))},
    {"called-AP-invocation-identifier", asn.explicit(CONTEXT + 4, asn.integer(2))},
    {"called-AE-invocation-identifier", asn.explicit(CONTEXT + 5, asn.integer(2))},
    {"calling-AP-title", asn.explicit(CONTEXT + 6, asn.oid(6))},
    {"calling-AE-qualifier", asn.explicit(CONTEXT + 7, asn.integer(2))},
    {"calling-AP-invocation-identifier", asn.explicit(CONTEXT + 8, asn.integer(2))},
    {"calling-AE-invocation-identifier", asn.explicit(CONTEXT + 9, asn.integer(2))},
    {"sender-acse-requirements", asn.opaque(CONTEXT + 10)},
    {"mechanism-name", asn.oid(CONTEXT + 11)},
    {"calling-authentication-value", asn.opaque(CONTEXT + 12)},
    {"implementation-information", asn.text(CONTEXT + 29)},
    {"user-information", asn.list(CONTEXT + 30, asn.sequence(8, G["encodedString"]))},
})
asn.define(G["result-source-diagnostic"], {
    {
        "acse-service-user",
        asn.explicit(
            CONTEXT + 1,
            asn.enumerated(2, {
                [0] = "null", [1] = "no-reason-given", [2] = "application-context-name-not-supported",
                [3] = "calling-AP-title-not-recognized", [4] = "calling-AP-invocation-identifier-not-recognized",
                [5] = "calling-AE-qualifier-not-recognized", [6] = "calling-AE-invocation-identifier-not-recognized",
                [7] = "called-AP-title-not-recognized", [8] = "called-AP-invocation-identifier-not-recognized",
                [9] = "called-AE-qualifier-not-recognized", [10] = "called-AE-invocation-identifier-not-recognized",
                [11] = "authentication-mechanism-name-not-recognized", [12] = "authentication-mechanism-name-required",
                [13] = "authentication-failure", [14] = "authentication-required"
            })
        )
    },
    {
        "acse-service-provider",
        asn.explicit(
            CONTEXT + 2, asn.enumerated(2, {[0] = "null", [1] = "no-reason-given", [2] = "no-common-acse-version"})
        )
    },
})
asn.define(G["aare"], {
    {"protocol-version", asn.opaque(CONTEXT + 0)},
    {"application-context-name", asn.explicit(CONTEXT + 1, asn.oid(6))},
    {
        "result",
        asn.explicit(
            CONTEXT + 2, asn.enumerated(2, {[0] = "accepted", [1] = "rejected-permanent", [2] = "rejected-transient"})
        )
    },
    {"result-source-diagnostic", asn.explicit(CONTEXT + 3, asn.choice(G["result-source-diagnostic"]))},
    {"responding-AP-title", asn.explicit(CONTEXT + 4, asn.oid(6))},
    {"responding-AE-qualifier", asn.explicit(CONTEXT + 5, asn.integer(2))},
    {"responding-AP-invocation-identifier", asn.explicit(CONTEXT + 6, asn.integer(2))},
    {"responding-AE-invocation-identifier", asn.explicit(CONTEXT + 7, asn.integer(2))},
    {"responder-acse-requirements", asn.opaque(CONTEXT + 8)},
    {"mechanism-name", asn.oid(CONTEXT + 9)},
    {"responding-authentication-value", asn.opaque(CONTEXT + 10)},
    {"implementation-information", asn.text(CONTEXT + 29)},
    {"user-information", asn.list(CONTEXT + 30, asn.sequence(8, G["encodedString"]))},
})
asn.define(G["rlrq"], {
    {"reason", asn.enumerated(CONTEXT + 0, {[0] = "normal", [1] = "urgent", [30] = "user-defined"})},
    {"user-information", asn.list(CONTEXT + 30, asn.sequence(8, G["encodedString"]))},
})
asn.define(G["rlre"], {
    {"reason", asn.enumerated(CONTEXT + 0, {[0] = "normal", [1] = "not-finished", [30] = "user-defined"})},
    {"user-information", asn.list(CONTEXT + 30, asn.sequence(8, G["encodedString"]))},
})
asn.define(G["abrt"], {
    {"abort-source", asn.enumerated(CONTEXT + 0, {[0] = "acse-service-user", [1] = "acse-service-provider"})},
    {
        "abort-diagnostic",
        asn.enumerated(CONTEXT + 1, {
            [1] = "no-reason-given", [2] = "protocol-error", [3] = "authentication-mechanism-name-not-recognized",
            [4] = "authentication-mechanism-name-required", [5] = "authentication-failure",
            [6] = "authentication-required"
        })
    },
    {"user-information", asn.list(CONTEXT + 30, asn.sequence(8, G["encodedString"]))},
})
asn.define(G["ACSE"], {
    {"aarq", asn.sequence(APPLICATION + 0, G["aarq"])},
    {"aare", asn.sequence(APPLICATION + 1, G["aare"])},
    {"rlrq", asn.sequence(APPLICATION + 2, G["rlrq"])},
    {"rlre", asn.sequence(APPLICATION + 3, G["rlre"])},
    {"abrt", asn.sequence(APPLICATION + 4, G["abrt"])},
})

asn.PDU = asn.choice(G["PDU"])
asn.REQUESTS = asn.choice(G["service"])
asn.UNCONFIRMED = asn.choice(G["service''"])
asn.VARIABLE_ACCESS = asn.choice(G["variableAccessSpecification"])
asn.PPDUS = {
    connect = asn.sequence(17, G["connect"]), accept = asn.sequence(17, G["accept"]),
    refuse = asn.sequence(16, G["refuse"]), abort = asn.sequence(CONTEXT + 0, G["abort"]),
    ["provider-abort"] = asn.sequence(16, G["provider-abort"]), data = asn.choice(G["user-data"])
}
asn.ACSE = asn.choice(G["ACSE"])

-- MMS: what a request addresses, and why it failed ---------------------------------------------------------------------

local mms = {}
do
    local MAX_LISTED = 16
    local UNREADABLE = "?"
    local HANDLES = {uploadSegment = "ULSM", terminateUploadSequence = "ULSM", fileRead = "FRSM", fileClose = "FRSM"}
    local SUBJECTS = {
        "programInvocationName", "variableName", "variableListName", "typeName", "scatteredAccessName",
        "listOfName", "listOfVariableListName", "listOfTypeName", "domainName", "fileName", "fileSpecification",
        "name", "address", "operatorStationName", "semaphoreName", "eventEnrollmentName", "eventConditionName",
        "eventActionName", "journalName"
    }
    local RENAMES = {{"sourceFile", "destinationFile"}, {"currentFileName", "newFileName"}, {"currentName", "newIdentifier"}}
    local CLASS_NUMBERS = {
        ["vmd-state"] = 0, ["application-reference"] = 1, definition = 2, resource = 3, service = 4,
        ["service-preempt"] = 5, ["time-resolution"] = 6, access = 7, initiate = 8, conclude = 9, cancel = 10,
        file = 11, others = 12, ["confirmed-requestPDU"] = 1, ["confirmed-responsePDU"] = 2,
        ["confirmed-errorPDU"] = 3, unconfirmedPDU = 4, ["pdu-error"] = 5, ["cancel-requestPDU"] = 6,
        ["cancel-responsePDU"] = 7, ["cancel-errorPDU"] = 8, ["conclude-requestPDU"] = 9,
        ["conclude-responsePDU"] = 10, ["conclude-errorPDU"] = 11
    }
    local get = ber.get

    local function typed(kind, ...)
        local value = get(...)
        return type(value) == kind and value or nil
    end

    local function each(values, convert)
        local texts = {}
        for index, value in ipairs(values) do texts[index] = convert(value) end
        return texts
    end

    local function listing(names)
        if #names <= MAX_LISTED then return concat(names, ", ") end
        return format("%s and %d more", concat(names, ", ", 1, MAX_LISTED), #names - MAX_LISTED)
    end

    local function name(value)
        local text = typed("string", value) or typed("string", value, "vmd-specific")
            or typed("string", value, "symbolicAddress")
        if text then return printable(text) end
        local domain, member = get(value, "domain-specific", "domainId"), get(value, "domain-specific", "itemId")
        if type(domain) == "string" and type(member) == "string" then return printable(domain .. "/" .. member) end
        if typed("string", value, "aa-specific") then return "/AA/" .. printable(value["aa-specific"]) end
        if typed("number", value, "numericAddress") then return format("#%.0f", value.numericAddress) end
        if typed("string", value, "unconstrainedAddress") then return "0x" .. hex(value.unconstrainedAddress):lower() end
        if not get(value, "is_list") then return UNREADABLE end
        return type(value[1]) == "table" and listing(each(value, name)) or concat(each(value, name), "/")
    end

    local function extent(description)
        local count = typed("number", description, "array", "numberOfElements")
        if count then return count ~= 1 and format(" x%.0f", count) or "" end
        local size = typed("number", description, "bit-string")
        count = size or typed("number", description, "octet-string") or typed("number", description, "visible-string")
        count = count and math.abs(count)
        return count and count ~= 1 and format(" x%.0f %s", count, size and "bits" or "bytes") or ""
    end

    local selections

    local function selection(value)
        if typed("string", value, "component") then return "." .. printable(value.component) end
        if typed("number", value, "index") then return format("[%.0f]", value.index) end
        local low, count = get(value, "indexRange", "lowIndex"), get(value, "indexRange", "numberOfElements")
        if type(low) == "number" and type(count) == "number" then
            return format("[%.0f..%s]", low, count > 0 and format("%.0f", low + count - 1) or "")
        end
        if get(value, "allElements") == true then return "[*]" end
        local further = get(value, "selectAlternateAccess", "alternateAccess")
        if further then return selection(value.selectAlternateAccess.accessSelection) .. selections(further) end
        return get(value, "named", "access") and selection(value.named.access) or "[" .. UNREADABLE .. "]"
    end

    function selections(access)
        local parts = get(access, "is_list") and each(access, selection) or { UNREADABLE }
        return #parts <= 1 and concat(parts) or "{" .. listing(parts) .. "}"
    end

    local function variable(value)
        local how, text = get(value, "variableSpecification"), UNREADABLE
        local described, scattered = get(how, "variableDescription"), get(how, "scatteredAccessDescription")
        if get(how, "name") or get(how, "address") then
            text = name(how.name or how.address)
        elseif get(described, "address") then
            text = name(described.address) .. extent(described.typeSpecification)
        elseif get(scattered, "is_list") then
            text = "{" .. listing(each(scattered, variable)) .. "}"
        elseif get(how, "invalidated") == true then
            text = "(invalidated)"
        end
        return get(value, "alternateAccess") and text .. selections(value.alternateAccess) or text
    end

    -- The target of a read, a write or a report, and its variables if it lists them.
    function mms.variables(access)
        if get(access, "variableListName") then return "list " .. name(access.variableListName) end
        if not get(access, "listOfVariable", "is_list") then return UNREADABLE end
        local names = each(access.listOfVariable, variable)
        return listing(names), names
    end

    -- The target of any other request.
    function mms.target(service, parameters)
        if type(parameters) == "number" then return format("%s %.0f", HANDLES[service], parameters) end
        if parameters == true or parameters == ber.UNEXPECTED then return "" end
        local class, scope = get(parameters, "extendedObjectClass", "objectClass"), get(parameters, "objectScope")
        if class and scope then
            local domain = typed("string", scope, "domainSpecific") or scope.aaSpecific and "/AA/"
            return (class.name or UNREADABLE) .. (domain and " in " .. printable(domain) or "")
        end
        if type(parameters) == "string" or parameters.is_list or find(next(parameters) or "", "%-specific$") then
            return name(parameters)
        end
        for _, pair in ipairs(RENAMES) do
            local old, new = parameters[pair[1]], parameters[pair[2]]
            if old and new then return name(old) .. " to " .. name(new) end
        end
        for _, subject in ipairs(SUBJECTS) do
            if parameters[subject] then return name(parameters[subject]) end
        end
        return ""
    end

    function mms.named(value)
        return get(value, "number") and format("%s (%.0f)", value.name, value.number)
    end

    -- An error class or a reject reason with its code.
    function mms.classified(reason)
        local class, code = next(typed("table", reason) or {})
        if not get(code, "number") then return "unknown reason" end
        return format("%s: %s (class %d, code %.0f)", class, code.name, CLASS_NUMBERS[class], code.number)
    end

    function mms.service_error(value)
        local parts = { mms.classified(get(value, "errorClass")) }
        local code, description = typed("number", value, "additionalCode"), typed("string", value, "additionalDescription")
        parts[#parts + 1] = code and format("additional code %.0f", code)
        parts[#parts + 1] = description and description ~= "" and printable(description) or nil
        local service, detail = next(typed("table", value, "serviceSpecificInformation") or {})
        if mms.named(detail) then
            parts[#parts + 1] = (find(service, "[Ff]ile") and "the fault is in the " or "the program is ") .. mms.named(detail)
        end
        return concat(parts, "; ")
    end
end

-- MMS: pairing the PDUs of an association ------------------------------------------------------------------------------
--
-- Each end asks with its own invoke IDs. Initiate, conclude and cancel have a channel of their own. The readers here
-- take a PDU that the snap length cut as far as it goes.

do
    local PDUS = {
        [0] = "confirmed-RequestPDU", [1] = "confirmed-ResponsePDU", [2] = "confirmed-ErrorPDU",
        [3] = "unconfirmed-PDU", [4] = "rejectPDU", [5] = "cancel-RequestPDU", [6] = "cancel-ResponsePDU",
        [7] = "cancel-ErrorPDU", [8] = "initiate-RequestPDU", [9] = "initiate-ResponsePDU",
        [10] = "initiate-ErrorPDU", [11] = "conclude-RequestPDU", [12] = "conclude-ResponsePDU",
        [13] = "conclude-ErrorPDU"
    }
    local REQUEST = 0
    local RESPONSE = 1
    local ERROR = 2
    local UNCONFIRMED = 3
    local REJECT = 4
    local CANCEL = 5
    local INITIATE = 8
    local CONCLUDE = 11
    local CONTROL_SERVICES = {[5] = "cancel", [8] = "initiate", [11] = "conclude"}
    local SERVICES = {
        [0] = "status", [1] = "getNameList", [2] = "identify", [3] = "rename", [4] = "read", [5] = "write",
        [6] = "getVariableAccessAttributes", [7] = "defineNamedVariable", [8] = "defineScatteredAccess",
        [9] = "getScatteredAccessAttributes", [10] = "deleteVariableAccess", [11] = "defineNamedVariableList",
        [12] = "getNamedVariableListAttributes", [13] = "deleteNamedVariableList", [14] = "defineNamedType",
        [15] = "getNamedTypeAttributes", [16] = "deleteNamedType", [17] = "input", [18] = "output",
        [19] = "takeControl", [20] = "relinquishControl", [21] = "defineSemaphore", [22] = "deleteSemaphore",
        [23] = "reportSemaphoreStatus", [24] = "reportPoolSemaphoreStatus", [25] = "reportSemaphoreEntryStatus",
        [26] = "initiateDownloadSequence", [27] = "downloadSegment", [28] = "terminateDownloadSequence",
        [29] = "initiateUploadSequence", [30] = "uploadSegment", [31] = "terminateUploadSequence",
        [32] = "requestDomainDownload", [33] = "requestDomainUpload", [34] = "loadDomainContent",
        [35] = "storeDomainContent", [36] = "deleteDomain", [37] = "getDomainAttributes",
        [38] = "createProgramInvocation", [39] = "deleteProgramInvocation", [40] = "start", [41] = "stop",
        [42] = "resume", [43] = "reset", [44] = "kill", [45] = "getProgramInvocationAttributes",
        [46] = "obtainFile", [47] = "defineEventCondition", [48] = "deleteEventCondition",
        [49] = "getEventConditionAttributes", [50] = "reportEventConditionStatus",
        [51] = "alterEventConditionMonitoring", [52] = "triggerEvent", [53] = "defineEventAction",
        [54] = "deleteEventAction", [55] = "getEventActionAttributes", [56] = "reportEventActionStatus",
        [57] = "defineEventEnrollment", [58] = "deleteEventEnrollment", [59] = "alterEventEnrollment",
        [60] = "reportEventEnrollmentStatus", [61] = "getEventEnrollmentAttributes",
        [62] = "acknowledgeEventNotification", [63] = "getAlarmSummary", [64] = "getAlarmEnrollmentSummary",
        [65] = "readJournal", [66] = "writeJournal", [67] = "initializeJournal", [68] = "reportJournalStatus",
        [69] = "createJournal", [70] = "deleteJournal", [71] = "getCapabilityList", [72] = "fileOpen",
        [73] = "fileRead", [74] = "fileClose", [75] = "fileRename", [76] = "fileDelete", [77] = "fileDirectory",
        [78] = "additionalService", [80] = "getDataExchangeAttributes", [81] = "exchangeData",
        [82] = "defineAccessControlList", [83] = "getAccessControlListAttributes",
        [84] = "reportAccessControlledObjects", [85] = "deleteAccessControlList", [86] = "changeAccessControl"
    }
    local UNCONFIRMED_SERVICES = {[0] = "informationReport", [1] = "unsolicitedStatus", [2] = "eventNotification"}
    local READ = 4
    local WRITE = 5
    local INFORMATION_REPORT = 0
    local ACCESS_ERRORS = {
        [0] = "object-invalidated", [1] = "hardware-fault", [2] = "temporarily-unavailable",
        [3] = "object-access-denied", [4] = "object-undefined", [5] = "invalid-address", [6] = "type-unsupported",
        [7] = "type-inconsistent", [8] = "object-attribute-inconsistent", [9] = "object-access-unsupported",
        [10] = "object-non-existent", [11] = "object-value-invalid"
    }
    local MAX_ID_BYTES = 5
    local MAX_NAMED_FAILURES = 3
    local INTEGER, SEQUENCE = 2, 16
    local header, element, get = ber.header, ber.element, ber.get
    local UNKNOWN = { protocol = "mms", service = "unknown" }

    local function meaning(service, reply, target, variables)
        target = target ~= "" and target or nil
        local replies = reply and { [reply] = true }
        return { protocol = "mms", service = service, target = target, variables = variables, replies = replies }
    end

    local plain = cached(function(service) return meaning(SERVICES[service] or "service " .. service, service) end)
    local control = cached(function(service) return meaning(CONTROL_SERVICES[service], service) end)

    local function invoke_id(pdu, at, expected)
        local tag, start, stop, after = element(pdu, at, #pdu)
        if tag ~= expected or stop == start or stop - start > MAX_ID_BYTES then malformed("MMS: a PDU has no invoke ID") end
        return number(pdu, start, stop - start), after
    end

    -- The number of the service, where its element is, and where its content starts. Modifiers may come first.
    local function service_at(pdu, at)
        local tag, start = header(pdu, at, #pdu)
        if tag == SEQUENCE then
            at = select(4, element(pdu, at, #pdu))
            tag, start = header(pdu, at, #pdu)
        end
        if tag < CONTEXT or tag >= CONTEXT + APPLICATION then malformed("MMS: a PDU has no service") end
        return tag - CONTEXT, at, start
    end

    local function accesses(service, reply)
        return cached(function(bytes) return meaning(service, reply, mms.variables(ber.decode(asn.VARIABLE_ACCESS, bytes))) end)
    end

    local writes, reports = accesses(SERVICES[WRITE], WRITE), accesses(UNCONFIRMED_SERVICES[INFORMATION_REPORT])

    local requests = cached(function(bytes, service)
        local parameters = ber.decode(asn.REQUESTS, bytes)[SERVICES[service]]
        local access = service == READ and get(parameters, "variableAccessSpecification")
        if access then return meaning(SERVICES[READ], READ, mms.variables(access)) end
        return meaning(SERVICES[service], service, mms.target(SERVICES[service], parameters))
    end)

    -- The variables of a write or a report come before its values, which stay out of the cache's key.
    local function first_element(pdu, at)
        return sub(pdu, at + 1, (select(4, element(pdu, at, #pdu))))
    end

    local function of_request(pdu, service, at, start)
        if service == WRITE then return writes(first_element(pdu, start)) end
        return SERVICES[service] and requests(first_element(pdu, at), service)
    end

    local function of_unconfirmed(pdu, service, at, start)
        if service == INFORMATION_REPORT then return reports(first_element(pdu, start)) end
        local name = UNCONFIRMED_SERVICES[service]
        return name and meaning(name, nil, mms.target(name, ber.decode(asn.UNCONFIRMED, pdu, at)[name]))
    end

    -- Counts the results of a read or a write into `results`, and lists the failures.
    local function read_results(results, pdu, service, at)
        local tag, start, length = header(pdu, at, #pdu)
        if service == READ then
            if byte(pdu, start + 1) == 0xA0 then start = select(4, element(pdu, start, #pdu)) end
            tag, start, length = header(pdu, start, #pdu)
            if tag ~= CONTEXT + 1 then malformed("MMS: a read response has no list of results") end
        end
        local limit = length and start + length or math.huge
        while start < limit and (length or byte(pdu, start + 1) ~= 0) do
            local result, from, stop, after = element(pdu, start, min(limit, #pdu))
            results.count, start = results.count + 1, after
            if result == CONTEXT then results[#results + 1] = { results.count, ber.integer(pdu, from, stop, true) } end
        end
        return true
    end

    local function failure_text(code)
        return type(code) == "number" and format("%s (%.0f)", ACCESS_ERRORS[code] or "unknown", code) or "unknown"
    end

    local function failures_text(results, whole, variables)
        if results.count == 1 and whole then return failure_text(results[1][2]) end
        local named = variables and (#variables == results.count or not whole and #variables > results.count)
        local reasons, parts = {}, {}
        for _, failure in ipairs(results) do
            local reason = failure_text(failure[2])
            if not reasons[reason] then reasons[#reasons + 1], reasons[reason] = reason, {} end
            table.insert(reasons[reason], named and variables[failure[1]] or "item " .. failure[1])
        end
        for index = 1, min(#reasons, MAX_NAMED_FAILURES) do
            local names = reasons[reasons[index]]
            local listed = concat(names, ", ", 1, min(#names, MAX_NAMED_FAILURES))
            parts[index] = reasons[index] .. " for " .. listed .. (#names > MAX_NAMED_FAILURES and ", ..." or "")
        end
        return format("%d of %s%d failed: %s", #results, whole and "" or "the first ", results.count, concat(parts, "; "))
    end

    -- An answer is summed up as { id, count }. It must have the request's ID, or none, and a result for each variable.
    local function agrees(request, answer)
        if not answer.id then return true end
        local variables = request.meaning.variables
        return answer.id == request.key and (not variables or not answer.count or answer.count == #variables)
    end

    local function channels(sender)
        sender.mms = sender.mms or {
            services = Channel.new(sender.connection, agrees),
            control = Channel.new(sender.connection, function() return false end),
        }
        return sender.mms
    end

    -- On TP4 the other direction of a connection whose start is not in the capture may have to be looked for.
    local function asker(sender, kind, key)
        local function asks(other) return other.mms and other.mms[kind].pending[key] end
        return channels(sender.find_peer and sender.find_peer(asks) or sender.peer)[kind]
    end

    local function respond(note, sender, pdu, id, at)
        local service, position = service_at(pdu, at)
        local channel = sender.find_peer and asker(sender, "services", id) or channels(sender.peer).services
        local results, outcome, status = { id = id }, "ok", nil
        if service == READ or service == WRITE then
            results.count = 0
            local whole = attempt(read_results, results, pdu, service, position)
            if not whole and not note.missing then return end
            if results[1] then
                local request = channel.pending[id]
                outcome = whole and #results == results.count and "error" or "partial"
                status = failures_text(results, whole, request and not request.rivals and request.meaning.variables)
            end
            results.count = whole and results.count
        elseif not note.missing then
            element(pdu, position, #pdu)
        end
        channel:answer(note, id, service, results, outcome, status, plain(service))
    end

    local function control_key(service, id)
        return id and format("%d %.0f", service, id) or service
    end

    function mms.ask(note, sender, service, id)
        local own, asking = channels(sender), control(service or INITIATE)
        local cancelled = id and own.services.pending[id]
        if cancelled then
            local about = cancelled.meaning
            asking = meaning(asking.service, service, about.service .. (about.target and " " .. about.target or ""))
        end
        own.control:request(note, sender, control_key(service or INITIATE, id), asking)
    end

    local function settle(note, sender, service, id, status)
        local key = control_key(service, id)
        asker(sender, "control", key):answer(note, key, service, {}, status and "error" or "ok", status, control(service))
    end

    local function awaits(sender, service)
        return asker(sender, "control", service).pending[service]
    end

    local function fail(note, sender, id, status)
        asker(sender, "services", id or -1):answer(note, id or -1, nil, { id = id }, "error", status, UNKNOWN)
    end

    local function reject(note, sender, body)
        local id, reason = get(body, "originalInvokeID"), get(body, "rejectReason") or {}
        id = type(id) == "number" and id or nil
        local status, vague = "rejected, " .. mms.classified(reason), not next(reason) or reason["pdu-error"]
        local services = asker(sender, "services", id or -1)
        if reason["cancel-requestPDU"] then
            settle(note, sender, CANCEL, id, status)
        elseif reason["conclude-requestPDU"] or vague and services.waiting == 0 and awaits(sender, CONCLUDE) then
            settle(note, sender, CONCLUDE, nil, status)
        elseif vague and awaits(sender, INITIATE) then
            settle(note, sender, INITIATE, nil, status)
        elseif reason["confirmed-requestPDU"] or vague and (id and services.pending[id] or not id and services.waiting == 1) then
            fail(note, sender, id, status)
        end
    end

    local function other(note, sender, pdu, kind, at)
        local body = not note.missing and ber.decode(asn.PDU, pdu)[PDUS[kind]] or nil
        if kind == REJECT then return reject(note, sender, body) end
        local id = type(body) == "number" and body or nil
        if kind == ERROR or kind == CANCEL + 2 then id, body = invoke_id(pdu, at, CONTEXT), get(body, "serviceError") end
        if kind == ERROR then return fail(note, sender, id, mms.service_error(body)) end
        local role = (kind - CANCEL) % 3
        if role == 0 then return mms.ask(note, sender, kind, id) end
        settle(note, sender, kind - role, id, role == 2 and mms.service_error(body) or nil)
    end

    -- One PDU. May raise `malformed`.
    function mms.pdu(note, sender, pdu)
        local tag, at = header(pdu, 0, #pdu)
        local kind = tag - CONTEXT
        if kind == REQUEST then
            local id, body = invoke_id(pdu, at, INTEGER)
            local service, position, start = service_at(pdu, body)
            -- A request that cannot be read will be rejected by its ID, and that should not be an orphan.
            local asking = attempt(of_request, pdu, service, position, start) or plain(service)
            channels(sender).services:request(note, sender, id, asking)
        elseif kind == RESPONSE then
            respond(note, sender, pdu, invoke_id(pdu, at, INTEGER))
        elseif kind == UNCONFIRMED then
            local service, position, start = service_at(pdu, at)
            local name = UNCONFIRMED_SERVICES[service] or "unconfirmed service " .. service
            Channel.unconfirmed(note, attempt(of_unconfirmed, pdu, service, position, start) or meaning(name))
        elseif PDUS[kind] then
            other(note, sender, pdu, kind, at)
        else
            malformed("MMS: no such PDU")
        end
    end

    -- The association is accepted or, with a `reason`, refused, and no PDU says so by itself.
    function mms.conclude_initiate(note, sender, pdu, reason)
        local said = pdu and ber.decode(asn.PDU, pdu)
        local parts = {}
        parts[#parts + 1] = get(said, "initiate-ErrorPDU") and mms.service_error(said["initiate-ErrorPDU"])
        parts[#parts + 1] = get(said, "rejectPDU") and "rejected, " .. mms.classified(said.rejectPDU.rejectReason)
        parts[#parts + 1] = reason ~= "" and reason or nil
        if not pdu and not awaits(sender, INITIATE) then return end
        settle(note, sender, INITIATE, nil, reason and (parts[1] and concat(parts, "; ") or "refused"))
    end

    -- Whether a PDU has nothing unexpected in its outer levels. The remote operations of X.400, X.500 and CMIP have the
    -- same outer tags, but put an INTEGER where MMS names the service.
    function mms.fits(pdu, cut)
        if cut then
            local tag, at = header(pdu, 0, #pdu)
            local _, body = invoke_id(pdu, at, INTEGER)
            return tag - CONTEXT <= RESPONSE and byte(pdu, body + 1) ~= 0x80 and SERVICES[service_at(pdu, body)] ~= nil
        end
        local kind, body = next(ber.decode(asn.PDU, pdu))
        if type(body) ~= "table" then return body ~= nil end
        if not find(kind, "^initiate%-Re") then
            return body ~= ber.UNEXPECTED and not body.odd and (body.service ~= nil or byte(pdu) % 32 >= ERROR)
        end
        local limits = 0
        for name, value in pairs(body) do
            if find(name, "Outstanding") and type(value) == "number" then limits = limits + 1 end
        end
        return limits == 2
    end
end

-- MMS: session, presentation and ACSE ----------------------------------------------------------------------------------
--
-- A connect decides by its abstract syntaxes whether an association is MMS. Without one, the first message that is
-- strictly MMS decides. A connection gets `is_mms`, `other`, `doubted`, `direct` and `syntaxes`.
--
-- A carrier's note gets `messages`: a note for each PDU that its frame completes.

do
    local SPDUS = {
        [1] = "data", [5] = "expedited", [7] = "prepare", [8] = "not-finished", [9] = "finish", [10] = "disconnect",
        [12] = "refuse", [13] = "connect", [14] = "accept", [15] = "connect-data-overflow",
        [16] = "overflow-accept", [21] = "give-tokens-confirm", [22] = "give-tokens-ack", [25] = "abort",
        [26] = "abort-accept", [33] = "typed-data"
    }
    local TOKEN_SPDUS = {[1] = "give-tokens", [2] = "please-tokens"}
    local BEGINS = 1
    local ENDS = 2
    local REFUSAL_REASONS = {
        [0] = "rejected by the called user", [1] = "the called user is congested",
        [2] = "rejected by the called user", [129] = "session selector unknown",
        [130] = "no user is attached to the session selector", [131] = "the session layer is congested",
        [132] = "the proposed session versions are not supported", [133] = "rejected by the session layer",
        [134] = "rejected for a restriction of the session layer"
    }
    local REASON = 50
    local USER_DATA = 193
    local EXTENDED_USER_DATA = 194
    local NAMES = {
        [0] = "parameter-0", [1] = "connection-identifier", [2] = "parameter-2", [3] = "parameter-3",
        [4] = "parameter-4", [5] = "connect-accept-item", [6] = "parameter-6", [7] = "parameter-7",
        [8] = "parameter-8", [9] = "called-ss-user-reference", [10] = "calling-ss-user-reference",
        [11] = "common-reference", [12] = "additional-reference-information", [13] = "parameter-13",
        [14] = "parameter-14", [15] = "sync-type-item", [16] = "token-item", [17] = "transport-disconnect",
        [18] = "parameter-18", [19] = "protocol-options", [20] = "session-user-requirements",
        [21] = "tsdu-maximum-size", [22] = "version-number", [23] = "initial-serial-number", [24] = "prepare-type",
        [25] = "enclosure-item", [26] = "token-setting-item", [27] = "resync-type", [28] = "parameter-28",
        [29] = "parameter-29", [30] = "parameter-30", [31] = "parameter-31", [32] = "parameter-32",
        [33] = "linking-information", [34] = "parameter-34", [35] = "parameter-35", [36] = "parameter-36",
        [37] = "parameter-37", [38] = "parameter-38", [39] = "parameter-39", [40] = "parameter-40",
        [41] = "activity-identifier", [42] = "serial-number", [43] = "parameter-43", [44] = "parameter-44",
        [45] = "parameter-45", [46] = "parameter-46", [47] = "parameter-47", [48] = "parameter-48",
        [49] = "reflect-parameter-values", [50] = "reason-code", [51] = "calling-session-selector",
        [52] = "called-session-selector", [53] = "parameter-53", [54] = "parameter-54", [55] = "parameter-55",
        [56] = "parameter-56", [57] = "parameter-57", [58] = "parameter-58", [59] = "parameter-59",
        [60] = "data-overflow", [61] = "parameter-61", [62] = "parameter-62", [63] = "parameter-63",
        [64] = "parameter-64", [65] = "parameter-65", [66] = "parameter-66", [67] = "parameter-67",
        [68] = "parameter-68", [69] = "parameter-69", [70] = "parameter-70", [71] = "parameter-71",
        [72] = "parameter-72", [73] = "parameter-73", [74] = "parameter-74", [75] = "parameter-75",
        [76] = "parameter-76", [77] = "parameter-77", [78] = "parameter-78", [79] = "parameter-79",
        [80] = "parameter-80", [81] = "parameter-81", [82] = "parameter-82", [83] = "parameter-83",
        [84] = "parameter-84", [85] = "parameter-85", [86] = "parameter-86", [87] = "parameter-87",
        [88] = "parameter-88", [89] = "parameter-89", [90] = "parameter-90", [91] = "parameter-91",
        [92] = "parameter-92", [93] = "parameter-93", [94] = "parameter-94", [95] = "parameter-95",
        [96] = "parameter-96", [97] = "parameter-97", [98] = "parameter-98", [99] = "parameter-99",
        [100] = "parameter-100", [101] = "parameter-101", [102] = "parameter-102", [103] = "parameter-103",
        [104] = "parameter-104", [105] = "parameter-105", [106] = "parameter-106", [107] = "parameter-107",
        [108] = "parameter-108", [109] = "parameter-109", [110] = "parameter-110", [111] = "parameter-111",
        [112] = "parameter-112", [113] = "parameter-113", [114] = "parameter-114", [115] = "parameter-115",
        [116] = "parameter-116", [117] = "parameter-117", [118] = "parameter-118", [119] = "parameter-119",
        [120] = "parameter-120", [121] = "parameter-121", [122] = "parameter-122", [123] = "parameter-123",
        [124] = "parameter-124", [125] = "parameter-125", [126] = "parameter-126", [127] = "parameter-127",
        [128] = "parameter-128", [129] = "parameter-129", [130] = "parameter-130", [131] = "parameter-131",
        [132] = "parameter-132", [133] = "parameter-133", [134] = "parameter-134", [135] = "parameter-135",
        [136] = "parameter-136", [137] = "parameter-137", [138] = "parameter-138", [139] = "parameter-139",
        [140] = "parameter-140", [141] = "parameter-141", [142] = "parameter-142", [143] = "parameter-143",
        [144] = "parameter-144", [145] = "parameter-145", [146] = "parameter-146", [147] = "parameter-147",
        [148] = "parameter-148", [149] = "parameter-149", [150] = "parameter-150", [151] = "parameter-151",
        [152] = "parameter-152", [153] = "parameter-153", [154] = "parameter-154", [155] = "parameter-155",
        [156] = "parameter-156", [157] = "parameter-157", [158] = "parameter-158", [159] = "parameter-159",
        [160] = "parameter-160", [161] = "parameter-161", [162] = "parameter-162", [163] = "parameter-163",
        [164] = "parameter-164", [165] = "parameter-165", [166] = "parameter-166", [167] = "parameter-167",
        [168] = "parameter-168", [169] = "parameter-169", [170] = "parameter-170", [171] = "parameter-171",
        [172] = "parameter-172", [173] = "parameter-173", [174] = "parameter-174", [175] = "parameter-175",
        [176] = "parameter-176", [177] = "parameter-177", [178] = "parameter-178", [179] = "parameter-179",
        [180] = "parameter-180", [181] = "parameter-181", [182] = "parameter-182", [183] = "parameter-183",
        [184] = "parameter-184", [185] = "parameter-185", [186] = "parameter-186", [187] = "parameter-187",
        [188] = "parameter-188", [189] = "parameter-189", [190] = "parameter-190", [191] = "parameter-191",
        [192] = "parameter-192", [193] = "parameter-193", [194] = "parameter-194", [195] = "parameter-195",
        [196] = "parameter-196", [197] = "parameter-197", [198] = "parameter-198", [199] = "parameter-199",
        [200] = "parameter-200", [201] = "parameter-201", [202] = "parameter-202", [203] = "parameter-203",
        [204] = "parameter-204", [205] = "parameter-205", [206] = "parameter-206", [207] = "parameter-207",
        [208] = "parameter-208", [209] = "parameter-209", [210] = "parameter-210", [211] = "parameter-211",
        [212] = "parameter-212", [213] = "parameter-213", [214] = "parameter-214", [215] = "parameter-215",
        [216] = "parameter-216", [217] = "parameter-217", [218] = "parameter-218", [219] = "parameter-219",
        [220] = "parameter-220", [221] = "parameter-221", [222] = "parameter-222", [223] = "parameter-223",
        [224] = "parameter-224", [225] = "parameter-225", [226] = "parameter-226", [227] = "parameter-227",
        [228] = "parameter-228", [229] = "parameter-229", [230] = "parameter-230", [231] = "parameter-231",
        [232] = "parameter-232", [233] = "parameter-233", [234] = "parameter-234", [235] = "parameter-235",
        [236] = "parameter-236", [237] = "parameter-237", [238] = "parameter-238", [239] = "parameter-239",
        [240] = "parameter-240", [241] = "parameter-241", [242] = "parameter-242", [243] = "parameter-243",
        [244] = "parameter-244", [245] = "parameter-245", [246] = "parameter-246", [247] = "parameter-247",
        [248] = "parameter-248", [249] = "parameter-249", [250] = "parameter-250", [251] = "parameter-251",
        [252] = "parameter-252", [253] = "parameter-253", [254] = "parameter-254", [255] = "parameter-255"
    }
    local MMS_ARC = "1.0.9506."
    local MMS_ARC_OCTETS = "(\202\034"
    local MMS_IDENTIFIERS = {
        [133] = true, [134] = true, [139] = true, [140] = true, [160] = true, [161] = true, [162] = true,
        [163] = true, [164] = true, [167] = true, [168] = true, [169] = true, [170] = true, [173] = true
    }
    local ACSE_IDENTIFIERS = {[96] = true, [97] = true, [98] = true, [99] = true, [100] = true}
    local ENDINGS = {abort = "the association was aborted", disconnect = "the association was released"}
    local MAX_MESSAGE_BYTES = 1048576
    local PLAIN_DATA = "\001\000\001\000"
    local INITIATE_REQUEST, INITIATE_ERROR = 0xA8, 0xAA
    local header, element, get = ber.header, ber.element, ber.get

    local function hand_over(carrier, sender, pdu, action, ...)
        local note = { frame = carrier.frame, time = carrier.time, untimed = carrier.untimed, missing = carrier.missing }
        note.mms, note.direct = pdu, sender.connection.direct
        carrier.messages = carrier.messages or {}
        carrier.messages[#carrier.messages + 1] = note
        ;(action or mms.pdu)(note, sender, ...)
    end

    local function hand_over_each(carrier, sender, bytes)
        local at = 0
        repeat
            local after = carrier.missing and #bytes or select(4, element(bytes, at, #bytes))
            local pdu = after - at == #bytes and bytes or sub(bytes, at + 1, after)
            hand_over(carrier, sender, pdu, nil, pdu)
            at = after
        until at == #bytes
    end

    local function recognises(carrier, connection, pdu)
        if not pdu or not MMS_IDENTIFIERS[byte(pdu)] or connection.doubted and byte(pdu) < 0xA0 then return false end
        connection.is_mms = attempt(mms.fits, pdu, carrier.missing)
        return connection.is_mms
    end

    local function value(carrier, sender, context, pdu)
        local connection = sender.connection
        local syntax = context and connection.syntaxes and (connection.syntaxes[context] or "")
        if syntax and sub(syntax, 1, #MMS_ARC) ~= MMS_ARC then return end
        if connection.is_mms or recognises(carrier, connection, pdu) then
            hand_over_each(carrier, sender, pdu)
        else
            connection.doubted = true
        end
    end

    -- The context and the message of the usual data TSDU, which has one of each; of one that is cut, what is left.
    local function plain_data(tsdu, cut)
        if sub(tsdu, 1, #PLAIN_DATA) ~= PLAIN_DATA then return nil end
        local size = #tsdu
        local outermost, at, total = header(tsdu, #PLAIN_DATA, size)
        if outermost ~= APPLICATION + 1 or not cut and total ~= size - at then return nil end
        local _, inner = header(tsdu, at, size)
        local kind, width, context = byte(tsdu, inner + 1, inner + 3)
        if kind ~= 2 or width ~= 1 then return nil end
        local encoding, start, length = header(tsdu, inner + 3, size)
        if encoding ~= CONTEXT or not cut and length ~= size - start then return nil end
        return context, sub(tsdu, start + 1)
    end

    local function unit(bytes, at)
        local code, length = byte(bytes, at + 1, at + 2)
        local start = at + (length == 0xFF and 4 or 2)
        if length == 0xFF and start <= #bytes then length = number(bytes, at + 2, 2) end
        if not length or start + length > #bytes then malformed("session: a length runs past the end") end
        return code, sub(bytes, start + 1, start + length), start + length
    end

    local function read_spdu(tsdu)
        local code, parameters, after = unit(tsdu, 0)
        local concatenated = TOKEN_SPDUS[code]
        if concatenated and after < #tsdu then code, parameters, after = unit(tsdu, after) end
        local kind = SPDUS[code]
        if concatenated and kind ~= "data" then kind = nil end
        local spdu, at = { kind = kind, user_data = "", enclosure = BEGINS + ENDS }, 0
        while at < #parameters do
            local parameter, content
            parameter, content, at = unit(parameters, at)
            if parameter == USER_DATA or parameter == EXTENDED_USER_DATA then
                spdu.user_data = content
            elseif parameter == REASON and content ~= "" then
                spdu.reason, spdu.user_data = byte(content), sub(content, 2)
            elseif NAMES[parameter] == "enclosure-item" and #content == 1 then
                spdu.enclosure = byte(content) % 4
            elseif NAMES[parameter] == "data-overflow" then
                spdu.enclosure = BEGINS
            end
        end
        spdu.user_data = spdu.user_data .. sub(tsdu, after + 1)
        return spdu
    end

    local function encoded(encoding)
        local _, bytes = next(type(encoding) == "table" and encoding or {})
        return type(bytes) == "string" and bytes or malformed("presentation: a data value cannot be read")
    end

    local function open_acse(envelope, bytes)
        local _, apdu = next(ber.decode(asn.ACSE, bytes))
        for _, external in ipairs(get(apdu, "user-information", "is_list") and apdu["user-information"] or {}) do
            envelope[#envelope + 1] = { get(external, "indirect-reference"), encoded(get(external, "encoding")) }
        end
        envelope.rejected = (get(apdu, "result", "number") or 0) ~= 0
        local _, diagnostic = next(get(apdu, "result-source-diagnostic") or {})
        if envelope.rejected then
            local why = (get(diagnostic, "number") or 0) ~= 0 and ", " .. mms.named(diagnostic) or ""
            envelope.reason = "ACSE: " .. mms.named(apdu.result) .. why
        elseif mms.named(get(apdu, "abort-diagnostic")) then
            envelope.reason = "ACSE: " .. mms.named(apdu["abort-diagnostic"])
        end
    end

    -- A list of { context, message }, with `contexts`, `rejected` and `reason`.
    local function unwrap(spdu)
        local envelope = { contexts = {}, reason = "" }
        if spdu.user_data == "" then
            local reason = spdu.kind == "refuse" and spdu.reason
            if reason then envelope.reason = format("session: %s (%d)", REFUSAL_REASONS[reason] or "unknown", reason) end
            return envelope
        end
        local kind = spdu.kind == "abort" and byte(spdu.user_data) == 0x30 and "provider-abort" or spdu.kind
        local ppdu = ber.decode(asn.PPDUS[kind] or asn.PPDUS.data, spdu.user_data)
        local parameters = ppdu["normal-mode-parameters"] or ppdu
        local user_data = (kind == "data" or not asn.PPDUS[kind]) and ppdu or parameters["user-data"]
        if (get(parameters, "provider-reason", "number") or 0) ~= 0 then
            envelope.reason = "presentation: " .. mms.named(parameters["provider-reason"])
        end
        for _, definition in ipairs(parameters["presentation-context-definition-list"] or {}) do
            local context, syntax = definition["presentation-context-identifier"], definition["abstract-syntax-name"]
            if type(context) == "number" and type(syntax) == "string" then envelope.contexts[context] = syntax end
        end
        if type(get(user_data, "simply-encoded-data")) == "string" then
            envelope[1] = { nil, user_data["simply-encoded-data"] }
        end
        for _, entry in ipairs(get(user_data, "fully-encoded-data") or {}) do
            local bytes = encoded(entry["presentation-data-values"])
            if kind ~= "data" and ACSE_IDENTIFIERS[byte(bytes) or 0] then
                open_acse(envelope, bytes)
            else
                envelope[#envelope + 1] = { entry["presentation-context-identifier"], bytes }
            end
        end
        return envelope
    end

    local function begin_association(connection, syntaxes)
        close_connection(connection, "another association began")
        connection.is_mms, connection.other, connection.syntaxes = syntaxes ~= false, syntaxes == false, syntaxes or nil
    end

    local function connect(carrier, sender, envelope)
        local syntaxes, context, pdu = envelope.contexts, get(envelope, 1, 1), get(envelope, 1, 2)
        local declared = false
        for _, syntax in pairs(syntaxes) do declared = declared or sub(syntax, 1, #MMS_ARC) == MMS_ARC end
        if not declared and not (pdu and byte(pdu) == INITIATE_REQUEST and attempt(mms.fits, pdu)) then
            return begin_association(sender.connection, false)
        end
        if not declared and context then syntaxes[context] = MMS_ARC end
        begin_association(sender.connection, syntaxes)
        if pdu then hand_over_each(carrier, sender, pdu) end
    end

    local function control(carrier, sender, kind, envelope)
        if kind == "connect" then return connect(carrier, sender, envelope) end
        local connection, pdu = sender.connection, get(envelope, 1, 2)
        if not connection.is_mms and not recognises(carrier, connection, pdu) then return end
        if kind == "refuse" or kind == "accept" and (envelope.rejected or pdu and byte(pdu) == INITIATE_ERROR) then
            hand_over(carrier, sender, pdu, mms.conclude_initiate, pdu, envelope.reason)
        elseif kind == "accept" and pdu then
            hand_over_each(carrier, sender, pdu)
        elseif kind == "accept" then
            hand_over(carrier, sender, nil, mms.conclude_initiate)
        elseif ENDINGS[kind] then
            close_connection(connection, ENDINGS[kind] .. (envelope.reason ~= "" and ": " .. envelope.reason or ""))
        end
    end

    -- Joins the SPDUs of a message that session has segmented. Gives the whole, once there is one.
    local function joined(sender, spdu)
        if spdu.enclosure == BEGINS + ENDS and spdu.kind ~= "connect-data-overflow" then return spdu end
        local whole = sender.segments
        if spdu.enclosure % 2 == BEGINS and spdu.kind ~= "connect-data-overflow" then
            whole = { kind = spdu.kind, frame = frame, size = 0 }
        end
        sender.segments = nil
        if not whole or (sender.gap_frame or 0) > whole.frame or whole.size > MAX_MESSAGE_BYTES then return nil end
        whole[#whole + 1], whole.size = spdu.user_data, whole.size + #spdu.user_data
        if spdu.enclosure < ENDS then sender.segments = whole return nil end
        whole.user_data = concat(whole)
        return whole
    end

    local function inspect(carrier, sender, tsdu)
        local connection, first = sender.connection, byte(tsdu)
        if connection.other and SPDUS[first] ~= "connect" then return end
        local context, pdu = plain_data(tsdu, carrier.missing)
        if context then return value(carrier, sender, context, pdu) end
        if connection.direct or MMS_IDENTIFIERS[first] and not connection.is_mms then
            connection.direct = connection.is_mms or recognises(carrier, connection, tsdu)
            if connection.direct then hand_over_each(carrier, sender, tsdu) else connection.doubted = true end
        elseif carrier.missing and SPDUS[first] == "connect" and find(tsdu, MMS_ARC_OCTETS, 1, true) then
            begin_association(connection, nil)
            hand_over(carrier, sender, nil, mms.ask)
        elseif carrier.missing then
            if connection.is_mms and SPDUS[first] ~= "connect" then control(carrier, sender, SPDUS[first], { reason = "" }) end
        else
            local spdu = read_spdu(tsdu)
            spdu = spdu.kind and joined(sender, spdu)
            local envelope = spdu and unwrap(spdu)
            if spdu and spdu.kind ~= "data" then return control(carrier, sender, spdu.kind, envelope) end
            for _, entry in ipairs(envelope or {}) do value(carrier, sender, entry[1], entry[2]) end
        end
    end

    -- Takes a TSDU on the first pass. `carrier` is the note of the frame that completes it.
    function mms.tsdu(carrier, sender, tsdu)
        fault = nil
        attempt(inspect, carrier, sender, tsdu)
        if fault and sender.connection.is_mms and not carrier.missing then carrier.fault = fault.reason end
    end

    -- Whether these bytes are a TSDU of MMS from its start to its end.
    function mms.is_whole(tsdu)
        return attempt(plain_data, tsdu) ~= nil
    end

    -- Wireshark's own presentation layer hands MMS on through these, which tells us what it has shown.
    local BUILT_IN = Dissector.get("mms")
    local shown = {}
    local witness = Proto("plc_mms", "MMS pairing (plcdissect)")
    function witness.dissector(tvb, info, tree)
        shown[#shown + 1] = tvb:raw()
        return call_built_in(BUILT_IN, tvb, info, tree)
    end
    for _, syntax in ipairs({ "1.0.9506.2.1", "1.0.9506.2.3" }) do DissectorTable.get("ber.oid"):add(syntax, witness) end

    -- Calls the built-in dissector of a carrier.
    function mms.call_carrier(dissector, tvb)
        if shown[1] then shown = {} end
        return call_built_in(dissector, tvb, pinfo, root)
    end

    local function was_shown(note, carrier)
        local pdu = note.mms
        for _, bytes in ipairs(shown) do
            if bytes == pdu or find(bytes, pdu, 1, true) then return true end
        end
        -- Directly on transport, Wireshark's heuristic misses a PDU without content or without a length.
        return note.direct and not carrier.disturbed and #pdu > 2 and byte(pdu, 2) ~= 0x80
    end

    -- After the built-in dissectors: shows each PDU that they did not reach or got wrong, and its transaction.
    function mms.show(carrier)
        for _, note in ipairs(carrier.messages or {}) do
            if note.mms and not note.missing and not was_shown(note, carrier) then
                call_built_in(BUILT_IN, new_source(note.mms, "MMS PDU"), pinfo, root)
            end
            show_transaction(note)
        end
        if carrier.fault then root:add(witness):add_proto_expert_info(MALFORMED, carrier.fault) end
    end
end

-- ISO transport: TSDUs, and class 0 on TCP (RFC 1006) ------------------------------------------------------------------

local iso = {}
do
    local ED = 1
    local CC = 13
    local CR = 14
    local DT = 15
    local TPDU_CODES = {
        [1] = "ED", [2] = "EA", [5] = "RJ", [6] = "AK", [7] = "ER", [8] = "DR", [12] = "DC", [13] = "CC",
        [14] = "CR", [15] = "DT"
    }
    local TRANSPORT_PARAMETERS = {
        [133] = "acknowledgement time", [134] = "residual error rate", [135] = "priority", [136] = "transit delay",
        [137] = "throughput", [138] = "subsequence number", [139] = "reassignment time",
        [140] = "flow control confirmation", [143] = "selective acknowledgement", [144] = "ED-TPDU-NR",
        [192] = "TPDU size", [193] = "calling TSAP", [194] = "called TSAP", [195] = "checksum", [196] = "version",
        [197] = "protection", [198] = "additional options", [199] = "alternative classes",
        [224] = "additional information", [240] = "preferred maximum TPDU size", [242] = "inactivity timer"
    }
    local MAX_TSDU_BYTES = 1048576
    local OSI_STARTS = {"\001\000\001\000", "\013", "\014", "\160", "\161", "\163", "\168", "\169"}
    local PORT = 102
    local BUILT_IN = Dissector.get("tpkt")

    -- Adds a DT's data to the sender's TSDU. `carrier` is the note of its frame.
    function iso.add(carrier, sender, bytes, ends, missing)
        local parts = sender.parts
        if not parts and ends then
            carrier.missing = missing
            if bytes ~= "" then mms.tsdu(carrier, sender, bytes) end
            return
        end
        if sender.connection.is_mms then state("iso").segmented = true end
        parts = parts or { size = 0, carrier = carrier }
        if not parts.missing then parts[#parts + 1], parts.size = bytes, parts.size + #bytes end
        parts.missing = parts.missing or missing or parts.size > MAX_TSDU_BYTES and 1 or nil
        if carrier.frame >= parts.carrier.frame then parts.carrier = carrier end
        sender.parts = not ends and parts or nil
        if ends and parts.size > 0 then
            parts.carrier.missing = parts.missing
            mms.tsdu(parts.carrier, sender, concat(parts))
        end
    end

    -- Goes through the parameters from `at` to `stop`. Gives their codes, or nil if one runs past the end.
    function iso.parameters(bytes, at, stop)
        local codes = {}
        while at + 2 <= stop do codes[byte(bytes, at + 1)], at = true, at + 2 + byte(bytes, at + 2) end
        return at == stop and codes or nil
    end

    local tpkt = { protocol = Proto("plc_tpkt", "MMS on TPKT (plcdissect)") }

    function tpkt.measure(bytes, at)
        local version, zero, high, low, length, code = byte(bytes, at + 1, at + 6)
        if version ~= 3 or zero and zero ~= 0 then return NO_MESSAGE end
        if not code then return NEED_MORE end
        local size, kind = high * 256 + low, floor(code / 16)
        if length < 2 or length > size - 5 then return NO_MESSAGE end
        if kind == DT or kind == ED then return length <= 17 and code % 16 <= 1 and size or NO_MESSAGE end
        return TPDU_CODES[kind] and length >= 4 and size <= length + 69 and size or NO_MESSAGE
    end

    function tpkt.recognise(bytes, hinted)
        local size = tpkt.measure(bytes, 0)
        if size <= 0 or hinted then return size > 0 end
        local length, code = byte(bytes, 5, 6)
        if floor(code / 16) == CR or floor(code / 16) == CC then
            local codes = length >= 6 and length + 5 <= #bytes and iso.parameters(bytes, 11, length + 5)
            for parameter in pairs(codes or {}) do
                if not TRANSPORT_PARAMETERS[parameter] then return false end
            end
            return codes and true
        end
        for _, start in ipairs(OSI_STARTS) do
            if length == 2 and code == DT * 16 and sub(bytes, 8, 7 + #start) == start then return true end
        end
        return false
    end

    -- S7 shares the port, and should cost next to nothing. Once MMS has come in segments, any byte may lead one.
    function tpkt.foreign(bytes)
        local high, low, length, _, _, first = byte(bytes, 3, 8)
        return (first == 0x32 or first == 0x72) and length == 2 and high * 256 + low == #bytes and not state("iso").segmented
    end

    function tpkt.message(bytes, tvb, note, sender)
        local length, code = byte(bytes, 5, 6)
        if sender and #bytes >= length + 5 then
            local kind, user_data = floor(code / 16), sub(bytes, length + 6)
            if sender.parts and sender.gap_frame and sender.gap_frame > sender.parts.carrier.frame then sender.parts = nil end
            if kind == DT then
                iso.add(note, sender, user_data, byte(bytes, length < 4 and 7 or 9) >= 0x80, note.missing)
            elseif user_data ~= "" and (kind == CR or kind == CC or kind == ED) then
                mms.tsdu(note, sender, user_data)
            end
        end
        mms.call_carrier(BUILT_IN, tvb)
        mms.show(note)
    end

    register_stream(tpkt, { tcp = PORT })
end

-- ISO transport class 4 ------------------------------------------------------------------------------------------------
--
-- A path is one direction between two stations, and a flow is what one end of a connection sends on it, known by the
-- reference that its TPDUs carry. A flow is its own sender. Its DTs are put in order, once each.
--
-- Without a CR and CC, what ties two flows together is that an AK names the DT after the one it acknowledges. A frame
-- must be shown at once, so until that evidence is certain each answer goes to the likeliest flow that awaits it.

do
    local ED = 1
    local AK = 6
    local DR = 8
    local DC = 12
    local CC = 13
    local CR = 14
    local DT = 15
    local CHECKSUM = 195
    local FIXED = {
        [14] = {6, 6}, [13] = {6, 6}, [8] = {6, 6}, [12] = {5, 5}, [7] = {4, 4}, [6] = {4, 9}, [5] = {4, 9},
        [15] = {4, 7}, [1] = {4, 7}, [2] = {4, 7}
    }
    local WITHOUT_DATA = {[2] = true, [5] = true, [6] = true, [7] = true, [12] = true}
    local CROSSING_NS = 2000000000
    local MAX_HELD_DTS = 256
    local NORMAL = 127
    local EXTENDED = 2147483647
    local MOST_CREDIT = {[127] = 15, [2147483647] = 65535}
    local REMEMBERED = 64
    local UNACKNOWLEDGED_NS = 5000000000
    local LEAD = 2
    local NO_REFERENCE = 0

    -- Both of Fletcher's sums come to zero, modulo 255.
    function iso.checksum_holds(bytes, stop)
        local plain, weighted = 0, 0
        for at = 1, stop - 3, 4 do
            local a, b, c, d = byte(bytes, at, at + 3)
            weighted, plain = weighted + 4 * (plain + a) + 3 * b + 2 * c + d, plain + a + b + c + d
        end
        for at = stop - stop % 4 + 1, stop do
            plain = plain + byte(bytes, at)
            weighted = weighted + plain
        end
        return plain % 255 == 0 and weighted % 255 == 0
    end

    local function sequence_number(tpdu)
        if byte(tpdu) % 2 == 1 then return number(tpdu, 4, 4) % (EXTENDED + 1), EXTENDED end
        return byte(tpdu, 5) % (NORMAL + 1), NORMAL
    end

    -- Positions are sequence numbers without the wrap. They start one turn up, to leave room for older DTs.
    local function start(flow, sequence, highest)
        flow.expected = highest + 1 + sequence
        flow.acked, flow.first = flow.expected, flow.expected
    end

    local function deliver(flow, dt)
        local this_frame, this_time = frame, now
        frame, now = dt.carrier.frame, dt.carrier.time
        dt.carrier.disturbed = flow.disturbed
        iso.add(dt.carrier, flow, dt.data, dt.ends, dt.missing)
        if dt.ends then flow.disturbed = next(flow.held) and true end
        frame, now = this_frame, this_time
    end

    -- Passes on what is held before `position`, over any holes, and what follows from there without one.
    local function catch_up(flow, position)
        local held, passed = flow.held, flow.passed
        while flow.expected < position or held[flow.expected] do
            local at = flow.expected
            local dt = held[at]
            if dt then
                held[at], passed[at], passed[at - REMEMBERED], flow.expected = nil, dt, nil, at + 1
                flow.holding = flow.holding - 1
                if dt.early then flow.parts = nil else deliver(flow, dt) end
            else
                local resume = position
                for later in pairs(held) do resume = min(resume, later) end
                flow.parts, flow.gap_frame, flow.disturbed = nil, frame, true
                flow.expected, flow.acked = resume, max(flow.acked, resume)
            end
        end
    end

    local function held_range(flow)
        local earliest, last = math.huge, -1
        for position in pairs(flow.held) do earliest, last = min(earliest, position), max(last, position) end
        return earliest, last
    end

    local function flush(flow)
        if flow.holding and flow.holding > 0 then catch_up(flow, (select(2, held_range(flow)))) end
    end

    -- The position before which no hole will be filled.
    local function given_up(flow)
        local earliest, last = held_range(flow)
        local unheard = not flow.peer.heard and now - flow.held[earliest].carrier.time > UNACKNOWLEDGED_NS
        return (flow.holding > MAX_HELD_DTS or unheard) and earliest or min(flow.acked, last)
    end

    local function repeats(carrier, flow, what, original)
        carrier.repeats, carrier.original = "TP4 retransmission of " .. what, original
        flow.disturbed = true
    end

    local function take_data(carrier, flow, tpdu)
        local sequence, highest = sequence_number(tpdu)
        local dt = { carrier = carrier, data = sub(tpdu, byte(tpdu) + 2), ends = byte(tpdu, 5) > NORMAL }
        dt.missing = carrier.missing
        local turn = highest + 1
        local unsettled = not flow.opened and flow.expected == flow.first
        if not flow.expected or unsettled and (flow.expected - sequence) % turn <= MOST_CREDIT[NORMAL] then
            start(flow, sequence, highest)
        end
        local ahead, behind = (sequence - flow.expected) % turn, (flow.expected - sequence) % turn
        local position = flow.expected + ahead
        if ahead > MOST_CREDIT[highest] then
            -- Tell an old DT from a new one whose number looks old, after a long gap.
            local old = flow.passed[flow.expected - behind]
            local near = behind <= MOST_CREDIT[behind > REMEMBERED and highest or NORMAL]
            if old and old.data == dt.data or not old and near then
                return repeats(carrier, flow, "DT " .. sequence, old and old.carrier.frame)
            end
            catch_up(flow, position)
        elseif flow.held[position] then
            return repeats(carrier, flow, "DT " .. sequence, flow.held[position].carrier.frame)
        end
        if flow.damaged and flow.damaged[1] == sequence then repeats(carrier, flow, "DT " .. sequence, flow.damaged[2]) end
        flow.held[position], flow.holding, flow.damaged = dt, flow.holding + 1, ahead > 0 and flow.damaged or nil
        if position == flow.expected then return catch_up(flow, position) end
        flow.disturbed = true
        catch_up(flow, given_up(flow))
        -- A message that is whole in one DT need not wait for the hole before it.
        if flow.held[position] and dt.ends and mms.is_whole(dt.data) then
            dt.early, carrier.disturbed = true, true
            mms.tsdu(carrier, flow, dt.data)
        end
    end

    local function acknowledge(flow, sequence, highest)
        if not flow.expected then start(flow, sequence, highest) end
        local advance = (sequence - flow.acked) % (highest + 1)
        if advance > highest / 2 then return end -- overtaken by a later AK
        flow.acked = flow.acked + advance
        if flow.acked <= flow.expected then return end
        flow.gap_frame = frame
        if flow.holding > 0 then catch_up(flow, flow.acked) end
    end

    local function link(one, other)
        local connection = one.connection
        for name, value in pairs(other.connection) do
            if type(name) == "number" then connection[#connection + 1] = value end
            if type(name) == "string" then connection[name] = connection[name] or value end
        end
        one.peer, other.peer, other.connection, one.find_peer, other.find_peer = other, one, connection, nil, nil
        one.path.strays[one], other.path.strays[other] = nil, nil
    end

    -- How well two flows suit each other: how often their numbers agreed, and then whether they did so in turn.
    local function likeness(one, other)
        return (one.matches[other] or 0) + (one.in_turn[other] or 0) / 1e6
    end

    local function likeliest(flow, asks)
        local best, tied
        for other in pairs(flow.path.back.strays) do
            local disagree = not flow.matches[other] and (flow.last_ak and other.has_data or other.last_ak and flow.has_data)
            if asks(other) and not (disagree and flow.aks + other.aks > LEAD) then
                local lead = best and likeness(flow, other) - likeness(flow, best) or 1
                if lead > 0 then best, tied = other, false elseif lead == 0 then tied = true end
            end
        end
        for rival in pairs(best and best.matches or {}) do
            if rival.path.strays[rival] and likeness(best, rival) > likeness(best, flow) then return nil end
        end
        return not tied and best or nil
    end

    local function vote(flow, other, tally)
        flow[tally][other] = (flow[tally][other] or 0) + 1
        other[tally][flow] = flow[tally][other]
    end

    local function link_if_certain(flow)
        for other, count in pairs(flow.matches) do
            local certain = other.path.strays[other]
            for _, side in ipairs({ { flow, other }, { other, flow } }) do
                for rival, rival_count in pairs(side[1].matches) do
                    if rival ~= side[2] and rival.path.strays[rival] and count - rival_count < LEAD then certain = false end
                end
            end
            if certain and count >= LEAD then return link(flow, other) end
        end
    end

    local function gather_evidence(flow, code, sequence, highest)
        local earliest
        local news = code == AK and sequence ~= flow.last_ak
        for other in pairs(flow.path.back.strays) do
            local sent = news and other.unacknowledged[sequence]
            if sent or code == DT and not flow.has_data and other.last_ak == sequence then vote(flow, other, "matches") end
            if sent and sent > 0 and (not earliest or sent < earliest.unacknowledged[sequence]) then earliest = other end
        end
        if earliest then
            earliest.unacknowledged[sequence] = 0
            vote(flow, earliest, "in_turn")
        end
        if news then flow.last_ak, flow.aks = sequence, flow.aks + 1 end
        if code == DT then
            local after = (sequence + 1) % (highest + 1)
            flow.has_data, flow.unacknowledged[after] = true, flow.unacknowledged[after] or frame
            flow.unacknowledged[(after - REMEMBERED) % (highest + 1)] = nil
        end
        link_if_certain(flow)
    end

    local function drop(flow, reason)
        for _, side in ipairs({ flow, flow.peer }) do
            flush(side)
            if side.path then side.path.flows[side.reference], side.path.strays[side] = nil, nil end
        end
        close_connection(flow.connection, reason)
    end

    local function new_flow(path, reference, opened)
        if path.flows[reference] then drop(path.flows[reference], "the connection's reference was used again") end
        local flow = new_connection().ends[1]
        flow.path, flow.reference, flow.opened, flow.held, flow.holding, flow.passed = path, reference, opened, {}, 0, {}
        flow.matches, flow.in_turn, flow.unacknowledged, flow.aks = {}, {}, {}, 0
        function flow.find_peer(asks) return likeliest(flow, asks) end
        path.flows[reference], path.strays[flow], path.frozen[reference] = flow, true, nil
        if opened then start(flow, 0, EXTENDED) end
        return flow
    end

    local function unused(flow)
        return flow and flow.opened and flow.expected == flow.first and flow.peer.expected == flow.peer.first
    end

    -- A CR names the flow of the called end, and a CC the caller's. Gives the sender's flow unless this is a repeat.
    local function connect(carrier, path, code, to, of)
        local called = code == CR and path.back.flows[of] or code == CC and path.flows[to]
        if unused(called) and (code == CR or called.peer.reference == of) then
            return repeats(carrier, {}, code == CR and "CR" or "CC", called[code])
        end
        if code == CR or not unused(called) or called.peer.path then
            called = new_flow(code == CR and path.back or path, code == CR and of or to, true)
        end
        called[code] = frame
        if code == CR then return called.peer end
        local caller = new_flow(path.back, of, true)
        caller.mms = called.peer.mms
        link(called, caller)
        return called
    end

    local function disconnect(path, to, of)
        local flow, back = path.flows[to], path.back.flows[of]
        if flow and flow.peer.path and of ~= flow.peer.reference and of ~= NO_REFERENCE then return end
        if flow then drop(flow) end
        if back and not back.peer.path then drop(back) end
        path.frozen[to], path.back.frozen[of] = now, now
    end

    local function take(carrier, path, tpdu, code)
        local to = number(tpdu, 2, 2)
        local flow = path.flows[to]
        if code == CR or code == CC then
            flow = connect(carrier, path, code, to, number(tpdu, 4, 2))
            if flow and #tpdu > byte(tpdu) + 1 then mms.tsdu(carrier, flow, sub(tpdu, byte(tpdu) + 2)) end
        elseif code == DR or code == DC then
            disconnect(path, to, number(tpdu, 4, 2))
        elseif code == DT or code == AK or code == ED then
            if not flow and path.frozen[to] and now - path.frozen[to] <= CROSSING_NS then return end
            flow = flow or new_flow(path, to)
            flow.heard = true
            if flow.find_peer then gather_evidence(flow, code, sequence_number(tpdu)) end
            if code == DT then
                take_data(carrier, flow, tpdu)
            elseif code == AK then
                if flow.peer.path then acknowledge(flow.peer, sequence_number(tpdu)) end
            elseif flow.expedited and flow.expedited[1] == sequence_number(tpdu) then
                repeats(carrier, {}, "ED", flow.expedited[2])
            else
                flow.expedited = { (sequence_number(tpdu)), frame }
                if #tpdu > byte(tpdu) + 1 then mms.tsdu(carrier, flow, sub(tpdu, byte(tpdu) + 2)) end
            end
        end
    end

    -- The code of the TPDU that `bytes` start with, and its parameters; nil if there is no sound header.
    function iso.tpdu_header(bytes)
        local length, code = byte(bytes, 1, 2)
        local fixed = #bytes >= 5 and #bytes > length and FIXED[floor(code / 16)]
        fixed = fixed and fixed[length % 2 + 1]
        local parameters = fixed and length >= fixed and iso.parameters(bytes, fixed + 1, length + 1)
        return parameters and floor(code / 16), parameters
    end

    -- Takes the TPDUs of one NSDU on the first pass.
    function iso.nsdu(carrier, path, bytes)
        while true do
            local code, parameters = iso.tpdu_header(bytes)
            if not code then return end
            local size = WITHOUT_DATA[code] and byte(bytes) + 1 or #bytes
            local tpdu = size == #bytes and bytes or sub(bytes, 1, size)
            local unchecked = not parameters[CHECKSUM] or carrier.missing and not WITHOUT_DATA[code]
            if not unchecked and not iso.checksum_holds(tpdu, size) then
                local flow = code == DT and path.flows[number(tpdu, 2, 2)]
                if flow then flow.damaged, flow.disturbed = { (sequence_number(tpdu)), frame }, true end
                carrier.damaged = "TP4 checksum"
                return
            end
            take(carrier, path, tpdu, code)
            if size == #bytes then return end
            bytes = sub(bytes, size + 1)
        end
    end
end

-- CLNP and its inactive subset -----------------------------------------------------------------------------------------

do
    local NLPID_CLNP = 129
    local NLPID_INACTIVE = 0
    local CLNP_DATA = 28
    local PERMITTED = 128
    local MORE = 64
    local TYPE = 31
    local HALF_SECOND_NS = 500000000
    local LEAST_LIFETIME_NS = 1000000000
    local network = Proto("plc_clnp", "MMS on TP4 (plcdissect)")
    local CLNP, TRANSPORT = Dissector.get("clnp"), Dissector.get("ositp")

    local function find_path(source, destination)
        local paths = state("paths")
        local function path_of(from, to)
            local key = from .. ">" .. to
            paths[key] = paths[key] or { flows = {}, strays = {}, frozen = {}, units = {} }
            return paths[key]
        end
        local path = path_of(source, destination)
        if not path.back then
            path.back = path_of(destination, source)
            path.back.back = path
        end
        return path
    end

    -- Joins segments in whatever order they come (ISO 8473, 6.8). Gives the whole, once there is one.
    local function joined(path, identifier, offset, total, lifetime, bytes)
        local unit = path.units[identifier]
        if not unit or unit.total ~= total or unit.expires < now then
            unit = { total = total, expires = now + max(lifetime, LEAST_LIFETIME_NS) }
            path.units[identifier] = unit
        end
        unit[#unit + 1] = { offset, bytes }
        table.sort(unit, function(one, other) return one[1] < other[1] end)
        local parts, reached = {}, 0
        for _, segment in ipairs(unit) do
            if segment[1] > reached then return nil end
            parts[#parts + 1] = sub(segment[2], reached - segment[1] + 1)
            reached = reached + #parts[#parts]
        end
        if reached < total then return nil end
        path.units[identifier] = nil
        return concat(parts)
    end

    local function take_clnp(note, pdu, reported)
        local length, version, lifetime, flags = byte(pdu, 2, 5)
        local first = byte(pdu, 10)
        local second = first and byte(pdu, 11 + first)
        if not second or version ~= 1 or band(flags, TYPE) ~= CLNP_DATA then return end
        local size, after = number(pdu, 5, 2), 11 + first + second
        local segmented = band(flags, PERMITTED) ~= 0
        if after + (segmented and 6 or 0) > length or length > min(#pdu, size) or size > reported then return end
        if number(pdu, 7, 2) ~= 0 and not iso.checksum_holds(pdu, length) then return end
        local path = find_path(sub(pdu, 11 + first, after), sub(pdu, 10, 10 + first))
        local nsdu = sub(pdu, length + 1, size)
        note.missing = size > #pdu and size - #pdu or nil
        local offset = segmented and number(pdu, after + 2, 2)
        if segmented and (band(flags, MORE) ~= 0 or offset > 0) then
            local total = number(pdu, after + 4, 2) - length
            if offset + #nsdu > total then return end
            nsdu = joined(path, number(pdu, after, 2), offset, total, lifetime * HALF_SECOND_NS, nsdu)
        end
        if nsdu then iso.nsdu(note, path, nsdu) end
    end

    function network.dissector(tvb, info, tree)
        enter(info, tree)
        local pdu = tvb:raw()
        local note = note_for(pdu)
        if fresh and byte(pdu) == NLPID_CLNP then
            take_clnp(note, pdu, tvb:reported_len())
        elseif fresh then
            note.missing = tvb:reported_len() > #pdu and tvb:reported_len() - #pdu or nil
            iso.nsdu(note, find_path(tostring(info.dl_src), tostring(info.dl_dst)), sub(pdu, 2))
        end
        local taken = mms.call_carrier(CLNP, tvb)
        mms.show(note)
        if note.damaged then tree:add(network):add_proto_expert_info(BAD_CHECKSUM, note.damaged) end
        if note.repeats then
            show_repeat(note.repeats, note.original)
            info.cols.info:prepend("[TP4 Retransmission] ")
        end
        return taken
    end

    for _, identifier in ipairs({ NLPID_CLNP, NLPID_INACTIVE }) do DissectorTable.get("osinl.incl"):add(identifier, network) end

    -- Wireshark passes CLNP on to transport only for one NSAP selector.
    network:register_heuristic("clnp", function(tvb, info, tree)
        return iso.tpdu_header(tvb:raw()) and call_built_in(TRANSPORT, tvb, info, tree) > 0 or false
    end)
end

-- Registration ---------------------------------------------------------------------------------------------------------

for family, owner in pairs(OWNERS) do
    owner.fields, HANDLES[family] = FAMILIES[family], Dissector.get(owner.name:lower())
end
plc.experts = EXPERTS

plc.prefs.timeout = Pref.uint("Timeout (s)", floor(timeout_ns / 1e9), "A request that waits longer is unanswered")
function plc.prefs_changed()
    timeout_ns = plc.prefs.timeout * 1e9
end
