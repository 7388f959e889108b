"""The two schedulers run one model."""

import ast
import gc
import importlib
import os
import shutil
import signal
import subprocess
import sys
from collections import Counter

import numba
import numpy as np
import orjson
import pytest
from hypothesis import given, reject
from hypothesis import strategies as st
from marks import INTEGRATORS, on_both_integrators, slow
from random_scenarios import scenarios, seeded
from support import ROOT, column, logged, run

import hybridring
from hybridring.scenario.examples import examples
from hybridring.simulation.compiled import jit
from hybridring.simulation.handlers import messaging


def close(one, other, tolerance=1e-5):
    """Equal but for rounding. The time of a flat extreme is decided by rounding too."""
    if isinstance(one, dict):
        names = ["value"] if one.keys() == {"value", "t"} else one.keys() | other.keys()
        return all(close(one[name], other[name], tolerance) for name in names)
    if isinstance(one, list):
        return len(one) == len(other) and all(close(a, b, tolerance) for a, b in zip(one, other, strict=True))
    return (
        one == pytest.approx(other, abs=tolerance, rel=tolerance) if isinstance(one, float) else one == other
    )


def without_time_to_collision(event):
    """A gap divided by a closing speed near zero has no digits to compare."""
    event.get("extremes", {}).pop("min_time_to_collision", None)
    return event


@pytest.mark.validation
def test_they_log_the_same_events_in_the_same_order():
    seen = Counter()

    @seeded(100)
    @given(scenarios("scipy"))
    def check(scenario):
        try:
            runs = [run(scenario, {"integrator": name, "output.log": "ticks"}) for name in INTEGRATORS]
        except hybridring.InputError:
            reject()
        first, second = (logged(one)[1:-1] for one in runs)
        assert [(e["event"], e.get("id")) for e in first] == [(e["event"], e.get("id")) for e in second]
        assert [e["t"] for e in first] == pytest.approx([e["t"] for e in second], abs=1e-8)
        for one, other in zip(first, second, strict=True):
            assert one == other or close(*map(without_time_to_collision, (one, other))), (one, other)
        assert close(runs[0].summary["messages"], runs[1].summary["messages"])
        seen.update({e.get("cause", e["event"]) for e in first})

    check()
    rare = {"collision", "link_stale", "link_recovered", "link_opened", "link_closed", "command_applied"}
    assert rare | {"loss", "outage", "repeated", "outdated"} <= seen.keys()


RELEASED = orjson.loads((ROOT / "tests/simulation/examples_0.1.0.json").read_bytes())


@pytest.mark.parametrize("integrator", [slow("scipy"), "compiled"])
@pytest.mark.parametrize("name", RELEASED)
def test_the_examples_give_what_version_0_1_0_gave(name, integrator):
    """The file has the first 30 s of each example that no correction touches, as that version ran them."""
    assert name in examples()
    result, then = run(name, {"duration": 30, "integrator": integrator}), RELEASED[name]
    events = logged(result)
    assert Counter(event["event"] for event in events) == then["events"]
    assert [[e["t"], e["vehicle"], e["reason"]] for e in events if "reason" in e] == then["switches"]
    assert result.summary["final_gaps"] == pytest.approx(then["final_gaps"], abs=1e-6)
    assert close(result.summary["messages"]["age"], then["age"], 1e-9)


@pytest.mark.parametrize("integrator", ["scipy", slow("compiled")])
def test_observing_a_law_with_hooks_changes_nothing(integrator):
    busy = {"controller.law": "some_laws:Everyone", "duration": 15, "sensing.phase": "random"}
    busy |= {"v2v": {"latency": {"model": "uniform", "high": 0.3}, "loss": 0.2}, "integrator": integrator}
    outputs = ({"log": "switches", "sample_period": 0}, {"log": "ticks", "sample_period": 0.037})
    quiet, watched = (run("coordinated", busy | {"output": output}).summary for output in outputs)
    assert quiet == watched


@on_both_integrators
def test_the_peak_acceleration_is_the_one_reached_and_not_the_limit(integrator):
    result = run("low_density", {"fleet.max_acceleration": 3, "duration": 40, "integrator": integrator})
    assert result.summary["max_acceleration"] == pytest.approx(column(result, "acceleration").max())
    assert result.summary["max_acceleration"] < 1.5


