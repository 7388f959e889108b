"""Seeded random scenarios, with every kind of channel, topology, law, fault and command."""

import os
from random import Random

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st

EFFORT = int(os.environ.get("HYBRIDRING_TEST_EFFORT", "1"))


def seeded(examples):
    return settings(
        derandomize=True,
        database=None,
        deadline=None,
        max_examples=examples * EFFORT,
        suppress_health_check=list(HealthCheck),
    )


def pick(*values):
    return st.sampled_from(values)


def table(required=None, **optional):
    return st.fixed_dictionaries(required or {}, optional=optional)


latencies = pick(
    {"model": "uniform", "low": 0.0, "high": 0.9},  # first, since hypothesis favours the first
    0,
    0.1,
    0.5,
    {"model": "normal", "mean": 0.1, "std": 0.1},
    {"model": "lognormal", "mean": 0.2, "std": 0.4},
    {"model": "gamma", "mean": 0.05, "std": 0.05},
)
faults = pick(
    {"kind": "outage", "start": 1, "end": 4},
    {"kind": "outage", "start": 3},
    {"kind": "outage", "start": 0, "end": 6, "receivers": [1]},
    {"kind": "delay", "start": 2, "end": 5, "delay": 1.5},
    {"kind": "loss", "start": 1, "probability": 0.5, "receivers": [1]},
)
channel = {
    "latency": latencies,
    "loss": pick(0.1, 0.6, 1, {"model": "gilbert_elliott", "to_bad": 0.1, "to_good": 0.2}),
    "duplication": pick(0.2, 1),
    "faults": st.lists(faults, max_size=2),
}
listening = {"ahead": pick(2, 3, 0), "behind": pick(1, 2), "leader": pick(True), "max_age": pick(0.3)}
v2v = st.one_of(
    table(**channel, **listening, period=pick(0.1, 0.25), jitter=pick(0.05), timeout=pick(0.1, 0.3)),
    table(**channel, **listening, policy=pick("periodic", "cam"), phase=pick("slotted", "random")),
)
automated = pick(
    {"law": "ioannou"},
    {"law": "ioannou", "headway": 1.0, "k_a": -5, "release_margin": 0.0},
    {"law": "ploeg", "headway": 0.6},
    {"law": "ploeg", "headway": 0.8, "fallback_headway": 1.4},
    {"law": "ploeg", "delay": 0.13, "cruise_speed": 27},
    {"law": "some_laws:Cooperative"},
    {"law": "some_laws:Everyone", "gain": 0.2, "delay": 0.05},
)
any_law = automated | pick({"law": "idm"}, {"law": "idm", "noise": 0}, {"law": "follower_stopper"})
bodies = {"emergency_braking": st.booleans(), "plant": pick("nonlinear"), "max_deceleration": pick(4, 9)}
sensors = table(
    period=pick(0.1, 0.07, 0.5),
    phase=pick("staggered", "random"),
    range=pick(60, 120),
    delay=pick(0.1, 0.25),
    gap_noise=pick(0.5, 3),
    speed_noise=pick(0.5),
    miss_probability=pick(0.3),
)


@st.composite
def commands(draw, count):
    shapes = [{"configuration": "single_platoon", "leaders": [k]} for k in {1, count}] + [
        {"configuration": "symmetric"}
    ]
    shapes += [{"configuration": "platoons", "leaders": [k, count]} for k in (1, 2) if count >= 4]
    times = draw(st.lists(pick(0, 0.5, 1.23, 4, 7), min_size=1, max_size=3, unique=True))
    return [draw(pick(*shapes)) | {"at": at} for at in times]


