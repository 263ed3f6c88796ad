"""What a capture reader gives: frames, each with the interface that saw it."""

from dataclasses import dataclass
from typing import TypeAlias

UNTIMED = -(1 << 62)
"""The time of a frame whose source recorded none."""

NOT_A_PACKET = -1
"""The link type of a record that Wireshark numbers as a frame though it holds no traffic, such as a log entry."""


@dataclass(frozen=True, slots=True)
class Interface:
    """Where a frame was seen, and how to read it."""

    link_type: int
    index: int = 0
    """Tells the interfaces of one capture apart. The files of a ring buffer share their indexes."""
    fcs_length: int = 0
    """Bytes of frame check sequence that end each frame, where the file says so."""
    direction: int | None = None
    """0 for sent and 1 for received, where the file says so."""


Frame: TypeAlias = tuple[int, int, bytes, int, Interface]
"""Number (from 1), time (ns since 1970, or UNTIMED), captured bytes, length on the wire, interface.

A plain tuple, because a named one costs as much as the rest of reading the record.
"""

Stamp: TypeAlias = tuple[int, int]
"""A frame's number and time."""
