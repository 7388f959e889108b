"""Opens the folders that `report` and `plot` are given."""

import re
from collections.abc import Sequence
from pathlib import Path

from hybridring import limits
from hybridring.errors import InputError
from hybridring.report.cast import cast_of
from hybridring.runs.folder import RunFolder
from hybridring.study.folder import StudyFolder
from hybridring.study.header import is_study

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
        raise InputError(
            f"{runs[_MOST_RUNS].path}: no figure overlays more than {_MOST_RUNS} runs; name fewer"
        )
    return runs, studies


def listed(options: Sequence[str] | None) -> list[str]:
    """The values of a repeatable option, each of which may be a list with commas."""
    return [part.strip() for option in options or () for part in option.split(",")]


def parse_vehicles(options: Sequence[str] | None, run: RunFolder) -> list[int] | None:
    """A record's vehicle may be given by its name, unless that is the number of one."""
    taken = set(map(str, range(1, run.count + 1)))
    numbers = {name: vehicle for vehicle, name in enumerate(cast_of(run).names, 1) if name not in taken}
    vehicles: list[int] = []
    for part in (part for one in options or () for part in ([one] if one in numbers else listed([one]))):
        if part in numbers:
            vehicles.append(numbers[part])
            continue
        ends = [int(end) for end in part.split("-")] if re.fullmatch(r"\d{1,9}(-\d{1,9})?", part) else [1, 0]
        if ends[0] > ends[-1]:
            named = f", or names such as {next(iter(numbers))!r}" if numbers else ""
            raise InputError(f"--vehicles {part}: write numbers and rising ranges, such as 1,3,6-8{named}")
        vehicles += range(ends[0], ends[-1] + 1)[: limits.VEHICLES]
    return vehicles or None
