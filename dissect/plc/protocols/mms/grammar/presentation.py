"""The presentation kernel (X.226, clause 8) and ACSE (X.227, clause 9)."""

from dataclasses import dataclass

from dissect.plc.protocols.mms import ber
from dissect.plc.protocols.mms.asn1.base import Type, Unexpected
from dissect.plc.protocols.mms.asn1.simple import BITS, GRAPHIC, INTEGER, OCTETS, OID, OPAQUE, Enumerated, Flags, Text
from dissect.plc.protocols.mms.asn1.structured import EMBEDDED, Choice, Explicit, Sequence, SequenceOf
from dissect.plc.protocols.mms.ber import APPLICATION
from dissect.plc.protocols.mms.codes import numbered

ACSE_SYNTAX = "2.2.1.0.1"
MMS_SYNTAX = "1.0.9506.2.1"
BER_SYNTAX = "2.1.1"
_EXTERNAL, _SET = 8, 17

_ENCODING = Choice({"single-ASN1-type": EMBEDDED[0], "octet-aligned": OCTETS[1], "arbitrary": BITS[2]})
EXTERNAL = Sequence(
    {"direct-reference?": OID, "indirect-reference?": INTEGER, "data-value-descriptor?": Text(7), "encoding": _ENCODING}
).tagged(_EXTERNAL)

_PDV_LIST = Sequence(
    {"transfer-syntax-name?": OID, "presentation-context-identifier": INTEGER, "presentation-data-values": _ENCODING}
)
USER_DATA = Choice(
    {
        "simply-encoded-data": OCTETS.tagged(APPLICATION | 0),
        "fully-encoded-data": SequenceOf(_PDV_LIST).tagged(APPLICATION | 1),
    }
)

_VERSIONS = Flags({0: "version-1"})
_MODE = Sequence({"mode-value": Enumerated(numbered("x410-1984-mode normal-mode"))[0]})
_DEFINITION = Sequence(
    {
        "presentation-context-identifier": INTEGER,
        "abstract-syntax-name": OID,
        "transfer-syntax-name-list": SequenceOf(OID),
    }
)
_RESULT = Enumerated(numbered("acceptance user-rejection provider-rejection"))
_RESULT_REASONS = numbered("""
    reason-not-specified abstract-syntax-not-supported proposed-transfer-syntaxes-not-supported
    local-limit-on-DCS-exceeded
""")
_RESULTS = SequenceOf(
    Sequence(
        {"result": _RESULT[0], "transfer-syntax-name?": OID[1], "provider-reason?": Enumerated(_RESULT_REASONS)[2]}
    )
)
_REFUSAL_REASONS = numbered("""
    reason-not-specified temporary-congestion local-limit-exceeded called-presentation-address-unknown
    protocol-version-not-supported default-context-not-supported user-data-not-readable no-PSAP-available
""")
_ABORT_REASONS = numbered("""
    reason-not-specified unrecognized-ppdu unexpected-ppdu unexpected-session-service-primitive
    unrecognized-ppdu-parameter unexpected-ppdu-parameter invalid-ppdu-parameter-value
""")
_REQUIREMENTS = {"presentation-requirements?": BITS[8], "user-session-requirements?": BITS[9]}


def _with_mode(normal: dict[str, Type]) -> Type:
    members = {
        "mode-selector": _MODE[0],
        "x410-mode-parameters?": OPAQUE[1],
        "normal-mode-parameters?": Sequence({"protocol-version?": _VERSIONS[0], **normal, "user-data?": USER_DATA})[2],
    }
    return Sequence(members, ordered=False).tagged(_SET)


PPDUS: dict[str, Type] = {
    "connect": _with_mode(
        {
            "calling-presentation-selector?": OCTETS[1],
            "called-presentation-selector?": OCTETS[2],
            "presentation-context-definition-list?": SequenceOf(_DEFINITION)[4],
            "default-context-name?": Sequence({"abstract-syntax-name": OID[0], "transfer-syntax-name": OID[1]})[6],
            **_REQUIREMENTS,
        }
    ),
    "accept": _with_mode(
        {
            "responding-presentation-selector?": OCTETS[3],
            "presentation-context-definition-result-list?": _RESULTS[5],
            **_REQUIREMENTS,
        }
    ),
    "refuse": Sequence(
        {
            "protocol-version?": _VERSIONS[0],
            "responding-presentation-selector?": OCTETS[3],
            "presentation-context-definition-result-list?": _RESULTS[5],
            "default-context-result?": _RESULT[7],
            "provider-reason?": Enumerated(_REFUSAL_REASONS)[10],
            "user-data?": USER_DATA,
        }
    ),
    "abort": Sequence(
        {
            "presentation-context-identifier-list?": SequenceOf(
                Sequence({"presentation-context-identifier": INTEGER, "transfer-syntax-name": OID})
            )[0],
            "user-data?": USER_DATA,
        }
    )[0],
    "provider-abort": Sequence({"provider-reason?": Enumerated(_ABORT_REASONS)[0], "event-identifier?": INTEGER[1]}),
    "data": USER_DATA,
}
"""CP, CPA, CPR, ARU, ARP and plain user data. The SPDU that carries one says which it is."""


