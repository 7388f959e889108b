"""The warnings of a run or a study, which go before its results."""

from hybridring.errors import InputError
from hybridring.runs.folder import RunFolder
from hybridring.study.folder import StudyFolder


def warnings_of(folder: RunFolder | StudyFolder) -> list[str]:
    try:
        summary = folder.summary or {}
    except InputError as error:
        if isinstance(folder, StudyFolder):
            raise
        return [f"any warnings of this run are lost: {error}"]  # the rest is drawn from its log
    found = summary.get("warnings") or []  # older folders have none
    return list(map(str, found if isinstance(found, list) else [found]))
