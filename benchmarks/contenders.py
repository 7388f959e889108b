"""One measurement in a process of its own: `python -m benchmarks.contenders NAME VEHICLES SECONDS`.

Each contender returns the wall time of its stepping, without its start-up.
"""

import gc
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.workload import scenario


def product(overrides: dict[str, Any], vehicles: int, seconds: float) -> float:
    """The whole run, folder and summary included, less a run of a single instant."""
    from hybridring import load
    from hybridring.simulation.runner import Simulation

    def timed(duration: float) -> float:
        simulation = Simulation(load(scenario(vehicles, duration), overrides))
        gc.collect()  # or collecting start-up's garbage would fall, by chance, into one of the two runs
        with tempfile.TemporaryDirectory() as folder:
            began = time.perf_counter()
            assert simulation.run(Path(folder))["status"] == "completed"
            return time.perf_counter() - began

    timed(1e-6)  # imports
    start_up = timed(1e-6)
    return timed(seconds) - start_up


def sumo(mode: str, vehicles: int, seconds: float) -> float:
    from benchmarks import sumo_ring

    return float(getattr(sumo_ring, mode)(vehicles, seconds))


RANDOM_PHASES = {"sensing.phase": "random", "v2v.phase": "random"}
# They are read at every tick, and never fire on this network.
RULES_AND_PROPERTY = {
    "supervisor.modes": [{"name": "cautious", "controller": {"headway": 2}}],
    "supervisor.rules": [
        {
            "reason": "late",
            "from": ["cruise", "following"],
            "to": "cautious",
            "when": "beacon_age > 0.35 and speed > 5",
        },
        {"reason": "fresh", "from": "cautious", "to": "following", "when": "beacon_age < 0.2", "confirm": 1},
    ],
    "properties": [{"name": "keeps_distance", "always": "gap > 0.3 * speed"}],
}
CONTENDERS: dict[str, Callable[[int, float], float]] = {
    "SUMO scripted": partial(sumo, "scripted"),
    "SUMO native": partial(sumo, "native"),
    "compiled": partial(product, {}),
    "compiled, default output": partial(product, {"output": {}}),
    "compiled, random phases": partial(product, RANDOM_PHASES),
    "compiled, own law": partial(product, {"controller.law": "benchmarks.own_law:OwnLaw"}),
    "compiled, rules and property": partial(product, RULES_AND_PROPERTY),
    "scipy": partial(product, {"integrator": "scipy"}),
    "scipy, random phases": partial(product, RANDOM_PHASES | {"integrator": "scipy"}),
}

if __name__ == "__main__":
    print(CONTENDERS[sys.argv[1]](int(sys.argv[2]), float(sys.argv[3])))
