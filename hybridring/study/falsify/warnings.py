"""The warnings of `falsify`: where a property neither failed nor passed a test."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from hybridring.forensics.wording import counted
from hybridring.monitoring.verdict import UNDECIDED, Verdict
from hybridring.runs.folder import RunFolder
from hybridring.scenario.loading import with_laws
from hybridring.scenario.schema import Scenario
from hybridring.study.other_modes import about_other_modes, other_modes
from hybridring.study.own_properties import UNTRIGGERED, outcome_of, verdicts_in
from hybridring.study.requirements import requirement
from hybridring.study.violations import EARLY_ENDINGS, violation
from hybridring.theory.stability_checks import StabilityChecks


class Passes:
    """What the seeds that did not violate the property showed."""

    def __init__(self, scenario: Scenario, name: str) -> None:
        self._scenario, self._name = scenario, name
        self._outcomes, self._first_undecided = Counter[str](), ""  # of a user's property
        self._other_modes: set[str] = set()

    def add(self, run: RunFolder) -> None:
        self._other_modes |= other_modes(run)
        if verdict := verdicts_in(run).get(self._name):
            self._outcomes[outcome_of(verdict)] += 1
            if verdict["verdict"] == UNDECIDED and not self._first_undecided:
                self._first_undecided = f"In seed {run.scenario.seed}, {verdict['text']}."

    def untested(self) -> dict[str, Any]:
        return {"undecided": self._outcomes[UNDECIDED], "untriggered": self._outcomes[UNTRIGGERED]}

    def warnings(self) -> Iterator[str]:
        """For a search that found nothing."""
        name, among = self._name, f"of {counted(self._outcomes.total(), 'seed')}"
        if count := self._outcomes[UNDECIDED]:
            yield f"{name} is undecided in {count} {among}, which is not a pass. {self._first_undecided}"
        if count := self._outcomes[UNTRIGGERED]:
            yield f"{name} was never triggered in {count} {among}, so nothing was tested there."
        # If the system is unstable, a search without a violation says only that the runs were short.
        if not (why := StabilityChecks(with_laws(self._scenario)).instability()):
            return
        if self._other_modes:
            yield f"By theory, {why}. That may not apply, since {about_other_modes(self._other_modes)}."
        elif self._outcomes[UNDECIDED]:
            yield f"By theory, {why}."
        else:
            yield f"Simulation and theory disagree: {requirement(name)} holds in the runs, but {why}."


def about_cause(name: str, restored: dict[str, Verdict], perfect: Verdict, run: RunFolder) -> Iterator[str]:
    """Shrinking keeps a message if the property does not fail without it, which is less than holding."""
    if undecided := [message for message, verdict in restored.items() if verdict["verdict"] == UNDECIDED]:
        yield (
            f"Restoring {'any of ' * bool(undecided[1:])}{', '.join(undecided)} leaves {name} undecided, "
            f"not held. With {undecided[0]} restored, {restored[undecided[0]]['text']}."
        )
    if perfect["verdict"] == UNDECIDED:
        yield f"With a perfect network, {name} is undecided, not held: {perfect['text']}."
    if ending := violation(run, EARLY_ENDINGS, None):
        yield f"The run that is written also ends early: {ending}."
