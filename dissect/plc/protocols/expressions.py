"""Conditions, lengths and keys as data, so that both Scapy and the Lua generator can read them.

An expression is called with a packet, so it goes wherever Scapy takes a lambda:

    ConditionalField(ByteField("extension", 0), Value("flags") & 1)
    XStrLenField("data", b"", length_from=Value("length") - 2)

Everything is an integer, and zero is false. A field that is absent counts as -1.
"""

from __future__ import annotations

import operator
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

from scapy.fields import ConditionalField
from scapy.packet import Packet

ABSENT = -1

_OPERATORS: Mapping[str, Callable[[int, int], int]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "//": operator.floordiv,
    "&": operator.and_,
    ">>": operator.rshift,
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    ">": operator.gt,
    "and": lambda left, right: bool(left and right),
    "or": lambda left, right: bool(left or right),
}


class Expression(ABC):
    """An integer computed from a packet's fields."""

    @abstractmethod
    def __call__(self, packet: Packet) -> int: ...

    def _with(self, symbol: str, other: Expression | int) -> Expression:
        return Operation(symbol, self, Constant(other) if isinstance(other, int) else other)

    def __add__(self, other: Expression | int) -> Expression:
        return self._with("+", other)

    def __sub__(self, other: Expression | int) -> Expression:
        return self._with("-", other)

    def __mul__(self, other: Expression | int) -> Expression:
        return self._with("*", other)

    def __floordiv__(self, other: int) -> Expression:
        return self._with("//", other)

    def __and__(self, other: int) -> Expression:
        return self._with("&", other)

    def __rshift__(self, other: int) -> Expression:
        return self._with(">>", other)

    def equals(self, other: Expression | int) -> Expression:
        return self._with("==", other)

    def differs(self, other: Expression | int) -> Expression:
        return self._with("!=", other)

    def below(self, other: Expression | int) -> Expression:
        return self._with("<", other)

    def above(self, other: Expression | int) -> Expression:
        return self._with(">", other)

    def and_(self, other: Expression) -> Expression:
        return self._with("and", other)

    def or_(self, other: Expression) -> Expression:
        return self._with("or", other)

    def among(self, *values: int) -> Expression:
        return Lookup(self, dict.fromkeys(values, 1))


@dataclass(frozen=True, eq=False)
class Constant(Expression):
    """A number."""

    value: int

    def __call__(self, packet: Packet) -> int:
        return self.value


@dataclass(frozen=True, eq=False)
class Value(Expression):
    """An earlier field of this layer, or else of the nearest layer around it that has one of that name."""

    name: str

    def __call__(self, packet: Packet) -> int:
        return _first_value(outwards(packet), self.name)


@dataclass(frozen=True, eq=False)
class Asked(Expression):
    """A field of the request that this reply answers; absent if the request is not known."""

    name: str

    def __call__(self, packet: Packet) -> int:
        for layer in outwards(packet):
            request = getattr(layer, "asked", None) if "asked" in layer.__all_slots__ else None
            if request is not None:
                return _first_value(request.iterpayloads(), self.name)
        return ABSENT


@dataclass(frozen=True, eq=False)
class Operation(Expression):
    """Two expressions and an operator."""

    symbol: str
    left: Expression
    right: Expression

    def __call__(self, packet: Packet) -> int:
        return int(_OPERATORS[self.symbol](self.left(packet), self.right(packet)))


@dataclass(frozen=True, eq=False)
class Lookup(Expression):
    """The entry of a table."""

    key: Expression
    table: Mapping[int, int]
    default: int = 0

    def __call__(self, packet: Packet) -> int:
        return self.table.get(self.key(packet), self.default)


def outwards(packet: Packet) -> Iterator[Packet]:
    """A layer, and then each layer that holds it."""
    layer: Packet | None = packet
    while layer is not None:
        yield layer
        layer = layer.parent if layer.underlayer is None else layer.underlayer


def _first_value(layers: Iterator[Packet], name: str) -> int:
    for layer in layers:
        if name in layer.fieldtype:
            field = layer.fieldtype[name]
            value = None if isinstance(field, ConditionalField) and not field.cond(layer) else layer.getfieldval(name)
            return int(value) if value is not None and hasattr(value, "__int__") else ABSENT
    return ABSENT
