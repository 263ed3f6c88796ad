"""Says why: follows devices and transfers through a capture, and draws findings from them and the statistics."""

from __future__ import annotations

from pathlib import Path

from dissect.plc.analysis.columns import Columns
from dissect.plc.analysis.explanation import Device, Explanation
from dissect.plc.analysis.site import Site
from dissect.plc.analysis.statistics import Statistics
from dissect.plc.batch import Batch, CaptureSummary
from dissect.plc.errors import MalformedError
from dissect.plc.matching.facts import TransferStep
from dissect.plc.matching.transfers import Transfers


class Explainer:
    """Takes every batch of a capture. With `extract`, the contents of transfers are saved in that folder."""

    def __init__(self, site: Site | None = None, extract: Path | None = None) -> None:
        self._site = site or Site()
        self._transfers = Transfers(extract)

    def add(self, batch: Batch, columns: Columns) -> None:
        """`columns` are those of the batch's transactions."""
        for event in batch.events:
            self._transfers.event(event)
        for row in columns.per_group([meaning.facts is not None for _, meaning in columns.groups]).nonzero()[0]:
            transaction = batch.transactions[row]
            assert transaction.meaning.facts
            try:
                facts = list(transaction.meaning.facts(transaction))
            except MalformedError:
                continue
            for fact in facts:
                if isinstance(fact, TransferStep):
                    self._transfers.step(transaction, fact)

    def explain(self, statistics: Statistics, summary: CaptureSummary, final: bool) -> Explanation:
        """The conclusions so far. `final` ends the transfers that are still open."""
        return Explanation(
            devices=tuple(Device(device.address, protocols=device.protocols) for device in statistics.devices),
            transfers=tuple(self._transfers.results(summary.last_ns, final)),
            transfers_omitted=self._transfers.omitted,
        )
