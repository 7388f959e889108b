import csv
import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq
import pytest
from scipy import stats
from support import cli

from hybridring.errors import InputError
from hybridring.scenario.loading import load
from hybridring.study.folder import StudyFolder
from hybridring.study.header import is_study
from hybridring.study.intervals import estimate
from hybridring.study.rerun import rerun
from hybridring.study.sweep import sweep

FORMAT_1 = Path(__file__).with_name("format_1")
VARY = {"name": ["=1+1"], "controller.k_a": [-9], "coordinator.loss": "0:0.6:0.3"}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    scenario = load("formation_loss", {"duration": 100})
    return sweep(scenario, VARY, tmp_path_factory.mktemp("study"), seeds=4, jobs=1)


def read_csv(study):
    with (study.path / "results.csv").open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_one_row_a_run_with_the_same_seeds_in_every_cell(study):
    assert [(row["row"], row["coordinator.loss"], row["seed"]) for row in study.rows] == [
        (4 * cell + seed, loss, seed) for cell, loss in enumerate([0, 0.3, 0.6]) for seed in (1, 2, 3, 4)
    ]
    assert study.complete
    assert study.scenario.integrator == "compiled"
    assert pq.read_table(study.path / "results.parquet").to_pylist() == study.rows


def test_text_stays_text_and_numbers_stay_numbers(study):
    row = read_csv(study)[0]
    assert (row["name"], row["controller.k_a"], row["amplification"]) == ("'=1+1", "-9.0", "")
    assert float(row["min_acceleration"]) == study.rows[0]["min_acceleration"] < 0


def test_the_summary_has_students_interval(study):
    cell = json.loads((study.path / "summary.json").read_text())["cells"][2]
    times, figure = [row["formation_time"] for row in study.rows[8:]], cell["metrics"]["formation_time"]
    assert (figure["low"], figure["high"]) == pytest.approx(stats.ttest_1samp(times, 0).confidence_interval())
    assert figure["mean"] > study.cells[0]["metrics"]["formation_time"]["mean"]


@pytest.mark.parametrize("hits", [0, 3, 10])
def test_a_share_has_wilsons_interval(hits):
    figure = estimate([k < hits for k in range(10)])
    expected = stats.binomtest(hits, 10).proportion_ci(method="wilson")
    assert (figure["low"], figure["high"]) == pytest.approx(expected)


def test_a_row_becomes_its_run_again(study, tmp_path):
    row, run = study.rows[10], rerun(study, 11, tmp_path / "run")
    for name in ("status", "min_gap", "max_speed", "mode_switches", "min_acceleration"):
        assert row[name] == run.summary[name]
    assert row["messages_dropped"] == len(list(run.events("message_dropped"))) > 0
    learnt = [e["t"] for e in run.events("mode_switch") if e["reason"] == "platoon_formed"]
    assert row["formation_time"] == pytest.approx(max(learnt) - 10)
    table = run.trajectory().to_pydict()
    t, speed, acceleration = (np.array(table[name]) for name in ("t", "speed", "acceleration"))
    assert row["settling_time"] == pytest.approx(t[abs(speed - 29) > 0.58].max() + 0.1)
    assert row["rms_acceleration"] == pytest.approx(np.sqrt(np.mean(acceleration**2)))
    assert row["flow"] == pytest.approx(speed[t >= 75].mean() * 4 / 320, rel=1e-4)
    with pytest.raises(InputError, match="1 to 12"):
        rerun(study, 0)


def test_rows_depend_on_neither_jobs_nor_output_settings(study, tmp_path):
    options = [f"--vary={key}={v if isinstance(v, str) else v[0]}" for key, v in VARY.items()]
    options += ["--set=duration=100", "--set=output.sample_period=0", "--set=output.log=ticks"]
    result = cli("sweep", "formation_loss", *options, "--seeds=4", "--jobs=2", "--out", tmp_path, "--json")
    assert json.loads(result.stdout)["cells"] == study.cells
    assert (tmp_path / "results.csv").read_bytes() == (study.path / "results.csv").read_bytes()


