"""Any file gives a run or a clear error, and any valid one gives its own values."""

import gzip
import io
import tempfile
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st
from importing_support import HEADER, grid, imported, swaying, text_of

from hybridring import InputError

ROWS = [(t, name, round(v, 2), round(x, 2)) for t, name, v, x in swaying(4)]
STEP = '<timestep time="{}"><vehicle id="{}" speed="{}" pos="{}" lane="a_0" x="1" y="2"/></timestep>\n'
TEXTS = {
    "table": text_of([(*row, "on", 1, 4) for row in ROWS], f"{HEADER},mode,lane,length"),
    "gaps": text_of([(f"10:00:0{t}", *rest) for t, *rest in ROWS], "time,vehicle,speed,gap"),
    "openacc": "Vehicle_order,a,b,\nTime,Speed1,Speed2,Driver1,IVS1\n1,2,3,ACC,4\n2,2,3,ACC,3\n3,2,,ACC,2\n",
    "xml": f"<fcd-export>{''.join(STEP.format(*row) for row in ROWS)}</fcd-export>",
    "sumo": text_of(
        [(*row, "a_0") for row in ROWS],
        "timestep_time;vehicle_id;vehicle_speed;vehicle_pos;vehicle_lane",
        ";",
    ),
}
PIECES = ["", "\n", *',;"-', "nan", "1e308", "9" * 12, *"0é\0<&:_ b#"]
EDITS = st.lists(st.tuples(st.floats(0, 1), st.integers(0, 6), st.sampled_from(PIECES)), max_size=4)
OPTIONS = st.fixed_dictionaries(
    {}, optional={"length": st.just(4), "period": st.just(0.3), "ring": st.just(500), "start": st.just(0.2)}
)
SOME = settings(max_examples=25, deadline=None, database=None)


def edited(data, edits):
    for where, length, piece in edits:
        at = int(where * len(data))
        data = data[:at] + piece.encode() + data[at + length :]
    return data


def assert_a_run_or_a_clear_error(data, options):
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "run")
        try:
            run, refusal = imported(Path(folder), data, out=out, **options), None
        except InputError as error:
            refusal = str(error)
        if refusal:
            assert refusal.startswith((folder, "--"))
            assert not out.exists()
        else:
            assert (np.diff(grid(run, "t")[:, 0]) > 0).all()
            assert not run.audit().counts.keys() & {"damaged_line", "digest", "order", "continuity"}


@pytest.mark.parametrize("kind", TEXTS)
@seed(1)
@SOME
@given(edits=EDITS, options=OPTIONS, packed=st.booleans())
def test_any_damage_to_text(kind, edits, options, packed):
    data = edited(TEXTS[kind].encode(), edits)
    assert_a_run_or_a_clear_error(gzip.compress(data) if packed else data, options)


CELLS = [
    st.floats(),
    st.floats(0, 30, width=32),
    st.integers(0, 9),
    st.text(max_size=3),
    st.booleans(),
    st.datetimes(),
]


@seed(2)
@SOME
@given(st.tuples(*[st.one_of(st.lists(st.none() | one, min_size=4, max_size=4) for one in CELLS)] * 4), EDITS)
def test_any_parquet(columns, edits):
    pq.write_table(pa.table(dict(zip(HEADER.split(","), columns, strict=True))), file := io.BytesIO())
    assert_a_run_or_a_clear_error(edited(file.getvalue(), edits[3:]), {})


@seed(3)
@SOME
@given(st.lists(st.tuples(st.integers(0, 8), st.integers(1, 8)), min_size=1, max_size=5), st.randoms())
def test_vehicles_that_enter_and_leave_keep_their_gaps(stays, order):
    spans = [range(start, start + length) for start, length in stays]
    rows = [(t, f"v{k}", 10, 10 * t + 25 * k) for k, times in enumerate(spans) for t in times]
    order.shuffle(rows)
    with tempfile.TemporaryDirectory() as folder:
        run = imported(Path(folder), text_of(rows), length=5)
    for row in run.trajectory.to_pylist():
        k, t = int(run.imported.names[row["vehicle"] - 1][1:]), row["t"] + run.imported.origin
        ahead = [j for j in range(k + 1, len(spans)) if t in spans[j] and t in spans[k]]
        assert row["gap"] == (25 * (ahead[0] - k) - 5 if ahead else None)
        assert row["speed"] == (10 if t in spans[k] else None)
