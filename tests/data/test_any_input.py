"""Any input gives a valid result or an InputError, and any ordinary way to save a table reads the same."""

import gzip
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from hybridring import limits
from hybridring.data.latency import read_latency
from hybridring.data.speed import read_speed
from hybridring.errors import InputError

pytestmark = pytest.mark.filterwarnings("error")
seeded = settings(derandomize=True, database=None, deadline=None, max_examples=300)
CELLS = [
    *("", "0", "1", "2", "-1", "1.5", "1,5", "1,234", "1e999", "-1e999", "1e300", "٣", "²", "NaN"),
    *("5 ms", "3 mph", "time (s)", "rtt_ms", "speed (km/h)", "ms", "[s]"),
    *("#", '"', '""', "Total", "x", "-----", "(", "\ufeff"),
    *("2024-01-02", "2024-13-45", "1/2/24", "10:00:00", "10:00:01.5", "99:99", "2024-01-02T10:00:00+01:00"),
    *("icmp_seq=1", "icmp_seq=7 time=3 ms", "PING a (b)"),
    *("3 packets transmitted, 0 received", "time<1ms TTL=1"),
]
tables = st.builds(
    lambda rows, separator: "\n".join(map(separator.join, rows)),
    st.lists(st.lists(st.sampled_from(CELLS), max_size=4), max_size=7),
    st.sampled_from(",;\t |"),
)
columns = st.sampled_from([None, None, 1, 2, "rtt", "speed", "", "²", -1])


@seeded
@given(st.one_of(tables, tables.map("rtt_ms\n".__add__), st.binary()), columns, st.sampled_from([None, "ms"]))
def test_any_latency_file(save, content, column, unit):
    with suppress(InputError):
        seconds = read_latency(save(content), column, unit).seconds
        assert len(seconds)
        assert np.all(np.isnan(seconds) | (np.isfinite(seconds) & (seconds >= 0)))


@seeded
@given(
    st.one_of(tables, tables.map("t_s,mph\n0,1\n".__add__)), columns, columns, st.sampled_from([None, 0.1])
)
def test_any_speed_file(save, content, column, time_column, period):
    with suppress(InputError):
        profile = read_speed(save(content), column, "mph", time_column, None, period)
        assert len(profile.times) == len(profile.speeds) >= 2
        assert profile.times[0] == 0
        assert np.all(np.diff(profile.times) > 0)
        assert np.all(np.isfinite(profile.speeds) & (profile.speeds >= 0))


@seeded
@given(
    hundredths=st.lists(st.none() | st.integers(0, 10**6), min_size=1, max_size=8),
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,", "|."]),
    order=st.permutations(range(3)),
    title=st.sampled_from(["", "Drive 12, north\n\n", "# logger 2.1\n", "Date;2024-01-02\nRate;10\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
def test_what_is_saved_is_read(save, hundredths, marks, order, title, encoding):
    separator, mark = marks
    cells = ["NaN" if value is None else f"{value / 100:.2f}".replace(".", mark) for value in hundredths]
    rows = [["seq", "delay(µs)", "site"], *([str(n), cell, "Köln"] for n, cell in enumerate(cells))]
    text = title + "\r\n".join(separator.join(row[i] for i in order) for row in rows)
    expected = np.array(hundredths, dtype=float) * 1e-8
    assert_allclose(read_latency(save(text.encode(encoding))).seconds, expected, rtol=1e-14)


def test_limits(save):
    with pytest.raises(InputError, match=r"line 2: .* limit of 1,048,576 characters"):
        read_latency(save("1\n" + "2" * (limits.DATA_LINE_CHARS + 1) + "\n3\n"))
    with pytest.raises(InputError, match="limit of 16,384 columns"):
        read_latency(save("1," * 20_000))
    with pytest.raises(InputError, match="limit of 8,388,608 lines"):
        read_latency(save("1\n" * 9_000_000))
    with pytest.raises(InputError, match="limit of 64 MiB"):
        read_latency(save(b"1\n" * (limits.DATA_FILE_BYTES // 2 + 1)))
    with pytest.raises(InputError, match="limit of 64 MiB"):
        read_latency(save(gzip.compress(b"1\n" * 2**19) * 65))
