"""The notes that cast doubt on a data file are warnings of whatever uses it, and the routine ones are not."""

import json

import pytest
from support import cli, run

import hybridring
from hybridring.scenario.examples import examples
from hybridring.scenario.files import data_files, reading_of
from hybridring.scenario.ring import vehicle_specs
from hybridring.scenario.warnings import warnings_about

FILLER = "delay_ms\n21\n9999\n19\n9999\n"
SKIPPING = "id,delay_ms\n1,21\n2,20\n4,19\n5,22\n"
STEP_10 = "seq,delay_ms\n" + "".join(f"{10 * k},21\n" for k in range(10))
SHARED = "sender,msg_id,delay_ms\n" + "".join(f"{name},{k},5\n" for k, name in enumerate("abacbba"))
TWO_RUNS = "seq,t_ms,delay_ms\n" + "".join(f"{k % 40},{100 * k},21\n" for k in range(80))
VECTOR = (
    "version 3\nrun A-0\n\nvector 0 Net.app delay:vector TV\nattr unit s\n0\t1.021\t0.021\n0\t2.008\t0.008\n"
)
PING = (
    "Pinging a with 32 bytes of data:\nReply from a: bytes=32 time=21ms TTL=64\n"
    "    Packets: Sent = 4, Received = 4, Lost = 0 (0% loss),\n"
)
CLOCKS = "tx_s,rx_s\n0,2.021\n1,3.019\n"
BOTH = "a_s,b_s,delay_ms\n0,1,21\n1,2,19\n"
JUMP = "time_s,speed_mps\n0,10\n0.1,10\n0.2,36\n"
GAP = "time_s,speed_mps\n0,10\n1,10\n2,10\n3,10\n60,{}\n"

# The text, its keys, the lines and words of the warning, and the keys that settle it, if any can.
DOUBTFUL = {
    "clocks": (CLOCKS, {}, "line 2", "may not be synchronised", {"offset": -2}),
    "digits": ("tx_s,rx_s\n1,1\n2,2\n3,4\n", {}, "line 2 and 1 more", "too few digits", None),
    "point": ("seq;delay (ms)\n1;1.011\n2;2.500\n", {}, "line 2 and 1 more", "thousands", None),
    "filler": (FILLER, {}, "line 3 and 1 more", "write NaN", None),
    "skips": (SKIPPING, {}, "line 2", "skips numbers", {"sequence": "id"}),
    "skips nothing": (SKIPPING, {}, "line 2", 'sequence = "none"', {"sequence": "none"}),
    "steps of 10": (STEP_10, {}, "line 2", "never goes up by 1", {"sequence": "none"}),
    "shared counter": (SHARED, {}, "line 2", "shows no loss", {"sequence": "none"}),
    "new run": (TWO_RUNS, {}, "line 42", "wraps during an outage", {"sent": "t_ms"}),
    "vector": (VECTOR, {}, "line 6", "shows no loss", None),
    "ping's count": (PING, {}, "line 3", "own count", None),
    "unnamed": ("seq,size,foo_ms\n1,9,21\n2,9,19\n", {}, "line 2", "'foo_ms'", {"column": "foo_ms"}),
    "short row": ("seq delay_ms x\n1 21 20\n2 20\n3 19 22\n4 20 18\n", {}, "line 3", "later column", None),
    "idle key": (BOTH, {"column": 3, "sent": 1, "received": 2}, "line 2", "no effect", {"received": None}),
}
ROUTINE = {
    "lost": "seq,delay_ms\n1,21\n2,\n3,-1\n5,19\n",
    "never received": "tx_s,rx_s\n0,0.021\n1,\n",
    "late and wrapped": "seq,delay_ms\n253,21\n255,20\n254,19\n0,22\n1,20\n",
    "marked": "delay_ms,ok\n21,1\n9999,0\n19,1\n",
    "histogram": "delay_ms,count\n10,5\n20,9\n30,2\n",
    "no last field": "seq delay_ms\n1 2\n2\n3 1\n4 3\n",
    "another counter": "id,packet,delay_ms\n1,1,21\n2,2,20\n4,4,19\n5,5,22\n",
}


def with_trace(path, **keys):
    return {"v2v.latency": {"model": "trace", "file": str(path), **keys}}


def with_profile(path):
    return {"disturbances": [{"kind": "profile", "vehicle": 1, "file": str(path)}]}


