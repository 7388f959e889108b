"""Runs that write a compressed log. The libraries' own readers unpack it."""

import gzip
import json
import shutil

import pytest
from support import ROOT, cli, run

import hybridring
from hybridring.runs.compression import zstd

LOSSY = {"duration": 20, "v2v": {"latency": {"model": "uniform", "high": 0.4}, "loss": 0.2}}
FORMS = {"gzip": ("events.jsonl.gz", gzip.decompress), "zstd": ("events.jsonl.zst", zstd.decompress)}


@pytest.fixture(scope="module")
def plain():
    return run("lossy_coordinator", LOSSY)


@pytest.fixture(scope="module", params=FORMS)
def form(request):
    return request.param


@pytest.fixture(scope="module")
def packed(form):
    return run("lossy_coordinator", LOSSY | {"output.compression": form})


def stored(result):
    """The bytes of the folder's only log."""
    (log,) = result.folder.glob("events.*")
    return log.read_bytes()


def unpacked(result, form):
    name, decompress = FORMS[form]
    assert [log.name for log in result.folder.glob("events.*")] == [name]
    return decompress(stored(result))


def test_it_unpacks_to_the_plain_log_and_changes_nothing_else(plain, packed, form):
    assert unpacked(packed, form) == stored(plain)
    assert len(stored(packed)) < len(stored(plain)) / 4
    for name in ("summary.json", "trajectory.parquet"):
        assert (packed.folder / name).read_bytes() == (plain.folder / name).read_bytes()
    assert packed.diff(plain).same
    assert packed.audit().ok


def test_the_header_does_not_name_the_compression(plain):
    asked = run("lossy_coordinator", LOSSY | {"output.compression": "none"})
    assert stored(asked) == stored(plain)
    assert json.loads(stored(plain).splitlines()[0])["scenario"]["output"].keys() == {"sample_period", "log"}


def test_the_same_seed_and_a_replay_give_the_same_compressed_bytes(packed, form, tmp_path):
    again = run("lossy_coordinator", LOSSY | {"output.compression": form}, tmp_path / "elsewhere")
    replayed = packed.replay()
    assert replayed.exact
    assert stored(again) == stored(replayed.run) == stored(packed)
    assert form != "gzip" or stored(packed)[4:8] == bytes(4)  # where gzip would keep the time of day


@pytest.mark.parametrize("change", [{"drop": ["beacon-3-2-5"]}, {"at": 8, "overrides": ["controller.r=2"]}])
def test_a_what_if_or_a_branch_is_stored_as_its_run_is(plain, packed, form, change):
    result = packed.replay(**change)
    assert result.verified is not False
    assert unpacked(result.run, form) == stored(plain.replay(**change).run)


def test_a_replay_changes_the_compression_and_still_verifies(plain, packed, form):
    for source, wanted, like in ((packed, "none", plain), (plain, form, packed)):
        result = source.replay(overrides={"output.compression": wanted})
        assert (result.what_if, result.exact, stored(result.run)) == (False, True, stored(like))


def test_the_what_if_of_an_imported_run(tmp_path):
    record = shutil.copytree(ROOT / "tests/replay/format_2/imported", tmp_path / "record")
    law = {"controller.law": "ploeg", "integrator": "compiled"}
    expected = stored(hybridring.open_run(record).replay(overrides=law).run)
    asked = hybridring.open_run(record).replay(overrides=law | {"output.compression": "zstd"})
    assert unpacked(asked.run, "zstd") == expected
    (record / "events.jsonl.gz").write_bytes(gzip.compress((record / "events.jsonl").read_bytes()))
    (record / "events.jsonl").unlink()
    assert unpacked(hybridring.open_run(record).replay(overrides=law).run, "gzip") == expected


def test_the_runs_that_a_study_keeps(tmp_path):
    keys = {"integrator": "compiled", "duration": 2, "output.compression": "gzip"}
    hybridring.sweep(hybridring.load("lossy_coordinator", keys), {"v2v.loss": [0.1]}, tmp_path / "s", jobs=1)
    row = hybridring.open_study(tmp_path / "s").rerun(1)
    assert json.loads(unpacked(row, "gzip").splitlines()[-1])["status"] == "completed"
    crash = {"integrator": "compiled", "duration": 1, "output.compression": "zstd", "fleet.speed": 20}
    scenario = hybridring.load({"properties": [{"name": "slow", "always": "speed < 10"}]}, crash)
    found = hybridring.falsify(scenario, tmp_path / "f", property="slow", seeds=1)
    assert unpacked(found.run, "zstd").endswith(b"\n")


def test_a_command_that_takes_a_scenario_or_a_run_knows_it_for_a_run(plain, packed):
    (log,) = packed.folder.glob("events.*")
    shown = {cli("diagram", source).stdout for source in (packed.folder, log, plain.folder)}
    assert [text.startswith("stateDiagram") for text in shown] == [True]


def test_a_folder_with_a_compressed_log_is_not_written_over(packed):
    before = stored(packed)
    for command in (("run", "low_density"), ("replay", packed.folder)):
        done = cli(*command, "--out", packed.folder)
        assert (done.returncode, "not empty" in done.stderr) == (2, True)
    assert stored(packed) == before


def test_an_unknown_compression_is_refused():
    with pytest.raises(hybridring.InputError, match=r"output\.compression.*gzip"):
        hybridring.load("low_density", {"output.compression": "gz"})
