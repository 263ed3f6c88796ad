"""What a request addresses, as a PL7 programmer writes it. Declared as data, so that the Lua plugin says the same."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from scapy.packet import Packet

from dissect.plc.protocols.expressions import Expression, Value
from dissect.plc.protocols.unite import objects


class Text(NamedTuple):
    """A template for `str.format`, and its arguments."""

    template: str
    arguments: tuple[Expression, ...] = ()


class Choice(NamedTuple):
    """The notation that a key selects."""

    key: Expression
    table: Mapping[int, Text | Choice]
    default: Text | Choice = Text("")


def render(notation: Text | Choice, layer: Packet) -> str:
    """The text for a request's parameters."""
    while isinstance(notation, Choice):
        notation = notation.table.get(notation.key(layer), notation.default)
    return notation.template.format(*(argument(layer) for argument in notation.arguments))


def _text(template: str, *arguments: Expression | str) -> Text:
    return Text(template, tuple(Value(item) if isinstance(item, str) else item for item in arguments))


def _counted(template: str, *arguments: str) -> Choice:
    one = _text(template, *arguments)
    return Choice(Value("count"), {1: one}, _text(template + " x{}", *arguments, "count"))


def _selected(names: Mapping[int, str]) -> Choice:
    return Choice(Value("address"), {address: Text(name) for address, name in names.items()}, _ANY_OBJECT)


_ANY_OBJECT = _counted("segment 0x{:02X} type 0x{:02X} at {}", "segment", "object_type", "address")
_ADDRESS = Value("address")
_OBJECTS = Choice(
    Value("segment") * 256 + Value("object_type"),
    {
        **{key: _counted(area.name, "address") for key, area in objects.AREAS.items() if area.name},
        **dict.fromkeys(objects.TASK_PERIODS, _selected({n: f"{task} period" for n, task in objects.TASKS.items()})),
        objects.SERIES_7_CLOCK: _selected({0: "clock", 1: "stored clock", objects.CLOCK_IN_WORDS: "clock"}),
        objects.CLOCK: _selected({3: "clock", 4: "time of last stop"}),
        objects.PORT_CONFIGURATION: Text("programming port"),
        objects.IO_MODULE: _text("I/O{:X}{} of station {}", _ADDRESS >> 3 & 15, _ADDRESS & 7, _ADDRESS >> 8 & 15),
    },
    _ANY_OBJECT,
)
_RACK, _SLOT = Value("location") >> 3 & 15, Value("location") & 7
_COMMON_WORD = _text("COM{},{}", "common_station", "number")
_STEP = Choice(
    Value("step_type"),
    {
        0: _text("X{}", "step"),
        1: _text("XM{}", "macro_step"),
        2: _text("X{},I", "macro_step"),
        3: _text("X{},O", "macro_step"),
        4: _text("X{},{}", "macro_step", "step"),
    },
)
_TASK = Choice(Value("task"), {3: Text("FAST"), 4: Text("MAST")})
_FILE_NUMBER = Value("file_number")
_ANY_FILE = _text("file {:02X}:{:06X}", "file_type", "file_number")
_FILE = Choice(
    Value("file_type"),
    {
        0x00: Choice(_FILE_NUMBER, {0: Text("application")}, _ANY_FILE),
        0x12: _text("%{}.{}", _FILE_NUMBER // 10, _FILE_NUMBER - _FILE_NUMBER // 10 * 10),  # a NUM part programme
    },
    _ANY_FILE,
)
_MEMORY = _text("{:02X}:{:04X}", "memory_segment", "memory_offset")
_NUMBERED = {
    0x00: "%M{}", 0x01: "%S{}", 0x04: "%MW{}", 0x05: "%KW{}", 0x06: "%SW{}", 0x40: "%MD{}", 0x41: "%KD{}",
    0x10: "%M{}", 0x11: "%S{}", 0x14: "%MW{}", 0x15: "%SW{}", 0x46: "%MD{}",
    0x09: "T{}", 0x0A: "M{}", 0x0B: "C{}", 0x0E: "R{}", 0x17: "T{},P", 0x18: "M{},P", 0x19: "C{},P", 0x1A: "R{},I",
}  # fmt: skip

TARGETS: Mapping[int, Text | Choice] = {
    **{code: _text(template, "number") for code, template in _NUMBERED.items()},
    0x02: _text("I/O{:X}{}", _RACK, _SLOT),
    0x12: _text("I/O{:X}{},{:X}", _RACK, _SLOT, "bit_number"),
    0x07: _COMMON_WORD,
    0x16: _COMMON_WORD,
    0x2A: _text("X{} x128", Value("portion") * 128),
    0x4B: _STEP,
    0x36: _OBJECTS,
    0x37: _OBJECTS,
    0x24: _TASK,
    0x25: _TASK,
    0x3A: _FILE,
    0x3D: _FILE,
    0x92: Choice(Value("debug_action"), {1: _MEMORY, 2: _MEMORY}),
}
"""By request code. A request whose parameters do not fit its layer has no target."""
