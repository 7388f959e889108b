"""The bounded queue, congestion control, and the `[v2v]` channel on top."""

from collections import Counter, defaultdict
from itertools import groupby

import numpy as np
import pytest
from marks import slow
from radio_support import LTE, fates, ring, start_of
from support import logged, run

# Reactive control lets one of these frames out every 100 ms on an idle channel.
GATED = {"congestion_control": "reactive", "size": 500}
FAST = {"period": 0.03, "phase": "slotted"}
CROWD = {"background": {"density": 0.25}, "size": 1000}


@pytest.mark.parametrize("replace", [True, False])
@pytest.mark.parametrize("room", [1, 3])
def test_a_full_queue_loses_its_oldest_or_the_newcomer(room, replace):
    result = run(ring(2, 200, 2.95, GATED | {"queue": room, "replace": replace}, FAST))
    own = [fate for fate in fates(result) if fate["sender"] == 1]
    opens = int(1e3 * min(fate["made"] + fate["queue"] for fate in own if "queue" in fate))
    waiting, expected = [], {}
    for ms in range(2950):
        if ms % 30 == 0:
            waiting.append(ms)
        if len(waiting) > room:
            expected[waiting.pop(0 if replace else -1)] = "replaced" if replace else "queue_full", ms
        if ms % 100 == opens:
            expected[waiting.pop(0)] = None, ms
    left = (fate["made"] + fate["queue"] if "queue" in fate else fate["t"] for fate in own)
    found = {
        round(1e3 * f["made"]): (f.get("cause"), int(1e3 * t + 1e-6)) for f, t in zip(own, left, strict=True)
    }
    assert found == expected
    radio, drops = result.summary["radio"], Counter(e["cause"] for e in logged(result, "message_dropped"))
    assert drops == +Counter({cause: radio[cause] for cause in ("replaced", "queue_full")})
    assert radio["beacons"] == radio["frames"] + drops.total() + result.summary["messages"]["in_flight"]


@pytest.mark.parametrize("control", ["reactive", "adaptive"])
@pytest.mark.parametrize(
    "policy",
    [
        {"policy": "periodic"},
        slow({"policy": "slotted"}),
        slow({"policy": "cam"}),
        slow({"policy": "event", "when": "position - sent_position > 2"}),
    ],
    ids=lambda policy: policy["policy"],
)
def test_congestion_control_spaces_the_frames_of_every_policy(policy, control):
    def spacing(control):
        fleet = {"count": 4, "speed": 45, "gaps": "equilibrium", "leaders": [4]}
        result = run(
            ring(4, 600, 8, CROWD | {"congestion_control": control}, policy, fleet=fleet),
            {"road.speed_limit": 45},
        )
        aired = [fate for fate in fates(result) if "queue" in fate and fate["made"] > 5]
        starts = sorted({start_of(fate) for fate in aired if fate["sender"] == 4})
        return np.mean(np.diff(starts)) / 1e9, result.summary

    (free, plain), (held, summary) = spacing("none"), spacing(control)
    rows = summary["radio"]["busy_ratio_by_time"][-30:]
    assert held == pytest.approx(np.mean([row["interval"] for row in rows]), rel=0.35)
    assert held > 1.2 * free
    assert summary["radio"]["busy_ratio"] < plain["radio"]["busy_ratio"] - 0.1
    assert summary["messages"]["dropped_by_cause"]["replaced"] > 0


@pytest.mark.parametrize("radio", [CROWD | {"congestion_control": "adaptive", "queue": 3}, LTE])
def test_a_latency_is_the_sum_of_its_parts(radio):
    v2v = {"latency": {"model": "uniform", "high": 0.2}, "ahead": 2}
    found = [fate for fate in fates(run(ring(5, 500, 5, radio, v2v))) if "cause" not in fate]
    parts = [sum(fate[name] for name in ("queue", "access", "airtime", "added_latency")) for fate in found]
    assert len(found) > 100
    assert [fate["latency"] for fate in found] == pytest.approx(parts, abs=1e-12)
    assert [fate["t"] - fate["made"] for fate in found] == pytest.approx(parts, abs=1e-12)


def test_the_v2v_channel_comes_on_top_and_changes_nothing_on_the_air():
    faults = [{"kind": "outage", "start": 1, "end": 2}, {"kind": "delay", "start": 3, "end": 4, "delay": 0.5}]
    channel = {"latency": 0.02, "loss": 0.2, "duplication": 0.3, "faults": faults, "phase": "random"}
    # A driver ignores beacons, so the vehicles move alike in all three runs.
    scenario = ring(6, 600, 10, {"background": {"density": 0.5}}, controller={"law": "acc"})
    bare, both, wired = (
        run(scenario),
        run(scenario, {"v2v": channel}),
        run(scenario, {"v2v": channel, "radio": False}),
    )
    assert both.summary["radio"] == bare.summary["radio"]
    by_radio, by_channel = ({fate["id"]: fate for fate in fates(one)} for one in (bare, wired))
    seen = Counter()
    for fate in fates(both):
        if fate["made"] < 9:
            first, second = by_channel[fate["id"]], by_radio[fate["id"]]
            assert fate.get("cause") == first.get("cause", second.get("cause"))
            if "cause" not in fate:
                assert fate["latency"] == pytest.approx(first["latency"] + second["latency"])
            seen[fate.get("cause") or fate["added_latency"]] += 1
    assert {"loss", "outage", "interference", 0.02, 0.52} <= seen.keys()
    messages, copies = both.summary["messages"], Counter(e["id"] for e in logged(both, "message_delivered"))
    assert Counter(copies.values())[2] / len(copies) == pytest.approx(0.3, abs=0.08)
    assert not copies.keys() & {e["id"] for e in logged(both, "message_dropped")}
    assert messages["sent"] + messages["duplicated"] == sum(
        messages[name] for name in ("delivered", "dropped", "in_flight")
    )


@pytest.mark.parametrize(
    ("radio", "v2v"),
    [
        (CROWD | {"congestion_control": "reactive", "queue": 4, "replace": False}, {"period": 0.02}),
        (CROWD | {"congestion_control": "reactive", "queue": 2}, {"policy": "cam"}),
        (CROWD | {"congestion_control": "adaptive", "queue": 2}, {"policy": "slotted"}),
        (CROWD | {"category": "BK", "size": 4000, "replace": False}, {"period": 0.005}),
        (LTE | {"background": {"density": 0.25}, "reservation": 0.1, "queue": 20}, {"period": 0.04}),
    ],
)
def test_loss_bursts_are_counted_in_the_order_of_sending(radio, v2v):
    result = run(ring(3, 600, 6, radio, v2v | {"loss": 0.3}, fleet={"count": 3, "speed": 25, "leaders": [3]}))
    lost = defaultdict(list)
    for event in logged(result, "message_dropped"):
        lost[event["sender"], event["receiver"]].append(int(event["id"].rpartition("-")[2]))
    for link in result.summary["messages"]["links"]:
        numbers = sorted(lost[link["sender"], link["receiver"]])
        bursts = len(list(groupby(number - place for place, number in enumerate(numbers))))
        assert link["mean_loss_burst"] == pytest.approx(len(numbers) / bursts)
