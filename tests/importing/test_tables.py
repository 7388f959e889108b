"""Long tables, OpenACC and NGSIM, against closed forms."""

import gzip
import random
import tempfile

import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from importing_support import HEADER, LENGTH, NAMES, gap, grid, imported, position, speed, swaying, text_of
from support import SHARED, needs_shared

import hybridring
from hybridring import InputError
from hybridring.importing import frames, spool
from hybridring.importing.options import Options
from hybridring.importing.pipeline import import_file
from hybridring.importing.reading import text_table

ROWS = swaying()
T = np.arange(100) * 0.2


def assert_right(run, tolerance=1e-6):
    assert run.imported.names == NAMES[::-1]
    np.testing.assert_allclose(grid(run, "t")[:, 0], T, atol=1e-9)
    np.testing.assert_allclose(grid(run, "speed").T, [speed(k, T) for k in (2, 1, 0)], atol=tolerance)
    np.testing.assert_allclose(grid(run, "gap").T, [gap(2, T), gap(1, T), T * np.nan], atol=tolerance)


def changed(change, header=HEADER):
    return text_of([change(*row) for row in ROWS], header)


FORMS = {
    "plain": text_of(ROWS),
    "shuffled": text_of(random.Random(1).sample(ROWS, len(ROWS))),
    "by vehicle": text_of(sorted(ROWS, key=lambda row: row[1])),
    "twice": text_of(ROWS) * 2,
    "gzipped": gzip.compress(text_of(ROWS).encode()),
    "utf-16": text_of(ROWS).replace("\n", "\r\n").encode("utf-16"),
    "european": "Test 7\n\n" + text_of(ROWS).replace(",", ";").replace(".", ","),
    "spaced": text_of(ROWS, "t id v pos", "  "),
    "units": changed(lambda t, n, v, x: (t * 1e3, n, v * 3.6, x / 0.3048), "time_ms,car,v [km/h],pos_ft"),
    "german": text_of(ROWS, "Zeit (s),id,Geschwindigkeit (m/s),Position (m)"),
    "epoch": changed(lambda t, n, v, x: (1.7e9 + t, n, v, x)),
    "dates": changed(lambda t, n, v, x: (f"2024-03-01T10:00:{t:04.1f}Z", n, v, x), "time,vehicle,speed,x"),
    "westbound": changed(lambda t, n, v, x: (t, n, v, 5000 - x)),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_a_table_reads_alike_in_small_pieces(tmp_path, monkeypatch, form):
    monkeypatch.setattr(text_table, "_PIECE", 3000)
    monkeypatch.setattr(text_table, "_HEAD_LINES", 30)
    monkeypatch.setattr(spool, "PART", 128)
    monkeypatch.setattr(frames, "CELLS", 60)
    run = imported(tmp_path, FORMS[form], length=LENGTH)
    assert_right(run)
    assert run.imported.origin == {"epoch": 1.7e9, "dates": 1709287200}.get(form, 0)


def test_parquet_and_workbooks(tmp_path):
    columns = dict(zip(HEADER.split(","), map(list, zip(*ROWS, strict=True)), strict=True))
    pq.write_table(pa.table(columns), tmp_path / "a")
    assert_right(hybridring.import_run(tmp_path / "a", length=LENGTH))
    book = openpyxl.Workbook()
    for sheet, rows in ((book.active, ROWS[:9]), (book.create_sheet("second"), ROWS)):
        for row in (list(columns), *rows):
            sheet.append(row)
    book["second"].append(["Total", None, 6000])
    book.save(tmp_path / "a.xlsx")
    assert_right(run := hybridring.import_run(tmp_path / "a.xlsx", length=LENGTH, sheet="second"))
    assert any("below the table (1, first in line 302)" in warning for warning in run.imported.warnings)
    with pytest.raises(InputError, match="--sheet"):
        hybridring.import_run(tmp_path / "a.xlsx")


@pytest.mark.parametrize("form", ["plain", "gzipped"])
def test_progress_rises_to_the_end(tmp_path, form):
    (tmp_path / "record").write_bytes(FORMS[form].encode() if form == "plain" else FORMS[form])
    fractions = []
    import_file(tmp_path / "record", tmp_path / "run", Options(), fractions.append)
    assert fractions == sorted(fractions)
    assert 0 < fractions[0] <= 0.5
    assert fractions[-1] == 1


def test_a_length_is_never_guessed_and_is_that_of_the_vehicle_ahead(tmp_path):
    run = imported(tmp_path, text_of(ROWS))
    assert (run.summary["min_gap"], run.trajectory["gap"].null_count) == (None, 300)
    assert "--length" in run.summary["warnings"][0]
    run = imported(tmp_path, text_of(ROWS), length={"lead": 12, "": LENGTH})
    np.testing.assert_allclose(grid(run, "gap").T[:2], [gap(2, T), gap(1, T) - 8])


@pytest.mark.parametrize("way", [1, -1])
def test_gaps_alone_show_who_follows_whom(tmp_path, way):
    rows = [(t, n, v, gap(NAMES.index(n), t) if n != "lead" else "") for t, n, v, _ in ROWS[::way]]
    assert_right(imported(tmp_path, text_of(rows, "time,vehicle,speed,gap")))


def test_missing_cells_and_rows_stay_missing_and_hide_the_vehicle_before(tmp_path):
    rows = [list(row) for row in ROWS]
    rows[3 * 10 + 1][2:] = "", "NaN"
    del rows[3 * 20 + 1]
    run = imported(tmp_path, text_of(rows), length=LENGTH)
    assert np.argwhere(np.isnan(grid(run, "speed"))).tolist() == [[10, 1], [20, 1]]
    assert np.argwhere(np.isnan(grid(run, "gap")[:, :2])).tolist() == [[10, 0], [10, 1], [20, 0], [20, 1]]
    assert run.trajectory["acceleration"].null_count == 300
    assert [run.state_at(t)[2].speed for t in (1.9, 2, 4.1)] == [None] * 3
    assert run.state_at(0.1)[3].speed == pytest.approx((speed(0, 0) + speed(0, 0.2)) / 2)


def test_a_vehicle_that_leaves_the_lane_is_no_longer_followed(tmp_path):
    text = changed(lambda t, n, v, x: (t, n, v, x, 2 if n == "mid" and 4 <= t < 8 else 1), f"{HEADER},lane")
    run, away = imported(tmp_path, text, lane=1, length=LENGTH), (T > 3.9) & (T < 7.9)
    assert grid(run, "lead")[:, 0].tolist() == np.where(away, 3, 2).tolist()
    np.testing.assert_allclose(grid(run, "gap")[:, 0], gap(2, T) + away * (gap(1, T) + LENGTH))
    with pytest.raises(InputError, match=r"several lanes.*--lane 1"):
        imported(tmp_path, text)


def test_positions_that_wrap_make_a_ring(tmp_path):
    run = imported(tmp_path, changed(lambda t, n, v, x: (t, n, v, x % 120)), length=LENGTH)
    assert run.imported.ring == pytest.approx(120, abs=1e-3)
    np.testing.assert_allclose(grid(run, "position")[:, 0], position(2, T), atol=5e-3)
    np.testing.assert_allclose(grid(run, "gap").sum(axis=1), 120 - 3 * LENGTH, atol=1e-3)


def test_vehicles_with_clocks_of_their_own_are_put_on_common_instants(tmp_path):
    times = [(k, round(0.2 * step + 0.03 * k, 9)) for step in range(100) for k in range(3)]
    text = text_of((t, NAMES[k], speed(k, t), position(k, t)) for k, t in times)
    with pytest.raises(InputError, match="--period"):
        imported(tmp_path, text, length=LENGTH)
    run = imported(tmp_path, text, length=LENGTH, period="200 ms")
    assert run.imported.names == NAMES[::-1]
    np.testing.assert_allclose(grid(run, "gap")[1:, 0], gap(2, T[1:]), atol=0.01)


def test_a_part_keeps_the_files_own_clock(tmp_path):
    run = imported(tmp_path, FORMS["epoch"], start=4, end="6 s", vehicles="lead,mid", length=LENGTH)
    assert (run.imported.origin, run.imported.duration, run.imported.names) == (1.7e9 + 4, 2, ("mid", "lead"))
    np.testing.assert_allclose(grid(run, "gap")[:, 0], gap(1, T[20:31]))


def test_ngsim_is_in_feet_and_milliseconds(tmp_path):
    header = "Vehicle_ID,Frame_ID,Global_Time,Local_X,Local_Y,v_Length,v_Vel,Lane_ID,Space_Headway"
    feet = 1 / 0.3048
    text = changed(
        lambda t, n, v, x: (n, 1, round(1.1e12 + t * 1e3), 6, x * feet, LENGTH * feet, v * feet, 2, 9), header
    )
    assert_right(run := imported(tmp_path, text))
    assert run.imported.source.kind == "ngsim"


def test_openacc_gives_each_gap_to_the_car_behind(tmp_path):
    header = "Date,1,2,2020\nVehicle_order,lead,mid,last,\nACC,1\nTime,Speed1,Speed2,Speed3,Driver2,IVS1,IVS2"
    rows = [
        (50 + t, *(speed(k, t) for k in range(3)), "Human" if t < 5 else "ACC", gap(1, t), gap(2, t))
        for t in T
    ]
    assert_right(run := imported(tmp_path, text_of(rows, header)))
    switches = [(e["t"], e["vehicle"], e["from"], e["to"]) for e in run.events("mode_switch")]
    assert switches == [(5, 2, "Human", "ACC")]


@needs_shared
def test_nine_real_cars():
    run = hybridring.import_run(SHARED / "data/openacc_dynamic_part22.csv")
    figures = [run.summary[key] for key in ("end_time", "min_gap", "max_speed", "min_time_to_collision")]
    assert figures == pytest.approx([32.8, 5.25, 9.93, 2.44], abs=0.005)
    assert grid(run, "t").shape == (329, 9)
    audit = run.audit()
    assert [audit.string[at]["speed_range"] for at in (0, -1)] == pytest.approx([4.1, 7.9], abs=0.05)
    assert audit.counts["head_to_tail_stable"] == 1


REFUSED = [
    (changed(lambda t, n, v, x: (t, n, v * 3.6, x), "time,vehicle,speed,position"), {}, "--unit speed=km/h"),
    (changed(lambda t, n, v, x: (t * 1e3, n, v, x), "time,vehicle,speed,position"), {}, "--unit time=ms"),
    (text_of([*ROWS, (0.0, "mid", 1, 2)]), {}, "line 302: vehicle 'mid' has a different speed .* line 3"),
    (text_of([*ROWS[:5], (0.2, "last", "2O", 2), *ROWS[6:]]), {}, "line 7: '2O'"),
    (text_of(ROWS, "time,vehicle,pace,position"), {}, "--column speed="),
    (text_of(ROWS), {"units": {"speed": "mph"}}, "is in m/s"),
    (text_of(ROWS), {"vehicles": "lead,mdi"}, "did you mean 'mid'"),
    (text_of(ROWS), {"length": {"bus": 12}}, "no vehicle or type 'bus'"),
    (text_of(ROWS), {"start": 100}, "no sample"),
    (
        text_of([(t, n, v, x + v * t) for t in range(9) for n, v, x in (("a", 9, 9), ("b", 15, 0))]),
        {},
        "places",
    ),
    (changed(lambda t, n, v, x: (t, n, v, 0.6 * x, 0.8 * x), "time,vehicle,speed,x,y"), {}, "y varies"),
    (FORMS["gzipped"][:-20], {}, "cut off"),
]


@pytest.mark.parametrize(("content", "options", "words"), REFUSED, ids=[case[2] for case in REFUSED])
def test_a_refusal_names_its_cause_and_leaves_nothing(tmp_path, monkeypatch, content, options, words):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    with pytest.raises(InputError, match=words):
        imported(tmp_path, content, out=tmp_path / "new/run", **options)
    assert [path.name for path in tmp_path.iterdir()] == ["record.csv"]


def test_doubtful_spellings_are_told(tmp_path):
    text = changed(
        lambda t, n, v, x: (t, n.replace("i", "í"), v, x, "ACC" if t < 5 else "acc"), f"{HEADER},mode"
    )
    said = " ".join(imported(tmp_path, text.encode("cp1252")).imported.warnings)
    assert "'míd' may be misread" in said
    assert "'ACC' and 'acc' count as two modes" in said
