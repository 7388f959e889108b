"""Logs from an older version, and from another processor."""

import os
import platform
import shutil

import pytest
from support import ROOT, cli, logged, moves

import hybridring

# Written by version 0.1.0, and touched by each correction since. Never regenerate it.
OLD = ROOT / "tests/replay/before_corrections"


def test_a_log_that_the_corrections_touch_audits_and_replays_and_they_are_named(tmp_path):
    assert hybridring.open_run(OLD).audit().ok
    done = cli("replay", OLD, "--out", tmp_path / "again")
    assert done.returncode == 0
    for words in ("0.1.0", "announced command", "braking capability", "peak acceleration", "Verified"):
        assert words in done.stdout
    again = hybridring.open_run(tmp_path / "again")
    assert len(again.summary["warnings"]) >= 2
    assert again.replay().exact
    assert cli("export", OLD, "--format", "csv", "--out", tmp_path / "t.csv").returncode == 0


def test_the_same_scenario_run_afresh_has_the_corrections():
    old = hybridring.open_run(OLD)
    fresh = hybridring.simulate(old.scenario)
    assert (moves(old)[0][0], moves(fresh)) == (0, [])
    commands = [
        {
            e["t"]: e["payload"]["commanded_acceleration"]
            for e in logged(run, "message_sent")
            if e["sender"] == 2
        }
        for run in (old, fresh)
    ]
    # At the corner the acceleration goes from 0.5 to −1: its mean, and tau·Δa over one period.
    assert (commands[0][1.0], commands[1][1.0]) == pytest.approx((-1, -0.25 + 0.1 * -1.5 / 0.25), abs=1e-5)


def test_an_old_log_that_was_altered_is_still_found_out(tmp_path):
    log = shutil.copytree(OLD, tmp_path / "run") / "events.jsonl"
    log.write_text(log.read_text().replace('"speed":25.125', '"speed":25.2'))
    assert hybridring.open_run(log).replay().verified is False


@pytest.mark.validation
@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="only glibc lets its maths routines be picked")
def test_other_maths_routines_differ_only_by_rounding(tmp_path):
    assert cli("run", "high_density", "--set", "duration=100", "--out", tmp_path / "a").returncode == 0
    (tmp_path / "a/trajectory.parquet").unlink()
    other = os.environ | {"GLIBC_TUNABLES": "glibc.cpu.hwcaps=-FMA,-FMA4,-AVX2"}
    done = cli("replay", tmp_path / "a", env=other)
    assert done.returncode == 0
    assert "differs only by rounding" in done.stdout or "byte for byte" in done.stdout
    assert (
        cli("export", tmp_path / "a", "--format", "csv", "--out", tmp_path / "a.csv", env=other).returncode
        == 0
    )


def test_the_kept_format_2_folders_open_whole(tmp_path):
    """Never regenerate these folders: they stand for what users already have."""
    radio, record = (hybridring.open_run(OLD.with_name("format_2") / name) for name in ("radio", "imported"))
    assert (radio.summary["radio"]["frames"], len(moves(radio))) == (930, 2)
    assert radio.replay().verified
    assert record.imported.names == ("car", "truck")
    assert [event["latency"] for event in record.events(type="message_sent")] == [0.012, 0.02, None, 0.01]
    what_if = record.replay(overrides={"controller.law": "ploeg"}).run
    assert [e["t"] for e in logged(what_if, "message_dropped") if e["receiver"] == 1] == [2]
    for kept in (radio, record):
        assert kept.audit().ok
        assert kept.report(tmp_path / f"{kept.folder.name}.html").is_file()
