import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from hybridring.report.html import switch_list
from hybridring.report.run_data.run import read_runs
from hybridring.report.run_data.thinning import thin


@settings(derandomize=True, deadline=None, max_examples=60)
@given(
    arrays(float, st.tuples(st.integers(1, 60), st.integers(1, 3)), elements=st.floats(-9, 9)),
    st.integers(1, 9),
)
def test_thinning_keeps_real_samples_in_order_and_every_bucket_s_extremes(values, bucket):
    times, kept = thin(np.arange(len(values), dtype=float), values, bucket)
    for column, rows, line in zip(values.T, times.astype(int), kept, strict=True):
        assert (np.diff(rows) >= 0).all()
        assert (line == column[rows]).all()
        assert (rows[0], rows[-1]) == (0, len(column) - 1)
        for start in range(0, len(column), bucket):
            part = column[start : start + bucket]
            assert {part.min(), part.max()} <= set(line[rows // bucket == start // bucket])


@pytest.mark.validation
def test_the_vehicles_with_lines_hold_the_fleet_s_extremes(made):
    run = made("large")
    (shown,) = read_runs([run], with_messages=False)
    assert shown.motion.bucket > 2
    assert shown.motion.positions.size < 310_000
    assert (shown.motion.times[0], shown.motion.times[-1]) == (0, 42)
    table = run.trajectory(["gap", "acceleration", "speed"])
    assert shown.motion.lines["gap"][1].min() == table["gap"].to_numpy().min()
    assert shown.motion.lines["acceleration"][1].min() == table["acceleration"].to_numpy().min()
    assert np.nanmin(shown.motion.field.cells) == table["speed"].to_numpy().min()


def test_switches_past_the_room_for_explanations_keep_their_rule(made, monkeypatch):
    monkeypatch.setattr(switch_list, "_EXPLAINED_CHARS", 1)
    (shown,) = read_runs([made("dense")])
    switches = switch_list.switch_columns(shown)
    assert switches["vehicle"].tolist() == [3, 8]
    assert list(switches["texts"]) == ["0"]
    assert switches["rules"][switches["rule"][1]]["text"].startswith("Rule lead_near")
