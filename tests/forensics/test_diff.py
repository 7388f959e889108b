import numpy as np
import pytest
from forensics_support import busy, simulated
from support import ROOT, run

import hybridring
from hybridring.forensics.diff import diff
from hybridring.forensics.replay import replay
from hybridring.runs.folder import RunFolder


def test_observing_differently_is_no_difference():
    sparse = simulated(busy().scenario, {"output": {"log": "switches", "sample_period": 0.25}})
    result = diff(busy("ticks"), sparse)
    assert (result.same, result.first_divergence, len(result.notes)) == (True, None, 2)
    assert [largest["difference"] for largest in result.state.values()] == [0, 0, 0, 0]


def test_a_delayed_message_is_the_first_divergence_and_shifts_the_switches():
    run = simulated("coordinated", {"duration": 30})
    result = diff(run, replay(run, delay={"command-0-4-0": 0.3}).folder)
    first = result.first_divergence
    assert (result.same, result.scenario) == (False, {})
    assert (first["t"], first["a"]["id"], first["fields"]) == (
        10,
        "command-0-4-0",
        {"latency": {"a": 0, "b": 0.3}},
    )
    assert [switch["shift"] for switch in result.switches] == pytest.approx([0.3] * 3)


def test_the_largest_state_difference_is_that_of_the_whole_tables():
    a = simulated("high_density", {"duration": 60, "output.sample_period": 0.01})  # several blocks
    b = simulated("high_density", {"duration": 50, "output.sample_period": 0.02, "controller.r": 2})
    result = diff(a, b)
    assert result.scenario["controller.r"] == {"a": 1, "b": 2}
    for name, largest in result.state.items():
        x, y = (run.trajectory()[name].to_numpy().reshape(-1, 8) for run in (a, b))
        apart = np.abs(x[:5001:2] - y)
        row, column = np.unravel_index(apart.argmax(), apart.shape)
        assert (largest["difference"], largest["t"], largest["vehicle"]) == (
            apart.max(),
            pytest.approx(row * 0.02),
            column + 1,
        )
    assert len(result.state) == 4


def test_a_setting_without_effect_is_told_apart():
    result = diff(*(simulated("low_density", {"duration": 2, "seed": seed}) for seed in (1, 2)))
    assert (result.same, result.same_behaviour, list(result.scenario)) == (False, True, ["seed"])


def test_a_cut_log_diverges_where_it_ends(tmp_path):
    (tmp_path / "events.jsonl").write_bytes(b"".join(busy().log.read_bytes().splitlines(keepends=True)[:50]))
    result = diff(busy(), RunFolder(tmp_path))
    assert (result.first_divergence["line_a"], result.first_divergence["b"], result.state) == (51, None, {})
    assert all(switch["b"] is None for switch in result.switches)
    assert result.switches_differing == busy().summary["mode_switches"]


def test_fleets_of_different_sizes_compare():
    result = diff(*(simulated({"duration": 1, "fleet": {"count": count}}) for count in (2, 4)))
    assert result.state["position"]["difference"] == pytest.approx(80, abs=0.1)


def test_the_motion_can_part_long_before_any_event_differs():
    paper, gentle = (
        run("symmetric", {"duration": 30, "coordinator.transition": name}) for name in ("paper", "gentle")
    )
    result = paper.diff(gentle)
    assert (result.parting, result.first_divergence["t"]) == ({"t": 10.1, "vehicle": 1}, 30)
    assert paper.diff(paper).parting is None


def test_newer_keys_and_properties_do_not_make_two_runs_differ():
    released = hybridring.open_run(ROOT / "tests/replay/format_1")
    assert released.diff(released.replay().run).scenario == {}
    watched = run("v2v", {"duration": 2, "properties": [{"name": "apart", "always": "gap > 0"}]})
    assert run("v2v", {"duration": 2}).diff(watched).same
