"""A TSX 87 with a TSX ETH 200 as an MMS server, on class 4 transport over the inactive network subset. It scans in 55
ms.

The supervisor's association began before the recording. It polls words and parts of a named structure; one recipe value
is refused each time that it is read, and one read is rejected. After 20 s a workstation stops the PLC and downloads a
program. The PLC discards the first attempt half-way, takes the second, and is started. The module's manual gives
neither its identity strings nor its form of address, so those are the story's own.
"""

from captures.mms_messages import Association, identity, polls, status
from captures.osi_wire import Station, Tp4Conversation
from captures.wire import MS, SECOND, Recording, Scan
from dissect.plc.protocols.mms.layers import Failure, Mms, described, named

PLC = Station("00:80:f4:00:07:21")
SUPERVISOR = Station("02:00:54:00:00:10")
WORKSTATION = Station("02:00:54:00:00:20")
SCAN = 55 * MS
PROGRAM = {"programInvocationName": "KILN"}


def record() -> Recording:
    recording = Recording(seed=87)
    scan = Scan(recording, SCAN)
    running = Tp4Conversation(recording, SUPERVISOR, PLC, numbers=(97, 54))
    _supervisor(recording, Association(running, scan, seed=1, first_id=32700))
    _workstation(recording, Association(Tp4Conversation(recording, WORKSTATION, PLC), scan, seed=2))
    return recording


def _supervisor(recording: Recording, supervisor: Association) -> None:
    words = described("%MW10", {"integer": 16}, count=4)
    zones, setpoint = named("KILN", "ZONES", range(2, 5)), named("RECIPE", "SETPOINT")
    for number, at in enumerate(polls(recording, 0, 64 * SECOND, 370 * MS)):
        heat = [910.5 + number % 4, 1040.25, 988.0 - number % 3]
        if number == 6:  # lost in the module; the next poll is the retry
            supervisor.send(at, Mms.read(words))
            continue
        at = supervisor.ask(at, Mms.read(words), [[number, 220, -15, number % 2]]) + supervisor.pause()
        if number == 33:
            request = Mms.read(named("KILN", "ZONES", 2, "ALARMS", 0, "CODE"))
            supervisor.send(supervisor.send(at, request) + 9 * MS, request.reject("max-recursion-exceeded"), False)
        elif number % 20 == 9:
            supervisor.ask(at, Mms.read(zones, setpoint), [heat, Failure("object-access-denied")])
        elif number % 40 == 18:
            supervisor.ask(at, Mms.write((described("%MW200", {"integer": 16}, count=2), [number, 1])))
        elif number % 4 == 3:
            supervisor.ask(at, Mms.read(zones), [heat])


def _workstation(recording: Recording, station: Association) -> None:
    initiate = Mms.initiate(1024, 1, 1, 2, parameters=("str1", "str2", "vnam", "valt", "vadr"))
    at = station.open(20 * SECOND, initiate, initiate.response())
    at = station.call(at + 10 * MS, "identify", None, identity("TELEMECANIQUE", "TSX 87 with TSX ETH 200", "V5"))
    at = station.call(at + 10 * MS, "status", False, status("operational"))
    domains = {"extendedObjectClass": {"objectClass": "domain"}, "objectScope": {"vmdSpecific": None}}
    at = station.call(at + SECOND, "getNameList", domains, {"listOfIdentifier": ["KILN_V7"], "moreFollows": False})
    attributes = {"listOfCapabilities": [], "state": "in-use", "mmsDeletable": True, "sharable": False}
    attributes |= {"listOfProgramInvocations": ["KILN"], "uploadInProgress": 0}
    at = station.call(at + 10 * MS, "getDomainAttributes", "KILN_V7", attributes)
    at = station.call(at + 3 * SECOND, "stop", PROGRAM)
    at = station.call(at + 200 * MS, "deleteProgramInvocation", "KILN")
    at = station.call(at + 200 * MS, "deleteDomain", "KILN_V7")
    program = recording.random.randbytes(5400)
    at = station.download(
        at + SECOND, "KILN_V8", program, 900, discard={"errorClass": {"resource": "memory-unavailable"}}
    )
    at = station.download(at + 5 * SECOND, "KILN_V8", program, 900)
    at = station.call(at + 200 * MS, "createProgramInvocation", PROGRAM | {"listOfDomainNames": ["KILN_V8"]})
    station.release(station.call(at + 2 * SECOND, "start", PROGRAM) + SECOND)
