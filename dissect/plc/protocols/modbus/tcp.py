"""Modbus/TCP, and the same framing on UDP: which way a message goes, and to which unit.

The key is the transaction ID with the unit, since a gateway's units answer in any order.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from dissect.plc.errors import MalformedError
from dissect.plc.matching.transaction import Route
from dissect.plc.protocols.modbus.codes import EXCEPTION
from dissect.plc.protocols.modbus.messages import Exchange, is_reply, is_request

if TYPE_CHECKING:
    from dissect.plc.matching.connection import Connection, Sender

HEADER = 7
DIRECT_UNITS = (0, 255)
"""These address the TCP server itself. Any other unit may be a device behind it."""


def fits(message: bytes) -> bool:
    """Whether a message, with its header, has the shape of a request or a reply."""
    return is_request(message[HEADER:]) or is_reply(message[HEADER:])


class _Client(dict[int, Route]):
    """One end in the role of the client: its exchange, and its route to each unit."""

    def __init__(self, connection: Connection, sender: Sender) -> None:
        super().__init__()
        self.exchange = Exchange(connection)
        self._direct = Route("modbus", connection.carrier, sender.name, sender.peer.name)

    def __missing__(self, unit: int) -> Route:
        route = self._direct
        self[unit] = route if unit in DIRECT_UNITS else route._replace(server=f"{route.server} unit {unit}")
        return self[unit]


class ModbusTcp:
    """The Modbus messages of one connection."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._trace = connection.context.trace
        self._clients: dict[Sender, _Client] = {}
        self._asker: Sender | None = None
        """The end that a message's own shape has last shown to be the client."""

    def message(self, sender: Sender, data: bytes) -> None:
        pdu = data[HEADER:]
        if not pdu:
            raise MalformedError("Modbus: no function code")
        id = data[0] << 8 | data[1]
        unit = data[6]
        key = id << 8 | unit
        asker = self._asker
        if asker is None or (sender is asker and pdu[0] > EXCEPTION):
            asker = self._find_client(sender, key, pdu)
        client = self._clients[asker]
        if sender is asker:
            client.exchange.request(sender, client[unit], key, id, pdu)
        else:
            client.exchange.reply(sender, client[unit], key, id, pdu)
        if self._trace:
            from dissect.plc.protocols.modbus.tcp_layers import ModbusTcpReply, ModbusTcpRequest

            self._trace.layer(sender.last, ModbusTcpRequest if sender is asker else ModbusTcpReply, data)

    def _find_client(self, sender: Sender, key: int, pdu: bytes) -> Sender:
        """Which end asks. A server may have opened the connection, so a message's shape outranks the transport."""
        peer = sender.peer
        request, reply = is_request(pdu), is_reply(pdu) or pdu[0] > EXCEPTION
        if request != reply and (pdu[0] > EXCEPTION or not self._connection.by_port):
            asker = sender if request else peer
            self._settle(asker)
        elif sender.serves is not None:
            asker = peer if sender.serves else sender
            if self._connection.by_port:
                self._asker = asker
        else:  # a write and its echo look alike
            asker = peer if peer in self._clients and key in self._clients[peer].exchange.channel.pending else sender
        if asker not in self._clients:
            self._clients[asker] = _Client(self._connection, asker)
        return asker

    def _settle(self, asker: Sender) -> None:
        if self._asker is None and asker.peer in self._clients:
            self._clients[asker.peer].exchange.channel.close("cut_off", "direction unknown: this may be an answer")
        if self._asker is None:
            self._asker = asker
