"""What the UNI-TE stories share: common requests with their confirms, and an ETHWAY segment."""

import random
import struct
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from scapy.packet import Packet

from captures.wire import US, Recording
from dissect.plc.protocols.unite import layers as unite
from dissect.plc.protocols.unite.layers import Address, UniteConfirm, UniteRequest

PLACEHOLDER_LSAP = 0x24
"""Arbitrary, as are the bytes that `EthwaySegment` puts before the X-WAY header: the real ones are not public."""
PLACEHOLDER_MULTICAST = bytes.fromhex("0180f4000000")


class Call(NamedTuple):
    """A request and its confirm."""

    request: Packet
    confirm: Packet = UniteConfirm()

    def rejected(self) -> "Call":
        return Call(self.request, UniteConfirm(confirm_code=0xFD))


def call(code: int, parameters: Packet | bytes = b"", result: Packet | None = None) -> Call:
    """A request that gets `result`, or else the positive confirm."""
    request = UniteRequest(code=code) / parameters
    return Call(request) if result is None else Call(request, UniteConfirm(confirm_code=code + 0x30) / result)


def read_words(address: int, words: list[int]) -> Call:
    return call(0x36, unite.ReadObjects(address=address, count=len(words)), unite.Objects() / unite.Words(words=words))


def write_words(address: int, words: list[int]) -> Call:
    return call(0x37, unite.WriteObjects(address=address, count=len(words)) / unite.Words(words=words))


def identify(product: str, version: int) -> Call:
    return call(0x0F, result=unite.Identification(product=product.encode(), product_version=version))


def measurements(chance: random.Random, count: int) -> list[int]:
    """Words that drift a little, as analogue inputs do."""
    return [1000 + 250 * index + chance.randrange(-9, 10) for index in range(count)]


def download(program: bytes, size: int) -> Iterator[Call]:
    """What PL7 does to load a program: stop, reserve, send the segments, release, run."""
    yield call(0x25)
    yield call(0x1D)
    yield call(0x3A, unite.OpenTransfer(file_extension=b"\0\0\0\1"), unite.TransferStatus())
    for number, start in enumerate(range(0, len(program), size), 1):
        segment = unite.WriteSegment(segment_number=number, data=program[start : start + size])
        yield call(0x3B, segment, unite.SegmentWritten(segment_number=number))
    yield call(0x3C, result=unite.TransferStatus())
    yield call(0x1E)
    yield call(0x24)


def upload(program: bytes, size: int) -> Iterator[Call]:
    """What PL7 does to read a program back."""
    yield call(0x1D)
    yield call(0x3D, unite.OpenTransfer(segment_size=size), unite.TransferStatus())
    for number, start in enumerate(range(0, len(program), size), 1):
        status = 0x0F if start + size >= len(program) else 0
        segment = unite.Segment(transfer_status=status, segment_number=number, data=program[start : start + size])
        yield call(0x3E, unite.ReadSegment(segment_number=number), segment)
    yield call(0x3F, result=unite.TransferStatus())
    yield call(0x1E)


def mac(station: Address) -> bytes:
    """The MAC address of an ETHWAY module."""
    return PLACEHOLDER_MULTICAST if station.station == 0xFF else bytes([0, 0x80, 0xF4, 0, *station[:2]])


class EthwaySegment:
    """ETHWAY stations. Four placeholder bytes, one of them a count, stand for ACK7's header."""

    def __init__(self, recording: Recording) -> None:
        self._recording = recording
        self._counts: Counter[bytes] = Counter()

    def send(self, at: int, sender: Address, receiver: Address, datagram: Packet, repeat_after: int = 0) -> int:
        """Send a datagram, and acknowledge it unless it is a broadcast. Returns when the receiver has it."""
        self._counts[mac(sender)] += 1
        count = self._counts[mac(sender)] % 128
        self.other(at, sender, receiver, bytes([1, count, 0, 0]) + bytes(datagram))
        if repeat_after:
            at += repeat_after
            self.other(at, sender, receiver, bytes([1, count, 0, 0]) + bytes(datagram))
        if receiver.station != 0xFF:
            self.other(at + 700 * US, receiver, sender, bytes([2, count, 0, 0]))
        return at

    def other(self, at: int, sender: Address, receiver: Address, data: bytes) -> None:
        """Send any bytes in an LLC frame."""
        pdu = bytes(unite.Ethway(dsap=PLACEHOLDER_LSAP, ssap=PLACEHOLDER_LSAP, link_header=data))
        self._recording.add(at, mac(receiver) + mac(sender) + struct.pack(">H", len(pdu)) + pdu)
