"""Conversations that carry TSDUs over class 4 transport, on 802.3 or 802.4, and over TPKT.

    plc = Station("08:00:70:00:00:02", "49.0001.0800.7000.0002.01")
    link = Tp4Conversation(recording, hmi, plc, checksum=True)
    at = link.open(0)
    at = link.send(at + MS, True, tsdu)

Each method returns the time of its last frame, not counting AKs. `Tp4Conversation` numbers its DTs when the recording
is written, so calls may come in any order.
"""

import zlib
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, SupportsBytes

from captures.wire import ETHERNET, EXPORTED_PDU, MS, US, Recording, Shot, TcpConversation
from dissect.plc.capture.writer import exported_pdu
from dissect.plc.protocols.osi import layers, tables
from dissect.plc.protocols.osi.layers import CLNP, LLC, TPDU, TPKT, Network, Option, Parameter, TokenBus
from dissect.plc.protocols.osi.octets import with_checksum

ALL_END_SYSTEMS, ALL_ROUTERS = "09:00:2b:00:00:04", "09:00:2b:00:00:05"
_TSAPS = (
    Parameter(parameter=tables.CALLING_TSAP, value=b"\x00\x01"),
    Parameter(parameter=tables.CALLED_TSAP, value=b"\x00\x01"),
)
_SPACING = 1200 * US
_AK_DELAY = 900 * US
_LLC = bytes(LLC())


class Station(NamedTuple):
    """One without an NSAP uses the inactive subset. One behind a router has the router's MAC address."""

    mac: str
    nsap: str = ""


def frame(recording: Recording, source: str, destination: str, llc: SupportsBytes) -> bytes:
    """An LLC PDU on the recording's LAN: 802.3 on Ethernet, else 802.4 with its FCS."""
    pdu = bytes(llc)
    addresses = bytes.fromhex((destination + source).replace(":", ""))
    if recording.link_type == ETHERNET:
        return (addresses + len(pdu).to_bytes(2) + pdu).ljust(60, b"\0")
    return _on_bus(recording, bytes([tables.BUS_DATA]) + addresses + pdu)


def _on_bus(recording: Recording, data: bytes) -> bytes:
    data += zlib.crc32(data).to_bytes(4, "little")
    return exported_pdu("802.4", data) if recording.link_type == EXPORTED_PDU else data


def pass_token(recording: Recording, at: int, ring: list[Station], hold: int = 300 * US) -> int:
    """One rotation of an 802.4 token, through the stations in this order and back to the first."""
    for index, station in enumerate(ring):
        successor = ring[(index + 1) % len(ring)]
        token = TokenBus(frame_control=tables.BUS_TOKEN, source=station.mac, destination=successor.mac)
        recording.add(at + index * hold, _on_bus(recording, bytes(token)))
    return at + (len(ring) - 1) * hold


def hello(recording: Recording, at: int, station: Station) -> int:
    """An end system announces its NSAP."""
    pdu = LLC() / Network() / layers.ESIS(nsaps=[layers.Nsap(nsap=station.nsap)])
    recording.add(at, frame(recording, station.mac, ALL_ROUTERS, pdu))
    return at


def error_report(recording: Recording, at: int, router: Station, to: Station, lost: Station, reason: int = 0x80) -> int:
    """A router tells `to` that it has discarded a PDU for `lost`."""
    discarded = Network() / CLNP(dst_nsap=lost.nsap, src_nsap=to.nsap, report_errors=1)
    options = [Option(option=tables.REASON_FOR_DISCARD, value=bytes((reason, 0)))]
    report = CLNP(pdu_type=tables.CLNP_ERROR, dst_nsap=to.nsap, src_nsap=router.nsap, options=options)
    recording.add(at, frame(recording, router.mac, to.mac, LLC() / Network() / report / bytes(discarded)))
    return at


@dataclass
class _Dt:
    data: bytes
    ends: bool
    number: int | None = None


