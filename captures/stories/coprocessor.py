"""A paint line's PLC-5/40 with a 1771 Control Coprocessor, reached over CSPv4.

An HMI polls the PLC-5's data table through the coprocessor, reads a long recipe in pieces, and reads and writes the
coprocessor's tag X_Car with the packets of the release notes. One screen asks for a file that does not exist, one
answer is lost, and TCP repeats one request. After 30 s an engineer's laptop sends a password, puts the PLC-5 in
program mode, downloads 3,840 bytes and starts it again. The PLC-5 scans in 22 ms.
"""

import math
import struct
from itertools import count

from captures.wire import MS, SECOND, Recording, Scan, TcpConversation
from dissect.plc.protocols.pccc import codes
from dissect.plc.protocols.pccc.layers import (
    PCCC,
    ArrayElements,
    CSPv4,
    Data,
    DiagnosticStatus,
    Floats,
    Interchange,
    PhysicalWrite,
    Plc5Status,
    ReadModifyWrite,
    SendPassword,
    SetCpuMode,
    TypedData,
    TypedRead,
    TypedWrite,
    WordChange,
    WordRangeRead,
    Words,
)

HMI, LAPTOP, COPROCESSOR = "10.17.71.10", "10.17.71.99", "10.17.71.22"
STATION = 0o22
PASSWORD = b"PAINT-42"
PROGRAM = bytes(index * 7 % 251 for index in range(3840))
DOWNLOAD = range(31 * SECOND, 33 * SECOND)


class Session:
    """One client's connection to the coprocessor."""

    def __init__(self, recording: Recording, scan: Scan, client: str, at: int, connection_id: int) -> None:
        self.tcp = TcpConversation(recording, client, COPROCESSOR, 2222)
        self._random, self._scan, self._id, self._tns = recording.random, scan, connection_id, count(1)
        context = struct.pack(">HH12x", 4, 5)
        at = self.tcp.send(self.tcp.open(at) + MS, True, CSPv4(submode=1, context=context))
        self.tcp.send(at + 2 * MS, False, CSPv4(csp_mode=2, submode=1, connection_id=connection_id, context=context))

    def ask(self, at: int, request: PCCC, reply: PCCC | None, scans: int = 1) -> int:
        """Returns when the client is ready to ask again."""
        request.tns = next(self._tns)
        self.tcp.send(at, True, CSPv4(connection_id=self._id) / Interchange(dst=STATION) / request)
        if reply is None:
            return self.tcp.acknowledge(at + 2 * MS, False)
        reply.cmd, reply.tns = request.cmd | codes.REPLY, request.tns
        message = CSPv4(csp_mode=2, connection_id=self._id) / Interchange(src=STATION) / reply
        return self.tcp.send(self._scan.answer_time(at, scans), False, message) + self._random.randrange(
            3 * MS, 25 * MS
        )


def _tag_bytes(data: bytes) -> TypedData:
    return TypedData(data_type=codes.ARRAY) / ArrayElements(data_type=codes.UNDEFINED, type_size=1) / Data(data=data)


def _status(mode: int) -> PCCC:
    details = Plc5Status(plc5_model=0x15, memory_size=98_304, series=2, revision=4, data_files=14, program_files=6)
    return PCCC() / DiagnosticStatus(operating_status=mode) / details


def _poll(hmi: Session, at: int, cycle: int) -> None:
    if at in DOWNLOAD:
        hmi.ask(at, PCCC() / WordRangeRead(address="N7:0", total=8, size=16), PCCC(sts=0xB0))
        return
    counts = PCCC() / Words(words=[cycle, 1234, 350 + cycle % 9, 0, 0, 12, 0, 1])
    scans = 14 if cycle == 27 else 1
    read = PCCC() / WordRangeRead(address="N7:0", total=8, size=16)
    ready = hmi.ask(at, read, None if cycle == 18 else counts, scans)
    if cycle == 27:
        hmi.tcp.resend(at + 280 * MS, True)
    oven = Floats(floats=[round(165 + 3 * math.sin(cycle / 7), 1), 42.5])
    temperatures = PCCC() / TypedData(data_type=codes.ARRAY) / ArrayElements(data_type=codes.FLOAT, type_size=4) / oven
    if cycle != 18:
        ready = hmi.ask(ready, PCCC() / TypedRead(address="F8:0", total=2, elements=2), temperatures)
    if cycle % 4 == 0:
        car = struct.pack(">I4BI", 934 + cycle, 76, 242, 0x88, 0xFF, 7)
        ready = hmi.ask(ready, PCCC() / TypedRead(address="X_Car", total=12, elements=12), PCCC() / _tag_bytes(car))
    if cycle == 10:
        ready = hmi.ask(ready, PCCC() / TypedWrite(offset=6, address="X_Car") / _tag_bytes(b"\x99"), PCCC())
        start = WordChange(address="B3:2", or_mask=1 << 5)
        hmi.ask(ready, PCCC() / ReadModifyWrite(changes=[start]), PCCC())
    elif cycle == 21:
        for offset in range(0, 300, 100):
            piece = WordRangeRead(offset=offset, total=300, address="$N12:0", size=200)
            ready = hmi.ask(ready, PCCC() / piece, PCCC() / Words(words=list(range(offset, offset + 100))))
    elif cycle in (61, 62, 63):
        hmi.ask(ready, PCCC() / WordRangeRead(address="$N40:0"), PCCC(sts=0xF0, ext_sts=0x06))


def _load_program(laptop: Session, at: int) -> None:
    at = laptop.ask(at, PCCC(cmd=0x06, fnc=0x03), _status(6))
    at = laptop.ask(at, PCCC() / SendPassword(password=b"\x01" + PASSWORD), PCCC())
    laptop.ask(at + 300 * MS, PCCC() / SetCpuMode(cpu_mode=0), PCCC())
    at = laptop.ask(DOWNLOAD.start, PCCC(fnc=0x50), PCCC())
    for start in range(0, len(PROGRAM), 240):
        piece = PhysicalWrite(physical_address=start) / Data(data=PROGRAM[start : start + 240])
        at = laptop.ask(at, PCCC() / piece, PCCC(), scans=3)
    laptop.ask(max(at, DOWNLOAD.stop - 100 * MS), PCCC(fnc=0x52), PCCC())
    at = laptop.ask(36 * SECOND, PCCC() / SetCpuMode(cpu_mode=2), PCCC())
    laptop.tcp.close(laptop.ask(at, PCCC(cmd=0x06, fnc=0x03), _status(6)) + SECOND)


def record() -> Recording:
    recording = Recording(seed=1771)
    scan = Scan(recording, 22 * MS)
    hmi = Session(recording, scan, HMI, 0, 0x101)
    hmi.ask(20 * MS, PCCC(cmd=0x06, fnc=0x03), _status(6))
    for cycle in range(1, 100):
        _poll(hmi, cycle * 600 * MS + recording.random.randrange(25 * MS), cycle)
    hmi.tcp.close(60 * SECOND)
    _load_program(Session(recording, scan, LAPTOP, 30 * SECOND, 0x102), 30 * SECOND + 50 * MS)
    return recording
