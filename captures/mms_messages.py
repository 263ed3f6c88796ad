"""MMS for stories and benchmarks.

`Association` tells a story with the layers. The functions give whole TSDUs without building a layer, which is quick
enough for captures of a million frames:

    link.send(at, True, read_request(7, ("N7:0", "N7:1")))
    link.send(later, False, read_response(7, [12, 1.5]))
"""

import random
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import count
from typing import Any

from captures.osi_wire import Tp4Conversation, TpktConversation
from captures.wire import MS, Recording, Scan
from dissect.plc.protocols.mms import ber, codes
from dissect.plc.protocols.mms.grammar.data import ACCESS_RESULT
from dissect.plc.protocols.mms.grammar.variables import VARIABLE_ACCESS
from dissect.plc.protocols.mms.layers import Acse, Bits, Mms, Presentation, Session
from dissect.plc.protocols.mms.layers.variables import specification

DIS_APPLICATION = "1.0.9506.1.1"


def data(pdu: Mms | bytes) -> bytes:
    """The TSDU that carries a PDU, in context 3."""
    value = ber.write(16, True, b"\x02\x01\x03" + _tagged(0, bytes(pdu)))
    return b"\x01\x00\x01\x00" + ber.write(ber.APPLICATION | 1, True, value)


def connect(initiate: Mms | None = None, application: str | None = None) -> bytes:
    named = application and {"application-context-name": application}
    return bytes(Session(spdu="connect") / Presentation() / Acse(parameters=named) / (initiate or Mms.initiate()))


def accept(response: Mms | None = None, application: str | None = None) -> bytes:
    agreed = application and _result(application, "accepted", "null")
    response = response or Mms.initiate().response()
    return bytes(Session(spdu="accept") / Presentation() / Acse(apdu="aare", parameters=agreed) / response)


def refuse(error: Mms) -> bytes:
    result = _result("1.0.9506.2.3", "rejected-transient", "no-reason-given")
    return bytes(Session(spdu="refuse") / Presentation() / Acse(apdu="aare", parameters=result) / error)


def finish() -> bytes:
    return bytes(Session(spdu="finish") / Presentation() / Acse(apdu="rlrq"))


def disconnect() -> bytes:
    return bytes(Session(spdu="disconnect") / Presentation() / Acse(apdu="rlre"))


def abort() -> bytes:
    return bytes(Session(spdu="abort") / Presentation() / Acse(apdu="abrt"))


def read_request(invoke_id: int, addresses: tuple[str, ...]) -> bytes:
    return _confirmed(codes.REQUEST, invoke_id, codes.READ, _tagged(1, _variables(addresses)))


def read_response(invoke_id: int, values: Sequence[object]) -> bytes:
    """A value may be a `Failure`."""
    return _confirmed(codes.RESPONSE, invoke_id, codes.READ, _tagged(1, _values(values)))


def write_request(invoke_id: int, addresses: tuple[str, ...], values: Sequence[object]) -> bytes:
    return _confirmed(codes.REQUEST, invoke_id, codes.WRITE, _variables(addresses) + _tagged(0, _values(values)))


def write_response(invoke_id: int, variables: int = 1) -> bytes:
    return _confirmed(codes.RESPONSE, invoke_id, codes.WRITE, b"\x81\x00" * variables)


def information_report(addresses: tuple[str, ...], values: Sequence[object]) -> bytes:
    report = _tagged(codes.INFORMATION_REPORT, _variables(addresses) + _tagged(0, _values(values)))
    return data(_tagged(codes.UNCONFIRMED, report))


def _result(application: str, result: str, diagnostic: str) -> dict[str, Any]:
    source = {"acse-service-user": diagnostic}
    return {"application-context-name": application, "result": result, "result-source-diagnostic": source}


def _tagged(number: int, content: bytes) -> bytes:
    return ber.write(ber.CONTEXT | number, True, content)


def _confirmed(kind: int, invoke_id: int, service: int, parameters: bytes) -> bytes:
    return data(_tagged(kind, ber.write(2, False, ber.write_integer(invoke_id)) + _tagged(service, parameters)))


@lru_cache(maxsize=4096)
def _variables(addresses: tuple[str, ...]) -> bytes:
    return VARIABLE_ACCESS.encode(specification(addresses))


def _values(values: Sequence[object]) -> bytes:
    return b"".join(map(ACCESS_RESULT.encode, values))


