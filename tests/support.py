"""What the tests share."""

import json
import subprocess
import sys
from pathlib import Path

import forking
import pytest

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the folder ../shared is absent")


def cli(*arguments, fresh=False, **options):
    """Runs the command in a process of its own, as a user would. A traceback fails the test.

    The process is a fork that has the product loaded, unless it is to be `fresh` or is set up in some way.
    """
    python = sys.executable if fresh or options.keys() - {"cwd", "input"} else forking.python()
    command = [python, "-m", "hybridring", *map(str, arguments)]
    result = subprocess.run(command, capture_output=True, text=True, timeout=300, **options)
    assert "Traceback" not in result.stderr, result.stderr
    return result


def run(source, overrides=None, out=None):
    """Simulates on the compiled integrator, unless the overrides name another."""
    import hybridring

    return hybridring.simulate(hybridring.load(source, {"integrator": "compiled", **(overrides or {})}), out)


def outcome(source, overrides=None):
    """The summary of a run that records as little as it can."""
    return run(source, {"output.log": "switches", "output.sample_period": 0, **(overrides or {})}).summary


def logged(result, *types):
    """The log's events, read without the product's reader."""
    with (result.folder / "events.jsonl").open() as lines:
        return [event for event in map(json.loads, lines) if not types or event["event"] in types]


def column(result, name):
    """One trajectory column, with a row for each instant and a column for each vehicle."""
    import pyarrow.parquet as pq

    values = pq.read_table(result.folder / "trajectory.parquet", columns=[name])[name].to_numpy()
    return values.reshape(-1, result.scenario.fleet.count)


def moves(result):
    return [(e["t"], e["vehicle"], e["from"], e["to"], e["reason"]) for e in logged(result, "mode_switch")]
