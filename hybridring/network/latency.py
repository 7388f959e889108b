"""Latency models. Each gives endless blocks of seconds, with NaN for a sample that a trace lost."""

import math
from collections.abc import Callable, Iterator
from itertools import count, repeat

import numpy as np
from numpy.typing import NDArray

from hybridring.errors import InputError
from hybridring.scenario import channels as keys
from hybridring.scenario.changes import stages
from hybridring.scenario.channels import CHANNELS
from hybridring.scenario.files import check_files, read_trace
from hybridring.scenario.schema import Scenario
from hybridring.streams import BLOCK

Block = NDArray[np.float64]
# Called once for each link, with its own random stream and its place among the links, from 0 to 1.
Model = Callable[[np.random.Generator, float], Iterator[Block]]


def check_traces(scenario: Scenario) -> None:
    """Reads those of every stage, so that an unusable one is refused before anything is written."""
    for stage in stages(scenario):
        where = f"{stage.name}.set: " * bool(stage.changes)
        try:
            check_files(stage.scenario)
        except InputError as error:
            raise InputError(f"{where}{error}") from None
        for table in CHANNELS:
            trace = getattr(getattr(stage.scenario, table), "latency", None)
            if (
                isinstance(trace, keys.TraceLatency)
                and trace.order != "resample"
                and read_trace(trace).resample_only
            ):
                problem = f"{trace.file} is a histogram, whose samples have no order and no times"
                raise InputError(f'{where}{table}.latency.order: {problem}; set it to "resample"')


def latency_model(table: keys.Latency, shared: np.random.Generator) -> Model:
    match table:
        case keys.UniformLatency(low=low, high=high):
            return _independent(lambda rng: rng.uniform(low, high, BLOCK))
        case keys.NormalLatency():
            return _truncated_normal(table)
        case keys.SkewedLatency(model="gamma", mean=mean, std=std):
            return _independent(lambda rng: rng.gamma((mean / std) ** 2, std**2 / mean, BLOCK))
        case keys.SkewedLatency(mean=mean, std=std):
            variance = math.log1p((std / mean) ** 2)
            mu, sigma = math.log(mean) - variance / 2, math.sqrt(variance)
            return _independent(lambda rng: rng.lognormal(mu, sigma, BLOCK))
        case keys.TraceLatency():
            return _trace(table, shared.random())
    assert isinstance(table, keys.ConstantLatency)
    block = np.full(BLOCK, table.value)
    return lambda rng, place: repeat(block)


def _independent(draw: Callable[[np.random.Generator], Block]) -> Model:
    return lambda rng, place: map(draw, repeat(rng))


def _truncated_normal(table: keys.NormalLatency) -> Model:
    from scipy.special import ndtr, ndtri

    low, high = table.low, math.inf if table.high is None else table.high
    below, above = ndtr((low - table.mean) / table.std), ndtr((high - table.mean) / table.std)
    return _independent(
        lambda rng: np.clip(table.mean + table.std * ndtri(rng.uniform(below, above, BLOCK)), low, high)
    )


def _trace(table: keys.TraceLatency, shift: float) -> Model:
    if table.order == "timed":  # only the run knows when a message is sent, so it puts the sample in place
        return lambda rng, place: repeat(np.zeros(BLOCK))
    samples = read_trace(table).seconds * table.scale
    if table.order == "resample":
        return _independent(lambda rng: rng.choice(samples, BLOCK))

    def in_order(rng: np.random.Generator, place: float) -> Iterator[Block]:
        # Evenly spread offsets keep the links as far apart in the trace as they can be.
        for start in count(int((shift + place) * len(samples)), BLOCK):
            yield samples.take(np.arange(start, start + BLOCK) % len(samples))

    return in_order