def test_the_reference_uses_simpys_public_interface_and_leaves_the_collector_on():
    for file in ("clock.py", "reference.py", "runner.py", "compiled/scheduler.py"):
        tree = ast.parse((ROOT / "hybridring/simulation" / file).read_text())
        names = {node.attr for node in ast.walk(tree) if isinstance(node, ast.Attribute)}
        assert names.isdisjoint({"_queue", "_now", "_eid", "_ok", "_value", "_resume", "_delay"})
    states = []
    hybridring.simulate(
        hybridring.load("v2v", {"duration": 80}), progress=lambda _: states.append(gc.isenabled())
    )
    assert set(states) == {True}


def test_progress_and_ctrl_c_reach_into_the_compiled_loop(tmp_path):
    shares = []

    def progress(share):
        shares.append(share)
        if len(shares) == 3:
            os.kill(os.getpid(), signal.SIGINT)

    endless = {"integrator": "compiled", "duration": 1e6, "output": {"log": "switches", "sample_period": 0}}
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            hybridring.simulate(hybridring.load("v2v", endless), tmp_path, progress=progress)
    finally:
        signal.signal(signal.SIGINT, before)
    stopped = hybridring.open_run(tmp_path)
    assert 0 < shares[0] < shares[1] < shares[2] < 0.01
    assert stopped.summary["status"] == "interrupted"
    assert stopped.replay().verified


@pytest.mark.validation
def test_a_new_law_or_gain_does_not_compile_the_loop_again():
    run("v2v", {"duration": 1})  # fills the cache on disk
    script = """
import hybridring
from numba.core.event import install_recorder

def compiled(overrides):
    with install_recorder("numba:compile") as recorder:
        hybridring.simulate(hybridring.load("v2v", {"integrator": "compiled", "duration": 1} | overrides))
    return {event.data["dispatcher"].py_func.__name__ for _, event in recorder.buffer}

assert compiled({"controller.c_p": 1.7}) == set()
own = compiled({"controller.law": "some_laws:Cooperative"})
assert "acceleration" in own and not {"run", "tick", "deliver"} & own
assert compiled({"controller.law": "some_laws:Cooperative", "controller.gain": 0.1, "v2v.ahead": 3}) == set()
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT / "tests", capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


def test_compiled_code_is_not_reused_after_a_change_to_an_imported_tuple(monkeypatch):
    before = jit.stamp_of([messaging])
    monkeypatch.setattr(messaging, "NOTHING", (0, 1))
    assert jit.stamp_of([messaging]) != before


@pytest.mark.parametrize("writable", [True, False])
def test_compiled_code_is_kept_under_its_stamp_if_there_is_a_place_for_it(tmp_path, monkeypatch, writable):
    (source := tmp_path / "gaps.py").write_text("def gap(speed):\n    return 2.0 + 1.5 * speed\n")
    # Files in the places of the cache folders stop root too, which a read-only mode would not.
    for blocked in ("home",) if writable else ("home", "__pycache__"):
        (tmp_path / blocked).touch()
    for name in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, source.stem, raising=False)
    gap = importlib.import_module(source.stem).gap

    def is_loaded(stamp):
        compiled = jit.cached(numba.njit, jit.with_globals(gap, {}), stamp)
        assert compiled(20.0) == 32.0
        return bool(compiled.stats.cache_hits)

    assert [is_loaded(stamp) for stamp in ("one", "one", "other")] == [False, writable, False]


@pytest.mark.validation
def test_the_whole_loop_compiles_and_runs_with_nowhere_to_keep_its_cache(tmp_path):
    ignored = shutil.ignore_patterns("__pycache__")
    package = shutil.copytree(ROOT / "hybridring", tmp_path / "hybridring", ignore=ignored)
    # Files in the places of the cache folders stop root too, which a read-only mode would not.
    for blocked in ("simulation/compiled/__pycache__", "dynamics/__pycache__", "../home"):
        (package / blocked).touch()
    homes = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(tmp_path / "home"))
    scenario = {"duration": 5, "v2v": True, "integrator": "compiled"}
    script = f"import hybridring; print(hybridring.simulate({scenario}).summary['final_speeds'])"
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, env=os.environ | homes, capture_output=True, text=True
    )
    assert done.stdout == f"{run(scenario).summary['final_speeds']}\n", done.stderr
    assert "Compiling the event loop" in done.stderr
    assert not list(tmp_path.rglob("*.nbi"))


@seeded(200)
@given(st.lists(st.floats(), min_size=1))
def test_a_block_of_numbers_is_written_as_each_would_be_alone(numbers):
    assert orjson.dumps(np.array(numbers), option=orjson.OPT_SERIALIZE_NUMPY) == orjson.dumps(numbers)
