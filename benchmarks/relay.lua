-- A yardstick for the plugin's cost. This stands where the plugin stands, and takes from each frame what pairing needs:
-- bytes, time and addresses. Then it calls Wireshark's own dissector. It decodes, pairs and shows nothing.

local notes = {}

local function relay(name, table_name, key, has_addresses)
    local protocol, built_in = Proto("relay_" .. name, "Relay to " .. name), Dissector.get(name)
    local call = built_in.call
    function protocol.dissector(tvb, info, tree)
        local bytes = tvb:raw()
        if not info.visited then
            notes[info.number] = { bytes = bytes, time = info.rel_ts }
            if has_addresses then notes.ends = { info.src, info.dst, info.src_port, info.dst_port } end
        end
        return call(built_in, tvb, info, tree)
    end
    DissectorTable.get(table_name):add(key, protocol)
end

relay("mbtcp", "tcp.port", 502, true)
relay("tpkt", "tcp.port", 102, true)
relay("clnp", "osinl.incl", 0x81, false)

local other_ports = Proto("relay_other", "Relay that declines")
for _, transport in ipairs({ "tcp", "udp" }) do
    other_ports:register_heuristic(transport, function(tvb) return tvb:raw() == nil end)
end
