"""A timed trace gives each message the fate of the sample nearest its time of sending."""

import pytest
from support import column, logged, run

import hybridring

POLICIES = (
    {"period": 0.03, "jitter": 0.02},
    {"policy": "slotted"},
    {"policy": "cam", "phase": "random"},
    {"policy": "event", "period": 0.05, "when": "since_sent > 0.22"},
)


def latency_ms(k):
    return "" if 100 <= k < 120 else 5 + k % 17


def write(path, header, rows):
    path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n")
    return str(path)


def ring(file, v2v=None, **more):
    latency = {"model": "trace", "file": file, "order": "timed"}
    road = {"road": {"perimeter": 120}, "fleet": {"count": 3, "speed": 20}, "controller": {"law": "ploeg"}}
    return road | {"duration": 15, "v2v": {"latency": latency, **(v2v or {})}} | more


def fates(result):
    return [(e["t"], e["sender"], e["latency"]) for e in logged(result, "message_sent")]


def assert_nearest(result, start=0.0):
    sent = [(t, latency) for t, _, latency in fates(result) if t > start and abs(t * 10 % 1 - 0.5) > 1e-6]
    expected = [latency_ms(round((t - start) * 10)) for t, _ in sent]
    assert "" in expected
    assert [latency and round(latency * 1000) for _, latency in sent] == [one or None for one in expected]


@pytest.fixture
def record(tmp_path):
    rows = [(f"{1.7e9 + k / 10:.1f}", 20 - 2 * (100 <= k < 120), latency_ms(k)) for k in range(200)]
    return write(tmp_path / "drive.csv", "time_s,speed_m_s,latency_ms", rows)


@pytest.mark.parametrize("v2v", POLICIES)
def test_an_outage_keeps_its_time_under_every_policy(record, v2v):
    result = run(ring(record, v2v))
    assert_nearest(result)
    assert result.summary["warnings"] == []
    assert result.audit().ok
    assert result.replay().exact
    assert_nearest(result.replay(overrides={"controller.cruise_speed": 12}).run)


def test_it_is_in_step_with_a_profile_from_the_same_file(record):
    profile = [{"vehicle": 3, "kind": "profile", "file": record, "start": 2}]
    result = run(ring(record, disturbances=profile), {"integrator": "scipy"})
    assert_nearest(result, start=2)
    slow = column(result, "t")[column(result, "speed")[:, 2] < 19, 0]
    assert slow == pytest.approx([t for t, sender, latency in fates(result) if sender == 3 and not latency])


def test_a_branch_takes_up_a_trace_and_replays_without_it(record, tmp_path):
    first, timed = run(ring(record) | {"v2v": {}}), ring(record)["v2v"]["latency"]
    branch = first.replay(tmp_path / "branch", at=11, overrides={"v2v.latency": timed}).run
    assert {t for t, _, latency in fates(branch) if latency is None} == {k / 10 for k in range(110, 120)}
    assert branch.audit().ok
    (branch.folder / "data" / "drive.csv").unlink()
    assert hybridring.open_run(branch.folder).replay().exact


def test_links_read_their_own_samples_and_nothing_is_made_up_silently(tmp_path):
    rows = [(k / 10, 2, 1, latency_ms(k)) for k in range(5, 130)]
    rows += [(k / 10, 3, 2, 40) for k in range(5, 200) if not 50 < k < 80]
    file = write(tmp_path / "links.csv", "time_s,sender,receiver,latency_ms", sorted(rows))
    result = run(ring(file))
    lost = {(t, sender) for t, sender, latency in fates(result) if latency is None}
    assert lost == {(k / 10, 2) for k in range(100, 120)}
    assert {latency for _, sender, latency in fates(result) if sender != 2} == {0.04}
    told = " ".join(result.summary["warnings"])
    for words in (
        "1 of the 3 links, such as from 1 to 3",
        "begins at 0.5 s",
        "ends at 12.9 s",
        "from 5 to 8 s",
    ):
        assert words in told


@pytest.mark.parametrize(
    ("header", "rows", "reason"),
    [
        ("latency_ms", [(5,), (6,)], "needs the time of each sample"),
        ("latency_ms,count", [(5, 10), (6, 30), (7, 4)], 'is a histogram.*"resample"'),
        (
            "time_s,sender,receiver,latency_ms",
            [(k, *ends, 5) for k in range(3) for ends in ("ab", "bc")],
            "none of",
        ),
    ],
)
def test_a_file_that_cannot_serve_is_refused_before_anything_is_written(tmp_path, header, rows, reason):
    with pytest.raises(hybridring.InputError, match=reason):
        run(ring(write(tmp_path / "bad.csv", header, rows)), out=tmp_path / "out")
    assert not (tmp_path / "out").exists()
