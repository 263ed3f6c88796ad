"""A pump station's SLC 5/03 on a noisy DF1 full-duplex line at 19,200 bit/s with CRC, as a serial tap logs it.

An operator panel polls levels and writes a set point. Noise damages three messages, each of which gets a NAK and is
sent again. One ACK is lost, so the panel sends ENQ; another ACK stands inside a reply. One reply never comes, and the
SLC's error counters rise. After 45 s the SLC is put in program mode for 5 s. It scans in 18 ms.
"""

import struct
from itertools import count

from captures.wire import EXPORTED_PDU, MS, RECEIVED, SENT, US, Recording, Scan
from dissect.plc.protocols.pccc import codes, dle
from dissect.plc.protocols.pccc.layers import (
    DF1,
    PCCC,
    ChangeMode,
    Data,
    DF1Message,
    DiagnosticStatus,
    Floats,
    LogicalRead,
    LogicalWrite,
    SlcState,
    SlcStatus,
    Words,
)

PANEL, SLC = 40, 41
BYTE_TIME = 521 * US
ACK, NAK, ENQ = (bytes(DF1(symbol=symbol)) for symbol in (dle.ACK, dle.NAK, dle.ENQ))
TROUBLES = {3: "no reply", 22: "noise", 35: "lost ACK", 47: "embedded ACK", 58: "noise", 83: "noise"}


class Line:
    """The two wires. A frame has the time of its last byte."""

    def __init__(self, recording: Recording) -> None:
        self._recording, self._scan, self._tns = recording, Scan(recording, 18 * MS), count(0x0F00)
        self.damaged = 0

    def _send(self, at: int, direction: int, frame: bytes) -> int:
        at += len(frame) * BYTE_TIME
        self._recording.add_exported(at, "df1", frame, direction)
        return at

    def ask(self, at: int, request: PCCC, reply: PCCC, trouble: str = "") -> int:
        request.tns = reply.tns = next(self._tns)
        reply.cmd = request.cmd | codes.REPLY
        asking = bytes(DF1(message=DF1Message(dst=SLC, src=PANEL) / request).with_crc())
        answering = bytes(DF1(message=DF1Message(dst=PANEL, src=SLC) / reply).with_crc())
        if trouble == "noise":
            self.damaged += 1
            at = self._send(at, SENT, asking[:9] + bytes((asking[9] ^ 0x40,)) + asking[10:])
            at = self._send(at + MS, RECEIVED, NAK) + MS
        at = self._send(at, SENT, asking)
        if trouble == "lost ACK":
            at = self._send(at + 200 * MS, SENT, ENQ)
        if trouble == "embedded ACK":
            answering = answering[:4] + ACK + answering[4:]
        else:
            self._send(at + MS, RECEIVED, ACK)
        if trouble == "no reply":
            return at
        at = self._send(self._scan.answer_time(at + 2 * MS), RECEIVED, answering)
        return self._send(at + MS, SENT, ACK) + self._recording.random.randrange(5 * MS, 23 * MS)


def record() -> Recording:
    recording = Recording(EXPORTED_PDU, seed=1770)
    line = Line(recording)
    identity = SlcStatus(slc_model=0x49, series=3, revision=2, catalog=b"5/03       ") / SlcState(ram_kb=16)
    line.ask(0, PCCC(cmd=0x06, fnc=0x03), PCCC() / DiagnosticStatus(family=codes.SLC) / identity)
    for cycle in range(1, 156):
        at = cycle * 400 * MS + recording.random.randrange(20 * MS)
        levels = PCCC() / Words(words=[620 + cycle % 31, 410, cycle // 40 % 2, 16])
        at = line.ask(at, PCCC() / LogicalRead(size=8, element=10), levels, TROUBLES.get(cycle, ""))
        if cycle % 45 == 5:
            counters = struct.pack("<14H", 0x1F, cycle, cycle, 0, 0, 0, 0, 17 + line.damaged, 0, 0, 0, 0, 0, 0)
            line.ask(at, PCCC(cmd=0x06, fnc=0x01) / Data(data=b"\0\0\x1c"), PCCC() / Data(data=counters))
        elif cycle == 30:
            line.ask(at, PCCC() / LogicalWrite(size=4, file=8, file_type=0x8A) / Floats(floats=[2.75]), PCCC())
        elif cycle == 64:
            line.ask(at, PCCC() / LogicalRead(file=20), PCCC(sts=0x10))
        elif cycle in (112, 125):
            line.ask(at, PCCC() / ChangeMode(new_mode=1 if cycle == 112 else 6), PCCC())
    return recording
