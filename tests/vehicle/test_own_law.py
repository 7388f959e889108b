"""A user's law by module:Class."""

import numpy as np
import pytest
from marks import on_both_integrators
from support import cli, column, run

import hybridring

SOURCE = """
import math
from hybridring import Law

class Integrating(Law):
    gain = 1.0
    def acceleration(self, s):
        return self.gain * s.state - 2.0 * s.speed
    def state_rate(self, s):
        return 10.0 - s.speed

class Broken(Law):
    def acceleration(self, s):
        if s.t > 1.0:
            raise ValueError("too late")
        return 0.0

class Interpreted(Law):
    def acceleration(self, s):
        return float(len(open.__name__))

class Unrelated:
    pass
"""


@pytest.fixture
def scenario(tmp_path):
    (tmp_path / "laws_of_a_user.py").write_text(SOURCE)
    text = 'duration = 20\n[fleet]\ncount = 1\n[controller]\nlaw = "laws_of_a_user:Integrating"\n'
    (tmp_path / "own.toml").write_text(text)
    return tmp_path / "own.toml"


@on_both_integrators
def test_a_law_with_a_state_and_a_key_matches_its_step_response(scenario, integrator):
    from scipy.signal import step

    result = run(scenario, {"integrator": integrator, "controller.gain": 0.7})
    _, unit = step(([0.7], [0.1, 1, 2, 0.7]), T=np.linspace(0, 20, 201))
    assert column(result, "speed")[:, 0] == pytest.approx(10 * unit, abs=1e-4)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"controller.gian": 2}, "did you mean 'gain'"),
        ({"controller.law": "no_such_module:Law"}, "cannot import no_such_module:Law"),
        ({"controller.law": "laws_of_a_user:Unrelated"}, "derive it from hybridring.Law"),
        ({"controller.law": "laws_of_a_user:Interpreted"}, 'use integrator = "scipy"'),
    ],
)
def test_a_wrong_law_is_refused_before_anything_is_written(scenario, overrides, message, tmp_path):
    with pytest.raises(hybridring.InputError, match=message):
        run(scenario, overrides, tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("integrator", "message"), [("scipy", "ValueError: too late"), ("compiled", "returned NaN")]
)
def test_a_law_that_raises_ends_the_run_with_a_message(scenario, integrator, message):
    summary = run(scenario, {"integrator": integrator, "controller.law": "laws_of_a_user:Broken"}).summary
    assert summary["status"] == "diverged"
    assert message in summary["problem"]


def test_a_run_folder_imports_nothing_without_the_flag(scenario, tmp_path):
    assert cli("run", scenario, "--out", "r", cwd=tmp_path).returncode == 0
    (tmp_path / "laws_of_a_user.py").write_text(SOURCE + "\nopen('imported', 'w').close()\n")
    for command in (["audit"], ["events"], ["report"], ["export", "--format", "csv", "--out", "r.csv"]):
        assert cli(command[0], "r", *command[1:], cwd=tmp_path).returncode == 0
    refused = cli("replay", "r", cwd=tmp_path)
    assert refused.returncode == 2
    assert "--allow-import" in refused.stderr
    with pytest.raises(hybridring.InputError, match="allow_import"):
        hybridring.simulate(hybridring.load(hybridring.open_run(tmp_path / "r").scenario, {"seed": 2}))
    assert not (tmp_path / "imported").exists()
    assert cli("replay", "r", "--allow-import", cwd=tmp_path).returncode == 0
    assert (tmp_path / "imported").exists()
