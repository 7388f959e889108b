"""Sweeps that grow, fail, or run somewhere else than they began."""

import csv
import errno
import json
import os
import platform
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from marks import slow
from study_support import other_version
from support import cli

from hybridring.cli.sweep_text import describe
from hybridring.errors import InputError
from hybridring.runs.creation import versions
from hybridring.scenario.loading import load
from hybridring.study.folder import StudyFolder
from hybridring.study.rerun import rerun
from hybridring.study.row_warnings import gathered
from hybridring.study.sweep import sweep, writing

RING = load({"duration": 1, "integrator": "scipy", "fleet": {"count": 2, "gaps": "random"}, "v2v": True})
VARY = {"v2v.loss": [0.2, 0.6]}
NO_JIT = os.environ | {"NUMBA_DISABLE_JIT": "1"}
LAW = """
import os
from pathlib import Path
from hybridring import Law
{}
class Own(Law):
    def acceleration(self, s):
        return {}
"""


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    return sweep(RING, VARY, tmp_path_factory.mktemp("study"), 2, 1).path


@pytest.fixture
def folder(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "study")


def edit(path, change):
    lines = [path.read_text()] if path.suffix == ".json" else path.read_text().splitlines()
    documents = [json.loads(line) for line in lines]
    for document in documents:
        change(document)
    path.write_text("".join(json.dumps(document) + "\n" for document in documents))


def own_law(folder, top, value):
    (folder / "own.py").write_text(LAW.format(top, value))
    (folder / "ring.toml").write_text('duration = 0.2\nintegrator = "scipy"\ncontroller.law = "own:Own"')
    return cli("sweep", folder / "ring.toml", "--seeds=2", "--jobs=1", "--out", folder / "study")


def test_added_seeds_give_the_study_that_began_with_them(folder, tmp_path):
    shares = []
    study = sweep(RING, VARY, folder, 3, 1, progress=shares.append)
    assert shares == [4 / 6, 5 / 6, 1]
    whole = sweep(RING, VARY, tmp_path / "whole", 3, 1)
    for name in ("results.csv", "summary.json", "study.json"):
        assert (folder / name).read_bytes() == (whole.path / name).read_bytes()
    assert rerun(study, 4).summary["min_gap"] == study.rows[3]["min_gap"]
    with pytest.raises(InputError, match="--seeds 3 or more"):
        sweep(RING, VARY, folder, 2, 1)


@pytest.mark.parametrize("at", ["rows.jsonl", "study.json", "results.csv"])
def test_a_kill_while_seeds_are_added_loses_nothing(at, folder, monkeypatch):
    def runs():
        return [row | {"row": None} for row in StudyFolder(folder).rows]

    def replace(path, content, original=writing._replace):
        if path.name == at:
            raise SystemExit
        original(path, content)

    before = runs()
    monkeypatch.setattr(writing, "_replace", replace)
    with pytest.raises(SystemExit):
        sweep(RING, VARY, folder, 5, 1)
    assert runs() == before


def test_another_version_may_not_resume(folder):
    edit(folder / "study.json", lambda header: header["versions"].update(hybridring="0.0.7"))
    before = {path: path.read_bytes() for path in folder.iterdir()}
    with pytest.raises(InputError, match=r"version 0\.0\.7"):
        sweep(RING, VARY, folder, 3, 1)
    assert before == {path: path.read_bytes() for path in folder.iterdir()}


def test_a_worker_with_another_version_gives_no_row(tmp_path, monkeypatch):
    versions()  # ours is known before the other one is in sight
    monkeypatch.syspath_prepend(other_version(tmp_path))
    with pytest.raises(InputError, match=r"worker has hybridring 0\.0\.7"):
        sweep(RING, {}, tmp_path / "study", 1, 1)
    assert not StudyFolder(tmp_path / "study").rows


def test_other_differences_are_recorded_and_told(folder):
    edit(folder / "study.json", lambda header: header["versions"].update(numpy="1.0"))
    sweep(RING, VARY, folder, 3, 1)
    (warning,) = json.loads((folder / "summary.json").read_text())["warnings"]
    assert warning.startswith(f"Rows 3, 6: Run with numpy {versions()['numpy']} in place of 1.0")


