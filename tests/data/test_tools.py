"""The output of ping in other languages, fping, irtt, Wireshark, OMNeT++ and SUMO."""

import gzip
from contextlib import suppress
from math import nan

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from hybridring.data.latency import read_latency
from hybridring.data.speed import read_speed
from hybridring.errors import InputError

pytestmark = pytest.mark.filterwarnings("error")


def linux(reply, totals):
    replies = f"{reply.format(1, '21.0')}\n{reply.format(3, '8,00')}\n"
    return f"PING h (192.0.2.1) 56(84) x.\n{replies}\n--- h ping ---\n{totals}\n"


def windows(banner, reply, timeout):
    return f"{banner}\n{reply.format(21)}\n{timeout}\n{reply.format(8)}\n{timeout}\n"


def echo(number, time, kind, sequence):
    ends = "192.0.2.1 → 192.0.2.2" if kind == "request" else "192.0.2.2 → 192.0.2.1"
    return f"  {number} {time} {ends} ICMP 98 Echo (ping) {kind}  id=0x0a, seq={sequence}/256, ttl=64\n"


OUTPUTS = {
    "Chinese": linux(
        "64 字节，来自 h: icmp_seq={} ttl=9 时间={} 毫秒", "已发送 4 个包， 已接收 2 个包, 50% 包丢失"
    ),
    "Japanese": linux(
        "64 バイト応答 送信元 h: icmp_seq={} ttl=9 時間={}ミリ秒", "送信パケット数 4, 受信パケット数 2, 50%"
    ),
    "Russian": linux(
        "64 байта от h: icmp_seq={} ttl=9 время={} мс", "4 пакетов передано, 2 получено, 50% потерь"
    ),
    "every word translated": linux(
        "64 bajtů od h: pořadí={} TTL=9 čas={} xy", "4 paketů, 2 přijato, 50% ztráta"
    ),
    "Windows, Chinese": windows(
        "正在 Ping h 具有 32 字节的数据:", "来自 h 的回复: 字节=32 时间={}ms TTL=9", "请求超时。"
    ),
    "Windows, French": windows(
        "Envoi d’une requête 'Ping' h avec 32 octets de données :",
        "Réponse de h : octets=32 temps={} ms TTL=9",
        "Délai d’attente de la demande dépassé.",
    ),
    "Windows, IPv6": windows("Ping für ::1 mit 32 Bytes Daten:", "Antwort von ::1: Zeit={}ms", "Zu spät."),
    "fping": "h : [0], 64 bytes, 21.0 ms (21 avg, 0% loss)\nh : [1], timed out (21 avg, 50% loss)\n"
    "h : [2], 64 bytes, 8.00 ms (14 avg, 33% loss)\n\nh : xmt/rcv/%loss = 4/2/50%\n",
    "fping -C": "h : 21.0 - 8.00 -\n",
    "irtt": "seq=0 rtt=21ms rd=9ms sd=12ms\nseq=2 rtt=8000µs rd=3ms sd=5ms\n packets sent/received: 4/2\n",
    "tshark": "".join(
        echo(number, *frame)
        for number, frame in enumerate(
            [(0.0, "request", 1), (0.021, "reply", 1), (1.0, "request", 2), (2.0, "request", 3)], 1
        )
    )
    + echo(5, 2.008, "reply", 3)
    + echo(6, 3.0, "request", 4),
}
VECTORS = (
    "version 3\nrun A-0\nattr network Net\n\nvector 0 Net.car[0].app delay:vector ETV\nattr unit s\n"
    'vector 1 Net.car[0].mob "top speed" ETV\nvector 2 Net.car[1].app delay:vector TV\nattr unit ms\n'
    "0\t4\t1.021\t0.021\n1\t5\t1.1\t30\n2\t1.505\t5\n0\t9\t2.008\t0.008\n"
)
EXPORT = "run,type,module,name,attrname,attrvalue,vectime,vecvalue\nA,attr,m,delay:vector,unit,s,,\n"
FCD = (
    '<fcd-export>\n<timestep time="4">\n<vehicle id="x" speed="1"/>\n<vehicle id="y" speed="7"/>\n'
    '</timestep>\n<timestep time="6">\n<vehicle id="y" speed="9"/>\n</timestep>\n</fcd-export>'
)


@pytest.mark.parametrize("tool", OUTPUTS)
def test_probes(save, tool):
    assert_array_equal(read_latency(save(OUTPUTS[tool])).seconds, [0.021, nan, 0.008, nan])


