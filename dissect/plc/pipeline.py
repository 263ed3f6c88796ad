"""Reads captures and gives their transactions and events, a batch at a time."""

from __future__ import annotations

import os
import time
from collections.abc import Collection, Generator, Iterator, Sequence
from itertools import groupby, pairwise
from operator import itemgetter

from dissect.plc.batch import Batch, CaptureSummary
from dissect.plc.capture.frame import UNTIMED, Frame, Stamp
from dissect.plc.capture.timeline import Timeline
from dissect.plc.context import Context, Trace
from dissect.plc.decode_as import nothing_found
from dissect.plc.events import Kind
from dissect.plc.matching.transaction import Transaction
from dissect.plc.options import Options
from dissect.plc.protocols import families
from dissect.plc.selection import Selection
from dissect.plc.transport.link import Link

CLOCK_SKEW_NS = 1_000_000_000
"""How far the frames of two interfaces may be out of order before time is said to go backwards."""
LIVE_HOLD_NS = 1_000_000_000

_time, _wire_length = itemgetter(1), itemgetter(3)


class Decoder:
    """Frames in, batches out. It does no I/O."""

    def __init__(self, options: Options | None = None, trace: Trace | None = None, only: Collection[str] = ()) -> None:
        self.context = Context(options, families(only), trace)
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

    def take_aside(self, frames: list[Frame]) -> Batch:
        """Decode frames that lie outside the chosen time, for the state that they set up. They are not counted."""
        counted = self.context.other.copy()
        self.now = frames[-1][:2]
        self._link.take(frames, self.now)
        self.context.other.clear()
        self.context.other.update(counted)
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
        self,
        captures: Sequence[str | os.PathLike[str]],
        options: Options | None = None,
        selection: Selection | None = None,
        live: bool = False,
    ) -> None:
        self.timeline = Timeline(captures, follow=live)
        self._selection = selection or Selection()
        self._decoder = Decoder(options, only=self._selection.protocols)
        self._live = live
        self.summary = self._decoder.summary
        self.summary.names, self.summary.warnings = self.timeline.names, self.timeline.warnings
        self.summary.locate = self.timeline.locate
        if live:
            ledger = self._decoder.context.ledger
            ledger.in_order, ledger.hold_ns = False, LIVE_HOLD_NS

    def stop(self) -> None:
        """End the pass after the batch in hand, as if the capture ended there. Safe to call from a signal handler."""
        self.summary.partial = True

    def batches(self) -> Iterator[Batch]:
        """Every chosen transaction and event."""
        found = False
        for batch in map(self._selection.apply, self._decode()):
            found = found or bool(batch.transactions)
            yield batch
        if not found and not self.summary.partial:
            self.summary.warnings.append(nothing_found(self.summary, self._selection.narrows))

    def _decode(self) -> Iterator[Batch]:
        decoder = self._decoder
        arrived = time.monotonic_ns()
        for frames in self.timeline.batches():
            if frames:
                arrived = time.monotonic_ns()
            elif self._live and time.monotonic_ns() - arrived > LIVE_HOLD_NS:
                # The writer may be holding frames back, so silence settles answers but times no request out.
                yield Batch(decoder.context.ledger.release(decoder.now, settle=True), [])
            if not frames or not self._selection.timed:
                yield decoder.take(frames)
            elif not (yield from self._decode_span(frames)):
                break
            if self.summary.partial:
                break
        yield decoder.finish()

    def _decode_span(self, frames: list[Frame]) -> Generator[Batch, None, bool]:
        """Decode the chosen time, and a timeout's length either side so that its pairs are whole. False at its end."""
        start, end = self._selection.span(frames[0][1])
        margin = self._decoder.context.options.timeout_ns
        wanted = [frame for frame in frames if frame[1] >= start - margin]
        for inside, run in groupby(wanted, lambda frame: start <= frame[1] <= end):
            yield (self._decoder.take if inside else self._decoder.take_aside)(list(run))
        return any(frame[1] <= end + margin for frame in frames)
