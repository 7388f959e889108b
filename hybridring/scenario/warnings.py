"""Doubts about a scenario that are no reason to refuse it."""

from collections.abc import Iterator

from hybridring.laws.source import reads
from hybridring.scenario.controllers import Controller
from hybridring.scenario.fleet import VehicleSpec
from hybridring.scenario.schema import Scenario
from hybridring.scenario.topology import Listening, listening


def warnings_about(scenario: Scenario, specs: list[VehicleSpec]) -> list[str]:
    laws, heard = (
        {spec.controller.law: spec.controller for spec in specs if spec.equipped},
        listening(scenario, specs),
    )
    return [warning for law in laws.values() for warning in _unheard(law, heard)]


def _unheard(law: Controller, heard: Listening) -> Iterator[str]:
    read = reads(law.law_class)
    for side in ("ahead", "behind"):
        if (furthest := max(getattr(read, side), int(side in read.names))) > getattr(heard, side):
            problem = f"{law.law} reads s.{side}[{furthest - 1}], to which no vehicle listens"
            yield f"{problem}, so it is never heard; set v2v.{side} = {furthest}."
    if "leader" in read.names and not heard.leader:
        problem = f"{law.law} reads s.leader, to which no vehicle listens"
        yield f"{problem}, so it is never heard; set v2v.leader = true."
