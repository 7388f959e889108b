"""Runs every measurement, and prints the tables of docs/speed.md. Run it on an idle machine."""

import json
import os
import platform
import subprocess
import sys
import tempfile
import time
from importlib.metadata import version
from pathlib import Path
from statistics import median
from typing import NamedTuple

from benchmarks.workload import PERIOD, scenario

ROUNDS = 5  # interleaved, so that a slow spell of the machine hits every contender
SIZES = {8: 1500, 22: 600, 1000: 30}  # vehicles: simulated seconds
SCIPY_SHARE = 0.3  # of those seconds, since it is slower
PEERS = ("SUMO scripted", "SUMO native", "bare SimPy", "compiled", "compiled, default output", "scipy")


class Process(NamedTuple):
    output: str
    wall: float  # s
    peak: float  # MB


class Pace(NamedTuple):
    steps: float  # vehicle-steps in a second
    start_up: float  # s


def python(*arguments: object) -> Process:
    began = time.perf_counter()
    command = [sys.executable, "-m", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as child:
        output = child.stdout.read() if child.stdout else ""
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"failed: {' '.join(command)}")
    unit = 1 if sys.platform == "darwin" else 1024
    return Process(output, time.perf_counter() - began, usage.ru_maxrss * unit / 1e6)


def paces(cases: list[tuple[str, int, float]]) -> dict[tuple[str, int], list[Pace]]:
    seen: dict[tuple[str, int], list[Pace]] = {}
    for round_ in range(ROUNDS):
        print(f"round {round_ + 1} of {ROUNDS}", file=sys.stderr)
        for name, vehicles, seconds in cases:
            seconds *= SCIPY_SHARE if name.startswith("scipy") else 1
            done = python("benchmarks.contenders", name, vehicles, seconds)
            stepping = float(done.output.split()[-1])
            pace = Pace(vehicles * seconds / PERIOD / stepping, done.wall - stepping)
            seen.setdefault((name, vehicles), []).append(pace)
    return seen


def row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def target(what: str, values: list[float], bound: float, at_least: bool = False) -> None:
    met = median(values) >= bound if at_least else median(values) <= bound
    spread = f" ({min(values):.2f} to {max(values):.2f})" if values[1:] else ""
    row(
        what,
        f"{median(values):.2f}{spread}",
        f"{'≥' if at_least else '≤'} {bound:g}",
        "met" if met else "**missed**",
    )


def workload_flags(vehicles: int, seconds: float, **more: object) -> list[str]:
    flags = []
    for key, value in (scenario(vehicles, seconds) | more).items():
        flags.append(f"--set={key}={json.dumps(value, separators=(',', '='))}")
    return flags


def speed() -> None:
    cases = [(name, *size) for size in SIZES.items() for name in PEERS] + [("compiled", 10_000, SIZES[1000])]
    phased = ("compiled, random phases", "scipy, random phases")
    pace = paces(cases + [(name, *size) for name in phased for size in ((10, 800), (1000, 20))])

    def over(faster: tuple[str, int], slower: tuple[str, int]) -> list[float]:
        return [a.steps / b.steps for a, b in zip(pace[faster], pace[slower], strict=True)]

    row("vehicle-steps a second (start-up)", *(f"{n:,} vehicles" for n in SIZES))
    row(*["---"] * 4)
    for name in PEERS:
        middles = (Pace(*map(median, zip(*pace[name, n], strict=True))) for n in SIZES)
        row(name, *(f"{round(one.steps, -3):,.0f} ({one.start_up:.1f} s)" for one in middles))
    print()
    row("measure", "median (range)", "target", "")
    row(*["---"] * 4)
    for name, bound in (("compiled", 1.0), ("scipy", 0.12)):
        for n in SIZES:
            target(
                f"Speed of `{name}` over scripted SUMO, {n:,} vehicles",
                over((name, n), ("SUMO scripted", n)),
                bound,
                True,
            )
    for n in SIZES:
        cost = over(("compiled", n), ("compiled, default output", n))
        target(f"Time with the default output over without, {n:,} vehicles", cost, 2.5)
    for name, few, many in (("compiled", 1000, 10_000), *((name, 10, 1000) for name in phased)):
        target(f"Time a step at {many:,} vehicles over {few:,}: {name}", over((name, few), (name, many)), 1.5)


def commands(scratch: Path) -> None:
    folders = (scratch / str(number) for number in range(1000))
    for integrator in ("compiled", "scipy"):
        short, long = (
            python(
                "hybridring",
                "run",
                "v2v",
                *workload_flags(22, seconds, output={}, integrator=integrator),
                "--out",
                next(folders),
            )
            for seconds in (300, 3000)
        )
        target(
            f"Peak memory at ten times the duration, default log, {integrator}", [long.peak / short.peak], 1.2
        )
    python("hybridring", "run", "v2v", *workload_flags(50, 1000, output={}), "--out", large := next(folders))
    target("Peak memory of auditing a million events, MB", [python("hybridring", "audit", large).peak], 300)
    target("`hybridring --help`, s", [python("hybridring", "--help").wall for _ in range(ROUNDS)], 0.4)
    runs = (python("hybridring", "run", "high_density", "--out", next(folders)).wall for _ in range(ROUNDS))
    target("`hybridring run high_density`, s", list(runs), 4)

    def sweep(jobs: int) -> float:
        grid = ["--vary", "v2v.loss=0:0.3:0.1", "--seeds", "25"]
        return python("hybridring", "sweep", "v2v", *grid, "--jobs", jobs, "--out", next(folders)).wall

    target(
        "A sweep of 100 runs, two processes over one",
        [sweep(1) / sweep(2) for _ in range(3)],
        1.6,
        at_least=True,
    )


if __name__ == "__main__":
    packages = ", ".join(f"{name} {version(name)}" for name in ("libsumo", "simpy", "scipy", "numba"))
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}, {packages}\n")
    python("benchmarks.contenders", "compiled", 1, 1)  # fills numba's cache
    speed()
    with tempfile.TemporaryDirectory() as folder:
        commands(Path(folder))
