"""Calls a vehicle's law, which in Python is an instance of its own."""

import math
from collections.abc import Mapping
from sys import getrefcount
from typing import Any

from hybridring.dynamics.schedule import has_settled
from hybridring.dynamics.situations import beacon_of, show_held, show_moving, show_scheduled
from hybridring.dynamics.vehicle import Neighbour, Vehicle
from hybridring.errors import InputError
from hybridring.laws.base import ANNOUNCE, HOOKS, Law
from hybridring.laws.instance import for_jitted_helpers, instantiate, rates_of, state_rates
from hybridring.laws.situation import EXTRAS, Beacon, Beacons, Situation
from hybridring.records import Floats, primitive


@primitive
def ask_law(vehicle: Vehicle, t: float, y: Floats, slope: Floats) -> float:
    """The jerk that the law asks for, or NaN if it fails. Its states' rates go into `slope`."""
    law: PythonLaw = vehicle.law
    s = law.situation
    show_moving(vehicle, t, y, s)
    if not law.settled:
        show_scheduled(vehicle, t, s)
    s._position, holders = y[0], getrefcount(s)
    try:
        if law.states == 1:
            s.state = y[3]
            jerk, rate = law.rates(s)
            slope[3] = float(rate)
        else:
            s.state = tuple(y[3 : 3 + law.states])
            jerk, rate = law.rates(s)
            for k, one in enumerate(state_rates(rate, law.states), 3):
                slope[k] = one
        if getrefcount(s) > holders:  # the law has kept it, so it must not change again
            law.prepare(vehicle)
        return float(jerk)
    except Exception as error:  # it could not pass through scipy's solver
        if retry := for_jitted_helpers(law.rates, error):
            law.rates = retry
            return ask_law(vehicle, t, y, slope)
        law.note_failure(error, "")
        return math.nan


@primitive
def call_hook(vehicle: Vehicle, hook: int) -> bool:
    """Whether it went well. The vehicle must have caught up."""
    went_well: bool = vehicle.law.call(vehicle, hook)
    return went_well


class PythonLaw:
    __slots__ = ("_instance", "_name", "frozen_memory", "problem", "rates", "settled", "situation", "states")

    def __init__(self, vehicle: Vehicle, name: str, law: type[Law], values: Mapping[str, float]) -> None:
        try:
            self._name, self._instance = name, instantiate(law, values)
        except Exception as error:
            problem = f"{name} raised {type(error).__name__} in __init__: {error}"
            raise InputError(f"controller.law: {problem}; it must work without arguments") from None
        self.rates, self.states = rates_of(self._instance, vehicle.kind.tau), vehicle.kind.law.states
        # Trajectory samples call the law too, so a write between events would let observing change the run.
        self.frozen_memory = vehicle.memory.view()
        self.frozen_memory.flags.writeable = False
        self.problem = ""

    def prepare(self, vehicle: Vehicle) -> None:
        """Makes the situation for the calls of one solve, among which the held inputs stay as they are."""
        s = self.situation = _Present()
        s._vehicle, s.memory = vehicle, self.frozen_memory
        show_held(vehicle, s)
        self.settled = has_settled(vehicle)
        if self.settled:
            show_scheduled(vehicle, vehicle.motion.t, s)

    def call(self, vehicle: Vehicle, hook: int) -> bool:
        motion, method = vehicle.motion, getattr(self._instance, HOOKS[hook])
        if not callable(method):  # a key of that name
            return True
        self.prepare(vehicle)
        s = self.situation
        show_moving(vehicle, motion.t, (motion.position, motion.speed, motion.acceleration), s)
        show_scheduled(vehicle, motion.t, s)
        s.state = motion.law_state[0] if self.states == 1 else motion.law_state[: self.states]
        s._position = motion.position
        try:
            answer = method(s._replace(memory=vehicle.memory))  # a whole copy, which the hook may keep
            if hook == ANNOUNCE:
                vehicle.extra = _extra(answer)
        except Exception as error:
            self.note_failure(error, f" in {HOOKS[hook]}")
            return False
        return True

    def note_failure(self, error: Exception, where: str) -> None:
        hint = "; only hooks may write to s.memory" if "read-only" in str(error) else ""
        self.problem = self.problem or f"{self._name} raised {type(error).__name__}{where}: {error}{hint}"


def _extra(announced: Any) -> Any:
    numbers = tuple(map(float, announced)) if hasattr(announced, "__len__") else None
    if numbers is None or len(numbers) > EXTRAS or not all(map(math.isfinite, numbers)):
        raise ValueError(f"it must return a tuple of up to {EXTRAS} finite numbers, not {announced!r:.80}")
    return numbers + (0.0,) * (EXTRAS - len(numbers))


class _Present(Situation):
    """Starts empty, and looks up the beacons only for a law that asks."""

    __slots__ = ("_position", "_vehicle")
    __init__ = object.__init__
    _vehicle: Vehicle
    _position: float

    @property
    def ahead(self) -> Beacons:  # type: ignore[override]
        return self._beacons(self._vehicle.ahead)

    @property
    def behind(self) -> Beacons:  # type: ignore[override]
        return self._beacons(self._vehicle.behind)

    @property
    def leader(self) -> Beacon:  # type: ignore[override]
        return beacon_of(self._vehicle.leader, self.t, self._position)

    def _beacons(self, neighbours: list[Neighbour]) -> Beacons:
        beacons = Beacons([beacon_of(neighbour, self.t, self._position) for neighbour in neighbours])
        beacons.t = self.t
        return beacons
