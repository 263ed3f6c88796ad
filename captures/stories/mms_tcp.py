"""An MMS controller of no particular make on TCP port 102. Its scan takes 24 ms.

A historian polls named variables and a variable list. A request is retransmitted by TCP, and one is never answered and
is asked again. The controller aborts the association after 38 s, refuses the first attempt to come back, and accepts
the second. Meanwhile an engineer's laptop lists the files, reads a log, cancels a slow request, stops the program, has
the controller obtain a new recipe file, and resumes it.
"""

from datetime import UTC, datetime

from captures.mms_messages import Association, identity, polls
from captures.osi_wire import TpktConversation
from captures.wire import MS, SECOND, Recording, Scan
from dissect.plc.protocols.mms.layers import Double, Failure, Mms, Unsigned, named

CONTROLLER, HISTORIAN, LAPTOP = "10.95.6.2", "10.95.6.40", "10.95.6.77"
SCAN = 24 * MS
PROGRAM = {"programInvocationName": "BOILER"}
INITIATE = Mms.initiate(8000, 5, 5, 5, parameters=("str1", "str2", "vnam", "vlis"))
LIST = {"domain-specific": {"domainId": "BOILER", "itemId": "Totals"}}


def record() -> Recording:
    recording = Recording(seed=102)
    scan = Scan(recording, SCAN)

    def association(host: str, seed: int) -> Association:
        return Association(TpktConversation(recording, host, CONTROLLER), scan, seed)

    first = association(HISTORIAN, 1)
    _historian(recording, first, 0, 38 * SECOND)
    first.abort(38200 * MS, from_host=False)
    association(HISTORIAN, 2).refused(39 * SECOND, INITIATE, INITIATE.error("resource", "memory-unavailable"))
    _historian(recording, association(HISTORIAN, 3), 44 * SECOND, 60 * SECOND)
    _laptop(recording, association(LAPTOP, 4))
    return recording


def _historian(recording: Recording, historian: Association, start: int, end: int) -> None:
    at = historian.open(start, INITIATE, INITIATE.response())
    historian.call(at + 5 * MS, "identify", None, identity("Example Controls", "Boiler controller", "2.4"))
    variables = [named(name, domain="BOILER") for name in ("Pressure", "Level", "BurnerOn")]
    for at in polls(recording, start + 200 * MS, end, 251 * MS):
        number = at // (251 * MS)
        request, values = Mms.read(*variables), [12.5 + number % 9 / 10, 640 - number % 30, number % 50 < 40]
        if number == 30:
            historian.send(at, request)
            again = historian.link.resend(at + 200 * MS, True)
            historian.send(historian.answer_time(again), request.response(values), False)
        elif number == 100:
            historian.send(at, request)
        else:
            at = historian.ask(at, request, values) + historian.pause()
        if number % 20 == 15:
            totals = [Unsigned(5_000_000_000 + number), Double(81234.5625 + number)]
            historian.call(at, "read", {"variableAccessSpecification": {"variableListName": LIST}}, totals)


def _laptop(recording: Recording, laptop: Association) -> None:
    at = laptop.open(12 * SECOND, INITIATE, INITIATE.response())
    log, recipe = recording.random.randbytes(9000), recording.random.randbytes(2500)
    attributes = {"sizeOfFile": len(log), "lastModified": datetime(2024, 3, 1, 7, 45, tzinfo=UTC)}
    entries = {"listOfDirectoryEntry": [{"fileName": ["EVENTS.LOG"], "fileAttributes": attributes}]}
    at = laptop.call(at + 5 * MS, "fileDirectory", {}, entries)
    opening = {"fileName": ["EVENT.LOG"], "initialPosition": 0}
    at = laptop.call(at + 2 * SECOND, "fileOpen", opening, error=("file", "file-non-existent"))
    opening = {"fileName": ["EVENTS.LOG"], "initialPosition": 0}
    at = laptop.call(at + 2 * SECOND, "fileOpen", opening, {"frsmID": 3, "fileAttributes": attributes})
    for start in range(0, len(log), 3000):
        part = {"fileData": log[start : start + 3000], "moreFollows": start + 3000 < len(log)}
        at = laptop.call(at + laptop.pause(), "fileRead", 3, part)
    at = laptop.call(at + laptop.pause(), "fileClose", 3)

    slow = Mms(service="fileDirectory", parameters={"fileSpecification": ["ARCHIVE"]})
    at = laptop.send(at + SECOND, slow)
    at = laptop.ask(at + 3 * SECOND, Mms(service="cancel", invoke_id=slow.invoke_id))
    at = laptop.send(at + MS, slow.error("service-preempt", "cancel"), False)
    at = laptop.ask(at + SECOND, Mms.write((named("Limit", domain="BOILER"), 14.0)), [Failure("object-access-denied")])

    at = laptop.call(at + 4 * SECOND, "stop", PROGRAM)
    obtain = Mms(service="obtainFile", parameters={"sourceFile": ["winter.rcp"], "destinationFile": ["RECIPE.DAT"]})
    at = laptop.send(at + SECOND, obtain)
    opened = {"frsmID": 1, "fileAttributes": {"sizeOfFile": len(recipe)}}
    at = laptop.call_back(at, "fileOpen", {"fileName": ["winter.rcp"], "initialPosition": 0}, opened)
    at = laptop.call_back(at, "fileRead", 1, {"fileData": recipe, "moreFollows": False})
    at = laptop.send(laptop.answer_time(laptop.call_back(at, "fileClose", 1)), obtain.response(), False)
    laptop.release(laptop.call(at + 2 * SECOND, "resume", PROGRAM) + SECOND)
