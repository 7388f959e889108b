"""The `[fleet]` and `[[groups]]` tables."""

from typing import Annotated, Any, NamedTuple

from pydantic import BeforeValidator, TypeAdapter

from hybridring.fields import (
    Flag,
    Length,
    NotNegative,
    Period,
    Positive,
    PositiveLength,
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


class Body(Table):
    """The physical vehicle."""

    length: Length = key(4.5, "Vehicle length L, m.")
    plant: Annotated[str, one_of("linear", "nonlinear")] = key("linear", '`"linear"` or `"nonlinear"`.')
    max_acceleration: Positive | None = key(None, "Physical limit on drive, m/s².")
    max_deceleration: Positive | None = key(None, "Physical limit on braking, m/s².")
    emergency_braking: Flag = key(False, "Adds the emergency state to the supervisor.")
    braking_capability: Positive = key(
        8.0, "Deceleration in an emergency, as beacons announce it, m/s². `max_deceleration` caps it."
    )
    worst_case_braking: Positive = key(9.81, "Assumed of a lead that announces nothing, m/s².")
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
    gaps: Annotated[str | list[float], _list_or(PositiveLength, Annotated[str, one_of("even", "random")])] = (
        key("even", 'Gaps at the start, m: n − 1 or n values, `"even"` or `"random"`.')
    )
    min_random_gap: PositiveLength = key(1.0, "The least gap of a random start, m.")
    leaders: list[VehicleNumber] | None = key(
        None, "The platoons' leaders, until a command names others. Left out: vehicle n."
    )


class Group(Table):
    vehicles: list[VehicleNumber] = key(..., "The vehicles that differ from the rest.")
    controller: dict[str, Any] = key(
        {}, "Keys over those of `[controller]`. Another law starts from its own defaults."
    )
    fleet: dict[str, Any] = key({}, "Keys over those of `[fleet]`, except the count and the start.")
    v2v: Flag = key(True, "Whether they carry V2V equipment.")


class VehicleSpec(NamedTuple):
    controller: Controller
    body: Body
    equipped: bool
