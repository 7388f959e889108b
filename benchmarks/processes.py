"""Runs a measurement as a process of its own. Keep the caller small: a child's peak memory includes it."""

import json
import os
import subprocess
import sys
import time
from typing import NamedTuple

from benchmarks.workload import scenario


class Process(NamedTuple):
    output: str
    wall: float  # s
    peak: float  # MB


def python(*arguments: object, environment: dict[str, str] | None = None) -> Process:
    began = time.perf_counter()
    command = [sys.executable, "-m", *map(str, arguments)]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True, env=environment
    ) as child:
        output = child.stdout.read() if child.stdout else ""
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"failed: {' '.join(command)}")
    unit = 1 if sys.platform == "darwin" else 1024
    return Process(output, time.perf_counter() - began, usage.ru_maxrss * unit / 1e6)


def workload_flags(vehicles: int, seconds: float, **more: object) -> list[str]:
    flags = []
    for key, value in (scenario(vehicles, seconds) | more).items():
        flags.append(f"--set={key}={json.dumps(value, separators=(',', '='))}")
    return flags
