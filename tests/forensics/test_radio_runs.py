"""Audit, explain, replay, diff, export and the studies on runs with a radio."""

import json
from collections import Counter
from functools import cache

import pytest
from forensics_support import broken_rules, forged, indices, invoke, lines_of, simulated
from hypothesis import given
from hypothesis import strategies as st
from random_scenarios import seeded
from support import column, logged, moves, run

import hybridring
from hybridring.errors import InputError
from hybridring.forensics.explain import explain_all
from hybridring.forensics.replay import replay
from hybridring.runs.folder import RunFolder

CROWDED = {
    "duration": 6,
    "seed": 3,
    "road": {"perimeter": 1000, "speed_limit": 25},
    "fleet": {"count": 5, "gaps": "equilibrium", "speed": 25},
    "controller": {"law": "ploeg", "headway": 0.6, "fallback": {"law": "acc", "headway": 1.2}},
    "v2v": {"timeout": 0.35, "leader": True},
    "disturbances": [{"vehicle": 5, "kind": "brake", "start": 2, "end": 4, "deceleration": 2}],
    "radio": {
        "size": 600,
        "congestion_control": "reactive",
        "path_loss": "winner_b1",
        "shadowing": 3,
        "background": {"density": 0.15},
    },
}
FATES = ("message_delivered", "message_dropped")


@cache
def crowded():
    return run(CROWDED)


def fates(result):
    return {e["id"]: e.get("cause") or e["latency"] for e in logged(result, *FATES)}


@st.composite
def radio_scenarios(draw):
    def pick(*choices):
        return draw(st.sampled_from(choices))

    sidelink = draw(st.booleans())
    policy = pick({}, {"jitter": 0.01}, {"policy": "slotted"}, {"policy": "cam"}, {"phase": "aligned"})
    on_top = pick({}, {"latency": {"model": "uniform", "high": 0.3}, "duplication": 0.2}, {"loss": 0.2})
    return CROWDED | {
        "duration": 2.5,
        "seed": draw(st.integers(0, 999)),
        "fleet": CROWDED["fleet"] | {"count": (count := pick(2, 5))},
        "disturbances": [CROWDED["disturbances"][0] | {"vehicle": count, "start": 0.5}],
        "v2v": {"period": pick(0.02, 0.1), "timeout": 0.25, "leader": pick(True, False)} | policy | on_top,
        "output": {"log": pick("messages", "ticks")},
        "radio": {
            "technology": "lte-v2x" if sidelink else "802.11p",
            "congestion_control": "none" if sidelink else pick("none", "reactive", "adaptive"),
            "size": 200 if sidelink else pick(200, 1500),
            "power": pick(-25, 20),
            "fading": pick(None, 1),
            "queue": pick(1, 3),
            "replace": pick(True, False),
            "background": {"density": pick(0, 0.08)},
        },
    }


@pytest.mark.validation
@seeded(25)
@given(radio_scenarios(), st.sampled_from(["keep", "rerun"]), st.sampled_from([None, 1.03]))
def test_any_radio_run_and_its_what_if_pass_the_audit_and_replay(scenario, radio, at):
    first = simulated(scenario)
    what_if = replay(first, overrides={"controller.headway": 0.9}, radio=radio, at=at)
    assert what_if.exact is (True if at else None)
    for one in (first, what_if.folder):
        assert broken_rules(one) == []
        assert replay(one).exact
        assert len(list(explain_all(one))) == one.summary["mode_switches"]


def changed(name, fields, change):
    def tamper(events):
        event = events[indices(events, name, **fields)[1]]
        event |= change(event)

    return tamper


def without_a_fate(events):
    del events[indices(events, "message_dropped", cause="replaced")[5]]


def revived(events):
    """A frame that was lost because its receiver was sending arrives after all."""
    event = events[indices(events, "message_dropped", cause="receiver_sending")[0]]
    sent = next(e["t"] for e in events if e.get("id") == event["id"])
    event |= {"event": "message_delivered", "latency": round(event["t"] - sent, 9)}
    del event["cause"]


