"""The process that makes a scenario's changes."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

from hybridring.dynamics.schedule import follow_link
from hybridring.records import Draws, refill
from hybridring.simulation.assembly.setups import Setup
from hybridring.simulation.clock import Phase, Process
from hybridring.simulation.handlers.ring import NEVER, Link, Series
from hybridring.simulation.rare_events.links import Links
from hybridring.simulation.rare_events.supervision import Supervision
from hybridring.simulation.world import World

_OF_A_CHANNEL = ("faults", "has_formula", "formula", "timed", "trace", "max_age")
_DRAWS = ("latencies", "copies", "exposed", "chances", "loss_draws")


def changing(world: World, links: Links, supervisions: list[Supervision]) -> Process:
    live = world.live
    for old, new in pairwise(world.setups):
        yield world.clock.until(new.stage.start, Phase.START.priority(1))
        for place in new.stage.changes:
            world.emit("change_applied", change=place, set=world.logged_changes[place]["set"])
        links.note_doubts()
        world.enter(new)
        for stand_in in map(live, new.links):
            _take_channel(world.ring.links[stand_in.index], stand_in)
        if new.sends_anew:
            links.restart_sending()
        for index, supervision in enumerate(supervisions):
            if new.retuned[index] or new.listeners:
                supervision.hand_over(_changes_of(supervision, links, old, new, live))
            else:  # no integration stop, so that it drives on exactly as it would have
                supervision.take_kind(live(new.kinds[index]), retuned=False)


def _changes_of(
    supervision: Supervision, links: Links, old: Setup, new: Setup, live: Callable[[Any], Any]
) -> Callable[[], None]:
    vehicle = supervision.vehicle

    def change() -> None:
        if new.listeners:
            stand_in = live(new.listeners[vehicle.index])
            for name in ("ahead", "behind", "from_lead", "hears_lead"):
                setattr(vehicle, name, getattr(stand_in, name))
            links.listen_anew(vehicle)
            if bool(old.topology.listening.ahead) != bool(new.topology.listening.ahead):
                follow_link(vehicle)
        supervision.take_kind(live(new.kinds[vehicle.index]), new.retuned[vehicle.index])

    return change


def _take_channel(link: Link, stand_in: Link) -> None:
    for name in _OF_A_CHANNEL:
        setattr(link, name, getattr(stand_in, name))
    _take_draws(link.repeats, stand_in.repeats)
    if not link.carries_beacons:
        _take_draws(link.changes, stand_in.changes)
    if stand_in.watch.due != NEVER and link.watch.due != NEVER:
        link.watch.retired, stand_in.watch.retired = True, False
        link.watch = stand_in.watch
    link.watch.timeout = stand_in.watch.timeout


def _take_draws(series: Series, stand_in: Series) -> None:
    """A message gets the draw that it would have had on the new channel from the start."""
    series.duplicates, series.risks_loss = stand_in.duplicates, stand_in.risks_loss
    for name in _DRAWS:
        setattr(series, name, draws := getattr(stand_in, name))
        if draws is not None:
            _skip(draws, series.count)


def _skip(draws: Draws, count: int) -> None:
    while count > len(draws.block):
        count -= len(draws.block)
        refill(draws)
    draws.used = count
