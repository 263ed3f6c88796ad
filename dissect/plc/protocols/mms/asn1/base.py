"""What all types share."""

from __future__ import annotations

from abc import ABC, abstractmethod
from copy import copy
from dataclasses import dataclass
from typing import Any, Self

from dissect.plc.protocols.mms import ber
from dissect.plc.protocols.mms.ber import CONTEXT, Element


@dataclass(frozen=True, slots=True)
class Unexpected:
    """An element that is kept raw."""

    tag: int
    constructed: bool
    content: bytes

    @classmethod
    def at(cls, data: bytes, element: Element) -> Self:
        return cls(element.tag, element.constructed, data[element.start : element.stop])

    def __repr__(self) -> str:
        return f"{ber.label(self.tag)} {self.content.hex()}".rstrip()


class Type(ABC):
    """An ASN.1 type with its tag."""

    tag = -1

    def __getitem__(self, number: int) -> Type:
        return self.tagged(CONTEXT | number)

    def tagged(self, tag: int) -> Type:
        retagged = copy(self)
        retagged.tag = tag
        return retagged

    def accepts(self, tag: int) -> bool:
        return tag == self.tag

    def decode(self, data: bytes) -> Any:
        """The value that `data` encodes. Raises MalformedError."""
        return self.read_any(data, ber.read_whole(data), 0)

    def encode(self, value: Any) -> bytes:
        """Raises ValueError if the value does not suit the type."""
        if isinstance(value, Unexpected):
            return ber.write(value.tag, value.constructed, value.content)
        return self.write(value)

    def read_any(self, data: bytes, element: Element, depth: int) -> Any:
        return self.read(data, element, depth) if self.accepts(element.tag) else Unexpected.at(data, element)

    @abstractmethod
    def read(self, data: bytes, element: Element, depth: int) -> Any:
        """The value of an element whose tag this type accepts."""

    @abstractmethod
    def write(self, value: Any) -> bytes: ...
