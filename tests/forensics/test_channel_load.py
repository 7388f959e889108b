"""What an explanation says of the channel's load."""

from types import SimpleNamespace

from hybridring.forensics.explain.radio_sentences import channel_load


def told(t, busy, intervals, step=0.1):
    rows = [
        {
            "t": round(step * k, 9),
            "busy_ratio": busy[k % len(busy)],
            "interval": intervals[k % len(intervals)],
        }
        for k in range(1, 31)
    ]
    return channel_load(SimpleNamespace(summary={"radio": {"busy_ratio_by_time": rows}}), t)


def test_a_swinging_load_is_told_over_a_second_and_not_by_one_sample():
    assert told(2.05, [0.5, 0.02], [0.2, 0.4]) == [
        "The channel was busy 26% of the time between 1.1 and 2.1 s, on average over the stations, "
        "swinging from 2% to 50%. Congestion control kept a station's frames at least 200 ms to 400 ms apart."
    ]


def test_the_span_is_that_of_the_rows_that_there_are():
    steady = "The channel was busy 60% of the time between {} s, on average over the stations."
    assert told(0.25, [0.6], [0]) == [steady.format("0 and 0.3")]
    assert told(7, [0.6], [0], step=5) == [steady.format("5 and 10")]