@pytest.mark.validation
def test_the_fingerprint_tells_maths_routines_apart():
    def fingerprint(**settings):
        code = "from hybridring.runs.creation import versions; print(versions()['maths'])"
        return subprocess.check_output([sys.executable, "-c", code], env=os.environ | settings, text=True)

    cpu = Path("/proc/cpuinfo")
    assert fingerprint(OPENBLAS_NUM_THREADS="1").strip() == versions()["maths"]
    if (
        platform.libc_ver()[0] == "glibc"
        and " fma " in cpu.read_text()
        and "GLIBC_TUNABLES" not in os.environ
    ):
        without_fma = fingerprint(GLIBC_TUNABLES="glibc.cpu.hwcaps=-FMA,-FMA4,-AVX2")
        assert without_fma.strip() != versions()["maths"]


def test_a_rerun_that_is_not_its_row_says_so(folder, caplog):
    rerun(StudyFolder(folder), 1)
    assert not caplog.text
    edit(folder / "rows.jsonl", lambda row: row.update(messages_sent=7))
    rerun(StudyFolder(folder), 1)
    assert "differs from row 1" in caplog.text


def test_row_warnings_reach_the_table_the_summary_and_the_terminal(folder):
    assert StudyFolder(folder).warnings == []
    warnings = {1: "=Too short.", 2: "=Too short.\nToo slow.", 4: "=Too short."}
    edit(folder / "rows.jsonl", lambda row: row.update(warnings=warnings.get(row["row"])))
    study = sweep(RING, VARY, folder, 2, 1)
    assert study.summary["warnings"] == ["Rows 1-2, 4: =Too short.", "Row 2: Too slow."]
    assert "\n".join(describe(study)).startswith("Warning: Rows 1-2, 4: =Too short.\nWarning: Row 2")
    with (folder / "results.csv").open(newline="") as file:
        assert [row["warnings"] for row in csv.DictReader(file)][1:3] == ["'=Too short. Too slow.", ""]


def test_a_key_that_changes_nothing_is_pointed_out(tmp_path):
    (warning,) = sweep(RING, VARY | {"controller.alpha": [0.5, 0.9]}, tmp_path, 1, 1).warnings
    assert warning.startswith("controller.alpha changed no figure")


def test_row_warnings_are_bounded():
    warnings = [(row, text) for row in range(1, 20_000, 2) for text in ("x" * 5000, f"Off by {row}.")]
    assert len("".join(gathered(warnings))) < 2000


@pytest.mark.parametrize("early", [True, slow(False)], ids=["on import", "in the run"])
def test_a_sweep_without_one_result_names_the_cause(early, tmp_path):
    (tmp_path / "gain.txt").write_text("0.5")
    gain = 'float(Path(__file__).with_name("gain.txt").read_text())'
    result = own_law(tmp_path, f"GAIN = {gain}" * early, "GAIN" if early else gain)
    assert result.returncode == 2
    assert "gain.txt" in result.stderr
    assert "without the files beside it" in result.stderr
    assert "PYTHONPATH" not in result.stderr + (tmp_path / "study/results.csv").read_text()
    assert StudyFolder(tmp_path / "study").complete


def test_a_worker_leaves_standard_input_free(tmp_path):
    result = own_law(tmp_path, "", "1 / os.path.samestat(os.fstat(0), os.stat(os.devnull))")
    assert result.returncode == 0, result.stderr


@pytest.mark.parametrize("code", [errno.ENOLCK, errno.ENOTSUP])
def test_a_file_system_without_locks(code, folder, monkeypatch, caplog):
    def flock(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", flock)
    assert sweep(RING, VARY, folder, 2, 1).complete
    assert "no locks" in caplog.text


@pytest.mark.validation
def test_a_sweep_runs_without_numbas_compiler(tmp_path):
    swept = cli("sweep", "v2v", "--set=duration=1", "--out=study", "--json", env=NO_JIT, cwd=tmp_path)
    assert "NUMBA_DISABLE_JIT" in json.loads(swept.stdout)["warnings"][0]


def test_the_compiled_integrator_is_refused_without_numbas_compiler(tmp_path):
    refused = cli("run", "v2v", "--set=integrator=compiled", env=NO_JIT, cwd=tmp_path)
    assert (refused.returncode, "NUMBA_DISABLE_JIT" in refused.stderr) == (2, True)


@pytest.mark.parametrize("arguments", [["run"], ["sweep", "v2v"], ["rerun", "study"]])
def test_required_arguments_are_enforced(arguments):
    result = cli(*arguments)
    assert (result.returncode, "Missing" in result.stderr) == (2, True)
