"""The folders that `report` and `plot` are given: opening them, their warnings, and the vehicles chosen."""

import re
from collections.abc import Sequence
from pathlib import Path

from hybridring import limits
from hybridring.errors import InputError
from hybridring.report.run_data.fleet import fleet_of
from hybridring.runs.folder import RunFolder
from hybridring.study.folder import StudyFolder
from hybridring.study.header import is_study

_MOST_RUNS = 12


def open_folders(*named: Path | None) -> tuple[list[RunFolder], list[StudyFolder]]:
    """Runs or studies: one of the two lists is empty."""
    paths = [path for path in named if path is not None]
    folders = [RunFolder(path) for path in paths if not is_study(path)]
    studies = [StudyFolder(path) for path in paths if is_study(path)]
    if folders and studies:
        raise InputError(
            f"{studies[0].path} is a study and {folders[0].path} is a run; name folders of one kind"
        )
    if folders[_MOST_RUNS:]:
        raise InputError(
            f"{folders[_MOST_RUNS].path}: no figure overlays more than {_MOST_RUNS} runs; name fewer"
        )
    return folders, studies


def listed(options: Sequence[str] | None) -> list[str]:
    """The values of a repeatable option, each of which may be a list with commas."""
    return [part.strip() for option in options or () for part in option.split(",")]


def parse_vehicles(options: Sequence[str] | None, folder: RunFolder) -> list[int] | None:
    """A record's vehicle may be given by its name, unless that is the number of one."""
    taken = set(map(str, range(1, folder.count + 1)))
    numbers = {name: vehicle for vehicle, name in enumerate(fleet_of(folder).names, 1) if name not in taken}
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


def warnings_of(folder: RunFolder | StudyFolder) -> list[str]:
    try:
        summary = folder.summary or {}
    except InputError as error:
        if isinstance(folder, StudyFolder):
            raise
        return [f"any warnings of this run are lost: {error}"]  # the rest is drawn from its log
    found = summary.get("warnings") or []  # older folders have none
    return list(map(str, found if isinstance(found, list) else [found]))
