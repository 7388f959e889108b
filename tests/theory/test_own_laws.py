"""Theory from a law's own code, against hand-derived transfer functions and against simulation."""

import math

import numpy as np
import pytest
from marks import slow
from support import column, run

import hybridring
from hybridring import Law
from hybridring.theory.prediction import amplification

STRING = {
    "duration": 120,
    "road": {"perimeter": 500},
    "fleet": {"count": 3, "speed": 20, "gaps": [20, 20]},
    "controller": {"headway": 0.8},
    "sensing": {"period": 0.05},
    "v2v": {"latency": 0.2},
    "disturbances": [{"kind": "sinusoid", "vehicle": 3, "amplitude": 0.2, "frequency": 0.1}],
}


def scenario(law, **more):
    return hybridring.load(STRING, {"controller.law": law, **more})


class Linear(Law):
    def acceleration(self, s):
        return self.wanted(s)

    def wanted(self, s):
        if not s.following:
            return 0.5 * (s.speed_limit - s.speed)
        return 0.3 * (s.gap - s.standstill_gap - s.headway * s.speed) + 0.9 * (s.lead_speed - s.speed)


def test_a_linear_law_gives_its_hand_derived_figures():
    theory = hybridring.analyze(scenario(Linear, v2v=False))
    functions = theory["laws"][0]["transfer_functions"]
    assert functions["G"]["numerator"] == pytest.approx([0.9, 0.3])
    assert functions["G"]["denominator"] == pytest.approx([0.1, 1, 0.9 + 0.3 * 0.8, 0.3])
    assert functions["K"]["denominator"] == pytest.approx([0.1, 1, 0.5])
    # At low frequency |G| <= 1 needs kp·h² + 2·kd·h >= 2.
    assert theory["min_headway"] == pytest.approx(max(np.roots([0.3, 1.8, -2])), abs=1e-3)


class Bando(Law, supervised=False):
    sensitivity = 1.0

    def acceleration(self, s):
        return self.sensitivity * (10 * (1 + math.tanh((s.gap - 25) / 10)) - s.speed)


@pytest.mark.validation
@pytest.mark.parametrize(("sensitivity", "stable"), [(1.6, False), (2.0, True)])
def test_the_equilibrium_of_a_nonlinear_law_is_found_from_the_law(sensitivity, stable):
    ring = {"road": {"perimeter": 20 * 32.5}, "fleet": {"count": 20}}
    keys = {"law": Bando, "sensitivity": sensitivity, "tau": 1e-3}
    theory = hybridring.analyze(ring | {"controller": keys})
    assert (theory["equilibrium_speed"], theory["equilibrium_gap"]) == pytest.approx(
        (10 + 10 * math.tanh(0.3), 28)
    )
    # Bando et al. (1995): stable if the sensitivity is at least twice the slope, which is 0.915 here.
    assert theory["string_stable"] is theory["ring"]["stable"] is stable
    gaps = np.linspace(1, 100, 100_000)
    assert theory["capacity"] == pytest.approx(
        max(10 * (1 + np.tanh((gaps - 25) / 10)) / (gaps + 4.5)), rel=1e-5
    )


class Filtered(Linear, states=3):
    def state_rate(self, s):
        return 4 * (s.lead_command - s.state[0]), 5 * (s.state[0] - s.state[1]), s.speed

    def acceleration(self, s):
        return self.wanted(s) + 0.6 * s.state[1]


class TwoFilters(Filtered, states=2):
    def state_rate(self, s):
        return 4 * (s.lead_command - s.state[0]), 5 * (s.state[0] - s.state[1])


class ByBeaconsAlone(Law):
    compensation = 1.0

    def acceleration(self, s):
        lead = s.ahead[0]
        age = self.compensation * lead.age
        speed = lead.speed + age * lead.acceleration
        error = lead.distance + age * (lead.speed + speed) / 2 - 8.5 - s.headway * s.speed
        return lead.heard * (0.3 * error + speed - s.speed + 0.5 * lead.acceleration)


