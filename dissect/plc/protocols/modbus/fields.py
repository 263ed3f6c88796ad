"""The one irregular field of Modbus."""

from typing import Any

from scapy.fields import ByteEnumField
from scapy.packet import Packet

from dissect.plc.protocols.modbus.plus_codes import (
    HIGH_FIRST,
    LOW_FIRST,
    NO_BLOCK,
    NODES,
    STATISTICS_BYTES,
    STATISTICS_LAYOUTS,
    UNCOUNTED,
)


class StatisticsLayoutField(ByteEnumField):
    """Takes no bytes, but looks ahead to see how the network statistics are laid out, which no source states.

    No node's address is above 64, so the one in the block's third word shows which byte of a word comes first.
    """

    def __init__(self, name: str) -> None:
        super().__init__(name, NO_BLOCK, STATISTICS_LAYOUTS)

    def getfield(self, pkt: Packet, s: bytes) -> tuple[bytes, int]:
        counted = int.from_bytes(s[:2]) == STATISTICS_BYTES
        block = s[2:] if counted else s
        if len(block) < STATISTICS_BYTES or (block[4] and block[5]) or block[4] + block[5] not in NODES:
            return s, NO_BLOCK
        return s, (LOW_FIRST if block[4] else HIGH_FIRST) | (0 if counted else UNCOUNTED)

    def addfield(self, pkt: Packet, s: bytes, val: Any) -> bytes:
        return s
