"""Studies use the compiled integrator, unless the scenario names one or a law cannot be compiled."""

from collections.abc import Iterable

from hybridring.errors import CannotCompile
from hybridring.notices import tell
from hybridring.scenario.loading import load, with_laws
from hybridring.scenario.ring import vehicle_specs
from hybridring.scenario.schema import Scenario
from hybridring.scenario.warnings import warnings_about


def for_study(scenario: Scenario) -> tuple[Scenario, list[str]]:
    """The scenario with its integrator chosen, and the warnings about it, which have also been told."""
    imported = with_laws(scenario)
    setting, warnings = prepare([imported], warnings_about(imported, vehicle_specs(imported)))
    return load(scenario, setting), warnings


def prepare(scenarios: Iterable[Scenario], warnings: Iterable[str]) -> tuple[dict[str, str], list[str]]:
    """The setting of `integrator` for the scenarios that name none, and all the warnings, which it tells.

    It compiles what they need, so that workers find it done and a law that will not compile is known at once.
    Their own laws must have been imported.
    """
    chosen, slow = None, []
    for scenario in scenarios:
        named = "integrator" in scenario.model_fields_set
        if named and scenario.integrator == "scipy":
            continue
        try:
            _compile_laws(scenario)
        except CannotCompile as error:
            if named:
                raise
            chosen = "scipy"
            slow.append(f"This study runs on scipy, which is much slower, because {error.cause}.")
        chosen = chosen or (None if named else "compiled")
    told = [*dict.fromkeys(slow), *warnings]
    for warning in told:
        tell(f"Warning: {warning}")
    return {"integrator": chosen} if chosen else {}, told


def _compile_laws(scenario: Scenario) -> None:
    from hybridring.simulation.assembly.setups import setups_of
    from hybridring.simulation.compiled.laws import compile_law
    from hybridring.simulation.compiled.loop import compiled_loop

    for setup in setups_of(scenario, forgets_braking=False):
        for choice in setup.laws.values():
            compile_law(*choice)
    compiled_loop()
