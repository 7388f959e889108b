"""The trajectory's reader, against the whole table as pyarrow gives it."""

import shutil

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from hybridring import InputError, simulate
from hybridring.forensics.trajectory import MODE_INDEX, blocks, instant_count
from hybridring.runs.folder import RunFolder

COUNT = 7


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    scenario = {"duration": 3, "fleet": {"count": COUNT}, "output": {"sample_period": 0.001}}
    return simulate(scenario, tmp_path_factory.mktemp("blocks")).folder


def saved_again(original, tmp_path, change=lambda table: table, **options):
    folder = shutil.copytree(original, tmp_path / "copy")
    table = change(pq.read_table(folder / "trajectory.parquet"))
    pq.write_table(table, folder / "trajectory.parquet", **options)
    return RunFolder(folder), table


def with_cell(table, name, value):
    cells = [value, *table[name].to_pylist()[1:]]
    return table.set_column(table.column_names.index(name), name, pa.array(cells))


@pytest.mark.parametrize(
    "options", [{"row_group_size": 700}, {"row_group_size": 999}, {"write_statistics": False}]
)
@pytest.mark.parametrize("window", [(0, 3), (0.1, 2.9), (2.5, 2.5), (0.099, 0.1), (4, 5)])
def test_a_window_holds_its_instants_in_whole_multiples(original, tmp_path, options, window):
    run, table = saved_again(original, tmp_path, **options)
    found = list(blocks(run, ["speed", "mode", MODE_INDEX], window, multiple_of=13))
    wanted = [
        row for row in table.select(["t", "speed", "mode"]).to_pylist() if window[0] <= row["t"] <= window[1]
    ]
    for name in ("t", "speed", "mode"):
        assert [cell for block in found for cell in block[name].ravel()] == [row[name] for row in wanted]
    assert all((np.array(run.modes)[block[MODE_INDEX]] == block["mode"]).all() for block in found)
    assert all(len(block["t"]) % 13 == 0 for block in found[:-1])
    assert instant_count(run) == 3001


def test_row_groups_before_the_window_are_not_read(original, tmp_path):
    run, _ = saved_again(original, tmp_path, lambda table: with_cell(table, "vehicle", 9), row_group_size=700)
    assert next(blocks(run, [], (0.1, 3)))["t"][0, 0] == 0.1
    with pytest.raises(InputError, match="is damaged"):
        next(blocks(run, [], (0.099, 3)))


def test_missing_cells(original, tmp_path):
    run, _ = saved_again(
        original, tmp_path, lambda table: with_cell(with_cell(table, "mode", None), "gap", None)
    )
    with pytest.raises(InputError, match="is damaged"):
        next(blocks(run, ["gap"]))
    block = next(blocks(run, ["gap", "mode", MODE_INDEX], require_finite=False))
    assert np.isnan(block["gap"][0, 0])
    assert (block["mode"][0, 0], block[MODE_INDEX][0, 0]) == (None, -1)
