"""The figures of one run."""

import math
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from hybridring.runs.folder import RunFolder
from hybridring.scenario.disturbances import Sinusoid
from hybridring.scenario.ring import vehicle_specs
from hybridring.scenario.schema import Output, Scenario
from hybridring.simulation.runner import Simulation
from hybridring.study.columns import TYPES, Row, failed
from hybridring.study.design import Design
from hybridring.supervisor.rules import FOLLOWING, WAITING_FOLLOWING
from hybridring.theory.prediction import excitation

SAMPLE_PERIOD = 0.1  # s
MOST_SAMPLES = 5_000_000  # of all vehicles together; a larger run is sampled more thinly
STEADY_SHARE = 0.25  # of the run, at its end, over which speed and flow are averaged
SETTLED_SHARE, SETTLED_LEAST = 0.02, 0.1  # the band about the equilibrium speed, and its least width in m/s
FAINT = 0.01  # of the disturbance; behind a fainter answer, a ratio would measure the integrator


def run_row(design: Design, row: int, folder: Path, scratch: Path | None = None) -> Row:
    """Simulates one row. Whatever goes wrong in the run is its result."""
    with tempfile.TemporaryDirectory(prefix="hybridring-", dir=scratch) as path:
        try:
            result = measure(
                Simulation(observed(design.runnable(row, folder, allow_import=True))).into(Path(path))
            )
        except Exception as error:
            # Paths differ from worker to worker, and rows must not.
            text = str(error).replace(path, "RUN").replace(str(folder.absolute()), "STUDY")
            result = failed(f"{type(error).__name__}: {text}")
    return {"row": row, **result}


def observed(scenario: Scenario) -> Scenario:
    """The scenario with the output that `measure` reads, so that its own output settings change no figure."""
    waves = [1 / (8 * one.frequency) for one in scenario.disturbances if isinstance(one, Sinusoid)]
    period = max(min([SAMPLE_PERIOD, *waves]), scenario.duration * scenario.fleet.count / MOST_SAMPLES)
    return scenario.model_copy(update={"output": Output(sample_period=period, log="switches")})


def measure(run: RunFolder) -> Row:
    summary, scenario = run.summary, run.scenario
    assert summary is not None
    if summary["status"] == "diverged":
        return {"status": "diverged", "end_time": summary["end_time"], "error": summary["problem"]}
    table = run.trajectory_file().read(columns=["t", "position", "speed", "acceleration"], use_threads=False)
    times, position, speed, acceleration = (
        column.to_numpy().reshape(-1, scenario.fleet.count) for column in table.columns
    )
    t, messages = times[:, 0], summary["messages"]
    figures = {name: summary[name] for name in TYPES if name in summary} | {
        "collided": summary["status"] == "collision",
        "rms_acceleration": math.sqrt(np.mean(acceleration**2)),
        "formation_time": formation_time(run),
        "density": scenario.fleet.count / scenario.road.perimeter,
        **{f"messages_{name}": messages[name] for name in ("sent", "delivered", "dropped")},
        "mean_latency": messages["latency"]["mean"],
        "p95_latency": messages["latency"]["p95"],
        "mean_age": messages["age"]["mean"],
        "peak_age": messages["age"]["peak"],
        "time_stale": messages["time_stale"],
    }
    if summary["status"] == "completed":
        start = min(int(np.searchsorted(t, (1 - STEADY_SHARE) * t[-1])), len(t) - 2)
        figures["speed"] = mean = np.mean(position[-1] - position[start]) / (t[-1] - t[start])
        figures["flow"] = mean * figures["density"]
        figures["settling_time"] = _settling_time(t, speed, summary["equilibrium_speed"])
        figures["amplification"] = _amplification(run, t, speed, acceleration)
    known = {name: TYPES[name](value) for name, value in figures.items() if value is not None}
    return {"status": summary["status"], **known}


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


def _amplification(run: RunFolder, t: Any, speed: Any, acceleration: Any) -> float | None:
    """The greatest ratio of a follower's answer to its lead's, in the string behind the first disturbance."""
    disturbance, string = excitation(run.scenario) or (None, [])
    if disturbance is None:
        return None
    if isinstance(disturbance, Sinusoid):
        end = min(disturbance.end or math.inf, t[-1])
        start = (disturbance.start + end) / 2  # the first half is left to the transients
        window = (t >= start) & (t <= end)
        if (end - start) * disturbance.frequency < 1 - 1e-9 or window.sum() < 8:
            return None
        sizes = _amplitudes(t[window], speed[window], disturbance.frequency)
    else:
        start, end = disturbance.start, t[-1]
        sizes = np.linalg.norm(acceleration[t >= start], axis=0)
    free, lead, ratios = _not_following(run, start, end), disturbance.vehicle - 1, []
    for index in string:
        if index in free or sizes[lead] <= max(FAINT * sizes[disturbance.vehicle - 1], 1e-9):
            break
        ratios.append(float(sizes[index] / sizes[lead]))
        lead = index
    return max(ratios, default=None)


def _amplitudes(t: Any, speeds: Any, frequency: float) -> Any:
    """Each vehicle's, by least squares. A trend is fitted too, since the paper's law has a very slow pole."""
    phase, along = math.tau * frequency * t, (t - t.mean()) / np.ptp(t)
    basis = np.column_stack([np.sin(phase), np.cos(phase), np.ones_like(t), along, along**2])
    return np.hypot(*np.linalg.lstsq(basis, speeds)[0][:2])


def _not_following(run: RunFolder, start: float, end: float) -> set[int]:
    """The indices of the vehicles that ignore their lead at some time between `start` and `end`."""
    following = (FOLLOWING, WAITING_FOLLOWING)
    steady = [mode in following for mode in run.header["initial_modes"]]
    for event in run.events("mode_switch"):
        if event["t"] <= end:
            index = event["vehicle"] - 1
            steady[index] = event["to"] in following and (event["t"] <= start or steady[index])
    heed_always = (not law.traits.supervised for law, _, _ in vehicle_specs(run.scenario))
    return {index for index, heeds in enumerate(heed_always) if not (heeds or steady[index])}
