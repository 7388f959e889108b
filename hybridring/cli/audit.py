import json
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hybridring.cli.common import (
    AllowImportOption,
    JsonOption,
    RunArgument,
    ThresholdOption,
    print_lines,
    table,
)
from hybridring.cli.verdicts import verdict_table

if TYPE_CHECKING:
    from hybridring.forensics.audit import Audit

SHOWN_PER_RULE = 10


def command(
    path: RunArgument,
    require: Annotated[
        list[str] | None,
        typer.Option(
            metavar="PROPERTY",
            help="Make its warnings violations: time_to_collision, comfort, speed_limit, chattering, "
            "stale_links, formation_deadline, one of your own, or all. Repeatable.",
        ),
    ] = None,
    threshold: ThresholdOption = None,
    properties: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="A TOML file of more properties to judge. Repeatable."),
    ] = None,
    allow_import: AllowImportOption = False,
    as_json: JsonOption = False,
) -> None:
    """Check a log against the supervisor's rules and the safety properties."""
    from hybridring.forensics.audit import audit
    from hybridring.forensics.properties import parse_thresholds
    from hybridring.runs.folder import RunFolder

    result = audit(
        RunFolder(path), parse_thresholds(threshold), require or (), properties or (), allow_import
    )
    print_lines([json.dumps(result.as_dict(), indent=2)] if as_json else _report(result))
    if not result.ok:
        raise typer.Exit(1)


def _report(result: "Audit") -> Iterator[str]:
    from hybridring.forensics.wording import counted, seconds

    severities = {finding.rule: finding.severity for finding in result.findings}
    totals = (
        counted(sum(count for rule, count in result.counts.items() if severities[rule] == kind), kind)
        for kind in ("violation", "warning")
    )
    verdict = "PASSED" if result.ok else "FAILED" if result.complete else "INCOMPLETE"
    extent = f"{counted(result.lines, 'line')}, up to {seconds(result.end_time)}"
    undecided = [name for name, one in result.properties.items() if one["verdict"] == "undecided"]
    caveat = f" Undecided: {', '.join(undecided)}." if undecided else ""
    yield f"{verdict}: {', '.join(totals)} in {extent}.{caveat}"
    if result.properties:
        yield ""
        yield from verdict_table(result.properties)
    if result.findings:
        yield from _findings(result)
    if result.unchecked:
        yield "\nNot checked"
        yield from (f"  {text}" for text in result.unchecked)
    yield from _modes(result)


def _findings(result: "Audit") -> Iterator[str]:
    rows: list[list[object]] = [["severity", "rule", "t (s)", "vehicle", "line", "finding"]]
    shown = Counter[str]()
    for one in sorted(result.findings, key=lambda finding: finding.severity):
        if shown[one.rule] < SHOWN_PER_RULE:
            shown[one.rule] += 1
            rows.append([one.severity, one.rule, f"{one.t:.3f}", one.vehicle or "-", one.line, one.text])
    yield f"\nFindings\n{table(rows)}"
    for rule, more in (Counter(result.counts) - shown).items():
        yield f"  ... and {more:,} more of {rule}"


def _modes(result: "Audit") -> Iterator[str]:
    figures = ("total", "shortest", "mean", "longest")
    dwell = [
        [mode, times["visits"], *(f"{times[name]:.3f}" for name in figures)]
        for mode, times in result.dwell_times.items()
    ]
    yield f"\nDwell times (s)\n{table([['mode', 'visits', *figures], *dwell])}"
    modes = list(result.dwell_times)
    matrix = [[mode, *(result.transitions[mode][to] for to in modes)] for mode in modes]
    yield f"\nTransitions (from row to column)\n{table([['', *modes], *matrix])}"