@pytest.mark.parametrize(
    ("tamper", "words"),
    [
        (changed("message_delivered", {}, lambda e: {"queue": e["queue"] + 0.01}), "was due after"),
        (changed("message_delivered", {}, lambda e: {"power": -95.0}), "below the sensitivity"),
        (
            changed("message_delivered", {}, lambda e: {"airtime": 1e-4, "access": e["access"] + 7.48e-4}),
            "a frame takes 0.000848 s",
        ),
        (changed("message_dropped", {"cause": "replaced"}, lambda e: {"cause": "queue_full"}), "cannot be"),
        (changed("message_dropped", {"cause": "replaced"}, lambda e: {"cause": "too_weak"}), "cannot be"),
        (
            changed("message_dropped", {"cause": "receiver_locked"}, lambda e: {"interferer": 156}),
            "no other station",
        ),
        (
            changed("message_dropped", {"cause": "receiver_locked"}, lambda e: {"access": 1.0}),
            "another time than its frame ends",
        ),
        (without_a_fate, "has no outcome"),
    ],
)
def test_the_audit_catches_a_forged_fate(tamper, words, tmp_path):
    events = logged(crowded())
    tamper(events)
    assert any(words in finding.text for finding in broken_rules(forged(tmp_path, events)))


def test_the_audit_knows_that_a_station_cannot_receive_while_it_sends(tmp_path):
    events = lines_of(simulated(CROWDED, {"duration": 1, "v2v.phase": "aligned", "radio": {}}))
    revived(events)
    assert any(
        "receiver is sending" in f.text or "sender receives" in f.text
        for f in broken_rules(forged(tmp_path, events))
    )


def test_an_explanation_leads_from_the_crowded_channel_to_the_switch():
    result = crowded()
    found = [one for one in explain_all(RunFolder(result.folder)) if one.switch["reason"] == "link_stale"]
    assert len(found) > 3
    for one in found:
        vehicle, before = one.switch["vehicle"], logged(result)[: one.line]
        on_link = [e for e in before if (e.get("sender"), e.get("receiver")) == (vehicle % 5 + 1, vehicle)]
        last = max(indices(on_link, "message_delivered"), default=-1)
        lost = [e for e in on_link[last + 1 :] if e["event"] == "message_dropped"]
        assert one.links_read[0]["lost"] == len(lost)
        assert [e["id"] for e in one.chain if e["event"] == "message_dropped"] == [e["id"] for e in lost]
        assert all(f"station {e['interferer']}" in one.text for e in lost if e.get("interferer", 0) > 5)
        assert "The channel was busy" in one.text
    assert any("replaced in the queue" in one.text for one in found)


def test_a_what_if_keeps_the_logged_fates_or_runs_the_radio_again_and_says_which():
    first, other = crowded(), {"controller.headway": 1.5, "fleet.gaps": 150}
    kept, again = first.replay(overrides=other), first.replay(overrides=other, radio="rerun")
    assert fates(kept.run).items() >= fates(first).items()
    assert fates(again.run) == fates(run(CROWDED, other)) != fates(first)
    assert "keep their logged delays and losses" in " ".join(kept.notes)
    assert "The radio is run again" in " ".join(again.notes)
    assert fates(kept.run.replay(radio="rerun").run) == fates(again.run)


def test_kept_fates_alone_give_the_same_motion():
    kept = crowded().replay(radio="keep").run
    assert moves(kept) == moves(crowded())
    assert "from another run's log" in " ".join(kept.summary["warnings"])
    assert (column(kept, "gap") == column(crowded(), "gap")).all()


def test_a_changed_radio_is_run_again_and_cannot_keep_its_fates():
    quiet = {"radio.background.density": 0}
    assert fates(crowded().replay(overrides=quiet).run) == fates(run(CROWDED, quiet))
    with pytest.raises(InputError, match="--radio keep: the logged delays and losses do not"):
        crowded().replay(overrides=quiet, radio="keep")
    with pytest.raises(InputError, match="has no radio"):
        run(CROWDED, {"radio": False, "duration": 0.1}).replay(radio="rerun")


