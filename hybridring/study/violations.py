"""Whether a run violates a property, and whether a scenario can test one at all."""

from collections.abc import Sequence

from hybridring.errors import InputError, suggest
from hybridring.forensics.properties.built_in import PROPERTIES, check_properties
from hybridring.forensics.properties.thresholds import Thresholds
from hybridring.monitoring.verdict import FAILED
from hybridring.runs.folder import RunFolder
from hybridring.scenario.schema import Scenario
from hybridring.simulation.gauges.amplification import WITHHELD
from hybridring.simulation.gauges.formation import UNFORMED
from hybridring.study.measuring import formation_time
from hybridring.study.own_properties import own_names, verdicts_in
from hybridring.study.string_stability import SPACING_ERROR_STABLE, STABILITIES
from hybridring.theory.excitation import behind_disturbance, disturbed_platoon

FORMED = "formed"
MARGIN_PROPERTIES = (*PROPERTIES, *STABILITIES, FORMED)
EARLY_ENDINGS = ("collision", "diverged")
NOISE = 1e-6  # in a measured amplification


def require_testable(
    name: str, choices: Sequence[str], scenario: Scenario, thresholds: Thresholds | None
) -> None:
    """Refuses a property that the scenario could never put to the test. Its own count as `choices`."""
    if name not in (choices := [*own_names(scenario), *choices]):
        raise InputError(f"--property: {name!r} is unknown; {suggest(name, choices)}")
    if name in STABILITIES and not behind_disturbance(scenario):
        raise InputError(
            f"--property {name}: is measured in the followers of a disturbed vehicle, and there are none; "
            "add a sinusoid under [[disturbances]], as `hybridring examples delay_margin` does"
        )
    if name == SPACING_ERROR_STABLE and len(disturbed_platoon(scenario)) < 2:
        raise InputError(
            f"--property {name}: compares two followers in one platoon, and the disturbed vehicle has only "
            "one; raise fleet.count, or disturb a vehicle further ahead"
        )
    if name in (FORMED, "formation_deadline") and not scenario.coordinator.commands:
        raise InputError(f"--property {name}: needs a command; add one under [[coordinator.commands]]")
    if name == "formation_deadline":
        first = min(command.at for command in scenario.coordinator.commands)
        if (due := first + (thresholds or Thresholds()).formation_deadline) >= scenario.duration:
            raise InputError(
                f"--property {name}: the deadline, at {due:g} s, is not within the run; raise duration"
            )


def violation(run: RunFolder, rules: Sequence[str], thresholds: Thresholds | None) -> str | None:
    """The first violation of any of the rules, as a sentence. An undecided property is not violated."""
    for name, verdict in verdicts_in(run).items():
        if name in rules and verdict["verdict"] == FAILED:
            return verdict["text"]
    for finding in check_properties(run, thresholds):
        if finding.rule in rules:
            who = f"vehicle {finding.vehicle} " if finding.vehicle else ""
            return f"{who}at {finding.t:.2f} s: {finding.text}"
    if FORMED in rules and formation_time(run) is None:
        return "a platoon had not formed when the run ended"
    for stability in filter(None, map(STABILITIES.get, rules)):
        if isinstance(gain := stability.measured(run.summary), str):
            return gain
        if gain > 1 + NOISE:
            return f"{stability.words} is {gain:.6f}"
    return None


def run_warnings(run: RunFolder) -> list[str]:
    """Those that bear on a verdict. A withheld figure matters only if it is the property."""
    warnings = (run.summary or {}).get("warnings", [])
    return [one for one in warnings if not one.startswith((WITHHELD, UNFORMED))]
