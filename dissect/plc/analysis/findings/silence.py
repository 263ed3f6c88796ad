"""Finds the devices that had stopped answering when the capture ended."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from dissect.plc.analysis.addresses import host
from dissect.plc.analysis.findings.sheet import Sheet
from dissect.plc.analysis.seen import Seen
from dissect.plc.analysis.statistics import DeviceStatistics, Statistics
from dissect.plc.analysis.wording import clock, duration

LEAST_SILENT = 3
SILENT_NS = 5_000_000_000
"""A device is taken to be down if it answers none of this many requests: at all, or over this time at the end."""


class Silence(NamedTuple):
    """The requests after a device's last answer: how many, the first one's time and frame, and their span."""

    requests: int
    time_ns: int
    frame: int
    span_ns: int


def last_silence(device: DeviceStatistics, pending: bool) -> Silence | None:
    """Of the unanswered requests, and with `pending` of those whose timeout had not passed. None for a mere burst."""
    timeline = device.timeline
    counts, times, frames = (
        (timeline.count, timeline.slowest_ns, timeline.slowest_frame)
        if pending
        else (timeline.failures, timeline.failure_ns, timeline.failure_frame)
    )
    rows = np.flatnonzero(counts)
    rows = rows[rows > np.flatnonzero(timeline.answers).max(initial=-1)]
    if counts[rows].sum() < LEAST_SILENT or (span := int(np.ptp(times[rows]))) < SILENT_NS:
        return None
    return Silence(int(counts[rows].sum()), int(times[rows[0]]), int(frames[rows[0]]), span)


def write_pending(sheet: Sheet, statistics: Statistics, incomplete: Collection[frozenset[str]]) -> None:
    """A device that went down less than a timeout before the end has no failure to show for it.

    The capture must have shown earlier answers of the device, and must not be `incomplete` at its station.
    """
    doubtful = {station for ends in incomplete for station in ends}
    for device in statistics.devices:
        if (
            device.response
            and device.outcomes.get("cut_off", 0) >= LEAST_SILENT
            and not device.outcomes.keys() & {"unconfirmed", "orphan"}
            and not device.backwards
            and host(device.address) not in doubtful
            and not last_silence(device, pending=False)
            and (silence := last_silence(device, pending=True))
            and silence.span_ns > 2e6 * device.response.max_ms
        ):
            sheet.add(
                "cut_off",
                f"From {clock(silence.time_ns)} on {sheet.label(device.address)} answered none of {silence.requests:,} "
                f"requests, sent over {duration(silence.span_ns / 1e6)}. The capture ended before their timeout.",
                Seen(silence.requests, [silence.frame]),
                device.address,
                severity="warning",
                title="A device fell silent before the capture ended",
                cause="It lost its power or its connection, or halted. Pending requests count as no failure.",
                advice="Check the device. To count these requests as unanswered, give --timeout the client's own.",
                origin="device",
            )
