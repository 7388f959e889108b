"""A record with its packet log, and driving it again."""

import json
from functools import cache

import numpy as np
import pytest
from importing_support import imported, swaying, text_of
from support import SHARED, cli, column, logged, needs_shared, run

import hybridring
from hybridring.errors import InputError

PLOEG = {"controller.law": "ploeg", "controller.headway": 0.7, "integrator": "compiled"}
FIELD_TEST = {
    "duration": 20,
    "road": {"perimeter": 3000},
    "fleet": {"count": 4, "speed": 20, "gaps": 17.5},
    "controller": {"law": "ploeg", "headway": 0.7},
    "v2v": {
        "latency": {"model": "uniform", "low": 0.01, "high": 0.25},
        "loss": 0.2,
        "faults": [{"kind": "outage", "start": 5, "end": 8, "senders": [3]}],
    },
    "disturbances": [{"vehicle": 4, "kind": "sinusoid", "amplitude": 2, "frequency": 0.1}],
    "output": {"sample_period": 0.05},
}
EPOCH = 1_700_000_000


@cache
def field_test():
    return run(FIELD_TEST)


def recorded(folder):
    """The simulated drive as its cars' loggers would have it: wall clocks, names, and only what arrived."""
    t, speed, gap = (column(field_test(), name) for name in ("t", "speed", "gap"))
    rows = [
        (f"{EPOCH + t[row, 0]:.2f}", f"car{k + 1}", speed[row, k], "" if k == 3 else gap[row, k])
        for row in range(len(t))
        for k in range(4)
    ]
    packets = [
        (
            f"car{e['sender']}",
            f"car{e['receiver']}",
            e["id"].split("-")[-1],
            f"{EPOCH + e['t'] - e['latency']:.6f}",
            f"{EPOCH + e['t']:.6f}",
        )
        for e in logged(field_test(), "message_delivered")
        if e["receiver"] != 4
    ]
    (folder / "packets.csv").write_text(text_of(packets, "sender,receiver,seq,sent (s),received (s)"))
    text = text_of(rows, "time (s),vehicle,speed (m/s),gap (m)")
    return imported(folder, text, vehicles="car4,car3,car2,car1", packets=folder / "packets.csv")


def test_a_packet_log_gives_the_messages_and_figures_of_the_run_that_made_it(tmp_path):
    record = recorded(tmp_path)
    ours = {e["id"]: e for e in logged(field_test(), "message_sent") if e["receiver"] != 4}
    theirs = logged(record, "message_sent")
    assert len(theirs) > 0.97 * len(
        ours
    )  # it cannot show loss before a link's first arrival or after its last
    by_time = {(e["sender"], round(e["t"], 3)): e["latency"] for e in ours.values()}
    for event in (e for e in theirs if e["t"] < 19.7):
        assert event["latency"] == pytest.approx(by_time[event["sender"], round(event["t"], 3)], abs=2e-6)
    for link in record.summary["messages"]["links"]:
        same = next(
            one for one in field_test().summary["messages"]["links"] if one["sender"] == link["sender"]
        )
        assert (link["delivered"], link["ignored"]) == (same["delivered"], same["ignored"])
        for name in ("age", "inter_arrival", "latency"):
            assert link[name] == pytest.approx(same[name], rel=0.011)
    assert record.audit().ok
    assert len(record.export("csv", tmp_path / "m.csv", table="messages").read_text().splitlines()) > 1000
    assert json.loads(record.export("perfetto", tmp_path / "trace.json").read_text())["traceEvents"]


def test_under_its_own_controller_a_record_is_driven_again_as_it_was(tmp_path):
    record = recorded(tmp_path)
    again = record.replay(overrides=PLOEG)
    perfect = record.replay(overrides=PLOEG | {"v2v.latency": 0}).run
    for name, count in (("speed", 4), ("gap", 3)):
        was = column(field_test(), name)[:, :count]
        assert np.abs(column(again.run, name)[:, :count] - was).max() < 0.15
        assert np.abs(column(perfect, name)[:, :count] - was).max() > 0.4
    assert again.source == "record"
    assert not [text for text in again.run.summary["warnings"] if "does not name" in text]
    assert again.run.replay().exact
    assert again.run.audit().ok
    branch = again.run.replay(at=10, overrides={"controller.headway": 1}).run
    assert logged(branch, "run_started")[0]["record"]["names"] == ["car1", "car2", "car3", "car4"]


