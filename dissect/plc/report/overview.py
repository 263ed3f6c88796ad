"""A report's first screen: its headline figures, and its answers to the five questions that people bring."""

from typing import NamedTuple

from dissect.plc.analysis.bottleneck import bottleneck
from dissect.plc.analysis.explanation import Change
from dissect.plc.analysis.result import Analysis
from dissect.plc.analysis.statistics import FURTHER
from dissect.plc.analysis.wording import duration, figure, listing, percent, size
from dissect.plc.events import Kind
from dissect.plc.report import cells
from dissect.plc.report.network import conversations
from dissect.plc.report.table import NOTHING, Tone, clipped
from dissect.plc.text import plural

ENOUGH_ANSWERS = 20
"""A device with fewer is called the slowest only if no device has this many."""


class Figure(NamedTuple):
    label: str
    value: str
    note: str
    tone: Tone = ""


class Answer(NamedTuple):
    """`link` is the ID of the place that says more."""

    question: str
    text: str
    link: str


def figures(result: Analysis) -> list[Figure]:
    total, seconds = result.statistics.total, result.duration_s
    clients, servers = _parties(result)
    more = "+" if any(link.route.server == FURTHER for link in result.statistics.links) else ""
    rate = result.per_second(total.count)
    response, slowest = total.response, result.statistics.slowest
    share = f"{percent(total.failures / total.count)} of all" if total.failures else "none"
    return [
        Figure(
            "Span", NOTHING if seconds is None else duration(seconds * 1000), plural(result.capture.frames, "frame")
        ),
        Figure("Devices", f"{len(servers):,}{more}", f"asked by {plural(len(clients), 'client')}"),
        Figure("Transactions", f"{total.count:,}", f"{figure(rate)} a second" if rate else ""),
        Figure("Failures", f"{total.failures:,}", share, "bad" if total.failures else ""),
        Figure("Median response", duration(response.p50_ms), f"99% within {duration(response.p99_ms)}")
        if response
        else Figure("Median response", NOTHING, "nothing timed"),
        Figure("Slowest response", duration(response.max_ms), result.name(slowest[0].route.server))
        if response
        else Figure("Slowest response", NOTHING, "nothing timed"),
    ]


def answers(result: Analysis) -> list[Answer]:
    return [
        Answer("Who talks to whom?", _who(result), "network"),
        Answer("What is slow: network, scan or client?", _why_slow(result), "timing"),
        Answer("What failed or was retried?", _what_failed(result), "worst"),
        Answer("Who stopped a PLC or loaded a program?", _who_changed(result), "transfers"),
        Answer("Better or worse than before?", _trend(result), ""),
    ]


def _parties(result: Analysis) -> tuple[set[str], set[str]]:
    found = [each for each in conversations(result) if each.server != FURTHER]
    found = [each for each in found if each.confirmed] or found
    return {each.client for each in found}, {each.server for each in found}


def _who(result: Analysis) -> str:
    clients, servers = _parties(result)
    protocols = sorted({link.route.protocol for link in result.statistics.links} - {FURTHER})
    who = (
        listing([result.name(client) for client in sorted(clients)])
        if len(clients) <= 2
        else plural(len(clients), "client")
    )
    whom = (
        listing([result.name(server) for server in sorted(servers)])
        if len(servers) <= 2
        else plural(len(servers), "device")
    )
    text = (
        f"{who} {'asks' if len(clients) == 1 else 'ask'} {whom} in {listing([*map(cells.protocol_name, protocols)])}."
    )
    accesses = [(device.address, access) for device in result.devices for access in device.variables]
    read = {(address, access.variable) for address, access in accesses if access.reads or access.reports}
    written = {(address, access.variable) for address, access in accesses if access.writes}
    if accesses:
        least = "At least " if any(device.variables_omitted for device in result.devices) else ""
        names = f" ({listing(sorted({clipped(name, 24) for _, name in written}), 3)})" if written else ""
        verb = "is" if len(read) == 1 else "are"
        changed = f"{len(written):,}" if written else "none"
        text += f" {least}{plural(len(read), 'variable')} {verb} read and {changed} written{names}."
    return text


