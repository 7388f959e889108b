"""Re-executes a run with every message's fate taken from its log: to verify it, or to ask "what if"."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from hybridring.errors import InputError
from hybridring.forensics.events.selection import checked_time
from hybridring.forensics.replay.branching import about_later_changes, branched, require_unsent
from hybridring.forensics.replay.growth import about_growth
from hybridring.forensics.replay.imported_scenario import about_gaps, record_scenario
from hybridring.forensics.replay.kept_fates import still_valid
from hybridring.forensics.replay.logged_fates import latency_on_clock, read_recording
from hybridring.forensics.replay.radio_fates import check_choice
from hybridring.message_ids import split_id
from hybridring.network.fates import DROPS, Fate, Network, Recorded
from hybridring.runs.corrections import CORRECTIONS, uncorrected
from hybridring.runs.creation import require_unused, versions
from hybridring.runs.folder import RunFolder
from hybridring.runs.format import Event
from hybridring.runs.imported import Imported
from hybridring.runs.lines import CUT_OFF
from hybridring.runs.migration import made_by_first_version
from hybridring.scenario.channels import Fault
from hybridring.scenario.files import DATA, file_digest, file_tables
from hybridring.scenario.loading import Source, load, resolved, trusted
from hybridring.scenario.overrides import Overrides, as_mapping
from hybridring.scenario.ring import vehicle_specs
from hybridring.scenario.schema import Scenario
from hybridring.simulation.runner import Simulation
from hybridring.units import NS, nanoseconds

TOLERANCE = 1e-6  # absolute and relative, for a log from another platform or other versions
_OTHER = {"hybridring": "version", "maths": "processor or maths library"}


@dataclass(frozen=True)
class Replayed:
    folder: RunFolder
    what_if: bool
    source: str  # of the fates: "log", "seed" or "record"
    notes: list[str] = field(default_factory=list)
    # The rest is for a verifying replay, and for a branch's past.
    verified: bool | None = None
    exact: bool | None = None  # byte for byte
    events: int = 0  # that matched
    mismatch: dict[str, Any] | None = None


def replay(
    run: RunFolder,
    out: Path | None = None,
    overrides: Overrides | None = None,
    drop: Iterable[str] = (),
    delay: Mapping[str, float] | None = None,
    allow_import: bool = False,
    progress: Callable[[float], None] | None = None,
    at: float | str | None = None,
    radio: str | None = None,
    scenario: Source | None = None,
) -> Replayed:
    """With `at`, the overrides and edits act only from that time, and the past is verified."""
    if out is not None:
        require_unused(out)
    changes, edits = as_mapping(overrides), _edits(drop, delay or {})
    if run.imported:
        if edits or radio or at is not None:
            mend = "make its what-if first, and replay that folder with them"
            raise InputError(
                f"{run.path}: was imported, and takes no --at, --drop, --delay or --radio; {mend}"
            )
        return _of_record(run, run.imported, scenario, changes, out, progress)
    if scenario is not None:
        raise InputError(f"--scenario: {run.path} was simulated, and has its own; change it with --set")
    branch = None if at is None else nanoseconds(checked_time("at", at)) / NS
    check_choice(run, radio)
    if branch is not None and not (changes or edits or radio):
        raise InputError(
            "--at: nothing is to change; add --set KEY=VALUE, or leave out --at to verify the run"
        )
    recording, last = read_recording(run)
    scenario = load(run.scenario, changes) if branch is None else branched(run, branch, last["t"], changes)
    scenario = trusted(scenario, allow_import)
    _require_same_data(run, scenario)
    seed = run.header["network"].get("seed")
    if type(seed) is not int or seed < 0:
        raise InputError(f"{run.log}: line 1: network.seed is no seed; restore the original log")
    source, notes = "log", []
    if run.scenario.output.log == "switches":
        source = "seed"
        notes.append("The log is at level switches and holds no messages, so their fates come from its seed.")

    faulty = uncorrected(run.header, run.scenario)
    notes += [
        f"The log has the model of version 0.1.0, in which {CORRECTIONS[name]}. That has been corrected, but "
        "the replay repeats it; run the scenario afresh for the corrected result."
        for name in faulty
    ]

    def rerun(scenario: Scenario, network: Network, until: float | None = None) -> RunFolder:
        record = run.header.get("record") if scenario.fleet.count == run.count else None
        return Simulation(scenario, network, run.header["data_files"], record).into(out, progress, until)

    if not (changes or edits or radio):
        whole = last["event"] == "run_finished" and last["status"] != "interrupted"
        if not whole:
            notes.append(
                f"The run is incomplete, so it is replayed up to its last whole line, at {last['t']:g} s."
            )
        what_if = run.header["network"].get("what_if") is True
        network = Network(seed, recording, what_if=what_if, complete=source == "log", uncorrected=faulty)
        return _verify(run, rerun(scenario, network, None if whole else last["t"]), whole, source, notes)

    new_faults: dict[str, list[Fault]] = {}
    # Another view of the same run needs no choice of fates, and its radio's lines keep their details.
    if edits or radio or not all(key.startswith(("name", "output", "properties")) for key in changes):
        recording, new_faults = still_valid(run, recording, scenario, branch or 0.0, radio, notes)
    network = Network(seed, recording, edits, what_if=True, new_faults=new_faults, uncorrected=faulty)
    if branch is not None and source == "seed":
        if edits:
            mend = "replay it with --set output.log=messages, and branch that"
            raise InputError(f"--at: a log at level switches could not hold the edits; {mend}")
        network.what_if = False
    elif scenario.output.log == "switches":
        scenario = load(scenario, {"output.log": "messages"})
        notes.append("The result is logged at level messages, without which it could not be replayed.")
    _require_messages_exist(run, scenario, network)
    if branch is None:
        return Replayed(rerun(scenario, network), True, source, notes)
    if edits:
        require_unsent(run, branch, edits)
    notes += about_later_changes(run, branch)
    return replace(_verify(run, rerun(scenario, network), True, source, notes, branch), what_if=True)


def _of_record(
    run: RunFolder,
    imported: Imported,
    source: Source | None,
    changes: Mapping[str, Any],
    out: Path | None,
    progress: Callable[[float], None] | None,
) -> Replayed:
    with TemporaryDirectory(prefix="hybridring-") as scratch:
        scenario, notes = record_scenario(run, imported, source, changes, Path(scratch))
        origin = imported.source
        record = {"names": imported.names, "ring": None, "source": origin.name, "digest": origin.digest}
        what_if = Simulation(scenario, record=record).into(out, progress)
    notes += [unsettled] if (unsettled := about_gaps(scenario)) else []
    return Replayed(what_if, True, "record", [*notes, *about_growth(run, what_if, bool(unsettled))])


def _require_same_data(run: RunFolder, scenario: Scenario) -> None:
    for table in file_tables(scenario.model_dump()):
        path = Path(table["file"])
        kept = path.parent == run.path.absolute() / DATA and path.is_file()
        if kept and file_digest(path) != run.header["data_files"].get(f"{DATA}/{path.name}"):
            raise InputError(
                f"{path}: is not the file that the run used; restore it, or name another with --set"
            )


def _edits(drop: Iterable[str], delay: Mapping[str, float]) -> dict[str, Fate]:
    edits: dict[str, Fate] = dict.fromkeys([drop] if isinstance(drop, str) else drop, DROPS["edit"])
    for message, seconds in delay.items():
        if message in edits:
            raise InputError(f"{message}: is both dropped and delayed; choose one")
        edits[message] = latency_on_clock(seconds, f"--delay {message}")
    return edits


def _require_messages_exist(run: RunFolder, scenario: Scenario, network: Network) -> None:
    def unknown(recording: Mapping[str, Recorded], ids: Iterable[str]) -> list[str]:
        places = {message: split_id(message) for message in ids}
        return [
            m
            for m, (prefix, k) in places.items()
            if not 0 <= k < len(recording.get(prefix, Recorded()).fates)
        ]

    missing = unknown(network.recording, network.edits)
    if missing and resolved(scenario) != resolved(run.scenario):
        # Only running it tells whether a message that the log lacks is sent.
        trial = Simulation(load(scenario, {"output.sample_period": 0}), network, run.header["data_files"])
        missing = unknown(read_recording(trial.into(None))[0], missing)
    if missing:
        mend = f"`hybridring events {run.path} --type message_sent` lists the ids, such as beacon-3-2-17"
        raise InputError(f"{missing[0]}: the run has no such message; {mend}")


def _verify(
    run: RunFolder, again: RunFolder, whole: bool, source: str, notes: list[str], branch: float | None = None
) -> Replayed:
    """Of a branch, the lines between the header and its time."""
    logged_with = run.header["versions"]
    differing = [name for name, version in versions().items() if logged_with.get(name, version) != version]
    if differing:
        others = ", ".join(_OTHER.get(name, name) for name in differing)
        notes.append(
            f"The log was written by hybridring {logged_with.get('hybridring')}. This replay has another "
            f"{others}, so numbers are compared within a tolerance of {TOLERANCE:g}, not exactly."
        )
    misreported = _misreported_peaks(run)
    if misreported:
        notes.append(
            "Version 0.1.0 logged fleet.max_acceleration as the peak acceleration of a vehicle that has that "
            "limit. Those figures are not compared, and the replay has the right ones."
        )
    matched, mismatch = 0, None
    for logged, replayed in zip_longest(run.lines(), again.lines()):
        ended = logged is None or logged.problem == CUT_OFF
        if not whole and (ended or _is_closing(logged.event)):
            break
        event = (logged and logged.event) or {}
        if branch is not None:
            if event.get("event") == "run_started":
                continue
            if ended or event.get("t", -1) >= branch:
                break
        if event.get("event") == "vehicle_summary" and event["vehicle"] in misreported:
            event["extremes"].pop("max_acceleration", None)
        if logged is None or replayed is None or not _same(logged, replayed, bool(differing)):
            mismatch = {
                "line": logged.number if logged else matched + 1,
                "logged": logged and (logged.event or logged.raw[:200].decode(errors="replace")),
                "replayed": replayed and replayed.event,
            }
            break
        matched += 1
    if mismatch and differing:
        notes.append("Traffic can amplify rounding past that. `hybridring audit` checks the log itself.")
    return Replayed(
        again, False, source, notes, not mismatch, not mismatch and not differing, matched, mismatch
    )


def _misreported_peaks(run: RunFolder) -> set[int]:
    specs = vehicle_specs(run.scenario) if made_by_first_version(run.header) else []
    return {number for number, spec in enumerate(specs, 1) if spec.body.max_acceleration}


def _is_closing(event: Event | None) -> bool:
    return event is not None and event["event"] in ("vehicle_summary", "run_finished")


def _same(logged: Any, replayed: Any, tolerant: bool) -> bool:
    if logged.raw.rstrip(b"\n") == replayed.raw.rstrip(b"\n"):
        return True
    if not tolerant or logged.event is None:
        return False
    # Later versions may add fields, and the time of a flat extreme is decided by rounding.
    return _close({k: v for k, v in logged.event.items() if k not in ("versions", "digest")}, replayed.event)


def _with_closing_rate(extremes: dict[str, Any]) -> dict[str, Any]:
    """A time to collision is a gap over a closing speed that may be mere rounding. Its inverse is sound."""
    least = extremes.get("min_time_to_collision")
    value = least.get("value") if isinstance(least, dict) else math.inf
    rate = 1 / value if isinstance(value, float) and value > 1 else value
    return extremes | {"min_time_to_collision": rate}


def _close(logged: Any, replayed: Any) -> bool:
    if isinstance(logged, dict) and isinstance(replayed, dict):
        if "min_time_to_collision" in logged or "min_time_to_collision" in replayed:
            logged, replayed = _with_closing_rate(logged), _with_closing_rate(replayed)
        names = ["value"] if logged.keys() == {"value", "t"} else logged
        return all(name in replayed and _close(logged[name], replayed[name]) for name in names)
    if isinstance(logged, list) and isinstance(replayed, list):
        return len(logged) == len(replayed) and all(map(_close, logged, replayed))
    if isinstance(logged, float) and isinstance(replayed, float):
        return math.isclose(logged, replayed, rel_tol=TOLERANCE, abs_tol=TOLERANCE)
    return bool(logged == replayed)
