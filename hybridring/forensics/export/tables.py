"""The trajectory and the events as CSV."""

import csv
import json
from collections.abc import Collection, Iterator
from typing import Any, TextIO

from hybridring.errors import InputError
from hybridring.forensics.flattening import flattened
from hybridring.forensics.trajectory import blocks, instant_count, stored_columns
from hybridring.runs.folder import RunFolder
from hybridring.runs.progress import Progress, passes_over, reporting_instants
from hybridring.runs.spreadsheet import safe_cell

MOST_COLUMNS = 1000  # a run's own events fill under two hundred, beside the constants that its rules read


def write_trajectory(run: RunFolder, file: TextIO, progress: Progress | None) -> None:
    names, writer = stored_columns(run), csv.writer(file)
    own_names = list(map(safe_cell, run.imported.names)) if run.imported else []
    writer.writerow([*map(safe_cell, names), *(["name"] if own_names else [])])
    for block in reporting_instants(blocks(run, names), instant_count(run), progress):
        columns = {name: _cells(block[name].ravel()) for name in names}
        if own_names:
            columns["lead"] = [lead and int(lead) for lead in columns["lead"]]
            columns["name"] = own_names * len(block["t"])
        writer.writerows(zip(*columns.values(), strict=True))


def _cells(column: Any) -> list[Any]:
    values: list[Any] = column.tolist()
    if column.dtype == object:
        return list(map(safe_cell, values))
    # A linear plant has no throttle, and a record may lack anything.
    return [value if value == value else "" for value in values] if (column != column).any() else values


def write_events(
    run: RunFolder, file: TextIO, progress: Progress | None, types: Collection[str] = ()
) -> None:
    """All events, or those of `types`. A first pass finds the columns."""
    for_columns, for_rows = passes_over(run, 2, progress)
    names = dict.fromkeys(["line", "t", "event"])
    for row in _rows(for_columns, types):
        names |= row
        if len(names) > MOST_COLUMNS + (0 if run.imported else len(run.scenario.constants)):
            raise InputError(
                f"{run.log}: line {row['line']}: over {MOST_COLUMNS} fields; restore the original log"
            )
    writer = csv.writer(file)
    writer.writerow(map(safe_cell, names))
    for row in _rows(for_rows, types):
        writer.writerow([_cell(row[name]) if name in row else "" for name in names])


def _rows(run: RunFolder, types: Collection[str]) -> Iterator[dict[str, Any]]:
    for line, event in run.numbered_events(*types):
        # The scenario would add a column for each of its keys.
        shown = {"t": event["t"], "event": event["event"]} if event["event"] == "run_started" else event
        if run.imported and type(number := event.get("vehicle")) is int and 0 < number <= run.count:
            shown = shown | {"name": run.imported.names[number - 1]}
        yield flattened(shown) | {"line": line}


def _cell(value: Any) -> Any:
    return json.dumps(value) if isinstance(value, list | bool) else safe_cell(value)
