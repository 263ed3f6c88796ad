"""The last seconds of each device, for a live view."""

import numpy as np

from dissect.plc.analysis.block import Block
from dissect.plc.analysis.columns import rows_by
from dissect.plc.analysis.distribution import MAX_EXACT_RESPONSES, Distribution
from dissect.plc.analysis.statistics import Recent
from dissect.plc.capture.frame import UNTIMED
from dissect.plc.matching.ledger import HOLD_NS

WINDOW_NS = 10_000_000_000
MAX_RECENT = 65_536
"""On a busier network the window is shorter."""
NOTHING_RECENT = Recent(WINDOW_NS / 1e9, 0, 0, None)


class RecentWindow:
    """Holds the time, device, response time and failure of the latest transactions."""

    def __init__(self) -> None:
        self._rows = np.empty((4, 0), np.int64)
        self._complete_since: int | None = None

    def add(self, block: Block) -> None:
        timed = block.time[block.time != UNTIMED]
        if not len(timed):
            return
        if self._complete_since is None:
            self._complete_since = int(timed[0])
        rows = np.concatenate((self._rows, [block.time, block.device, block.response, block.failed]), axis=1)
        # Measured from the last row and not the latest time, so that a clock that was set back is followed.
        rows = rows[:, (rows[0] > timed[-1] - WINDOW_NS) & (rows[0] < timed[-1] + WINDOW_NS)]
        if rows.shape[1] > MAX_RECENT:
            rows = rows[:, -MAX_RECENT:].copy()
            self._complete_since = int(rows[0, 0])
        self._complete_since = min(self._complete_since, int(rows[0, 0]))
        self._rows = rows

    def by_device(self, now_ns: int | None) -> dict[int, Recent]:
        """`now_ns` is the time of the latest frame, which transactions trail by at most the ledger's hold."""
        if self._complete_since is None:
            return {}
        end = max(int(self._rows[0].max()), UNTIMED if now_ns is None else now_ns - HOLD_NS)
        seconds = min(WINDOW_NS, end - self._complete_since) / 1e9
        _, devices, responses, failed = self._rows[:, self._rows[0] > end - WINDOW_NS]
        recent = {}
        for device, rows in rows_by(devices):
            distribution = Distribution(MAX_EXACT_RESPONSES)
            distribution.add(responses[rows])
            recent[device] = Recent(seconds, len(rows), int(failed[rows].sum()), distribution.spread())
        return recent
