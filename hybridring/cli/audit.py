from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hybridring.cli.common import (
    AllowImportOption,
    JsonOption,
    RunArgument,
    ThresholdOption,
    json_lines,
    pairs,
    print_lines,
    printable,
    reading,
    table,
)
from hybridring.cli.verdicts import verdict_table

if TYPE_CHECKING:
    from hybridring.forensics.audit import Audit
    from hybridring.forensics.audit.imported import ImportedAudit

SHOWN_PER_RULE, SHOWN_VEHICLES = 10, 30


def command(
    path: RunArgument,
    require: Annotated[
        list[str] | None,
        typer.Option(
            metavar="PROPERTY",
            help="Fail the audit if this property is violated, instead of warning: time_to_collision, "
            "comfort, speed_limit, chattering, stale_links, formation_deadline, one of your own, or all. "
            "Repeatable.",
        ),
    ] = None,
    threshold: ThresholdOption = None,
    properties: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="A TOML file of more properties to judge. Repeatable."),
    ] = None,
    scenario: Annotated[
        str | None,
        typer.Option(
            "--scenario",
            metavar="SCENARIO",
            help="Check an imported run's modes against this scenario's rules.",
        ),
    ] = None,
    mode: Annotated[
        list[str] | None,
        typer.Option(metavar="WORD=MODE", help="The scenario's mode for a recorded word. Repeatable."),
    ] = None,
    allow_import: AllowImportOption = False,
    as_json: JsonOption = False,
) -> None:
    """Check a log against the supervisor's rules and the safety properties."""
    from hybridring.forensics.audit.imported import audit_any
    from hybridring.forensics.properties.thresholds import parse_thresholds
    from hybridring.runs.folder import RunFolder

    bounds, modes = parse_thresholds(threshold), pairs("--mode", mode, "ACC=following")
    with reading(run := RunFolder(path), "auditing"):
        result = audit_any(run, bounds, require or (), properties or (), allow_import, scenario, modes)
    print_lines(json_lines(result.as_dict()) if as_json else _report(result))
    if not result.ok:
        raise typer.Exit(1)


def _report(result: "Audit") -> Iterator[str]:
    from hybridring.forensics.audit.imported import ImportedAudit
    from hybridring.forensics.wording import counted, seconds

    imported = result.imported if isinstance(result, ImportedAudit) else None
    severities = {finding.rule: finding.severity for finding in result.findings}
    totals = (
        counted(sum(count for rule, count in result.counts.items() if severities[rule] == kind), kind)
        for kind in ("violation", "warning")
    )
    verdict = "PASSED" if result.ok else "FAILED" if result.complete else "INCOMPLETE"
    extent = f"{counted(result.lines, 'line')}, up to {seconds(result.end_time)}"
    if imported:
        extent = printable(f"{seconds(imported.duration)} imported from {imported.source.name}")
    undecided = [name for name, one in result.properties.items() if one["verdict"] == "undecided"]
    caveat = f" Undecided: {', '.join(undecided)}." if undecided else ""
    yield f"{verdict}: {', '.join(totals)} in {extent}.{caveat}"
    if result.properties:
        yield ""
        yield from verdict_table(result.properties)
    if result.findings:
        yield from _findings(result, imported.label if imported else str)
    if isinstance(result, ImportedAudit):
        yield from _string(result)
    if result.unchecked:
        yield "\nNot checked"
        yield from (f"  {printable(text)}" for text in result.unchecked)
    if imported and imported.warnings:
        yield "\nWarnings of the import"
        yield from (f"  {printable(text)}" for text in imported.warnings)
    if not imported or imported.modes:
        yield from _modes(result)


def _string(result: "ImportedAudit") -> Iterator[str]:
    rows = [["vehicle", "range (m/s)", "deviation (m/s)", "ratio to the one ahead"]]
    for one in result.string[:SHOWN_VEHICLES]:
        figures = (one[name] for name in ("speed_range", "speed_deviation", "amplification"))
        rows.append(
            [result.imported.label(one["vehicle"]), *("-" if x is None else f"{x:.2f}" for x in figures)]
        )
        if one["withheld"]:
            rows[-1][-1] = f"none: {one['withheld']}"
    yield f"\nSpeed along the string, from the front\n{table(rows)}"
    if (more := len(result.string) - SHOWN_VEHICLES) > 0:
        yield f"  ... and {more:,} more, which --json lists"
    if result.head_to_tail_amplification is not None:
        yield f"  From head to tail the ratio is {result.head_to_tail_amplification:.2f}."


def _findings(result: "Audit", label: Callable[[int], str]) -> Iterator[str]:
    rows: list[list[object]] = [["severity", "rule", "t (s)", "vehicle", "line", "finding"]]
    shown = Counter[str]()
    for one in sorted(result.findings, key=lambda finding: finding.severity):
        if shown[one.rule] < SHOWN_PER_RULE:
            shown[one.rule] += 1
            who = label(one.vehicle) if one.vehicle else "-"
            line = "-" if label is not str and one.line == 1 else one.line  # it was found in the samples
            rows.append([one.severity, one.rule, f"{one.t:.3f}", who, line, one.text])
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
