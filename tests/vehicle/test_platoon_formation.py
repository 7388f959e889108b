"""The platoon laws under the coordinator, from scattered starts."""

import numpy as np
import pytest
from marks import slow
from support import run

STEADY = {"acc": 2 + 1.2 * 29, "path": 5.0, "consensus": 15 + 0.8 * 29}
QUIET = {"log": "switches", "sample_period": 0}


def scattered(law, seed):
    """A scenario, and the leaders that its command names."""
    random = np.random.default_rng(seed)
    count, configuration = int(random.integers(4, 9)), ("single_platoon", "platoons", "symmetric")[seed % 3]
    number = {"single_platoon": 1, "platoons": int(random.integers(2, count // 2 + 1)), "symmetric": count}
    leaders = sorted((random.choice(count, number[configuration], replace=False) + 1).tolist())
    scenario = {
        "duration": 240,
        "seed": seed,
        "road": {"perimeter": count * random.uniform(50, 80)},
        "fleet": {
            "count": count,
            "gaps": "random",
            "speed": random.choice([0, random.uniform(0, 29)]).item(),
        },
        "controller": {"law": law, "tau": random.choice([0.1, 0.5]).item()},
        "v2v": {},
        "coordinator": {"commands": [{"configuration": configuration, "leaders": leaders}]},
        "output": QUIET,
    }
    return scenario, leaders


def commanded_gaps(law, perimeter, count, leaders):
    shared = (perimeter - 4.5 * count - STEADY[law] * (count - len(leaders))) / len(leaders)
    return [shared if vehicle in leaders else STEADY[law] for vehicle in range(1, count + 1)]


@pytest.mark.validation
@pytest.mark.parametrize("first", range(0, 200, 50))
@pytest.mark.parametrize("law", STEADY)
def test_random_starts_form_the_commanded_platoons_without_collision_or_chatter(law, first):
    for seed in range(first, first + 50):
        scenario, leaders = scattered(law, seed)
        result = run(scenario)
        wanted = commanded_gaps(law, scenario["road"]["perimeter"], scenario["fleet"]["count"], leaders)
        assert result.summary["status"] == "completed", seed
        assert result.summary["final_gaps"] == pytest.approx(wanted, rel=0.03), seed
        assert result.audit(require=["chattering"]).ok, seed


@pytest.mark.parametrize("transition", ["paper", slow("gentle")])
@pytest.mark.parametrize("law", STEADY)
def test_two_platoons_merge_at_the_speed_limit(law, transition):
    commands = [{"configuration": "platoons", "leaders": [3, 6]}, {"at": 200, "leaders": [6]}]
    scenario = {
        "duration": 500,
        "road": {"perimeter": 320},
        "fleet": {"count": 6, "speed": 20},
        "controller": {"law": law, "tau": 0.5},
        "v2v": {},
        "coordinator": {"commands": commands, "transition": transition},
        "output": QUIET,
    }
    summary = run(scenario).summary
    assert all(formation["gap_settling_time"] is not None for formation in summary["formations"])
    assert summary["final_gaps"] == pytest.approx(commanded_gaps(law, 320, 6, [6]), rel=0.01)
    assert summary["max_speed"] < 29 * 1.05 + 0.3
