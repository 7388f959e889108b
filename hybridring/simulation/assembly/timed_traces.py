"""Gives links the samples of a timed trace."""

import numpy as np

from hybridring.network.fates import on_the_clock
from hybridring.network.timed import TimedRecord, is_timed
from hybridring.scenario.channels import CHANNELS
from hybridring.scenario.schema import Scenario
from hybridring.simulation.handlers.ring import Link
from hybridring.simulation.handlers.timed_trace import TimedTrace
from hybridring.simulation.link_ends import Ends, on_channel
from hybridring.units import NS


def attach_traces(scenario: Scenario, links: dict[Ends, Link]) -> None:
    for table in CHANNELS:
        own = {(ends.sender, ends.receiver): links[ends] for ends in on_channel(table, links)}
        if not (own and is_timed(getattr(scenario, table).latency)):
            continue
        record, traces = TimedRecord(scenario, table, list(own)), dict[int, TimedTrace]()
        for pair, link in own.items():
            if id(samples := record.of(pair)) not in traces:
                times = np.rint(samples.times * NS)
                bounds, fates = (times[:-1] + times[1:]) / 2, on_the_clock(samples.seconds)
                traces[id(samples)] = TimedTrace(bounds=bounds.data, fates=fates.data)
            link.timed, link.trace = True, traces[id(samples)]
