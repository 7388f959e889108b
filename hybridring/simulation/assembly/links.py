"""Builds a scenario's links, and shows each vehicle the inboxes of its neighbours."""

from array import array
from collections.abc import Iterator
from typing import Any

from hybridring import limits
from hybridring.dynamics.vehicle import Inbox, Neighbour, Vehicle
from hybridring.expressions.program import program_of
from hybridring.network.fates import DROPS, Fates, Network
from hybridring.network.fates import Series as SeriesName
from hybridring.network.timed import is_timed
from hybridring.records import UNSET, Draws
from hybridring.scenario.changes import stages
from hybridring.scenario.channel_expressions import loss_of
from hybridring.scenario.channels import CHANNELS, COORDINATOR, Channel, DelayFault, LossFault
from hybridring.scenario.radio import unsettled_beacons
from hybridring.scenario.schema import Scenario
from hybridring.scenario.topology import Topology
from hybridring.simulation.assembly.timed_traces import attach_traces
from hybridring.simulation.clock import Phase
from hybridring.simulation.handlers.loss_formula import LossFormula
from hybridring.simulation.handlers.ring import Fault, Link, Series, SilenceWatch
from hybridring.simulation.link_ends import Ends, channel_of
from hybridring.units import nanoseconds


def build_links(
    scenario: Scenario, beacons: list[tuple[int, int]], network: Network, vehicles: list[Vehicle]
) -> dict[Ends, Link]:
    """In the order in which deliveries of one instant arrive. All links begin closed."""
    numbers, coordinator = range(1, len(vehicles) + 1), scenario.coordinator
    pairs = {"beacon": beacons} if scenario.v2v else {}
    if coordinator.commands:
        pairs["status"] = [(k, COORDINATOR) for k in numbers]
        pairs["command"] = [(COORDINATOR, k) for k in numbers]
    formulas = {table: _formula(scenario, table) for table in CHANNELS}
    every = (stage.scenario for stage in stages(scenario))
    unsettled = max(
        (unsettled_beacons(one.radio, one.v2v) for one in every if one.radio and one.v2v), default=0
    )
    links: dict[Ends, Link] = {}
    for kind in pairs:
        table = channel_of(kind)
        channel = getattr(scenario, table)
        fates, timeout = Fates(kind, channel, network, len(vehicles)), nanoseconds(channel.stale_after)
        for ends in (Ends(kind, *pair) for pair in pairs[kind]):
            links[ends] = _link(len(links), ends, vehicles, channel, fates, formulas[table], timeout)
            if scenario.radio and kind == "beacon":
                _route_by_radio(links[ends], fates.by_radio(SeriesName(*ends)), unsettled)
    if not network.complete:
        attach_traces(scenario, links)
    return links


def lap_to(ahead: int, vehicle: int, perimeter: float) -> float:
    """What to add to the position of a vehicle ahead. Vehicle 1 started at the origin."""
    return perimeter if ahead <= vehicle else 0.0


def _formula(scenario: Scenario, table: str) -> LossFormula | None:
    if (loss := loss_of(scenario, table)) is None:
        return None
    return LossFormula(
        program=program_of(loss),
        values=array("d", [0.0] * len(loss.names)),
        reads_distance="distance" in loss.reads,
        perimeter=scenario.road.perimeter,
    )


def _link(
    index: int,
    ends: Ends,
    vehicles: list[Vehicle],
    channel: Channel,
    fates: Fates,
    formula: LossFormula | None,
    timeout: int,
) -> Link:
    faults = [
        Fault(
            start=nanoseconds(fault.start),
            end=nanoseconds(fault.end or 2 * limits.DURATION),
            delay=nanoseconds(fault.delay) if isinstance(fault, DelayFault) else DROPS[fault.kind],
            probability=fault.probability if isinstance(fault, LossFault) else 1.0,
            exposure=fates.exposure_to(fault),
        )
        for fault in channel.faults
        if fault.affects(ends.sender, ends.receiver)
    ]
    risks_loss = any(fault.probability < 1 for fault in faults)

    def series(on_change: bool) -> Series:
        latencies, copies, exposed, chances = fates.of(name := SeriesName(*ends, on_change))
        return Series(
            index=2 * index + on_change,
            latencies=Draws(blocks=latencies),
            duplicates=copies is not None,
            copies=UNSET if copies is None else Draws(blocks=copies),
            exposed=Draws(blocks=exposed) if faults or formula or is_timed(channel.latency) else UNSET,
            risks_loss=risks_loss,
            chances=Draws(blocks=chances) if risks_loss else UNSET,
            loss_draws=Draws(blocks=fates.loss_draws(name)) if formula else UNSET,
        )

    link = Link(
        index=index,
        carries_beacons=ends.kind == "beacon",
        from_lead=False,
        receiver=vehicles[(ends.receiver or ends.sender) - 1],
        sender=vehicles[(ends.sender or ends.receiver) - 1],
        inbox=Inbox(),
        repeats=series(on_change=False),
        faults=faults,
        has_formula=formula is not None,
        formula=formula or UNSET,
        watch=SilenceWatch(priority=Phase.TIMEOUT.priority(index), timeout=timeout),
        max_age=nanoseconds(getattr(channel, "max_age", None) or 2 * limits.MAGNITUDE),
        priority=Phase.DELIVERY.priority(index),
        instant_priority=Phase.INSTANT_DELIVERY.priority(index),
        last_dropped=array("d", [-1.0]),
        dropped=array("d", [0.0] * (1 + len(DROPS))),
    )
    link.watch.link = link.repeats.link = link
    if not link.carries_beacons:
        link.changes = series(on_change=True)
        link.changes.link = link
    return link


def _route_by_radio(link: Link, flags: Iterator[Any], unsettled: int) -> None:
    link.repeats.has_radio, link.repeats.by_radio = True, Draws(blocks=flags)
    link.last_dropped = array("d", [-1.0] * (unsettled + 2))


def introduce_neighbours(
    perimeter: float, topology: Topology, vehicles: list[Vehicle], links: dict[Ends, Link]
) -> None:
    silence = Inbox()

    def neighbour(sender: int, receiver: int, lap: float) -> Neighbour:
        link = links.get(Ends("beacon", sender, receiver))
        return Neighbour(inbox=link.inbox if link else silence, lap=lap)

    for number, vehicle in enumerate(vehicles, 1):
        ahead, behind = topology.ahead(number), topology.behind(number)
        vehicle.ahead = [neighbour(k, number, lap_to(k, number, perimeter)) for k in ahead]
        vehicle.behind = [neighbour(k, number, -lap_to(number, k, perimeter)) for k in behind]
        vehicle.leader = Neighbour(inbox=silence)  # `Links.listen` points it at the leader
        vehicle.from_lead = vehicle.ahead[0].inbox if ahead else silence
        link = links.get(Ends("beacon", ahead[0], number)) if ahead else None
        vehicle.hears_lead = link is not None
