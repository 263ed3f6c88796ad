"""Modbus Plus as Scapy layers. No known field says which way a message goes, so each way has its layer.

    ModbusPlusHost(local_path=2) / ModbusPlusRequest(destination=60, routing_path=[60, 0, 0, 0, 0]) / ModbusRequest()

The bytes from the broadcast address on are the same on the wire as in a host's buffer.
"""

from typing import Any

from scapy.fields import (
    ByteEnumField,
    ByteField,
    FieldListField,
    LenField,
    LEShortField,
    StrFixedLenField,
    XByteEnumField,
    XByteField,
    XStrField,
)
from scapy.packet import Packet

from dissect.plc.protocols.expressions import Constant, Value
from dissect.plc.protocols.layer import Dispatch, Layer
from dissect.plc.protocols.modbus import plus_codes as codes
from dissect.plc.protocols.modbus.pdus import ModbusReply, ModbusRequest

_LLC_BYTES = 8


def route_in_words(route: bytes) -> str:
    """What a routing path says. Only the device at its end knows whether a small last byte is a node of its own."""
    hops = list(route.rstrip(b"\0"))
    if not hops or 0 in hops or hops[0] not in codes.NODES:
        return "no valid route"
    if len(hops) >= 3 and hops[-1] not in codes.NODES:
        return f"slave {hops[-1]} on port {hops[-2]} of multiplexer {_node_in_words(hops[:-2])}"
    if len(hops) >= 2 and hops[-1] <= 8:
        return f"{_node_in_words(hops)}, or path or port {hops[-1]} of {_node_in_words(hops[:-1])}"
    if len(hops) >= 3 and hops[-2] <= 4:
        return f"{_node_in_words(hops)}, or slave {hops[-1]} on port {hops[-2]} of {_node_in_words(hops[:-2])}"
    return _node_in_words(hops)


def _node_in_words(hops: list[int]) -> str:
    bridges = " and ".join(map(str, hops[:-1]))
    return f"node {hops[-1]}" + (f" through bridge{'s' * (len(hops) > 2)} {bridges}" if bridges else "")


class RoutingPathField(StrFixedLenField):
    """The five routing bytes. It takes a list, and prints in words too."""

    def __init__(self, name: str) -> None:
        super().__init__(name, b"\1\0\0\0\0", length=5)

    def any2i(self, pkt: Packet | None, x: Any) -> bytes:
        return bytes(x).ljust(5, b"\0")

    def i2repr(self, pkt: Packet | None, v: bytes) -> str:
        return f"{codes.ADDRESS.format(*v)} ({route_in_words(v)})"


def _mac(function: int) -> list[Any]:
    return [
        XByteField("broadcast", codes.BROADCAST),
        ByteField("destination", 1),
        ByteField("source", 1),
        XByteEnumField("mac_function", function, codes.MAC_FUNCTIONS),
    ]


def _header(function: int, ninth: str) -> list[Any]:
    return [
        *_mac(function),
        LenField("transfer_size", None, fmt="<H", adjust=lambda length: length + _LLC_BYTES),
        XByteEnumField("master_path", 1, codes.PATHS),
        ByteField(ninth, 0),
        ByteField("sequence", 0),
        RoutingPathField("routing_path"),
    ]


class _Message(Layer):
    payload_length = Value("transfer_size") - _LLC_BYTES

    def hashret(self) -> bytes:
        return bytes([*sorted((self.destination, self.source)), self.master_path, self.sequence])

    def mysummary(self) -> str:
        path = self.sprintf("%master_path%")
        return f"Modbus Plus {self.source} > {self.destination}, {path}, sequence {self.sequence}"


class ModbusPlusRequest(_Message):
    """A master's command."""

    name = "Modbus Plus"
    fields_desc = _header(codes.COMMAND, "router_counter")
    dispatch = Dispatch(Constant(0), default=ModbusRequest)

    def mysummary(self) -> str:
        return f"{super().mysummary()}, to {route_in_words(self.routing_path)}"


class ModbusPlusReply(_Message):
    """A slave's reply. Its MAC function is not known, so give one to build it."""

    name = "Modbus Plus"
    fields_desc = _header(0, "logged_in")
    dispatch = Dispatch(Constant(0), default=ModbusReply)

    def answers(self, other: Packet) -> bool:
        return isinstance(other, ModbusPlusRequest) and self.hashret() == other.hashret()


class ModbusPlusFailedNode(Layer):
    """What a routing failure has in place of a PDU."""

    name = "Routing failure"
    fields_desc = [
        ByteEnumField("node_type", 0, codes.NODE_TYPES),
        XByteEnumField("failure", 1, codes.ROUTING_FAILURES),
    ]

    def mysummary(self) -> str:
        return self.sprintf("routing failure, reported by %node_type%: %failure%")


class ModbusPlusFailure(ModbusPlusReply):
    """A command did not get through. `failure_index` counts routing bytes from 1."""

    fields_desc = _header(codes.ROUTING_FAILED, "failure_index")
    dispatch = Dispatch(Constant(0), default=ModbusPlusFailedNode)


class ModbusPlusHost(Layer):
    """The byte that an SA85's buffer has before the frame."""

    name = "SA85 host buffer"
    fields_desc = [XByteEnumField("local_path", 1, codes.PATHS)]
    dispatch = Dispatch(Constant(0), default=ModbusPlusRequest)

    def mysummary(self) -> str:
        return self.sprintf("SA85 %local_path%")


class ModbusPlusHostReply(ModbusPlusHost):
    """The same before a reply."""

    dispatch = Dispatch(Constant(0), default=ModbusPlusReply)

    def answers(self, other: Packet) -> bool:
        return isinstance(other, ModbusPlusHost) and bool(self.payload.answers(other.payload))


class ModbusPlusHostFailure(ModbusPlusHostReply):
    """The same before a routing failure."""

    dispatch = Dispatch(Constant(0), default=ModbusPlusFailure)


class ModbusPlusMac(Layer):
    """A frame on the wire that holds no message, such as a token. What follows its MAC function is not known."""

    name = "Modbus Plus"
    fields_desc = [*_mac(0), XStrField("data", b"")]

    def mysummary(self) -> str:
        return f"Modbus Plus {self.source} > {self.destination}, MAC function 0x{self.mac_function:02x}, no message"


class ModbusPlusGlobalData(Layer):
    """A node's global data as the SA85 hands it over: unlike a message's registers, low byte first (section 6.9)."""

    name = "Modbus Plus global data"
    fields_desc = [FieldListField("registers", [], LEShortField("register", 0))]

    def mysummary(self) -> str:
        return f"Modbus Plus global data: {' '.join(map(str, self.registers)) or 'none'}"
