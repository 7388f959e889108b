"""The user's own properties, as a page words them."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from pydantic import TypeAdapter, ValidationError

from hybridring.errors import InputError
from hybridring.forensics.wording import counted, seconds
from hybridring.monitoring.verdict import FAILED, HELD, UNDECIDED, Verdict, is_untriggered, verdict_of
from hybridring.report.run_data.run import RunData
from hybridring.report.style import with_minus
from hybridring.runs.folder import RunFolder
from hybridring.scenario.properties import Property

UNTRIGGERED = "never triggered"  # it has held, but has tested nothing
_ORDER = (FAILED, UNDECIDED, UNTRIGGERED, HELD)
_VERBS = {UNDECIDED: ("is ", "are "), UNTRIGGERED: ("was ", "were ")}
_NAMED = 3  # of each outcome in the headline


class PropertyRow(NamedTuple):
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


def property_rows(run: RunData, verdicts: Mapping[str, Verdict]) -> list[PropertyRow]:
    """The worst outcomes first."""
    missing = verdict_of(UNDECIDED, "summary.json has no verdict on it; `hybridring audit` judges it")
    tables = [] if run.folder.imported else run.folder.scenario.properties
    rows = [_row(table, verdicts.get(table.name, missing)) for table in tables]
    return sorted(rows, key=lambda row: _ORDER.index(row.outcome))


def stored_verdicts(folder: RunFolder) -> dict[str, Verdict]:
    """Those of the summary, where there is no time for an audit."""
    with suppress(InputError, ValidationError):
        return TypeAdapter(dict[str, Verdict]).validate_python((folder.summary or {}).get("properties"))
    return {}


def headline(rows: Sequence[PropertyRow]) -> str:
    sentences: list[str] = []
    for outcome in _ORDER:
        names = [row.name for row in rows if row.outcome == outcome]
        if not names or (outcome == HELD and sentences):
            continue
        if names[_NAMED:]:
            names[_NAMED:] = [counted(len(names) - _NAMED, "other")]
        one, several = _VERBS.get(outcome, ("", ""))
        if names[1:]:
            sentences.append(f"The properties {', '.join(names[:-1])} and {names[-1]} {several}{outcome}.")
        else:
            sentences.append(f"The property {names[0]} {one}{outcome}.")
    return " ".join(sentences)


def _row(table: Property, found: Verdict) -> PropertyRow:
    outcome = UNTRIGGERED if is_untriggered(found) else found["verdict"]
    margin = "" if found["margin"] is None else with_minus(f"{found['margin']:z.4g}")
    text = found["text"].rstrip(".") + "."
    return PropertyRow(table.name, _requirement(table), outcome, margin, found["vehicle"], found["t"], text)


def _requirement(table: Property) -> str:
    stated = f"always {table.always}"
    if table.within is not None:
        stated = f"after {table.after}, within {seconds(table.within)}, holds {table.holds}"
    if not table.vehicles:
        return stated
    return (
        f"{stated} ({'vehicles' if table.vehicles[1:] else 'vehicle'} {', '.join(map(str, table.vehicles))})"
    )
