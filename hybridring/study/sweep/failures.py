"""Why rows gave no result, in terms that fit a sweep."""

import re
from collections import Counter
from pathlib import Path

from hybridring.errors import InputError
from hybridring.study.columns import Row
from hybridring.study.header import CSV

# Planning has imported the law already, so advice on where its module must lie would mislead.
_IMPORT_ADVICE = re.compile(r"; the module must run, and lie beside.*", re.DOTALL)
_LEFT_BEHIND = re.compile(r"FileNotFoundError|No such file|ModuleNotFoundError")


def true_cause(error: str) -> str:
    cause = _IMPORT_ADVICE.sub("", error.removeprefix("InputError: "))
    if _LEFT_BEHIND.search(cause) and ("cannot import" in cause or "STUDY" in cause):
        return (
            f"{cause.removesuffix('; correct the law')}; a sweep runs a copy of the law's Python source, "
            "without the files beside it, so put their content in a module that the law imports, "
            "or open them by an absolute path"
        )
    return cause


def require_a_result(rows: list[Row], folder: Path) -> None:
    if all(row["error"] for row in rows):
        cause, count = Counter(row["error"] for row in rows).most_common(1)[0]
        which = "" if count == len(rows) else f" ({count} of {len(rows)} in this way)"
        raise InputError(
            f"every run of the sweep failed{which}: {cause.rstrip('.')}.\n"
            f"Each row's error is in {folder / CSV}. After a change to the scenario or its law, "
            "give --out a new folder."
        )
