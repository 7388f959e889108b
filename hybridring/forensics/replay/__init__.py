"""Re-executes a run with every message's fate taken from its log: to verify it, or to ask "what if"."""

from collections.abc import Collection, Iterable, Mapping
from pathlib import Path

from hybridring.errors import InputError
from hybridring.forensics.events.selection import checked_time
from hybridring.forensics.observing import only_observes
from hybridring.forensics.replay.branching import about_later_changes, branched
from hybridring.forensics.replay.comparison import Comparison
from hybridring.forensics.replay.edits import edited_fates, require_sent, require_unsent
from hybridring.forensics.replay.imported import replay_record
from hybridring.forensics.replay.kept_fates import still_valid
from hybridring.forensics.replay.outcome import Replayed
from hybridring.forensics.replay.radio_fates import check_choice
from hybridring.forensics.replay.rerun import Rerun, require_same_data
from hybridring.network.fates import Network
from hybridring.runs.creation import require_unused
from hybridring.runs.folder import RunFolder
from hybridring.runs.progress import Progress
from hybridring.scenario.loading import Source, load, trusted
from hybridring.scenario.overrides import Overrides, as_mapping
from hybridring.scenario.schema import Scenario
from hybridring.units import NS, nanoseconds


def replay(
    run: RunFolder,
    out: Path | None = None,
    overrides: Overrides | None = None,
    drop: Iterable[str] = (),
    delay: Mapping[str, float] | None = None,
    allow_import: bool = False,
    progress: Progress | None = None,
    at: float | str | None = None,
    radio: str | None = None,
    scenario: Source | None = None,
    omit: Collection[str] = (),
) -> Replayed:
    """With `at`, the overrides and edits act only from that time, and the past is verified.

    `omit` names the files of a simulated run's replay that the caller will not read, as in `Simulation.run`.
    """
    if out is not None:
        require_unused(out)
    changes, edits = as_mapping(overrides), edited_fates(drop, delay or {})
    if run.imported:
        if edits or radio or at is not None:
            problem = "was imported, and takes no --at, --drop, --delay or --radio"
            raise InputError(
                f"{run.path}: {problem}; make its what-if first, and replay that folder with them"
            )
        return replay_record(run, run.imported, scenario, changes, out, progress)
    if scenario is not None:
        raise InputError(f"--scenario: {run.path} was simulated, and has its own; change it with --set")
    branch = None if at is None else nanoseconds(checked_time("at", at)) / NS
    check_choice(run, radio)
    is_what_if = bool(edits or radio or changes.keys() - {"output.compression"})
    if branch is not None and not is_what_if:
        raise InputError("--at: nothing is changed; add --set KEY=VALUE, or leave out --at to verify the run")
    changed = load(run.scenario, changes) if branch is None else branched(run, branch, changes)
    changed = trusted(changed, allow_import)
    require_same_data(run, changed)
    rerun = Rerun(run, out, progress, omit)
    if not is_what_if:
        return _verify(rerun, changed)
    # Another view of the same run needs no choice of fates, and its radio's lines keep their details.
    if edits or radio or not all(map(only_observes, changes)):
        recording, new_faults = still_valid(rerun, changed, branch or 0.0, radio)
    else:
        recording, new_faults = rerun.read()[0], {}
    # A branch keeps its log level, and one without messages can only be replayed from its seed.
    from_seed = branch is not None and not rerun.has_messages
    network = rerun.network(recording, edits=edits, what_if=not from_seed, new_faults=new_faults)
    return _what_if(rerun, changed, network) if branch is None else _branch(rerun, changed, network, branch)


def _verify(rerun: Rerun, scenario: Scenario) -> Replayed:
    recording, last = rerun.read()
    complete = last["event"] == "run_finished" and last["status"] != "interrupted"
    if not complete:
        rerun.notes.append(
            f"The run is incomplete, so it is replayed up to its last whole line, at {last['t']:g} s."
        )
    was_what_if = rerun.run.header["network"].get("what_if") is True
    network = rerun.network(recording, what_if=was_what_if, complete=rerun.has_messages)
    comparison, until = Comparison(rerun.run, complete), None if complete else last["t"]
    return rerun.simulate(scenario, network, what_if=False, comparison=comparison, until=until)


def _what_if(rerun: Rerun, scenario: Scenario, network: Network) -> Replayed:
    if scenario.output.log == "switches":
        scenario = load(scenario, {"output.log": "messages"})
        rerun.notes.append("The result is logged at level messages, without which it could not be replayed.")
    require_sent(rerun.run, scenario, network)
    return rerun.simulate(scenario, network, what_if=True)


def _branch(rerun: Rerun, scenario: Scenario, network: Network, at: float) -> Replayed:
    if network.edits:
        if not rerun.has_messages:
            fix = "replay it with --set output.log=messages, and branch that"
            raise InputError(f"--at: a log at level switches could not hold the edits; {fix}")
        require_sent(rerun.run, scenario, network)
        require_unsent(rerun.run, at, network.edits)
    rerun.notes += about_later_changes(rerun.run, at)
    return rerun.simulate(scenario, network, what_if=True, comparison=Comparison(rerun.run, branch=at))
