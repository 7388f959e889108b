"""Field logs with the habits that loggers have."""

import math

import openpyxl
import pytest

import hybridring
from hybridring.errors import InputError


def record(tmp_path, cell, name="gap (m)"):
    """B closes in on A at 2 m/s for 4 s. `cell` gives the last column."""
    rows = [f"{k / 10},{who},{v},{cell(who, k)}" for k in range(41) for who, v in (("A", 10), ("B", 12))]
    (path := tmp_path / "drive.csv").write_text("\n".join([f"time (s),vehicle,speed (m/s),{name}", *rows]))
    return path


@pytest.mark.parametrize("marker", [0, -1, -999, 9999])
def test_a_marker_for_nobody_ahead_is_no_gap(tmp_path, marker):
    path = record(tmp_path, lambda who, k: marker if who == "A" or 10 <= k < 20 else 20 - k / 5)
    run = hybridring.import_run(path)
    assert run.summary["min_gap"] == 12
    assert any("taken as missing (51," in warning for warning in run.imported.warnings)


def test_a_gap_that_closes_to_zero_is_a_collision(tmp_path):
    run = hybridring.import_run(record(tmp_path, lambda who, k: 0 if who == "A" else max(6 - k / 5, 0)))
    assert run.summary["min_gap"] == 0
    assert any("taken as missing (41," in warning for warning in run.imported.warnings)


def test_the_place_in_a_platoon_is_no_position(tmp_path):
    with pytest.raises(InputError, match="never changes"):
        hybridring.import_run(record(tmp_path, lambda who, _: "AB".index(who), "position"))


def test_rows_without_a_receiver_do_not_replace_a_named_link(tmp_path):
    rows = "0,A,B,30\n0,A,C,40\n1,A,,\n2,A,B,30\n"
    (packets := tmp_path / "packets.csv").write_text("sent (s),src,dst,latency (ms)\n" + rows)
    path = record(tmp_path, lambda who, k: math.nan if who == "A" else 20 - k / 5)
    with pytest.raises(InputError, match="'A' to 'B' and 'A' to '' would be the same link"):
        hybridring.import_run(path, packets=packets)


def test_a_what_if_has_the_figures_of_the_recorded_packets(tmp_path):
    rows = "".join(f"{k},A,B,{k / 10},30\n" for k in range(41) if not 10 <= k < 20)
    (packets := tmp_path / "packets.csv").write_text("seq,src,dst,sent (s),latency (ms)\n" + rows)
    run = hybridring.import_run(
        record(tmp_path, lambda who, k: math.nan if who == "A" else 20 - k / 5), packets=packets
    )
    assert any("taken as lost (10," in warning for warning in run.imported.warnings)
    what_if = run.replay(overrides={"controller.law": "ploeg"}).run
    fates = [event["latency"] for event in what_if.events(type="message_sent")]
    assert set(fates) == {0.03, None}
    assert fates.count(None) / len(fates) == pytest.approx(10 / 41)


ROWS = [(t, name, 10.5, x + 10.5 * t) for t in (0, 0.5, 1) for name, x in (("1", 30), ("2", 5.5))]
HEADER = "time (s),vehicle,speed (m/s),position (m)"
SUMO = "timestep_time;vehicle_id;vehicle_speed;vehicle_pos"


def lines(header, rows=ROWS, separator=","):
    return "\n".join([header, *(separator.join(map(str, row)) for row in rows)])


SAVED = {
    "units twice": lines("time_s,vehicle,speed_mps,position_m\ns,-,m/s,m"),
    "a remark of two lines": lines(f"{HEADER},remark", [(*row, '"wet\nroad"') for row in ROWS]),
    "SUMO with decimal commas": lines(SUMO, separator=";").replace(".", ","),
    "SUMO in capitals": lines(SUMO.upper(), separator=";"),
}


def assert_read(run):
    assert run.imported.names == ("2", "1")
    assert [run.summary[key] for key in ("end_time", "max_speed", "min_gap")] == pytest.approx([1, 10.5, 20])
    assert not run.imported.warnings


@pytest.mark.parametrize("how", SAVED)
def test_a_table_as_people_save_it(tmp_path, how):
    (path := tmp_path / "drive.csv").write_text(SAVED[how])
    assert_read(hybridring.import_run(path, length=4.5))


def test_a_workbook_with_decimal_commas_in_text(tmp_path):
    book = openpyxl.Workbook()
    for row in [HEADER.split(","), *ROWS]:
        book.active.append([str(cell).replace(".", ",") for cell in row])
    book.save(path := tmp_path / "drive.xlsx")
    assert_read(hybridring.import_run(path, length=4.5))


def test_the_users_units_replace_those_of_ngsim(tmp_path):
    (path := tmp_path / "drive.csv").write_text(lines("Global_Time,Vehicle_ID,v_Vel,Local_Y"))
    assert_read(hybridring.import_run(path, length=4.5, units={"time": "s", "speed": "m/s", "position": "m"}))


@pytest.mark.parametrize(
    ("name", "warning"), [("l", "only one sample each: 'l'"), ("1.0", "'1.0' and '1' count as two vehicles")]
)
def test_a_name_that_is_mistyped_once_is_pointed_out(tmp_path, name, warning):
    (path := tmp_path / "drive.csv").write_text(lines(HEADER).replace(",1,", f",{name},", 1))
    assert any(warning in one for one in hybridring.import_run(path, length=4.5).imported.warnings)
