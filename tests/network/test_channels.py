"""Latency, loss and age of information against their closed forms."""

import math
from itertools import pairwise

import numpy as np
import pytest
from marks import on_both_integrators
from scipy import stats
from support import SHARED, column, logged, moves, needs_shared, outcome, run

STEADY = {"duration": 100, "fleet": {"count": 8, "speed": 21}}


def beacons(v2v, duration=500):
    return outcome(STEADY, {"v2v": v2v, "duration": duration})["messages"]


def latencies(result):
    return {e["id"]: e["latency"] for e in logged(result, "message_sent")}


@pytest.mark.parametrize("period", [0.01, 0.1, 1.0])
@on_both_integrators
def test_a_beacon_acts_from_the_instant_of_delivery(period, integrator):
    scenario = {
        "duration": 2.06,
        "fleet": {"count": 2, "speed": 20, "gaps": [34]},
        "disturbances": [{"kind": "brake", "vehicle": 2, "to_speed": 20, "end": 2}],
        "sensing": {"period": period},
        "v2v": {"latency": "37 ms"},
        "output": {"sample_period": 0.001},
    }
    scenario["disturbances"].append({"kind": "brake", "vehicle": 2, "start": 2})
    heard = run(scenario, {"integrator": integrator})
    deaf = run(scenario, {"integrator": integrator, "v2v.faults": [{"kind": "outage", "start": 2}]})
    difference = abs(column(heard, "acceleration") - column(deaf, "acceleration"))[:, 0]
    assert column(heard, "t")[np.argmax(difference > 1e-6), 0] == 2.038


@pytest.mark.parametrize(
    ("latency", "law"),
    [
        ({"model": "uniform", "low": 0.02, "high": 0.08}, stats.uniform(0.02, 0.06)),
        (
            {"model": "normal", "mean": 0.03, "std": 0.04, "high": 0.09},
            stats.truncnorm(-0.75, 1.5, 0.03, 0.04),
        ),
        (
            {"model": "lognormal", "mean": 0.05, "std": 0.05},
            stats.lognorm(math.log(2) ** 0.5, 0, 0.05 / 2**0.5),
        ),
        ({"model": "gamma", "mean": 0.06, "std": 0.03}, stats.gamma(4, scale=0.015)),
    ],
)
def test_latency_follows_its_distribution(latency, law):
    figures = beacons({"latency": latency})["latency"]
    assert figures["mean"] == pytest.approx(law.mean(), rel=0.015)
    for name, share in (("p50", 0.5), ("p90", 0.9), ("p99", 0.99)):
        assert figures[name] == pytest.approx(law.ppf(share), rel=0.04)


def test_age_is_latency_plus_half_a_period():
    figures = beacons({"latency": 0.037, "period": 0.2}, duration=100.037)
    assert figures["age"] == pytest.approx({"mean": 0.137, "mean_peak": 0.237, "peak": 0.237})
    assert figures["inter_arrival"] == pytest.approx({"mean": 0.2, "max": 0.2})
    assert list(figures["latency"].values()) == pytest.approx([0.037] * 7)
    assert figures["time_stale"] == 0


def test_bernoulli_loss():
    figures = beacons({"latency": 0.02, "loss": 0.3})
    assert figures["dropped"] / figures["sent"] == pytest.approx(0.3, abs=0.01)
    assert figures["mean_loss_burst"] == pytest.approx(1 / 0.7, rel=0.02)
    assert figures["age"]["mean"] == pytest.approx(0.02 + 0.1 * (1 + 0.3) / (2 * 0.7), rel=0.02)


