"""Tells a frame that was captured twice from one that was sent twice.

Mirror ports, second interfaces and redundant LANs copy a frame at once, while every protocol waits before it repeats.
"""

from __future__ import annotations

from collections.abc import Hashable
from itertools import islice
from typing import TYPE_CHECKING

from dissect.plc.capture.frame import UNTIMED, Stamp
from dissect.plc.events import Kind

if TYPE_CHECKING:
    from dissect.plc.context import Context

SAME_INTERFACE_NS = 5_000_000
OTHER_INTERFACE_NS = 1_000_000_000
"""Two interfaces have two clocks."""
REMEMBERED_FRAMES = 4096


class Duplicates:
    """The recent frames of our protocols, by a fingerprint that leaves out what a copy may change: tags and hops."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self.seen: dict[Hashable, tuple[int, int]] = {}
        """The time and the interface of each original."""

    def check(self, fingerprint: Hashable, stamp: Stamp, interface: int, window: int = SAME_INTERFACE_NS) -> bool:
        """Whether this frame is a copy, which is then reported. Else it is remembered."""
        original = self.seen.get(fingerprint)
        if original and stamp[1] != UNTIMED:
            time, where = original
            if abs(stamp[1] - time) <= (window if where == interface else OTHER_INTERFACE_NS):
                self._context.event(Kind.DUPLICATE, stamp)
                return True
            del self.seen[fingerprint]
        self.seen[fingerprint] = (stamp[1], interface)
        return False

    def trim(self) -> None:
        """Forget the oldest frames."""
        if len(self.seen) > 6 * REMEMBERED_FRAMES:
            self.seen = dict(islice(self.seen.items(), len(self.seen) - REMEMBERED_FRAMES, None))
