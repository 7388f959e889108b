"""Gives links the samples of a timed trace, and says where these do not cover the run."""

import os
from collections.abc import Iterator
from itertools import groupby
from operator import attrgetter

import numpy as np

from hybridring.network.fates import Network, on_the_clock
from hybridring.network.timed import Pair, TimedRecord, is_timed
from hybridring.scenario.changes import stages
from hybridring.scenario.schema import Scenario
from hybridring.simulation.handlers.ring import Link
from hybridring.simulation.handlers.timed_trace import TimedTrace
from hybridring.units import NS


def attach_traces(scenario: Scenario, network: Network, links: dict[Pair, Link]) -> None:
    for table in ("v2v", "coordinator"):
        own = {pair: link for pair, link in links.items() if link.carries_beacons == (table == "v2v")}
        if network.complete or not (own and is_timed(getattr(scenario, table).latency)):
            continue
        record, traces = TimedRecord(scenario, table, list(own)), dict[int, TimedTrace]()
        for pair, link in own.items():
            if id(samples := record.of(pair)) not in traces:
                times = np.rint(samples.times * NS)
                bounds, fates = (times[:-1] + times[1:]) / 2, on_the_clock(samples.seconds)
                traces[id(samples)] = TimedTrace(bounds=bounds.data, fates=fates.data)
            link.timed, link.trace = True, traces[id(samples)]


def about_traces(scenario: Scenario, links: dict[Pair, Link], end: float) -> Iterator[str]:
    for table in ("v2v", "coordinator"):
        own = [pair for pair, link in links.items() if link.carries_beacons == (table == "v2v")]
        begun = (stage for stage in stages(scenario) if own and stage.t < end)
        spans = [next(same) for _, same in groupby(begun, attrgetter(f"scenario.{table}.latency"))]
        for stage, until in zip(spans, [*(one.t for one in spans[1:]), end], strict=False):
            latency = getattr(stage.scenario, table).latency
            if is_timed(latency) and os.path.isfile(latency.file):  # an exact replay does without the file
                yield from TimedRecord(stage.scenario, table, own).doubts(stage.t, until)
