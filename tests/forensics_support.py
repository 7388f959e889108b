"""Runs that the forensics tests share, and the means to tamper with their logs."""

import hashlib
import io
import json
from contextlib import redirect_stdout
from functools import cache
from types import SimpleNamespace

from typer.main import get_command

from hybridring.cli.main import app
from hybridring.forensics.audit import audit
from hybridring.forensics.properties.built_in import PROPERTIES
from hybridring.runs.folder import RunFolder
from hybridring.runs.scratch import written_to
from hybridring.scenario.loading import load
from hybridring.simulation.runner import Simulation

# Lossy channels, a formation, a second command, a hard stop and an emergency brake: most kinds of line.
BUSY = {
    "duration": 30,
    "sensing.period": 0.2,
    "fleet.emergency_braking": True,
    "fleet.braking_capability": 6,
    "fleet.emergency_margin": 10,
    "v2v": {
        "period": 0.4,
        "timeout": 0.7,
        "latency": {"model": "uniform", "high": 0.6},
        "loss": 0.2,
        "duplication": 0.1,
    },
    "coordinator.latency": {"model": "uniform", "low": 0.02, "high": 0.9},
    "coordinator.loss": 0.3,
    "coordinator.commands": [
        {"at": 1, "configuration": "platoons", "leaders": [2, 4]},
        {"at": 18, "configuration": "single_platoon", "leaders": [4]},
    ],
    "disturbances": [{"vehicle": 2, "kind": "brake", "start": 20, "end": 25, "deceleration": 9.5}],
}


def simulated(source, overrides=None, until=None):
    simulation = Simulation(load(source, {"integrator": "compiled"} | (overrides or {})))
    return written_to(None, lambda path: simulation.run(path, until=until))


@cache
def busy(level="messages"):
    return simulated("coordinated", BUSY | {"output.log": level})


# Vehicle 1 loses its lead's beacons twice: long enough to turn cautious, and then to fall back.
RULED = {
    "duration": 8,
    "road": {"perimeter": 300},
    "fleet": {"count": 3, "speed": 20, "gaps": "equilibrium"},
    "controller": {"law": "ploeg", "headway": 0.8, "fallback": {"law": "acc", "headway": 1.2}},
    "constants": {"late": 0.35},
    "v2v": {
        "latency": 0.02,
        "faults": [
            {"kind": "outage", "start": start, "end": end, "receivers": [1]}
            for start, end in ((2, 2.35), (5, 6))
        ],
    },
    "supervisor": {
        "modes": [{"name": "cautious", "controller": {"headway": 1.1, "standstill_gap": 6}}],
        "rules": [
            {
                "reason": "late",
                "from": "following",
                "to": "cautious",
                "when": "beacon_age > late",
                "dwell": 1,
            },
            {
                "reason": "calm",
                "from": "cautious",
                "to": "following",
                "when": "beacons_missed == 0 and not link_stale",
                "confirm": 0.5,
            },
        ],
    },
}


@cache
def ruled(level="messages"):
    return simulated(RULED, {"output.log": level})


def lines_of(run):
    return [json.loads(line) for line in run.log.read_bytes().splitlines()]


def forged(folder, events):
    """A log of these events with its count and digest made good, so that only a rule can find the fault."""
    body = b"".join(json.dumps(event).encode() + b"\n" for event in events[:-1])
    seal = {"count": len(events) - 1, "digest": f"sha256:{hashlib.sha256(body).hexdigest()}"}
    (folder / "events.jsonl").write_bytes(body + json.dumps(events[-1] | seal).encode() + b"\n")
    return RunFolder(folder)


def broken_rules(run):
    """The findings about the log itself, as against what happened on the road."""
    return [
        finding for finding in audit(run).findings if finding.rule not in (*PROPERTIES, "diverged", "circle")
    ]


def indices(events, name, **fields):
    return [k for k, event in enumerate(events) if event["event"] == name and fields.items() <= event.items()]


_COMMAND = get_command(app)


def invoke(*arguments):
    """Runs a command in this process, which is quick. An InputError is let through."""
    with redirect_stdout(io.StringIO()) as output:
        code = _COMMAND.main(list(map(str, arguments)), standalone_mode=False)
    return SimpleNamespace(exit_code=code or 0, stdout=output.getvalue())
