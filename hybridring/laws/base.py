"""The base of every control law, built in or not."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from hybridring import limits
from hybridring.errors import InputError, suggest
from hybridring.laws.situation import Situation

# The methods that run once for an event, and so may write to memory. Their places are their codes.
HOOKS = ("on_start", "on_switch", "on_tick", "on_beacon", "announce")
ON_START, ON_SWITCH, ON_TICK, ON_BEACON, ANNOUNCE = range(len(HOOKS))


class Traits(NamedTuple):
    """A law's class keywords. The functions among them take an object that has the law's keys."""

    states: int = 1
    memory: int = 0
    ahead: int = 0  # the beacons that it needs, as in [v2v]
    behind: int = 0
    leader: bool = False
    supervised: bool = True  # it obeys `s.following` and `s.headway`, and so can join a formation
    eases_in: bool = False  # `s.link_share` rises from zero, where it would otherwise jump to one
    anti_windup: bool = True
    relays_at_once: bool = True  # its beacon's command already answers one that arrives at the same instant
    steady_gap: Callable[[Any, float, float], float] | None = None  # of the keys, speed and speed limit
    leader_gap: Callable[[Any, float], float] | None = None  # the steady gap at place 0, of keys and speed
    stale_headway: Callable[[Any], float] | None = None
    noise_period: Callable[[Any], float] | None = None
    check: Callable[[Any], None] | None = None  # raises ValueError for keys that do not go together


_COUNTS = {
    "states": (1, limits.LAW_STATES),
    "memory": (0, limits.LAW_MEMORY),
    "ahead": (0, limits.NEIGHBOURS),
    "behind": (0, limits.NEIGHBOURS),
}


class Law:
    """The base of a control law. Its numeric class attributes are its scenario keys, with their defaults.

    `self` also has the keys that every controller has, and the two values at the end of the list below.
    """

    _traits = Traits()

    if TYPE_CHECKING:
        headway: float
        standstill_gap: float
        a_min: float
        a_max: float
        tau: float
        braking_capability: float
        equilibrium_speed: float  # of the ring's uniform flow

    def __init_subclass__(cls, **keywords: Any) -> None:
        for name, value in keywords.items():
            where = f"class {cls.__name__}: {name}"
            if name not in Traits._fields:
                raise InputError(f"{where}: is not a keyword of a law; {suggest(name, Traits._fields)}")
            if name in _COUNTS:
                least, most = _COUNTS[name]
                if type(value) is not int or not least <= value <= most:
                    raise InputError(f"{where}={value!r}: give a whole number from {least} to {most:,}")
            elif isinstance(Traits._field_defaults[name], bool):
                if not isinstance(value, bool):
                    raise InputError(f"{where}={value!r}: give True or False")
            elif value is not None and not callable(value):
                raise InputError(f"{where}={value!r}: give a function of the law's keys")
        cls._traits = cls._traits._replace(**keywords)
        super().__init_subclass__()

    def acceleration(self, s: Situation) -> float:
        """The commanded acceleration, which the vehicle reaches through the lag `tau`."""
        raise NotImplementedError

    def state_rate(self, s: Situation) -> Any:
        """The rate of `s.state`, which starts at 0. With several states, a tuple."""
        return 0.0

    def rates(self, s: Situation) -> tuple[float, Any]:
        """The jerk and the rate of `s.state`, in place of the two methods above, for a law without a lag."""
        raise NotImplementedError

    def on_start(self, s: Situation) -> None:
        """The law takes control: at t = 0, around a disturbance, and when a mode changes to it."""

    def on_switch(self, s: Situation) -> None:
        """The supervisor has changed `s.following` or `s.speed_limit`."""

    def on_tick(self, s: Situation) -> None:
        """A sensing tick has brought its reading, and the supervisor has acted on it."""

    def on_beacon(self, s: Situation) -> None:
        """A beacon from any neighbour has been accepted and stored."""

    def announce(self, s: Situation) -> Sequence[float]:
        """Up to four numbers for the beacon that is leaving. Receivers see them as `extra`."""
        return ()


def traits_of(law: type[Law]) -> Traits:
    return law._traits


def defines(law: type[Law], method: str) -> bool:
    found = getattr(law, method)
    return callable(found) and found is not getattr(Law, method)


def default_keys(law: type[Law]) -> dict[str, float]:
    values = {name: getattr(law, name) for name in dir(law) if not name.startswith("_")}
    return {name: float(value) for name, value in values.items() if isinstance(value, int | float)}
