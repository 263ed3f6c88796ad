"""MMS Data as Python values.

Where two MMS types would give the same Python type, the rarer one is a subclass, so that a value builds back to the
type that it came from. A value that its type cannot hold, such as a 13th month, stays raw.
"""

from __future__ import annotations

import math
import re
import struct
from abc import abstractmethod
from datetime import UTC, datetime, time, timedelta, timezone
from typing import Any, Self

from dissect.plc.protocols.mms import ber
from dissect.plc.protocols.mms.asn1.base import Type, Unexpected
from dissect.plc.protocols.mms.asn1.simple import (
    BITS,
    BOOLEAN,
    INTEGER,
    OCTETS,
    OID,
    UNSIGNED,
    VISIBLE,
    Bits,
    Named,
    Primitive,
    number_of,
)
from dissect.plc.protocols.mms.asn1.structured import Explicit, SequenceOf
from dissect.plc.protocols.mms.codes import ACCESS_ERRORS

_SINGLE, _DOUBLE = struct.Struct(">Bf"), struct.Struct(">Bd")
_MMS_EPOCH = datetime(1984, 1, 1)
_UNIX_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_DAY_MS = 86_400_000
_MILLISECOND = timedelta(milliseconds=1)
_GENERALIZED = re.compile(rb"(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)?(\d\d)?(?:[.,](\d{1,12}))?(Z|([+-]\d\d)(\d\d)?)?")
_SPECIAL_REALS = {b"": 0.0, b"\x40": math.inf, b"\x41": -math.inf, b"\x42": math.nan, b"\x43": -0.0}


class Unsigned(int):
    """An `unsigned`. A plain int is an `integer`."""


class Bcd(int):
    """A `bcd`."""


class Double(float):
    """A 64-bit `floating-point`. A plain float has 32 bits."""


class Real(float):
    """A `real`."""


class BooleanArray(Bits):
    """A `booleanArray`."""


class ObjectId(str):
    """An `objId`, in dotted form."""


class MmsString(str):
    """An `mMSString`, which is UTF-8. A plain str is a `visible-string`."""


class BinaryTime(datetime):
    """A `binary-time` with its date; without, it is a `time`. A plain datetime is a `generalized-time`."""


class UtcTime(datetime):
    """The `utc-time` of IEC 61850, to the microsecond, with its octet of time quality."""

    quality = 0

    def __deepcopy__(self, memo: object) -> Self:
        return self


class Failure(Named):
    """Why one variable could not be read or written. Made from a number or a name."""

    def __new__(cls, reason: int | str) -> Self:
        number = number_of(ACCESS_ERRORS, reason) if isinstance(reason, str) else reason
        return super().__new__(cls, number, ACCESS_ERRORS.get(number, "unknown"))


class _Convertible(Primitive):
    """A type whose content may be beyond Python's."""

    def value(self, content: bytes) -> Any:
        try:
            return self.convert(content)
        except (ValueError, OverflowError, struct.error):
            return Unexpected(self.tag, False, content)

    @abstractmethod
    def convert(self, content: bytes) -> Any:
        """Raises ValueError, OverflowError or struct.error for such content."""


class _FloatingPoint(_Convertible):
    """The width of the exponent, then an IEEE 754 number."""

    def convert(self, content: bytes) -> float:
        if content[:1] == b"\x0b":
            return Double(_DOUBLE.unpack(content)[1])
        width, number = _SINGLE.unpack(content)
        if width != 8:
            raise ValueError
        # The shortest decimal that means the same 32 bits: 0.1, as the programmer typed it, and not 0.10000000149.
        for digits in range(6, 10):
            short = float(f"{number:.{digits}g}")
            if abs(short) <= 3.4028235e38 and _SINGLE.pack(8, short) == content:
                return short
        return float(number)

    def content(self, value: float) -> bytes:
        return _DOUBLE.pack(11, value) if isinstance(value, Double) else _SINGLE.pack(8, value)


class _Real(_Convertible):
    """X.690 8.5."""

    def convert(self, content: bytes) -> Real:
        if content in _SPECIAL_REALS:
            return Real(_SPECIAL_REALS[content])
        first = content[0]
        if 1 <= first <= 3:
            return Real(content[1:].replace(b",", b"."))
        base = first >> 4 & 3
        start, width = (2, int.from_bytes(content[1:2])) if first & 3 == 3 else (1, (first & 3) + 1)
        if first < 0x80 or base == 3 or not start < start + width < len(content):
            raise ValueError
        exponent = int.from_bytes(content[start : start + width], signed=True) * (1, 3, 4)[base] + (first >> 2 & 3)
        size = math.ldexp(int.from_bytes(content[start + width :]), exponent)
        return Real(-size if first & 0x40 else size)

    def content(self, value: float) -> bytes:
        for content, special in _SPECIAL_REALS.items():
            if repr(special) == repr(float(value)):
                return content
        fraction, exponent = math.frexp(abs(value))
        mantissa = int(math.ldexp(fraction, 53))
        return bytes([0xC1 if value < 0 else 0x81]) + (exponent - 53).to_bytes(2, signed=True) + mantissa.to_bytes(7)


