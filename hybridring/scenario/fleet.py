"""The `[fleet]` and `[[groups]]` tables."""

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
    plant: Annotated[str, one_of("linear", "nonlinear")] = key("linear", '`"linear"` or `"nonlinear"`.')
    max_acceleration: Acceleration | None = key(None, "Physical limit on drive, m/s².")
    max_deceleration: Acceleration | None = key(None, "Physical limit on braking, m/s².")
    saturation: Annotated[str, one_of("acceleration", "plexe")] = key(
        "acceleration", 'How these limits act: on the `"acceleration"`, or as in `"plexe"`.'
    )
    emergency_braking: Flag = key(False, "Adds the emergency state to the supervisor.")
    braking_capability: Acceleration = key(
        8.0, "Deceleration in an emergency, as beacons announce it, m/s². `max_deceleration` caps it."
    )
    worst_case_braking: Acceleration = key(9.81, "Assumed of a lead that announces nothing, m/s².")
    emergency_margin: PositiveLength = key(0.5, "Gap that must remain after a worst-case stop, m.")
    mass: Positive = key(1500.0, "Nonlinear plant: mass, kg.")
    drag: NotNegative = key(0.4, "Nonlinear plant: aerodynamic coefficient kd, kg/m.")
    friction: NotNegative = key(150.0, "Nonlinear plant: mechanical friction, N.")
    engine_lag: Period = key(0.25, "Nonlinear plant: engine time constant, s.")
    assumed_mass: Positive | None = key(None, "The controller's idea of `mass`. Left out: the truth.")
    assumed_drag: NotNegative | None = key(None, "The same for `drag`.")
    assumed_friction: NotNegative | None = key(None, "The same for `friction`.")
    assumed_engine_lag: Period | None = key(None, "The same for `engine_lag`.")

    @property
    def braking(self) -> float:
        return min(self.braking_capability, self.max_deceleration or self.braking_capability)


class Fleet(Body):
    count: VehicleNumber = key(4, "Number of vehicles n.")
    speed: Annotated[float | list[float], _list_or(Speed, Speed)] = key(
        0.0, "Speed at the start, m/s: one value, or one per vehicle."
    )
    gaps: Annotated[str | float | list[float], _list_or(PositiveLength, _ONE_GAP)] = key(
        "even",
        'Gaps at the start, m: n − 1 or n values, `"even"`, `"random"`, or for each follower one value or '
        'its `"equilibrium"`. The leaders share the rest.',
    )
    min_random_gap: PositiveLength = key(1.0, "The least gap of a random start, m.")
    leaders: list[VehicleNumber] | None = key(
        None, "The platoons' leaders, until a command names others. Left out: vehicle n."
    )

    @property
    def first_leaders(self) -> list[int]:
        return self.leaders or [self.count]


class Group(Table):
    vehicles: list[VehicleNumber] = key([], "The vehicles that differ from the rest.")
    share: Probability | None = key(
        None, "In place of `vehicles`: this share of the fleet, picked by the seed."
    )
    controller: dict[str, Any] = key(
        {}, "Keys over those of `[controller]`. Another law starts from its own defaults."
    )
    fleet: dict[str, Any] = key({}, "Keys over those of `[fleet]`, except the count and the start.")
    v2v: Flag = key(True, "Whether they carry V2V equipment.")

    @model_validator(mode="after")
    def _picks_one_way(self) -> Self:
        if self.share is None and "vehicles" not in self.model_fields_set:
            raise KeyProblem("vehicles", "missing; add it, or a share")
        if self.share is not None and self.vehicles:
            raise KeyProblem("share", "picks the vehicles itself; remove it or `vehicles`")
        return self


class VehicleSpec(NamedTuple):
    controller: Controller
    body: Body
    equipped: bool
