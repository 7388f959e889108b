"""A whole string's frequency response to its head, by recursion from each vehicle to the next."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from hybridring.theory.followers import Follower
from hybridring.theory.probe import FROM_LEAD, FROM_LEADER, HEARD, NoTheory
from hybridring.theory.stability import settles
from hybridring.theory.timing import Timing
from hybridring.theory.transfer import OMEGAS, link, terms

SPEED, SPACING_ERROR, HEAD_TO_TAIL = NOTIONS = ("speed", "spacing_error", "head_to_tail")
FASTEST = 5.0  # Hz
# Above this frequency there are places at which the lead's and the leader's beacons cancel. The ratio of the
# next vehicle to one that hardly moves says nothing of a platoon.
FASTEST_IN_PLATOON = 1.0  # Hz
ROUNDING = 1e-7  # in a gain that is made of several slopes, each good to nine digits
UNBOUNDED = 100.0  # a greater ratio of spacing errors says only that the first of them vanishes
_NO_ERROR = 1e-5  # of the lead's amplitude
_AGE_STEP = 0.0625  # s


class Place(NamedTuple):
    number: int
    vehicle: Follower
    place: int  # in its platoon
    waits: tuple[float, float]  # `Relays.wait` for its lead and for its leader


class Response(NamedTuple):
    """Of one vehicle, at each frequency."""

    number: int
    speed: Any  # its gain from its lead's speed
    spacing_error: Any  # the same for spacing errors; None for the first follower
    head_to_tail: Any  # its gain from the head's speed
    error_ahead: Any  # its lead's spacing error for each metre of the head's amplitude


class Peak(NamedTuple):
    stable: bool
    gain: float | None  # None if a vehicle's own loop is unstable
    frequency: float | None  # Hz; 0 where the gain only falls


@dataclass(frozen=True)
class String:
    head: int
    head_leads: bool  # otherwise the leader of its first followers drives steadily
    places: list[Place]  # nearest first
    linear: dict[tuple[Any, ...], bool] = field(default_factory=dict)  # shared with its changed copies
    _by_place: dict[tuple[Follower, int], Follower] = field(default_factory=dict, init=False)

    @cached_property
    def kinds(self) -> list[Follower]:
        return list(dict.fromkeys(one.vehicle for one in self.places))

    @property
    def has_members(self) -> bool:
        return any(vehicle.is_member for vehicle in self.kinds)

    def require_theory(self) -> None:
        for vehicle in self.kinds:
            if why := vehicle.problem():
                raise NoTheory(f"{vehicle.law.law} {why}")

    @cached_property
    def relays(self) -> bool:
        """Whether some law puts what it hears straight into its command, and some law uses a command."""
        found = [one.linearised(one.mean_age)[1] for one in self.kinds if one.linked]
        direct = any(slopes[0, FROM_LEAD].any() or slopes[0, FROM_LEADER].any() for slopes in found)
        return direct and any(slopes[:, FROM_LEAD][:, HEARD.index("command")].any() for slopes in found)

    @cached_property
    def steps(self) -> list[tuple[Place, int]]:
        """Each place with how often it counts: in a row of alike vehicles, the third stands for the rest."""
        steps: list[tuple[Place, int]] = []
        for vehicle, alike in groupby(self.places, lambda one: one.vehicle):
            row = list(alike)
            if len(row) < 4 or self.has_members or (vehicle.linked and self.relays):
                steps += [(one, 1) for one in row]
            else:
                steps += [(row[0], 1), (row[1], 1), (row[-1], len(row) - 2)]
        return steps

    @cached_property
    def band(self) -> Any:
        """The angular frequencies at which it is judged. They reach past every resonance of a member."""
        if not self.has_members:
            return OMEGAS[: OMEGAS.searchsorted(math.tau * FASTEST)]
        poles = [(loop.own + loop.gap).roots() for loop in (one.usual_loop() for one in self.kinds)]
        fastest = max(FASTEST_IN_PLATOON, 2 * np.abs(np.concatenate(poles).imag).max() / math.tau)
        return np.geomspace(1e-3, math.tau * min(fastest, FASTEST), 1000)

    def changed(self, change: Callable[[Place], Follower]) -> "String":
        """`change` must give alike vehicles for alike ones, apart from the first place in a platoon."""
        made: dict[tuple[Follower, bool], Follower] = {}
        for one in self.places:
            if (key := (one.vehicle, one.place == 1)) not in made:
                made[key] = change(one)
        places = [one._replace(vehicle=made[one.vehicle, one.place == 1]) for one in self.places]
        return replace(self, places=places)

    def without_waits(self) -> "String":
        return replace(self, places=[one._replace(waits=(0.0, 0.0)) for one in self.places])

    def settles(self, timing: Timing) -> bool:
        """Raises NoTheory, as all below do."""
        last = {one.vehicle: one.place for one in self.places}
        ends = [*self.kinds, *(self._at(vehicle, place) for vehicle, place in last.items())]
        return all(settles(vehicle.loop(timing), timing) for vehicle in dict.fromkeys(ends))

    def gains(self, timing: Timing, omega: Any) -> dict[str, Any]:
        """For each notion, the worst gain at each frequency. One follower has none for spacing errors."""
        found: dict[str, Any] = {}
        for response in self.responses(timing, omega):
            for notion in (SPEED, SPACING_ERROR):
                if (gain := getattr(response, notion)) is not None:
                    found[notion] = np.maximum(found.get(notion, 0.0), gain)
            found[HEAD_TO_TAIL] = response.head_to_tail
        return found

    def peaks(self, timing: Timing) -> dict[str, Peak]:
        settled = self.settles(timing)
        return {
            notion: peak_of(gain, self.band) if settled else Peak(False, None, None)
            for notion, gain in self.gains(timing, self.band).items()
        }

    def responses(self, timing: Timing, omega: Any) -> Iterator[Response]:
        """It carries ratios to the lead's motion, since the motion itself can leave the range of a float."""
        s = 1j * np.atleast_1d(omega)
        model = self._models(timing, s)
        leader, misheard = float(self.head_leads) + 0 * s, 0 * s
        size, error_ahead, error_size = np.zeros(len(s)), None, None
        for (number, vehicle, place, waits), times in self.steps:
            own, from_lead, from_command, from_leader, *direct = model(vehicle, place)
            with np.errstate(all="ignore"):
                ratio = from_lead + from_command * misheard
                ratio = (ratio + from_leader * leader if vehicle.is_member else ratio) / own
                if direct:
                    misheard = _misheard(vehicle, direct, misheard, leader, waits, timing, s) / ratio
                error = np.abs(1 - ratio * (1 + vehicle.law.headway * s))
                spacing = _error_ratio(error, error_ahead, np.abs(from_lead / own))
                before, size = size, size + times * np.log(np.abs(ratio))
                response = Response(number, np.abs(ratio), spacing, np.exp(size), error_size)
                error_ahead, error_size = (error, np.abs(ratio)), error * np.exp(before)
                leader = leader / ratio if place else 1 + 0 * s
            yield response

    def _models(self, timing: Timing, s: Any) -> Callable[[Follower, int], Any]:
        """Gives `_model` at any place. Terms that are linear in the place need only a few probes."""
        relayed = self.relays and (timing.beacon_period > 0 or any(any(one.waits) for one in self.places))
        last = {one.vehicle: one.place for one in self.places}
        known: dict[Follower, Any] = {}

        def probed(vehicle: Follower, place: int) -> Any:
            if (one := self._at(vehicle, place)) not in known:
                known[one] = _model(one, timing, s, relayed)
            return known[one]

        def model(vehicle: Follower, place: int) -> Any:
            if not vehicle.is_member or place < 3 or not self._is_linear(vehicle, last[vehicle]):
                return probed(vehicle, place)
            return probed(vehicle, 2) + (place - 2) * (probed(vehicle, 3) - probed(vehicle, 2))

        return model

    def _at(self, vehicle: Follower, place: int) -> Follower:
        if not vehicle.is_member:
            return vehicle
        if (vehicle, place) not in self._by_place:
            self._by_place[vehicle, place] = vehicle.at_place(place)
        return self._by_place[vehicle, place]

    def _is_linear(self, vehicle: Follower, last: int) -> bool:
        """Whether its command's slopes are linear in its place, and the others do not depend on it."""
        key = id(vehicle.law), vehicle.linked, last
        if key not in self.linear:
            places = {2, 3, 4, max(last - 1, 2), last}
            found = {k: self._at(vehicle, k).linearised(vehicle.mean_age)[1] for k in places}
            step = found[3] - found[2]
            self.linear[key] = not step[1:].any() and all(
                np.allclose(one, found[2] + (k - 2) * step, rtol=1e-6, atol=1e-9) for k, one in found.items()
            )
        return self.linear[key]


