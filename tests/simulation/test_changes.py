"""Changes during a run, against closed forms and against the log."""

import json

import numpy as np
import pytest
from support import cli, column, logged, run

import hybridring
from hybridring import InputError

RING = {
    "duration": 20,
    "road": {"perimeter": 160},
    "fleet": {"count": 4, "speed": 21},
    "controller": {"law": "ploeg"},
    "v2v": {"latency": 0.02},
}


def changed(at, settings, **more):
    return RING | {"changes": [{"at": at, "set": settings}]} | more


def times(result, name, **fields):
    return [e["t"] for e in logged(result, name) if fields.items() <= e.items()]


@pytest.mark.parametrize("law", ["ploeg", "ioannou", "acc"])
def test_the_ring_settles_at_the_new_steady_gap(law):
    """Only vehicle 1 changes its headway: the speed is (142 m − 4·4 m) / (3·1.5 s + 0.9 s)."""
    groups = [{"vehicles": [1]}]
    settings = {"groups[0].controller": {"law": law, "headway": 0.9, "standstill_gap": 4}}
    result = run(changed(10, settings, groups=groups, duration=200, output={"log": "switches"}))
    speed = 126 / 5.4
    assert result.summary["final_gaps"] == pytest.approx([0.9 * speed + 4, *[1.5 * speed + 4] * 3], abs=0.03)
    assert result.summary["equilibrium_speed"] == pytest.approx(speed)


def test_the_command_does_not_jump_and_both_schedulers_agree():
    document = changed(2.005, {"controller.law": "acc", "controller.headway": 2.5}, duration=4)
    document |= {"output": {"sample_period": 0.01}}
    one, other = (column(run(document, {"integrator": name}), "command") for name in ("scipy", "compiled"))
    assert one.min() < -0.7
    assert np.abs(np.diff(one, axis=0)).max() < 0.05
    assert one == pytest.approx(other, abs=1e-5)


def test_a_channel_goes_on_with_the_draws_that_it_would_have_had():
    channel = {"latency": {"model": "uniform", "high": 0.3}, "loss": 0.4, "duplication": 0.2}
    late, throughout = run(changed(15, {"v2v": channel})), run(RING | {"v2v": channel})
    one, other = (
        [
            (e["id"], e["latency"], e.get("duplicate_latency"))
            for e in logged(r, "message_sent")
            if e["t"] >= 15
        ]
        for r in (late, throughout)
    )
    assert one == other
    assert {e["latency"] for e in logged(late, "message_sent") if e["t"] < 15} == {0.02}


@pytest.mark.parametrize(("timeout", "stale_at"), [(0.3, 6), (1.5, 6.42), (4, 8.92)])
def test_a_new_timeout_holds_for_a_silence_that_has_begun(timeout, stale_at):
    v2v = {"latency": 0.02, "timeout": 3, "faults": [{"kind": "outage", "start": 5}]}
    assert times(run(changed(6, {"v2v.timeout": timeout}, v2v=v2v)), "link_stale") == [stale_at] * 4


def test_a_new_period_keeps_its_grid_and_takes_the_default_timeout_along():
    result = run(changed(0.25, {"v2v.period": 2}, duration=6))
    assert times(result, "message_sent", sender=1) == [0, 0.1, 0.2, 2, 4, 6]
    assert times(result, "link_stale") == []


def test_a_law_gets_its_leader_only_from_its_change():
    result = run(changed(5, {"controller.law": "path"}, duration=6))
    assert times(result, "link_opened") == [5, 5]
    assert min(times(result, "message_sent", sender=4, receiver=1)) == 5


def test_a_fallback_can_be_added_and_is_explained():
    v2v = {"faults": [{"kind": "outage", "start": 2}]}
    result = run(changed(5, {"controller.fallback": "acc"}, v2v=v2v, duration=6))
    assert times(result, "mode_switch", to="degraded") == [5] * 4
    assert 'changes[0] set controller.fallback = "acc"' in result.explain(1, 5).text


