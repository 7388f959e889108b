"""The `[[disturbances]]` tables."""

from typing import Annotated

from pydantic import BeforeValidator

from hybridring.fields import (
    DataFile,
    Flag,
    Period,
    Speed,
    Table,
    VehicleNumber,
    key,
    number,
)
from hybridring.scenario.channels import Window


class Disturbance(Window):
    kind: str
    vehicle: VehicleNumber = key(1, "The vehicle whose speed is prescribed.")
    through_plant: Flag = key(
        False,
        "Whether the disturbance acts through the vehicle's lag and limits, instead of setting its speed "
        "directly.",
    )


class Sinusoid(Disturbance):
    amplitude: Speed = key(1.0, "Amplitude of the oscillation around the speed at `start`, m/s.")
    frequency: Annotated[float, BeforeValidator(number("frequency", above=0, least=1e-6, most=10))] = key(
        0.05, "Frequency of the oscillation, Hz."
    )


class Brake(Disturbance):
    deceleration: Annotated[float, BeforeValidator(number("acceleration", above=0, least=1e-6, most=100))] = (
        key(3.0, "Deceleration as a positive number, m/s².")
    )
    to_speed: Speed = key(0.0, "Speed that the vehicle brakes to and then holds, m/s.")


class Profile(DataFile, Disturbance):
    _always_written = ("file", "column", "unit", "time_column", "time_unit")

    period: Period | None = key(None, "Time between rows, for a file without a time column, s.")


DISTURBANCES: dict[str, type[Table]] = {"sinusoid": Sinusoid, "brake": Brake, "profile": Profile}
