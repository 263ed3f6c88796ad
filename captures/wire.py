"""A simulated network on which stories are recorded. Times are nanoseconds from the recording's start."""

import random
from collections.abc import Callable, Iterable, Iterator
from ipaddress import IPv4Address
from pathlib import Path
from typing import NamedTuple, SupportsBytes

import dpkt

from dissect.plc.capture.writer import PcapngWriter, exported_pdu

US = 1_000
MS = 1_000_000
SECOND = 1_000_000_000
START = 1_709_280_000 * SECOND  # 2024-03-01 08:00 UTC
ETHERNET = 1
EXPORTED_PDU = 252
SENT, RECEIVED = 0, 1


class Shot(NamedTuple):
    """One frame of a recording."""

    at: int
    data: bytes
    direction: int | None = None


class Recording:
    """Frames of one link type, added in any order."""

    def __init__(self, link_type: int = ETHERNET, seed: int = 1) -> None:
        self.link_type = link_type
        self.random = random.Random(seed)
        self.sources: list[Callable[[], Iterable[Shot]]] = []
        """Conversations whose frames can be made only once all their times are known."""
        self._shots: list[Shot] = []

    def add(self, at: int, frame: SupportsBytes, direction: int | None = None) -> None:
        """Add a whole frame. Ethernet is padded as a network card would."""
        self._shots.append(Shot(at, bytes(frame).ljust(60 if self.link_type == ETHERNET else 0, b"\0"), direction))

    def add_exported(self, at: int, protocol: str, frame: SupportsBytes, direction: int | None = None) -> None:
        """Add a frame of a bus or serial line as `plcdissect import --as PROTOCOL` stores it."""
        self.add(at, exported_pdu(protocol, bytes(frame)), direction)

    def shots(self) -> list[Shot]:
        """All frames, in the order of their times."""
        return sorted([*self._shots, *(shot for source in self.sources for shot in source())], key=lambda s: s.at)

    def write(self, path: Path, comment: str = "Simulated: this is not real traffic.") -> Path:
        """Write a pcapng file with nanosecond times."""
        with path.open("wb") as file:
            writer = PcapngWriter(file, comment)
            for at, data, direction in self.shots():
                writer.write(START + at, data, self.link_type, direction)
        return path


class Scan:
    """A PLC's scan: it answers when the scan in which a request arrived has ended."""

    def __init__(self, recording: Recording, period: int, jitter: int = 200 * US) -> None:
        self._random = recording.random
        self._period = period
        self._jitter = jitter
        self._phase = self._random.randrange(period)

    def answer_time(self, asked: int, scans: int = 1) -> int:
        """The end of the `scans`th scan that ends at least a millisecond after `asked`."""
        done = (asked + MS - self._phase) // self._period
        return self._phase + (done + scans) * self._period + self._random.randrange(self._jitter + 1)


class Segment:
    """A TCP segment whose numbers are given when the recording is written."""

    def __init__(self, at: int, from_client: bool, flags: int, data: bytes = b"", window: int = 8192) -> None:
        self.at, self.from_client, self.flags, self.data, self.window = at, from_client, flags, data, window
        self.captured = True
        self.original: Segment | None = None
        self.sequence = 0


class TcpConversation:
    """A TCP connection between two IPv4 hosts. Leave out `open` for one that began before the recording."""

    def __init__(self, recording: Recording, client: str, server: str, port: int, client_port: int = 0) -> None:
        self._addresses = {True: IPv4Address(client).packed, False: IPv4Address(server).packed}
        self._ports = {True: client_port or recording.random.randrange(1025, 5000), False: port}
        self._first = {side: recording.random.getrandbits(32) for side in (True, False)}
        self._segments: list[Segment] = []
        recording.sources.append(self._shots)

    def open(self, at: int) -> int:
        """The handshake. Like every method here, returns the time of its last frame."""
        self._add(at, True, dpkt.tcp.TH_SYN)
        self._add(at + 400 * US, False, dpkt.tcp.TH_SYN | dpkt.tcp.TH_ACK)
        return self.acknowledge(at + 500 * US, True)

    def send(self, at: int, from_client: bool, data: SupportsBytes, size: int = 1460, captured: bool = True) -> int:
        """Send data in segments of `size` bytes, 1.2 ms apart. Without `captured` the recording misses them."""
        data = bytes(data)
        for index, start in enumerate(range(0, len(data), size)):
            flags = dpkt.tcp.TH_ACK | dpkt.tcp.TH_PUSH
            self._add(at + index * 1200 * US, from_client, flags, data[start : start + size]).captured = captured
        return self._segments[-1].at

    def resend(self, at: int, from_client: bool) -> int:
        """Retransmit the data segment that this end was last given."""
        last = next(old for old in reversed(self._segments) if old.data and old.from_client == from_client)
        self._add(at, from_client, last.flags, last.data).original = last.original or last
        return at

    def acknowledge(self, at: int, from_client: bool, window: int = 8192) -> int:
        """A segment without data."""
        return self._add(at, from_client, dpkt.tcp.TH_ACK, window=window).at

    def close(self, at: int, from_client: bool = True) -> int:
        """An orderly end."""
        self._add(at, from_client, dpkt.tcp.TH_FIN | dpkt.tcp.TH_ACK)
        self._add(at + 400 * US, not from_client, dpkt.tcp.TH_FIN | dpkt.tcp.TH_ACK)
        return self.acknowledge(at + 500 * US, from_client)

    def reset(self, at: int, from_client: bool) -> int:
        """An abort."""
        return self._add(at, from_client, dpkt.tcp.TH_RST | dpkt.tcp.TH_ACK).at

    def _add(self, at: int, from_client: bool, flags: int, data: bytes = b"", window: int = 8192) -> Segment:
        self._segments.append(Segment(at, from_client, flags, data, window))
        return self._segments[-1]

    def _shots(self) -> Iterator[Shot]:
        following = dict(self._first)
        for count, segment in enumerate(sorted(self._segments, key=lambda segment: segment.at), 1):
            side = segment.from_client
            segment.sequence = segment.original.sequence if segment.original else following[side]
            if not segment.original:
                following[side] += len(segment.data) + bool(segment.flags & (dpkt.tcp.TH_SYN | dpkt.tcp.TH_FIN))
            if segment.captured:
                yield Shot(segment.at, self._frame(segment, following[not side], count))

    def _frame(self, segment: Segment, acknowledged: int, ip_id: int) -> bytes:
        side = segment.from_client
        source, destination = self._addresses[side], self._addresses[not side]
        tcp = dpkt.tcp.TCP(
            sport=self._ports[side],
            dport=self._ports[not side],
            seq=segment.sequence % 2**32,
            ack=acknowledged % 2**32 if segment.flags & dpkt.tcp.TH_ACK else 0,
            flags=segment.flags,
            win=segment.window,
            data=segment.data,
        )
        ip = dpkt.ip.IP(src=source, dst=destination, p=dpkt.ip.IP_PROTO_TCP, id=ip_id % 2**16, data=tcp)
        return (b"\x02\x00" + destination + b"\x02\x00" + source + b"\x08\x00" + bytes(ip)).ljust(60, b"\0")
