"""Whatever the scenario, its log passes the audit's rules, explains every switch, and replays exactly."""

import pytest
from forensics_support import broken_rules, simulated
from hypothesis import given, reject
from random_scenarios import scenarios, seeded

from hybridring.errors import InputError
from hybridring.forensics.explain import explain_all
from hybridring.forensics.replay import replay


@pytest.mark.validation
@pytest.mark.parametrize(("integrator", "examples"), [("compiled", 120), ("scipy", 30)])
def test_every_run_passes_the_rules_and_replays_exactly(integrator, examples):
    @seeded(examples)
    @given(scenarios(integrator))
    def check(scenario):
        try:
            run = simulated(scenario, {"integrator": integrator})
        except InputError:  # a formation beyond the sensor's range, say
            reject()
        assert broken_rules(run) == []
        assert replay(run, allow_import=True).exact
        texts = [explanation.text for explanation in explain_all(run)]
        assert len(texts) == run.summary["mode_switches"]
        assert all("\nRule " in text for text in texts)

    check()
