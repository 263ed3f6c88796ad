"""An OpenVMS host on Modbus Plus, as its SA85 adapter's buffers show it.

The host, node 35, polls a 984 at node 5 (scan 42 ms) and another behind two Bridge Plus nodes (scan 65 ms). Every five
seconds it asks node 5 for its network statistics and both controllers for their slave ID. Node 5 in turn writes to the
host's slave path 1. From 20 s a cable near node 5 is damaged: its CRC and retry counters climb, the token slows, one
command is repeated and one reply is lost. At 38 s the far controller stops with a remote I/O failure, and from 47 s it
is switched off, so the second bridge reports routing failures.

No source gives the MAC function of a normal reply. The value here is a guess, which plcdissect does not use.
"""

from captures.wire import EXPORTED_PDU, MS, RECEIVED, SECOND, SENT, Recording, Scan
from dissect.plc.protocols.modbus import layers as modbus
from dissect.plc.protocols.modbus.layers import ModbusBlock, ModbusReply, ModbusRequest

HOST = 35
NEAR, FAR, ADAPTER = [5, 0, 0, 0, 0], [24, 20, 12, 0, 0], [36, 1, 0, 0, 0]
GUESSED_REPLY = 0x12
DAMAGED, STOPPED, OFF = 20 * SECOND, 38 * SECOND, 47 * SECOND


class MasterPath:
    """One master path, which numbers its commands. The host sees another node's on a slave path."""

    def __init__(self, recording: Recording, number: int, route: list[int], master: int = HOST) -> None:
        self._recording = recording
        self._header = {"master_path": number, "routing_path": route, "sequence": 255}
        self._master, self._slave = master, route[0]
        self._local_path = number if master == HOST else 0x40 | route[1]

    def ask(self, at: int, pdu: ModbusRequest, again: bool = False) -> None:
        self._header["sequence"] = (self._header["sequence"] + (not again)) % 256
        header = modbus.ModbusPlusRequest(destination=self._slave, source=self._master, **self._header)
        self._add(at, self._master, header / pdu)

    def answer(self, at: int, pdu: ModbusReply) -> None:
        nodes = {"destination": self._master, "source": self._slave}
        self._add(at, self._slave, modbus.ModbusPlusReply(mac_function=GUESSED_REPLY, **nodes, **self._header) / pdu)

    def fail(self, at: int) -> None:
        header = modbus.ModbusPlusFailure(destination=self._master, source=self._slave, failure_index=3, **self._header)
        self._add(at, self._slave, header / modbus.ModbusPlusFailedNode(node_type=4, failure=0x01))

    def _add(self, at: int, source: int, frame: modbus.ModbusPlusRequest) -> None:
        buffer = modbus.ModbusPlusHost(local_path=self._local_path) / frame
        self._recording.add_exported(at, "mbplus", buffer, SENT if source == HOST else RECEIVED)


def statistics(node: int, node_type: int, at: int) -> ModbusReply:
    damage = max(0, at - DAMAGED) // SECOND if node == NEAR[0] else 0
    members = {"nodes_1": 1 << 4, "nodes_17": 1 << 7, "nodes_33": 0b1100}
    block = modbus.ModbusStatistics(
        node_type=node_type,
        version=0x0210,
        node=node,
        token_passes=at // (9 * MS),
        token_rotation_ms=9 + damage // 4,
        crc_errors=3 * damage,
        retries=damage,
        good_packets=at // (200 * MS) % 256,
        **{f"{kind}_{name}": bits for kind in ("active", "token") for name, bits in members.items()},
    )
    return ModbusReply(function=8) / modbus.ModbusDiagnostics() / modbus.ModbusStatisticsOperation() / block


def slave_id(stop_code: int) -> ModbusReply:
    state = 0x00C0 if stop_code else 0x0080
    status = modbus.Modbus984Status(run_light=0 if stop_code else 0xFF, machine_state=state, stop_code=stop_code)
    return ModbusReply(function=17) / modbus.ModbusSlaveId() / status


def record() -> Recording:
    recording = Recording(EXPORTED_PDU, seed=85)
    near, far = Scan(recording, 42 * MS), Scan(recording, 65 * MS)
    _poll(recording, near, far)
    _operate(recording, near)
    _supervise(recording, near, far)
    return recording


def _registers(recording: Recording, function: int, count: int) -> ModbusReply:
    registers = [1000 + 100 * index + recording.random.randrange(20) for index in range(count)]
    return ModbusReply(function=function) / modbus.ModbusRegisters(registers=registers)


