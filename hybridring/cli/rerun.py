from pathlib import Path
from typing import Annotated

import typer

from hybridring.cli.common import (
    AllowImportOption,
    JsonOption,
    note,
    print_json,
    print_lines,
    printable,
    progress_bar,
)
from hybridring.cli.out_folder import OutOption, out_folder


def command(
    path: Annotated[Path, typer.Argument(metavar="STUDY", help="A folder that `sweep` wrote.")],
    row: Annotated[
        int, typer.Argument(metavar="ROW", help="A number from the `row` column of its results.csv.")
    ],
    out: OutOption = None,
    allow_import: AllowImportOption = False,
    as_json: JsonOption = False,
) -> None:
    """Simulate one row of a sweep again, and keep its full run folder."""
    from hybridring.cli.run_summary import describe
    from hybridring.study.folder import StudyFolder
    from hybridring.study.provenance import contrasted, differences, environment
    from hybridring.study.rerun import rerun

    study = StudyFolder(path)
    ran_with = study.header.versions | (study.result_of(row).get("versions") or {})
    if changed := differences(environment(), ran_with):
        how = printable(contrasted(changed, ran_with))
        note(f"This run uses {how}, so its figures may differ from those of the row.")
    with (
        out_folder(out, f"{study.scenario.name}-row-{row}") as folder,
        progress_bar("simulating") as progress,
    ):
        run = rerun(study, row, folder, allow_import, progress)
    if as_json:
        print_json((run.summary or {}) | {"folder": str(folder)})
    else:
        print_lines([describe(run)])
    if problem := (run.summary or {}).get("problem"):
        note(problem)
