"""How MMS names, addresses and describes variables (ISO 9506-2, clause 12)."""

from dissect.plc.protocols.mms.asn1.simple import BOOLEAN, INTEGER, NULL, OCTETS, UNSIGNED, VISIBLE
from dissect.plc.protocols.mms.asn1.structured import Choice, Sequence, SequenceOf

OBJECT_NAME = Choice(
    {
        "vmd-specific": VISIBLE[0],
        "domain-specific": Sequence({"domainId": VISIBLE, "itemId": VISIBLE})[1],
        "aa-specific": VISIBLE[2],
    }
)

ADDRESS = Choice({"numericAddress": UNSIGNED[0], "symbolicAddress": VISIBLE[1], "unconstrainedAddress": OCTETS[2]})

TYPE = Choice({})
_COMPONENT = Sequence({"componentName?": VISIBLE[0], "componentType": TYPE[1]})
TYPE.add(
    {
        "typeName": OBJECT_NAME[0],
        "array": Sequence({"packed?": BOOLEAN[0], "numberOfElements": UNSIGNED[1], "elementType": TYPE[2]})[1],
        "structure": Sequence({"packed?": BOOLEAN[0], "components": SequenceOf(_COMPONENT)[1]})[2],
        "boolean": NULL[3],
        # The size of a string is negative where it is only the largest.
        "bit-string": INTEGER[4],
        "integer": UNSIGNED[5],
        "unsigned": UNSIGNED[6],
        "floating-point": Sequence({"format-width": UNSIGNED, "exponent-width": UNSIGNED})[7],
        "octet-string": INTEGER[9],
        "visible-string": INTEGER[10],
        "generalized-time": NULL[11],
        "binary-time": BOOLEAN[12],
        "bcd": UNSIGNED[13],
        "objId": NULL[15],
        "mMSString": INTEGER[16],
        "utc-time": NULL[17],
    }
)

_RANGE = Sequence({"lowIndex": UNSIGNED[0], "numberOfElements": UNSIGNED[1]})
_STEP = Choice({"component": VISIBLE[0], "index": UNSIGNED[1], "indexRange": _RANGE[2], "allElements": NULL[3]})
_ACCESS = Choice({})
ALTERNATE_ACCESS = SequenceOf(_ACCESS)
_SELECTIONS = {
    "selectAlternateAccess": Sequence({"accessSelection": _STEP, "alternateAccess": ALTERNATE_ACCESS})[0],
    "component": VISIBLE[1],
    "index": UNSIGNED[2],
    "indexRange": _RANGE[3],
    "allElements": NULL[4],
}
_ACCESS.add(_SELECTIONS | {"named": Sequence({"componentName": VISIBLE[0], "access": Choice(_SELECTIONS)})[5]})

_SPECIFICATION = Choice({})
SCATTERED_ACCESS = SequenceOf(
    Sequence(
        {
            "componentName?": VISIBLE[0],
            "variableSpecification": _SPECIFICATION[1],
            "alternateAccess?": ALTERNATE_ACCESS[2],
        }
    )
)
_SPECIFICATION.add(
    {
        "name": OBJECT_NAME[0],
        "address": ADDRESS[1],
        "variableDescription": Sequence({"address": ADDRESS, "typeSpecification": TYPE})[2],
        "scatteredAccessDescription": SCATTERED_ACCESS[3],
        "invalidated": NULL[4],
    }
)

VARIABLE = Sequence({"variableSpecification": _SPECIFICATION, "alternateAccess?": ALTERNATE_ACCESS[5]})
VARIABLE_ACCESS = Choice({"listOfVariable": SequenceOf(VARIABLE)[0], "variableListName": OBJECT_NAME[1]})
