"""The `[radio]` table."""

from contextlib import suppress
from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, SerializeAsAny, field_validator, model_validator

from hybridring import limits
from hybridring.fields import Flag, KeyProblem, Period, Table, key, number, one_of, shown, variant, whole
from hybridring.units import has_unit

WIFI, SIDELINK = "802.11p", "lte-v2x"
RATES = (3.0, 4.5, 6.0, 9.0, 12.0, 18.0, 24.0, 27.0)  # Mb/s, in a channel of 10 MHz
RESERVATIONS = (0.02, 0.05, 0.1)  # s
LARGEST_FRAME = 4095  # bytes; the length field of 802.11 has 12 bits
# The keys that only one technology reads.
OWN_KEYS = {
    WIFI: ("rate", "category", "receiver"),
    SIDELINK: ("subchannels", "blocks", "reservation", "earliest", "latest", "keep", "threshold"),
}


def _between(least: float, most: float, dimension: str | None = None) -> BeforeValidator:
    return BeforeValidator(number(dimension, least=least, most=most))


def _in(least: float, most: float, units: dict[str, float]) -> BeforeValidator:
    """For a key whose bare number is in the first of these units, which is no SI unit."""
    bounded = number(least=least, most=most)

    def convert(value: Any) -> float:
        if isinstance(value, str) and has_unit(value):
            for unit, factor in units.items():
                with suppress(ValueError):
                    if value.strip().lower().endswith(unit.lower()):
                        value = float(value.strip()[: -len(unit)]) * factor
                        break
            else:
                raise ValueError(f"{shown(value)} has another unit; give it in {' or '.join(units)}")
        return bounded(value)

    return BeforeValidator(convert)


_DBM, _DB = {"dBm": 1.0}, {"dB": 1.0}
Level = Annotated[float, _in(-200, 0, _DBM)]  # at a receiver


class PathLoss(Table):
    model: str = "log_distance"


class LogDistance(PathLoss):
    exponent: Annotated[float, _between(1, 8)] = key(2.0, "The path-loss exponent; 2 is free space.")
    reference: Annotated[float, _in(0, 200, _DB)] = key(47.85, "The loss at 1 m, dB.")


class WinnerB1(PathLoss):
    frequency: Annotated[float, _in(0.45, 6, {"GHz": 1.0, "MHz": 1e-3})] = key(
        5.9, "The carrier frequency, GHz."
    )
    height: Annotated[float, _between(0.1, 30, "length")] = key(1.5, "Effective height of the antennas, m.")


class Fading(Table):
    model: str = "nakagami"
    m: Annotated[float, _between(0.5, 1000)] = key(..., "The shape. 1 is Rayleigh fading; more is milder.")


class Errors(Table):
    model: str


class ErrorTable(Errors):
    points: list[list[Annotated[float, _between(-100, 100)]]] = key(
        ..., "Pairs of a signal-to-noise ratio in dB, in rising order, and the frame error rate at it."
    )
    axis: Annotated[str, one_of("sinr", "ebn0")] = key(
        "sinr", 'That ratio: `"sinr"`, or for 802.11p `"ebn0"`, which is SINR + 10·log(10 / rate).'
    )

    @model_validator(mode="after")
    def _is_a_curve(self) -> Self:
        if len(self.points) < 2 or any(len(point) != 2 for point in self.points):
            raise KeyProblem(
                "points", "must be two or more pairs of dB and error rate, as in [[0, 1], [10, 0]]"
            )
        for index, (_, chance) in enumerate(self.points):
            if not 0 <= chance <= 1:
                raise KeyProblem(f"points[{index}]", f"{chance:g} is not a probability; give one from 0 to 1")
        for index, (before, after) in enumerate(pairwise(self.points), 1):
            if after[0] <= before[0]:
                raise KeyProblem(f"points[{index}]", "is not above the ratio before it; sort them by dB")
        if self.points[-1][1] > self.points[0][1]:
            raise KeyProblem(
                "points", "the values rise with the ratio; give the rate of loss, not of delivery"
            )
        return self


class Background(Table):
    density: Annotated[float, _in(0, 100, {"/m": 1.0, "/km": 1e-3})] = key(
        0.0, "Stations per metre of the ring."
    )
    period: Period = key(0.1, "Time between each station's beacons, s.")
    speed: Annotated[float, _between(-limits.SPEED, limits.SPEED, "speed")] = key(
        0.0, "Their speed, m/s. Negative: oncoming."
    )


PATH_LOSSES: dict[str, type[Table]] = {"log_distance": LogDistance, "winner_b1": WinnerB1}
FADINGS: dict[str, type[Table]] = {"nakagami": Fading}
ERRORS: dict[str, type[Table]] = {"nist": Errors, "shannon": Errors, "table": ErrorTable}


