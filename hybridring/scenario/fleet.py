"""The `[fleet]` and `[[groups]]` tables."""

from collections.abc import Iterable
from typing import Annotated, Any, NamedTuple, Self

from pydantic import BeforeValidator, TypeAdapter, model_validator

from hybridring.fields import (
    Acceleration,
    Flag,
    KeyProblem,
    Length,
    NotNegative,
    Period,
    Positive,
    PositiveLength,
    Probability,
    Speed,
    Table,
    VehicleNumber,
    key,
    one_of,
)
from hybridring.scenario.controllers import Controller


def _list_or(item: Any, single: Any) -> BeforeValidator:
    """Validates by the value's own shape, where a union would report the failure of every branch."""
    many, one = TypeAdapter(list[item]), TypeAdapter(single)
    return BeforeValidator(lambda v: (many if isinstance(v, list | tuple) else one).validate_python(v))


def _word_or_gap(value: Any) -> Any:
    is_word = isinstance(value, str) and not value.strip()[:1].isdigit()
    return (_WORD if is_word else _GAP).validate_python(value)


_WORD: Any = TypeAdapter(Annotated[str, one_of("even", "random", "equilibrium")])
_GAP: Any = TypeAdapter(PositiveLength)
_ONE_GAP = Annotated[Any, BeforeValidator(_word_or_gap)]


class Body(Table):
    """The physical vehicle."""

    length: Length = key(4.5, "Vehicle length L, m.")
    plant: Annotated[str, one_of("linear", "nonlinear")] = key(
        "linear", 'The vehicle model: `"linear"` or `"nonlinear"`.'
    )
    max_acceleration: Acceleration | None = key(None, "Physical limit on acceleration, m/s².")
    max_deceleration: Acceleration | None = key(None, "Physical limit on braking, m/s².")
    saturation: Annotated[str, one_of("acceleration", "plexe")] = key(
        "acceleration",
        'How these limits act. `"acceleration"` bounds the actual acceleration. `"plexe"` applies '
        "`max_acceleration` to the command instead, as Plexe does.",
    )
    emergency_braking: Flag = key(False, "Whether the supervisor has an emergency braking mode.")
    braking_capability: Acceleration = key(
        8.0, "Deceleration in an emergency, which beacons also announce, m/s². `max_deceleration` caps it."
    )
    worst_case_braking: Acceleration = key(
        9.81, "Deceleration assumed for a lead vehicle that has not announced its braking capability, m/s²."
    )
    emergency_margin: PositiveLength = key(0.5, "Gap that must remain after a worst-case stop, m.")
    mass: Positive = key(1500.0, "Nonlinear plant: mass, kg.")
    drag: NotNegative = key(0.4, "Nonlinear plant: aerodynamic coefficient kd, kg/m.")
    friction: NotNegative = key(150.0, "Nonlinear plant: mechanical friction, N.")
    engine_lag: Period = key(0.25, "Nonlinear plant: engine time constant, s.")
    assumed_mass: Positive | None = key(
        None, "The value of `mass` that the controller assumes. The default is the true value."
    )
    assumed_drag: NotNegative | None = key(None, "The value of `drag` that the controller assumes.")
    assumed_friction: NotNegative | None = key(None, "The value of `friction` that the controller assumes.")
    assumed_engine_lag: Period | None = key(None, "The value of `engine_lag` that the controller assumes.")

    @property
    def braking(self) -> float:
        return min(self.braking_capability, self.max_deceleration or self.braking_capability)


class Fleet(Body):
    count: VehicleNumber = key(4, "Number of vehicles n.")
    speed: Annotated[float | list[float], _list_or(Speed, Speed)] = key(
        0.0, "Initial speed, m/s: one value for all, or a list with one per vehicle."
    )
    gaps: Annotated[str | float | list[float], _list_or(PositiveLength, _ONE_GAP)] = key(
        "even",
        'Initial gaps, m: a list of n − 1 or n values, `"even"` or `"random"`. A single number gives every '
        'follower that gap, and `"equilibrium"` gives each its steady-state gap; the leaders then share '
        "the remaining road.",
    )
    min_random_gap: PositiveLength = key(1.0, 'Minimum initial gap with `gaps = "random"`, m.')
    leaders: list[VehicleNumber] | None = key(
        None, "The platoon leaders, until a coordinator command names others. The default is vehicle n."
    )

    @property
    def first_leaders(self) -> list[int]:
        return self.leaders or [self.count]


class Group(Table):
    vehicles: list[VehicleNumber] = key([], "The numbers of the vehicles in this group.")
    share: Probability | None = key(
        None,
        "Instead of `vehicles`, the fraction of the fleet in this group. The seed decides which vehicles.",
    )
    controller: dict[str, Any] = key(
        {}, "Keys that override those of `[controller]`. A different law starts from its own defaults."
    )
    fleet: dict[str, Any] = key(
        {}, "Keys that override those of `[fleet]`, except the count and the initial state."
    )
    v2v: Flag = key(True, "Whether these vehicles have V2V equipment.")

    @model_validator(mode="after")
    def _picks_one_way(self) -> Self:
        if self.share is None and "vehicles" not in self.model_fields_set:
            raise KeyProblem("vehicles", "missing; give either vehicles or share")
        if self.share is not None and self.vehicles:
            raise KeyProblem("share", "picks the vehicles itself; give either share or vehicles")
        return self


class VehicleSpec(NamedTuple):
    controller: Controller
    body: Body
    equipped: bool


def distinct_controllers(specs: Iterable[VehicleSpec]) -> list[Controller]:
    """Vehicles of one group share the object, so even a large fleet has only a few."""
    return list({id(spec.controller): spec.controller for spec in specs}.values())


def check_vehicles_exist(key: str, vehicles: Iterable[int], count: int) -> None:
    for vehicle in vehicles:
        if vehicle > count:
            raise KeyProblem(key, f"vehicle {vehicle} does not exist; choose from 1 to {count}")
