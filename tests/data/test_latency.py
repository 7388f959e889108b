import gzip
from math import nan

import pytest
from numpy.testing import assert_array_equal

from hybridring.data.latency import read_latency
from hybridring.data.reading import Tally
from hybridring.errors import InputError

LAYOUTS = {
    "csv": "seq,rtt (ms)\n1,12.5\n2,40\n3,1200.25\n",
    "gzipped": gzip.compress(b"seq,rtt (ms)\n1,12.5\n2,40\n3,1200.25\n", mtime=0),
    "one column": "Round trip time (ms)\n12.5\n40\n1200.25",
    "one column, decimal comma": "rtt [ms]\n12,5\n40\n1200,25\n",
    "one column, unit after a comma": "rtt, ms\n12,5\n40,0\n1200,25\n",
    "semicolons": "sep=;\nNr;Latenz in ms\n1;12,5\n2;40\n3;1.200,25\n;\n",
    "spaces, decimal comma": "t(s) delay(ms)\n0,1 12,5\n0,2 40\n0,3 1200,25\n",
    "spaces, units apart": "time (s)   one-way delay (ms)\n0   12.5\n1   40\n2   1200.25\n",
    "spaces and dates": "stamp rtt_ms\n1.2.24 10:00:00 12.5\n1.2.24 10:00:01 40\n1.2.24 10:00:02 1200.25",
    "spaces and tabs": "n t rtt_ms\n1\t0.5 12.5\n2\t0.6 40\n3\t0.7 1200.25\n",
    "aligned by tabs": "sequence\trtt_ms\n1\t\t12.5\n2\t\t40\n3\t\t1200.25\n",
    "quoted thousands": '"n","latencyMs"\n"1","12.5"\n"2","40"\n"3","1,200.25"\n',
    "line break in a name": 'n,"delay\n(ms)"\n1,12.5\n2,40\n3,1200.25\n',
    "stray quote": 'rtt_ms,note\n12.5,"a\n40,b\n1200.25,c\n',
    "numpy": "# made by savetxt\n# t delay_s\n0 1.25e-02\n1 4.0e-02\n# pause\n2 1.20025e+00\n",
    "pandas index": ",rtt_us\n0,12500\n1,40000\n2,1200250\n",
    "units row": "time,delay\ns,ms\n0,12.5\n1,40\n2,1200.25\n",
    "units in cells": "12.5 ms\n40ms\n1.20025 s\n",
    "markdown": "| n | rtt (ms) |\n|---|---:|\n| 1 | 12.5 |\n| 2 | 40 |\n| 3 | 1200.25 |\n",
    "metadata and a total": "Run 7\nSamples,3\n\nsite,rtt (ms)\na,12.5\nb,40\nc,1200.25\nTotal,1252.75\n",
    "date as a title": "2024-01-02\nrtt (ms)\n12.5\n40\n1200.25\n",
    "spaces between thousands": "n;rtt (ms)\n1;12,5\n2;40\n3;1 200,25\n",
    "unit inside the name": "id,rtt_ms_avg (run 2)\n#1,12.5\n#2,40\n#3,1200.25\n",
    "units row without units": "n,RTTMS\n-,-\n1,12.5\n2,40\n3,1200.25\n",
    "title and an empty cell": 'Report\n""\nrtt (ms)\n12.5\n40\n1200.25\n',
    "labels like those of totals": "kind,rtt_ms\nmin,12.5\nmax,40\nmax,1200.25\n",
    "terminal colours": "\x1b[32mrtt_ms\x1b[0m\n12.5\n40\n1200.25\n",
    "joined files": "n,rtt_ms\n1,12.5\n\ufeffn,rtt_ms\n1,40\n2,1200.25\n",
    "later field missing": "t delay(ms) x(m) cell snr\n1 12.5 9000 A 3\n2 40 9001 4\n3 1200.25 9002 A 5",
    "field always missing": "t(ms) delay(ms) cell(db) snr(db)\n1 12.5 3\n2 40 4\n3 1200.25 5\n",
    "ping counts the probes": "ping,time_ms\n1,12.5\n2,40\n3,1200.25\n4,13\n",
    "ping's banner": "PING host (192.0.2.1) 56(84) bytes\nicmp_seq,rtt_ms\n1,12.5\n2,40\n3,1200.25",
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(save, layout):
    expected = [0.0125, 0.04, 1.20025] + [0.013] * (layout == "ping counts the probes")
    assert_array_equal(read_latency(save(LAYOUTS[layout])).seconds, expected)


@pytest.mark.parametrize(
    "cell", ['""', "NaN", "n/a", "-1", "-", "inf", "#N/A", "timeout", "Request timed out."]
)
@pytest.mark.parametrize(
    "form", ["n,rtt\n1,{0}\n2,7\n3,{0}\n4,0\n5,{0}\n", "rtt\n{0}\n7\n{0}\n0\n{0}\n", "{0}\n7\n{0}\n0\n{0}"]
)
def test_lost_samples_keep_their_place(save, form, cell):
    trace = read_latency(save(form.format(cell)), unit="ms")
    assert_array_equal(trace.seconds, [nan, 0.007, nan, 0, nan])


def test_a_long_outage_at_the_start(save):
    trace = read_latency(save("rtt_ms\n" + "NaN\n" * 1000 + "7\n"))
    assert_array_equal(trace.seconds, [nan] * 1000 + [0.007])


@pytest.mark.parametrize("text", ["n,rtt_ms\n1,NaN\n2,NaN\n", "rtt_ms\nNaN\nNaN\n", "rtt_ms\n-1\n-1\n"])
def test_all_lost(save, text):
    assert_array_equal(read_latency(save(text)).seconds, [nan, nan])


@pytest.mark.parametrize("column", ["Up Link (ms)", "up link", "UP_LINK", "uplink(ms)", 2, "2"])
def test_naming_a_column(save, column):
    trace = read_latency(save("Down (ms),Up Link (ms)\n1,5\n2,6\n"), column)
    assert_array_equal(trace.seconds, [0.005, 0.006])


def test_an_empty_row_is_reported_and_is_no_sample(save):
    trace = read_latency(save("rtt_ms\n12\n\n13\n\n"))
    assert_array_equal(trace.seconds, [0.012, 0.013])
    assert trace.reading.skipped["empty row"] == Tally(count=1, first_line=3)


def test_no_header(save):
    assert_array_equal(read_latency(save("0 12\n1 13\n"), 2, "ms").seconds, [0.012, 0.013])
    assert_array_equal(read_latency(save("12,5\n13\n14,5\n"), unit="ms").seconds, [0.0125, 0.013, 0.0145])


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("12\n13\n", {}, "--unit UNIT .* one of ms, s, us, ns"),
        ("rtt_min\n12\n13\n", {}, "does not state the unit"),
        ("delay (0.1 ms)\n12\n13\n", {}, "does not state the unit"),
        ("rtt (ms)\n12\n", {"unit": "s"}, "is in ms, but unit says s"),
        ("delay_10ms\n12\n13\n", {}, "does not state the unit"),
        ("rtt (ms)\n12 s\n", {}, "has cells in s"),
        ("rtt\n12\n", {"unit": "mph"}, "not a unit of latency"),
        ("x (m),rtt\n1,2\n", {"column": 1, "unit": "ms"}, "is in m,"),
        ("rtt_a,rtt_b\n1,2\n", {}, "1 'rtt_a', 2 'rtt_b'.*--column rtt_a"),
        ("rtt,rtt\n1,2\n", {"column": "rtt"}, "several columns.*column = 1"),
        ("a,b\n1,2\n", {"column": 0}, "no column '0'"),
        ("12,5\n13,5\n", {"unit": "ms"}, "decimal commas"),
        ("My trace\n0,12\n1,13\n2,11\n", {"unit": "ms"}, "which column"),
        ("n,rtt_ms\n1,about 5\n2,6\n3,7\n", {}, "line 2: 'about 5'"),
        ("rtt_ms\nabout 5\n6\n7\n", {"unit": "ms"}, "line 2: 'about 5'"),
        ("rtt_ms\n5\n#DIV/0!\n7\n", {}, "line 3: '#DIV/0!'"),
        ("n,rtt_ms\n1,12,5\n2,13,5\n", {}, "line 2: has 3 fields under 2 column names"),
        ("n\trtt_us\n1\t950\n2\t1,200\n", {}, "line 3.*thousands"),
        ("n;rtt_us\n1;950\n2;1.200\n", {}, "line 3.*thousands"),
        ("n;rtt_ms\n1;1.5\n2;1,5\n", {}, "line 3.*decimal mark"),
        ("n rtt_ms x\n1 12 9000\n2 9001\n3 13 9002\n", {}, "line 3: a field is missing"),
        ("sent_ms\n1721808439169\n", {}, "timestamps"),
        ("n,rtt_ms\n1,\n2,\n", {}, "is empty"),
        ("n,rtt_ms\n", {}, "no rows of numbers"),
        ("", {}, "is empty"),
    ],
)
def test_asks_or_refuses(save, text, options, message):
    with pytest.raises(InputError, match=message):
        read_latency(save(text), **options)
