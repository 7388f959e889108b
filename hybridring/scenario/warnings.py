"""Warnings about a scenario that can be run, but may not do what the user means."""

from collections.abc import Iterator
from pathlib import Path

from hybridring.data.reading import ADD_LOSS
from hybridring.errors import InputError
from hybridring.laws.platoon import joins_platoons
from hybridring.laws.source import reads
from hybridring.scenario.changes import stages
from hybridring.scenario.controllers import Controller
from hybridring.scenario.files import data_files, reading_of
from hybridring.scenario.fleet import VehicleSpec, distinct_controllers
from hybridring.scenario.mode_laws import in_every_mode
from hybridring.scenario.own_rules import mode_warnings
from hybridring.scenario.radio import radio_warnings
from hybridring.scenario.ring import vehicle_specs
from hybridring.scenario.schema import Scenario
from hybridring.scenario.stage_differences import idle_changes
from hybridring.scenario.topology import Listening, Topology, listening

IN_SECONDS = 'A bare number is in seconds; write milliseconds as "100 ms".'
_OLD, _ABSURD = 1.0, 5.0  # s of latency: beyond what a law can use, and beyond any network


def warnings_about(scenario: Scenario, specs: list[VehicleSpec]) -> list[str]:
    found = _about_stage(scenario, specs)
    later = {
        warning: f"From {stage.t:g} s: {warning}"
        for stage in reversed(stages(scenario)[1:])
        for warning in _about_stage(stage.scenario, vehicle_specs(stage.scenario))
        if warning not in found
    }
    return [*found, *later.values(), *idle_changes(scenario)]


def _about_stage(scenario: Scenario, specs: list[VehicleSpec]) -> list[str]:
    bases = distinct_controllers(spec for spec in specs if spec.equipped)
    laws = {law.law: law for law in in_every_mode(scenario, bases)}
    heard = listening(scenario, specs)
    unheard = [warning for law in laws.values() for warning in _unheard(law, heard)]
    return [
        *_about_files(scenario),
        *unheard,
        *_never_joining(scenario, specs),
        *mode_warnings(scenario),
        *radio_warnings(scenario),
    ]


def _about_files(scenario: Scenario) -> Iterator[str]:
    """The notes that cast doubt on how a data file was read."""
    for key, table in data_files(scenario):
        try:
            notes = reading_of(table).notes
        except InputError:  # An exact replay does without its traces, and all else refuses a bad file itself.
            continue
        channel = getattr(scenario, key.removesuffix(".latency"), None)
        models_loss = channel and getattr(channel.loss, "probability", None) != 0
        for reason, tally in notes.items():
            if tally.advice and not (tally.advice == ADD_LOSS and models_loss):
                lines = f"line {tally.first_line}" + f" and {tally.count - 1:,} more" * (tally.count > 1)
                yield f"{key}: {Path(table.file).name}, {lines}: {reason}. {tally.advice}"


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


def _never_joining(scenario: Scenario, specs: list[VehicleSpec]) -> Iterator[str]:
    """The first vehicle, for each of the two causes, that can never join its platoon."""
    joins = [joins_platoons(spec.controller.law_class) for spec in specs]
    if not any(joins):
        return
    topology = Topology(scenario, specs)
    members = [(k, v) for v in topology.versions for k in range(1, len(specs) + 1) if joins[k - 1]]
    if unlinked := [k for k, v in members if topology.place(k, v) and not topology.is_linked(k, v)]:
        law, fix = specs[unlinked[0] - 1].controller.law, "give them V2V" if scenario.v2v else "set v2v=true"
        others = len(set(unlinked)) - 1
        yield (
            f"Vehicle {unlinked[0]}{f', like {others} more,' if others else ''} drives by ACC and never "
            f"joins its platoon, since {law} needs beacons from both the vehicle ahead and the platoon "
            f"leader; {fix}."
        )
    cut_off = (k for k, v in members if topology.place(k, v) > 1 and not joins[k % len(specs)])
    if first := next((k for k in cut_off if k not in unlinked), None):
        law, other = specs[first - 1].controller.law, specs[first % len(specs)].controller.law
        yield (
            f"Vehicle {first} is behind a member that runs {other}, so it follows its lead alone, as do "
            f"those behind it. For the equation of {law} to hold, make that member a leader."
        )


def _unheard(law: Controller, heard: Listening) -> Iterator[str]:
    read = reads(law.law_class)
    for side in ("ahead", "behind"):
        if (furthest := max(getattr(read, side), int(side in read.names))) > getattr(heard, side):
            problem = f"{law.law} reads s.{side}[{furthest - 1}], but no vehicle listens to that sender"
            yield f"{problem}, so no beacon arrives; set v2v.{side} = {furthest}."
    if "leader" in read.names and not heard.leader:
        problem = f"{law.law} reads s.leader, but no vehicle listens to that sender"
        yield f"{problem}, so no beacon arrives; set v2v.leader = true."
