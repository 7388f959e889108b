import pytest
from numpy.testing import assert_allclose, assert_array_equal

from hybridring.data.speed import read_speed
from hybridring.errors import InputError

OPEN_ACC = """Date,26,2,2019
Vehicle_order,Car A,Car B,
Number_of_vehicles,2
ACC,1
Time,Speed1,Lat1,Speed2,Lat2,Driver2
500.1,10,45.1,,,ACC
500.2,11,45.1,9,45.1,ACC
500.3,,45.1,9.5,45.1,ACC
560.3,12,45.2,10,45.2,Human
"""


@pytest.mark.parametrize(
    ("times", "expected"),
    [
        (["2024-01-31T23:59:59.5Z", "2024-02-01T00:00:01Z"], 1.5),
        (["2024-03-31 01:59:59+01:00", "2024-03-31 03:00:01+02:00"], 2),
        (["31/01/2024 23:59:59", "01/02/2024 00:00:01"], 2),
        (["1/31/2024 11:59:59 PM", "2/1/2024 12:00:01 AM"], 2),
        (["01/02/2024 10:00", "01/02/2024 10:01"], 60),
        (["01.02.2024 23:59:59,5", "02.02.2024 00:00:00,0"], 0.5),
        (["31 Jan 2024 23:59:59", "1 Feb 2024 00:00:09"], 10),
        (["Wed Jan 31 23:59:59 2024", "Thu Feb  1 00:00:01 2024"], 2),
        (["20240102T100059Z", "20240102T100100Z"], 1),
        (["[2024-01-02 10:00:59]", "[2024-01-02 10:01:00]"], 1),
        (["23:59:59.9", "00:00:00.1"], 0.2),
        (["00:59.5", "01:00.5"], 1),
        (["1721808439.1 s", "1721808439.2 s"], 0.1),
    ],
)
def test_times(save, times, expected):
    profile = read_speed(save("time;v (km/h)\n{};36\n{};72\n".format(*times)))
    assert_array_equal(profile.times, [0, expected])
    assert_array_equal(profile.speeds, [10, 20])


@pytest.mark.parametrize(
    "text",
    [
        "Date,Time,Speed (m/s)\n2024-01-31,23:59:59,10\n2024-02-01,00:00:01,20\n",
        "date time speed_mps\n2024-01-31 23:59:59 10\n2024-02-01 00:00:01 20\n",
        "speed_km_h,time_ms\n36,1721808439169\n72,1721808441169\n",
        "t/s\tv/(km/h)\n0\t36\n2\t72\n",
        'Cycle\n"Test Time, secs Target Speed, kph"\t\n0\t36\n2\t72\n',
        "Time (s) Vehicle speed (m/s)\n0 10\n2 20\n",
        "CYCSECS,CYCMPS\n0,10\n2,20\n",
        "time_seconds,speed_meters_per_second\n0,10\n2,20\n",
        "seconds,kph\n0,36\n0,36\n1,NaN\n,50\n2,72\n",
    ],
)
def test_layouts(save, text):
    profile = read_speed(save(text))
    assert_array_equal([profile.times, profile.speeds], [[0, 2], [10, 20]])


def test_ragged_metadata_empty_cells_and_a_gap(save):
    first = read_speed(save(OPEN_ACC), "speed1", "m/s", time_unit="s")
    assert_array_equal([first.times, first.speeds], [[0, 0.1, 60.2], [10, 11, 12]])
    second = read_speed(save(OPEN_ACC), "Speed2", "m/s", time_unit="s")
    assert_array_equal([second.times, second.speeds], [[0, 0.1, 60.1], [9, 9.5, 10]])
    assert second.reading.skipped["title or metadata above the table"].count == 4


def test_a_missing_speed_keeps_its_period(save):
    profile = read_speed(save("NaN\n10\nNaN\n-0.01\n"), unit="mph", period=0.5)
    assert_allclose([profile.times, profile.speeds], [[0, 1], [4.4704, 0]])


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (OPEN_ACC, {}, "2 'Speed1', 4 'Speed2'"),
        ("t_s,speed_ms\n0,1\n1,2\n", {}, "--unit UNIT .* one of m/s, km/h"),
        ("t_s,speed (knots)\n0,1\n1,2\n", {"unit": "m/s"}, "is in knots"),
        ("time,mph\n0,1\n1,2\n", {}, "--time-unit UNIT"),
        ("mph\n1\n2\n", {}, "--period SECONDS"),
        ("0 5\n1 6\n", {"column": 2, "unit": "mph"}, "time_column = 1"),
        ("mph\n1\n2\n", {"period": float("nan")}, "period must be"),
        ("t_s,mph\n0,1\n1,2\n", {"period": 1, "time_column": 1}, "give either period"),
        ("t_s,mph\n0,1\n1,-1\n", {}, "line 3.*negative"),
        ("t_s,mph\n0,1\n1,fast\n2,1\n", {}, "line 3: 'fast'"),
        ("t_s,mph\n0,1\n1,2\n1,3\n", {}, "line 4.*does not increase"),
        ("\tTime, s Speed, mph\n5\t0\n6\t1\n", {}, "which column"),
        ("t_s,mph\n0,1\n", {}, "at least two"),
        ("time,mph\n01/02/2024 23:59:59,1\n02/02/2024 00:00:00,2\n", {}, "day or the month"),
        ("time,mph\n12:30,1\n12:31,2\n", {}, "line 2.*is not a time"),
        ("time,mph\n10:00:00Z,1\n10:00:01,2\n", {}, "line 3.*unlike"),
    ],
)
def test_asks_or_refuses(save, text, options, message):
    with pytest.raises(InputError, match=message):
        read_speed(save(text), **options)


def test_a_unit_is_evidence_for_the_one_column_beside_the_clock(tmp_path):
    (path := tmp_path / "trip.csv").write_text("time (s),truck\n0,36\n1,54\n2,45\n")
    assert read_speed(path, unit="km/h").speeds == pytest.approx([10, 15, 12.5])
    with pytest.raises(InputError, match="cannot tell which column"):
        read_speed(path)


@pytest.mark.parametrize("header", ["Global_Time,v_Vel", "Global Time,V Vel"])
def test_ngsim_names_over_times_that_were_converted_to_seconds(save, header):
    path = save(f"{header}\n10.0,40\n10.1,41\n10.2,42\n")
    assert any("a unit may be wrong" in note for note in read_speed(path).reading.notes)
    profile = read_speed(path, time_unit="s")
    assert profile.times.tolist() == [0, 0.1, 0.2]
    assert profile.speeds.tolist() == pytest.approx([12.192, 12.4968, 12.8016])
    assert not profile.reading.notes
