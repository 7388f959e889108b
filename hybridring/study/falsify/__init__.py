"""Searches seeds for a run that breaks a property, and shrinks it to the message faults that cause it."""

import os
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from hybridring.errors import InputError
from hybridring.forensics.properties.built_in import PROPERTIES, Thresholds
from hybridring.forensics.replay.logged_fates import read_recording
from hybridring.forensics.wording import counted
from hybridring.monitoring.verdict import UNDECIDED, Verdict
from hybridring.network.fates import CAUSES, DROPS, Fate, Network
from hybridring.runs.creation import require_unused
from hybridring.runs.folder import RunFolder
from hybridring.scenario.changes import stage_at, stages
from hybridring.scenario.loading import load, with_laws
from hybridring.scenario.overrides import split_key
from hybridring.scenario.ring import vehicle_specs
from hybridring.scenario.schema import Scenario
from hybridring.scenario.topology import Topology, listening
from hybridring.simulation.runner import Simulation
from hybridring.study.falsify.shrinking import shrink
from hybridring.study.grid import require_seeds
from hybridring.study.integrator import for_study
from hybridring.study.other_modes import about_other_modes, other_modes
from hybridring.study.own_properties import UNTRIGGERED, least_output, outcome_of, own_names, verdicts_in
from hybridring.study.violations import breach, require_judgeable, run_warnings
from hybridring.theory.stability_checks import StabilityChecks

_PERFECT: dict[str, Any] = {"latency": 0, "loss": 0, "duplication": 0, "faults": []}


@dataclass(frozen=True)
class Counterexample:
    property: str
    outcome: str  # "shrunk", "fails_with_perfect_network" or "not_found"
    seeds_tried: int
    seed: int | None = None
    violation: str | None = None  # in the run that is written
    faults_before: int = 0  # lost or late messages in the run that the search found
    # Each with id, kind, sender, receiver, t (when it was sent), latency (None if lost), the cause of a loss,
    # and roles (what a beacon's sender was to its receiver at that time). For a user's property, `restored`
    # is how that stands once this one message is perfect: "held", "untriggered" or "undecided".
    messages: list[dict[str, Any]] = field(default_factory=list)
    run: RunFolder | None = None
    warnings: list[str] = field(default_factory=list)
    # Of the seeds tried, those that left a user's property undecided, and those that never triggered it.
    undecided: int = 0
    untriggered: int = 0
    violation_before: str | None = None  # in the run that the search found, where it can be another vehicle's

    def from_leader(self) -> int | None:
        """How many of the messages are beacons of the receiver's leader. None if nobody listens to one."""
        every = (stage.scenario for stage in stages(self.run.scenario)) if self.run else ()
        if not any(listening(one, vehicle_specs(one)).leader for one in every):
            return None
        return sum("leader" in message["roles"] for message in self.messages)


def falsify(
    scenario: Scenario,
    property: str = "collision",
    seeds: int = 100,
    out: str | os.PathLike[str] | None = None,
    thresholds: Thresholds | None = None,
    progress: Callable[[float], None] | None = None,
) -> Counterexample:
    """In the run that it writes, every message but those kept arrives once, with no latency.

    `progress` gets the share of the seeds searched.
    """
    require_judgeable(property, PROPERTIES, scenario, thresholds)
    require_seeds(scenario, seeds)
    base, warnings = for_study(scenario)
    if out is not None:
        require_unused(Path(out))

    def broken(run: RunFolder) -> str | None:
        return breach(run, [property], thresholds)

    own, passed, modes = property in own_names(base), _Passed(property), set[str]()
    for tried in range(1, seeds + 1):
        seeded = load(base, {"seed": base.seed + tried - 1})
        run = _simulated(_quiet(seeded))
        if tried == 1:  # later seeds would repeat these with other figures
            warnings = list(dict.fromkeys([*warnings, *run_warnings(run)]))
        if before := broken(run):
            break
        if problem := (run.summary or {}).get("problem"):
            raise InputError(f"seed {seeded.seed}: {problem}")
        modes |= other_modes(run)
        if own:
            passed.add(run)
        if progress:
            progress(tried / seeds)
    else:
        # A clean search of an unstable system says only that the runs were short.
        if why := StabilityChecks(with_laws(base)).instability():
            doubt = f"Simulation and theory disagree: the runs keep {property}, but {why}."
            if modes:
                doubt = f"By theory, {why}. That may not apply, since {about_other_modes(modes)}."
            elif passed.counts[UNDECIDED]:
                doubt = f"By theory, {why}."
            warnings.insert(0, doubt)
        return Counterexample(
            property, "not_found", seeds, warnings=[*passed.doubts(), *warnings], **passed.untested()
        )

    faults, perfect = _faults(seeded), _with_perfect_network(seeded)
    quiet, verdicts = _quiet(perfect), dict[frozenset[str], Verdict]()

    def fails(ids: Sequence[str]) -> bool:
        trial = _simulated(quiet, {message: faults[message] for message in ids})
        if own:
            verdicts[frozenset(ids)] = verdicts_in(trial)[property]
        return broken(trial) is not None

    # Where every message is a little late, the losses alone are a far smaller start.
    lost = [message for message, fate in faults.items() if isinstance(fate, int) and fate < 0]
    kept = [] if fails([]) else shrink(lost if fails(lost) else list(faults), fails)
    edits = {message: faults[message] for message in kept}
    run = _simulated(perfect, edits, None if out is None else Path(out))
    messages = list(_described(run, edits))
    outcome = "shrunk" if kept else "fails_with_perfect_network"
    if own:
        # The last pass of the shrinking has run without each one.
        restored = {message: verdicts[frozenset(kept) - {message}] for message in kept}
        messages = [one | {"restored": outcome_of(restored[one["id"]])} for one in messages]
        warnings = [*_doubts_of_cause(property, restored, verdicts[frozenset()], run), *warnings]
    found = property, outcome, tried, seeded.seed, broken(run), len(faults), messages, run, warnings
    return Counterexample(*found, **passed.untested(), violation_before=before)


