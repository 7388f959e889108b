from hybridring.cli.common import (
    JsonOption,
    ScenarioArgument,
    SetOption,
    VaryOption,
    print_json,
    print_lines,
    progress_bar,
)
from hybridring.cli.warnings import collecting_notices, print_warnings, with_notices


def command(
    source: ScenarioArgument,
    vary: VaryOption = None,
    overrides: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Predict string stability, minimum headway and capacity by linear theory."""
    from hybridring.cli.analyze_text import describe, describe_grid
    from hybridring.scenario.loading import load
    from hybridring.theory.analysis import analyze

    with collecting_notices() as told:
        if vary:
            from hybridring.study.grid_analysis import analyze_grid
            from hybridring.study.values import parse_vary

            with progress_bar("analysing") as progress:
                figures = analyze_grid(load(source, overrides), parse_vary(vary), overrides, progress)
        else:
            figures = analyze(load(source, overrides))
    if as_json:
        print_json(figures | {"warnings": with_notices(figures["warnings"], told)})
        return
    print_warnings(figures["warnings"], told)
    print_lines([describe_grid(figures) if vary else describe(figures)])