def test_a_fuller_log_of_the_same_run_has_the_same_frames():
    fuller = crowded().replay(overrides={"output.log": "ticks"}).run
    assert logged(fuller, *FATES) == logged(crowded(), *FATES)
    assert crowded().diff(fuller).same


def test_one_lost_beacon_can_be_brought_back():
    lost = next(e["id"] for e in logged(crowded(), "message_dropped") if e["cause"] == "interference")
    assert (
        fates(crowded().replay(delay={lost: 0.002}).run).items() >= (fates(crowded()) | {lost: 0.002}).items()
    )


def test_diff_finds_the_first_frame_that_another_radio_changes():
    difference = crowded().diff(run(CROWDED, {"radio.power": 23}))
    assert list(difference.scenario) == ["radio.power"]
    assert "power" in difference.first_divergence["fields"]


def test_perfetto_shows_each_frame_once_for_its_airtime(tmp_path):
    records = json.loads(crowded().export("perfetto", tmp_path / "trace.json").read_text())["traceEvents"]
    on_air = [one for one in records if one["name"].endswith("on the air")]
    frames = {(e["sender"], e["t"]) for e in logged(crowded(), *FATES) if "airtime" in e}
    assert Counter(one["ph"] for one in on_air) == {"b": len(frames), "e": len(frames)}
    assert {end["ts"] - start["ts"] for start, end in zip(on_air[::2], on_air[1::2], strict=True)} == {848}


def test_typed_events_tell_a_pending_beacon_from_a_lost_one():
    sent = next(iter(crowded().playback(type="message_sent")))
    delivered = next(iter(crowded().playback(type="message_delivered")))
    assert sent.pending
    assert delivered.queue + delivered.access + delivered.airtime == pytest.approx(delivered.latency)


def test_falsify_names_the_losses_and_their_causes(tmp_path):
    fresh = {"properties": [{"name": "fresh", "always": "beacon_age < 0.35 or t < 1"}]}
    scenario = hybridring.load(CROWDED, fresh | {"duration": 3})
    found = hybridring.falsify(scenario, property="fresh", seeds=5, out=tmp_path / "found")
    assert found.violation_before
    original = fates(run(scenario, {"seed": found.seed}))
    times = [one["t"] for one in found.messages]
    assert times == pytest.approx([times[0] + 0.1 * k for k in range(len(times))])
    assert len(times) in (3, 4)  # by where the rows that are judged fall between two beacons
    assert [one["cause"] for one in found.messages] == [original[one["id"]] for one in found.messages]
    assert invoke("replay", tmp_path / "found").exit_code == 0


def test_a_sweep_gives_the_busy_ratio_and_theory_withholds(tmp_path):
    scenario = hybridring.load(CROWDED, {"duration": 2})
    study = hybridring.sweep(scenario, {"radio.background.density": [0, 0.15]}, out=tmp_path / "s", jobs=1)
    alone, among_many = study.rows
    assert alone["busy_ratio"] == pytest.approx(5 * 10 * 848e-6, rel=0.05)
    assert alone["beacon_loss"] < 0.05 < among_many["beacon_loss"]
    assert hybridring.analyze(scenario)["string_stable"] is None


def test_radio_keys_take_their_own_units_and_name_them():
    keys = [
        "radio.power=23dBm",
        "radio.shadowing=2 dB",
        "radio.rate=12Mb/s",
        "radio.background.density=100/km",
    ]
    radio = hybridring.load(CROWDED, keys).radio
    assert (radio.power, radio.shadowing, radio.rate, radio.background.density) == (23, 2, 12, 0.1)
    with pytest.raises(InputError, match=r"radio\.power: '100mW' has another unit; give it in dBm"):
        hybridring.load(CROWDED, ["radio.power=100mW"])


def test_a_sweep_says_which_keys_a_varied_table_leaves_out(tmp_path):
    scenario = hybridring.load(CROWDED, {"duration": 0.2})
    study = hybridring.sweep(scenario, {"radio": [{"power": 20}, {"power": 23}]}, out=tmp_path / "s", jobs=1)
    assert any("all of radio" in text and "shadowing" in text for text in study.warnings)