@dataclass
class _Sent:
    """A DT, or another TPDU that is made from the number of the next DT that its sender expects."""

    at: int
    from_client: bool
    what: _Dt | Callable[[int], bytes]
    captured: bool = True
    damaged: bool = False


class Tp4Conversation:
    """A class 4 connection. Leave out `open`, and give `numbers`, for one that began before the recording.

    `references` and `numbers` are the client's and the server's. `tpdu_size` is a power of two. With `segment_size`,
    CLNP cuts NSDUs into segments of at most so many bytes, a multiple of 8.
    """

    def __init__(
        self,
        recording: Recording,
        client: Station,
        server: Station,
        references: tuple[int, int] | None = None,
        numbers: tuple[int, int] = (0, 0),
        extended: bool = False,
        checksum: bool = False,
        tpdu_size: int = 1024,
        segment_size: int = 0,
    ) -> None:
        references = references or (recording.random.randrange(1, 1 << 16), recording.random.randrange(1, 1 << 16))
        self._recording = recording
        self._stations = {True: client, False: server}
        self._references = {True: references[0], False: references[1]}
        self._numbers = {True: numbers[0], False: numbers[1]}
        self._extended, self._checksum = extended, checksum
        self._tpdu_size, self._segment_size = tpdu_size, segment_size
        self._expedited = {True: 0, False: 0}
        self._latest: dict[bool, list[_Dt]] = {}
        self._sent: list[_Sent] = []
        recording.sources.append(self._shots)

    def open(self, at: int, tries: int = 1) -> int:
        """CR, CC and AK. With more `tries`, the CR is repeated each second before it is answered."""
        at = self._call(at, tries)
        self._control(at + 3 * MS, False, self._set_up(layers.CC, False, dst_ref=self._references[True]))
        return self.acknowledge(at + 4 * MS, True)

    def refuse(self, at: int, reason: int = 0x02) -> int:
        """A CR, and a DR in answer."""
        refusal = layers.DR(dst_ref=self._references[True], reason=reason, parameters=self._parameters())
        return self._control(self._call(at, 1) + 3 * MS, False, TPDU() / refusal)

    def send(
        self,
        at: int,
        from_client: bool,
        tsdu: SupportsBytes,
        acknowledged: bool = True,
        unseen: Collection[int] = (),
        damaged: Collection[int] = (),
    ) -> int:
        """Send a TSDU in DTs 1.2 ms apart. The peer's AK follows, unless it is not `acknowledged`.

        The recording lacks the DTs whose indexes are `unseen`. That is the capture's loss if an AK follows, and the
        network's if `resend` does. `damaged` DTs have a bit flipped.
        """
        data, size = bytes(tsdu), self._tpdu_size - len(_dt(self._extended, self._checksum, 0, 0, True))
        dts = [_Dt(data[start : start + size], start + size >= len(data)) for start in range(0, len(data), size)]
        self._latest[from_client] = dts
        for index, dt in enumerate(dts):
            self._sent.append(_Sent(at + index * _SPACING, from_client, dt, index not in unseen, index in damaged))
        return self._done(from_client, acknowledged)

    def resend(self, at: int, from_client: bool, index: int = -1, acknowledged: bool = True) -> int:
        """Retransmit one DT of the TSDU that this end was last given."""
        self._sent.append(_Sent(at, from_client, self._latest[from_client][index]))
        return self._done(from_client, acknowledged)

    def acknowledge(self, at: int, from_client: bool, credit: int = 8) -> int:
        """An AK of all that the peer has sent by then. A `credit` of 0 stops the peer."""
        reference = self._references[not from_client]
        self._sent.append(
            _Sent(at, from_client, lambda number: _ak(self._extended, self._checksum, reference, number, credit))
        )
        return at

    def expedite(self, at: int, from_client: bool, data: bytes) -> int:
        """An ED of up to 16 bytes, and its EA."""
        ed, ea = (layers.ExtendedED, layers.ExtendedEA) if self._extended else (layers.ED, layers.EA)
        fields = {"number": self._expedited[from_client], "parameters": self._parameters()}
        self._expedited[from_client] += 1
        self._control(at + _AK_DELAY, not from_client, TPDU() / ea(dst_ref=self._references[from_client], **fields))
        return self._control(at, from_client, TPDU() / ed(dst_ref=self._references[not from_client], **fields) / data)

    def close(self, at: int, from_client: bool = True, reason: int = tables.NORMAL_DISCONNECT) -> int:
        """DR and DC. A `reason` such as 0x85, protocol error, makes it an abort."""
        own, peers = self._references[from_client], self._references[not from_client]
        request = layers.DR(dst_ref=peers, src_ref=own, reason=reason, parameters=self._parameters())
        self._control(at, from_client, TPDU() / request)
        confirm = layers.DC(dst_ref=own, src_ref=peers, parameters=self._parameters())
        return self._control(at + MS, not from_client, TPDU() / confirm)

    def _call(self, at: int, tries: int) -> int:
        times = [self._control(at + 1000 * MS * n, True, self._set_up(layers.CR, True)) for n in range(tries)]
        return times[-1]

    def _set_up(self, kind: type[layers.CR | layers.CC], side: bool, dst_ref: int = 0) -> SupportsBytes:
        parameters = [
            Parameter(parameter=tables.TPDU_SIZE, value=bytes([self._tpdu_size.bit_length() - 1])),
            *_TSAPS,
            Parameter(parameter=tables.ADDITIONAL_OPTIONS, value=b"\x01" if self._checksum else b"\x03"),
            *([Parameter()] if side else self._parameters()),
        ]
        body = kind(dst_ref=dst_ref, src_ref=self._references[side], extended=self._extended, parameters=parameters)
        return TPDU(credit=8) / body

    def _parameters(self) -> list[Parameter]:
        return [Parameter()] * self._checksum

    def _control(self, at: int, from_client: bool, tpdu: SupportsBytes) -> int:
        self._sent.append(_Sent(at, from_client, lambda _: bytes(tpdu)))
        return at

    def _done(self, from_client: bool, acknowledged: bool) -> int:
        at = self._sent[-1].at
        if acknowledged:
            self.acknowledge(at + _AK_DELAY, not from_client)
        return at

    def _shots(self) -> Iterator[Shot]:
        following = dict(self._numbers)
        modulus = 1 << (31 if self._extended else 7)
        ordered = sorted(self._sent, key=lambda sent: sent.at)
        for sent in ordered:
            if isinstance(sent.what, _Dt):
                sent.what.number = None
        for unit, sent in enumerate(ordered):
            side, what = sent.from_client, sent.what
            if isinstance(what, _Dt):
                if what.number is None:
                    what.number, following[side] = following[side], (following[side] + 1) % modulus
                header = _dt(self._extended, self._checksum, self._references[not side], what.number, what.ends)
                tpdu = with_checksum(header + what.data, len(header) - 2) if self._checksum else header + what.data
            else:
                tpdu = what(following[not side])
            if sent.damaged:
                tpdu = tpdu[:-1] + bytes([tpdu[-1] ^ 1])
            source, destination = self._stations[side], self._stations[not side]
            for index, pdu in enumerate(self._network_pdus(source, destination, unit, tpdu) if sent.captured else ()):
                yield Shot(sent.at + index * 50 * US, frame(self._recording, source.mac, destination.mac, _LLC + pdu))

    def _network_pdus(self, source: Station, destination: Station, unit: int, nsdu: bytes) -> Iterator[bytes]:
        size = self._segment_size
        if not size or len(nsdu) <= size:
            yield _network_header(source.nsap, destination.nsap, len(nsdu)) + nsdu
            return
        header = CLNP(src_nsap=source.nsap, dst_nsap=destination.nsap, segmentation_permitted=1, unit_id=unit % 65536)
        header.total_length = 1 + len(header) + len(nsdu)
        for offset in range(0, len(nsdu), size):
            header.offset, header.more_segments = offset, offset + size < len(nsdu)
            yield bytes(Network() / header / nsdu[offset : offset + size])