def test_a_scenario_gives_the_controller_and_the_record_says_what_it_replaces(tmp_path):
    rules = {"duration": 99, "controller": {"law": "acc", "headway": 0.5}}
    done = imported(tmp_path, text_of(swaying()), length=4).replay(scenario=rules)
    notes = " ".join(done.notes)
    assert (done.run.scenario.duration, done.run.scenario.v2v) == (19.8, None)
    assert "takes the place of the scenario's duration" in notes
    assert "aims for gaps of" in notes


def test_a_gap_that_the_first_instant_lacks_is_carried_back(tmp_path):
    rows = [
        (t / 10, name, v, "" if t < 5 or name == "a" else 30 - 0.2 * t)
        for t in range(30)
        for name, v in (("a", 10), ("b", 12))
    ]
    done = imported(tmp_path, text_of(rows, "time (s),vehicle,speed (m/s),gap (m)"), vehicles="a,b").replay(
        overrides=PLOEG
    )
    assert column(done.run, "gap")[0, 0] == pytest.approx(30)
    assert "first instant lacks" in " ".join(done.notes)


@pytest.mark.parametrize(
    ("options", "arguments", "words"),
    [
        ({"length": 4}, {}, "no controller to replay it with"),
        ({}, {"overrides": PLOEG}, "import it again with --length"),
        ({"length": 4}, {"overrides": PLOEG, "at": 3}, "make its what-if first"),
        ({"length": 4, "vehicles": "lead"}, {"overrides": PLOEG}, "only one vehicle"),
    ],
)
def test_a_what_if_that_cannot_be_made_is_refused(options, arguments, words, tmp_path):
    record = imported(tmp_path, text_of(swaying()), **options)
    with pytest.raises(InputError, match=words):
        record.replay(tmp_path / "out", **arguments)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("log", "options", "words"),
    [
        ("sent (s),latency (ms)\n5000,10\n5001,12\n", {}, "different clocks"),
        ("latency (ms)\n10\n12\n", {}, "the packets need send times"),
        ("sent (s),sender,receiver,latency (ms)\n0,x,y,10\n1,x,y,12\n", {}, "the same names in both"),
        ("sent (s),latency (ms)\n0,10\n1,12\n", {"colour": 1}, "--packet-option colour"),
    ],
)
def test_a_packet_log_that_does_not_fit_is_refused(log, options, words, tmp_path):
    (tmp_path / "log.csv").write_text(log)
    with pytest.raises(InputError, match=words):
        imported(
            tmp_path,
            text_of(swaying()),
            out=tmp_path / "out",
            packets=tmp_path / "log.csv",
            packet_options=options,
        )
    assert not (tmp_path / "out").exists()


def test_a_packet_log_on_another_clock_is_placed_by_its_start(tmp_path):
    (tmp_path / "record.csv").write_text(text_of(swaying()))
    (tmp_path / "log.csv").write_text("a,vehicle,delay (ms)\n5000,lead,10\n5001,lead,lost\n5002,lead,12\n")
    options = (
        "--packets",
        "log.csv",
        "--sent",
        "a",
        "--packet-option",
        "start=-0.5",
        "--packet-option",
        "time_unit=s",
    )
    done = cli("import", "record.csv", "--out", "out", *options, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    sent = logged(hybridring.open_run(tmp_path / "out"), "message_sent")
    assert [(e["t"], e["sender"], e["receiver"], e["latency"]) for e in sent] == [
        (0.5, 3, 2, None),
        (1.5, 3, 2, 0.012),
    ]


@needs_shared
def test_beacons_would_have_damped_the_real_string():
    record = hybridring.import_run(SHARED / "data/openacc_dynamic_part22.csv")
    ranges = np.ptp(column(record.replay(overrides={"controller.law": "ploeg"}).run, "speed"), axis=0)
    assert ranges[-1] == pytest.approx(4.08, abs=0.01)
    assert ranges[0] < 0.7 * ranges[-1]