def peak_of(gains: Any, band: Any) -> Peak:
    if np.isnan(gains).any():
        raise NoTheory("its gains along the string overflow a floating-point number")
    best = int(gains.argmax())
    if (gain := float(gains[best])) > 1 + ROUNDING:
        return Peak(False, gain, float(band[best] / math.tau) if best else 0.0)
    return Peak(True, round(gain, 6), float(band[best] / math.tau) if best and gain < 1 - ROUNDING else 0.0)


def _model(vehicle: Follower, timing: Timing, s: Any, relayed: bool) -> Any:
    """The terms of own·X = from_lead·(lead) + from_command·(its misheard command) + from_leader·(leader).

    If `relayed`, there follow the parts of its command that come straight from the lead's motion, from the
    lead's misheard command and from the leader's motion, each with its slope against that beacon's age.
    """
    loop = vehicle.loop(timing)
    from_lead, from_leader, own = terms(loop, timing, s.imag)
    from_command = loop.command(s) / (s**2 * (vehicle.lead.controller.tau * s + 1))
    rows = [own, from_lead, from_command * link(timing, loop.late, s), from_leader]
    if relayed:
        age = timing.mean_age
        now, later = (vehicle.law.tau * vehicle.linearised(one)[1][0] for one in (age, age + _AGE_STEP))
        both = now, (later - now) / _AGE_STEP
        rows += [slopes[FROM_LEAD] @ _announced(vehicle.lead.controller, s) for slopes in both]
        rows += [slopes[FROM_LEAD][HEARD.index("command")] + 0 * s for slopes in both]
        rows += [slopes[FROM_LEADER] @ _announced(vehicle.leader.controller, s) for slopes in both]
    return np.array(rows)


