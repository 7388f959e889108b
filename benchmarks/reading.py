"""The time and memory of the commands that read a log. Name some of `LOGS` to time only those."""

import json
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from benchmarks.processes import python, workload_flags
from benchmarks.tables import row

VEHICLES = 100
DURATIONS = (100, 1000)  # s, for the memory
FALLING_BACK = {"v2v.loss": 0.2, "controller": {"law": "ploeg", "fallback": {"law": "acc", "headway": 1.2}}}
COUNTING = {
    "modes": [{"name": "wary", "controller": {"headway": 2}}],
    "rules": [
        {"reason": "silent", "from": "following", "to": "wary", "when": "beacons_missed >= 3"},
        {"reason": "heard", "from": "wary", "to": "following", "when": "beacons_missed == 0"},
    ],
}
# Each has changes to the workload.
LOGS: dict[str, dict[str, object]] = {
    "default": {},
    "zstd": {"output.compression": "zstd"},
    "20% loss, fallback": FALLING_BACK,
    "own rules": {"v2v.loss": 0.1, "supervisor": COUNTING},
    "radio": {"radio": {"technology": "802.11p"}},
}


def commands(run: Path, equal: Path, report: Path) -> dict[str, list[object]]:
    return {
        "events --type mode_switch": ["events", run, "--type", "mode_switch"],
        "diff, of equal runs": ["diff", run, equal],
        "explain, every switch": ["explain", run],
        "audit": ["audit", run],
        "replay": ["replay", run],
        "report": ["report", run, "--out", report],
    }


def times(names: Sequence[str]) -> None:
    columns = [json.loads(python("benchmarks.reading_times", name).output) for name in names]
    row("time over the unit: median (range)", *names)
    row(*["---"] * (1 + len(names)))
    for measured in columns[0]:
        row(measured, *(column[measured] for column in columns))


def memory(scratch: Path) -> None:
    peaks = []
    for seconds in DURATIONS:
        run = scratch / str(seconds)
        python("hybridring", "run", "v2v", *workload_flags(VEHICLES, seconds, output={}), "--out", run)
        chosen = commands(run, run, scratch / f"{seconds}.html")
        peaks.append({name: python("hybridring", *arguments).peak for name, arguments in chosen.items()})
    short, long = peaks
    row("peak memory, MB", *(f"{seconds:,} s" for seconds in DURATIONS), "ratio")
    row(*["---"] * 4)
    for name in short:
        row(name, round(short[name]), round(long[name]), f"{long[name] / short[name]:.2f}")


def main(names: Sequence[str] = ()) -> None:
    times(names or list(LOGS))
    print()
    with tempfile.TemporaryDirectory() as folder:
        memory(Path(folder))


if __name__ == "__main__":
    main(sys.argv[1:])