class Radio(Table):
    technology: Annotated[str, one_of(WIFI, SIDELINK)] = key(WIFI, '`"802.11p"` or `"lte-v2x"`.')
    power: Annotated[float, _in(-50, 50, _DBM)] = key(20.0, "Transmit power, dBm.")
    size: Annotated[int, BeforeValidator(whole(1, LARGEST_FRAME))] = key(200, "A beacon's payload, bytes.")
    header: Annotated[int, BeforeValidator(whole(0, LARGEST_FRAME))] = key(
        0, "Header bytes added to the payload."
    )
    sensitivity: Level = key(-94.0, "The least power that is received, or sensed as busy, dBm.")
    noise: Level = key(-95.0, "Noise over the whole channel of 10 MHz, dBm.")
    path_loss: Annotated[
        SerializeAsAny[PathLoss], variant("model", PATH_LOSSES, default="log_distance", shorthand="model")
    ] = key(LogDistance(), '`"log_distance"`, the default, or `"winner_b1"`; or a table with that `model`.')
    shadowing: Annotated[float, _in(0, 20, _DB)] = key(0.0, "Standard deviation of log-normal shadowing, dB.")
    fading: Annotated[Fading, variant("model", FADINGS, default="nakagami", shorthand="m")] | None = key(
        None, 'A table with `model = "nakagami"`, or its `m` alone.'
    )
    errors: Annotated[SerializeAsAny[Errors], variant("model", ERRORS, shorthand="model")] | None = key(
        None, '`"nist"` (802.11p\'s default), `"shannon"` (LTE-V2X\'s), or a table with `model = "table"`.'
    )
    distance: Annotated[str, one_of("chord", "arc")] = key(
        "chord", '`"chord"`, straight across the ring, or `"arc"`, along the road.'
    )
    range: Annotated[float, _between(1, limits.RADIO_RANGE, "length")] | None = key(
        None, "Frames are ignored beyond this distance, m. Left out: where they are far below the noise."
    )
    queue: Annotated[int, BeforeValidator(whole(1, limits.RADIO_QUEUE))] = key(
        1, "How many beacons can wait at a station."
    )
    replace: Flag = key(True, "Whether a beacon that finds the queue full replaces the oldest, or is lost.")
    congestion_control: Annotated[str, one_of("none", "reactive", "adaptive")] = key(
        "none", 'For 802.11p: `"none"`, or ETSI\'s `"reactive"` or `"adaptive"`.'
    )
    background: Background = key(Background(), "Stations that only load the channel.")

    rate: Annotated[float, _in(0, limits.MAGNITUDE, {"Mb/s": 1.0, "Mbps": 1.0})] = key(
        6.0, "802.11p: the data rate, Mb/s."
    )
    category: Annotated[str, one_of("VO", "VI", "BE", "BK")] = key(
        "VI", '802.11p: the access category, `"VO"`, `"VI"`, `"BE"` or `"BK"`.'
    )
    receiver: Annotated[str, one_of("ns-3", "veins")] = key(
        "ns-3", '802.11p: the receiver model for overlapping frames, `"ns-3"` or `"veins"`.'
    )

    subchannels: Annotated[int, BeforeValidator(whole(1, 10))] = key(
        4, "LTE-V2X: the subchannels of a subframe. A frame takes one."
    )
    blocks: Annotated[int, BeforeValidator(whole(1, 48))] | None = key(
        None, "LTE-V2X: a frame's resource blocks. Left out: enough for QPSK, or all that a subchannel has."
    )
    reservation: Period | None = key(
        None, "LTE-V2X: the reservation interval, 0.02, 0.05 or 0.1 s. Left out: the longest within a period."
    )
    earliest: Annotated[float, _between(0.001, 0.004, "time")] = key(
        0.001, "LTE-V2X: the start of the selection window, s."
    )
    latest: Annotated[float, _between(0.02, 0.1, "time")] | None = key(
        None, "LTE-V2X: the window's end, by which the frame is over, s. Left out: the reservation interval."
    )
    keep: Annotated[float, _between(0, 0.8, "share")] = key(
        0.0, "LTE-V2X: the chance of keeping a reservation that has run out, up to 0.8."
    )
    threshold: Level = key(-110.0, "LTE-V2X: reservations that are heard above this are avoided, dBm.")

    @property
    def frame_bytes(self) -> int:
        return self.size + self.header

    @field_validator("fading", mode="before")
    @classmethod
    def _may_be_off(cls, value: Any) -> Any:
        if isinstance(value, str) and value in FADINGS:
            raise ValueError("needs its shape m; give that, as in fading = 3")
        return None if value is False or value == "none" else value

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.rate not in RATES:
            rates = ", ".join(f"{rate:g}" for rate in RATES)
            raise KeyProblem("rate", f"802.11p has no rate of {self.rate:g} Mb/s; choose from {rates}")
        if self.frame_bytes > LARGEST_FRAME:
            problem = f"with the header, a frame has {self.frame_bytes} bytes"
            raise KeyProblem("size", f"{problem}; give at most {LARGEST_FRAME} in all")
        if self.reservation not in (None, *RESERVATIONS):
            raise KeyProblem(
                "reservation", "is not a reservation interval of LTE-V2X; choose 0.02, 0.05 or 0.1"
            )
        if self.technology == SIDELINK and self.congestion_control != "none":
            advice = 'set it to "none", or use technology = "802.11p"'
            raise KeyProblem("congestion_control", f"applies to 802.11p only, not to LTE-V2X; {advice}")
        if self.errors and self.errors.model == ("nist" if self.technology == SIDELINK else "shannon"):
            advice = 'leave it out, or use model = "table"'
            raise KeyProblem(
                "errors", f"{self.errors.model} is not an error model of {self.technology}; {advice}"
            )
        if self.technology == SIDELINK and isinstance(self.errors, ErrorTable) and self.errors.axis != "sinr":
            raise KeyProblem("errors.axis", 'needs the data rate of 802.11p; give the table over "sinr"')
        return self
