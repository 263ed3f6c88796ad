"""A request and its answer."""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Iterable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import TYPE_CHECKING, Literal, NamedTuple, TypeAlias

from dissect.plc.capture.frame import UNTIMED, Stamp

if TYPE_CHECKING:
    from dissect.plc.matching.channel import Channel
    from dissect.plc.matching.facts import Fact

Outcome: TypeAlias = Literal["ok", "error", "partial", "unanswered", "cut_off", "orphan", "unconfirmed"]
Effect: TypeAlias = Literal["read", "write", "control", "program", "other"]

COLUMNS = (
    "protocol",
    "carrier",
    "client",
    "server",
    "service",
    "target",
    "id",
    "request_frame",
    "response_frame",
    "time",
    "response_ms",
    "server_ms",
    "total_ms",
    "outcome",
    "status",
    "retransmissions",
    "request_bytes",
    "response_bytes",
)

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def iso_time(nanoseconds: int) -> str | None:
    """ISO 8601 in UTC with nine decimals; None for no time, or one outside the calendar."""
    if nanoseconds == UNTIMED:
        return None
    seconds, fraction = divmod(nanoseconds, 1_000_000_000)
    try:
        return f"{(_EPOCH + timedelta(seconds=seconds)).isoformat()[:19]}.{fraction:09d}Z"
    except OverflowError:
        return None


class Route(NamedTuple):
    """Who asks whom, and how."""

    protocol: str
    carrier: str
    client: str
    server: str
    relayed: bool = False
    """A bridge passes the answers on, or they wait for a poll, so their times do not show the server's scan."""


@dataclass(frozen=True, slots=True, eq=False)
class Meaning:
    """What a request asks for. Requests that differ only in ID and written values share one."""

    service: str
    target: str = ""
    effect: Effect = "other"
    """`read` and `write` are for data; `control` changes the mode; `program` moves or edits a program or file."""
    count: int = 0
    """The quantity that device limits apply to: variables, registers, coils or objects."""
    data_bytes: int = 0
    """The bytes of data to be read or written, where the request says."""
    variables: tuple[str, ...] = ()
    """The separate things addressed, where `target` names several."""
    replies: Collection[Hashable] = ()
    """The codes that an answer may carry. Empty allows any."""
    facts: Callable[[Transaction], Iterable[Fact]] | None = None
    """Reads the finished transaction, whatever its outcome. May raise MalformedError."""

    def expects(self, code: Hashable) -> bool:
        """Whether an answer may carry this code. None answers any request."""
        return code is None or not self.replies or code in self.replies


class Transaction:
    """A request, its answer, or both. The attributes named in `COLUMNS` are public; the rest may change."""

    __slots__ = (
        "ack_ns", "answer_began", "answered", "began", "channel", "connection", "delivered", "guessed", "id", "idle_ns",
        "key", "lost_ns", "meaning", "outcome", "outstanding", "pending", "queued_ns", "request", "request_missing",
        "requested", "response", "response_missing", "retransmissions", "rivals", "route", "status", "unseen",
    )  # fmt: skip

    def __init__(
        self,
        channel: Channel,
        route: Route,
        key: Hashable,
        id: int | None,
        meaning: Meaning,
        began: Stamp | None,
        requested: Stamp | None,
        request: bytes,
    ) -> None:
        self.channel = channel
        self.connection = channel.connection
        self.route = route
        self.key = key
        self.id = id
        self.meaning = meaning
        self.began = began
        self.requested = requested
        self.request = request
        self.answer_began: Stamp | None = None
        self.answered: Stamp | None = None
        self.response = b""
        self.outcome: Outcome = "cut_off"
        self.status = ""
        self.retransmissions = 0
        self.request_missing = self.response_missing = 0
        """Bytes that the snap length cut off `request` and `response`."""
        self.pending = True
        self.outstanding = 1
        """Requests pending on its channel when it was sent, itself included."""
        self.idle_ns: int | None = None
        """The client's own gap: from the channel's last answer to this request, if the one before was answered."""
        self.queued_ns = 0
        """How long it waited until the channel's earlier requests were answered."""
        self.ack_ns: int | None = None
        """From request complete to the transport's acknowledgement, if that came in a frame of its own."""
        self.lost_ns = 0
        """Time lost to retransmission."""
        self.guessed = False
        """Paired although the answer did not echo the ID."""
        self.unseen = False
        """Unanswered, but the capture missed frames in which the answer would be."""
        self.delivered = False
        """Handed on by the ledger, so no longer to be changed."""
        self.rivals: tuple[Transaction, ...] = ()
        """The requests that used the same key just before, oldest first."""

    @property
    def stamp(self) -> Stamp:
        """Its place in the capture: the frame that completes the request, or an orphan's answer."""
        return self.requested or self.answered or (0, UNTIMED)

    @property
    def protocol(self) -> str:
        return self.route.protocol

    @property
    def carrier(self) -> str:
        return self.route.carrier

    @property
    def client(self) -> str:
        return self.route.client

    @property
    def server(self) -> str:
        return self.route.server

    @property
    def service(self) -> str:
        return self.meaning.service

    @property
    def target(self) -> str:
        return self.meaning.target

    @property
    def request_frame(self) -> int | None:
        return self.requested[0] if self.requested else None

    @property
    def response_frame(self) -> int | None:
        return self.answered[0] if self.answered else None

    @property
    def time_ns(self) -> int:
        """When the request began, or an orphan's answer; UNTIMED if the capture has no times."""
        return (self.began or self.answer_began or self.stamp)[1]

    @property
    def time(self) -> str | None:
        return iso_time(self.time_ns)

    @property
    def response_ms(self) -> float | None:
        return _milliseconds(self.requested, self.answered)

    @property
    def server_ms(self) -> float | None:
        return _milliseconds(self.requested, self.answer_began)

    @property
    def total_ms(self) -> float | None:
        return _milliseconds(self.began, self.answered)

    @property
    def request_bytes(self) -> int:
        return len(self.request) + self.request_missing

    @property
    def response_bytes(self) -> int:
        return len(self.response) + self.response_missing

    def as_dict(self) -> dict[str, str | int | float | None]:
        """The columns, by name."""
        return {name: getattr(self, name) for name in COLUMNS}

    def __repr__(self) -> str:
        what = f"{self.protocol} {self.service} {self.target}".rstrip()
        return f"<Transaction {what}: frames {self.request_frame} and {self.response_frame}, {self.outcome}>"


def _milliseconds(start: Stamp | None, end: Stamp | None) -> float | None:
    if start is None or end is None or start[1] == UNTIMED or end[1] < start[1]:
        return None
    return (end[1] - start[1]) / 1e6
