"""Session, presentation, ACSE and MMS as Scapy layers.

>>> request = Mms.read("N7:0", named("SPEED"), invoke_id=7)
>>> tsdu = bytes(Session() / Presentation() / request.response([12, 1.5]))
>>> Session(tsdu)[Mms].parameters
{'listOfAccessResult': [12, 1.5]}
"""

from dissect.plc.protocols.mms.asn1.base import Unexpected
from dissect.plc.protocols.mms.asn1.simple import Bits
from dissect.plc.protocols.mms.grammar.data import (
    Bcd,
    BinaryTime,
    BooleanArray,
    Double,
    Failure,
    MmsString,
    ObjectId,
    Real,
    Unsigned,
    UtcTime,
)
from dissect.plc.protocols.mms.layers.mms import Mms
from dissect.plc.protocols.mms.layers.upper import Acse, Presentation, Session
from dissect.plc.protocols.mms.layers.variables import addressed, described, named

__all__ = [
    "Acse",
    "Bcd",
    "BinaryTime",
    "Bits",
    "BooleanArray",
    "Double",
    "Failure",
    "Mms",
    "MmsString",
    "ObjectId",
    "Presentation",
    "Real",
    "Session",
    "Unexpected",
    "Unsigned",
    "UtcTime",
    "addressed",
    "described",
    "named",
]
