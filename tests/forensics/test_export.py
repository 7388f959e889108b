import csv
import json
import math
from collections import Counter, defaultdict
from itertools import pairwise

import pytest
import sumolib
from forensics_support import busy, forged, indices, lines_of, simulated

from hybridring.errors import InputError
from hybridring.forensics.export import export
from hybridring.runs.folder import RunFolder
from hybridring.runs.spreadsheet import safe_cell


def rows_of(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_the_csv_is_the_trajectory_to_the_last_digit(tmp_path):
    rows = rows_of(export(busy(), "csv", tmp_path / "new" / "a.csv"))
    assert rows == [{k: str(v) for k, v in row.items()} for row in busy().trajectory().to_pylist()]


def test_a_missing_trajectory_is_rebuilt(tmp_path):
    quiet = simulated(busy().scenario, {"output.sample_period": 0})
    files = [export(run, "csv", tmp_path / f"{k}.csv") for k, run in enumerate((busy(), quiet))]
    assert files[0].read_bytes() == files[1].read_bytes()


def test_a_plant_without_a_throttle_leaves_its_cell_empty(tmp_path):
    run = simulated({"duration": 1, "groups": [{"vehicles": [2], "fleet": {"plant": "nonlinear"}}]})
    assert {row["vehicle"] for row in rows_of(export(run, "csv", tmp_path / "a.csv")) if row["throttle"]} == {
        "2"
    }


def test_event_tables_keep_text_as_text_and_numbers_as_numbers(tmp_path):
    events = lines_of(busy())
    k = indices(events, "mode_switch", reason="unsafe_distance")[0]
    events[k] |= {"reason": "=1+1", "@note": "-2", "braking": -2.5}
    run = forged(tmp_path, events)
    tables = {
        name: rows_of(export(run, "csv", tmp_path / name, name))
        for name in ("events", "switches", "messages")
    }
    row = tables["events"][k]
    assert (row["reason"], row["'@note"], row["braking"]) == ("'=1+1", "'-2", "-2.5")
    assert (int(row["line"]), float(row["guard.gap"])) == (k + 1, events[k]["guard"]["gap"])
    messages = sum(event["event"].startswith("message_") for event in events)
    assert list(map(len, tables.values())) == [len(events), len(indices(events, "mode_switch")), messages]


def test_safe_cell():
    formulas = ["=A1", "+1", "-1", "@x", " =A1", "\t1", "\r1"]
    assert list(map(safe_cell, formulas)) == [f"'{text}" for text in formulas]
    plain = ["", "a=b", -1, -1.5, None, True]
    assert list(map(safe_cell, plain)) == plain


def test_sumolib_reads_the_fcd_export(tmp_path):
    steps = list(sumolib.xml.parse(str(export(busy(), "sumo-fcd", tmp_path / "a.xml")), "timestep"))
    read = [(step, vehicle) for step in steps for vehicle in step.vehicle]
    for (step, vehicle), row in zip(read, busy().trajectory().to_pylist(), strict=True):
        assert (float(step.time), int(vehicle.id)) == (row["t"], row["vehicle"])
        assert abs(float(vehicle.speed) - row["speed"]) < 1e-4
        assert abs(math.hypot(float(vehicle.x), float(vehicle.y)) - 320 / math.tau) < 1e-3
    for before, after in pairwise(step.vehicle[2] for step in steps[:150]):
        east, north = float(after.x) - float(before.x), float(after.y) - float(before.y)
        assert math.hypot(east, north) == pytest.approx(0.1 * float(before.speed), rel=0.02)
        assert abs((math.degrees(math.atan2(east, north)) - float(before.angle) + 180) % 360 - 180) < 2
    assert len(
        list(sumolib.xml.parse_fast(str(tmp_path / "a.xml"), "vehicle", ["id", "x", "y", "speed"]))
    ) == len(read)


def test_the_trace_follows_the_trace_event_format(tmp_path):
    records = json.loads(export(busy(), "perfetto", tmp_path / "a.json").read_text())["traceEvents"]
    log, by_phase = lines_of(busy()), defaultdict(list)
    for record in records:
        assert {"name", "ph", "pid", "tid", "ts"} <= record.keys()
        by_phase[record["ph"]].append(record)
    assert by_phase.keys() == {"M", "X", "i", "s", "f"}
    names = {r["tid"]: r["args"]["name"] for r in by_phase["M"] if r["name"] == "thread_name"}
    assert sorted(names.values()) == ["coordinator", *(f"vehicle {k}" for k in range(1, 5))]
    assert {record["tid"] for record in records} == names.keys()

    for vehicle, first in enumerate(log[0]["initial_modes"], 1):  # the modes tile each track
        slices = [r for r in by_phase["X"] if r["cat"] == "mode" and r["tid"] == vehicle]
        switches = [log[k] for k in indices(log, "mode_switch", vehicle=vehicle)]
        assert [r["name"] for r in slices] == [first, *(switch["to"] for switch in switches)]
        assert [0, *(r["ts"] + r["dur"] for r in slices)] == [*(r["ts"] for r in slices), 30e6]

    ends = {(r["tid"], r["ts"]) for r in by_phase["X"] if r["cat"] == "message"}
    deliveries = [log[k] for k in indices(log, "message_delivered")]
    sent_at = {log[k]["id"]: log[k]["t"] for k in indices(log, "message_sent")}
    assert set(Counter(start["id"] for start in by_phase["s"]).values()) == {1}
    for start, finish, message in zip(by_phase["s"], by_phase["f"], deliveries, strict=True):
        assert all(start[key] == finish[key] for key in ("id", "cat", "name"))
        assert finish["bp"] == "e"
        for record, party, t in (
            (start, message["sender"], sent_at[message["id"]]),
            (finish, message["receiver"], message["t"]),
        ):
            assert (record["tid"], record["ts"]) in ends
            assert names[record["tid"]] == (f"vehicle {party}" if party else "coordinator")
            assert abs(record["ts"] - t * 1e6) <= 0.501


@pytest.mark.parametrize("format", ["csv", "perfetto", "sumo-fcd"])
def test_nothing_is_overwritten_and_nothing_partial_is_left(tmp_path, format):
    (out := tmp_path / "out").write_text("mine")
    with pytest.raises(InputError, match="already exists"):
        export(busy(), format, out)
    assert out.read_text() == "mine"
    (tmp_path / "events.jsonl").write_bytes(busy().log.read_bytes() + b"damage\n")
    parquet = (busy().path / "trajectory.parquet").read_bytes()
    (tmp_path / "trajectory.parquet").write_bytes(parquet[:4] + bytes(3000) + parquet[3004:])
    with pytest.raises(InputError):
        export(RunFolder(tmp_path), format, tmp_path / "partial")
    assert not (tmp_path / "partial").exists()


@pytest.mark.parametrize(
    ("format", "table", "words"),
    [
        ("fcd", None, "sumo-fcd"),
        ("csv", "event", "'events'"),
        ("perfetto", "events", "leave it out"),
        ("csv", "messages", "holds no"),
    ],
)
def test_refusals(tmp_path, format, table, words):
    with pytest.raises(InputError, match=words):
        export(busy("switches"), format, tmp_path / "out", table)
