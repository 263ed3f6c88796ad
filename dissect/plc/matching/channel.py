"""Pairs the requests that one end of a connection sends with their answers.

The rules:

- An answer belongs to the pending request with its key, if it carries a code that this request expects.
- A request whose key is still pending closes the older one as unanswered, so a lost answer shifts nothing.
- More answers than that expects, or requests far closer than an answer takes, show that the client pipelines under one
  key. The burst is then paired in order, and so are later ones that are as tight.
- An answer with an unknown key goes to the only pending request if it fits, and is marked as a guess. The guess is
  taken back if that request's own answer follows, and then no more are made.
- Under a reused key, an answer is an orphan if it began before the request, or after a gap in both directions.

Pairs can be revised because the ledger holds finished transactions for a while.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable
from itertools import islice, pairwise
from typing import TYPE_CHECKING, NamedTuple

from dissect.plc.capture.frame import UNTIMED, Stamp
from dissect.plc.events import Kind
from dissect.plc.matching.ledger import LARGE_MESSAGE
from dissect.plc.matching.transaction import Meaning, Outcome, Route, Transaction

if TYPE_CHECKING:
    from dissect.plc.context import Context
    from dissect.plc.matching.connection import Sender

MAX_RIVALS = 16
MAX_GUESSES = 16
"""That can still be taken back."""
_CLEARLY = 4
"""The factor by which the time between two requests must differ from an answer's, to be called longer or shorter."""
_JITTER_NS = 1_000_000
_WIDEST_SPACING_NS = 100_000_000
"""Between the requests of a burst."""
UNKNOWN = Meaning("unknown")
_BACKWARDS = "not timed: the capture's clock went backwards"
_CUT = "the end of the answer was not captured"


class _Answer(NamedTuple):
    began: Stamp | None
    complete: Stamp | None
    data: bytes
    outcome: Outcome
    status: str


