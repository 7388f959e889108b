"""Replay: verification, what-if, and runs that were cut short."""

import json
import resource
import shutil
import signal
import subprocess
import sys
import time
import zlib
from pathlib import Path

import pytest
from marks import slow
from support import ROOT, cli, column, logged, moves, run

import hybridring
from hybridring.runs.compression import zstd

NETWORK = {
    "duration": 30,
    "v2v": {"latency": {"model": "uniform", "high": 0.4}, "loss": 0.2, "duplication": 0.1, "phase": "random"},
}


@pytest.fixture(scope="module")
def original():
    return run("lossy_coordinator", NETWORK)


def fates(result):
    return {e["id"]: (e["latency"], e.get("duplicate_latency")) for e in logged(result, "message_sent")}


def edited(result, folder, change):
    shutil.copytree(result.folder, folder)
    events = logged(result)
    lines = (folder / "events.jsonl").read_text().splitlines()
    change(events)
    # Untouched lines keep their bytes.
    kept = [
        old if json.loads(old) == new else json.dumps(new) for old, new in zip(lines, events, strict=True)
    ]
    (folder / "events.jsonl").write_text("\n".join(kept) + "\n")
    return hybridring.open_run(folder)


def test_a_replay_rebuilds_the_folder_from_the_log_alone(tmp_path):
    source = shutil.copytree(ROOT / "configs", tmp_path / "configs")
    first = run(source / "trace.toml", {"duration": 20})
    shutil.rmtree(source)
    (tmp_path / "bare").mkdir()
    shutil.copy(first.folder / "events.jsonl", tmp_path / "bare")
    result = hybridring.open_run(tmp_path / "bare").replay()
    assert (result.verified, result.exact, result.source) == (True, True, "log")
    for name in ("events.jsonl", "summary.json", "trajectory.parquet"):
        assert (result.run.folder / name).read_bytes() == (first.folder / name).read_bytes()


def test_fates_come_from_the_log_and_not_from_the_seed(original):
    other = original.replay(overrides={"seed": 99}).run
    assert fates(other) == fates(original) != fates(run("lossy_coordinator", NETWORK | {"seed": 99}))
    assert (column(other, "position") == column(original, "position")).all()


def test_a_switches_log_replays_from_its_seed_and_says_so():
    quiet = run("lossy_coordinator", NETWORK | {"output.log": "switches"})
    done = cli("replay", quiet.folder)
    assert done.returncode == 0
    assert "drawn from its seed" in done.stdout
    what_if = quiet.replay(drop=["beacon-3-2-5"]).run
    assert fates(what_if)["beacon-3-2-5"] == (None, None)
    assert what_if.replay().exact


def test_a_log_saved_again_on_windows_is_the_same_log(original, tmp_path):
    lines = (original.folder / "events.jsonl").read_bytes().replace(b"\n", b"\r\n")
    (tmp_path / "events.jsonl").write_bytes(b"\xef\xbb\xbf" + lines + b"\r\n")
    assert hybridring.open_run(tmp_path).replay().exact
    assert hybridring.open_run(tmp_path).audit().ok


def test_a_changed_line_is_a_mismatch(original, tmp_path):
    line = next(k for k, e in enumerate(logged(original)) if e["event"] == "message_delivered")
    changed = edited(original, tmp_path / "r", lambda events: events[line].update(latency=0.5))
    done = cli("replay", changed.folder, "--json")
    assert done.returncode == 1
    assert json.loads(done.stdout)["mismatch"]["line"] == line + 1


@pytest.mark.parametrize(("error", "verified"), [(1e-9, True), (1e-3, False)])
def test_a_log_from_other_versions_is_compared_within_a_tolerance(original, tmp_path, error, verified):
    def change(events):
        events[0]["versions"]["numpy"] = "1.0"
        events[-2]["speed"] += error

    result = edited(original, tmp_path / "r", change).replay()
    assert (result.verified, result.exact) == (verified, False)
    assert "another numpy" in result.notes[0]


def test_another_controller_under_the_recorded_network(original):
    other = original.replay(overrides=["controller.law=ploeg", "duration=35"]).run
    recorded, seen = fates(original), fates(other)
    assert all(seen[name] == fate for name, fate in recorded.items() if name.startswith("beacon"))
    # Messages that the log does not hold get what the seed would have given them.
    assert (
        seen["beacon-3-2-340"]
        == fates(run("lossy_coordinator", NETWORK | {"duration": 35}))["beacon-3-2-340"]
    )
    assert other.summary["final_gaps"] != original.summary["final_gaps"]
    assert other.replay().exact


def test_changing_the_channel_itself_draws_it_afresh_and_says_so(original):
    result = original.replay(overrides={"v2v.loss": 0})
    assert "drawn afresh" in result.notes[0]
    kinds, before = result.run.summary["messages"]["kinds"], original.summary["messages"]["kinds"]
    assert kinds["beacon"]["dropped"] == 0
    assert kinds["status"]["dropped"] == before["status"]["dropped"]


def test_single_messages_can_be_dropped_and_delayed(tmp_path):
    first = run("coordinated", {"duration": 30, "coordinator.latency": 0.1})
    edits = ["--drop", "command-0-4-0", "--delay", "command-0-4-1=250ms"]
    assert cli("replay", first.folder, *edits, cwd=tmp_path).returncode == 0
    second = hybridring.open_run(tmp_path / "logs/coordinated-what-if-1")
    assert (moves(first)[0][0], moves(second)[0][0]) == (10.1, 10.75)
    assert second.summary["messages"]["dropped_by_cause"] == {"edit": 1}
    assert second.replay().exact