def test_gilbert_elliott_loss():
    figures = beacons({"loss": {"model": "gilbert_elliott", "to_bad": 0.05, "to_good": 0.25}}, duration=1500)
    assert figures["dropped"] / figures["sent"] == pytest.approx(0.05 / 0.3, rel=0.05)
    assert figures["mean_loss_burst"] == pytest.approx(4, rel=0.05)
    leaky = {"model": "gilbert_elliott", "to_bad": 0.1, "to_good": 0.1, "loss_good": 0.1, "loss_bad": 0.5}
    figures = beacons({"loss": leaky})
    assert figures["dropped"] / figures["sent"] == pytest.approx(0.3, rel=0.05)


def test_the_summary_agrees_with_the_log_on_a_bad_network():
    v2v = {"latency": {"model": "uniform", "high": 0.9}, "loss": 0.2, "duplication": 0.15, "timeout": 0.4}
    result = run(STEADY, {"v2v": v2v | {"faults": [{"kind": "outage", "start": 10, "end": 12}]}})
    figures, sent = result.summary["messages"], logged(result, "message_sent")
    copies = [
        e["t"] + e[key] for e in sent for key in ("latency", "duplicate_latency") if e.get(key) is not None
    ]
    assert figures["in_flight"] == sum(t > 100 for t in copies) > 0
    assert figures["delivered"] == len(logged(result, "message_delivered")) == sum(t <= 100 for t in copies)
    assert figures["dropped"] == len(logged(result, "message_dropped"))
    assert figures["dropped_by_cause"]["outage"] == 8 * 20
    assert (
        len(sent) + figures["duplicated"] == figures["delivered"] + figures["dropped"] + figures["in_flight"]
    )
    assert figures["duplicated"] / (len(sent) - figures["dropped"]) == pytest.approx(0.15, abs=0.02)

    link = figures["links"][0]
    arrivals = [e for e in logged(result, "message_delivered") if e["receiver"] == link["receiver"]]
    times = np.array([e["t"] for e in arrivals])
    numbers = np.array([int(e["id"].rpartition("-")[2]) for e in arrivals])
    newest = np.maximum.accumulate(numbers)
    fresh = np.diff(newest, prepend=-1) > 0
    assert link["ignored"] == (~fresh).sum()
    assert {e["cause"] for e in logged(result, "message_ignored")} == {"outdated", "repeated"}
    grid = np.arange(times[0], 100, 0.0005)
    age = grid - 0.1 * newest[np.searchsorted(times, grid, side="right") - 1]
    assert (link["age"]["mean"], link["age"]["peak"]) == pytest.approx((age.mean(), age.max()), abs=0.001)
    assert link["time_stale"] == pytest.approx(np.maximum(np.diff([0, *times[fresh], 100]) - 0.4, 0).sum())
    assert link["latency"]["p90"] == pytest.approx(
        np.quantile([e["latency"] for e in arrivals], 0.9), rel=0.01
    )


def test_loss_and_faults_leave_every_other_latency_alone():
    random = {"model": "gamma", "mean": 0.05, "std": 0.03}
    base = {"duration": 40, "v2v.latency": random, "coordinator.latency": random}
    clean = latencies(run("coordinated", base))
    lossy = latencies(
        run("coordinated", base | {"v2v.loss": 0.3, "coordinator.loss": 0.3, "v2v.duplication": 0.2})
    )
    survivors = {name: value for name, value in lossy.items() if value is not None and name in clean}
    assert 0.6 * len(clean) < len(survivors) < 0.8 * len(clean)
    assert survivors.items() <= clean.items()

    fault = {"kind": "delay", "delay": 0.25, "senders": [3], "start": 1, "end": 2}
    slowed = latencies(run("coordinated", base | {"v2v.faults": [fault]}))
    changed = {name: value - clean[name] for name, value in slowed.items() if value != clean[name]}
    assert changed == pytest.approx({f"beacon-3-2-{k}": 0.25 for k in range(10, 20)})