def ppdu_in(spdu: str, data: bytes) -> str:
    """The kind of PPDU that an SPDU of this kind carries."""
    if spdu == "abort" and data[:1] == b"\x30":
        return "provider-abort"
    return spdu if spdu in PPDUS else "data"


@dataclass(frozen=True, slots=True)
class Secret:
    """An authentication value. It builds, but never prints."""

    element: Unexpected

    def __repr__(self) -> str:
        return "(not shown)"


class _Authentication(Type):
    def read(self, data: bytes, element: ber.Element, depth: int) -> Secret:
        return Secret(Unexpected.at(data, element))

    def write(self, value: Secret | str) -> bytes:
        return (
            self.encode(value.element)
            if isinstance(value, Secret)
            else Explicit(GRAPHIC[0]).tagged(self.tag).write(value)
        )


_OID, _INTEGER = Explicit(OID), Explicit(INTEGER)
_USER_INFORMATION = SequenceOf(EXTERNAL)[30]
_USER_DIAGNOSTICS = numbered("""
    null no-reason-given application-context-name-not-supported
    calling-AP-title-not-recognized calling-AP-invocation-identifier-not-recognized
    calling-AE-qualifier-not-recognized calling-AE-invocation-identifier-not-recognized
    called-AP-title-not-recognized called-AP-invocation-identifier-not-recognized
    called-AE-qualifier-not-recognized called-AE-invocation-identifier-not-recognized
    authentication-mechanism-name-not-recognized authentication-mechanism-name-required
    authentication-failure authentication-required
""")
_DIAGNOSTIC = Choice(
    {
        "acse-service-user": Explicit(Enumerated(_USER_DIAGNOSTICS))[1],
        "acse-service-provider": Explicit(Enumerated(numbered("null no-reason-given no-common-acse-version")))[2],
    }
)
_ABORT_DIAGNOSTICS = numbered("""
    - no-reason-given protocol-error authentication-mechanism-name-not-recognized
    authentication-mechanism-name-required authentication-failure authentication-required
""")


def _entity(role: str, first: int) -> dict[str, Type]:
    return {
        f"{role}-AP-title?": _OID[first],
        f"{role}-AE-qualifier?": _INTEGER[first + 1],
        f"{role}-AP-invocation-identifier?": _INTEGER[first + 2],
        f"{role}-AE-invocation-identifier?": _INTEGER[first + 3],
    }


_APDUS: dict[str, dict[str, Type]] = {
    "aarq": {
        "protocol-version?": _VERSIONS[0],
        "application-context-name": _OID[1],
        **_entity("called", 2),
        **_entity("calling", 6),
        "sender-acse-requirements?": BITS[10],
        "mechanism-name?": OID[11],
        "calling-authentication-value?": _Authentication()[12],
        "implementation-information?": GRAPHIC[29],
    },
    "aare": {
        "protocol-version?": _VERSIONS[0],
        "application-context-name": _OID[1],
        "result": Explicit(Enumerated(numbered("accepted rejected-permanent rejected-transient")))[2],
        "result-source-diagnostic?": _DIAGNOSTIC[3],
        **_entity("responding", 4),
        "responder-acse-requirements?": BITS[8],
        "mechanism-name?": OID[9],
        "responding-authentication-value?": _Authentication()[10],
        "implementation-information?": GRAPHIC[29],
    },
    "rlrq": {"reason?": Enumerated({0: "normal", 1: "urgent", 30: "user-defined"})[0]},
    "rlre": {"reason?": Enumerated({0: "normal", 1: "not-finished", 30: "user-defined"})[0]},
    "abrt": {
        "abort-source": Enumerated(numbered("acse-service-user acse-service-provider"))[0],
        "abort-diagnostic?": Enumerated(_ABORT_DIAGNOSTICS)[1],
    },
}
ACSE = Choice(
    {
        name: Sequence({**members, "user-information?": _USER_INFORMATION}, ordered=False).tagged(APPLICATION | number)
        for number, (name, members) in enumerate(_APDUS.items())
    }
)
ACSE_IDENTIFIERS = range(0x60, 0x65)
"""The first octets of the five APDUs."""

APPLICATION_REFERENCE = Sequence(
    {
        "ap-title?": _OID[0],
        "ap-invocation-id?": _INTEGER[1],
        "ae-qualifier?": _INTEGER[2],
        "ae-invocation-id?": _INTEGER[3],
    }
)
