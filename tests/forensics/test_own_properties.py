"""Users' properties, against a brute-force evaluation of the trajectory and the log."""

import json
import math
import random
import shutil
from functools import cache

import numpy as np
import pyarrow.parquet as pq
import pytest
from forensics_support import BUSY, invoke
from support import column, logged, run

import hybridring
from hybridring import InputError
from hybridring.forensics import trajectory as reading
from hybridring.scenario.signals import SIGNALS
from hybridring.simulation import samples as writing

QUIET = {"output.sample_period": 0, "output.log": "switches"}
SCALES = {
    **{"gap": (5, 90), "speed": (0, 30), "lead_speed": (0, 30), "acceleration": (-2, 2), "command": (-2, 2)},
    **{"headway": (1, 2), "beacon_age": (0.2, 1.5), "spacing_error": (-9, 9), "t": (0, 30)},
}
HAPPENINGS = ["link_stale", "link_recovered", "mode_switch", "disturbance_started", "lead_near", "lead_lost"]


def random_condition(rng, depth=2):
    """Its text, and a function from a row to its truth and its margin."""
    form = rng.choice(["compare"] * 3 + ["mode"] + ["and", "or", "or", "not"] * bool(depth))
    if form == "mode":
        mode = rng.choice(["cruise", "following", "emergency_braking"])
        return (
            f"mode == '{mode}'",
            lambda row: (True, math.inf) if row["mode"] == mode else (False, -math.inf),
        )
    if form == "compare":
        name, relation = rng.choice(list(SCALES)), rng.choice(["<", "<=", ">", ">="])
        bound = rng.choice([0, 1.5, *(round(rng.uniform(*SCALES[name]), 1) for _ in range(4))])

        def compare(row):
            lead = row[name] - bound if ">" in relation else bound - row[name]
            return lead > 0 or (lead == 0 and "=" in relation), lead

        return f"{name} {relation} {bound}", compare
    (a, f), (b, g) = random_condition(rng, depth - 1), random_condition(rng, depth - 1)
    if form == "not":
        return f"not ({a})", lambda row: (not f(row)[0], -f(row)[1])
    pick = min if form == "and" else max
    return f"({a}) {form} ({b})", lambda row: tuple(map(pick, f(row), g(row)))


def random_property(seed):
    rng = random.Random(seed)
    table = {"name": f"p{seed}"} | ({"vehicles": rng.sample([1, 2, 3, 4], 2)} if rng.random() < 0.4 else {})
    text, condition = random_condition(rng)
    if seed % 3 == 0:
        return table | {"always": text}, condition, None
    after, trigger = random_condition(rng, 1) if seed % 3 == 1 else (rng.choice(HAPPENINGS), None)
    return (
        table | {"after": after, "within": rng.choice([0, 0.3, 2, 7.25, 25]), "holds": text},
        condition,
        trigger,
    )


def triggers_of(name, vehicle, events):
    for event in events:
        on_link = (event.get("kind"), event.get("sender"), event.get("receiver"))
        its_own = event.get("vehicle") == vehicle or on_link == ("beacon", vehicle % 4 + 1, vehicle)
        if its_own and name in (event["event"], event.get("reason")):
            yield event["t"]


def brute_force(table, condition, trigger, rows, events):
    cases, undecided, count = [], False, 0  # each case: margin, truth, time, vehicle
    for vehicle in table.get("vehicles", [1, 2, 3, 4]):
        series = [(row["t"], *condition(row)) for row in rows[vehicle - 1 :: 4]]
        if "always" in table:
            cases += [(margin, truth, t, vehicle) for t, truth, margin in series]
            continue
        if trigger:
            on = [False] + [trigger(row)[0] for row in rows[vehicle - 1 :: 4]]
            starts = [series[k][0] for k in range(len(series)) if on[k + 1] and not on[k]]
        else:
            starts = list(triggers_of(table["after"], vehicle, events))
        for start in starts:
            count, deadline = count + 1, start + table["within"]
            window = [one for one in series if start <= one[0] <= deadline + 1e-10]
            truth = any(one[1] for one in window)
            if truth or (window and deadline <= series[-1][0] + 1e-10):
                cases.append((max(one[2] for one in window), truth, start, vehicle))
            else:
                undecided = True
    margin, truth, t, vehicle = min(cases, default=(math.inf, True, None, None))
    result = {"triggers": None if "always" in table else count}
    if truth and (undecided or events[-1]["status"] != "completed"):
        return result | {"verdict": "undecided", "margin": None}
    result |= {"verdict": "held" if truth else "failed", "margin": margin if math.isfinite(margin) else None}
    return result | ({"t": t, "vehicle": vehicle} if margin < math.inf else {"t": None, "vehicle": None})


# Vehicle 1 holds its speed while its lead stops.
CRASH = {
    "disturbances": [*BUSY["disturbances"], {"vehicle": 1, "kind": "brake", "start": 19, "to_speed": 99}]
}


