"""Turns batches of transactions and events into an Analysis."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from dissect.plc.analysis.collector import Collector
from dissect.plc.analysis.columns import Columns
from dissect.plc.analysis.explain import Explainer
from dissect.plc.analysis.result import Analysis
from dissect.plc.analysis.site import Site
from dissect.plc.batch import Batch, CaptureSummary


class Analyzer:
    """Takes every batch of a capture, in bounded memory. With `extract`, transfers are saved in that folder."""

    def __init__(self, site: Site | None = None, extract: Path | None = None, selection: str = "") -> None:
        self._selection = selection
        self._site_name = site.name if site else ""
        self._collector = Collector()
        self._explainer = Explainer(site, extract)

    def add(self, batch: Batch) -> None:
        if batch.transactions or batch.events:
            columns = Columns(batch.transactions)
            self._collector.add(batch, columns)
            self._explainer.add(batch, columns)

    def snapshot(self, summary: CaptureSummary) -> Analysis:
        """The analysis so far, without scan times, polls and sequence diagrams. More batches may follow."""
        return self._analysis(summary, final=False)

    def finish(self, summary: CaptureSummary) -> Analysis:
        """The whole analysis, once the last batch has been added."""
        return self._analysis(summary, final=True)

    def _analysis(self, summary: CaptureSummary, final: bool) -> Analysis:
        # The reader goes on changing its summary.
        summary = replace(
            summary, names=list(summary.names), other=dict(summary.other), warnings=list(summary.warnings)
        )
        statistics = self._collector.statistics(summary.last_ns, final)
        explanation = self._explainer.explain(statistics, summary, final)
        return Analysis(summary, statistics, explanation, self._site_name, self._selection)
