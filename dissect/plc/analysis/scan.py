"""Estimates a device's scan time from when it answers. docs/scan-time.md has the method and its limits."""

from dataclasses import dataclass
from statistics import median_low

import numpy as np
from numpy.typing import NDArray

from dissect.plc.analysis.scan_grid import CERTAIN_SCORE, FEWEST_SAMPLES, Grid, find_grid

STRETCH_SAMPLES = 160
"""Consecutive transactions: enough to show a grid, and few enough for a drifting scan to hold still."""
MAX_STRETCHES = 6

_AGREEMENT = 0.08


@dataclass(frozen=True)
class Scan:
    ms: float
    confidence: float
    """From 0 to 1. Lower for few samples, for a scan that jitters, and for one that parts of the capture do not show."""
    samples: int
    """The transactions that bear it out, of those that were kept."""


class ScanEstimator:
    """For one device. Keeps a few stretches of transactions, spread evenly over the capture."""

    def __init__(self) -> None:
        self._stretches: list[NDArray[np.int64]] = []
        self._stride = STRETCH_SAMPLES
        """A stretch starts at each multiple of this."""
        self._count = 0

    def add(self, request_ns: NDArray[np.int64], answer_ns: NDArray[np.int64]) -> None:
        """When each request was complete and when its answer began, in the order of the requests."""
        first, self._count = self._count, self._count + len(request_ns)
        while self._count > MAX_STRETCHES * self._stride:
            self._stretches = self._stretches[::2]
            self._stride *= 2
        for index in range(first // self._stride, -(-self._count // self._stride)):
            start = index * self._stride - first
            rows = slice(max(start, 0), max(start + STRETCH_SAMPLES, 0))
            piece = np.stack((request_ns[rows], answer_ns[rows]))
            if index == len(self._stretches):
                self._stretches.append(piece)
            elif piece.size:
                self._stretches[index] = np.hstack((self._stretches[index], piece))

    def result(self) -> Scan | None:
        """None without evidence of a scan."""
        if self._count < FEWEST_SAMPLES:
            return None
        stretches = list(self._stretches)
        if len(stretches) > 1 and stretches[-1].shape[1] < STRETCH_SAMPLES // 2:
            stretches[-2:] = [np.hstack(stretches[-2:])]
        grids = [grid for stretch in stretches if (grid := find_grid(*stretch))]
        if grids:
            return _combine(grids, len(stretches))
        pooled = find_grid(*np.hstack(stretches)) if len(stretches) > 1 else None
        return _combine([pooled], 1) if pooled else None


def _combine(grids: list[Grid], tried: int) -> Scan:
    """The scan that most stretches agree on. A program load may have changed it for the others."""
    middle = median_low(grid.ms for grid in grids)
    groups = (
        [grid for grid in grids if abs(grid.ms / ms - 1) <= _AGREEMENT] for ms in (middle, *(g.ms for g in grids))
    )
    agreed = max(groups, key=len)
    weights = [grid.samples for grid in agreed]
    strength = min(1.0, sum(grid.score**2 for grid in agreed) ** 0.5 / CERTAIN_SCORE)
    sharpness = np.average([grid.coherence for grid in agreed], weights=weights) ** 0.5
    share = len(agreed) / len(grids) * (len(grids) / tried) ** 0.5
    ms = np.average([grid.ms for grid in agreed], weights=weights)
    return Scan(round(float(ms), 3), round(float(strength * sharpness * share), 2), sum(weights))
