"""Packet logs: latency from two clocks, loss from sequence numbers, and links."""

from math import nan

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from hybridring.data.latency import read_latency
from hybridring.data.speed import read_speed
from hybridring.errors import InputError
from hybridring.scenario.files import read_profile, read_trace
from hybridring.scenario.loading import load, resolved

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=60)
CLOCKS = {
    "seconds": "tx_time (s),rx_time (s)\n7.0,7.021\n7.1,\n7.2,7.208\n",
    "-1 for never": "sendTimeMs;recvTimeMs\n7000;7021\n7100;-1\n7200;7208\n",
    "0 for never": "t_sent_us t_received_us\n7000000 7021000\n7100000 0\n7200000 7208000\n",
    "two units": "arrival (ms),departure (s)\n7021,7\nNaN,7.1\n7208,7.2\n",
    "epoch nanoseconds": "seq,tx_ns,rx_ns\n8,1700000000000000000,1700000000021000000\n"
    "10,1700000000200000000,1700000000208000000\n",
    "dates": "sent,received\n2024-01-31 23:59:59.99,2024-02-01 00:00:00.011\n2024-02-01 00:00:00.09,\n"
    "2024-02-01 00:00:00.19,2024-02-01 00:00:00.198\n",
    "dates and -1": "sent,received\n10:00:00.0,10:00:00.021\n10:00:00.1,-1\n10:00:00.2,10:00:00.208\n",
    "a flag": "tx_s,delay_ms,lost\n0,21,0\n0.1,0,1\n0.2,8,0\n",
    "a status": "tx_s,delay_ms,status\n0,21,ok\n0.1,1000,Timeout\n0.2,8,ok\n",
    "a count of losses": "seq,tx_s,delay_ms,lost\n1,0,21,0\n3,0.2,8,2\n",
    "a part of the latency": "tx_ms,rx_ms,queue_delay_ms\n0,21,1\n100,,\n200,208,2\n",
    "midnight": "sent,received\n23:59:59.99,00:00:00.011\n00:00:00.09,\n00:00:00.19,00:00:00.198\n",
    "newest first": "seq,tx (s),rx (s)\n3,7.2,7.208\n1,7.0,7.021\n",
    "only arrivals": "packet_id,rx_time_s,delay_ms\n1,7.021,21\n3,7.208,8\n",
    "status lines": "seq,tx_ms,rx_ms\nlink is up\n1,0,21\n<100> | 1 | 10 a second\n3,200,208\n",
}


@pytest.mark.parametrize("form", CLOCKS)
def test_latency_and_time_of_sending(save, form):
    trace = read_latency(save(CLOCKS[form]))
    assert_array_equal(trace.seconds, [0.021, nan, 0.008])
    assert_allclose(np.diff(trace.times), 0.1, atol=1e-9)


@pytest.mark.parametrize(
    ("numbers", "rows"),
    [
        ([1, 2, 5], [1, 2, nan, nan, 3]),
        ([1, 3, 2, 4], [1, 3, 2, 4]),
        ([2, 1, 3], [2, 1, 3]),
        ([1, 2, 2, 3, 1, 4], [1, 2, 4, 6]),
        ([126, 127, 1], [1, 2, nan, 3]),
        ([254, 0, 255, 1], [1, 3, 2, 4]),
        ([65533, 0, 65535, 65534, 1], [1, 4, 3, 2, 5]),
        ([900, 901, 7, 902, 903], [1, 2, 4, 5]),
        ([65534, 2], [1, nan, nan, nan, 2]),
        ([2**32 - 1, 0], [1, 2]),
        ([32766, 32767, -32767], [1, 2, nan, 3]),
        ([998, 999, 1], [1, 2, nan, 3]),
        ([1, 2, 3, 1, 3], [1, 2, 3, 4, nan, 5]),
        ([*range(1, 101), 1, 2], range(1, 103)),
        ([*range(1, 1001), 1, 2], range(1, 1003)),
        (range(0, 10_000, 1000), range(1, 11)),
    ],
)
def test_sequence_numbers(save, numbers, rows):
    text = "seq,delay_s\n" + "".join(f"{number},{row}\n" for row, number in enumerate(numbers, 1))
    assert_array_equal(read_latency(save(text)).seconds, list(rows))


def test_an_outage_longer_than_a_turn_of_the_counter(save):
    arrived = [*range(200), *range(500, 600)]
    text = "msgCnt,tx_time_s,delay_ms\n" + "".join(f"{n % 128},{n / 10},5\n" for n in arrived)
    trace = read_latency(save(text))
    assert_array_equal(np.flatnonzero(trace.seconds > 0), arrived)
    assert_allclose(trace.times, np.arange(600) / 10)


def test_joined_runs_are_not_taken_for_repeats(save):
    trace = read_latency(save("seq,tx_s,delay_s\n" + "1,0,1\n2,0.1,2\n4,0.3,3\n" * 2))
    assert_array_equal(trace.seconds, [1, 2, nan, 3] * 2)
    assert trace.times is None
    assert "line 5" in trace.reading.untimed


@seeded
@given(st.integers(0, 10**6), st.sampled_from([2**7, 2**8, 2**12, 2**16, 2**32]), st.booleans())
def test_a_simulated_receiver_log_gives_back_what_was_sent(save, seed, size, timed):
    rng, rows, truth = np.random.default_rng(seed), [], {}
    for link in [("a", "b"), ("c", "b"), ("a", "c")]:
        delays = rng.integers(1, 350, 80).astype(float)  # up to three periods, so packets overtake
        delays[5:-1][rng.random(74) < 0.2] = nan
        first, truth[link] = size - int(rng.integers(10, 70)), delays / 1000
        for n in np.flatnonzero(delays > 0):
            for delay in [delays[n], delays[n] + 30][: 1 + (rng.random() < 0.1)]:
                cells = [*link, (first + n) % size, 100 * n, 100 * n + delay if timed else delay]
                rows.append((100 * n + delay, ",".join(map(str, cells if timed else cells[:3] + cells[4:]))))
    header = "src,dst,seq," + ("tx_ms,rx_ms\n" if timed else "delay_ms\n")
    trace = read_latency(save(header + "\n".join(row for _, row in sorted(rows))))
    assert len(trace.seconds) == 240
    for link, expected in truth.items():
        assert_allclose(trace.links[link].seconds, expected)


