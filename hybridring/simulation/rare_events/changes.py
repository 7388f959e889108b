"""The process that makes a scenario's changes."""

from itertools import pairwise

from hybridring.dynamics.schedule import follow_link
from hybridring.records import Draws, refill
from hybridring.simulation.assembly.setups import Setup
from hybridring.simulation.clock import Phase, Process
from hybridring.simulation.handlers.ring import NEVER, Link, Series
from hybridring.simulation.rare_events.links import Links
from hybridring.simulation.rare_events.supervision import Supervision
from hybridring.simulation.warnings import warn_of_channels
from hybridring.simulation.world import World

_OF_A_CHANNEL = ("faults", "has_formula", "formula", "timed", "trace", "max_age")
_DRAWS = ("latencies", "copies", "exposed", "chances", "loss_draws")


def making_changes(world: World, links: Links, supervisions: list[Supervision]) -> Process:
    for old, new in pairwise(world.setups):
        yield world.clock.until(new.stage.start, Phase.START.priority(1))
        for place in new.stage.changes:
            world.emit("change_applied", change=place, set=world.logged_changes[place]["set"])
        warn_of_channels(world)
        world.enter(new)
        for template in map(world.live, new.links):
            _take_channel(world.ring.links[template.index], template)
        if new.sends_anew:
            links.restart_sending()
        for index, supervision in enumerate(supervisions):
            if new.retuned[index] or new.listeners:
                with supervision.handing_over():
                    _change_vehicle(world, links, supervision, old)
            else:  # no integration stop, so that it drives on exactly as it would have
                supervision.take_kind(world.live(new.kinds[index]), retuned=False)


def _change_vehicle(world: World, links: Links, supervision: Supervision, old: Setup) -> None:
    vehicle, new = supervision.vehicle, world.setup
    if new.listeners:
        template = world.live(new.listeners[vehicle.index])
        for name in ("ahead", "behind", "from_lead", "hears_lead"):
            setattr(vehicle, name, getattr(template, name))
        links.listen_anew(vehicle)
        if bool(old.topology.listening.ahead) != bool(new.topology.listening.ahead):
            follow_link(vehicle)
    supervision.take_kind(world.live(new.kinds[vehicle.index]), new.retuned[vehicle.index])


def _take_channel(link: Link, template: Link) -> None:
    for name in _OF_A_CHANNEL:
        setattr(link, name, getattr(template, name))
    _take_draws(link.repeats, template.repeats)
    if not link.carries_beacons:
        _take_draws(link.changes, template.changes)
    if template.watch.due != NEVER and link.watch.due != NEVER:
        link.watch.retired, template.watch.retired = True, False
        link.watch = template.watch
    link.watch.timeout = template.watch.timeout


def _take_draws(series: Series, template: Series) -> None:
    """A message gets the draw that it would have had on the new channel from the start."""
    series.duplicates, series.risks_loss = template.duplicates, template.risks_loss
    for name in _DRAWS:
        setattr(series, name, draws := getattr(template, name))
        if draws is not None:
            _skip(draws, series.count)


def _skip(draws: Draws, count: int) -> None:
    while count > len(draws.block):
        count -= len(draws.block)
        refill(draws)
    draws.used = count