# Layers are slow to build and headers repeat, which matters to the benchmarks' long captures.


@lru_cache(maxsize=1 << 14)
def _network_header(source: str, destination: str, size: int) -> bytes:
    if not source:
        return bytes(Network())
    return bytes(Network() / CLNP(src_nsap=source, dst_nsap=destination, report_errors=1) / bytes(size))[:-size]


@lru_cache(maxsize=1 << 14)
def _dt(extended: bool, checksum: bool, reference: int, number: int, ends: bool) -> bytes:
    kind = layers.ExtendedDT if extended else layers.DT
    return bytes(TPDU() / kind(dst_ref=reference, number=number, eot=ends, parameters=[Parameter()] * checksum))


@lru_cache(maxsize=1 << 14)
def _ak(extended: bool, checksum: bool, reference: int, number: int, credit: int) -> bytes:
    fields = {"dst_ref": reference, "number": number, "parameters": [Parameter()] * checksum}
    if extended:
        return bytes(TPDU() / layers.ExtendedAK(window=credit, **fields))
    return bytes(TPDU(credit=credit) / layers.AK(**fields))


@lru_cache(maxsize=1 << 14)
def _tpkt(size: int, ends: bool) -> bytes:
    return bytes(TPKT() / TPDU() / layers.Class0DT(eot=ends) / bytes(size))[:-size]


