"""Looks for a grid in one stretch of answer times, and puts it to the test. Times are in ms.

Only distances between nearby answers are used, never a phase over the whole stretch, because a scan wanders.
A spectrum of those distances proposes periods. A period is believed only on the word of requests that came off the
beat and were still answered on it, which no rhythm of a client or of the capture's clock can bring about.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Times: TypeAlias = NDArray[np.float64]

FEWEST_SAMPLES = 20
SHORTEST_SCAN_MS = 1.5
LEAST_SCORE = 5.5
"""In standard deviations of chance. Thousands of periods are tried on each device."""
CERTAIN_SCORE = 12.0
LEAST_COHERENCE = 0.3
MAX_SPECTRUM_BINS = 1 << 16

_NEAR_LAGS, _FAR_LAGS = (1, 2), (5, 13, 34)
"""Far pairs show a grid against which the polls slide only slowly."""
_WITNESS_LAGS = np.array([1, 2, 3, 4, 6, 9, 14, 21, 32, 48])
_LONGEST_POLL_LIST = 48
_CANDIDATES = 2
_TAU = 2 * np.pi


@dataclass(frozen=True)
class Grid:
    ms: float
    coherence: float
    """1 if every witness lies on the grid, and 0 if they lie anywhere."""
    score: float
    samples: int


def find_grid(request_ns: NDArray[np.int64], answer_ns: NDArray[np.int64]) -> Grid | None:
    sound = answer_ns > request_ns
    requests, answers = ((times[sound] - request_ns[0]) / 1e6 for times in (request_ns, answer_ns))
    if len(requests) < FEWEST_SAMPLES:
        return None
    # A queue is worked off at a steady pace, which looks like a grid. So use the requests that found none.
    free = np.append(True, requests[1:] >= np.maximum.accumulate(answers)[:-1])
    grid = _Stretch(requests[free], answers[free]).search() if free.sum() >= FEWEST_SAMPLES else None
    if grid is None and free.mean() < 0.5:
        # A busy PLC shows its scan all the same: unlike a queue, it answers several requests in one go.
        grid = _Stretch(requests, answers).search()
        if grid and np.mean(np.diff(np.sort(answers)) < grid.ms / 4) < 0.3:
            return None
    return grid


class _Stretch:
    def __init__(self, requests: Times, answers: Times) -> None:
        self.requests, self.answers, self.waits = requests, answers, answers - requests
        waits = np.sort(self.waits)
        half, tail = len(waits) // 2, len(waits) // 50
        spread = waits[-1 - tail] - waits[tail]
        densest_half = np.min(waits[half:] - waits[: len(waits) - half])
        # Requests that come all over the cycle wait for times that are a cycle apart, and most for few cycles.
        self.longest: float = 1.7 * spread
        self.shortest: float = max(SHORTEST_SCAN_MS, densest_half / 4, min(spread / 40, 5))

    def search(self) -> Grid | None:
        if self.longest <= self.shortest:
            return None
        for lags in (_NEAR_LAGS, _FAR_LAGS):
            spectrum = _Spectrum(self, lags)
            grids = [grid for period in spectrum.candidates() if (grid := self.test(period))]
            if not grids:
                continue
            best = max(grids, key=lambda grid: grid.score)
            for multiple in (5, 4, 3, 2):  # what fits a grid fits each finer one
                period = spectrum.nearest(best.ms * multiple)
                if period and (grid := self.test(period)) and grid.coherence > 0.8 * best.coherence:
                    best = grid
                    break
            return None if self.is_poll_list(best) else best
        return None

    def test(self, period: float) -> Grid | None:
        """Judge a period by its witnesses: requests whose answers would miss the grid, had they waited as others do.

        Each is measured from the nearest earlier answer for which that holds both with the usual wait and with that
        answer's own. Neither depends on the witness's answer, so without a scan their mean is at most 0.
        """
        asked, answered = (np.exp(1j * _TAU / period * times) for times in (self.requests, self.answers))
        earlier = np.maximum(self._earlier, 0)
        usual = asked * np.mean(answered * asked.conj())
        expected = (usual[:, None] * answered.conj()[earlier]).real
        off_beat = (expected < 0.25) & ((asked[:, None] * asked.conj()[earlier]).real < 0) & (self._earlier >= 0)
        witnesses = np.flatnonzero(off_beat.any(axis=1))
        if len(witnesses) < FEWEST_SAMPLES * 3 // 4:
            return None
        pairs = witnesses, off_beat[witnesses].argmax(axis=1)
        fit = (answered[witnesses] * answered[earlier[pairs]].conj()).real
        score = np.sum(fit - np.maximum(expected[pairs], 0)) / np.sqrt(len(fit) / 2)
        if score < LEAST_SCORE or fit.mean() < LEAST_COHERENCE or not _fill(self.waits[witnesses], period):
            return None
        return Grid(period, float(fit.mean()), float(score), len(fit))

    @cached_property
    def _earlier(self) -> NDArray[np.intp]:
        return np.arange(len(self.requests))[:, None] - _WITNESS_LAGS

    def is_poll_list(self, grid: Grid) -> bool:
        """Whether a list of requests repeats, each with a delay of its own. So few delays may fit a grid by chance.

        Such delays are steadier from round to round than the answers are. Behind a scan it is the other way about.
        """
        lags = np.arange(1, min(_LONGEST_POLL_LIST, len(self.waits) // 3) + 1)[:, None]
        rows = np.arange(len(self.waits) - len(lags))[:96]
        changes = np.sort(np.abs(self.waits[rows + lags] - self.waits[rows]), axis=1)[:, len(rows) // 2]
        lag = int(changes.argmin()) + 1
        if changes[lag - 1] > grid.ms / 8:
            return False
        rounds = self.answers[lag:] - self.answers[:-lag]
        off_grid = np.abs(rounds - grid.ms * np.round(rounds / grid.ms))
        return bool(np.median(off_grid) > 1.25 * changes[lag - 1] + 0.002)


def _fill(waits: Times, period: float) -> bool:
    """Whether the waits are spread over a whole cycle, unlike a few fixed delays or the ticks of a coarse clock."""
    waits = np.sort(waits)
    ends = np.searchsorted(waits, waits + period)
    start = int(np.argmax(ends - np.arange(len(waits))))
    cycle = waits[start : ends[start]]
    cycle = cycle[len(cycle) // 20 : len(cycle) - len(cycle) // 20]
    return bool(cycle[-1] - cycle[0] > period / 3 and np.diff(cycle).max() < 0.36 * period)


class _Spectrum:
    """How well each period divides the distances between answers that are some transactions apart."""

    def __init__(self, stretch: _Stretch, lags: tuple[int, ...]) -> None:
        asked, answered = (
            np.concatenate([times[lag:] - times[:-lag] for lag in lags])
            for times in (stretch.requests, stretch.answers)
        )
        self._range = stretch.shortest, stretch.longest
        step = stretch.shortest / 3
        reach = np.sort(np.abs(answered))[len(answered) * 9 // 10]
        bins = min(MAX_SPECTRUM_BINS, 1 << int(np.log2(max(256, 5 * reach / step)) + 1))
        near = np.maximum(np.abs(asked), np.abs(answered)) < bins * step / 4
        self._asked, self._answered = asked[near], answered[near]
        requests, answers = (
            np.fft.rfft(np.bincount(np.rint(np.abs(distances) / step).astype(np.intp)), bins).real[: bins // 3]
            / len(distances)
            if len(distances) >= FEWEST_SAMPLES // 2
            else np.zeros(1)
            for distances in (self._asked, self._answered)
        )
        middle = answers[1:-1]
        peaks = np.flatnonzero((middle > answers[:-2]) & (middle >= answers[2:]) & (middle > LEAST_COHERENCE / 2)) + 1
        peaks = peaks[bins * step / peaks <= stretch.longest]
        self._periods: Times = bins * step / peaks
        self._heights: Times = answers[peaks]
        self._gains: Times = self._heights - np.maximum(requests[peaks], 0)

    def candidates(self) -> Iterator[float]:
        """The periods that fit the answers much better than they fit the requests."""
        periods: list[float] = []
        for peak in np.argsort(-self._gains)[:_CANDIDATES]:
            if self._gains[peak] > 0.02:
                period = self._settle(self._periods[peak], self._heights[peak])
                if not any(abs(period / other - 1) < 1e-3 for other in periods):
                    periods.append(period)
                    yield period

    def nearest(self, period: float) -> float | None:
        close = np.flatnonzero(np.abs(self._periods / period - 1) < 0.1)
        if not len(close):
            return None
        peak = close[self._heights[close].argmax()]
        return self._settle(self._periods[peak], self._heights[peak])

    def _settle(self, period: float, height: float) -> float:
        """Under steady polling a grid has aliases, which fit almost as well. Find the true one, and its exact period.

        An alias miscounts the cycles between two answers in proportion to the time between the requests. So a
        regression on both leaves the true length of one cycle, whichever alias did the counting.
        """
        period = self._refine(period)
        cycles, weights = self._count(period)
        terms = np.stack((cycles, self._asked))
        normal = terms * weights @ terms.T
        if np.linalg.det(normal) <= 1e-12 * normal[0, 0] * normal[1, 1]:
            return period
        length = np.linalg.solve(normal, terms * weights @ self._answered)[0]
        rivals = self._periods[self._heights > 0.7 * height]
        return self._refine(rivals[np.abs(rivals - length).argmin()])

    def _refine(self, period: float) -> float:
        for _ in range(2):
            cycles, weights = self._count(period)
            if total := np.dot(weights * cycles, cycles):
                period = np.dot(weights * cycles, self._answered) / total
        return float(period)

    def _count(self, period: float) -> tuple[Times, Times]:
        """The whole cycles in each distance, and a weight that is 0 for those far off the grid."""
        exact = self._answered / period
        cycles = np.rint(exact)
        return cycles, (np.abs(exact - cycles) < 0.35).astype(np.float64)
