"""The user's own properties, as a page words them."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from pydantic import TypeAdapter, ValidationError

from hybridring.errors import InputError
from hybridring.forensics.wording import counted, seconds
from hybridring.monitoring.verdict import FAILED, HELD, UNDECIDED, Verdict, is_untriggered, verdict_of
from hybridring.report.run_data.run import RunData
from hybridring.report.style import label
from hybridring.runs.folder import RunFolder
from hybridring.scenario.properties import Property

UNTRIGGERED = "never triggered"  # it has held, but has tested nothing
_ORDER = (FAILED, UNDECIDED, UNTRIGGERED, HELD)
_NAMED = 3  # of each outcome in the headline, and of the failed ones on the charts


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


def judged(run: RunData, verdicts: Mapping[str, Verdict]) -> list[Judged]:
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


def headline(rows: Sequence[Judged]) -> str:
    sentences: list[str] = []
    for outcome in _ORDER:
        names = [row.name for row in rows if row.outcome == outcome]
        if not names or (outcome == HELD and sentences):
            continue
        verb = {UNDECIDED: ("is ", "are "), UNTRIGGERED: ("was ", "were ")}.get(outcome, ("", ""))
        *first, last = names[:_NAMED] + [counted(len(names) - _NAMED, "other")] * (len(names) > _NAMED)
        many, listed = bool(first), f"{', '.join(first)} and {last}" if first else last
        sentences.append(f"The {'properties' if many else 'property'} {listed} {verb[many]}{outcome}.")
    return " ".join(sentences)


def events(rows: Sequence[Judged], run: RunData) -> Iterator[dict[str, Any]]:
    """For the page's list: each worst moment, and what the audit counts as a finding."""
    for rank, row in enumerate(rows):
        failed, found = row.outcome == FAILED, row.outcome in (FAILED, UNDECIDED)
        if row.t is None and not found:
            continue
        who = f"Vehicle {run.fleet.who(row.vehicle)}: property" if row.vehicle else "Property"
        worst = ", and was at its worst" * (row.outcome != UNDECIDED and bool(row.margin))
        mark = f"{run.tag} {label(row.name, 18)} {'at its worst' if row.margin else 'failed'}".strip()
        yield {
            "kind": "finding" if found else "other",
            "property": row.name,
            "t": run.window[1] if row.t is None else row.t,
            "vehicle": row.vehicle,
            "title": f"{who} {row.name} {row.outcome}{worst}",
            "text": [f"Requirement: {row.requirement}.", f"Result: {row.text}"],
            "severe": failed,
            "mark": mark if failed and rank < _NAMED else None,
        }


def _row(table: Property, found: Verdict) -> Judged:
    outcome = UNTRIGGERED if is_untriggered(found) else found["verdict"]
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
