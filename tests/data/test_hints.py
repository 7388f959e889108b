"""Whoever copies the first option that each message offers gets the right reading, or a refusal."""

import io
import re

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import SHARED, needs_shared

from hybridring.data.choices import Choices
from hybridring.data.summary import summarise_latency, summarise_speed
from hybridring.errors import InputError

OFFER = re.compile(r'or (\w+) = (?:"([^"]*)"|([\d.]+)) in a scenario')
QUESTION = re.compile(r"UNIT \((\w+) in a scenario")


def follow(path, summarise, **options):
    """The summary at the end of the hints, or None where they end in a refusal. Only units are known."""
    units = {"unit": "ms" if summarise is summarise_latency else "m/s", "time_unit": "s"}
    while True:
        try:
            summary = summarise(path, Choices(**options))
            message = summary.get("needs") or ""
        except InputError as error:
            summary, message = None, str(error)
        offer, question = OFFER.search(message), QUESTION.search(message)
        if offer and offer[1] not in options:
            assert offer[1] not in ("unit", "time_unit", "period")
            options[offer[1]] = offer[2] or offer[3]
        elif question and question[1] not in options:
            options[question[1]] = units[question[1]]
        else:
            return summary


def figures(summary):
    return summary and [summary[key] for key in ("samples", "lost", "min", "max")]


DECOYS = {
    "seq": [1, 2, 3, 4],
    "No.": [1, 2, 3, 4],
    "Length": [98, 98, 60, 98],
    "time": [0, 0.1, 0.2, 0.3],
    "recv_time_ms": [5011, 5114, 5219, 5312],
    "rssi": [70, 72, 69, 71],
    "temperature": [20, 21, 20, 19],
    "jitter (ms)": [1, 3, 2, 1],
    "interval_ms": [100, 101, 99, 100],
    "v_Width": [6, 6, 6, 6],
    "speed_limit": [30, 30, 50, 30],
    "timestep": [1, 1, 1, 1],
}


@settings(derandomize=True, database=None, deadline=None, max_examples=150)
@given(
    st.lists(st.sampled_from(list(DECOYS)), min_size=1, max_size=4, unique=True),
    st.sampled_from([None, "delay", "rtt (ms)", "verizon", "speed", "v_Vel"]),
    st.integers(0, 4),
)
def test_no_hint_leads_to_another_quantity(save, decoys, name, place):
    columns = [[decoy, *DECOYS[decoy]] for decoy in decoys]
    if name:
        columns.insert(place, [name, 14, 11, 19, 12])
    path = save("\n".join(",".join(map(str, row)) for row in zip(*columns, strict=True)))
    for summarise, scale, clear in [
        (summarise_latency, 1000, ("delay", "rtt (ms)")),
        (summarise_speed, 1, ("speed", "v_Vel")),
    ]:
        summary = follow(path, summarise)
        if name in clear:
            assert figures(summary) == [4, 0, 11 / scale, 19 / scale]
        elif len(columns) > 1:
            assert summary is None


def test_the_hint_for_counters_that_run_apart(save):
    rows = "".join(f"{radio},{n + start},5\n" for n in (1, 2, 4) for radio, start in (("p", 0), ("q", 40)))
    assert figures(follow(save("radio,seq,rtt_ms\n" + rows), summarise_latency)) == [8, 2, 0.005, 0.005]


def test_sheets(save):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for title, first in (("dry", 1), ("wet road", 5)):
        sheet = book.create_sheet(title)
        for cell in ("rtt_s", first, first + 1):
            sheet.append([cell])
    book.save(file)
    path = save(file.getvalue())
    assert figures(follow(path, summarise_latency)) == [2, 0, 1, 2]
    assert figures(follow(path, summarise_latency, sheet="Wet Road")) == [2, 0, 5, 6]
    assert figures(follow(path, summarise_latency, sheet=3)) == [2, 0, 5, 6]
    assert follow(path, summarise_latency, sheet="icy") is None


@pytest.mark.parametrize(
    "text",
    [
        "GPS time,SoG\n2300:604799.000,4\n2301:000001.000,6\n",
        "stamp,timestep,speed\n10:00:00,2,4\n10:00:02,2,6\n",
        "0 4\n2 6\n",
    ],
)
def test_clocks_of_speeds(save, text):
    summary = follow(save(text), summarise_speed)
    assert (figures(summary), summary["duration"]) == ([2, 0, 4, 6], 2)


def test_a_short_row_counts_once(save):
    summary = follow(save("t(ms) delay(ms) snr(db)\n0 11 900\n100 12\n200 13 901\n"), summarise_latency)
    assert [note["count"] for note in summary["notes"]] == [1]


@needs_shared
@pytest.mark.parametrize(
    ("name", "latency", "speed"),
    [
        ("seq_gaps.csv", [10, 6, 0.011, 0.019], None),
        ("send_receive_minus1.csv", [5, 1, 0.011, 0.019], None),
        ("send_receive.csv", [5, 1, 0.011, 0.019], None),
        ("ping_zh.txt", [4, 1, 0.0115, 0.0275], None),
        ("histogram.csv", [1000, 0, 0.005, 0.2], None),
        ("scalars.sca", None, None),
        ("scavetool.csv", [4, 0, 0.011, 0.019], None),
        ("wireshark_icmp.csv", [2, 0, 0.0115, 0.013], None),
        ("fcd.csv", None, [3, 0, 10, 12]),
        ("fcd.xml", None, [2, 0, 10, 11]),
        ("two_sheets.xlsx", [4, 0, 0.01, 0.013], None),
        ("ngsim.csv", None, [3, 0, 12.192, 12.8016]),
        ("fping.txt", [5, 1, 0.0115, 0.0275], None),
        ("irtt.txt", [4, 1, 0.0115, 0.0275], None),
        ("status_lines.log", [8, 0, 0.011, 0.019], None),
        ("gps_week.csv", None, [3, 0, 20, 21]),
        ("timestep.csv", None, [3, 0, 4.4704, 5.36448]),
        ("short_row_count.txt", [5, 0, 0.011, 0.015], [5, 0, 5, 5.4]),
    ],
)
def test_the_collected_cases_as_either_quantity(name, latency, speed):
    path = SHARED / "cases" / "files" / name
    assert figures(follow(path, summarise_latency)) == latency
    assert figures(follow(path, summarise_speed)) == speed
