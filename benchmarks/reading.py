"""Times the commands that read a log, in multiples of the time that `orjson.loads` takes on its lines."""

import gc
import os
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import redirect_stdout
from functools import partial
from pathlib import Path
from statistics import median

import orjson
from typer.main import get_command

import hybridring
from benchmarks.tables import row, spread
from benchmarks.workload import scenario
from hybridring.cli.main import app

CLI = get_command(app)  # building it is part of the start-up
ROUNDS = 5
VEHICLES, SECONDS = 100, 300
FALLING_BACK = {"v2v.loss": 0.2, "controller": {"law": "ploeg", "fallback": {"law": "acc", "headway": 1.2}}}
# Each has changes to the workload. The unit is always that of the plain text.
LOGS: dict[str, dict[str, object]] = {
    "default": {},
    "zstd": {"output.compression": "zstd"},
    "20% loss, fallback": FALLING_BACK,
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


def invoke(arguments: list[object]) -> None:
    with open(os.devnull, "w", encoding="utf-8") as nowhere, redirect_stdout(nowhere):
        code = CLI.main(list(map(str, arguments)), standalone_mode=False)
    if code:
        sys.exit(f"failed: {arguments}")


def parse(lines: list[bytes]) -> None:
    for line in lines:
        orjson.loads(line)


def timed(work: Callable[[], None]) -> float:
    gc.collect()
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def measure(changes: dict[str, object], scratch: Path) -> dict[str, str]:
    plain = {key: value for key, value in changes.items() if key != "output.compression"}
    for name, keys in (("run", changes), ("equal", changes), ("plain", plain)):
        hybridring.simulate(
            hybridring.load(scenario(VEHICLES, SECONDS) | {"output": {}}, keys), scratch / name
        )
    lines = (scratch / "plain/events.jsonl").read_bytes().splitlines()
    chosen = commands(scratch / "run", scratch / "equal", scratch / "report.html")
    units: list[float] = []
    ratios: dict[str, list[float]] = {name: [] for name in chosen}
    for _ in range(1 + ROUNDS):  # the first loads what each command imports, and is left out
        for name, arguments in chosen.items():
            units.append(timed(partial(parse, lines)))  # beside each, in case the machine drifts
            ratios[name].append(timed(partial(invoke, arguments)) / units[-1])
    size = f"{len(lines):,} lines, {median(units):.2f} s"
    return {"the unit": size} | {name: spread(values[1:]) for name, values in ratios.items()}


def main() -> None:
    columns = []
    for name in (names := sys.argv[1:] or list(LOGS)):
        with tempfile.TemporaryDirectory() as folder:
            columns.append(measure(LOGS[name], Path(folder)))
    row("time over the unit: median (range)", *names)
    row(*["---"] * (1 + len(names)))
    for measured in columns[0]:
        row(measured, *(column[measured] for column in columns))


if __name__ == "__main__":
    main()
