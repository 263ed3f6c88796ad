"""Reads captures and gives their transactions and events, a batch at a time."""

from __future__ import annotations

import os
import time
from collections.abc import Iterator, Sequence
from itertools import pairwise
from operator import itemgetter

from dissect.plc.batch import Batch, CaptureSummary
from dissect.plc.capture.frame import UNTIMED, Frame, Stamp
from dissect.plc.capture.timeline import Timeline
from dissect.plc.context import Context, Trace
from dissect.plc.events import Kind
from dissect.plc.matching.transaction import Transaction
from dissect.plc.options import Options
from dissect.plc.protocols import families
from dissect.plc.transport.link import Link

CLOCK_SKEW_NS = 1_000_000_000
"""How far the frames of two interfaces may be out of order before time is said to go backwards."""

_time, _wire_length = itemgetter(1), itemgetter(3)


class Decoder:
    """Frames in, batches out. It does no I/O."""

    def __init__(self, options: Options | None = None, trace: Trace | None = None) -> None:
        self.context = Context(options, families(), trace)
        self.summary = CaptureSummary(other=self.context.other)
        self.now: Stamp = (0, UNTIMED)
        self._link = Link(self.context)
        self._previous: list[Frame] = []

    def take(self, frames: list[Frame]) -> Batch:
        """Decode the next frames."""
        if frames:
            self._tally(frames)
        self._link.take(frames, self.now)
        return self._batch(self.context.ledger.release(self.now))

    def finish(self) -> Batch:
        """All that is left once no more frames will come."""
        self._link.finish()
        return self._batch(self.context.ledger.finish(self.now))

    def _batch(self, transactions: list[Transaction]) -> Batch:
        events = self.context.events[:]
        self.context.events.clear()
        return Batch(transactions, events)

    def _tally(self, frames: list[Frame]) -> None:
        summary = self.summary
        summary.frames += len(frames)
        summary.bytes += sum(map(_wire_length, frames))
        times = list(map(_time, self._previous + frames))
        ordered = sorted(times)
        timed = frames
        if ordered != times or ordered[0] == UNTIMED:
            timed = [frame for frame in frames if frame[1] != UNTIMED]
            ordered = sorted(map(_time, timed))
            self._report_steps_back(self._previous + timed)
        if timed:
            summary.first_ns = ordered[0] if summary.first_ns is None else min(summary.first_ns, ordered[0])
            summary.last_ns = ordered[-1] if summary.last_ns is None else max(summary.last_ns, ordered[-1])
            self._previous = timed[-1:]
        self.now = (frames[-1][0], timed[-1][1] if timed else self.now[1])

    def _report_steps_back(self, frames: list[Frame]) -> None:
        for before, frame in pairwise(frames):
            step = before[1] - frame[1]
            if step > (0 if before[4].index == frame[4].index else CLOCK_SKEW_NS):
                self.context.event(Kind.TIME_BACKWARDS, frame[:2], value=step)


class Pipeline:
    """One pass over captures. `live` hands transactions on without delay, and follows a file that grows."""

    def __init__(
        self, captures: Sequence[str | os.PathLike[str]], options: Options | None = None, live: bool = False
    ) -> None:
        self.timeline = Timeline(captures, follow=live)
        self._decoder = Decoder(options)
        self._live = live
        self.summary = self._decoder.summary
        self.summary.names, self.summary.warnings = self.timeline.names, self.timeline.warnings
        self.summary.locate = self.timeline.locate
        if live:
            ledger = self._decoder.context.ledger
            ledger.in_order, ledger.hold_ns = False, 1_000_000_000

    def stop(self) -> None:
        """End the pass after the batch in hand, as if the capture ended there. Safe to call from a signal handler."""
        self.summary.partial = True

    def batches(self) -> Iterator[Batch]:
        """Every transaction and event."""
        decoder = self._decoder
        arrived = time.monotonic_ns()
        for frames in self.timeline.batches():
            if frames:
                arrived = time.monotonic_ns()
            elif self._live and time.monotonic_ns() - arrived > 1_000_000_000:
                # The writer may be holding frames back, so silence settles answers but times no request out.
                yield Batch(decoder.context.ledger.release(decoder.now, settle=True), [])
            yield decoder.take(frames)
            if self.summary.partial:
                break
        yield decoder.finish()
