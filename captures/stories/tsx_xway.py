"""A TSX Premium on a bottling line, over X-WAY on TCP port 502.

A supervisor polls it; the PLC answers at the end of its 35 ms scan, and reports each finished pallet with a request of
its own down the supervisor's connection. One poll is not answered, one is retransmitted, and a recipe screen asks for
words that the program does not have. After 36 s a workstation stops the PLC, downloads 6,000 bytes and starts it again.
"""

from captures.unite_wire import Call, call, download, identify, measurements, read_words, write_words
from captures.wire import MS, SECOND, Recording, Scan, TcpConversation
from dissect.plc.protocols.unite import layers as unite
from dissect.plc.protocols.unite.layers import Address, Xway, XwayTcp

PLC_HOST, SUPERVISOR_HOST, WORKSTATION_HOST = "10.40.0.14", "10.40.0.40", "10.40.0.41"
PLC, SUPERVISOR, WORKSTATION = Address(4, 14), Address(4, 40, gate=16), Address(4, 41, gate=16)
LOST_POLL, RESENT_POLL = 61, 97


def record() -> Recording:
    recording = Recording(seed=40)
    scan = Scan(recording, 35 * MS)
    _supervise(recording, scan)
    _load_program(recording, scan)
    return recording


def _ask(tcp: TcpConversation, scan: Scan, at: int, client: Address, exchange: Call, fate: str = "") -> int:
    at = tcp.send(at, True, XwayTcp() / Xway.between(client, PLC) / exchange.request)
    if fate == "lost":
        return tcp.acknowledge(at + 5 * MS, False) + 2 * SECOND
    if fate == "resent":
        at = tcp.resend(at + 220 * MS, True)
    return tcp.send(scan.answer_time(at), False, XwayTcp() / Xway.between(PLC, client) / exchange.confirm)


def _supervise(recording: Recording, scan: Scan) -> None:
    chance = recording.random
    tcp = TcpConversation(recording, SUPERVISOR_HOST, PLC_HOST, 502)
    at = tcp.open(20 * MS)
    at = _ask(tcp, scan, at + MS, SUPERVISOR, identify("TSX P57 203", 0x51))
    for poll in range(1, 240):
        if poll * 250 * MS < at:
            continue
        at = poll * 250 * MS + chance.randrange(6 * MS)
        fate = {LOST_POLL: "lost", RESENT_POLL: "resent"}.get(poll, "")
        at = _ask(tcp, scan, at, SUPERVISOR, read_words(100, measurements(chance, 12)), fate)
        if poll % 4 == 0:
            bits = unite.Objects(object_type=5) / unite.ForcedBits(states=chance.randbytes(2), forced=b"\x00\x04")
            lamps = call(0x36, unite.ReadObjects(segment=0x64, object_type=5, count=16), bits)
            at = _ask(tcp, scan, at + chance.randrange(MS, 30 * MS), SUPERVISOR, lamps)
        if poll % 40 == 10:
            at = _ask(tcp, scan, at + 9 * MS, SUPERVISOR, write_words(20, [480 + poll, 75]))
        if poll in (50, 54, 58):
            at = _ask(tcp, scan, at + 9 * MS, SUPERVISOR, read_words(9000, [0] * 8).rejected())
        if poll % 22 == 5 and not 140 < poll < 165:
            _report_pallet(tcp, scan.answer_time(at), poll // 22 + 1)


def _report_pallet(tcp: TcpConversation, at: int, pallet: int) -> None:
    client, server = PLC._replace(gate=52), SUPERVISOR._replace(gate=0)
    exchange = write_words(9, [pallet])
    tcp.send(at, False, XwayTcp() / Xway.between(client, server) / exchange.request)
    tcp.send(at + 2 * MS, True, XwayTcp() / Xway.between(server, client) / exchange.confirm)


def _load_program(recording: Recording, scan: Scan) -> None:
    chance = recording.random
    tcp = TcpConversation(recording, WORKSTATION_HOST, PLC_HOST, 502)
    at = tcp.open(36 * SECOND)
    state = call(0x4F, result=unite.CpuState())
    for exchange in (state, *download(chance.randbytes(6000), 240), state):
        at = _ask(tcp, scan, at + chance.randrange(2 * MS, 40 * MS), WORKSTATION, exchange)
    tcp.close(at + 200 * MS)