def _poll(recording: Recording, near: Scan, far: Scan) -> None:
    fast, slow, inward = MasterPath(recording, 1, NEAR), MasterPath(recording, 2, FAR), [HOST, 1, 0, 0, 0]
    for turn in range(240):
        at = turn * 250 * MS + recording.random.randrange(8 * MS)
        if 130 < turn < 138:
            continue  # the path waits two seconds for the reply that was lost
        request = ModbusRequest(function=3) / ModbusBlock(address=100, quantity=12)
        fast.ask(at, request)
        if turn == 104:
            fast.ask(at := at + 60 * MS, request, again=True)
        if turn != 130:
            fast.answer(near.answer_time(at), _registers(recording, 3, 12))
    for turn in range(120):
        at = turn * 500 * MS + 110 * MS + recording.random.randrange(20 * MS)
        slow.ask(at, ModbusRequest(function=4) / ModbusBlock(address=0, quantity=8))
        if at < OFF:
            slow.answer(far.answer_time(at + 18 * MS), _registers(recording, 4, 8))
        else:
            slow.fail(at + 140 * MS)
    reports = MasterPath(recording, 1, inward, master=NEAR[0])
    for turn in range(30):
        at = near.answer_time(turn * 2 * SECOND + 700 * MS)
        block = {"address": 0, "quantity": 2}
        reports.ask(at, ModbusRequest(function=16) / modbus.ModbusPresetRegisters(registers=[turn, 4 * turn], **block))
        reports.answer(
            at + 3 * MS + recording.random.randrange(2 * MS), ModbusReply(function=16) / ModbusBlock(**block)
        )


def _operate(recording: Recording, near: Scan) -> None:
    """An operator's actions: every other function of the manual, and a reference that the controller lacks."""
    path = MasterPath(recording, 3, NEAR)
    coils = {"address": 16, "quantity": 10}
    steps = [
        (1, ModbusBlock(**coils), modbus.ModbusBits(bits=b"\x05\x02")),
        (2, ModbusBlock(address=0, quantity=16), modbus.ModbusBits(bits=b"\xac\x1b")),
        (5, modbus.ModbusCoil(address=126, state=0xFF00), None),
        (6, modbus.ModbusRegister(address=200, register=750), None),
        (7, modbus.ModbusNoData(), modbus.ModbusExceptionStatus(exception_status=0x01)),
        (15, modbus.ModbusForceCoils(bits=b"\xcd\x01", **coils), ModbusBlock(**coils)),
        (8, modbus.ModbusDiagnostics() / modbus.ModbusStatisticsOperation(operation=4), None),
    ]
    for turn, (function, request, reply) in enumerate(steps):
        at = 3 * SECOND + turn * 1730 * MS
        path.ask(at, ModbusRequest(function=function) / request)
        path.answer(near.answer_time(at), ModbusReply(function=function) / (request if reply is None else reply))
    path.ask(at := 17 * SECOND, ModbusRequest(function=1) / ModbusBlock(address=0x04A1, quantity=1))
    path.answer(near.answer_time(at), ModbusReply(function=0x81) / modbus.ModbusException(exception=2))


def _supervise(recording: Recording, near: Scan, far: Scan) -> None:
    to_near, to_far = MasterPath(recording, 4, NEAR), MasterPath(recording, 5, FAR)
    get = ModbusRequest(function=8) / modbus.ModbusDiagnostics() / modbus.ModbusStatisticsOperation()
    to_adapter = MasterPath(recording, 6, ADAPTER)
    to_adapter.ask(900 * MS, get)
    to_adapter.answer(911 * MS, statistics(ADAPTER[0], 3, 911 * MS))
    for at in range(1370 * MS, 60 * SECOND, 5 * SECOND):
        to_near.ask(at, get)
        to_near.answer(near.answer_time(at), statistics(NEAR[0], 1, at))
        to_near.ask(at + 300 * MS, ModbusRequest(function=17))
        to_near.answer(near.answer_time(at + 300 * MS), slave_id(0))
        to_far.ask(at + 600 * MS, ModbusRequest(function=17))
        if at + 600 * MS < OFF:
            to_far.answer(far.answer_time(at + 618 * MS), slave_id(0x8010 if at > STOPPED else 0))
        else:
            to_far.fail(at + 740 * MS)
