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
    integrator, warnings = chosen_integrator([imported])
    warnings += warnings_about(imported, vehicle_specs(imported))
    for warning in warnings:
        tell(f"Warning: {warning}")
    return load(scenario, {"integrator": integrator} if integrator else {}), warnings


def chosen_integrator(scenarios: Iterable[Scenario]) -> tuple[str | None, list[str]]:
    """One for all the scenarios that name none, and why if it is scipy. Their own laws must be imported.

    It compiles what they need, so that workers find it done and a law that will not compile is known at once.
    """
    chosen, warnings = None, []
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
            warnings.append(f"This study runs on scipy, which is much slower, because {error.cause}.")
        chosen = chosen or (None if named else "compiled")
    return chosen, list(dict.fromkeys(warnings))


def _compile_laws(scenario: Scenario) -> None:
    from hybridring.simulation.assembly.setups import setups_of
    from hybridring.simulation.compiled.laws import compile_law
    from hybridring.simulation.compiled.loop import compiled_loop

    for setup in setups_of(scenario, forgets_braking=False):
        for choice in setup.laws.values():
            compile_law(*choice)
    compiled_loop()
