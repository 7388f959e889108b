import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from hybridring.forensics.log_blocks import log_blocks
from hybridring.report.html import run_page
from hybridring.report.run_data.message_curves import Channel
from hybridring.report.run_data.messages import Messages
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


def test_age_follows_a_sawtooth_worked_by_hand():
    channel, none = Channel((0, 4), period=4, links=1), np.zeros(3, bool)
    latency = np.array([0.5, 1.8, 0.25])  # the second was overtaken by the first
    channel.add(np.array([1.0, 2.0, 3.0]), np.zeros(3, int), latency, none, none)
    # Age runs from 0.5 to 2.5 s over 2 s, then from 0.25 to 1.25 s over 1 s.
    assert channel.curves()["age"][1:, 0] == pytest.approx([250, (2 * 1500 + 750) / 3, 2500])


def test_message_curves_agree_with_the_simulator_s_own_meter(made):
    run = made("lossy")
    (shown,) = read_runs([run])
    curves, figures = shown.message_curves["beacon"], run.summary["messages"]
    assert curves["latency"][1].min() == pytest.approx(1000 * figures["latency"]["min"])
    assert curves["latency"][3].max() == pytest.approx(1000 * figures["latency"]["max"])
    assert curves["age"][3].max() == pytest.approx(1000 * figures["age"]["peak"])
    assert curves["age"][2].mean() == pytest.approx(1000 * figures["age"]["mean"], rel=0.01)
    assert curves["lost"][2].mean() == pytest.approx(100 * figures["dropped"] / figures["sent"], rel=0.01)


def test_the_animated_messages_are_bounded_and_cover_every_link_to_the_end(made):
    run = made("lossy")
    messages = Messages(run, (0, 40), range(1, 9), most=300)
    for block in log_blocks(run):
        messages.add(block)
    t, _, sender, *_ = messages.flights.table
    assert 150 <= len(t) <= 300
    assert set(sender[t > 38]) == set(range(1, 9))


def test_switches_past_the_room_for_explanations_keep_their_rule(made, monkeypatch):
    monkeypatch.setattr(run_page, "_EXPLAINED_CHARS", 1)
    (shown,) = read_runs([made("dense")])
    switches = run_page._run_data(shown, None, run_page._explanations(shown))["switches"]
    assert switches["vehicle"].tolist() == [3, 8]
    assert list(switches["texts"]) == ["0"]
    assert switches["rules"][switches["rule"][1]]["text"].startswith("Rule lead_near")