class _GeneralizedTime(_Convertible):
    """X.680 46. Without a zone it is local time, and the datetime is naive."""

    tag = 24
    fragments = True

    def convert(self, content: bytes) -> datetime:
        if not (found := _GENERALIZED.fullmatch(content)):
            raise ValueError
        year, month, day, hour, minute, second = (int(part or 0) for part in found.groups()[:6])
        zone = UTC if found[8] else None
        if found[9]:
            offset = timedelta(hours=abs(int(found[9])), minutes=int(found[10] or 0))
            zone = timezone(-offset if found[9].startswith(b"-") else offset)
        unit = 1 if found[6] else 60 if found[5] else 3600
        fraction = timedelta(seconds=float(b"0." + (found[7] or b"0")) * unit)
        return datetime(year, month, day, hour, minute, second, tzinfo=zone) + fraction

    def content(self, value: datetime) -> bytes:
        fraction = f".{value.microsecond:06d}".rstrip("0").rstrip(".")
        return f"{value.year:04d}{value:%m%d%H%M%S}{fraction}{value:%z}".replace("+0000", "Z").encode()


class _TimeOfDay(_Convertible):
    """Milliseconds since midnight, and perhaps days since 1 January 1984."""

    tag = 4

    def convert(self, content: bytes) -> time | BinaryTime:
        milliseconds = int.from_bytes(content[:4])
        if len(content) not in (4, 6) or milliseconds >= _DAY_MS:
            raise ValueError
        moment = _MMS_EPOCH + timedelta(days=int.from_bytes(content[4:]), milliseconds=milliseconds)
        return BinaryTime.combine(moment.date(), moment.time()) if content[4:] else moment.time()

    def content(self, value: time | datetime) -> bytes:
        moment = datetime.combine(_MMS_EPOCH, value) if isinstance(value, time) else value
        days, milliseconds = divmod((moment.replace(tzinfo=None) - _MMS_EPOCH) // _MILLISECOND, _DAY_MS)
        return milliseconds.to_bytes(4) + (b"" if isinstance(value, time) else days.to_bytes(2))


class _UtcTime(_Convertible):
    """Seconds since 1970, 24 bits of fraction, and the quality."""

    def convert(self, content: bytes) -> UtcTime:
        if len(content) != 8:
            raise ValueError
        moment = _UNIX_EPOCH + timedelta(microseconds=(int.from_bytes(content[:7]) * 1_000_000 + (1 << 23)) >> 24)
        value = UtcTime.combine(moment.date(), moment.timetz())
        value.quality = content[7]
        return value

    def content(self, value: UtcTime) -> bytes:
        microseconds = -(_UNIX_EPOCH - value.astimezone(UTC)) // timedelta(microseconds=1)
        return (((microseconds << 24) + 500_000) // 1_000_000).to_bytes(7) + bytes([value.quality])


class _Utf8(_Convertible):
    fragments = True

    def convert(self, content: bytes) -> str:
        return content.decode()

    def content(self, value: str) -> bytes:
        return value.encode()


class _Data(Type):
    """A choice whose alternative is told by the value's Python type."""

    def __init__(self) -> None:
        self._by_tag: dict[int, tuple[Type, type | None]] = {}
        self._by_class: dict[type, Type] = {}

    def add(self, alternative: Type, *classes: type, cast: bool = False) -> None:
        self._by_tag[alternative.tag] = (alternative, classes[0] if cast else None)
        self._by_class.update(dict.fromkeys(classes, alternative))

    def with_failures(self) -> _Data:
        results = _Data()
        results._by_tag, results._by_class = dict(self._by_tag), dict(self._by_class)
        results.add(INTEGER[0], Failure, cast=True)
        return results

    def tagged(self, tag: int) -> Type:
        return Explicit(self).tagged(tag)

    def accepts(self, tag: int) -> bool:
        return tag in self._by_tag

    def read(self, data: bytes, element: ber.Element, depth: int) -> Any:
        alternative, cast = self._by_tag[element.tag]
        value = alternative.read(data, element, depth)
        return value if cast is None or isinstance(value, Unexpected) else cast(value)

    def write(self, value: Any) -> bytes:
        for kind in type(value).__mro__:
            if kind in self._by_class:
                return self._by_class[kind].write(value)
        raise ValueError(f"{value!r} has no MMS data type")


GENERALIZED_TIME = _GeneralizedTime()
TIME_OF_DAY = _TimeOfDay()

DATA = _Data()
DATA.add(SequenceOf(DATA)[1], list)
DATA.add(SequenceOf(DATA)[2], tuple, cast=True)
DATA.add(BOOLEAN[3], bool)
DATA.add(BITS[4], Bits)
DATA.add(INTEGER[5], int)
DATA.add(UNSIGNED[6], Unsigned, cast=True)
DATA.add(_FloatingPoint()[7], float)
DATA.add(_Real()[8], Real)
DATA.add(OCTETS[9], bytes)
DATA.add(VISIBLE[10], str)
DATA.add(GENERALIZED_TIME[11], datetime)
DATA.add(TIME_OF_DAY[12], BinaryTime, time)
DATA.add(UNSIGNED[13], Bcd, cast=True)
DATA.add(BITS[14], BooleanArray, cast=True)
DATA.add(OID[15], ObjectId, cast=True)
DATA.add(_Utf8()[16], MmsString, cast=True)
DATA.add(_UtcTime()[17], UtcTime)

ACCESS_RESULT = DATA.with_failures()