@pytest.mark.parametrize("tool", OUTPUTS)
def test_probes_copied_from_a_page(save, tool):
    text = OUTPUTS[tool].replace(" ", "\xa0")
    assert_array_equal(read_latency(save(text)).seconds, [0.021, nan, 0.008, nan])


def test_an_export_that_passed_through_a_spreadsheet(save):
    text = 'Run 4\nVecValue; Name; Type; Module; VecTime\n"0,5 0,25"; delay:vector; vector; m; "1 2"\n'
    assert_array_equal(read_latency(save(text), unit="s").seconds, [0.5, 0.25])


def test_one_way_delays_of_irtt(save):
    assert_array_equal(read_latency(save(OUTPUTS["irtt"]), "sd").seconds, [0.012, nan, 0.005, nan])


def test_ping_has_times_only_behind_stamps(save):
    line = "{}64 bytes from h: icmp_seq={} ttl=9 time={} ms\n".format
    trace = read_latency(save(line("[1700000000.25] ", 1, 250) + line("[1700000002.5] ", 3, 500)))
    assert (trace.origin, list(trace.times)) == (1_700_000_000, [0, 1, 2])
    assert read_latency(save(line("", 1, 250))).times is None


def test_vectors(save):
    trace = read_latency(save(VECTORS))
    assert_allclose([trace.times, trace.seconds], [[0, 0.5, 1], [0.021, 0.005, 0.008]])
    assert_array_equal(trace.links["", "Net.car[1].app"].seconds, [0.005])
    times = " ".join(map(str, range(1, 30_001)))  # more than the csv module takes in one cell
    text = f'{EXPORT}A,vector,m,delay:vector,,,"{times}","{"0.5 " * 30_000}"\n'
    assert_array_equal(read_latency(save(text)).seconds, [0.5] * 30_000)
    with pytest.raises(InputError, match="scalars"):
        read_latency(save("version 2\nrun A-0\nscalar m meanDelay 0.5\n"), unit="s")


@pytest.mark.parametrize(
    "content",
    [
        FCD,
        gzip.compress(FCD.encode(), mtime=0),
        "timestep_time;vehicle_id;vehicle_speed\n4;x;1\n4;y;7\n5;;\n6;y;9\n",
        "t (s),id,v (m/s)\n4,x,1\n4,y,7\n6,y,9\n",
    ],
)
def test_one_vehicle_of_several(save, content):
    with pytest.raises(InputError, match=r"several vehicles.*'x', 'y'"):
        read_speed(save(content))
    profile = read_speed(save(content), vehicle_id="y")
    assert_array_equal([profile.times, profile.speeds], [[0, 2], [7, 9]])


VALID = [
    *OUTPUTS.values(),
    VECTORS,
    EXPORT + 'A,vector,m,delay:vector,,,"1 2","0.5 0.25"\n',
    FCD,
    "src,dst,seq,tx_s,rx_s,mph\na,b,1,0,0.5,1\na,b,3,1,1.5,2\nb,a,2,2,2.5,3\na,b,4,3,-1,4\n",
    "time,seq,rtt_ms,mph\n2200:10.0,1,5,1\n2200:11.0,2,6,2\n2200:12.0,4,7,3\n",
    "delay_ms,count\n1,5\n2,3\n4,1\n",
]
PIECES = ["", "\n", ",", " ", "-", "0", "9" * 25, "1e999", "1e-999", "nan", "٣", '"', ".", ":", "=", "x"]


@pytest.mark.parametrize("text", VALID, ids=range(len(VALID)))
@settings(derandomize=True, database=None, deadline=None, max_examples=40)
@given(st.lists(st.tuples(st.floats(0, 1), st.integers(0, 6), st.sampled_from(PIECES)), max_size=4))
def test_any_damage_gives_a_result_or_a_message(save, text, edits):
    for where, length, piece in edits:
        at = int(where * len(text))
        text = text[:at] + piece + text[at + length :]
    with suppress(InputError):
        assert np.all(np.diff(read_speed(save(text), vehicle_id="y" if "<" in text else None).times) > 0)
    with suppress(InputError):
        trace = read_latency(save(text))
        for part in [trace, *trace.links.values()]:
            assert len(part.seconds)
            assert np.all(np.isnan(part.seconds) | (np.isfinite(part.seconds) & (part.seconds >= 0)))
            assert part.times is None or len(part.times) == len(part.seconds)
            assert part.times is None or np.all(np.diff(part.times) >= 0)
