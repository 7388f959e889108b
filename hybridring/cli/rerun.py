from pathlib import Path
from typing import Annotated

import typer

from hybridring.cli.common import AllowImportOption, JsonOption, note, print_json, printable, progress_bar


def command(
    path: Annotated[Path, typer.Argument(metavar="STUDY", help="A study folder.")],
    row: Annotated[int, typer.Argument(metavar="ROW", help="The number in results.csv's `row` column.")],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Keep the run here. Default: a new folder under logs/.")
    ] = None,
    allow_import: AllowImportOption = False,
    as_json: JsonOption = False,
) -> None:
    """Turn one row of a study back into its full run folder."""
    from hybridring.cli.run_summary import describe
    from hybridring.runs.creation import new_folder
    from hybridring.study.folder import StudyFolder
    from hybridring.study.provenance import contrasted, differences, environment
    from hybridring.study.rerun import rerun

    study = StudyFolder(path)
    ran_with = study.header.versions | next(
        (r.get("versions") or {} for r in study.results if r["row"] == row), {}
    )
    if changed := differences(environment(), ran_with):
        note(
            printable(f"This runs with {contrasted(changed, ran_with)}, so figures may differ from the row.")
        )
    folder = out or new_folder(f"{study.scenario.name}-row-{row}")
    try:
        with progress_bar("simulating") as progress:
            run = rerun(study, row, folder, allow_import, progress)
    finally:
        if not out and not any(folder.iterdir()):
            folder.rmdir()
    if as_json:
        print_json((run.summary or {}) | {"folder": str(folder)})
    else:
        print(describe(run))
    if problem := (run.summary or {}).get("problem"):
        note(problem)
