"""What holds for every radio, on seeded random scenarios."""

import os
from collections import Counter
from random import Random

import pytest
from marks import slow
from radio_support import ring
from random_scenarios import EFFORT
from support import cli, logged, run


def scenario_of(seed):
    random = Random(seed)

    def one(*values):
        return random.choice(values)

    def some(**options):
        return {name: one(*values) for name, values in options.items() if random.random() < 0.5}

    wifi = some(
        rate=(3, 12), size=(1500, 3000), category=("VO", "BK"), receiver=("veins",),
        congestion_control=("reactive", "adaptive"),
    )  # fmt: skip
    sidelink = {"technology": "lte-v2x"} | some(
        subchannels=(1, 2), reservation=(0.05, 0.1), latest=(0.02, 0.1), keep=(0.8,), threshold=(-80,)
    )
    radio = one(wifi, wifi, sidelink) | some(
        path_loss=("winner_b1", {"exponent": 2.8}), shadowing=(6,), fading=(1,), distance=("arc",),
        range=(90,), queue=(2,), replace=(False,), sensitivity=(-75,),
    )  # fmt: skip
    count = one(2, 3, 5)
    radio["background"] = {"density": one(0, 0.02, 0.04), "period": one(0.1, 0.03), "speed": one(0, -30)}
    event = {"policy": "event", "when": "abs(speed - sent_speed) > 0.05 or since_sent > 0.35"}
    timing = (
        {"period": 0.02},
        {"jitter": 0.09},
        {"phase": "aligned"},
        {"policy": "cam"},
        {"policy": "slotted"},
    )
    v2v = one(event, *timing) | some(
        period=(0.04,),
        latency=(0.05, {"model": "uniform", "high": 0.3}), loss=(0.3,), duplication=(0.3,), ahead=(2,),
        behind=(1,), leader=(True,), max_age=(0.1,), faults=([{"kind": "outage", "start": 0.5, "end": 1}],),
    )  # fmt: skip
    commands = [{"at": 0.4, "configuration": "single_platoon", "leaders": [1]}]
    return (
        ring(count, 70 * count, 1.55, radio, v2v, seed=seed)
        | {"fleet": {"count": count, "speed": [one(15, 25) for _ in range(count)], "leaders": [count]}}
        | some(controller=({"law": "ploeg"},), groups=([{"vehicles": [1], "v2v": False}],))
        | some(coordinator=({"commands": commands},))
    )


def test_both_schedulers_write_the_same_log_and_every_count_adds_up():
    seen = Counter()
    gated = ring(3, 210, 0.5, {"congestion_control": "reactive"}, {"period": 0.02})
    for scenario in (gated, *map(scenario_of, range(20 * EFFORT))):
        plain, compiled = (run(scenario, {"integrator": name}) for name in ("scipy", "compiled"))
        first, second = (logged(one)[1:-1] for one in (plain, compiled))
        for one, other in zip(first, second, strict=True):
            flat = [{k: v for k, v in e.items() if not isinstance(v, dict | list)} for e in (one, other)]
            assert flat[0] == flat[1] or flat[0] == pytest.approx(flat[1], abs=1e-6), scenario
        radio, messages = compiled.summary["radio"], compiled.summary["messages"]
        assert plain.summary["radio"] == radio, scenario
        assert radio["offered"] == radio["received"] + sum(radio["lost_by_cause"].values())
        assert radio["offered"] == sum(row["offered"] for row in radio["delivery_by_distance"])
        waiting = radio["beacons"] - radio["frames"] - radio["replaced"] - radio["queue_full"]
        assert 0 <= waiting <= radio["stations"] * (compiled.scenario.radio.queue + 1)
        causes = Counter(e["cause"] for e in second if e["event"] == "message_dropped")
        assert causes == messages["dropped_by_cause"]
        seen += causes
    assert seen.keys() == {*radio["lost_by_cause"], "replaced", "queue_full", "loss", "outage"}


@pytest.mark.parametrize(("integrator", "technology"), [("scipy", "802.11p"), slow("compiled", "lte-v2x")])
def test_same_bytes_in_another_process_and_others_with_another_seed(integrator, technology, tmp_path):
    keys = {"duration": 1, "integrator": integrator, "radio.technology": technology, "radio.shadowing": 3}
    keys |= {"radio.fading": 2, "radio.background.density": 0.1}
    flags = [f"--set={name}={value}" for name, value in keys.items()]
    done = cli("run", "v2v", "--out", tmp_path / "r", *flags, env=os.environ | {"PYTHONHASHSEED": "7"})
    assert done.returncode == 0, done.stderr
    same, other = run("v2v", keys), run("v2v", keys | {"seed": 2})
    assert (same.folder / "events.jsonl").read_bytes() == (tmp_path / "r/events.jsonl").read_bytes()
    assert other.summary["radio"]["received"] != same.summary["radio"]["received"]
