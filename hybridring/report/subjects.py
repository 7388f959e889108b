"""Opens the folders that `report` and `plot` are given."""

import re
from collections.abc import Sequence
from pathlib import Path

from hybridring import limits
from hybridring.errors import InputError
from hybridring.runs.folder import RunFolder
from hybridring.study.folder import StudyFolder, is_study

_MOST_RUNS = 12


def open_folders(*named: Path | None) -> tuple[list[RunFolder], list[StudyFolder]]:
    """Runs or studies: one of the two lists is empty."""
    paths = [path for path in named if path is not None]
    runs = [RunFolder(path) for path in paths if not is_study(path)]
    studies = [StudyFolder(path) for path in paths if is_study(path)]
    if runs and studies:
        raise InputError(
            f"{studies[0].path} is a study and {runs[0].path} is a run; name folders of one kind"
        )
    if runs[_MOST_RUNS:]:
        raise InputError(f"{runs[_MOST_RUNS].path}: no figure overlays more than {_MOST_RUNS} runs; name fewer")
    return runs, studies


def listed(options: Sequence[str] | None) -> list[str]:
    """The values of a repeatable option, each of which may be a list with commas."""
    return [part.strip() for option in options or () for part in option.split(",")]


def parse_vehicles(options: Sequence[str] | None) -> list[int] | None:
    vehicles: list[int] = []
    for part in listed(options):
        ends = [int(end) for end in part.split("-")] if re.fullmatch(r"\d{1,9}(-\d{1,9})?", part) else [1, 0]
        if ends[0] > ends[-1]:
            raise InputError(f"--vehicles {part}: write numbers and rising ranges, such as 1,3,6-8")
        vehicles += range(ends[0], ends[-1] + 1)[: limits.VEHICLES]
    return vehicles or None
