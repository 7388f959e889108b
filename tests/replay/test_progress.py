"""The progress of `replay` and `export`."""

import pytest
from support import run

from hybridring.forensics.export import export
from hybridring.runs.folder import RunFolder

RING = {"duration": 60, "fleet": {"count": 30}, "road": {"perimeter": 1200}, "v2v": {"loss": 0.1}}


@pytest.fixture(scope="module")
def original():
    return run(RING)


def assert_rises_to_the_end(fractions):
    assert fractions == sorted(fractions)
    assert len(set(fractions)) > 1
    assert 0.9 < fractions[-1] <= 1


@pytest.mark.parametrize("change", [{}, {"at": 30, "overrides": ["controller.r=2"]}])
def test_replay_reports_its_reading_and_its_simulation_as_one(original, change):
    fractions = []
    original.replay(progress=fractions.append, **change)
    assert_rises_to_the_end(fractions)


@pytest.mark.parametrize(
    ("format", "table"), [("csv", None), ("csv", "switches"), ("perfetto", None), ("sumo-fcd", None)]
)
def test_export_reports_all_its_passes_as_one(original, tmp_path, format, table):
    fractions = []
    export(RunFolder(original.folder), format, tmp_path / "out", table, progress=fractions.append)
    assert_rises_to_the_end(fractions)


def test_export_reports_the_replay_that_rebuilds_a_trajectory(tmp_path):
    fractions, quiet = [], run(RING, {"output.sample_period": 0})
    export(RunFolder(quiet.folder), "csv", tmp_path / "out", progress=fractions.append)
    assert_rises_to_the_end(fractions)
    assert fractions[0] < 0.5
