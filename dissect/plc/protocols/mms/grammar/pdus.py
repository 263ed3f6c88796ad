"""The fourteen MMS PDUs (ISO 9506-2, clauses 7 and 8)."""

from dissect.plc.protocols.mms import codes
from dissect.plc.protocols.mms.asn1.base import Type
from dissect.plc.protocols.mms.asn1.simple import INTEGER, NULL, OPAQUE, UNSIGNED, Enumerated, Flags
from dissect.plc.protocols.mms.asn1.structured import Choice, Sequence, SequenceOf
from dissect.plc.protocols.mms.grammar.services import REQUESTS, RESPONSES, SERVICE_ERROR, UNCONFIRMED
from dissect.plc.protocols.mms.grammar.variables import OBJECT_NAME

_MODIFIER = Choice(
    {
        "attach-To-Event-Condition": Sequence(
            {"eventEnrollmentName": OBJECT_NAME[0], "eventConditionName": OBJECT_NAME[1]}
        )[0],
        "attach-To-Semaphore": Sequence({"semaphoreName": OBJECT_NAME[0]})[1],
    }
)
_DETAIL = {"detail?": OPAQUE[79]}
_REJECT_REASON = Choice(
    {name: Enumerated(codes.REJECT_CODES[name])[number] for number, name in codes.REJECT_CLASSES.items()}
)


def _initiate(stage: str, end: str, detail: str) -> Type:
    """Under the DIS, the local detail is the largest PDU. Whether every DIS stack sends [4] is not known."""
    nested = {
        f"{stage}VersionNumber": INTEGER[0],
        f"{stage}ParameterCBB": Flags(codes.SUPPORTED_PARAMETERS)[1],
        f"servicesSupported{end}": Flags(codes.SUPPORTED_SERVICES)[2],
    }
    return Sequence(
        {
            f"localDetail{end}?": UNSIGNED[0],
            f"{stage}MaxServOutstandingCalling": UNSIGNED[1],
            f"{stage}MaxServOutstandingCalled": UNSIGNED[2],
            f"{stage}DataStructureNestingLevel?": UNSIGNED[3],
            f"{detail}?": Sequence(nested)[4],
        }
    )


_BODIES: dict[str, Type] = {
    "confirmed-RequestPDU": Sequence(
        {"invokeID": UNSIGNED, "listOfModifier?": SequenceOf(_MODIFIER), "service": REQUESTS, **_DETAIL}
    ),
    "confirmed-ResponsePDU": Sequence({"invokeID": UNSIGNED, "service": RESPONSES, **_DETAIL}),
    "confirmed-ErrorPDU": Sequence(
        {"invokeID": UNSIGNED[0], "modifierPosition?": UNSIGNED[1], "serviceError": SERVICE_ERROR[2]}
    ),
    "unconfirmed-PDU": Sequence({"service": UNCONFIRMED, **_DETAIL}),
    "rejectPDU": Sequence({"originalInvokeID?": UNSIGNED[0], "rejectReason": _REJECT_REASON}),
    "cancel-RequestPDU": UNSIGNED,
    "cancel-ResponsePDU": UNSIGNED,
    "cancel-ErrorPDU": Sequence({"originalInvokeID": UNSIGNED[0], "serviceError": SERVICE_ERROR[1]}),
    "initiate-RequestPDU": _initiate("proposed", "Calling", "initRequestDetail"),
    "initiate-ResponsePDU": _initiate("negotiated", "Called", "initResponseDetail"),
    "initiate-ErrorPDU": SERVICE_ERROR,
    "conclude-RequestPDU": NULL,
    "conclude-ResponsePDU": NULL,
    "conclude-ErrorPDU": SERVICE_ERROR,
}
PDU = Choice({name: _BODIES[name][number] for number, name in codes.PDUS.items()})