class Channel:
    """One end's requests on one connection.

    `agrees(transaction, answer)` says whether an answer's bytes suit a request. It is asked only where keys and codes
    do not decide, so it may be as strict as the protocol allows.
    """

    def __init__(self, context: Context, connection: int, agrees: Callable[[Transaction, bytes], bool] | None) -> None:
        self.connection = connection
        self.pending: dict[Hashable, Transaction] = {}
        self._agrees = agrees
        self._context = context
        self._ledger = context.ledger
        self._queue = context.ledger.queue
        self._timeout = context.ledger.timeout_ns
        self._trace = context.trace
        self._asker: Sender | None = None
        self._latest: Transaction | None = None
        self._answered_at = UNTIMED
        self._guesses: dict[Hashable, tuple[Transaction, int | None]] = {}
        self._echoes = False
        """A guess has proved wrong."""
        self._stranger_at: int | None = None
        """When the last answer with an unknown key came."""
        self._doubted = False
        self._depth = 1
        self._burst_spacing = 0

    def request(
        self, sender: Sender, route: Route, key: Hashable, id: int | None, meaning: Meaning, data: bytes
    ) -> Transaction:
        """A request is complete. `data` is the application's message, without its carrier."""
        first = sender.first
        transaction = Transaction(self, route, key, id, meaning, first, sender.last, data)
        pending = self.pending
        if pending:
            if key in pending:
                self._supersede(pending[key], transaction)
            transaction.outstanding = len(pending) + 1
        if self._latest and self._latest.answered and self._answered_at != UNTIMED:
            transaction.idle_ns = first[1] - self._answered_at
        pending[key] = self._latest = transaction
        self._asker = sender
        self._queue.append(transaction)
        sender.recent.append((sender.position, transaction))
        if sender.resent or sender.missing or self._trace or len(data) > LARGE_MESSAGE:
            self._account(sender, transaction, is_answer=False)
        return transaction

    def unconfirmed(self, sender: Sender, route: Route, id: int | None, meaning: Meaning, data: bytes) -> Transaction:
        """A message that expects no answer is complete. Its sender is the route's client."""
        transaction = Transaction(self, route, None, id, meaning, sender.first, sender.last, data)
        transaction.pending = False
        transaction.outcome = "unconfirmed"
        self._queue.append(transaction)
        sender.recent.append((sender.position, transaction))
        self._account(sender, transaction, is_answer=False)
        return transaction

    def answer(
        self,
        sender: Sender,
        route: Route,
        key: Hashable,
        id: int | None,
        code: Hashable,
        data: bytes,
        outcome: Outcome = "ok",
        status: str = "",
        alone: Meaning = UNKNOWN,
    ) -> Transaction:
        """An answer is complete; returns its transaction.

        `code` is looked for in the request's `Meaning.replies`; None answers any request. If the request is not in the
        capture, the orphan takes `route`, `id` and the meaning that the answer has `alone`.
        """
        last = sender.last
        transaction = self.pending.get(key)
        if (
            transaction is not None
            and not transaction.rivals
            and (code in transaction.meaning.replies or code is None or not transaction.meaning.replies)
            and (asked := transaction.requested)
            and 0 <= last[1] - asked[1] <= self._timeout
            and sender.peer.gap_frame <= asked[0] <= sender.first[0]
        ):
            del self.pending[key]
        else:
            transaction = self._search(sender, key, id, code, data)
            if transaction is None:
                transaction = self._orphan(route, id, alone)
                outcome = "orphan"
            elif transaction.guessed:
                status = _joined(status, _not_echoed(transaction, id))
            elif UNTIMED < last[1] < transaction.stamp[1]:
                status = _joined(status, _BACKWARDS)
        transaction.pending = False
        transaction.answer_began = sender.first
        transaction.answered = last
        transaction.response = data
        transaction.outcome = outcome
        transaction.status = status
        if transaction.outstanding > 1:
            transaction.queued_ns = max(0, min(self._answered_at, sender.first[1]) - transaction.stamp[1])
        self._answered_at = last[1]
        sender.recent.append((sender.position, transaction))
        if sender.resent or sender.missing or self._trace or len(data) > LARGE_MESSAGE:
            self._account(sender, transaction, is_answer=True)
        return transaction

    def close(self, outcome: Outcome, reason: str, now: int = UNTIMED) -> None:
        """No pending request will be answered. `now` is needed if it is later than the connection's last message."""
        if self._asker:
            now = max(now, self._asker.last[1], self._asker.peer.last[1])
        for transaction in list(self.pending.values()):
            self._give_up(transaction, outcome, reason, now)

    def abandon(self, transaction: Transaction, outcome: Outcome, reason: str) -> None:
        """Stop waiting for the answer to one request."""
        if self.pending.get(transaction.key) is transaction:
            del self.pending[transaction.key]
        reason = _joined(reason, transaction.status)  # a decoder may have marked it as a guess
        transaction.pending = False
        transaction.outcome = outcome
        transaction.status = reason
        if transaction.unseen:
            return
        if outcome == "unanswered" and self._asker and self._asker.peer.gap_frame >= transaction.stamp[0]:
            transaction.unseen = True
            transaction.status = f"{reason}; the capture missed frames in which the answer may be"

    def _account(self, sender: Sender, transaction: Transaction, is_answer: bool) -> None:
        """The rare work on a message, kept out of the two hot methods."""
        transaction.retransmissions += sender.resent
        transaction.lost_ns += sender.lost_ns
        sender.resent = sender.lost_ns = 0
        if sender.missing and is_answer:
            transaction.response_missing = sender.missing
            transaction.status = _joined(transaction.status, _CUT)
        elif sender.missing:
            transaction.request_missing = sender.missing
        size = len(transaction.response if is_answer else transaction.request)
        if size > LARGE_MESSAGE:
            self._ledger.large.append((transaction, size))
        if self._trace:
            self._trace.message(sender.last, transaction, is_answer)

    def _give_up(self, request: Transaction, outcome: Outcome, reason: str, now: int) -> None:
        """Like `abandon`, unless the request is overdue, which the ledger sees only between batches."""
        if self._in_time(request, now):
            self.abandon(request, outcome, reason)
        else:
            self._ledger.time_out(request)

    def _supersede(self, older: Transaction, newer: Transaction) -> None:
        reason = "the client asked again" if older.id is None else "its ID was used again"
        self._give_up(older, "unanswered", reason, newer.stamp[1])
        newer.rivals = (*older.rivals[1 - MAX_RIVALS :], older)
        older.rivals = ()
        if older.requested == newer.requested:
            self._depth = max(self._depth, 1 + sum(rival.requested == newer.requested for rival in newer.rivals))

    def _search(self, sender: Sender, key: Hashable, id: int | None, code: Hashable, data: bytes) -> Transaction | None:
        """Find the request of an answer that its key alone does not place, and take it out of `pending`."""
        now = sender.last[1]
        while self.pending and not self._in_time(oldest := next(iter(self.pending.values())), now):
            self._ledger.time_out(oldest)
        if key in self.pending and not self._in_time(self.pending[key], now):
            self._ledger.time_out(self.pending[key])
        if (newest := self.pending.get(key)) is not None:
            if sender.peer.gap_frame > newest.stamp[0] <= sender.gap_frame and self._reuses_key(newest):
                newest.unseen = True
                self.abandon(newest, "unanswered", "the capture may have missed its answer and a later request")
                return None
            found = self._among_rivals(newest, code, data, sender)
            if found is newest:
                del self.pending[key]
            return found
        if self._latest and self._latest.key == key and self._latest.rivals:
            return self._repair_burst(self._latest, code, data, now)
        if key in self._guesses and self._fits(self._guesses[key][0], code, data, now):
            return self._retract_guess(*self._guesses.pop(key))
        return None if self._echoes else self._only_pending(key, id, code, data, now)

    def _before(self, request: Transaction) -> list[Transaction]:
        """The last few requests before this one."""
        recent = self._asker.recent if self._asker else ()
        return [other for _, other in recent if other.channel is self and other is not request and other.requested]

    def _reuses_key(self, request: Transaction) -> bool:
        answered = (other for _, other in self._asker.peer.recent if other.channel is self) if self._asker else ()
        others = (*self._before(request), *answered)
        return request.id is None or any(other.id == request.id and other is not request for other in others)

    def _quickest(self, request: Transaction) -> int:
        """The shortest time in which one of the last few requests was answered."""
        times = (other.answered[1] - other.stamp[1] for other in self._before(request) if other.answered)
        return min(times, default=_WIDEST_SPACING_NS)

    def _among_rivals(self, newest: Transaction, code: Hashable, data: bytes, sender: Sender) -> Transaction | None:
        now = sender.last[1]
        burst = [*newest.rivals, newest]
        answered = max((index for index, request in enumerate(burst) if request.answered), default=-1)
        waiting = burst[answered + 1 :]
        if len(waiting) > 1 and newest.stamp[1] - waiting[-2].stamp[1] <= min(
            now - newest.stamp[1], _WIDEST_SPACING_NS
        ):
            self._doubt(newest, sender.last)
        # No client retries long before an answer can be there.
        if (
            answered < 0
            and newest.id is not None
            and _CLEARLY * (newest.stamp[1] - burst[0].stamp[1]) <= now - newest.stamp[1]
        ):
            self._learn_burst(burst, now)
        for request, following in pairwise(waiting[-self._depth :]):
            if self._pipelined(request, following, now) and self._fits(request, code, data, now):
                return _revived(request)
        early = sender.first[0] < (newest.began or newest.stamp)[0] and self._reuses_key(newest)
        if early or not self._fits(newest, code, data, now):
            for request in reversed(waiting[:-1]):
                if request.stamp[0] <= sender.first[0] and self._fits(request, code, data, now):
                    return _revived(request)
        return newest if _expects(newest, code) and not early else None

    def _repair_burst(self, newest: Transaction, code: Hashable, data: bytes, now: int) -> Transaction | None:
        """One answer more than expected: move the burst's answers one request back, which frees the newest."""
        burst = [*newest.rivals, newest]
        free = max((index for index, request in enumerate(burst) if not request.answered), default=None)
        if free is None or not newest.answered or not self._fits(newest, code, data, now):
            return None
        burst = burst[free:]
        moves = [(request, _answer_of(following)) for request, following in pairwise(burst)]
        if not all(self._fits(request, None, answer.data, now) for request, answer in moves):
            return None
        for request, answer in moves:
            _give(_revived(request), answer)
        for place, (request, following) in enumerate(pairwise(burst), 2):
            following.outstanding = max(following.outstanding, place)
            following.queued_ns = max(0, (request.answered or request.stamp)[1] - following.stamp[1])
        self._learn_burst(burst, now)
        return newest

    def _doubt(self, request: Transaction, stamp: Stamp) -> None:
        if not self._doubted and stamp[1] != UNTIMED:
            self._doubted = True
            detail = "several requests with one ID were outstanding, so their answers are told apart only by order"
            self._context.event(Kind.GUESS, stamp, request.client, request.server, detail)

    def _learn_burst(self, burst: list[Transaction], now: int) -> None:
        spacing = max((following.stamp[1] - request.stamp[1] for request, following in pairwise(burst)), default=0)
        if spacing <= min(now - burst[-1].stamp[1], _WIDEST_SPACING_NS) and now != UNTIMED:
            self._depth = max(self._depth, len(burst))
            self._burst_spacing = max(self._burst_spacing, spacing + spacing // 2 + _JITTER_NS)

    def _pipelined(self, request: Transaction, following: Transaction, now: int) -> bool:
        """Whether `following` was sent in a burst with `request`, or at once to refill a window that held it.

        A client that asks again only after an answer was due is retrying or polling on.
        """
        sent = following.stamp[1]
        if sent - request.stamp[1] <= min(self._burst_spacing, self._quickest(following) + _JITTER_NS):
            return True
        answers = (other.answered[1] for other in self._before(following) if other.answered)
        freed = max((time for time in answers if request.stamp[1] <= time <= sent), default=None)
        return freed is not None and sent - freed <= min(now - sent, _WIDEST_SPACING_NS)

    def _only_pending(self, key: Hashable, id: int | None, code: Hashable, data: bytes, now: int) -> Transaction | None:
        habit, self._stranger_at = self._stranger_at == self._answered_at, now
        if not self.pending or self._asker is None:
            return None
        request, *older = islice(reversed(self.pending.values()), 2)
        # Where no ID is ever echoed, a request whose answer was lost must not keep all later ones from pairing.
        if older and not (habit and request.stamp[1] - older[0].stamp[1] > _CLEARLY * (now - request.stamp[1])):
            return None
        previous = self._before(request)
        if self._asker.gap_frame and self._asker.gap_frame >= (previous[-1] if previous else request).stamp[0]:
            return None  # its own request may be what the capture missed
        if any(other.key == key and other.outcome == "unanswered" for other in previous[-4:]):
            return None  # a late answer
        if not self._fits(request, code, data, now):
            return None
        del self.pending[request.key]
        request.guessed = True
        self._guesses[request.key] = (request, id)
        if len(self._guesses) > MAX_GUESSES:
            del self._guesses[next(iter(self._guesses))]
        return request

    def _retract_guess(self, request: Transaction, id: int | None) -> Transaction:
        answer = _answer_of(request)
        status = answer.status.removesuffix(_not_echoed(request, id)).removesuffix("; ")
        _give(
            self._orphan(request.route, id, Meaning(request.service)), answer._replace(outcome="orphan", status=status)
        )
        self._ledger.disordered = True
        self._echoes = True
        request.guessed = False
        return request

    def _orphan(self, route: Route, id: int | None, meaning: Meaning) -> Transaction:
        orphan = Transaction(self, route, None, id, meaning, None, None, b"")
        orphan.pending = False
        self._queue.append(orphan)
        return orphan

    def _in_time(self, request: Transaction, now: int) -> bool:
        sent = request.stamp[1]
        return now - sent <= self._timeout or sent == UNTIMED

    def _fits(self, request: Transaction, code: Hashable, data: bytes, now: int) -> bool:
        return (
            not request.delivered
            and (request.pending or now - (request.answered or request.stamp)[1] < self._ledger.hold_ns)
            and self._in_time(request, now)
            and _expects(request, code)
            and (self._agrees is None or self._agrees(request, data))
        )


def _expects(request: Transaction, code: Hashable) -> bool:
    return code is None or not request.meaning.replies or code in request.meaning.replies


def _joined(*reasons: str) -> str:
    return "; ".join(filter(None, reasons))


def _not_echoed(request: Transaction, id: int | None) -> str:
    carried = "no ID" if id is None else "another address" if id == request.id else f"ID {id}"
    return f"paired as the only pending request: the answer carries {carried}"


def _revived(request: Transaction) -> Transaction:
    request.unseen = False
    return request


def _answer_of(request: Transaction) -> _Answer:
    return _Answer(request.answer_began, request.answered, request.response, request.outcome, request.status)


def _give(request: Transaction, answer: _Answer) -> None:
    request.answer_began, request.answered, request.response, request.outcome, request.status = answer
