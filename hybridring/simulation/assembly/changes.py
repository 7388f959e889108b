"""Builds the records from which vehicles and links take their new values at a change."""

from dataclasses import replace
from itertools import pairwise

from hybridring.dynamics.vehicle import Vehicle
from hybridring.network.fates import Network
from hybridring.scenario.changes import FATE_KEYS, differ
from hybridring.simulation.assembly.links import Ends, introduce_neighbours, wire
from hybridring.simulation.assembly.setups import Setup
from hybridring.simulation.handlers.ring import Event, Link

LINK_KEYS = (*FATE_KEYS, "stale_after", "max_age")


def prepare_changes(
    setups: list[Setup], network: Network, vehicles: list[Vehicle], links: list[Link], ends: list[Ends]
) -> list[Event]:
    """Returns the watches that take over where a timeout gets shorter."""
    beacons, watches = [one[1:] for one in ends if one.kind == "beacon"], list[Event]()
    for old, new in pairwise(setups):
        before, after = old.stage.scenario, new.stage.scenario
        if new.topology.listening != old.topology.listening:
            new.listeners = [replace(vehicle) for vehicle in vehicles]
            by_ends = dict(zip(ends, links, strict=True))
            introduce_neighbours(after.road.perimeter, new.topology, new.listeners, by_ends)
        tables = [table for table in ("v2v", "coordinator") if differ(before, after, table, LINK_KEYS)]
        for stand_in in wire(after, beacons, network, vehicles)[0] if tables else ():
            if (table := "v2v" if stand_in.carries_beacons else "coordinator") not in tables:
                continue
            new.links.append(stand_in)
            watch = stand_in.watch
            if getattr(after, table).stale_after < getattr(before, table).stale_after:
                watch.link, watch.due, watch.retired = links[stand_in.index], new.stage.start, True
                watches.append(watch)
    return watches
