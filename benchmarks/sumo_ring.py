"""SUMO on the same ring: with its own CACC, and driven from Python with delayed beacons."""

import math
import random
import subprocess
import tempfile
import time
from heapq import heappop, heappush
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import libsumo
import sumolib

from benchmarks.workload import LATENCY, PERIOD, SPACING


def native(vehicles: int, seconds: float) -> float:
    """SUMO's car-following has no message delay, so this does less than the others."""
    _start(vehicles, seconds)
    began = time.perf_counter()
    libsumo.simulationStep(PERIOD + seconds)
    return time.perf_counter() - began


def scripted(vehicles: int, seconds: float) -> float:
    """Each step reads every vehicle's speed, acceleration and gap, sends a beacon, and sets its speed."""
    names = _start(vehicles, seconds)
    api, uniform, (low, high) = libsumo.vehicle, random.Random(1).uniform, LATENCY
    heard = [0.0] * vehicles
    in_flight: list[tuple[float, int, float]] = []
    began = time.perf_counter()
    for step in range(round(seconds / PERIOD)):
        t = step * PERIOD
        while in_flight and in_flight[0][0] <= t:
            _, receiver, acceleration = heappop(in_flight)
            heard[receiver] = acceleration
        speeds = [api.getSpeed(name) for name in names]
        for index, name in enumerate(names):
            heappush(in_flight, (t + uniform(low, high), index - 1, api.getAcceleration(name)))
            ahead, own = api.getLeader(name, 200), speeds[index]
            spacing_error = (ahead[1] if ahead else 200) - 1.5 * own
            wanted = 0.2 * spacing_error + 0.7 * (speeds[(index + 1) % vehicles] - own) + 0.5 * heard[index]
            api.setSpeed(name, max(own + wanted * PERIOD, 0.0))
        libsumo.simulationStep()
    return time.perf_counter() - began


def _start(vehicles: int, seconds: float) -> list[str]:
    arcs, perimeter = max(vehicles // 25, 4), SPACING * vehicles
    arc, radius = perimeter / arcs, perimeter / math.tau
    nodes, edges, routes = (ElementTree.Element(tag) for tag in ("nodes", "edges", "routes"))
    _add(routes, "vType", id="car", carFollowModel="CACC", length=4.5, minGap=4, tau=1.5, speedDev=0)
    for k in range(arcs):
        angle = math.tau * k / arcs
        _add(nodes, "node", id=k, x=radius * math.cos(angle), y=radius * math.sin(angle))
        _add(edges, "edge", id=f"arc{k}", speed=29, length=arc, **{"from": k, "to": (k + 1) % arcs})
        lap = " ".join(f"arc{(k + step) % arcs}" for step in range(arcs))
        _add(routes, "route", id=f"from{k}", edges=lap, repeat=int(29 * seconds / perimeter) + 2)
    for k in range(vehicles):
        on, along = divmod(SPACING * k, arc)
        start = {"depart": 0, "departPos": along, "departSpeed": 0, "insertionChecks": "none"}
        _add(routes, "vehicle", id=k, type="car", route=f"from{int(on)}", **start)
    with tempfile.TemporaryDirectory() as scratch:
        for root in (nodes, edges, routes):
            ElementTree.ElementTree(root).write(Path(scratch, f"{root.tag}.xml"))
        convert = [sumolib.checkBinary("netconvert"), "-n", "nodes.xml", "-e", "edges.xml", "-o", "ring.xml"]
        subprocess.run([*convert, "--no-internal-links"], cwd=scratch, check=True, capture_output=True)
        files = ["-n", f"{scratch}/ring.xml", "-r", f"{scratch}/routes.xml"]
        libsumo.start(["sumo", *files, "--step-length", str(PERIOD), "--no-step-log", "--no-warnings"])
        libsumo.simulationStep()
    assert libsumo.vehicle.getIDCount() == vehicles
    return [str(k) for k in range(vehicles)]


def _add(parent: ElementTree.Element, tag: str, /, **attributes: Any) -> None:
    ElementTree.SubElement(parent, tag, {name: str(value) for name, value in attributes.items()})