def _why_slow(result: Analysis) -> str:
    _, servers = _parties(result)
    timed = [(device, device.response) for device in result.statistics.devices if device.response]
    if not timed:
        return "No answer in this capture could be timed."
    device, _ = max(
        timed, key=lambda each: (each[0].address in servers, each[1].count >= ENOUGH_ANSWERS, each[1].mean_ms)
    )
    found = bottleneck(device)
    lead = f"{result.name(device.address)} is the slowest device." if len(servers) > 1 else ""
    return (
        f"{lead} {found.text if found else ''}".strip() or "Every answer came within one tick of the capture's clock."
    )


def _what_failed(result: Analysis) -> str:
    statistics, total = result.statistics, result.statistics.total
    repeats = sum(row.count for row in statistics.events if row.kind is Kind.RETRANSMISSION)
    counts = (
        (total.outcomes.get("error", 0), "error"),
        (total.outcomes.get("partial", 0), "partial answer"),
        (total.outcomes.get("unanswered", 0) - total.unseen, "unanswered request"),
        (repeats, "retransmission"),
    )
    found = listing([plural(count, noun) for count, noun in counts if count])
    text = f"{found}." if found else "Nothing failed, and nothing was retransmitted."
    if statistics.failed:
        first = statistics.failed[0]
        reason = "unanswered" if first.outcome == "unanswered" else clipped(first.status or first.outcome, 90)
        text += f" The first failure is at frame {cells.frames_text(result, first.frames[:1])}: "
        text += f"{first.service} to {result.name(first.route.server)}, {reason}.".replace("….", "…")
    if total.unseen:
        text += f" The capture may have missed {plural(total.unseen, 'answer')}."
    return text


def _who_changed(result: Analysis) -> str:
    timeline = result.explanation.timeline
    stops = [change for change in timeline if change.by and change.event in ("stop", "program", "reset")]
    halts = [change for change in timeline if not change.by and change.event in ("stop", "program", "fault")]
    loads = [each for each in result.transfers if each.kind == "download" and each.what != "data"]
    loads.sort(key=lambda each: (each.what != "program", each.outcome != "completed"))
    stops.sort(key=lambda stop: not loads or stop.device != loads[0].device)
    sentences = []
    if stops:
        verb = "reset" if stops[0].event == "reset" else "stopped"
        sentences.append(f"{result.name(stops[0].by)} {verb} {result.name(stops[0].device)}{_when(stops[0])}.")
    elif halts:
        sentences.append(
            f"{result.name(halts[0].device)} reported {halts[0].event} mode{_when(halts[0])}; no command was seen."
        )
    if loads:
        load = loads[0]
        took = "" if load.duration_ms is None else f" in {duration(load.duration_ms)}"
        ending = "" if load.outcome == "completed" else f", {cells.words(load.outcome)}"
        what = f"{clipped(load.name, 32) or 'a ' + load.what} into {result.name(load.device)}"
        verb = "began to load" if ending else "loaded"
        who = "The same station" if stops and stops[0].by == load.peer else result.name(load.peer)
        sentences.append(f"{who} {verb} {what} ({size(load.bytes)}{took}{ending}).")
    if len(stops) > 1 or len(loads) > 1:
        least = "At least" if result.explanation.timeline_omitted else "In all"
        sentences.append(f"{least} {plural(len(stops), 'stop')} and {plural(len(loads), 'load')}.")
    return " ".join(sentences) or "Nobody: the capture shows no stop command and no program load."


def _when(change: Change) -> str:
    return f" at {change.time[11:19]}" if change.time else ""


def _trend(result: Analysis) -> str:
    budgets = result.explanation.budgets
    met = f" Budgets met: {sum(each.met for each in budgets):,} of {len(budgets):,}." if budgets else ""
    return f"That takes two captures: run `plcdissect compare BEFORE AFTER`.{met}"
