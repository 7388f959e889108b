"""How much of a frame's power arrives: path loss, shadowing and fading. Powers are in mW."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from hybridring import limits
from hybridring.radio.keys import LogDistance, Radio, WinnerB1
from hybridring.radio.standards import noise_on_frame
from hybridring.records import record

NEGLIGIBLE = 10.0  # dB below the noise and the sensitivity
BLOCK = 4096  # gains at a time; a frame takes one for each receiver


@record
class Path:
    """The mean power at a distance: one power law up to the breakpoint, and another beyond it."""

    nearest: float  # the model holds from here on
    breakpoint: float = math.inf
    near_power: float  # at 1 m
    near_exponent: float
    far_power: float = 0.0
    far_exponent: float = 0.0
    free_power: float = math.inf  # of free space at 1 m, which it never exceeds


def mean_power(path: Path, distance: float) -> float:
    distance = max(distance, path.nearest)
    if distance < path.breakpoint:
        power = path.near_power / raised(distance, path.near_exponent)
    else:
        power = path.far_power / raised(distance, path.far_exponent)
    return min(power, path.free_power / (distance * distance))


def raised(base: float, exponent: float) -> float:
    """`pow` would take a sixth of a reception's time, and the usual exponents do without it."""
    square = base * base
    return square if exponent == 2 else square * square if exponent == 4 else math.pow(base, exponent)


def linear(decibels: float) -> float:
    return math.pow(10.0, decibels / 10.0)


def decibels(ratio: float) -> float:
    return 10.0 * math.log10(max(ratio, 1e-300))


def path_of(radio: Radio) -> Path:
    model = radio.path_loss
    if isinstance(model, LogDistance):
        return Path(
            nearest=1.0, near_power=linear(radio.power - model.reference), near_exponent=model.exponent
        )
    assert isinstance(model, WinnerB1)
    log_f, log_h = math.log10(model.frequency), math.log10(model.height)
    return Path(
        nearest=3.0,
        breakpoint=4 * model.height**2 * model.frequency / 0.3,
        near_power=linear(radio.power - 27 - 20 * log_f),
        near_exponent=2.27,
        far_power=linear(radio.power - 7.56 + 34.6 * log_h - 2.7 * log_f),
        far_exponent=4.0,
        free_power=linear(radio.power - 46.4 - 20 * math.log10(model.frequency / 5)),
    )


def gains(radio: Radio, shadows: np.random.Generator, fades: np.random.Generator) -> Iterator[Any]:
    """Endless blocks of factors on the mean power."""
    while True:
        block = np.ones(BLOCK)
        if radio.shadowing:
            block *= shadows.lognormal(0.0, radio.shadowing * math.log(10) / 10, BLOCK)
        if radio.fading:
            block *= fades.gamma(radio.fading.m, 1 / radio.fading.m, BLOCK)
        yield block


def distance_at(radio: Radio, level: float) -> float:
    """Where the mean power falls to a level in dBm, or the limit of a range."""
    path, least, near, far = path_of(radio), linear(level), 0.0, float(limits.RADIO_RANGE)
    for _ in range(40):
        middle = (near + far) / 2
        near, far = (middle, far) if mean_power(path, middle) >= least else (near, middle)
    return far


def natural_range(radio: Radio) -> float:
    """Beyond it a frame is negligible, even with shadowing of two deviations in its favour."""
    floor = min(noise_on_frame(radio), radio.sensitivity) - NEGLIGIBLE - 2 * radio.shadowing
    return float(math.ceil(distance_at(radio, floor)))


def range_of(radio: Radio) -> float:
    return radio.range or natural_range(radio)


def reach_along_road(radio: Radio, perimeter: float) -> float:
    """How far the range goes round the ring, each way."""
    distance, diameter = range_of(radio), perimeter / math.pi
    if radio.distance == "chord":
        distance = diameter * math.asin(distance / diameter) if distance < diameter else math.inf
    return min(distance, perimeter / 2)
