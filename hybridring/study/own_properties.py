"""The verdicts on users' own properties, and the output settings under which a study gets them."""

from collections.abc import Mapping
from typing import Any

from hybridring.monitoring.verdict import Verdict, is_untriggered
from hybridring.runs.folder import RunFolder
from hybridring.scenario.requirements import QUIET_PERIOD
from hybridring.scenario.schema import Output, Scenario

UNTRIGGERED = "untriggered"


def own_names(scenario: Scenario) -> list[str]:
    return [one.name for one in scenario.properties]


def verdicts_in(run: RunFolder) -> dict[str, Verdict]:
    verdicts: dict[str, Verdict] = (run.summary or {}).get("properties", {})
    return verdicts


def outcome_of(verdict: Mapping[str, Any]) -> str:
    """Its `verdict`, or UNTRIGGERED where it held only because nothing tested it."""
    return UNTRIGGERED if is_untriggered(verdict) else str(verdict["verdict"])


def judged_period(scenario: Scenario) -> float:
    return scenario.output.sample_period or QUIET_PERIOD


def with_least_output(scenario: Scenario, log: str = "switches") -> Scenario:
    """For a run that is not kept: it writes least, and still judges its properties at the same instants."""
    period = judged_period(scenario)
    needed = scenario.properties and period != QUIET_PERIOD
    return scenario.model_copy(update={"output": Output(sample_period=period if needed else 0.0, log=log)})
