"""For seeded random rule sets, the schedulers agree, and the log is audited, explained and replayed."""

from collections import Counter
from functools import cache
from math import isclose
from random import Random

import pytest
from forensics_support import broken_rules, forged, indices, lines_of, simulated
from random_scenarios import EFFORT, rule_scenario

from hybridring.forensics.explain import explain_all
from hybridring.forensics.replay import replay
from hybridring.scenario.modes import REASONS

SEEDS = range(10 * EFFORT)
SEAL = {"count", "digest", "order", "damaged_line", "ending"}  # what would catch a change without any rule


@cache
def run_of(seed, level="ticks", integrator="compiled"):
    return simulated(rule_scenario(seed), {"integrator": integrator, "output.log": level})


def leaves(event):
    """Its values by their paths, but for the extremes, whose times are decided by rounding."""
    for name, value in event.items() if isinstance(event, dict) else enumerate(event):
        if isinstance(value, dict | list):
            yield from (((name, *path), leaf) for path, leaf in leaves(value) if name != "extremes")
        else:
            yield (name,), value


@pytest.mark.parametrize("seed", SEEDS)
def test_the_schedulers_agree(seed):
    first, second = (lines_of(run_of(seed, "ticks", name))[1:-1] for name in ("scipy", "compiled"))
    assert [event["event"] for event in first] == [event["event"] for event in second]
    for one, other in zip(first, second, strict=True):
        for (path, a), (_, b) in zip(leaves(one), leaves(other), strict=True):
            assert a == b or isclose(a, b, rel_tol=1e-5, abs_tol=1e-5), (path, one, other)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_log_passes_its_audit_explains_each_switch_and_replays(seed):
    switches = []
    for level in ("ticks", "messages", "switches"):
        run = run_of(seed, level)
        assert broken_rules(run) == []
        assert replay(run, allow_import=True).exact
        explained = list(explain_all(run))
        assert all("\nRule " in one.text for one in explained)
        switches.append([one.switch for one in explained])
    assert switches[0] == switches[1] == switches[2]
    assert len(switches[0]) == run.summary["mode_switches"]


def tampered(events, k, random):
    """Without the switch, and with it a line, a tick or any way off, at the time of its new place."""
    rest = [*events[:k], *events[k + 1 :]]
    yield rest
    ticks = [j + 1 for j in indices(rest, "sensed", vehicle=events[k]["vehicle"])]
    near = [max((j for j in ticks if j < k), default=k), min((j for j in ticks if j > k), default=k)]
    for j in sorted({k - 1, k + 1, *near, random.randrange(1, len(rest))} - {0, k}):
        yield [*rest[:j], events[k] | {"t": rest[j - 1]["t"]}, *rest[j:]]


@pytest.mark.parametrize("seed", SEEDS)
def test_removing_or_moving_a_switch_is_caught_by_the_rules(tmp_path, seed):
    events, random = lines_of(run_of(seed)), Random(seed)
    switches = indices(events, "mode_switch")
    for k in switches if EFFORT > 1 else random.sample(switches, min(len(switches), 2)):
        for changed in tampered(events, k, random):
            assert {finding.rule for finding in broken_rules(forged(tmp_path, changed))} - SEAL, events[k]


def test_the_seeds_reach_every_kind_of_switch():
    seen = Counter()
    for seed in SEEDS:
        for event in run_of(seed).events("mode_switch"):
            seen.update([event["reason"], *event.get("timing", ()), (event["message"] or "").split("-")[0]])
            seen["built-in from own"] += event["reason"] in REASONS and event["from"].startswith("mode_")
    wanted = {"link_stale", "link_recovered", "shared", "confirm", "dwell", "beacon", "command"}
    assert wanted | {"built-in from own", "unsafe_distance"} <= (+seen).keys()