class _Passed:
    """How a user's property stood in the seeds that did not break it."""

    def __init__(self, name: str) -> None:
        self._name, self.counts, self._first_undecided = name, Counter[str](), ""

    def add(self, run: RunFolder) -> None:
        verdict = verdicts_in(run)[self._name]
        self.counts[outcome_of(verdict)] += 1
        if verdict["verdict"] == UNDECIDED and not self._first_undecided:
            self._first_undecided = f"In seed {run.scenario.seed}, {verdict['text']}."

    def untested(self) -> dict[str, Any]:
        return {"undecided": self.counts[UNDECIDED], "untriggered": self.counts[UNTRIGGERED]}

    def doubts(self) -> Iterator[str]:
        among = f"of {counted(self.counts.total(), 'seed')}"
        if count := self.counts[UNDECIDED]:
            yield f"{self._name} is undecided in {count} {among}, which is no pass. {self._first_undecided}"
        if count := self.counts[UNTRIGGERED]:
            yield f"{self._name} was never triggered in {count} {among}, so nothing was tested there."


def _doubts_of_cause(
    name: str, restored: dict[str, Verdict], perfect: Verdict, run: RunFolder
) -> Iterator[str]:
    """Shrinking keeps a message if the property does not fail without it, which is less than holding."""
    if undecided := [message for message, verdict in restored.items() if verdict["verdict"] == UNDECIDED]:
        yield (
            f"Restoring {'any of ' * bool(undecided[1:])}{', '.join(undecided)} leaves {name} undecided, "
            f"not held. With {undecided[0]} restored, {restored[undecided[0]]['text']}."
        )
    if perfect["verdict"] == UNDECIDED:
        yield f"With a perfect network {name} is undecided, not held: {perfect['text']}."
    if ending := breach(run, ["collision", "diverged"], None):
        yield f"The run that is written also ends early: {ending}."


def _quiet(scenario: Scenario, **output: str) -> Scenario:
    return load(
        scenario, {f"output.{key}": value for key, value in (least_output(scenario) | output).items()}
    )


def _simulated(
    scenario: Scenario, edits: dict[str, Fate] | None = None, out: Path | None = None
) -> RunFolder:
    network = Network(scenario.seed, edits=edits or {}, what_if=bool(edits))
    return Simulation(scenario, network).into(out)


def _described(run: RunFolder, fates: dict[str, Fate]) -> Iterator[dict[str, Any]]:
    topology, versions = Topology(run.scenario, vehicle_specs(run.scenario)), dict[int, int]()
    for event in run.events("message_sent", "command_applied", "change_applied"):
        if event["event"] == "change_applied":
            in_force = stage_at(run.scenario, event["t"]).scenario
            topology = Topology(in_force, vehicle_specs(in_force))
        elif event["event"] == "command_applied":
            versions[event["vehicle"]] = event["version"]
        elif event["id"] in fates:
            sender, receiver = event["sender"], event["receiver"]
            roles = (
                topology.roles(sender, receiver, versions.get(receiver, 0))
                if event["kind"] == "beacon"
                else []
            )
            yield {name: event[name] for name in ("id", "kind", "sender", "receiver", "t", "latency")} | {
                "roles": roles,
                "cause": CAUSES[fate] if isinstance(fate := fates[event["id"]], int) and fate < 0 else None,
            }


def _faults(scenario: Scenario) -> dict[str, Fate]:
    """The fate of each message that is not perfect, link by link."""
    recording = read_recording(_simulated(_quiet(scenario, log="messages")), kept_from=0.0)[0]
    # One that the radio still held at the end was as good as lost.
    return {
        f"{prefix}{k}": DROPS["edit"] if by_radio else fate
        for prefix, series in recording.items()
        for k, (fate, by_radio) in enumerate(series)
        if fate or by_radio
    }


def _with_perfect_network(scenario: Scenario) -> Scenario:
    """In the scenario itself, so that a replay that runs past the violation meets no new faults."""
    channels = ["v2v", "coordinator"] if scenario.v2v else ["coordinator"]
    keys = {f"{channel}.{name}": value for channel in channels for name, value in _PERFECT.items()}
    changes = [
        {"at": change.at, "set": kept}
        for change in scenario.changes
        if (
            kept := {
                key: value for key, value in change.set.items() if ".".join(split_key(key)[:2]) not in keys
            }
        )
    ]
    if scenario.radio and scenario.v2v:
        keys |= {"radio": False, "v2v.phase": scenario.v2v.phase}
    keys |= {"changes": changes} if scenario.changes else {}
    return load(scenario, keys | {"output.log": "ticks" if scenario.output.log == "ticks" else "messages"})
