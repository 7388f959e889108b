"""Message lines as columns. Decoding a line into a typed row checks it, and is quicker than parsing it."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import count, repeat
from operator import attrgetter, is_
from typing import Annotated, Literal, NamedTuple

import msgspec
import numpy as np
from numpy.typing import NDArray

from hybridring import limits
from hybridring.message_ids import DIGITS, id_number, id_prefix
from hybridring.runs.format import MESSAGES, Event

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]

SENT, DELIVERED, DROPPED, IGNORED = range(len(MESSAGES))
BEACON, STATUS, COMMAND = range(3)
KINDS = ("beacon", "status", "command")
_TYPE_CODES, _KIND_CODES = ({word: code for code, word in enumerate(words)} for words in (MESSAGES, KINDS))
LEFT_OUT = -np.inf  # for a field that may also be null, which is NaN

_Time = Annotated[float, msgspec.Meta(ge=0, le=limits.DURATION)]
_Delay = Annotated[float, msgspec.Meta(ge=0, le=limits.MAGNITUDE)]
_Party = Annotated[int, msgspec.Meta(ge=0, le=limits.VEHICLES)]


class Payload(msgspec.Struct, forbid_unknown_fields=True, gc=False):
    position: float
    speed: float
    acceleration: float
    commanded_acceleration: float
    braking_capability: float
    extra: list[float | None] | msgspec.UnsetType = msgspec.UNSET


class Row(msgspec.Struct, forbid_unknown_fields=True, gc=False):
    """Decoding accepts only a beacon's line, with no other fields than these."""

    t: _Time
    event: Literal["message_sent", "message_delivered", "message_dropped", "message_ignored"]
    id: str
    kind: Literal["beacon"]
    sender: _Party
    receiver: _Party
    payload: Payload | None = None
    trigger: dict[str, float | str | None] | None = None
    latency: _Delay | None = LEFT_OUT
    duplicate_latency: _Delay | None = None
    cause: str | None = None


class RadioRow(Row, gc=False):
    added_latency: _Delay | None = None
    added_duplicate_latency: _Delay | None = None
    queue: _Delay = np.nan
    access: _Delay = np.nan
    airtime: _Delay = np.nan
    distance: float | None = LEFT_OUT
    power: float | None = LEFT_OUT
    interferer: int = 0


def row_of(event: Event, form: type[Row]) -> Row:
    """For a sound line that decoding does not accept, such as a command's. It keeps no payload."""
    unchecked = ("payload", "trigger") + ("distance", "power") * ("airtime" not in event)
    return form(**{k: event[k] for k in form.__struct_fields__ if k in event and k not in unchecked})


class Series(NamedTuple):
    """The messages whose ids share a prefix, and so are numbered in one sequence."""

    prefixes: list[str]
    place: Integers  # of each row's prefix
    number: Integers  # each row's; -1 if its id has none


class MessageColumns:
    """A row for each line, in the order of the log. A column is made when it is first read."""

    def __init__(self, rows: Sequence[Row], line: Integers) -> None:
        self.rows, self.line = rows, line

    def __len__(self) -> int:
        return len(self.rows)

    def where(self, chosen: Mask) -> "MessageColumns":
        if chosen.all():
            return self
        part = MessageColumns(self.rows_at(np.flatnonzero(chosen)), self.line[chosen])
        vars(part).update({k: v[chosen] for k, v in vars(self).items() if isinstance(v, np.ndarray)})
        return part

    def rows_at(self, places: Integers) -> list[Row]:
        return list(map(self.rows.__getitem__, places.tolist()))

    def floats(self, name: str) -> Floats:
        """Any number of a row, with NaN for None."""
        if self.rows and not hasattr(self.rows[0], name):
            return np.full(len(self), np.nan)
        return np.fromiter(map(attrgetter(name), self.rows), float, len(self))

    def lacks(self, name: str) -> Mask:
        return np.fromiter(map(is_, map(attrgetter(name), self.rows), repeat(None)), bool, len(self))

    @cached_property
    def t(self) -> Floats:
        return self.floats("t")

    @cached_property
    def latency(self) -> Floats:
        """Of a sending, NaN if it is lost at once and LEFT_OUT if the radio has yet to decide."""
        return self.floats("latency")

    @cached_property
    def type(self) -> Integers:
        """SENT, DELIVERED, DROPPED or IGNORED."""
        return _small([_TYPE_CODES[row.event] for row in self.rows])

    @cached_property
    def kind(self) -> Integers:
        """BEACON, STATUS or COMMAND."""
        return _small([_KIND_CODES[row.kind] for row in self.rows])

    @cached_property
    def sender(self) -> Integers:
        return _integers([row.sender for row in self.rows])

    @cached_property
    def receiver(self) -> Integers:
        return _integers([row.receiver for row in self.rows])

    @cached_property
    def series(self) -> Series:
        ids = [row.id for row in self.rows]
        prefixes = list(map(str.rstrip, ids, repeat(DIGITS)))
        distinct_prefixes, place = _factorised(prefixes)
        distinct_digits, which = _factorised(map(str.removeprefix, ids, prefixes))
        return Series(distinct_prefixes, place, _integers(map(id_number, distinct_digits))[which])

    @cached_property
    def links(self) -> list[tuple[str, int, int]]:
        """For each prefix of `series`, the kind, sender and receiver of its first row."""
        _, firsts = np.unique(self.series.place, return_index=True)
        return [(row.kind, row.sender, row.receiver) for row in self.rows_at(firsts)]

    @cached_property
    def ids_name_links(self) -> bool:
        """Whether each id has a number, and begins with the kind, sender and receiver of its line."""
        prefixes, place, number = self.series
        for prefix, link in zip(prefixes, self.links, strict=True):
            if prefix.removesuffix("c") != id_prefix(*link):
                return False
        links = np.array([(KINDS.index(kind), *ends) for kind, *ends in self.links]).reshape(-1, 3)
        return number.min(initial=0) >= 0 and np.array_equal(
            links[place].T, [self.kind, self.sender, self.receiver]
        )


def _factorised(words: Iterable[str]) -> tuple[list[str], Integers]:
    """The distinct words in the order of their first use, and each word's place among them."""
    places: dict[str, int] = defaultdict(count().__next__)
    found = _integers(map(places.__getitem__, words))
    return list(places), found


def _small(codes: list[int]) -> Integers:
    """Bytes are the quickest way from a list to an array."""
    return np.frombuffer(bytes(codes), np.uint8).astype(np.int64)


def _integers(values: Iterable[int]) -> Integers:
    return np.fromiter(values, np.int64)