@pytest.mark.validation
@pytest.mark.parametrize(
    "keys", [{}, {"v2v": True, "controller.headway": 1.0, "controller.k_a": -5}], ids=["alone", "v2v"]
)
def test_the_fundamental_diagram_is_the_papers_triangle(keys, tmp_path):
    counts, h = [4, 16, 20, 24, 28, 44, 60], keys.get("controller.headway", 1.5)
    study = sweep(load("fundamental_diagram", keys), {"fleet.count": counts}, tmp_path, jobs=1)
    triangle = [min(29 * n / 1000, (1 - 8.5 * n / 1000) / h) for n in counts]
    assert [row["flow"] for row in study.rows] == pytest.approx(triangle, rel=0.01)
    assert study.theory("flow") == pytest.approx(triangle)
    assert study.theory("amplification") is None


@pytest.mark.parametrize(
    ("vary", "options", "message"),
    [
        ({"controller.headwy": [1]}, {}, "did you mean 'headway'"),
        ({"fleet.count": [4, 400]}, {}, "fleet.count=400"),
        ({"controller.headway": [1, float("nan")]}, {}, "finite"),
        ({"v2v.latency": [{"model": "trace", "file": "absent.csv"}]}, {}, "absent.csv"),
        ({"controller.law": ["absent_module:Law"]}, {}, "cannot import"),
        ({"duration": []}, {}, "no values"),
        ({"duration": 3}, {}, "list of values"),
        ({"seed": [1, 2]}, {"seeds": 2}, "--seeds"),
        ({}, {"seeds": 0}, "--seeds"),
        ({}, {"jobs": 0}, "--jobs"),
        ({}, {"seeds": 10**12}, "limit of 1,000,000"),
        ({"duration": range(1, 10**30)}, {}, "limit of 1,000,000"),
        ({"duration": "1:1e15"}, {}, "limit of 1,000,000"),
        ({"duration": "1:900000", "seed": "1:900000"}, {}, "limit of 1,000,000"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(vary, options, message, tmp_path):
    with pytest.raises(InputError, match=message):
        sweep(load({}), vary, tmp_path / "study", **options)
    assert not (tmp_path / "study").exists()


def test_another_studys_folder_is_refused_and_left_alone(study, tmp_path):
    before = {path: path.read_bytes() for path in study.path.iterdir()}
    for duration, vary, seeds in ((99, VARY, 4), (100, {}, 4), (100, VARY, 3)):
        with pytest.raises(InputError, match="another study"):
            sweep(load("formation_loss", {"duration": duration}), vary, study.path, seeds)
    assert before == {path: path.read_bytes() for path in study.path.iterdir()}
    (tmp_path / "results.csv").write_text("mine")
    with pytest.raises(InputError, match="not empty"):
        sweep(load({}), {}, tmp_path)


def test_a_script_needs_no_main_guard_and_may_define_its_law(tmp_path):
    script = """
import hybridring
from hybridring.study.sweep import sweep

class Steady(hybridring.Law):
    def acceleration(self, s):
        return 1.0

for out, law in enumerate(["ploeg", "__main__:Steady"]):
    scenario = hybridring.load({"duration": 1, "integrator": "scipy", "controller": {"law": law}})
    print(sweep(scenario, {}, str(out)).rows[0]["status"])
"""
    (tmp_path / "script.py").write_text(script)
    result = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True)
    assert result.stdout.split() == ["completed"] * 2, result.stderr


def test_a_format_1_study_opens_and_reruns(tmp_path):
    study = StudyFolder(FORMAT_1)
    assert is_study(FORMAT_1)
    assert (study.keys, study.complete) == (["v2v.latency.scale"], True)
    assert [cell["runs"] for cell in study.cells] == [2, 2]
    summary = json.loads(cli("rerun", FORMAT_1, 4, "--json", cwd=tmp_path).stdout)
    assert summary["messages"]["latency"]["mean"] == pytest.approx(study.rows[3]["mean_latency"])
    assert summary["min_gap"] == pytest.approx(study.rows[3]["min_gap"])


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("study.json", '"format": 1', '"format": 2', "upgrade hybridring"),
        ("study.json", '"seeds": 2', '"seeds": 2000000000', "damaged"),
        ("study.json", '"vary"', '"other"', "damaged"),
        ("study.json", '"file": "data/', '"file": "../', "outside data/"),
        ("rows.jsonl", '"row":2', '"row":"2"', "line 2"),
        ("data/latency.csv", "20", "21", "not the file"),
    ],
)
def test_a_newer_or_damaged_study_is_refused(file, old, new, message, tmp_path):
    folder = shutil.copytree(FORMAT_1, tmp_path / "study")
    (folder / file).write_text((folder / file).read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        rerun(StudyFolder(folder), len(StudyFolder(folder).rows))
