"""Runs every measurement, and prints the tables of docs/background/speed.md. Run it on an idle machine."""

import os
import platform
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path
from statistics import median
from typing import NamedTuple

from benchmarks import radio, reading
from benchmarks.processes import python, workload_flags
from benchmarks.tables import row, spread
from benchmarks.workload import PERIOD

ROUNDS = 5  # interleaved, so that a slow spell of the machine hits every contender
SIZES = {8: 1500, 22: 600, 1000: 30}  # vehicles: simulated seconds
SCIPY_SHARE = 0.3  # of those seconds, since it is slower
AGAINST_SUMO = ("compiled", "compiled, random phases", "compiled, default output")
AGAINST_PLAIN = ("compiled, own law", "compiled, rules and property")
CONTENDERS = ("SUMO scripted", "SUMO native", *AGAINST_SUMO, *AGAINST_PLAIN, "scipy")


class Pace(NamedTuple):
    steps: float  # vehicle-steps in a second
    start_up: float  # s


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


def speed() -> None:
    cases = [(name, *size) for size in SIZES.items() for name in CONTENDERS]
    pace = paces([*cases, ("compiled", 10_000, SIZES[1000])])

    def over(faster: tuple[str, int], slower: tuple[str, int]) -> str:
        return spread([a.steps / b.steps for a, b in zip(pace[faster], pace[slower], strict=True)])

    def heading(title: str) -> None:
        row(title, *(f"{n:,} vehicles" for n in SIZES))
        row(*["---"] * (1 + len(SIZES)))

    heading("vehicle-steps a second (start-up)")
    for name in CONTENDERS:
        middles = (Pace(*map(median, zip(*pace[name, n], strict=True))) for n in SIZES)
        row(name, *(f"{round(one.steps, -3):,.0f} ({one.start_up:.1f} s)" for one in middles))
    print()
    heading("ratio of speeds: median (range)")
    pairs = [(name, "SUMO native") for name in AGAINST_SUMO] + [("compiled", name) for name in AGAINST_PLAIN]
    for faster, slower in (*pairs, ("scipy", "SUMO scripted")):
        row(f"{faster} / {slower}", *(over((faster, n), (slower, n)) for n in SIZES))
    print()
    row("measure", "median (range)")
    row("---", "---")
    row("Time a step at 10,000 vehicles over 1,000, compiled", over(("compiled", 1000), ("compiled", 10_000)))


def commands(scratch: Path) -> None:
    folders = (scratch / str(number) for number in range(1000))

    def first_run() -> float:
        empty = os.environ | {"NUMBA_CACHE_DIR": str(next(folders))}
        flags = workload_flags(8, 1)
        return python("hybridring", "run", "v2v", *flags, "--out", next(folders), environment=empty).wall

    row("A first compiled run, with its compilation, s", spread([first_run() for _ in range(3)]))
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
        row(
            f"Peak memory at ten times the duration, default log, {integrator}",
            spread([long.peak / short.peak]),
        )
    row("`hybridring --help`, s", spread([python("hybridring", "--help").wall for _ in range(ROUNDS)]))
    runs = (python("hybridring", "run", "high_density", "--out", next(folders)).wall for _ in range(ROUNDS))
    row("`hybridring run high_density`, s", spread(list(runs)))

    def sweep(jobs: int) -> float:
        grid = ["--vary", "v2v.loss=0:0.3:0.1", "--seeds", "25"]
        return python("hybridring", "sweep", "v2v", *grid, "--jobs", jobs, "--out", next(folders)).wall

    row("A sweep of 100 runs, two processes over one", spread([sweep(1) / sweep(2) for _ in range(3)]))


if __name__ == "__main__":
    packages = ", ".join(f"{name} {version(name)}" for name in ("libsumo", "simpy", "scipy", "numba"))
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}, {packages}\n")
    python("benchmarks.contenders", "compiled", 1, 1)  # fills numba's cache
    speed()
    with tempfile.TemporaryDirectory() as folder:
        commands(Path(folder))
    print()
    reading.main()
    print()
    radio.main()