def test_a_stale_link_is_logged_faded_out_and_recovered():
    outage = {"kind": "outage", "receivers": [1], "start": 5, "end": 15}
    result = run("high_density", {"duration": 25, "v2v": {"latency": 0.02, "faults": [outage]}})
    health = [(e["t"], e["event"], e["receiver"]) for e in logged(result, "link_stale", "link_recovered")]
    assert health == [(5.42, "link_stale", 1), (15.02, "link_recovered", 1)]
    assert result.summary["messages"]["time_stale"] == pytest.approx(9.6)
    assert abs(np.diff(column(result, "acceleration")[50:160, 0])).max() < 0.03


def test_a_trace_plays_in_order_from_an_offset_for_each_link(tmp_path):
    samples = [10 + k for k in range(40)]
    (tmp_path / "t.csv").write_text("rtt_ms\n" + "\n".join("NaN" if k == 25 else str(k) for k in samples))
    trace = {"model": "trace", "file": str(tmp_path / "t.csv"), "scale": 0.5}
    expected = [None if k == 25 else k / 2000 for k in samples]
    result = run(STEADY, {"duration": 20, "v2v.latency": trace})
    found = latencies(result)
    links = [[found[f"beacon-{k % 8 + 1}-{k}-{n}"] for n in range(200)] for k in range(1, 9)]
    offsets = [expected.index(link[0]) for link in links]
    assert len(set(offsets)) == 8
    assert links == [(expected * 6)[offset : offset + 200] for offset in offsets]
    assert list(result.summary["messages"]["dropped_by_cause"]) == ["trace"]
    assert (result.folder / "data/t.csv").read_bytes() == (tmp_path / "t.csv").read_bytes()
    resampled = latencies(run(STEADY, {"duration": 20, "v2v.latency": trace | {"order": "resample"}}))
    assert set(resampled.values()) == set(expected)
    assert resampled != found


@needs_shared
@pytest.mark.parametrize(
    ("file", "options", "median"),
    [
        ("cicv5g_arterial_n8_v60_run01.txt", {"column": "delay(ms)"}, 0.019),
        ("vnperf_d2_highway.csv", {"column": "verizon", "unit": "ms"}, 0.0874),
        ("vnperf_d2_highway.csv", {"column": "xfinitywifi", "unit": "ms"}, None),
        ("nuwins_ping.out", {}, 0.08175),
    ],
)
def test_measured_traces_drive_a_run(file, options, median):
    figures = beacons({"latency": {"model": "trace", "file": str(SHARED / "data" / file), **options}})
    assert figures["latency"]["p50"] == (median and pytest.approx(median, rel=0.03))


def send_times(result, sender):
    return np.array([e["t"] for e in logged(result, "message_sent") if e["sender"] == sender])


def test_beacon_phases_and_jitter():
    def first(phase):
        result = run(STEADY, {"duration": 1, "v2v.phase": phase})
        return [send_times(result, k)[0] for k in range(1, 9)]

    assert first("aligned") == [0] * 8
    assert first("slotted") == pytest.approx([k / 80 for k in range(8)])
    assert len(set(first("random"))) == 8
    late = send_times(run(STEADY, {"v2v.jitter": 0.04}), 1)[:1000] - np.arange(1000) / 10
    assert stats.kstest(late, stats.uniform(0, 0.04).cdf).pvalue > 0.01


@pytest.mark.parametrize(
    ("speed", "perimeter", "interval"),
    [(0, 5000, 1.0), (15, 5000, 0.3), (29, 5000, 0.2), (45, 5000, 0.1), (9, 180, 0.3)],
)
def test_cam_rate_follows_distance_and_heading(speed, perimeter, interval):
    hold = {"kind": "brake", "to_speed": speed}
    scenario = {"duration": 10, "road": {"perimeter": perimeter}, "fleet": {"count": 1, "speed": speed}}
    times = send_times(run(scenario, {"v2v.policy": "cam", "disturbances": [hold]}), 1)
    assert np.diff(times) == pytest.approx(np.full(len(times) - 1, interval))