def warnings_of(settings, example="trace"):
    scenario = hybridring.load(example, settings)
    return warnings_about(scenario, vehicle_specs(scenario))


@pytest.mark.parametrize("case", DOUBTFUL)
def test_a_doubt_about_a_trace_is_a_warning_until_it_is_settled(save, case):
    text, keys, lines, words, settling = DOUBTFUL[case]
    (warning,) = warnings_of(with_trace(path := save(text), **keys))
    assert warning.startswith(f"v2v.latency: sample.dat, {lines}: ")
    assert words in warning
    if settling:
        assert not warnings_of(with_trace(path, **keys | settling))


@pytest.mark.parametrize("case", ROUTINE)
def test_a_routine_note_is_no_warning(save, case):
    settings = with_trace(save(ROUTINE[case]), order="resample")
    assert reading_of(hybridring.load("trace", settings).v2v.latency).notes
    assert not warnings_of(settings)


@pytest.mark.parametrize("loss", [0.1, {"model": "gilbert_elliott", "to_bad": 0.1, "to_good": 0.5}])
def test_a_loss_model_makes_up_for_a_file_that_shows_no_loss(save, loss):
    assert not warnings_of(with_trace(save(VECTOR)) | {"v2v.loss": loss})


def test_doubts_about_a_profile(save):
    (warning,) = warnings_of(with_profile(save(JUMP)))
    assert warning.startswith("disturbances[0]: sample.dat, line 4: an acceleration above 100")
    (warning,) = warnings_of(with_profile(save(GAP.format(20))))
    assert warning.startswith("disturbances[0]: sample.dat, line 6: gap")
    assert not warnings_of(with_profile(save(GAP.format(10))))


def test_a_file_that_a_change_names_counts_once(save):
    changes = [{"at": 2, "set": with_trace(save(FILLER))}, {"at": 3, "set": {"v2v.latency.scale": 2}}]
    (warning,) = warnings_of({"changes": changes})
    assert warning.startswith("From 2 s: v2v.latency: sample.dat, line 3")


def test_files_with_one_content_keep_their_own_names(tmp_path):
    for name in ("one.csv", "other.csv"):
        (tmp_path / name).write_text(FILLER)
        assert f": {name}, " in warnings_of(with_trace(tmp_path / name))[0]


def test_no_example_has_a_doubtful_file():
    tables = [table for name in examples() for _, table in data_files(hybridring.load(name))]
    assert len(tables) >= 2
    assert not [note for table in tables for note in reading_of(table).notes.values() if note.advice]


def test_inspect_shows_the_note_without_the_advice(save):
    (note,) = json.loads(cli("inspect", save(FILLER), "--as", "latency", "--json").stdout)["notes"]
    assert note.keys() == {"reason", "count", "first_line"}


def test_a_run_warns_and_its_replay_needs_no_file(save, tmp_path):
    path, folder = save(FILLER), tmp_path / "run"
    settings = with_trace(path) | {"duration": 2}
    (warning,) = warnings_of(settings)
    assert warning in run("trace", settings, folder).summary["warnings"]
    assert str(path.parent) not in (folder / "summary.json").read_text()
    assert "9999, far" not in (folder / "events.jsonl").read_text()
    cli("replay", folder, "--out", tmp_path / "with")
    assert warning in json.loads((tmp_path / "with/summary.json").read_text())["warnings"]
    (folder / "data" / path.name).unlink()
    assert cli("replay", folder, "--out", tmp_path / "without").returncode == 0
    assert (tmp_path / "without/events.jsonl").read_bytes() == (folder / "events.jsonl").read_bytes()


def test_studies_and_theory_warn_once(save, tmp_path):
    settings = with_trace(save(FILLER)) | {"duration": 2}
    (warning,), scenario = warnings_of(settings), hybridring.load("trace", settings)
    for told in (
        hybridring.analyze(scenario)["warnings"],
        hybridring.sweep(scenario, {"v2v.loss": [0, 0.1]}, tmp_path / "study").warnings,
        hybridring.margin(scenario, "v2v.loss", 0, 0.1, property="collision", tolerance=0.1).warnings,
        hybridring.falsify(scenario, "collision", seeds=1).warnings,
    ):
        assert [one for one in told if "sample.dat" in one] == [warning]