class Association:
    """A host's association with a PLC that answers `scans` scans after it is asked. The host opens it.

    Each method takes the time at which it begins, and returns that of its last message.
    """

    def __init__(
        self, link: Tp4Conversation | TpktConversation, scan: Scan, seed: int, scans: int = 1, first_id: int = 1
    ) -> None:
        self.link = link
        self._scan, self._scans = scan, scans
        self._random = random.Random(seed)
        self._ids = {True: count(first_id), False: count(1)}

    def open(self, at: int, initiate: Mms, response: Mms, application: str | None = None) -> int:
        at = self.link.send(self.link.open(at) + self.pause(), True, connect(initiate, application))
        return self.link.send(self.answer_time(at), False, accept(response, application))

    def refused(self, at: int, initiate: Mms, error: Mms) -> int:
        at = self.link.send(self.link.open(at) + self.pause(), True, connect(initiate))
        return self.link.close(self.link.send(self.answer_time(at), False, refuse(error)) + self.pause())

    def release(self, at: int) -> int:
        at = self.link.send(self.call(at, "conclude") + self.pause(), True, finish())
        return self.link.close(self.link.send(at + self.pause(), False, disconnect()) + self.pause())

    def abort(self, at: int, from_host: bool) -> int:
        return self.link.close(self.link.send(at, from_host, abort()) + self.pause(), not from_host)

    def pause(self) -> int:
        """The time that a host takes to act."""
        return self._random.randrange(3 * MS, 9 * MS)

    def answer_time(self, asked: int, more_scans: int = 0) -> int:
        return self._scan.answer_time(asked, self._scans + more_scans)

    def send(self, at: int, pdu: Mms, from_host: bool = True, **faults: Any) -> int:
        """Send any PDU. A confirmed request is given its sender's next invoke ID."""
        if pdu.kind == codes.PDUS[codes.REQUEST]:
            pdu.invoke_id = next(self._ids[from_host])
        return self.link.send(at, from_host, data(pdu), **faults)

    def ask(
        self, at: int, request: Mms, result: Any = None, error: tuple[str, str] | None = None, **details: Any
    ) -> int:
        """The host's request, and the PLC's response with this `result`, or its `error`."""
        at = self.send(at, request)
        answer = request.error(*error, **details) if error else request.response(result)
        return self.send(self.answer_time(at), answer, from_host=False)

    def call(self, at: int, service: str, parameters: Any = None, result: Any = None, **error: Any) -> int:
        """`ask`, for a service by its name."""
        return self.ask(at, Mms(service=service, parameters=parameters), result, **error)

    def call_back(self, at: int, service: str, parameters: Any = None, result: Any = None) -> int:
        """The PLC's request at the end of its scan, and the host's response."""
        request = Mms(service=service, parameters=parameters)
        at = self.send(self._scan.answer_time(at), request, from_host=False)
        return self.send(at + self.pause(), request.response(result))

    def download(
        self, at: int, domain: str, content: bytes, size: int, capabilities: Sequence[str] = (), discard: Any = None
    ) -> int:
        """The PLC pulls the content in segments of `size`. With a `discard` error it gives up half-way."""
        opening = {"domainName": domain, "listOfCapabilities": list(capabilities), "sharable": False}
        at = self.call(at, "initiateDownloadSequence", opening)
        for start in range(0, len(content) // (2 if discard else 1), size):
            at = self.call_back(at, "downloadSegment", domain, _segment(content, start, size))
        closing = {"domainName": domain} | ({"discard": discard} if discard else {})
        return self.call_back(at, "terminateDownloadSequence", closing)

    def upload(self, at: int, domain: str, content: bytes, size: int, capabilities: Sequence[str] = ()) -> int:
        at = self.call(at, "initiateUploadSequence", domain, {"ulsmID": 1, "listOfCapabilities": list(capabilities)})
        for start in range(0, len(content), size):
            at = self.call(at + self.pause(), "uploadSegment", 1, _segment(content, start, size))
        return self.call(at + self.pause(), "terminateUploadSequence", 1)


def _segment(content: bytes, start: int, size: int) -> dict[str, Any]:
    return {"loadData": {"non-coded": content[start : start + size]}, "moreFollows": start + size < len(content)}


def polls(recording: Recording, start: int, end: int, period: int) -> Iterator[int]:
    """The times at which a host polls, each a little late."""
    return (at + recording.random.randrange(4 * MS) for at in range(start, end, period))


def status(physical: str, detail: Bits | None = None) -> dict[str, Any]:
    """The parameters of a status response or of an unsolicited status."""
    local = {} if detail is None else {"localDetail": detail}
    return {"vmdLogicalStatus": "state-changes-allowed", "vmdPhysicalStatus": physical, **local}


def identity(vendor: str, model: str, revision: str) -> dict[str, str]:
    return {"vendorName": vendor, "modelName": model, "revision": revision}


def bits(size: int, *ones: int) -> Bits:
    return Bits("".join("01"[place in ones] for place in range(size)))
