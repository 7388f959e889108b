"""The radio's speed, beside ns-3 where that is installed. `python -m benchmarks.radio` runs it alone."""

import gc
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

from benchmarks.tables import row, spread
from benchmarks.workload import PERIOD, scenario

ROUNDS = 3
SPACING = 20.0  # m of road for each station
TOGETHER = 100  # stations that all hear each other
SECONDS = {"ns-3": 1, "compiled": 100, "scipy": 2}  # simulated
SIZES = {200: 20, 2000: 2}  # stations: simulated seconds
GROWING = {
    f"{technology}, {name}": {"technology": technology.lower(), "path_loss": model, "distance": "arc"}
    for name, model in (("`winner_b1`", "winner_b1"), ("free space", "log_distance"))
    for technology in ("802.11p", "LTE-V2X")
}
NS3_LIBRARIES = [f"-lns3-{name}" for name in ("wave", "wifi", "propagation", "mobility", "network", "core")]


class Work(NamedTuple):
    cost: float  # CPU µs for each frame
    receivers: float  # of a frame
    delivery: float


def product(radio: dict[str, Any], integrator: str, vehicles: int, seconds: float) -> Work:
    """The whole run, with its vehicles, folder and summary, less a run of a single instant."""
    from hybridring import load
    from hybridring.simulation.runner import Simulation

    def timed(duration: float) -> tuple[float, dict[str, Any]]:
        # As in ns-3's program, except that the sidelink is made for strictly periodic beacons.
        v2v = {} if radio.get("technology") == "lte-v2x" else {"jitter": 0.999 * PERIOD}
        keys = {"integrator": integrator, "road": {"perimeter": SPACING * vehicles}, "v2v": v2v}
        simulation = Simulation(load(scenario(vehicles, duration) | keys | {"radio": radio}))
        gc.collect()
        with tempfile.TemporaryDirectory() as folder:
            began = time.process_time()
            summary = simulation.run(Path(folder))
            assert summary["status"] == "completed"
            return time.process_time() - began, summary["radio"]

    (start_up, _), (whole, figures) = timed(1e-6), timed(seconds)
    frames, offered = figures["frames"], figures["offered"]
    return Work(1e6 * (whole - start_up) / frames, offered / frames, figures["received"] / offered)


def ns3(program: Path, seconds: float) -> Work:
    output = subprocess.check_output([program, *map(str, (TOGETHER, SPACING, seconds))])
    frames, receptions, spent = map(float, output.split())
    return Work(1e6 * spent / frames, TOGETHER - 1, receptions / frames / (TOGETHER - 1))


def build_ns3(program: Path) -> bool:
    source = Path(__file__).with_name("ns3_beacons.cc")
    command = ["g++", "-O2", "-std=c++17", str(source), "-o", str(program), *NS3_LIBRARIES]
    return bool(shutil.which("g++")) and subprocess.run(command, capture_output=True).returncode == 0


def measure(cases: dict[Any, Callable[[], Work]]) -> dict[Any, list[Work]]:
    seen: dict[Any, list[Work]] = {name: [] for name in cases}
    for round_ in range(ROUNDS):
        print(f"radio, round {round_ + 1} of {ROUNDS}", file=sys.stderr)
        for name, case in cases.items():
            seen[name].append(case())
    return seen


def over(slower: list[Work], faster: list[Work]) -> str:
    return spread([one.cost / other.cost for one, other in zip(slower, faster, strict=True)])


def cost(rounds: list[Work]) -> str:
    return f"{median(work.cost for work in rounds):,.1f}"


def against_ns3(program: Path) -> None:
    cases: dict[str, Callable[[], Work]] = {}
    if build_ns3(program):
        cases["ns-3"] = partial(ns3, program, SECONDS["ns-3"])
    else:
        print("ns-3 is skipped. It needs g++ and ns-3 with its wave module, as in Debian 12's libns3-dev.\n")
    for name in ("compiled", "scipy"):
        product({}, name, 2, 1)  # imports, and fills numba's cache
        cases[name] = partial(product, {"header": 38}, name, TOGETHER, SECONDS[name])
    seen = measure(cases)
    row(f"{TOGETHER} stations that all hear each other", "µs a frame", "delivery", "speed over ns-3")
    row(*["---"] * 4)
    for name, rounds in seen.items():
        ratio = over(seen["ns-3"], rounds) if "ns-3" in seen and name != "ns-3" else ""
        row(name, cost(rounds), f"{rounds[0].delivery:.3f}", ratio)


def growth() -> None:
    seen = measure(
        {
            (name, count): partial(product, radio, "compiled", count, seconds)
            for name, radio in GROWING.items()
            for count, seconds in SIZES.items()
        }
    )
    row("µs a frame (its receivers), compiled", *(f"{count:,} stations" for count in SIZES), "ratio of times")
    row(*["---"] * 4)
    for name in GROWING:
        few, many = (seen[name, count] for count in SIZES)
        row(name, *(f"{cost(one)} ({one[0].receivers:.0f})" for one in (few, many)), over(many, few))


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        against_ns3(Path(folder, "ns3_beacons"))
    print()
    growth()


if __name__ == "__main__":
    main()