@st.composite
def scenarios(draw, integrator):
    count, coordinated = draw(pick(4, 5, 2, 3, 1)), draw(st.booleans())
    laws, vehicles = automated if coordinated else any_law, st.integers(1, count)
    disturbances = st.tuples(
        table({"vehicle": vehicles, "start": pick(0, 2, 3.33)}, end=pick(4, 6.05), through_plant=pick(True)),
        pick(
            {"kind": "brake", "deceleration": 9},
            {"kind": "brake", "deceleration": 3, "to_speed": 10},
            {"kind": "sinusoid", "amplitude": 4, "frequency": 0.3},
        ),
    ).map(lambda parts: parts[0] | parts[1])
    group = table(
        {"vehicles": vehicles.map(lambda k: [k])}, controller=laws, fleet=table(**bodies), v2v=st.booleans()
    )
    start = {
        "count": st.just(count),
        "speed": st.lists(pick(29, 25, 32, 15, 0), min_size=count, max_size=count),
    }
    scenario = {
        "integrator": integrator,
        "duration": draw(pick(12, 8.05) if integrator == "compiled" else pick(8, 5.05)),
        "seed": draw(st.integers(0, 1000)),
        "road": {"perimeter": count * draw(pick(60, 75) if coordinated else pick(60, 30, 140))},
        "fleet": draw(table(start, gaps=pick("random"), leaders=vehicles.map(lambda k: [k]), **bodies)),
        "controller": draw(laws),
        "groups": draw(st.lists(group, max_size=1)),
        "sensing": draw(sensors),
        "v2v": draw(st.just(False) | v2v),
        "disturbances": draw(st.lists(disturbances, max_size=2, unique_by=lambda one: one["vehicle"])),
        "output": {"log": draw(pick("ticks", "messages", "switches")), "sample_period": draw(pick(0, 0.5))},
    }
    if coordinated:
        keys = {"period": pick(0.2, 1), "timeout": pick(0.5, 2), "transition": pick("gentle")}
        scenario["coordinator"] = draw(table({"commands": commands(count)}, **channel, **keys))
        if draw(st.booleans()):  # leaders that change hands, which the draws above seldom bring together
            scenario["v2v"] = {"latency": draw(latencies), **(scenario["v2v"] or {}), "leader": True}
            scenario["fleet"]["leaders"] = [count // 2 + 1]
    return scenario


MODE_LAWS = (
    {},
    {"headway": 1.9},
    {"headway": 0.9, "standstill_gap": 6, "headway_rate": 0.3},
    {"relaxation_rate": 2, "standstill_gap": 2},
    {"law": "acc", "headway": 1.2},
    {"law": "ioannou", "k_a": -5},
    {"law": "ploeg", "headway": 0.7},
    {"law": "path"},
    {"law": "some_laws:Cooperative", "gain": 0.15},
    {"law": "some_laws:Everyone", "headway": 1.1},
)
BASE_LAWS = (
    {"law": "ioannou"},
    {"law": "ioannou", "headway": 1.0, "release_margin": 0.0},
    {"law": "ploeg", "headway": 0.6},
    {"law": "ploeg", "headway": 0.8, "fallback_headway": 1.9},
    {"law": "ploeg", "delay": 0.13, "cruise_speed": 27},
    {"law": "path"},
    {"law": "some_laws:Cooperative"},
    {"law": "some_laws:Everyone", "gain": 0.2, "delay": 0.05},
)
# Two constants have the names of a built-in guard's inputs, which must not confuse a reader.
CONSTANTS = {"late": 0.35, "r": 2, "lead_braking": 0}
CONDITIONS = (
    *("beacon_age > late", "beacon_age < late / 2", "beacons_missed >= r", "beacons_missed == 0"),
    *("link_stale", "not link_stale", "leader_link_stale", "leader_beacon_age > late"),
    *("leader_beacons_missed > 1", "place > 1", "t % 3 < 1.05", "t > 2.5", "time_in_mode > 0.75"),
    *("speed > 24.3", "abs(speed - lead_speed) > 0.4", "acceleration < lead_braking - 0.1", "command > 0.11"),
    *("gap < 1.3 * speed", "spacing_error > 0.7", "headway > 1.23", "not visible", "speed_limit < 26"),
    'mode != "following"',
)


def rule_scenario(seed):
    """One with random modes and rules, whose links, commands and disturbances give them cause to fire."""
    random = Random(seed)

    def one(*values):
        return random.choice(values)

    def some(**options):
        return {name: one(*values) for name, values in options.items() if random.random() < 0.5}

    def condition():
        return one(" and ", " or ").join(random.sample(conditions, one(1, 1, 2)))

    count, coordinated = one(2, 3, 4), one(True, False)
    spacing = one(72, 80) if coordinated else one(40, 50, 60)
    event = {"policy": "event", "when": "abs(speed - sent_speed) > 0.05 or since_sent > 0.35"}
    timing = one({}, {"jitter": 0.05}, {"phase": one("slotted", "random")}, {"policy": "slotted"}, event)
    conditions = [text for text in CONDITIONS if timing is not event or "missed" not in text]
    fallback = some(fallback=({"law": "acc", "headway": 1.3}, {"headway": 1.7}, "some_laws:Cooperative"))
    modes = [{"name": f"mode_{k}", "controller": one(*MODE_LAWS)} for k in range(one(0, 1, 2, 3))]
    own = [mode["name"] for mode in modes]
    names = ["following", *own, *["degraded"] * bool(fallback)]
    moves = [(one(*names[: k + 1]), mode) for k, mode in enumerate(own)] + [
        (mode, "following") for mode in own
    ]
    moves += [random.sample([*names, "cruise", "emergency_braking"], 2) for _ in range(one(0, 0, 1, 2))]
    rules = [
        {"reason": one(f"rule_{k}", f"rule_{k}", "shared"), "from": source, "to": target, "when": condition()}
        | some(confirm=(0.1, 0.25, 0.6))
        | ({"dwell": one(0.05, 0.3, 1)} if random.random() < 0.6 else {})
        for k, (source, target) in enumerate(moves)
    ]
    v2v = {"loss": one(0.1, 0.5, {"model": "gilbert_elliott", "to_bad": 0.1, "to_good": 0.2})} | some(
        latency=(0.1, 0.02, {"model": "uniform", "high": 0.5}),
        period=(0.2,),
        timeout=(0.3, 0.25),
        duplication=(0.2,),
        leader=(True,),
        max_age=(0.3,),
        faults=([{"kind": "outage", "start": 1, "end": 2.5}],),
    )
    brake = {"vehicle": one(1, 2), "kind": "brake", "start": one(0.5, 2), "end": one(3, 3.55)}
    commands = [
        {"at": one(0, 0.5), "configuration": "single_platoon", "leaders": [one(1, count)]},
        {
            "at": 3.2,
            **one({"configuration": "symmetric"}, {"configuration": "single_platoon", "leaders": [2]}),
        },
    ]
    channel = some(latency=(0.1, 0.13), loss=(0.4,), timeout=(0.6,), transition=("gentle",))
    group = {
        "vehicles": [1],
        **one({"v2v": False}, {"controller": one(*BASE_LAWS)}, {"fleet": {"length": 7}}),
    }
    return {
        "duration": 6,
        "seed": seed,
        "road": {"perimeter": count * spacing},
        "fleet": {"count": count, "speed": [one(22, 25, 25, 31) for _ in range(count)]}
        | one({}, {"emergency_braking": True, "emergency_margin": one(2, 15, 25)})
        | some(max_deceleration=(9,))
        | ({"gaps": "equilibrium"} if coordinated and random.random() < 0.7 else {}),
        "controller": one(*BASE_LAWS) | fallback,
        "constants": CONSTANTS,
        "supervisor": {"modes": modes, "rules": rules} | some(confirm=(0.2, 0.5), handover=(0.3,)),
        "sensing": some(
            period=(0.07, 0.25), phase=("staggered", "random"), gap_noise=(0.5,), speed_noise=(0.5,)
        )
        | one({}, {}, {"miss_probability": 0.3}, {"delay": 0.1}),
        "v2v": v2v | timing,
        "coordinator": {"commands": commands[: one(1, 2)], **channel} if coordinated else {},
        "output": {"log": "ticks", "sample_period": 0},
    } | some(
        groups=([group],),
        disturbances=([brake | {"deceleration": one(3, 8)} | some(through_plant=(True,))],),
    )