@pytest.mark.parametrize(
    "edit",
    [
        ["--drop", "beacon-9-9-1"],
        ["--drop", "beacon-3-2-07"],
        ["--delay", "beacon-3-2-1=-1"],
        ["--delay", "x"],
    ],
)
def test_a_wrong_edit_is_refused_and_leaves_nothing(original, edit, tmp_path):
    assert cli("replay", original.folder, *edit, cwd=tmp_path).returncode == 2
    assert not list(tmp_path.glob("logs/*"))


def test_a_changed_speed_profile_is_named(tmp_path):
    result = run("drive_cycle", {"duration": 10})
    (result.folder / "data/town_drive.csv").write_text("time (s),speed (km/h)\n0,0\n10,5\n")
    with pytest.raises(hybridring.InputError, match=r"town_drive\.csv: is not the file that the run used"):
        result.replay()
    shutil.copy(ROOT / "configs/data/town_drive.csv", tmp_path)
    mended = result.replay(overrides={"disturbances[0].file": str(tmp_path / "town_drive.csv")})
    assert mended.run.summary == result.summary


def test_a_log_cannot_point_outside_its_folder(tmp_path):
    (tmp_path / "other.csv").write_text("delay_ms\n1\n")
    change = {"file": "data/../../other.csv"}
    tampered = edited(
        run("trace", {"duration": 1}),
        tmp_path / "r",
        lambda e: e[0]["scenario"]["v2v"]["latency"].update(change),
    )
    with pytest.raises(hybridring.InputError, match="outside data/"):
        tampered.replay()


def long_run(folder, *more, **options):
    command = [sys.executable, "-m", "hybridring", "run", "lossy_coordinator", "--set=duration=1e5"]
    command += [*more, "--out", folder]
    return subprocess.Popen(command, stderr=subprocess.PIPE, text=True, **options)


def assert_incomplete_but_sound(folder, text):
    result = hybridring.open_run(folder)
    assert len(list(result.events(type="mode_switch"))) == 3
    assert not result.audit().complete
    replayed = result.replay()
    assert replayed.exact
    assert "incomplete" in replayed.notes[0]
    assert replayed.events >= text.count(b"\n") - 5


# For each compression: the log's name, its size once it holds three switches, and a reader of a cut-off one.
STORED = {
    "none": ("events.jsonl", 400_000, bytes),
    "gzip": ("events.jsonl.gz", 60_000, lambda data: zlib.decompressobj(wbits=31).decompress(data)),
    "zstd": ("events.jsonl.zst", 60_000, lambda data: zstd.ZstdDecompressor().decompress(data)),
}


@pytest.mark.parametrize(
    ("how", "compression"),
    [
        (signal.SIGKILL, "zstd"),
        (signal.SIGINT, "none"),
        slow(signal.SIGKILL, "none"),
        slow(signal.SIGKILL, "gzip"),
        slow(signal.SIGINT, "gzip"),
        slow(signal.SIGINT, "zstd"),
    ],
)
def test_a_stopped_run_reads_audits_as_incomplete_and_replays(how, compression, tmp_path):
    name, size, unpack = STORED[compression]
    log = tmp_path / "r" / name
    process = long_run(
        tmp_path / "r",
        f"--set=output.compression={compression}",
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while process.poll() is None and not (log.exists() and log.stat().st_size > size):
        time.sleep(0.02)
    process.send_signal(how)
    assert "Traceback" not in process.communicate()[1]
    if how == signal.SIGINT:
        assert process.returncode == 130
        assert hybridring.open_run(tmp_path / "r").summary["status"] == "interrupted"
    assert_incomplete_but_sound(tmp_path / "r", unpack(log.read_bytes()))


@pytest.mark.parametrize("compression", ["none", slow("gzip"), slow("zstd")])
def test_a_full_disk_loses_no_switch(compression, tmp_path):
    name, size, unpack = STORED[compression]
    process = long_run(
        tmp_path / "r",
        f"--set=output.compression={compression}",
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size + 1,) * 2),
    )
    error = process.communicate()[1]
    assert (process.returncode, "cannot write" in error, "Traceback" in error) == (2, True, False)
    stored = (tmp_path / "r" / name).read_bytes()
    assert len(stored) == size + 1
    assert_incomplete_but_sound(tmp_path / "r", unpack(stored))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("t,x\n1,2\n", "no hybridring event log"),
        ('{"t":0,"event":"run_started","format":3}\n', "newer"),
    ],
)
def test_what_is_no_log_is_refused(content, message, tmp_path):
    (tmp_path / "events.jsonl").write_text(content)
    with pytest.raises(hybridring.InputError, match=message):
        hybridring.open_run(tmp_path)


def test_the_kept_format_1_folder_opens_whole():
    """Never regenerate this folder: it stands for what users already have."""
    kept = hybridring.open_run(Path(__file__).with_name("format_1"))
    assert (kept.scenario.name, kept.summary["status"]) == ("format_1", "completed")
    assert [e["reason"] for e in kept.events(type="mode_switch")] == [
        "named_leader",
        "lead_near",
        "platoon_formed",
    ]
    assert kept.trajectory.num_rows == 4 * 9
    assert kept.audit().ok
    assert kept.replay().verified
