"""Builds the templates from which vehicles and links take their new values at a change."""

from dataclasses import replace
from itertools import pairwise

from hybridring.dynamics.vehicle import Vehicle
from hybridring.network.fates import Network
from hybridring.scenario.changes import FATE_KEYS, differ
from hybridring.scenario.channels import CHANNELS
from hybridring.simulation.assembly.links import build_links, introduce_neighbours
from hybridring.simulation.assembly.setups import Setup
from hybridring.simulation.handlers.ring import Event, Link
from hybridring.simulation.link_ends import Ends, channel_of, on_channel

LINK_KEYS = (*FATE_KEYS, "stale_after", "max_age")


def prepare_changes(
    setups: list[Setup], network: Network, vehicles: list[Vehicle], links: dict[Ends, Link]
) -> list[Event]:
    """Returns the watches that take over where a timeout gets shorter."""
    beacons, watches = [ends[1:] for ends in on_channel("v2v", links)], list[Event]()
    for old, new in pairwise(setups):
        before, after = old.stage.scenario, new.stage.scenario
        if new.topology.listening != old.topology.listening:
            new.listeners = [replace(vehicle) for vehicle in vehicles]
            introduce_neighbours(after.road.perimeter, new.topology, new.listeners, links)
        if not (tables := [table for table in CHANNELS if differ(before, after, table, LINK_KEYS)]):
            continue
        for ends, template in build_links(after, beacons, network, vehicles).items():
            if (table := channel_of(ends.kind)) not in tables:
                continue
            new.links.append(template)
            if getattr(after, table).stale_after < getattr(before, table).stale_after:
                watch = template.watch
                watch.link, watch.due, watch.retired = links[ends], new.stage.start, True
                watches.append(watch)
    return watches