def test_cam_keeps_its_rate_for_three_messages_after_the_last_change():
    scenario = {"duration": 4, "fleet": {"count": 1, "speed": 1.2}, "disturbances": [{"kind": "brake"}]}
    times = send_times(run(scenario, {"v2v.policy": "cam"}), 1)
    assert times.tolist() == [0, 0.2, 0.4, 0.6, 0.8, 1.0, 2.0, 3.0, 4.0]


@pytest.mark.parametrize(("period", "interval"), [(0.05, 1), (0.03, 1.02), (0.07, 1.05), (0.09, 1.08)])
def test_the_longest_cam_interval_is_rounded_up_to_whole_check_periods(period, interval):
    standing = {"duration": 5, "fleet": {"count": 1}, "disturbances": [{"kind": "brake"}]}
    times = send_times(run(standing, {"v2v.policy": "cam", "v2v.period": period}), 1)
    assert np.diff(times) == pytest.approx([interval] * int(5 / interval))


def test_the_effect_of_sensor_noise_grows_with_the_root_of_the_period():
    """Readings are independent, so held noise has a spectral density of variance times period."""
    scenario = {
        "duration": 600,
        "road": {"perimeter": 2000},
        "fleet": {"count": 2, "speed": 20, "gaps": "equilibrium"},
        "controller": {"law": "acc", "spacing_gain": 1},
        "disturbances": [{"vehicle": 2, "kind": "brake", "to_speed": 20}],
        "sensing": {"gap_noise": 0.5},
    }
    coarse, fine = (column(run(scenario, {"sensing.period": p}), "speed")[:, 0].std() for p in (0.1, 0.025))
    assert coarse / fine == pytest.approx(2, rel=0.15)


def test_sensor_delay_noise_and_misses():
    ticks = {"duration": 60, "output.log": "ticks", "output.sample_period": 0.05}

    def readings(result):
        return [e for e in logged(result, "sensed") if e["vehicle"] == 3]

    late = run("high_density", ticks | {"sensing.delay": 0.25})
    assert [e["gap"] for e in readings(late)[3:]] == pytest.approx(column(late, "gap")[1:-5:2, 2], abs=1e-9)
    assert readings(late)[-1]["age"] == pytest.approx(0.25)

    noisy = run("high_density", ticks | {"sensing.gap_noise": 0.3, "sensing.speed_noise": 0.1})
    gap_error = [e["gap"] for e in readings(noisy)] - column(noisy, "gap")[::2, 2]
    speed_error = [e["lead_speed"] for e in readings(noisy)] - column(noisy, "speed")[::2, 3]
    assert (gap_error.std(), speed_error.std()) == pytest.approx((0.3, 0.1), rel=0.1)

    patchy = readings(run("high_density", ticks | {"sensing.miss_probability": 0.25}))
    missed = [(before, now) for before, now in pairwise(patchy) if now["source"] == "held"]
    assert len(missed) / len(patchy) == pytest.approx(0.25, abs=0.05)
    assert all(now["lead_speed"] == before["lead_speed"] and now["age"] > 0.09 for before, now in missed)


def test_beyond_range_fresh_beacons_stand_in_and_stale_ones_do_not():
    outage = {"kind": "outage", "receivers": [2], "start": 60, "end": 65}
    overrides = {"duration": 70, "sensing.range": 60, "output.log": "ticks"}
    result = run("coordinated", overrides | {"v2v": {"latency": 0.3, "faults": [outage]}})
    stood_in = [e for e in logged(result, "sensed") if e["vehicle"] == 2 and e["source"] == "beacon"]
    truth = column(result, "gap")[[round(e["t"] * 10) for e in stood_in], 1]
    assert len(stood_in) > 400
    assert [e["gap"] for e in stood_in] == pytest.approx(truth, abs=0.01)
    assert [(t, reason) for t, k, _, _, reason in moves(result) if k == 2] == [
        (60.8, "lead_lost"),
        (65.3, "lead_near"),
    ]
