"""What a law knows at one instant. Flags are 1.0 or 0.0."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

EXTRAS = 4  # the numbers that a law may add to its beacons


class Beacon(NamedTuple):
    """The newest beacon from one vehicle. Nothing in it fades on a stale link."""

    heard: float = 0.0  # 0 until the first one
    live: float = 0.0
    sent: float = 0.0
    age: float = 0.0
    speed: float = 0.0
    acceleration: float = 0.0
    command: float = 0.0
    extra: tuple[float, ...] = (0.0,) * EXTRAS
    distance: float = 0.0  # along the road, from this vehicle's front now to the sender's when it sent


class Beacons(tuple[Beacon, ...]):
    """Nearest first. A vehicle beyond those that it listens to is one that it has never heard."""

    t = 0.0

    def __getitem__(self, place: Any) -> Any:
        if not isinstance(place, slice) and place >= len(self):
            return Beacon(age=self.t)
        return super().__getitem__(place)


_NOBODY, _UNHEARD = Beacons(), Beacon()


class Readings(NamedTuple):
    """A situation as a tuple: in this order it is constructed, and unpacks."""

    t: float
    speed: float
    acceleration: float
    state: Any
    following: float
    visible: float
    gap: float
    lead_speed: float
    lead_acceleration: float
    lead_command: float
    speed_limit: float
    headway: float
    standstill_gap: float


@dataclass(slots=True)
class Situation:
    t: float
    speed: float
    acceleration: float
    state: Any  # the law's own, integrated from its rate: a number, or a tuple of several
    following: float  # the supervisor has chosen following, not cruise
    visible: float  # gap and lead_speed mean something
    gap: float
    lead_speed: float
    lead_acceleration: float  # by beacon, times link_share
    lead_command: float
    speed_limit: float  # lowered while it waits as a leader
    headway: float  # as the coordinator has scheduled it
    standstill_gap: float

    following_share: float = 1.0  # rises from 0 to 1 once following begins
    spacing_share: float = 1.0  # rises likewise, and falls to h/h_d when a formation widens the headway
    link_share: float = 1.0  # fades to 0 while the lead's link is stale
    noise: float = 0.0  # a standard normal draw, held for the law's `noise_period`
    place: int = 0  # in its platoon, whose leader has 0
    locked: float = 0.0  # its platoon has formed, and it has a gap to keep in the formation
    linked: float = 0.0  # it has a link from its lead and, where vehicles listen to leaders, from its leader
    lead_length: float = 0.0
    lengths_to_leader: float = 0.0  # of the vehicles ahead of it in its platoon, the leader included
    memory: Any = ()
    ahead: Sequence[Beacon] = _NOBODY
    behind: Sequence[Beacon] = _NOBODY
    leader: Beacon = _UNHEARD

    # It also does what its `Readings` do. It is no tuple itself, as making one would double a step's cost.
    _fields = Readings._fields

    def __iter__(self) -> Iterator[Any]:
        return (getattr(self, name) for name in self._fields)

    def __len__(self) -> int:
        return len(self._fields)

    def __getitem__(self, place: Any) -> Any:
        return tuple(self)[place]

    def __hash__(self) -> int:
        return hash(tuple(self))

    def _asdict(self) -> dict[str, Any]:
        return Readings(*self)._asdict()

    def _replace(self, **changes: Any) -> "Situation":
        return Situation(**{name: getattr(self, name) for name in Situation.__slots__} | changes)

    @staticmethod
    def _make(readings: Iterable[Any]) -> "Situation":
        return Situation(*readings)
