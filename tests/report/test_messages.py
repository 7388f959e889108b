"""The curves and the sample that a report folds from blocks of message lines."""

import json
from collections import defaultdict

import numpy as np
import pytest

from hybridring.forensics.log_blocks import log_blocks
from hybridring.report.run_data.message_curves import Channel
from hybridring.report.run_data.messages import Messages
from hybridring.report.run_data.run import read_runs
from hybridring.runs import chunks
from hybridring.runs.message_columns import KINDS


def logged(run, kind, name):
    events = map(json.loads, run.log.read_text().splitlines())
    return [event for event in events if event["event"] == name and event["kind"] == kind]


def ages(deliveries, times):
    """A row for each link: the time since the sending of the newest message that it has delivered."""
    newest = defaultdict(lambda: np.full(len(times), np.nan))
    for event in deliveries:
        later = newest[event["sender"], event["receiver"]][np.searchsorted(times, event["t"]) :]
        np.fmax(later, event["t"] - event["latency"], out=later)
    return times - np.array(list(newest.values()))


@pytest.mark.parametrize("chunk_bytes", [20_000, chunks.CHUNK_BYTES])
@pytest.mark.parametrize("start", [None, 10])
def test_each_point_of_the_curves_agrees_with_the_log_s_lines(made, monkeypatch, chunk_bytes, start):
    monkeypatch.setattr(chunks, "CHUNK_BYTES", chunk_bytes)
    run = made("lossy")
    curves = read_runs([run], start=start)[0].message_curves["beacon"]
    sent, delivered = (logged(run, "beacon", f"message_{name}") for name in ("sent", "delivered"))
    times = np.arange(0.0005, 40, 0.001)
    sawtooth, middles = 1000 * ages(delivered, times), curves["age"][0]
    assert middles == pytest.approx(np.arange((start or 0) + 0.25, 40, 0.5))
    for point, middle in enumerate(middles[:-1]):  # the last also holds the run's closing instant
        low, high = middle - 0.25 - 1e-9, middle + 0.25 - 1e-9
        latencies = [1000 * event["latency"] for event in delivered if low <= event["t"] < high]
        lost = [event["latency"] is None for event in sent if low <= event["t"] < high]
        age = sawtooth[:, (low <= times) & (times < high)]
        folds = np.nanmin, np.nanmean, np.nanmax
        assert curves["latency"][1:, point] == pytest.approx([fold(latencies) for fold in folds])
        assert curves["lost"][2, point] == pytest.approx(100 * np.mean(lost))
        assert curves["age"][1:, point] == pytest.approx([fold(age) for fold in folds], abs=1)


@pytest.mark.parametrize("kind", ["status", "command"])
def test_the_audit_s_pass_counts_and_animates_the_coordinator_s_messages(made, kind):
    run = made("coordinated")
    (shown,), sent = read_runs([run]), logged(run, kind, "message_sent")
    shown.audit()
    assert shown.messages.channels[kind].sent == len(sent) > 0
    t, latency, sender, receiver, code, _ = shown.messages.flights.table
    flights = np.array([t, latency, sender, receiver]).T[code == KINDS.index(kind)]
    assert flights.tolist() == [[e["t"], e["latency"], e["sender"], e["receiver"]] for e in sent]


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
