"""Doubts about a scenario that are no reason to refuse it."""

from collections.abc import Iterator

from hybridring.laws.platoon import PlatoonMember
from hybridring.laws.source import reads
from hybridring.scenario.controllers import Controller
from hybridring.scenario.fleet import VehicleSpec
from hybridring.scenario.mode_laws import mode_controllers
from hybridring.scenario.own_rules import mode_warnings
from hybridring.scenario.schema import Scenario
from hybridring.scenario.topology import Listening, Topology, listening

IN_SECONDS = 'A bare number is in seconds; write milliseconds as "100 ms".'
_OLD, _ABSURD = 1.0, 5.0  # s of latency: beyond what a law can use, and beyond any network


def warnings_about(scenario: Scenario, specs: list[VehicleSpec]) -> list[str]:
    bases = {id(spec.controller): spec.controller for spec in specs if spec.equipped}.values()
    laws = {law.law: law for base in bases for law in (base, *mode_controllers(scenario, base).values())}
    heard = listening(scenario, specs)
    unheard = [warning for law in laws.values() for warning in _unheard(law, heard)]
    return [*unheard, *_unlinked_members(scenario, specs), *mode_warnings(scenario)]


def about_latency(scenario: Scenario, table: str, latency: float) -> list[str]:
    """`latency` is typical of the messages on the channel that has this table."""
    channel = getattr(scenario, table)
    found = []
    if latency >= _ABSURD:
        found.append(f"{table}.latency is about {latency:.3g} s. {IN_SECONDS}")
    if table == "v2v" and not channel.max_age and latency > max(channel.stale_after, _OLD):
        found.append(
            f"Beacons arrive about {latency:.3g} s old, and still keep their links live, so the laws "
            "act on them and no fallback begins. Set v2v.max_age to ignore old beacons."
        )
    return found


def _unlinked_members(scenario: Scenario, specs: list[VehicleSpec]) -> list[str]:
    members = [k for k, spec in enumerate(specs, 1) if issubclass(spec.controller.law_class, PlatoonMember)]
    topology, versions = Topology(scenario, specs), range(len(scenario.coordinator.commands) + 1)
    unlinked = [
        k for k in members if any(topology.place(k, v) and not topology.is_linked(k, v) for v in versions)
    ]
    if not unlinked:
        return []
    who = f"Vehicle {unlinked[0]}" + f", like {len(unlinked) - 1} more," * (len(unlinked) > 1)
    law, mend = specs[unlinked[0] - 1].controller.law, "equip them all" if scenario.v2v else "set v2v=true"
    why = f"{law} needs beacons from its lead and its leader"
    return [f"{who} drives by ACC and never joins its platoon, since {why}; {mend}."]


def _unheard(law: Controller, heard: Listening) -> Iterator[str]:
    read = reads(law.law_class)
    for side in ("ahead", "behind"):
        if (furthest := max(getattr(read, side), int(side in read.names))) > getattr(heard, side):
            problem = f"{law.law} reads s.{side}[{furthest - 1}], to which no vehicle listens"
            yield f"{problem}, so it is never heard; set v2v.{side} = {furthest}."
    if "leader" in read.names and not heard.leader:
        problem = f"{law.law} reads s.leader, to which no vehicle listens"
        yield f"{problem}, so it is never heard; set v2v.leader = true."
