"""A Modbus RTU line at 19,200 bit/s, from a tap that knows its directions.

The master polls a 984 (slave 17, scan 28 ms) and a flow meter (slave 22), and broadcasts the time every 20 seconds. It
asks the 984 for its slave ID, changes a set point, and once reads a register that the meter lacks. At 25 s noise spoils
a reply and the master asks again. From 45 s the meter is silent.
"""

from captures.wire import EXPORTED_PDU, MS, RECEIVED, SECOND, SENT, US, Recording, Scan
from dissect.plc.protocols.modbus import layers as modbus
from dissect.plc.protocols.modbus.layers import ModbusBlock, ModbusReply, ModbusRequest

PLC, METER = 17, 22
CHARACTER = 573 * US
TIMEOUT = 200 * MS


class Line:
    """A frame's time is that of its last byte."""

    def __init__(self, recording: Recording) -> None:
        self._recording = recording
        self._scan = Scan(recording, 28 * MS)

    def poll(self, at: int, unit: int, request: ModbusRequest, reply: ModbusReply | None, spoilt: bool = False) -> int:
        """One exchange. Returns when the master may ask again."""
        at = self._send(at, bytes(modbus.ModbusRtuRequest(unit=unit) / request), SENT)
        if reply is None:
            return at + (TIMEOUT if unit else 20 * MS)
        ready = self._scan.answer_time(at) if unit == PLC else at + 9 * MS + self._recording.random.randrange(3 * MS)
        frame = bytearray(bytes(modbus.ModbusRtuReply(unit=unit) / reply))
        frame[-3] ^= 0x10 * spoilt
        return self._send(ready, bytes(frame), RECEIVED) + 5 * MS

    def _send(self, at: int, frame: bytes, direction: int) -> int:
        at += len(frame) * CHARACTER
        self._recording.add_exported(at, "modbus-rtu", frame, direction)
        return at


def record() -> Recording:
    recording = Recording(EXPORTED_PDU, seed=17)
    line = Line(recording)

    def read(function: int, address: int, count: int) -> tuple[ModbusRequest, ModbusReply]:
        registers = [500 * (index + 1) + recording.random.randrange(40) for index in range(count)]
        request = ModbusRequest(function=function) / ModbusBlock(address=address, quantity=count)
        return request, ModbusReply(function=function) / modbus.ModbusRegisters(registers=registers)

    for turn in range(120):
        at = turn * 500 * MS + recording.random.randrange(10 * MS)
        if turn == 50:
            at = line.poll(at, PLC, *read(3, 107, 10), spoilt=True)
        at = line.poll(at, PLC, *read(3, 107, 10))
        request, reply = read(4, 0, 4)
        at = line.poll(at, METER, request, reply if at < 45 * SECOND else None)
        if turn % 40 == 5:
            clock = modbus.ModbusPresetRegisters(address=900, quantity=3, registers=[8, 0, turn // 2])
            line.poll(at, 0, ModbusRequest(function=16) / clock, None)
        elif turn == 1:
            status = modbus.ModbusSlaveId() / modbus.Modbus984Status(machine_state=0x0080)
            line.poll(at, PLC, ModbusRequest(function=17), ModbusReply(function=17) / status)
        elif turn == 24:
            set_point = modbus.ModbusRegister(address=200, register=640)
            line.poll(at, PLC, ModbusRequest(function=6) / set_point, ModbusReply(function=6) / set_point)
        elif turn == 66:
            refusal = ModbusReply(function=0x84) / modbus.ModbusException(exception=2)
            line.poll(at, METER, read(4, 300, 2)[0], refusal)
    return recording
