"""The figures of one run."""

import json
import math
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from hybridring.forensics.trajectory import blocks
from hybridring.runs.folder import RunFolder
from hybridring.scenario.schema import Output, Scenario
from hybridring.simulation.gauges import resolving_period
from hybridring.simulation.runner import Simulation
from hybridring.study.columns import TYPES, Row, failed
from hybridring.study.design import Design
from hybridring.study.other_modes import other_modes
from hybridring.study.own_properties import judged_period, verdicts_in, with_least_output

STEADY_SHARE = 0.25  # of the run, at its end, over which speed and flow are averaged
SETTLED_SHARE, SETTLED_LEAST = 0.02, 0.1  # the band about the equilibrium speed, and its least width in m/s


def run_row(design: Design, row: int, folder: Path, scratch: Path | None = None) -> Row:
    """Simulates one row. Whatever goes wrong in the run is its result."""
    with tempfile.TemporaryDirectory(prefix="hybridring-", dir=scratch) as path:
        try:
            scenario = design.runnable(row, folder, allow_import=True)
            result = measure(run := Simulation(observed(scenario)).into(Path(path, "observed")))
            if verdicts := verdicts_in(as_judged(scenario, run, Path(path, "judged"))):
                result["properties"] = verdicts
            if modes := other_modes(run):
                result["other_modes"] = sorted(modes)
        except Exception as error:
            result = failed(f"{type(error).__name__}: {error}")
    if text := result.get("error"):  # paths differ from worker to worker, and rows must not
        result["error"] = text.replace(path, "RUN").replace(str(folder.absolute()), "STUDY")
    return {"row": row, **result}


def observed(scenario: Scenario) -> Scenario:
    """The scenario with the output that `measure` reads, so that its own output settings change no figure."""
    period = resolving_period(scenario)
    return scenario.model_copy(update={"output": Output(sample_period=period, log="switches")})


def as_judged(scenario: Scenario, observed_run: RunFolder, out: Path | None = None) -> RunFolder:
    """A run with the verdicts that `run` gives. That takes a second run if they are of other instants."""
    if not scenario.properties or judged_period(scenario) == judged_period(observed_run.scenario):
        return observed_run
    return Simulation(with_least_output(scenario)).into(out)


def measure(run: RunFolder) -> Row:
    summary, scenario = run.summary, run.scenario
    assert summary is not None
    if summary["status"] == "diverged":
        return {"status": "diverged", "end_time": summary["end_time"], "error": summary["problem"]}
    t, position, speed, acceleration = whole_trajectory(run, "position", "speed", "acceleration")
    messages = summary["messages"]
    beacons = messages["kinds"].get("beacon", {})
    settling = [one["gap_settling_time"] for one in summary["formations"]]
    figures = {name: summary[name] for name in TYPES if name in summary} | {
        "collided": summary["status"] == "collision",
        "rms_acceleration": math.sqrt(np.mean(acceleration**2)),
        "formation_time": formation_time(run),
        "gap_settling_time": settling[-1] if settling else None,
        "density": scenario.fleet.count / scenario.road.perimeter,
        **{f"messages_{name}": messages[name] for name in ("sent", "delivered", "dropped")},
        "mean_latency": messages["latency"]["mean"],
        "p95_latency": messages["latency"]["p95"],
        "mean_age": messages["age"]["mean"],
        "peak_age": messages["age"]["peak"],
        "time_stale": messages["time_stale"],
        "busy_ratio": summary.get("radio", {}).get("busy_ratio"),
        "beacon_loss": beacons["dropped"] / beacons["sent"] if beacons.get("sent") else None,
    }
    if summary["status"] == "completed":
        start = min(int(np.searchsorted(t, (1 - STEADY_SHARE) * t[-1])), len(t) - 2)
        figures["speed"] = mean = np.mean(position[-1] - position[start]) / (t[-1] - t[start])
        figures["flow"] = mean * figures["density"]
        figures["settling_time"] = _settling_time(t, speed, summary["equilibrium_speed"])
    known = {name: TYPES[name](value) for name, value in figures.items() if value is not None}
    texts = {
        "gap_settling_times": json.dumps(settling) if settling else "",
        "warnings": "\n".join(summary["warnings"]),
        "withheld": " ".join(f"{name}: {cause}." for name, cause in summary.get("withheld", {}).items()),
    }
    return {"status": summary["status"], **known, **{name: text for name, text in texts.items() if text}}


def whole_trajectory(run: RunFolder, *columns: str) -> tuple[Any, ...]:
    """The times, and then for each column an array with a row an instant and a column a vehicle."""
    parts = list(blocks(run, columns, require_finite=False))
    times, *arrays = (np.vstack([part[name] for part in parts]) for name in ("t", *columns))
    return times[:, 0], *arrays


def formation_time(run: RunFolder) -> float | None:
    """From the last command until each of its leaders knows that its platoon has formed."""
    command, waiting, done = None, set(), None
    for event in run.events("command_issued", "command_applied"):
        if event["event"] == "command_issued":
            command, waiting, done = event, set(event["leaders"]), None
        elif command and waiting and event["formed"] and event["version"] == command["version"]:
            waiting.discard(event["vehicle"])
            done = None if waiting else round(event["t"] - command["t"], 9)
    return done


def _settling_time(t: Any, speed: Any, equilibrium: float) -> float | None:
    band = max(SETTLED_SHARE * equilibrium, SETTLED_LEAST)
    outside = np.flatnonzero((np.abs(speed - equilibrium) > band).any(axis=1))
    settled = outside[-1] + 1 if len(outside) else 0
    return float(t[settled]) if settled < len(t) else None
