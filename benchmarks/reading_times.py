"""Times the commands on one of the logs, within this process, and prints the figures as JSON."""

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
from benchmarks.reading import LOGS, VEHICLES, commands
from benchmarks.tables import spread
from benchmarks.workload import scenario
from hybridring.cli.main import app
from hybridring.runs.folder import RunFolder

CLI = get_command(app)  # building it is part of the start-up
ROUNDS = 5
SECONDS = 300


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
    for name in ("run", "equal"):
        hybridring.simulate(
            hybridring.load(scenario(VEHICLES, SECONDS) | {"output": {}}, changes), scratch / name
        )
    lines = [line for chunk in RunFolder(scratch / "run").chunks() for line in chunk.text.splitlines()]
    chosen = commands(scratch / "run", scratch / "equal", scratch / "report.html")
    units: list[float] = []
    ratios: dict[str, list[float]] = {name: [] for name in chosen}
    for _ in range(1 + ROUNDS):  # the first loads what each command imports, and is left out
        for name, arguments in chosen.items():
            units.append(timed(partial(parse, lines)))  # beside each, in case the machine drifts
            ratios[name].append(timed(partial(invoke, arguments)) / units[-1])
    size = f"{len(lines):,} lines, {median(units):.2f} s"
    return {"the unit": size} | {name: spread(values[1:]) for name, values in ratios.items()}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        print(orjson.dumps(measure(LOGS[sys.argv[1]], Path(folder))).decode())
