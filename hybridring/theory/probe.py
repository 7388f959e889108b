"""Calls a law in made-up situations, each a small departure from steady driving."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from hybridring.laws.base import Law, defines, traits_of
from hybridring.laws.instance import for_jitted_helpers, instantiate, rates_of, state_rates
from hybridring.laws.situation import Beacon, Beacons, Situation

# A point is these, as departures from steady driving, and then the law's states and memory.
HEARD = ("speed", "acceleration", "command", "distance")
INPUTS = (
    *("speed", "acceleration", "gap", "lead_speed", "speed_limit"),
    *(f"{sender}_{name}" for sender in ("beacon", "leader") for name in HEARD),
)
FROM_LEAD, FROM_LEADER = slice(5, 9), slice(9, 13)
SAMPLERS = ("on_tick", "on_beacon")
LATE = 4096.0  # s; whatever eases in after the start has done so by then


class NoTheory(Exception):
    """Why a law cannot be linearised, as the rest of a sentence that begins with its name."""


@dataclass(frozen=True)
class Probe:
    law: type[Law]
    values: dict[str, float]
    speed: float
    speed_limit: float
    gap: float
    following: bool = True
    spacing_share: float = 1.0
    linked: bool = False
    age: float = 0.0  # of the held beacon, on average
    latency: float = 0.0  # its age on arrival
    lead_length: float = 0.0
    place: int = 1
    leader_age: float | None = None  # None unless it hears a leader
    lacks_leader: bool = False  # it should hear one, and does not
    extra: tuple[float, ...] = Beacon().extra
    t: float = LATE
    others: dict[str, Any] = field(default_factory=dict)  # further attributes of the situation

    @cached_property
    def samplers(self) -> list[str]:
        """The hooks that go on writing to memory."""
        return [name for name in SAMPLERS if defines(self.law, name) and (self.linked or name == "on_tick")]

    @cached_property
    def states(self) -> int:
        return traits_of(self.law).states

    @cached_property
    def cells(self) -> int:
        return traits_of(self.law).memory if self.samplers else 0

    @cached_property
    def _instance(self) -> Law:
        return instantiate(self.law, self.values)

    def at_gap(self, gap: float) -> "Probe":
        """Quicker than a new probe, since it takes the same states and cells to matter."""
        probe = replace(self, gap=gap)
        vars(probe).update(_idle_rows=self._idle_rows, moving_cells=self.moving_cells)
        return probe

    def origin(self) -> Any:
        return np.zeros(len(INPUTS) + self.states + self.cells)

    def response(self, point: Any) -> Any:
        """The jerk, the states' rates, and then the change that each sampler makes to memory.

        Those of a state or cell that acts on nothing, such as an odometer, are 0: it need not come to rest.
        """
        response = self._whole_response(point)
        response[self._idle_rows] = 0.0
        return response

    @cached_property
    def _idle_rows(self) -> list[int]:
        if not math.isfinite(self.gap):
            return []
        point, idle = away_from(self.origin()), []
        usual = self._whole_response(point)
        for unknown, direction in enumerate(np.eye(len(point))[len(INPUTS) :]):
            rows = (
                [1 + unknown] if unknown < self.states else list(range(1 + unknown, len(usual), self.cells))
            )
            moved = (self._whole_response(point + step * direction) for step in (1, 2, 3, 5, 7, 1e3, -1e3))
            if np.any(usual[rows]) and not any(np.delete(one - usual, rows).any() for one in moved):
                idle += rows
        return idle

    @cached_property
    def moving_cells(self) -> Any:
        """Those that a sampler changes near the equilibrium. The rest, such as flags, are constants."""
        moving, point = np.zeros(self.cells, bool), away_from(self.origin())
        while self.cells:
            changes = self._whole_response(point, moving)[1 + self.states :].reshape(-1, self.cells)
            if not (found := (changes != 0).any(axis=0) & ~moving).any():
                break
            moving |= found
        return moving

    def _whole_response(self, point: Any, moving: Any = None) -> Any:
        moving = self.moving_cells if moving is None else moving
        try:
            memory = self._memory_at_start(point)
            memory[: self.cells] += moving * point[len(point) - self.cells :]
            jerk, rate = self._rates(self._situation(point, memory, self.age))
            changes = []
            for name in self.samplers:
                age = self.latency if name == "on_beacon" else self.age
                getattr(self._instance, name)(self._situation(point, written := memory.copy(), age))
                changes.append(written - memory)
            return np.concatenate([[float(jerk), *state_rates(rate, self.states)], *changes])
        except Exception as error:
            raise NoTheory(f"raised {type(error).__name__} ({error}) near its equilibrium") from None

    def _rates(self, s: Situation) -> tuple[float, Any]:
        rates = rates_of(self._instance, self.values["tau"])
        try:
            return rates(s)
        except Exception as error:
            if retry := for_jitted_helpers(rates, error):
                return retry(s)
            raise

    def _memory_at_start(self, point: Any) -> Any:
        memory, start = np.zeros(traits_of(self.law).memory), self.origin()
        start[INPUTS.index("speed_limit")] = point[INPUTS.index("speed_limit")]
        if defines(self.law, "on_start"):
            self._instance.on_start(self._situation(start, memory, self.age)._replace(t=0.0))
        return memory

    def _situation(self, point: Any, memory: Any, age: float) -> Situation:
        numbers = point.tolist()
        speed, acceleration, gap, lead_speed, limit = numbers[: FROM_LEAD.start]
        state, share = numbers[len(INPUTS) :][: self.states], float(self.linked)
        lead = self._beacon(numbers[FROM_LEAD], age, 1)
        others: dict[str, Any] = {"place": self.place}
        if self.leader_age is not None:
            others["leader"] = self._beacon(numbers[FROM_LEADER], self.leader_age, self.place)
        others |= self.others
        return Situation(
            t=self.t,
            speed=self.speed + speed,
            acceleration=acceleration,
            state=state[0] if self.states == 1 else tuple(state),
            following=float(self.following),
            visible=float(self.following),
            gap=self.gap + gap,
            lead_speed=self.speed + lead_speed,
            lead_acceleration=share * lead.acceleration,
            lead_command=share * lead.command,
            speed_limit=self.speed_limit + limit,
            headway=self.values["headway"],
            standstill_gap=self.values["standstill_gap"],
            spacing_share=self.spacing_share,
            link_share=share,
            linked=float(self.linked and not self.lacks_leader),
            lead_length=self.lead_length,
            lengths_to_leader=self.place * self.lead_length,
            memory=memory,
            ahead=Beacons([lead if self.linked else Beacon(age=self.t), *others.pop("beyond", ())]),
            **others,
        )

    def _beacon(self, heard: list[float], age: float, places: int) -> Beacon:
        """From that many places ahead, in a line of vehicles that all keep this one's gap."""
        speed, acceleration, command, distance = heard
        distance += places * (self.gap + self.lead_length) - self.speed * age
        return Beacon(
            1.0, 1.0, self.t - age, age, self.speed + speed, acceleration, command, self.extra, distance
        )


def away_from(point: Any) -> Any:
    """A point nearby at which no term vanishes."""
    return point + 0.01 * np.sin(1.0 + np.arange(len(point)))
