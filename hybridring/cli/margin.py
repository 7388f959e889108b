from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from hybridring.cli.common import (
    JsonOption,
    ScenarioArgument,
    SetOption,
    ThresholdOption,
    print_json,
    print_lines,
    progress_bar,
)
from hybridring.cli.warnings import collecting_notices, print_warnings, with_notices
from hybridring.errors import InputError

FIGURE = "margin.png"


def command(
    source: ScenarioArgument,
    vary: Annotated[
        list[str],
        typer.Option(metavar="KEY=LOW:HIGH", help="The scenario key to search, and the ends of its range."),
    ],
    name: Annotated[
        str,
        typer.Option(
            "--property",
            metavar="NAME",
            help="The requirement: one of the scenario's [[properties]], string_stable, "
            "spacing_error_stable, head_to_tail_stable, formed, or one that `audit` checks. Some are named "
            "after the failure, so `collision` requires that there is none.",
        ),
    ] = "collision",
    seeds: Annotated[
        int, typer.Option(metavar="N", help="A value passes only if it does with each of this many seeds.")
    ] = 1,
    tolerance: Annotated[
        float | None,
        typer.Option(
            metavar="WIDTH",
            help="Locate the boundary to within this width, in SI units. Default: 1/500 of the range.",
        ),
    ] = None,
    over: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=VALUES",
            help="Repeat the search at each value of a second key, and plot the boundary.",
        ),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="PATH",
            help="The file or folder for the figure of --over. Default: a new folder under logs/.",
        ),
    ] = None,
    thresholds: ThresholdOption = None,
    overrides: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Find how far a key can go before a collision or another failure."""
    from hybridring.cli.margin_text import describe, describe_curve
    from hybridring.forensics.properties.thresholds import parse_thresholds
    from hybridring.scenario.loading import load
    from hybridring.study.margin import Question, margin
    from hybridring.study.margin.curve import margins
    from hybridring.study.values import parse_vary

    (key, low, high), second = _range(vary), parse_vary(over or [])
    _require_unsearched(overrides, key)
    if out and not second:
        raise InputError("--out: is for the figure of --over; add --over KEY=VALUES, or remove --out")
    figure = out and _figure_path(out)
    with collecting_notices() as told, progress_bar("searching") as progress:
        scenario, bounds = load(source, overrides), parse_thresholds(thresholds)
        question = Question(key, low, high, name, seeds, bounds, tolerance)
        result: Any = (
            margins(scenario, question, second, progress, overrides)
            if second
            else margin(scenario, question, progress)
        )
    fields = asdict(result) | {"warnings": with_notices(result.warnings, told)}
    if second:
        from hybridring.report.figures.layout import save
        from hybridring.report.figures.margin import draw_margins
        from hybridring.runs.creation import new_folder

        figure = figure or new_folder(f"{scenario.name}-margin") / FIGURE
        fields["figure"] = str(save(draw_margins(result, scenario), figure))
    if as_json:
        print_json(fields)
        return
    print_warnings(result.warnings, told)
    print_lines([*describe_curve(result), f"The figure is in {figure}."] if second else describe(result))


def _range(vary: list[str]) -> tuple[str, Any, Any]:
    from hybridring.scenario.toml_text import parse_value

    if len(vary) > 1:
        raise InputError("--vary: margin searches one key; give a second as --over KEY=VALUES")
    key, _, ends = (part.strip() for part in vary[0].partition("="))
    if not key or ends.count(":") != 1:
        raise InputError(f"--vary {vary[0]}: write KEY=LOW:HIGH, such as v2v.latency=0:500ms")
    low, high = map(parse_value, ends.split(":"))
    return key, low, high


def _require_unsearched(overrides: list[str] | None, key: str) -> None:
    from hybridring.scenario.overrides import as_mapping, split_key

    path = split_key(key)
    for setting in as_mapping(overrides):
        if split_key(setting)[: len(path)] == path:
            raise InputError(f"--set {setting}: has no effect, since --vary searches {key}; leave it out")


def _figure_path(out: Path) -> Path:
    """Checked before the search, which can take long."""
    from hybridring.report.figures.layout import format_of
    from hybridring.report.output import require_replaceable

    path = out if out.suffix and not out.is_dir() else out / FIGURE
    format_of(path)
    require_replaceable(path)
    return path
