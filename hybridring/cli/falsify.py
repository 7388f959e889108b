from typing import Annotated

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
from hybridring.cli.out_folder import OutOption, out_folder
from hybridring.cli.warnings import collecting_notices, print_warnings, with_notices


def command(
    source: ScenarioArgument,
    name: Annotated[
        str,
        typer.Option(
            "--property",
            metavar="NAME",
            help="The property to violate: one that `audit` checks, or one of the scenario's [[properties]].",
        ),
    ] = "collision",
    seeds: Annotated[
        int, typer.Option(metavar="N", help="Try up to this many seeds, from the scenario's own.")
    ] = 100,
    out: OutOption = None,
    thresholds: ThresholdOption = None,
    overrides: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Find a run that violates a property, and the lost or late messages that cause it.

    It tries one seed after another. Then it repairs as many messages of the first failing run as it can,
    while that still fails. It exits with 1 if it finds such a run.
    """
    from hybridring.cli.falsify_text import describe
    from hybridring.forensics.properties.thresholds import parse_thresholds
    from hybridring.scenario.loading import load
    from hybridring.study.falsify import falsify

    with collecting_notices() as told:
        scenario, bounds = load(source, overrides), parse_thresholds(thresholds)
    with (
        out_folder(out, f"{scenario.name}-counterexample") as folder,
        collecting_notices() as later,
        progress_bar("searching and shrinking") as progress,
    ):
        result = falsify(scenario, name, seeds, folder, bounds, progress)
    if as_json:
        fields = {key: value for key, value in vars(result).items() if key != "run"}
        fields["from_leader"] = result.from_leader()
        print_json(
            fields | {"warnings": with_notices(result.warnings, told), "folder": result.run and str(folder)}
        )
    else:
        print_warnings(result.warnings, told + later)
        print_lines(describe(result, folder))
    if result.run:
        raise typer.Exit(1)
