"""Numbers each client's use of each service of each device, and counts the variables that it addresses."""

from __future__ import annotations

from collections import Counter, defaultdict
from dataclasses import dataclass, field

import numpy as np

from dissect.plc.analysis.columns import UNCONFIRMED, Columns, Ints
from dissect.plc.matching.transaction import Effect, Meaning, Route

MAX_FLOWS = 16_384
MAX_TARGETS_PER_FLOW = 2000
MAX_TARGET_TEXT = 4 << 20
"""Characters in all the variables' names, with an allowance for each entry."""
_ENTRY_COST = 64
NO_FLOW = 0
"""The number of every flow that came after the table was full."""


@dataclass(slots=True, eq=False)
class Flow:
    """One service on one route."""

    number: int
    route: Route
    service: str
    effect: Effect
    unconfirmed: bool
    targets: dict[str | tuple[str, ...], int] = field(default_factory=dict)
    """Requests by target, or by the variables of one that names several."""
    omitted: int = 0
    """Requests whose target found no room."""

    @property
    def reports(self) -> bool:
        """The route's client sends its own values, unasked."""
        return self.unconfirmed and self.effect == "read"


class Flows:
    """All flows, by number."""

    def __init__(self) -> None:
        self.all = [Flow(NO_FLOW, Route("", "", "", ""), "", "other", False)]
        self.overflowed = False
        self._by_key: dict[tuple[Route, str, Effect], Flow] = {}
        self._room = MAX_TARGET_TEXT

    def add(self, columns: Columns) -> Ints:
        """Count a batch. Returns the number of each row's flow."""
        numbers: list[int] = []
        counts = np.bincount(columns.group).tolist()
        for (route, meaning), count in zip(columns.groups, counts, strict=True):
            flow = self._by_key.get((route, meaning.service, meaning.effect))
            if flow is None:
                flow = self._new(route, meaning, columns.outcome[columns.group_first[len(numbers)]] == UNCONFIRMED)
            numbers.append(flow.number)
            if flow.effect in ("read", "write") and (target := meaning.variables or meaning.target):
                if target in flow.targets:
                    flow.targets[target] += count
                elif self._room > 0 and len(flow.targets) < MAX_TARGETS_PER_FLOW:
                    self._room -= _ENTRY_COST * (1 + len(meaning.variables)) + sum(map(len, target))
                    flow.targets[target] = count
                else:
                    flow.omitted += count
        return columns.per_group(numbers)

    def accesses(self) -> dict[str, dict[tuple[str, str], Counter[str]]]:
        """By device, then by client and variable: the counts of "read", "write" and "report"."""
        found: dict[str, dict[tuple[str, str], Counter[str]]] = defaultdict(lambda: defaultdict(Counter))
        for flow in self.all:
            client, device = flow.route.client, flow.route.server
            if flow.reports:
                client, device = device, client
            for target, count in flow.targets.items():
                for variable in (target,) if isinstance(target, str) else target:
                    found[device][client, variable]["report" if flow.reports else flow.effect] += count
        return found

    def _new(self, route: Route, meaning: Meaning, unconfirmed: bool) -> Flow:
        if len(self.all) > MAX_FLOWS:
            self.overflowed = True
            return self.all[NO_FLOW]
        flow = Flow(len(self.all), route, meaning.service, meaning.effect, bool(unconfirmed))
        self._by_key[route, meaning.service, meaning.effect] = flow
        self.all.append(flow)
        return flow