def _announced(law: Any, s: Any) -> Any:
    """What a beacon has for each of HEARD, for each metre of its sender's amplitude."""
    return np.array([s, s**2, s**2 * (law.tau * s + 1) * np.exp(s * law.command_delay), 1 + 0 * s])


def _misheard(
    vehicle: Follower,
    direct: Any,
    misheard: Any,
    leader: Any,
    waits: tuple[float, float],
    timing: Timing,
    s: Any,
) -> Any:
    """By how much the command that it announces differs from the one that it drives by."""
    age = timing.mean_age

    def sampled(part: Any, by_age: Any, late: float, wait: float) -> Any:
        wait = max(wait, -age - late)  # a search can make the delay shorter than the scenario's
        return (part + wait * by_age) * np.exp(-s * (age + late + wait)) - part * link(timing, late, s)

    lead, lead_by_age, command, command_by_age, *from_leader = direct
    found = sampled(
        lead + command * misheard, lead_by_age + command_by_age * misheard, vehicle.late, waits[0]
    )
    if vehicle.membership and vehicle.is_member:
        found += leader * sampled(from_leader[0], from_leader[1], vehicle.membership.late, waits[1])
    return found


def _error_ratio(error: Any, ahead: tuple[Any, Any] | None, otherwise: Any) -> Any:
    """Each error is for a metre of its lead's amplitude, and `ahead` has the lead's own error and gain.

    Where both errors vanish, it is the gain with which any error would pass from one to the other.
    """
    if ahead is None:
        return None
    first, second = ahead[0], error * ahead[1]
    vanishing = (first < _NO_ERROR) & (second < UNBOUNDED * _NO_ERROR)
    return np.where(vanishing, otherwise, second / np.maximum(first, _NO_ERROR))