@pytest.mark.parametrize("end", ["sender", "receiver"])
def test_a_counter_that_links_share_shows_no_loss(save, end):
    rows = "".join(f"{name},{number},5\n" for number, name in enumerate("abacbba"))
    trace = read_latency(save(f"{end},msg_id,delay_s\n{rows}"))
    assert_array_equal(trace.seconds, [5] * 7)
    assert "several links" in next(iter(trace.reading.notes))


def test_picking_a_link(save):
    path = save("sender,receiver,t_s,delay_s\n1,2,5,1\n2,1,6,2\n1,,7,\n2,3,8,4\n")
    assert set(read_latency(path).links) == {("1", "2"), ("2", "1"), ("2", "3")}
    assert_array_equal(read_latency(path, sender=1).seconds, [1, nan])
    one = read_latency(path, sender="2", receiver="3")
    assert (one.origin, list(one.times), list(one.seconds)) == (5, [3], [4])


def test_a_trace_is_in_step_with_the_speeds_of_its_file(save):
    path = save("pub_time_s,sub_time_s,delay_s,mph\n50,50.5,0.5,\n51,51.25,0.25,1\n53,53.5,0.5,2\n")
    assert_array_equal(read_speed(path).times, [0, 2])
    assert_array_equal(read_latency(path).times, [-1, 0, 2])


@pytest.mark.parametrize(
    "text",
    [
        "latency (ms),count\n4,3\n8,0\n20,1\n",
        "src,delay_ms,count\na,4,1\na,20,1\nb,4,2\n",
        "freq;delay_ms\n1;20\n3;4\n",
        "from (ms),to (ms),packets\n2,6,3\n10,30,1\n",
    ],
)
def test_histograms(save, text):
    trace = read_latency(save(text))
    assert (sorted(trace.seconds), trace.resample_only) == ([0.004] * 3 + [0.02], True)


def test_a_count_that_numbers_the_rows_is_no_histogram(save):
    assert_array_equal(read_latency(save("count,rtt_s\n1,4\n2,5\n3,6\n")).seconds, [4, 5, 6])


def test_an_offset_corrects_the_clocks(save):
    trace = read_latency(save("tx_ms,rx_ms\n100,97\n200,204\n"), offset=0.01)
    assert_array_equal(trace.seconds, [0.007, 0.014])


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("tx_ms,rx_ms\n100,97\n200,204\n", {}, "line 2: 1 of 2 .* -3 ms.* not synchronised"),
        ("delay_ms\n2.5\n-1\n-0.4\n", {}, "not synchronised"),
        ("tx_s,rx_s\n1,1700000001\n2,1700000002\n", {}, "not synchronised"),
        ("latency (ms),cdf\n5,0.5\n9,1\n", {}, "distribution"),
        ("t_s,temperature\n0,20\n1,19\n", {}, "If one of them"),
        ("t_s,size\n0,98\n1,98\n", {"unit": "ms"}, "No column is named"),
        ("seq,recv_time_ms\n1,5011\n2,5114\n", {}, "No column is named"),
        ("sent,received\n10,9\n20,18\n", {"unit": "ms"}, "cannot tell"),
        ("seq,rtt_ms\n1,5\n99999999999,6\n", {}, "line 3.*limit"),
        ("src,rtt_ms\na,5\n", {"sender": "b"}, "no sender 'b'.*'a'"),
        ("rtt_ms\n5\n", {"receiver": "b"}, "names no receivers"),
        ("a_s,b_s,rtt_ms\n1,2,5\n", {"time_column": 1, "sent": 2}, "both name the time column"),
        ("rtt_ms\n5\n", {"sheet": "b"}, "no sheets"),
    ],
)
def test_refusals(save, text, options, message):
    with pytest.raises(InputError, match=message):
        read_latency(save(text), **options)


def test_the_keys_of_a_scenario(tmp_path):
    (tmp_path / "log.csv").write_text("a,b,n,car,mph\n0,5,1,x,1\n0,9,1,y,3\n200,207,3,x,2\n")
    (tmp_path / "s.toml").write_text(
        'name\xa0=\u202f"a\xa0b" # it\'s\n\u200b[v2v.latency]\nmodel = "trace"\nfile = "log.csv"\n'
        'sent = "a"\nreceived = 2\nsequence = "n"\nunit = "ms"\nsender = "x"\n'
        '[[disturbances]]\nkind = "profile"\nfile = "log.csv"\n'
        'vehicle_id = "x"\nsent = "a"\ntime_unit = "ms"\n',
        encoding="utf-8",
    )
    scenario = load(tmp_path / "s.toml")
    assert scenario.name == "a\xa0b"
    assert_array_equal(read_trace(scenario.v2v.latency).seconds, [0.005, nan, 0.007])
    assert_array_equal(read_profile(scenario.disturbances[0]).times, [0, 0.2])
    written = resolved(scenario)
    assert {"column", "sent"} <= set(written["v2v"]["latency"])
    assert not {"sheet", "time_column", "receiver"} & set(written["v2v"]["latency"])
    assert list(written["disturbances"][0])[-7:-3] == ["column", "unit", "time_column", "time_unit"]
