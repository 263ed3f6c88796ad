"""Recognises a datagram that the capture holds twice: on its way to a bridge, and on its way from it.

A poll repeats the same bytes for ever, so equal bytes prove nothing. The second sighting must also lie further along
the datagram's way, and come soon. Where several earlier ones could be the original, no time is given.
"""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple
from weakref import WeakKeyDictionary

from dissect.plc.capture.frame import UNTIMED, Stamp
from dissect.plc.events import Event, Kind

if TYPE_CHECKING:
    from dissect.plc.context import Context

FROM_SOURCE, BETWEEN, TO_DESTINATION = range(3)
BRIDGE_WINDOW_NS = 2_000_000_000
"""A bridge takes about 1.5 cycles (TSX ETH 200 manual, 4.1-5), and routes one message each way in a cycle."""
MAX_SIGHTINGS = 4096
MAX_ALIKE = 16


class Leg(NamedTuple):
    """One link of the way from a source to a destination. `sender` and `receiver` are the link's own ends."""

    way: Hashable
    hop: int
    sender: str
    receiver: str

    def follows(self, earlier: Leg) -> bool:
        if self.hop == earlier.hop == BETWEEN:
            return self.sender == earlier.receiver and self.receiver not in (earlier.sender, earlier.receiver)
        return self.hop > earlier.hop


@dataclass(slots=True)
class _Sighting:
    leg: Leg
    time: int
    doubtful: bool = False


class Bridges:
    """The recent datagrams that have a bridge before them, on whichever carrier."""

    def __init__(self, events: list[Event]) -> None:
        self._events = events
        self._sightings: dict[tuple[Hashable, int], list[_Sighting]] = {}

    def is_forwarded(self, leg: Leg, apdu: bytes, stamp: Stamp) -> bool:
        """Whether the datagram has been seen on an earlier leg. If so, and the time is beyond doubt, report it."""
        key, now = (leg.way, hash(apdu)), stamp[1]
        recent = [seen for seen in self._sightings.pop(key, ()) if now - seen.time <= BRIDGE_WINDOW_NS]
        originals = [seen for seen in recent if leg.follows(seen.leg) and seen.time <= now]
        if originals:
            original = originals.pop()
            recent.remove(original)
            for rival in originals:
                rival.doubtful = True
            if not originals and not original.doubtful and now != UNTIMED:
                bridge, other_side = sorted((original.leg.receiver, leg.sender))
                self._events.append(Event(Kind.BRIDGED, *stamp, bridge, other_side, "X-WAY", now - original.time))
        else:
            original = None
        if leg.hop != TO_DESTINATION:
            recent.append(_Sighting(leg, now))
        if recent:
            self._sightings[key] = recent[-MAX_ALIKE:]
            if len(self._sightings) > MAX_SIGHTINGS:
                self._make_room(stamp)
        return original is not None

    def _make_room(self, stamp: Stamp) -> None:
        entries = list(self._sightings.items())
        half = len(entries) // 2
        if stamp[1] != UNTIMED and stamp[1] - entries[half - 1][1][-1].time <= BRIDGE_WINDOW_NS:
            detail = f"more than {MAX_SIGHTINGS:,} X-WAY datagrams are on their way through bridges"
            self._events.append(Event(Kind.LIMIT, *stamp, detail=detail))
        self._sightings = dict(entries[half:])


_BY_CONTEXT: WeakKeyDictionary[Context, Bridges] = WeakKeyDictionary()


def bridges_of(context: Context) -> Bridges:
    """The one table that all carriers of a pass share."""
    if context not in _BY_CONTEXT:
        _BY_CONTEXT[context] = Bridges(context.events)
    return _BY_CONTEXT[context]