@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        ({"fleet.count": 5}, "fleet.count: cannot change during a run, since it describes the vehicles"),
        ({"radio.power": 5}, "the shared channel"),
        ({"controller.delay": 0.2}, "still being delayed"),
        ({"v2v": False}, "equipment"),
        ({"coordinator.loss": 0.1}, "no commands to send"),
        ({"controller.headway": -1}, "changes.0..set: controller.headway: -1 is too small"),
        ({"controler.headway": 1}, "did you mean 'controller'"),
        ({"v2v.latency.file": "../x.csv"}, "needs the whole table"),
        ({}, "is empty"),
    ],
)
def test_what_cannot_change_is_refused_with_the_reason(settings, reason):
    with pytest.raises(InputError, match=reason):
        hybridring.load(changed(5, settings))


def test_figures_of_one_controller_are_withheld_or_flagged():
    wave = [{"vehicle": 4, "kind": "sinusoid", "amplitude": 0.5, "frequency": 0.2, "start": 5}]
    document = changed(30, {"controller.kp": 0.3}, disturbances=wave, duration=80)
    summary = run(document).summary
    assert summary["amplification"] is None
    assert "changes[0] changes a controller or the channel at 30 s" in " ".join(summary["warnings"])
    before, throughout = (
        run(document, {"changes[0].at": 1}),
        run(document, {"changes": [], "controller.kp": 0.3}),
    )
    assert before.summary["amplification"] == pytest.approx(throughout.summary["amplification"], rel=1e-3)
    assert "not for those of changes[0]" in " ".join(hybridring.analyze(document)["warnings"])
    idle = run(changed(5, {"controller.headway": 1.5})).summary["warnings"]
    assert idle == ["changes[0] has no effect: every vehicle and link keeps the values that it had."]


def test_overrides_reach_a_change_however_it_is_spelt():
    document = changed(5, {"controller": {"headway": 1.0}, "v2v": {"latency": {"value": 0.1}}})
    for key in ("changes[0].set.controller.headway", 'changes[0].set."controller.headway"'):
        change = hybridring.load(document, [f"{key}=1.2", "changes[0].at=7"]).changes[0]
        assert (change.at, change.set) == (7, {"controller.headway": 1.2, "v2v.latency.value": 0.1})
    assert "changes" not in logged(run(RING))[0]["scenario"]


def test_the_audit_misses_no_altered_change(tmp_path):
    result = run(changed(5, {"controller.r": 2}), out=tmp_path)
    log = tmp_path / "events.jsonl"
    whole = log.read_text()
    line = next(one for one in whole.splitlines(keepends=True) if "change_applied" in one)
    assert result.audit().ok
    for other in ("", line.replace(":2}", ":3}"), line * 2):
        log.write_text(whole.replace(line, other))
        assert hybridring.open_run(tmp_path).audit().counts["causality"] == 1


def test_a_branch_guards_its_past(tmp_path):
    first = run(RING | {"v2v": {"loss": 0.3}}, out=tmp_path / "first")
    for arguments, reason in (
        ({"at": 30, "overrides": ["controller.r=2"]}, "the run ends at 20 s"),
        ({"at": 5}, "nothing is changed"),
        ({"at": 5, "overrides": ["seed=2"]}, "Without --at"),
        ({"at": 5, "drop": ["beacon-2-1-3"]}, "is sent before 5 s"),
    ):
        with pytest.raises(InputError, match=reason):
            first.replay(**arguments)
    edited = first.replay(delay={"beacon-2-1-3": 0.07}).run
    options = "--at", "20", "--set", "v2v.loss=0", "--set", "duration=25", "--out", tmp_path / "branch"
    told = json.loads(cli("replay", edited.folder, *options, "--json").stdout)
    assert (told["exact"], told["summary"]["end_time"]) == (True, 25)
    assert max(times(hybridring.open_run(tmp_path / "branch"), "message_dropped")) < 20
