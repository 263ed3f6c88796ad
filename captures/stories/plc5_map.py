"""A PLC-5/40 with a 1785-OSI coprocessor on an 802.4 token bus of three stations. Its scan takes 33 ms.

The recording has the token for its first half second only, as an analyzer's filter would leave it. A cell host polls
integers, a timer and floats, and the PLC's own MSG instruction reads a variable of the host's. One read names a file
that does not exist, one is retransmitted, and one is never answered. After 22 s a maintenance station uploads the
memory image, stops the PLC, downloads an image, and starts it, first in test mode. Near the end the PLC reports a
watchdog fault.
"""

from datetime import datetime

from captures.mms_messages import Association, bits, identity, polls, status
from captures.osi_wire import Station, Tp4Conversation, pass_token
from captures.wire import EXPORTED_PDU, MS, SECOND, Recording, Scan
from dissect.plc.protocols.mms.layers import Failure, Mms, named

PLC = Station("00:00:bc:40:05:01", "49.0004.0000.bc40.0501.01")
HOST = Station("02:00:41:00:00:10", "49.0004.0200.4100.0010.01")
MAINTENANCE = Station("02:00:41:00:00:20", "49.0004.0200.4100.0020.01")
SCAN = 33 * MS
PROGRAM = {"programInvocationName": "PAINT_PI"}
# The bits of the local detail: PLC-5 MAP/OSI manual, appendix C, note 10.
RUN, PROGRAM_MODE, REMOTE, WATCHDOG = 1, 3, 7, 24


def record() -> Recording:
    recording = Recording(EXPORTED_PDU, seed=5)
    scan = Scan(recording, SCAN)
    for at in range(0, 500 * MS, 6 * MS):
        pass_token(recording, at, [MAINTENANCE, HOST, PLC], hold=2 * MS)
    _host(recording, _open(recording, scan, HOST, 520 * MS))
    _maintenance(recording, _open(recording, scan, MAINTENANCE, 22 * SECOND))
    return recording


def _open(recording: Recording, scan: Scan, host: Station, at: int) -> Association:
    association = Association(Tp4Conversation(recording, host, PLC), scan, seed=at)
    initiate = Mms.initiate(1800, 5, 5, 2, parameters=("str1", "str2", "vnam", "vadr", "tpy", "vlis"))
    at = association.open(at, initiate, initiate.response())
    association.call(at + 5 * MS, "identify", None, identity("Allen-Bradley Company", "PLC-5 MAP/OSI Interface", "A01"))
    return association


def _host(recording: Recording, host: Association) -> None:
    host.call(800 * MS, "status", False, status("operational", bits(32, RUN, REMOTE)))
    for number, at in enumerate(polls(recording, SECOND, 64 * SECOND, 470 * MS)):
        request = Mms.read("N7:0,4", "T4:1")
        values = [[number, 40, 41, 1200], (number % 10 == 9, number % 10 != 9, True, 900, number % 10 * 100)]
        if number == 14:
            host.send(at, request, acknowledged=False)
            host.send(host.answer_time(host.link.resend(at + 300 * MS, True)), request.response(values), False)
        elif number == 4:  # the next poll is the retry
            host.send(at, request)
        else:
            at = host.ask(at, request, values) + host.pause()
        if number == 29:
            host.ask(at, Mms.read("N7:0", "N99:0"), [number, Failure("object-non-existent")])
        elif number % 25 == 7:
            host.call_back(at, "read", Mms.read(named("COLOUR")).parameters, ["RAL 3020"])
        elif number % 20 == 11:
            host.ask(at, Mms.write(("N7:20", number), ("B3:0/5", True)))
        elif number % 5 == 3:
            host.ask(at, Mms.read("F8:0,2"), [[21.5, 0.1 * (number % 8)]])
        if number == 132:
            fault = status("inoperable", bits(32, PROGRAM_MODE, REMOTE, WATCHDOG))
            host.send(at + 200 * MS, Mms(service="unsolicitedStatus", parameters=fault), False)


def _maintenance(recording: Recording, station: Association) -> None:
    edited = Mms.read(named("AB_PLC5_LAST_EDIT_TIME"), named("AB_O5_BATTERY_LOW"))
    at = station.ask(22500 * MS, edited, [datetime(1997, 11, 4, 16, 20, 5), False])
    at = station.upload(at + SECOND, "PAINT", recording.random.randbytes(5100), 1700)
    running = {"serviceSpecificInformation": {"start": "running"}}
    at = station.call(at + 2 * SECOND, "start", PROGRAM, error=("service", "object-state-conflict"), **running)
    at = station.call(at + 2 * SECOND, "stop", PROGRAM)
    at = station.download(at + SECOND, "PAINT", recording.random.randbytes(6800), 1700)
    at = station.call(at + 2 * SECOND, "start", PROGRAM | {"executionArgument": {"simpleString": "TEST"}})
    at = station.call(at + 5 * SECOND, "stop", PROGRAM)
    at = station.call(at + 500 * MS, "resume", PROGRAM | {"executionArgument": {"simpleString": "RUN"}})
    station.release(at + SECOND)
