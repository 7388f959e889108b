from math import nan

import numpy as np
import pytest
from numpy.testing import assert_allclose

from hybridring.data.latency import read_latency
from hybridring.errors import InputError

LINUX = "PING host (192.0.2.1) 56(84) bytes of data.\n"
MACOS = "PING host (192.0.2.1): 56 data bytes\n"
WINDOWS = """
Pinging 192.0.2.1 with 32 bytes of data:
Request timed out.
Reply from 192.0.2.1: bytes=32 time=14ms TTL=57
Reply from 192.0.2.9: Destination host unreachable.
Reply from 192.0.2.1: bytes=32 time<1ms TTL=57

Ping statistics for 192.0.2.1:
    Packets: Sent = 4, Received = 3, Lost = 1 (25% loss),
Approximate round trip times in milli-seconds:
    Minimum = 0ms, Maximum = 14ms, Average = 7ms
"""
GERMAN = """
Ping wird ausgeführt für 192.0.2.1 mit 32 Bytes Daten:
Zeitüberschreitung der Anforderung.
Antwort von 192.0.2.1: Bytes=32 Zeit=14ms TTL=57

Ping-Statistik für 192.0.2.1:
    Pakete: Gesendet = 2, Empfangen = 1, Verloren = 1
    (50% Verlust),
Ca. Zeitangaben in Millisek.:
    Minimum = 14ms, Maximum = 14ms, Mittelwert = 14ms
"""


def reply(sequence, time, tail=""):
    return f"64 bytes from 192.0.2.1: icmp_seq={sequence} ttl=57 time={time} ms{tail}\n"


def totals(sent, received):
    return f"\n--- host ping statistics ---\n{sent} packets transmitted, {received} received, time 9ms\n"


CASES = {
    "gaps at both ends": (LINUX + reply(2, 5.5) + reply(4, 7) + totals(5, 2), [nan, 5.5, nan, 7, nan]),
    "overtaking": (LINUX + reply(2, 5) + reply(1, 1400), [1400, 5]),
    "duplicate": (LINUX + reply(1, 5) + reply(2, 6) + reply(1, 9, " (DUP!)"), [5, 6]),
    "date prefix": ("[1700000000.5] " + reply(1, 5) + "2024-01-02 10:00:00: " + reply(2, "6,5"), [5, 6.5]),
    "unreachable": (LINUX + reply(1, 5) + "From 192.0.2.9 icmp_seq=2 Destination Host Unreachable", [5, nan]),
    "late answer": (LINUX + "no answer yet for icmp_seq=1\n" + reply(1, 1400), [1400]),
    "no reply": (LINUX + totals(3, 0), [nan] * 3),
    "wrap": (reply(65534, 5) + reply(65535, 6) + reply(1, 7), [5, 6, nan, 7]),
    "tail of a run": (reply(99, 5) + reply(100, 6) + totals(100, 100), [5, 6]),
    "two runs": (2 * (LINUX + reply(1, 5) + totals(2, 1)), [5, nan, 5, nan]),
    "two runs, replies only": (2 * (reply(1, 5) + reply(2, 6)), [5, 6, 5, 6]),
    "runs of one probe": (reply(1, 5) + reply(1, 6) + reply(1, 7), [5, 6, 7]),
    "cut short": (LINUX + reply(1, 5) + "64 bytes from 192.0.2.1: icmp_seq=2 ttl=57 time=1", [5]),
    "macOS": (MACOS + "Request timeout for icmp_seq 0\n" + reply(1, 5) + totals(3, 1), [nan, 5, nan]),
    "BusyBox": (MACOS + "64 bytes from 192.0.2.1: seq=1 ttl=57 time=5.250 ms\n", [nan, 5.25]),
    "Windows": (WINDOWS.encode("utf-16"), [nan, 14, nan, 0.5]),
    "Windows, German": (GERMAN.encode("cp850"), [nan, 14]),
    "Windows, no reply": ("Pinging host with 32 bytes of data:\n" + 2 * "Request timed out.\n", [nan, nan]),
    "Windows, German, no reply": (
        "Ping für h mit 32 Bytes Daten:\n" + 2 * "Zeitüberschreitung.\n",
        [nan, nan],
    ),
    "Windows, Russian, no reply": ("Обмен пакетами с h по с 32 байтами данных:\nНет ответа.\n", [nan]),
    "a table under such a title": ("Ping test with 32 bytes:\nrtt_ms\n5\n6\n", [5, 6]),
}


@pytest.mark.parametrize("case", CASES)
def test_ping(save, case):
    content, milliseconds = CASES[case]
    assert_allclose(read_latency(save(content)).seconds, np.array(milliseconds) / 1000, rtol=1e-14)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (LINUX + reply(1, 5), {"unit": "s"}, "is in ms"),
        (LINUX + reply(1, 5), {"column": "ttl"}, "no columns"),
        (LINUX + totals(5, 5), {}, "without -q"),
        (LINUX + "8 bytes from 192.0.2.1: icmp_seq=1 ttl=57\n", {}, "no times"),
        (LINUX + totals(10**12, 0), {}, "limit of 8,388,608"),
    ],
)
def test_refusals(save, text, options, message):
    with pytest.raises(InputError, match=message):
        read_latency(save(text), **options)
