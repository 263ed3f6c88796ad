"""CSPv4, which Allen-Bradley also calls AB Ethernet and INTERCHANGE. Its header is big-endian."""

from __future__ import annotations

from scapy.fields import ByteEnumField, ByteField, LenField, LEShortField, XByteField, XIntField, XStrFixedLenField
from scapy.packet import bind_top_down

from dissect.plc.protocols.expressions import Constant, Value
from dissect.plc.protocols.layer import Dispatch
from dissect.plc.protocols.pccc.layers.base import Carrier, Undecoded
from dissect.plc.protocols.pccc.layers.message import PCCC


class RemoteAddress(Carrier):
    """The 11 bytes that route a message on to DH+ or DH-485. Their count is known; their layout is inferred."""

    name = "Remote address (layout inferred)"
    fields_desc = [
        XByteField("remote_control", 0),
        LEShortField("dst_link", 0),
        LEShortField("dst_station", 0),
        XByteField("remote_spare", 0),
        LEShortField("src_link", 0),
        LEShortField("src_station", 0),
        XByteField("remote_end", 0),
    ]
    dispatch = Dispatch(Constant(0), {}, PCCC)


class Interchange(Carrier):
    """The four bytes before CMD in the examples of the 1771 Control Coprocessor's release notes."""

    name = "INTERCHANGE"
    fields_desc = [
        ByteField("dst", 0),
        XByteField("ctrl", 5),
        ByteField("src", 0),
        ByteEnumField("lsap", 0, {0: "local", 1: "remote"}),
    ]
    dispatch = Dispatch(Value("lsap").above(0), {0: PCCC, 1: RemoteAddress})


class CSPv4(Carrier):
    """The 28-byte header of each message on TCP port 2222."""

    name = "CSPv4"
    fields_desc = [
        ByteEnumField("csp_mode", 1, {1: "request", 2: "reply"}),
        ByteEnumField("submode", 7, {1: "connect", 7: "PCCC"}),
        LenField("length", None),
        XIntField("connection_id", 0),
        XIntField("csp_status", 0),
        XStrFixedLenField("context", bytes(16), 16),
    ]
    payload_length = Value("length")
    dispatch = Dispatch(Value("submode").equals(7).and_(Value("length").above(0)), {1: Interchange}, Undecoded)

    def mysummary(self) -> str:
        return self.sprintf("CSPv4 %submode% %csp_mode%")


bind_top_down(Interchange, RemoteAddress, lsap=1)
