import io
import zipfile
from datetime import datetime, time, timedelta
from math import nan

import openpyxl
import pytest
from numpy.testing import assert_array_equal

from hybridring import limits
from hybridring.data.latency import read_latency
from hybridring.data.speed import read_speed
from hybridring.errors import InputError


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def test_a_table_that_starts_at_b3_behind_a_sheet_of_notes(save):
    rows = [["Drive 4"], [], [None, "n", "RTT (ms)"], [None, 1, 1.234], [None, 2, None], [None, 3, "7"]]
    trace = read_latency(save(workbook(notes=[["version", 2]], data=rows)))
    assert_array_equal(trace.seconds, [0.001234, nan, 0.007])


@pytest.mark.parametrize(
    "times",
    [
        (datetime(2024, 1, 31, 23, 59, 59), datetime(2024, 2, 1, 0, 0, 0, 500_000)),
        (time(10, 0, 0), time(10, 0, 1, 500_000)),
        (timedelta(seconds=3599), timedelta(seconds=3600.5)),
    ],
)
def test_time_cells(save, times):
    profile = read_speed(save(workbook(data=[["time", "km/h"], [times[0], 36], [times[1], 72]])))
    assert_array_equal([profile.times, profile.speeds], [[0, 1.5], [10, 20]])


def test_several_tables_need_a_choice(save):
    path = save(workbook(a=[["up_ms"], [1], [2], [3]], b=[["down_ms"], [4], [5]]))
    assert_array_equal(read_latency(path, "down").seconds, [0.004, 0.005])
    with pytest.raises(InputError, match=r"several sheets \('a', 'b'\)"):
        read_latency(path)


def test_damaged(save):
    with pytest.raises(InputError, match="not a valid xlsx"):
        read_latency(save(workbook(a=[[1]])[:-100]))


def test_a_small_file_that_unpacks_past_the_limit(save):
    file = io.BytesIO(workbook(a=[[1]]))
    with zipfile.ZipFile(file, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/sharedStrings2.xml", bytes(limits.DATA_FILE_BYTES))
    with pytest.raises(InputError, match="unpacks to more than the limit of 64 MiB"):
        read_latency(save(file.getvalue()))


def test_a_few_cells_that_span_too_many(save):
    with pytest.raises(InputError, match="8,388,608 cells"):
        read_latency(save(workbook(a=[{"XFD": 1}] * 600)))