class Sampled(Linear, memory=2):
    def on_tick(self, s):
        s.memory[0] = 0.7 * s.memory[0] + 0.3 * self.wanted(s)

    def on_beacon(self, s):
        s.memory[1] += 0.5 * (s.ahead[0].acceleration - s.memory[1])

    def acceleration(self, s):
        return s.memory[0] + 0.5 * s.memory[1]


def measured(setting, frequency):
    result = run(setting)
    t, speed = column(result, "t")[600:, 0], column(result, "speed")[600:]
    basis = np.column_stack([np.sin(math.tau * frequency * t), np.cos(math.tau * frequency * t), t**0])
    amplitudes = np.hypot(*np.linalg.lstsq(basis, speed)[0][:2])
    return amplitudes[0] / amplitudes[1]


@pytest.mark.parametrize("frequency", [0.05, 0.25])
@pytest.mark.parametrize(
    ("law", "keys"),
    [
        slow(TwoFilters, {}),
        slow(Filtered, {}),
        (ByBeaconsAlone, {}),
        (ByBeaconsAlone, {"controller.compensation": 0}),
        slow(Sampled, {}),
    ],
)
def test_theory_agrees_with_simulation(law, keys, frequency):
    setting = scenario(law, **keys, **{"disturbances[0].frequency": frequency})
    assert amplification(setting) == pytest.approx(measured(setting, frequency), rel=0.01)


def test_compensating_for_age_beats_not_compensating():
    with_it, without = (scenario(ByBeaconsAlone, **{"controller.compensation": share}) for share in (1, 0))
    gaps = [column(run(setting), "gap")[600:, 1].mean() for setting in (with_it, without)]
    assert gaps == pytest.approx([20, 20 + 20 * 0.25], abs=0.05)
    errors = [np.abs(column(run(setting), "spacing_error")[600:, :2]).max() for setting in (with_it, without)]
    assert errors[0] < 0.1 * errors[1]


class TwoAhead(Linear, ahead=2):
    def acceleration(self, s):
        return self.wanted(s) + s.ahead[1].acceleration


class CountsBoth(Linear, leader=True, memory=1):
    def on_beacon(self, s):
        s.memory[0] += 0.5 * (s.leader.acceleration - s.memory[0])

    def acceleration(self, s):
        return self.wanted(s) + s.memory[0]


class Clocked(Linear):
    def acceleration(self, s):
        return self.wanted(s) * (2 + math.sin(s.t))


class Cornered(Linear):
    def acceleration(self, s):
        return self.wanted(s) + max(s.lead_speed - s.speed, 0.0)


class Secretive(Linear):
    def on_tick(self, s):
        self.command = self.wanted(s)

    def acceleration(self, s):
        return getattr(self, "command", 0.0)


class Passing(Linear):
    def announce(self, s):
        return (s.speed,)

    def acceleration(self, s):
        return self.wanted(s) + 0.1 * s.ahead[0].extra[0]


class Hasty(Linear, memory=1):
    def on_tick(self, s):
        s.memory[0] = 40 * self.wanted(s)

    def acceleration(self, s):
        return s.memory[0]


@pytest.mark.parametrize(
    ("law", "why"),
    [
        (TwoAhead, "follows other vehicles"),
        (CountsBoth, "beacons both call"),
        (Clocked, "depends on the time"),
        (Cornered, "corner"),
        (Secretive, "outside s.memory"),
        (Passing, "announces"),
        (Hasty, "samples too seldom"),
    ],
)
def test_what_cannot_be_linearised_is_withheld_with_the_cause(law, why):
    theory = hybridring.analyze(scenario(law))
    assert (theory["string_stable"], theory["min_headway"], theory["ring"]["stable"]) == (None, None, None)
    assert why in " ".join(theory["notes"])


def test_a_law_that_a_folder_names_is_not_imported_unasked(tmp_path):
    run(STRING, {"controller.law": f"{__name__}:Linear", "duration": 1, "integrator": "scipy"}, tmp_path)
    stored = hybridring.open_run(tmp_path).scenario
    assert "allow_import" in " ".join(hybridring.analyze(stored)["notes"])
    assert "allow_import" not in " ".join(hybridring.analyze(stored, allow_import=True)["notes"])
