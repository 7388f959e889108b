"""The user's own properties, as a page words them."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from pydantic import TypeAdapter, ValidationError

from hybridring.errors import InputError
from hybridring.forensics.wording import counted, seconds
from hybridring.monitoring.verdict import FAILED, HELD, UNDECIDED, Verdict, verdict_of
from hybridring.runs.folder import RunFolder
from hybridring.scenario.properties import Property
from hybridring.scenario.schema import Scenario

UNTRIGGERED = "never triggered"  # it has held, but has tested nothing
_ORDER = (FAILED, UNDECIDED, UNTRIGGERED, HELD)
_NAMED = 3


class Judged(NamedTuple):
    name: str
    requirement: str
    outcome: str
    margin: str
    vehicle: int | None
    t: float | None
    text: str

    @property
    def place(self) -> str:
        return "" if self.t is None else f"vehicle {self.vehicle} at {seconds(round(self.t, 3))}"


def judged(scenario: Scenario, verdicts: Mapping[str, Verdict]) -> list[Judged]:
    """The worst outcomes first."""
    missing = verdict_of(UNDECIDED, "summary.json has no verdict on it; `hybridring audit` judges it")
    rows = [_row(table, verdicts.get(table.name, missing)) for table in scenario.properties]
    return sorted(rows, key=lambda row: _ORDER.index(row.outcome))


def stored_verdicts(run: RunFolder) -> dict[str, Verdict]:
    """Those of the summary, where there is no time for an audit."""
    with suppress(InputError, ValidationError):
        return TypeAdapter(dict[str, Verdict]).validate_python((run.summary or {}).get("properties"))
    return {}


def headline(rows: Sequence[Judged]) -> str:
    sentences = []
    for outcome in _ORDER:
        names = [row.name for row in rows if row.outcome == outcome]
        if not names or (outcome == HELD and sentences):
            continue
        verb = {UNDECIDED: ("is ", "are "), UNTRIGGERED: ("was ", "were ")}.get(outcome, ("", ""))
        many, rest = len(names) > 1, len(names) - _NAMED
        listed = ", ".join(names[:_NAMED]) + f" and {counted(rest, 'other')}" * (rest > 0)
        sentences.append(f"The {'properties' if many else 'property'} {listed} {verb[many]}{outcome}.")
    return " ".join(sentences)


def _row(table: Property, found: Verdict) -> Judged:
    outcome = UNTRIGGERED if (found["verdict"], found["triggers"]) == (HELD, 0) else found["verdict"]
    margin = "" if found["margin"] is None else f"{found['margin']:z.4g}"
    margin = margin.replace("-", "−", margin.startswith("-"))
    text = found["text"].rstrip(".") + "."
    return Judged(table.name, _requirement(table), outcome, margin, found["vehicle"], found["t"], text)


def _requirement(table: Property) -> str:
    stated = f"always {table.always}"
    if table.within is not None:
        stated = f"after {table.after}, within {seconds(table.within)}, holds {table.holds}"
    whose = table.vehicles or []
    return stated + f" (vehicle{'s' * (len(whose) > 1)} {', '.join(map(str, whose))})" * bool(whose)
