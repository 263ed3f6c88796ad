"""A SCADA server polls a Modbus/TCP controller with a 20 ms scan, and a meter behind a serial gateway.

The controller is healthy but for one read past the end of its table and one retransmitted request. The meter is slow,
and drops off its serial line for ten seconds, so the gateway first keeps silent and then answers for it.
"""

from itertools import count

from captures.wire import MS, SECOND, Recording, Scan, TcpConversation
from dissect.plc.protocols.modbus import layers as modbus

SCADA, CONTROLLER, GATEWAY = "10.20.0.5", "10.20.0.21", "10.20.0.22"


class _Link:
    def __init__(self, recording: Recording, server: str, unit: int) -> None:
        self.tcp = TcpConversation(recording, SCADA, server, 502)
        self.tcp.open(recording.random.randrange(10 * MS))
        self._unit = unit
        self._ids = count(1)

    def exchange(self, asked: int, request: modbus.ModbusRequest, answered: int, reply: modbus.ModbusReply | None):
        header = {"transaction_id": next(self._ids), "unit": self._unit}
        self.tcp.send(asked, True, modbus.ModbusTcpRequest(**header) / request)
        if reply is None:
            self.tcp.acknowledge(asked + MS, False)
        else:
            self.tcp.send(answered, False, modbus.ModbusTcpReply(**header) / reply)


def _read(function: int, address: int, quantity: int) -> modbus.ModbusRequest:
    return modbus.ModbusRequest(function=function) / modbus.ModbusBlock(address=address, quantity=quantity)


def _refusal(function: int, exception: int) -> modbus.ModbusReply:
    return modbus.ModbusReply(function=function | 0x80) / modbus.ModbusException(exception=exception)


def _controller(recording: Recording) -> None:
    link, scan, random = _Link(recording, CONTROLLER, 255), Scan(recording, 20 * MS), recording.random
    texts = (b"Example Controls", b"Simulated controller", b"1.0")
    identity = modbus.ModbusIdentity(
        objects=[modbus.ModbusIdentityObject(object_id=index, text=text) for index, text in enumerate(texts)]
    )
    link.exchange(
        20 * MS,
        modbus.ModbusRequest(function=43) / modbus.ModbusInterface() / modbus.ModbusIdentify(),
        scan.answer_time(20 * MS),
        modbus.ModbusReply(function=43) / modbus.ModbusInterfaceReply() / identity,
    )
    for poll in range(1, 236):
        asked = poll * 253 * MS + random.randrange(9 * MS)
        answered = scan.answer_time(asked + (200 * MS if poll == 150 else 0))
        levels = modbus.ModbusRegisters(registers=[500 + poll + random.randrange(9) for _ in range(8)])
        link.exchange(asked, _read(3, 100, 8), answered, modbus.ModbusReply(function=3) / levels)
        if poll == 150:
            link.tcp.resend(asked + 200 * MS, True)
        asked = answered + 3 * MS + random.randrange(15 * MS)
        if poll == 90:
            link.exchange(asked, _read(3, 4990, 20), scan.answer_time(asked), _refusal(3, 2))
        elif poll % 20 == 0:
            setpoint = modbus.ModbusRegister(address=200, register=poll)
            write, echo = modbus.ModbusRequest(function=6) / setpoint, modbus.ModbusReply(function=6) / setpoint
            link.exchange(asked, write, scan.answer_time(asked), echo)
        elif poll % 4 == 0:
            coils = modbus.ModbusReply(function=1) / modbus.ModbusBits(bits=random.randbytes(2))
            link.exchange(asked, _read(1, 0, 16), scan.answer_time(asked), coils)
    link.tcp.close(60 * SECOND)


def _meter(recording: Recording) -> None:
    link, random = _Link(recording, GATEWAY, 3), recording.random
    for second in range(1, 60):
        asked = second * SECOND + random.randrange(5 * MS)
        readings = modbus.ModbusRegisters(registers=[2300 + random.randrange(20) for _ in range(6)])
        reply, took = modbus.ModbusReply(function=4) / readings, 70 * MS + random.randrange(25 * MS)
        if 30 <= second < 40:
            reply, took = None if second < 32 else _refusal(4, 11), 800 * MS + random.randrange(5 * MS)
        link.exchange(asked, _read(4, 0, 6), asked + took, reply)
    link.tcp.close(60 * SECOND + MS)


def record() -> Recording:
    recording = Recording(seed=502)
    _controller(recording)
    _meter(recording)
    return recording