@pytest.mark.parametrize(
    ("changes", "status"),
    [({"duration": 30.03, "sensing.phase": "random"}, "completed"), (CRASH, "collision")],
)
def test_verdicts_and_margins_are_those_of_brute_force(changes, status, monkeypatch):
    monkeypatch.setattr(writing, "ROW_GROUP", 4 * 37)  # so that windows span blocks
    monkeypatch.setattr(reading, "_ROWS", 4 * 50)
    made = [random_property(seed) for seed in range(150)]
    settings = BUSY | changes | {"properties": [table for table, _, _ in made]}
    result = run("coordinated", settings)
    rows, events, verdicts = result.trajectory.to_pylist(), logged(result), result.summary["properties"]
    assert result.summary["status"] == status
    for k, row in enumerate(rows):
        row["lead_speed"] = rows[k - k % 4 + (k + 1) % 4]["speed"]
        row["gap"] = 0 if abs(row["gap"]) <= 1e-6 else row["gap"]
    for table, condition, trigger in made:
        expected = brute_force(table, condition, trigger, rows, events)
        assert {key: verdicts[table["name"]][key] for key in expected} == expected, table
    outcomes = {(one["verdict"], one["triggers"] is None) for one in verdicts.values()}
    assert len(outcomes) == (5 if status == "completed" else 4)
    assert result.audit().properties == verdicts
    assert run("coordinated", settings | QUIET).summary["properties"] == verdicts


FAR = {"name": "far", "always": "gap > 1000"}
OPENS = {"name": "opens", "after": "link_stale", "within": 5, "holds": "headway > 1"}
LINKED = {"name": "linked", "always": "not link_stale or beacon_age > 0.4"}
OUTAGE = {"duration": 12, "v2v.faults.0.start": 2, "v2v.loss": 0, "v2v.latency": 0.02}
OUTAGE |= {"controller.fallback": False, "controller.fallback_headway": 3.2}


@cache
def outage(**changes):
    return run("outage", OUTAGE | changes)


def test_the_new_columns_follow_from_the_outage():
    result = outage()
    t, age, headway = (column(result, name)[:, 2] for name in ("t", "beacon_age", "headway"))
    # The last beacon to arrive is sent at 1.9 s. The link is stale from 2.42 s, and the headway then ramps.
    assert age[1:] == pytest.approx(np.where(t < 2, 0.1, t - 1.9)[1:])
    assert headway == pytest.approx(0.6 + 0.1 * np.maximum(t - 2.42, 0))
    opens = result.audit(properties=OPENS).properties["opens"]
    assert (opens["verdict"], opens["vehicle"], opens["t"]) == ("held", 3, 2.42)
    assert opens["margin"] == pytest.approx(0.6 + 0.1 * (7.4 - 2.42) - 1)


def test_the_command_is_the_acceleration_before_its_lag():
    result = run("outage", OUTAGE | {"duration": 5, "output.sample_period": 0.002, "sensing.phase": "random"})
    acceleration, command = (column(result, name)[:, 2] for name in ("acceleration", "command"))
    lag = result.scenario.controller.tau * np.gradient(acceleration, 0.002)
    assert np.abs(lag).max() > 0.02
    assert command == pytest.approx(acceleration + lag, abs=0.001)


@pytest.mark.parametrize("integrator", ["scipy", "compiled"])
def test_judging_every_name_changes_no_event_and_the_schedulers_agree(integrator):
    tables = [{"name": f"of_{name}", "always": f"{name} < 1"} for name in SIGNALS if name != "mode"]
    settings = OUTAGE | {"duration": 4, "sensing.phase": "random", "v2v.leader": True, "output.log": "ticks"}
    watched = run("outage", settings | {"integrator": integrator, "properties": tables})
    plain = run("outage", settings | {"integrator": integrator, "output.sample_period": 0})
    assert logged(watched)[1:-1] == logged(plain)[1:-1]
    assert watched.audit().properties == watched.summary["properties"]
    for name, other in run("outage", settings | {"properties": tables}).summary["properties"].items():
        assert watched.summary["properties"][name]["margin"] == pytest.approx(other["margin"], abs=1e-6)


def test_a_collision_breaks_a_positive_gap_and_leaves_the_rest_undecided():
    tables = [{"name": "apart", "always": "gap > 0"}, {"name": "slow", "always": "speed < 99"}]
    summary = run("coordinated", BUSY | CRASH | {"properties": tables}).summary
    apart, slow = summary["properties"].values()
    assert (apart["verdict"], apart["margin"], apart["t"]) == ("failed", 0, summary["end_time"])
    assert (slow["verdict"], slow["margin"]) == ("undecided", None)
    assert "collision" in slow["text"]