class TpktConversation:
    """Class 0 on a TCP connection, which is `tcp`. Leave out `open` for one that began before the recording."""

    def __init__(self, recording: Recording, client: str, server: str, port: int = 102, tpdu_size: int = 1024) -> None:
        self.tcp = TcpConversation(recording, client, server, port)
        self._tpdu_size = tpdu_size
        size = Parameter(parameter=tables.TPDU_SIZE, value=bytes([tpdu_size.bit_length() - 1]))
        self._set_up = {"transport_class": 0, "src_ref": 1, "parameters": [size, *_TSAPS]}

    def open(self, at: int) -> int:
        """TCP's handshake, CR and CC."""
        return self.tcp.send(self._call(at) + 2 * MS, False, TPKT() / TPDU() / layers.CC(dst_ref=1, **self._set_up))

    def refuse(self, at: int, reason: int = 0x02) -> int:
        """A CR, a DR in answer, and the end of the TCP connection."""
        at = self.tcp.send(self._call(at) + 2 * MS, False, TPKT() / TPDU() / layers.DR(dst_ref=1, reason=reason))
        return self.tcp.close(at + MS, from_client=False)

    def send(self, at: int, from_client: bool, tsdu: SupportsBytes, captured: bool = True) -> int:
        """Send a TSDU, each of its DTs in a TPKT. Without `captured` the recording misses it."""
        data, size = bytes(tsdu), self._tpdu_size - 3
        parts = [data[start : start + size] for start in range(0, len(data), size)]
        stream = b"".join(_tpkt(len(part), index == len(parts)) + part for index, part in enumerate(parts, 1))
        return self.tcp.send(at, from_client, stream, captured=captured)

    def resend(self, at: int, from_client: bool) -> int:
        """Retransmit the TCP segment that this end was last given."""
        return self.tcp.resend(at, from_client)

    def close(self, at: int, from_client: bool = True) -> int:
        """Class 0 has no release of its own: TCP ends."""
        return self.tcp.close(at, from_client)

    def _call(self, at: int) -> int:
        return self.tcp.send(self.tcp.open(at) + MS, True, TPKT() / TPDU() / layers.CR(**self._set_up))
