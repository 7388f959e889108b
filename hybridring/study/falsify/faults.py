"""A run's lost and late messages, and runs that have only some of them."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeGuard

from hybridring.forensics.replay.logged_fates import read_recording
from hybridring.network.fates import CAUSES, DROPS, Fate, Network
from hybridring.runs.folder import RunFolder
from hybridring.scenario.changes import stage_at
from hybridring.scenario.loading import load
from hybridring.scenario.overrides import split_key
from hybridring.scenario.ring import vehicle_specs
from hybridring.scenario.schema import Scenario
from hybridring.scenario.topology import Topology
from hybridring.simulation.runner import Simulation
from hybridring.study.own_properties import with_least_output

_PERFECT: dict[str, Any] = {"latency": 0, "loss": 0, "duplication": 0, "faults": []}


def simulated(scenario: Scenario, edits: dict[str, Fate] | None = None, out: Path | None = None) -> RunFolder:
    network = Network(scenario.seed, edits=edits or {}, what_if=bool(edits))
    return Simulation(scenario, network).into(out)


def is_loss(fate: Fate) -> TypeGuard[int]:
    return isinstance(fate, int) and fate < 0


def described(run: RunFolder, fates: dict[str, Fate]) -> Iterator[dict[str, Any]]:
    """Those messages as `Counterexample.messages` lists them, in the order of sending."""
    topology, versions = Topology(run.scenario, vehicle_specs(run.scenario)), dict[int, int]()
    for event in run.events("message_sent", "command_applied", "change_applied"):
        if event["event"] == "change_applied":
            in_force = stage_at(run.scenario, event["t"]).scenario
            topology = Topology(in_force, vehicle_specs(in_force))
        elif event["event"] == "command_applied":
            versions[event["vehicle"]] = event["version"]
        elif event["id"] in fates:
            sender, receiver = event["sender"], event["receiver"]
            is_beacon, fate = event["kind"] == "beacon", fates[event["id"]]
            yield {name: event[name] for name in ("id", "kind", "sender", "receiver", "t", "latency")} | {
                "roles": topology.roles(sender, receiver, versions.get(receiver, 0)) if is_beacon else [],
                "cause": CAUSES[fate] if is_loss(fate) else None,
            }


def faults_of(scenario: Scenario) -> dict[str, Fate]:
    """What happened to each message that is not perfect, link by link."""
    recording = read_recording(simulated(with_least_output(scenario, log="messages")), kept_from=0.0)[0]
    # One that the radio still held at the end was as good as lost.
    return {
        f"{prefix}{k}": DROPS["edit"] if by_radio else fate
        for prefix, series in recording.items()
        for k, (fate, by_radio) in enumerate(series)
        if fate or by_radio
    }


def with_perfect_network(scenario: Scenario) -> Scenario:
    """In the scenario itself, so that a replay that runs past the violation meets no new faults."""
    channels = ["v2v", "coordinator"] if scenario.v2v else ["coordinator"]
    keys = {f"{channel}.{name}": value for channel in channels for name, value in _PERFECT.items()}
    changes = []
    for change in scenario.changes:
        kept = {key: value for key, value in change.set.items() if ".".join(split_key(key)[:2]) not in keys}
        if kept:
            changes.append({"at": change.at, "set": kept})
    if scenario.radio and scenario.v2v:
        keys |= {"radio": False, "v2v.phase": scenario.v2v.phase}
    keys |= {"changes": changes} if scenario.changes else {}
    return load(scenario, keys | {"output.log": "ticks" if scenario.output.log == "ticks" else "messages"})
