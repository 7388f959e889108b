"""Judges users' properties on a finished run: on its trajectory where that will do, and else on a replay."""

from collections.abc import Iterator, Sequence
from copy import copy

import numpy as np
from pydantic import TypeAdapter, ValidationError

from hybridring.errors import InputError
from hybridring.forensics.event_checks import flaw, parties_of
from hybridring.forensics.findings import Findings
from hybridring.forensics.trajectory import numeric_blocks, stored_columns
from hybridring.monitoring.monitor import Monitor, columns_read
from hybridring.monitoring.verdict import FAILED, UNDECIDED, Verdict, verdict_of
from hybridring.notices import tell
from hybridring.runs.chunks import needing
from hybridring.runs.folder import RunFolder
from hybridring.runs.format import LOG, TRAJECTORY, Event
from hybridring.scenario.requirements import EVENTS, Requirement, requirements


def judge(
    run: RunFolder, added: Sequence[Requirement], status: str | None, findings: Findings, allow_import: bool
) -> dict[str, Verdict]:
    """The scenario's properties and those added. `status` is from the log's closing line."""
    required = [*requirements(run.scenario), *added]
    if not required:
        return {}
    try:
        if lack := _lack(run, required):
            return _by_replay(run, added, lack, allow_import)
        return _by_trajectory(run, required, status or "interrupted", findings.t)
    except InputError as error:
        if added:
            raise
        # The rest of the audit is still of use, and most of all on a log that does not replay.
        findings.unchecked.append(f"The scenario's properties, since {error}.")
        return {one.name: _unjudged(run, one.name) for one in required}


def report(verdicts: dict[str, Verdict], findings: Findings) -> None:
    """An undecided property is a warning unless it is required. One that failed is always a violation."""
    for name, one in verdicts.items():
        at = findings.t if one["t"] is None else one["t"], findings.line
        if one["verdict"] == FAILED:
            findings.add(name, one["vehicle"], one["text"], at, tolerable=False)
        elif one["verdict"] == UNDECIDED:
            findings.add(name, one["vehicle"], f"undecided: {one['text']}", at)
        elif one["triggers"] == 0:
            findings.unchecked.append(f"The property {name}: {one['text']}.")


def _lack(run: RunFolder, required: Sequence[Requirement]) -> str:
    """Why the trajectory will not do, as a clause, or nothing."""
    if not run.has_trajectory:
        return "has no trajectory"
    missing = columns_read(required) - set(stored_columns(run))
    return f"has no {', '.join(sorted(missing))} in its trajectory" if missing else ""


def _by_trajectory(
    run: RunFolder, required: Sequence[Requirement], status: str, end: float
) -> dict[str, Verdict]:
    monitor = Monitor(required, run.count)
    events = _triggers(run) if monitor.listens else iter(())
    event = next(events, None)
    for block in numeric_blocks(run, columns_read(required), end):
        while event and event["t"] <= block["t"][-1, 0]:
            monitor.note(event)
            event = next(events, None)
        if logged := np.count_nonzero(block["t"][:, 0] <= end):  # a log may have been cut off
            monitor.fold({name: column[:logged] for name, column in block.items()})
    return monitor.verdicts(status)


def _triggers(run: RunFolder) -> Iterator[Event]:
    """Damaged lines are the other checks' to report."""
    parties = parties_of(run.scenario)
    for _, _, event, _ in run.lines(needing(EVENTS)):
        if event and event["event"] in EVENTS and not flaw(event, parties):
            yield event


def _by_replay(
    run: RunFolder, added: Sequence[Requirement], lack: str, allow_import: bool
) -> dict[str, Verdict]:
    from hybridring.forensics.replay import replay

    tell(f"{run.path} {lack}, so the properties need a replay.")
    watched = copy(run)
    watched.scenario = run.scenario.watched_for(added)
    again = replay(watched, allow_import=allow_import, omit=(LOG, TRAJECTORY))
    if again.mismatch:
        problem = f"{lack}, and its log does not replay past line {again.mismatch['line']}"
        raise InputError(f"{run.path}: {problem}; `hybridring replay` shows the difference")
    verdicts: dict[str, Verdict] = (again.folder.summary or {})["properties"]
    return verdicts


def _unjudged(run: RunFolder, name: str) -> Verdict:
    """What the run itself found, if its summary still tells."""
    try:
        stored = TypeAdapter(Verdict).validate_python((run.summary or {})["properties"][name])
    except (InputError, KeyError, TypeError, ValidationError):
        return verdict_of(UNDECIDED, "it could not be judged")
    return stored | {"text": f"{stored['text']} (taken from summary.json)"}
