"""Field logs with the habits that loggers have."""

import math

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
