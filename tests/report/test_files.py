import json
import os
import shutil

import numpy as np
import pytest
from matplotlib.figure import Figure
from support import cli
from typer.testing import CliRunner

from hybridring.cli.main import app
from hybridring.errors import InputError
from hybridring.report import output
from hybridring.report.figures.plotting import plot_run
from hybridring.report.html.reports import report_run, report_study
from hybridring.runs import chunks
from hybridring.runs.folder import RunFolder
from hybridring.study.folder import StudyFolder


def invoke(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def test_the_commands_default_to_the_run_s_folder(made, tmp_path):
    folder = shutil.copytree(made("alone").path, tmp_path / "run")
    assert json.loads(cli("report", folder, "--json").stdout) == {"report": str(folder / "report.html")}
    done = cli("plot", folder)
    kinds = ("overview", "profiles", "ring", "modes", "time-space")
    assert done.stdout.split() == [str(folder / "figures" / f"{kind}.png") for kind in kinds]
    assert "left out messages" in done.stderr


def test_a_study_gets_a_file_for_each_metric(made, tmp_path):
    done = invoke(
        "plot", made("loss").path, "--metric", "min_gap,speed", "--format", "svg", "--out", tmp_path, "--json"
    )
    assert json.loads(done.stdout)["figures"] == [
        str(tmp_path / f"curves-{m}.svg") for m in ("min_gap", "speed")
    ]


@pytest.mark.parametrize("form", ["html", "png", "svg", "pdf"])
def test_it_redraws_its_own_file_alike_and_spares_any_other(made, tmp_path, form):
    def draw(path):
        report_run(made("alone"), path) if form == "html" else plot_run(made("alone"), "modes", path)
        return path.read_bytes()

    ours, theirs = tmp_path / f"ours.{form}", tmp_path / f"theirs.{form}"
    assert draw(ours) == draw(ours)
    theirs.write_text("<!doctype html> on hybridring") if form == "html" else Figure().savefig(theirs)
    before = theirs.read_bytes()
    with pytest.raises(InputError, match="did not draw it"):
        draw(theirs)
    assert theirs.read_bytes() == before
    assert sorted(tmp_path.iterdir()) == [ours, theirs]


def test_a_failed_write_leaves_the_old_file(made, tmp_path, monkeypatch):
    path = report_run(made("alone"), tmp_path)
    before = path.read_bytes()

    def fill_disk(self, content):
        self.write_text("half")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(type(path), "write_bytes", fill_disk)
    with pytest.raises(InputError, match="No space left"):
        output.write(path, b"new")
    assert (list(tmp_path.iterdir()), path.read_bytes()) == ([path], before)


def test_a_read_only_folder_is_refused_with_the_fix(made, monkeypatch):
    run = made("alone")
    monkeypatch.setattr(os, "access", lambda *_: False)  # permissions do not bind root, who runs CI
    with pytest.raises(InputError, match="is read-only; give --out"):
        report_run(run)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("plot @dense --kind profile", "did you mean 'profiles'"),
        ("plot @dense --kind messages", "v2v=true"),
        ("plot @unsampled --out a.png", "holds no trajectory"),
        ("plot @dense --out a.jpg", "end it in .png"),
        ("plot @dense --format jpg", "not a format"),
        ("plot @dense --out a.png --format pdf", "disagrees"),
        ("plot @dense --out a.png --kind ring,modes", "give --out a folder"),
        ("plot @dense --vehicles 9", "from 1 to 8"),
        ("plot @dense --vehicles 3-1", "such as 1,3,6-8"),
        ("plot @dense --start 50", "lasts from 0 to 40 s"),
        ("plot @dense --end nan", "--end"),
        ("plot @dense --metric flow", "is a run"),
        ("plot @loss --metric min_gab", "did you mean 'min_gap'"),
        ("plot @loss --kind fundamental", "varies fleet.count"),
        ("plot @loss @grid --metric min_gap", "share no key.*varies coordinator.loss"),
        ("plot @grid --x v2v.latenci", "did you mean 'v2v.latency'"),
        ("plot @grid --x v2v.latency --x controller.headway", "give --x once"),
        ("plot @plain --x fleet.count --kind fundamental", "use --kind curves"),
        ("plot @dense --x duration", "--x: does not apply"),
        ("plot @dense @dense @dense", "third run"),
        ("plot @grid --metric formation_time", "6 never formed"),
        ("report @dense @loss", "of one kind"),
        ("report @loss @grid", "one study"),
        ("report nowhere", "no such run folder"),
    ],
)
def test_bad_input_names_its_fix_and_writes_nothing(made, tmp_path, monkeypatch, line, message):
    arguments = [made(word[1:]).path if word[0] == "@" else word for word in line.split()]
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=message):
        invoke(*arguments, *["--out", "here"] * ("--out" not in line))
    assert list(tmp_path.iterdir()) == []


def test_damage_is_reported_in_the_report(made, tmp_path):
    folder = shutil.copytree(made("coordinated").path, tmp_path / "run")
    log = (folder / "events.jsonl").read_text()
    log = log.replace('"mode_switch","vehicle":4', '"mode_switch","vehicle":99', 1).replace(
        '"sender":2', "?", 1
    )
    (folder / "events.jsonl").write_text(log)
    (folder / "trajectory.parquet").write_text("no parquet")
    (folder / "summary.json").write_text("{")
    page = report_run(RunFolder(folder), other=made("coordinated")).read_text(encoding="utf-8")
    for words in ("trajectory.parquet: is damaged", 'class="verdict bad"', "cannot be compared"):
        assert words in page


@pytest.mark.parametrize("kept", [0, 2])
def test_an_unfinished_study_says_so(made, tmp_path, kept):
    folder = shutil.copytree(made("grid").path, tmp_path / "study")
    rows = (folder / "rows.jsonl").read_text().splitlines(keepends=True)
    (folder / "rows.jsonl").write_text("".join(rows[:kept]))
    page = report_study(StudyFolder(folder)).read_text(encoding="utf-8")
    assert f"{kept} of 6 runs finished" in page
    assert "Run the same sweep command again" in page


def test_progress_rises_with_both_logs_and_ends_at_one(made, tmp_path, monkeypatch):
    monkeypatch.setattr(chunks, "CHUNK_BYTES", 20_000)
    runs, fractions = (made("coordinated"), made("gentle")), []
    report_run(runs[0], tmp_path, runs[1], progress=fractions.append)
    assert fractions == sorted(fractions)
    assert np.diff([0, *fractions]).max() < 0.2
    assert fractions[-1] == pytest.approx(1)
    assert runs[0].progress is runs[1].progress is None
