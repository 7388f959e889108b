from collections.abc import Iterator
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from hybridring.cli.common import (
    JsonOption,
    ScenarioArgument,
    SetOption,
    ThresholdOption,
    print_json,
    progress_bar,
    table,
)
from hybridring.errors import InputError

if TYPE_CHECKING:
    from hybridring.study.margin import Margin


def command(
    source: ScenarioArgument,
    vary: Annotated[str, typer.Option(metavar="KEY=LOW:HIGH", help="The key, and the range to search.")],
    name: Annotated[
        str, typer.Option("--property", metavar="NAME", help="One of `audit`'s, string_stable or formed.")
    ] = "collision",
    seeds: Annotated[int, typer.Option(metavar="N", help="It must hold in this many runs.")] = 1,
    tolerance: Annotated[
        float | None,
        typer.Option(metavar="WIDTH", help="Of the bracket, in SI. Default: 1/500 of the range."),
    ] = None,
    thresholds: ThresholdOption = None,
    overrides: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Find the largest, or smallest, value of a key at which a property holds."""
    from hybridring.forensics.properties import parse_thresholds
    from hybridring.scenario.loading import load
    from hybridring.scenario.overrides import parse_value
    from hybridring.study.margin import margin

    key, _, ends = (part.strip() for part in vary.partition("="))
    if not key or ends.count(":") != 1:
        raise InputError(f"--vary {vary}: write KEY=LOW:HIGH, such as v2v.latency=0:500ms")
    low, high = map(parse_value, ends.split(":"))
    scenario, bounds = load(source, overrides), parse_thresholds(thresholds)
    with progress_bar("searching") as progress:
        result = margin(scenario, key, low, high, name, seeds, bounds, tolerance, progress)
    if as_json:
        print_json(asdict(result))
    else:
        print("\n".join(_describe(result)))


def _describe(result: "Margin") -> Iterator[str]:
    subject = f"property {result.property}"
    if result.bracket:
        over = f" over {result.seeds} seeds" * (result.seeds > 1)
        yield f"The {result.outcome} {result.key} that keeps {subject}{over} is {result.value:.4g}."
        yield "The boundary lies between {:.6g} and {:.6g}.".format(*result.bracket)
    else:
        verdict = "holds" if result.trials[0].holds else "fails"
        yield f"The {subject} {verdict} at both ends of the range of {result.key}, so it gives no margin."
    if not result.monotone:
        yield "It is NOT MONOTONE: it changes more than once within the range. See the trials."
    everywhere, here = result.theory, result.theory_as_simulated
    if everywhere is not None:
        yield f"Theory: {everywhere:.4g} over all frequencies."
    if here is not None:
        yield f"Theory: {here:.4g} at this sinusoid's frequency, with the sensor's hold."
    if everywhere is not None and (here is None or abs(here - everywhere) > 0.1 * abs(everywhere)):
        yield "To measure that boundary, sway at `analyze`'s peak frequency and shorten sensing.period."
    yield "\nTrials"
    yield table(
        [
            (f"{t.value:.6g}", "holds" if t.holds else f"fails in seed {t.seed}: {t.reason}")
            for t in result.trials
        ]
    )