def test_a_property_reads_the_users_modes_and_reasons():
    rule = {"reason": "late", "from": "following", "to": "cautious", "when": "beacon_age > 0.35"}
    supervisor = {"modes": [{"name": "cautious", "controller": {"headway": 1.4}}], "rules": [rule]}
    stays = {
        "name": "stays",
        "after": "late",
        "within": 3,
        "holds": "mode == 'cautious' and time_in_mode > 2",
    }
    result = run("outage", OUTAGE | {"supervisor": supervisor, "properties": [stays]})
    verdict = result.summary["properties"]["stays"]
    assert (verdict["vehicle"], verdict["t"], verdict["triggers"]) == (3, 2.3, 1)
    assert verdict["margin"] == pytest.approx(1)
    assert result.audit().properties == {"stays": verdict}


def test_exit_codes_and_text(tmp_path):
    cut = OPENS | {"within": 60, "holds": "headway > 3"}
    idle = OPENS | {"name": "idle", "after": "lead_lost"}
    folder = run("outage", OUTAGE | {"properties": [cut, idle]}, tmp_path / "run").folder
    passed = invoke("audit", folder, "--require", "idle")
    assert passed.exit_code == 0
    assert "Undecided: opens." in passed.stdout
    assert "never triggered" in passed.stdout
    assert invoke("audit", folder, "--require", "opens").exit_code == 1
    with pytest.raises(InputError, match="did you mean 'opens'"):
        invoke("audit", folder, "--require", "open")
    file = tmp_path / "more.toml"
    file.write_text('[constants]\nfar = "1 km"\n[[properties]]\nname = "far"\nalways = "gap > far"\n')
    failed = invoke("audit", folder, "--properties", file, "--json")
    least = column(hybridring.open_run(folder), "gap").min()
    assert (failed.exit_code, json.loads(failed.stdout)["properties"]["far"]["margin"]) == (1, least - 1000)
    printed = invoke(
        "run",
        "outage",
        "--set",
        "duration=1",
        "--set",
        "properties=[{name='far', always='gap>1e3'}]",
        "--out",
        tmp_path / "b",
    )
    assert "far       FAILED" in printed.stdout


@pytest.mark.parametrize("lacks", ["columns", "file", "samples"])
def test_added_properties_are_judged_on_a_replay_where_the_trajectory_will_not_do(lacks, tmp_path):
    tables = [FAR, OPENS, LINKED]
    source = outage(**QUIET) if lacks == "samples" else outage()
    path = shutil.copytree(source.folder, tmp_path / "run") / "trajectory.parquet"
    if lacks == "columns":
        pq.write_table(pq.read_table(path).drop_columns(["headway", "command", "beacon_age"]), path)
    elif lacks == "file":
        path.unlink()
    expected = run("outage", OUTAGE | {"properties": tables}).summary["properties"]
    assert hybridring.open_run(path.parent).audit(properties=tables).properties == expected


def test_a_law_is_not_imported_unasked(tmp_path):
    own = {
        "duration": 2,
        "integrator": "scipy",
        "controller": {"law": "some_laws:Cooperative"},
        "properties": [FAR],
    }
    made = run("low_density", own | QUIET, tmp_path / "run")
    opened = hybridring.open_run(made.folder)
    stored = opened.audit()
    assert not stored.ok
    assert stored.properties["far"]["text"].endswith("(taken from summary.json)")
    with pytest.raises(InputError, match="allow-import"):
        opened.audit(properties=OPENS)
    assert opened.audit(allow_import=True).properties == made.summary["properties"]


def test_a_log_that_does_not_replay_gives_no_verdict(tmp_path):
    log = shutil.copytree(outage(**QUIET).folder, tmp_path / "run") / "events.jsonl"
    log.write_bytes(log.read_bytes().replace(b'"t":2.42,', b'"t":2.52,'))
    with pytest.raises(InputError, match="does not replay past line"):
        hybridring.open_run(log).audit(properties=OPENS)


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ("missing.toml", "missing.toml"),
        ({"properties": [FAR], "duration": 3}, "duration: unknown key; this takes only"),
        ({"properties": []}, "is empty"),
        ([FAR, FAR], "already has 'far'"),
        (FAR | {"always": "gpa > 1"}, "did you mean 'gap'"),
        ([3], "neither a file nor a table"),
    ],
)
def test_bad_added_properties_are_refused(given, said):
    with pytest.raises(InputError, match=said):
        outage().audit(properties=given)


@pytest.mark.parametrize("latency", [0, 0.02, 0.1])
def test_a_property_counts_each_beacon_of_a_burst_even_at_the_instant_that_it_is_due(latency):
    counted = [{"name": "few", "always": "beacons_missed < 10"}]
    burst = {"v2v.faults.0.end": 2.25, "v2v.latency": latency, "properties": counted}
    assert run("outage", OUTAGE | burst).summary["properties"]["few"]["margin"] == 10 - 3
