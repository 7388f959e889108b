"""`output.compression` reaches the runs that a study keeps, and changes none of its results."""

import gzip
from dataclasses import replace

import hybridring

PLAIN = hybridring.load("braking_loss")
PACKED = hybridring.load(PLAIN, {"output.compression": "gzip"})


def unpacked_log(run):
    assert not (run.folder / "events.jsonl").exists()
    return gzip.decompress((run.folder / "events.jsonl.gz").read_bytes())


def test_a_sweep_has_the_same_rows_and_reruns_one_compressed(tmp_path):
    plain = hybridring.sweep(PLAIN, {"duration": [2]}, tmp_path / "plain", jobs=1)
    packed = hybridring.sweep(PACKED, {"duration": [2]}, tmp_path / "packed", jobs=1)
    assert packed.rows == plain.rows
    expected, run = plain.rerun(1), hybridring.open_study(packed.folder).rerun(1)
    assert unpacked_log(run) == (expected.folder / "events.jsonl").read_bytes()


def test_a_counterexample_is_the_same_and_is_kept_compressed():
    plain, packed = hybridring.falsify(PLAIN), hybridring.falsify(PACKED)
    assert replace(packed, run=None) == replace(plain, run=None)
    assert unpacked_log(packed.run) == (plain.run.folder / "events.jsonl").read_bytes()


def test_a_margin_is_the_same():
    plain, packed = (hybridring.margin(one, "duration", 1, 20, tolerance=5) for one in (PLAIN, PACKED))
    assert packed == plain
