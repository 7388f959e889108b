"""One drive's packets, as different loggers would write them."""

import random

import numpy as np
import pytest

from hybridring.data.latency import read_latency
from hybridring.errors import InputError

MS = random.Random(1).choices(range(8, 31), k=60)
LOST = (10, 11, 12, 40)
RIGHT = [np.nan if k in LOST else ms / 1000 for k, ms in enumerate(MS)]
ARRIVED = [(k, ms) for k, ms in enumerate(MS) if k not in LOST]


def table(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)])


def is_right(trace):
    return trace.seconds.tolist() == pytest.approx(RIGHT, nan_ok=True)


@pytest.mark.parametrize(
    "header",
    [
        "id,sent_s,recv_s",
        "Packet #,Sent (s),Received (s)",
        "frame_id,tx_local_s,rx_local_s",
        "header.seq,source_time_s,dest_time_s",
    ],
)
def test_names_of_counters_and_clocks(save, header):
    assert is_right(read_latency(save(table(header, [(k, k / 10, k / 10 + ms / 1000) for k, ms in ARRIVED]))))


def test_a_plain_counter_needs_the_clock_to_skip_with_it(save):
    assert is_right(read_latency(save(table("packet,lat_ms", ARRIVED))))
    holed = [(k, k / 10 if k != 3 else "", ms) for k, ms in ARRIVED]
    assert is_right(read_latency(save(table("id,time_s,latency_ms", holed))))
    steady = [(k, row / 10, ms) for row, (k, ms) in enumerate(ARRIVED)]
    for text in (table("id,latency_ms", ARRIVED), table("id,time_s,latency_ms", steady)):
        trace = read_latency(save(text))
        assert len(trace.seconds) == 56
        assert any("--sequence" in note for note in trace.reading.notes)


def test_seconds_and_nanoseconds_in_two_columns(save):
    rows = [
        (k, *divmod(t := 17 * 10**17 + k * 99 * 10**6, 10**9), *divmod(t + ms * 10**6, 10**9))
        for k, ms in ARRIVED
    ]
    trace = read_latency(save(table("seq,tx_sec,tx_nsec,rx_sec,rx_nsec", rows)))
    assert is_right(trace)
    assert trace.times[-1] == pytest.approx(59 * 0.099)


@pytest.mark.parametrize("filler", [0, 9999])
@pytest.mark.parametrize(
    ("name", "arrived", "lost"),
    [("ok", 1, 0), ("status", 0, 1), ("acked", "Y", "N"), ("event", "rx", "drop")],
)
def test_a_filler_beside_a_flag_is_a_loss(save, filler, name, arrived, lost):
    rows = [(filler, lost) if k in LOST else (ms, arrived) for k, ms in enumerate(MS)]
    assert is_right(read_latency(save(table(f"latency_ms,{name}", rows))))
    alone = read_latency(save(table("latency_ms", [row[:1] for row in rows])))
    assert [tally.count for tally in alone.reading.notes.values()] == [4]


@pytest.mark.parametrize("key", [lambda row: -row[0], lambda row: row[1]])
def test_rows_sorted_by_something_else(save, key):
    assert is_right(read_latency(save(table("seq,latency_ms", sorted(ARRIVED, key=key)))))


@pytest.mark.parametrize("name", ["inter_arrival_ms", "dt_ms", "airtime_us", "time_gap_s", "clock_offset_ms"])
def test_another_span_of_time_is_no_latency(save, name):
    with pytest.raises(InputError, match="No column is named as the latency"):
        read_latency(save(table(f"seq,time_s,{name}", [(k, k / 10, ms) for k, ms in ARRIVED])))


def test_no_example_among_columns_that_only_a_unit_marks(save):
    with pytest.raises(InputError, match="If one of them holds it"):
        read_latency(save(table("seq,proc_ms,e2e_ms", [(k, 1 + k % 2, ms) for k, ms in ARRIVED])))


@pytest.mark.parametrize(
    ("header", "never"),
    [
        ("seq,send_time_ms,recv_time_ms\n-,ms,ms", "-1"),
        ("seq,send_time_ms (ms),recv_time_ms [ms]", "-1"),
        ("seq,send_time_ms,recv_time_ms", "−1"),
        ("seq,send_time_ms,recv_time_ms", "-1 ms"),
    ],
)
def test_a_unit_given_twice_and_a_typed_loss_marker(save, header, never):
    rows = [(k, 5000 + 100 * k, never if k in LOST else 5000 + 100 * k + ms) for k, ms in enumerate(MS)]
    assert is_right(read_latency(save(table(header, rows))))


def test_a_point_that_may_group_thousands_gets_a_note(save):
    trace = read_latency(save("seq;delay (ms)\n1;1.011\n2;1.114\n"))
    assert trace.seconds.tolist() == [0.001011, 0.001114]
    assert any("not as a thousands separator" in note for note in trace.reading.notes)
    assert not read_latency(save("seq;delay (ms)\n1;1.011\n2;0.5\n")).reading.notes
