"""Series 7 PLCs of a heat-treatment shop, on two ETHWAY networks with a bridge.

The LSAP, the multicast address, the four bytes before each X-WAY header, the acknowledgements and the common-word
frames in this capture are arbitrary placeholders, not protocol facts: the real ones are not public.

A supervisor polls the furnace's TSX 87, which answers at the end of its 40 ms cycle, and through the bridge (30 ms) the
quench tank's TSX 47 on the other network; the capture holds both sides. The furnace sends telegrams and messages to the
conveyor. One request is repeated by the link, one answer is lost, and a station that is switched off is refused. A
terminal looks at function blocks, stops the conveyor's PLC, uploads its program and starts it again.
"""

import struct

from scapy.packet import Packet

from captures.unite_wire import Call, EthwaySegment, call, identify, measurements, read_words, upload
from captures.wire import MS, SECOND, Recording, Scan
from dissect.plc.protocols.unite import layers as unite
from dissect.plc.protocols.unite.layers import Address, Xway

SUPERVISOR, TERMINAL = Address(1, 1, gate=16), Address(1, 9, gate=16)
FURNACE, CONVEYOR, EVERYONE = Address(1, 2), Address(1, 3), Address(1, 0xFF)
BRIDGE_NEAR, BRIDGE_FAR, QUENCH, SWITCHED_OFF = Address(1, 6), Address(2, 6), Address(2, 4), Address(2, 5)
CYCLES = {FURNACE: 40 * MS, CONVEYOR: 55 * MS, QUENCH: 25 * MS, BRIDGE_NEAR: 30 * MS}
LOST_POLL, REPEATED_POLL = 31, 70


class _Shop:
    def __init__(self) -> None:
        self.recording = Recording(seed=41)
        self.chance = self.recording.random
        self.segment = EthwaySegment(self.recording)
        self.scans = {station: Scan(self.recording, cycle) for station, cycle in CYCLES.items()}

    def ask(self, at: int, client: Address, plc: Address, exchange: Call, fate: str = "") -> int:
        request = Xway.between(client, plc) / exchange.request
        at = self.segment.send(at, client, plc, request, repeat_after=120 * MS if fate == "repeated" else 0)
        if fate == "lost":
            return at + 3 * SECOND
        confirm = Xway.between(plc, client) / exchange.confirm
        return self.segment.send(self.scans[plc].answer_time(at), plc, client, confirm)

    def cross(self, at: int, sender: Address, receiver: Address, datagram: Packet) -> int:
        """The bridge takes a datagram in one cycle and sends it at the end of the next."""
        sides = (BRIDGE_NEAR, BRIDGE_FAR) if sender.network == BRIDGE_NEAR.network else (BRIDGE_FAR, BRIDGE_NEAR)
        at = self.segment.send(at, sender, sides[0], datagram)
        return self.segment.send(self.scans[BRIDGE_NEAR].answer_time(at, 2), sides[1], receiver, datagram)

    def ask_quench(self, at: int, exchange: Call) -> int:
        at = self.cross(at, SUPERVISOR, QUENCH, Xway.between(SUPERVISOR, QUENCH) / exchange.request)
        confirm = Xway.between(QUENCH, SUPERVISOR) / exchange.confirm
        return self.cross(self.scans[QUENCH].answer_time(at), QUENCH, SUPERVISOR, confirm)

    def supervise(self) -> None:
        at = self.ask(30 * MS, SUPERVISOR, FURNACE, identify("TSX 87-40", 0x52))
        at = self.ask_quench(at + 4 * MS, identify("TSX 47-40", 0x50))
        for poll in range(1, 120):
            if poll * 500 * MS < at:
                continue
            fate = {LOST_POLL: "lost", REPEATED_POLL: "repeated"}.get(poll, "")
            temperatures = read_words(200, measurements(self.chance, 8))
            at = self.ask(poll * 500 * MS + self.chance.randrange(9 * MS), SUPERVISOR, FURNACE, temperatures, fate)
            if poll % 4 == 2:
                level = call(0x04, unite.ReadOne(number=12), unite.Word(word=640 + self.chance.randrange(20)))
                at = self.ask_quench(at + self.chance.randrange(2 * MS, 32 * MS), level)
        request = Xway.between(SUPERVISOR, SWITCHED_OFF) / read_words(0, [0]).request
        at = self.segment.send(22_300 * MS, SUPERVISOR, BRIDGE_NEAR, request)
        refusal = Xway.between(SWITCHED_OFF, SUPERVISOR, refused=1) / unite.Refusal(reason=3)
        self.segment.send(at + 450 * MS, BRIDGE_NEAR, SUPERVISOR, refusal)

    def share_common_words(self) -> None:
        for station in (FURNACE, CONVEYOR):
            period = 10 * CYCLES[station]
            for at in range(self.scans[station].answer_time(0), 60 * SECOND, period):
                words = struct.pack("<4h", *measurements(self.chance, 4))
                self.segment.other(at + 300_000, station, EVERYONE, b"\x03\0\0\0" + words)

    def send_messages(self) -> None:
        source, scan = FURNACE._replace(gate=16 + 8), self.scans[FURNACE]
        for batch in range(1, 10):
            at = scan.answer_time(batch * 6100 * MS) + MS
            header = Xway.between(source, CONVEYOR._replace(gate=16 + 1), service_level=1)
            self.segment.send(at, FURNACE, CONVEYOR, header / unite.Telegram(data=struct.pack("<2h", 1, batch)))
            message = unite.TextMessage(data=f"BATCH {batch} DISCHARGED".encode())
            self.segment.send(
                at + 80 * MS, FURNACE, CONVEYOR, Xway.between(source, CONVEYOR._replace(gate=21)) / message
            )
        notice = Xway.between(source, EVERYONE._replace(gate=16 + 2)) / unite.TextMessage(data=b"SHIFT CHANGE")
        self.segment.send(scan.answer_time(50 * SECOND) + MS, FURNACE, EVERYONE, notice)

    def maintain(self) -> None:
        timer = unite.Timer(time_base=2, running=1, modifiable=1, preset=90, current=37)
        clock = unite.Objects(object_type=0) / unite.ClockText(clock_text=b"20240301080040.25")
        at = 40 * SECOND
        for exchange in (
            identify("TSX 67-40", 0x50),
            call(0x09, unite.ReadBlock(number=4), timer),
            call(0x17, unite.WritePreset(number=4, preset=75)),
            call(0x0B, unite.ReadBlock(number=2), unite.Counter(running=1, preset=500, current=212)),
            call(0x19, unite.WritePreset(number=2, preset=600)).rejected(),
            call(0x07, unite.ReadCommonWord(common_station=2, number=3), unite.CommonWord(station_size=4, word=1752)),
            call(0x2A, unite.ReadSteps(), unite.Steps(states=b"\x00\x14" + bytes(14))),
            call(0x36, unite.ReadObjects(segment=0x10, object_type=0, count=0), clock),
            call(0x25),
            *upload(self.chance.randbytes(2900), 122),
            call(0x24),
        ):
            at = self.ask(at + self.chance.randrange(5 * MS, 60 * MS), TERMINAL, CONVEYOR, exchange)


def record() -> Recording:
    shop = _Shop()
    shop.supervise()
    shop.share_common_words()
    shop.send_messages()
    shop.maintain()
    return shop.recording
