"""Writes a study folder. The journal is the record; the tables and the summary are made from it."""

import csv
import errno
import io
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import orjson

from hybridring.errors import InputError
from hybridring.notices import tell
from hybridring.runs.creation import require_unused
from hybridring.runs.spreadsheet import safe_cell
from hybridring.study.columns import TEXTS, Row
from hybridring.study.design import renumbered
from hybridring.study.folder import StudyFolder
from hybridring.study.header import CSV, HEADER, JOURNAL, PARQUET, SUMMARY, is_study
from hybridring.study.sweep.planning import Plan

LOCK, PARTIAL = ".lock", ".partial"
_NO_LOCKS = (errno.ENOLCK, errno.ENOTSUP, errno.EOPNOTSUPP, errno.ENOSYS, errno.EINVAL)
_INDENTED = orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE


def require_ours(folder: Path, plan: Plan) -> None:
    """Refuses a folder that is neither unused nor this same study's."""
    if not is_study(folder):
        if not (folder.is_dir() and {path.name for path in folder.iterdir()} <= {LOCK, PARTIAL}):
            require_unused(folder)
        return
    there, here = StudyFolder(folder).header, plan.header
    parts = {"scenario": "scenario", "vary": "varied keys", "files": "data files or law"}
    if differing := [text for name, text in parts.items() if getattr(there, name) != getattr(here, name)]:
        raise InputError(
            f"{folder}: holds another study, which differs in its {' and '.join(differing)}; "
            "give --out a new folder, or repeat the original command to resume"
        )
    if (begun := there.versions.get("hybridring", "unknown")) != here.versions["hybridring"]:
        raise InputError(
            f"{folder}: was begun with hybridring version {begun}, and this is version "
            f"{here.versions['hybridring']}; resume with that version, or give --out a new folder"
        )
    if here.seeds < there.seeds:
        raise InputError(
            f"{folder}: holds another study, with {there.seeds} seeds, and seeds can only be added; "
            f"give --seeds {there.seeds} or more, or give --out a new folder"
        )


@contextmanager
def claimed(folder: Path, plan: Plan) -> Iterator[StudyFolder]:
    """The folder, made or resumed, and kept from every other sweep."""
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / LOCK).open("ab") as lock:
        _hold(lock.fileno(), folder)
        require_ours(folder, plan)
        if not is_study(folder):
            _replace(folder / HEADER, orjson.dumps(plan.header.model_dump(), option=_INDENTED))
        plan.unpack(folder)
        if (study := StudyFolder(folder)).design.seeds < plan.header.seeds:
            _add_seeds(study, plan.header.seeds)
        yield StudyFolder(folder)


def _add_seeds(study: StudyFolder, seeds: int) -> None:
    """Numbers the rows as a study begun with these seeds does. A kill after any step leaves it sound."""
    before = study.design.seeds
    lines = [one | {"row": renumbered(one["row"], before, seeds), "seeds": seeds} for one in study.results]
    _replace(study.path / JOURNAL, b"".join(orjson.dumps(line) + b"\n" for line in lines))
    for name in (CSV, PARQUET, SUMMARY):  # their row numbers must not outlast the old header
        (study.path / name).unlink(missing_ok=True)
    _replace(
        study.path / HEADER, orjson.dumps(study.header.model_dump() | {"seeds": seeds}, option=_INDENTED)
    )
    publish(StudyFolder(study.path))
    tell(f"Going from {before} to {seeds} seeds. Finished rows are kept.")
    if study.design.cell_count > 1:
        tell("Their row numbers change, so look up a row for `rerun` in the new results.csv.")


def _hold(descriptor: int, folder: Path) -> None:
    """The system drops this lock when the process ends, so a killed sweep leaves none."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        raise InputError(
            f"{folder}: another sweep is writing it; wait for it, or give another --out"
        ) from None
    except OSError as error:
        if error.errno not in _NO_LOCKS:
            raise
        tell(f"The file system of {folder} has no locks, so make sure that no other sweep writes there.")


@contextmanager
def recording(study: StudyFolder, kept: list[Row]) -> Iterator[Callable[[Row], None]]:
    """Yields what records a result. results.csv grows with the journal, and is sorted by `publish`."""
    _replace(study.path / CSV, _table(study, kept))
    with (study.path / JOURNAL).open("a+b") as journal, (study.path / CSV).open("ab") as table:
        journal.seek(0)
        journal.truncate(journal.read().rfind(b"\n") + 1)  # drops a line that a kill cut off

        def record(result: Row) -> None:
            journal.write(orjson.dumps(result, option=orjson.OPT_APPEND_NEWLINE))
            journal.flush()
            table.write(_lines([_cells(study.row_of(result))]))
            table.flush()

        yield record


def publish(study: StudyFolder) -> None:
    _replace(study.path / CSV, _table(study, study.rows))
    _replace(study.path / PARQUET, _parquet(study))
    _replace(study.path / SUMMARY, orjson.dumps(study.summary, option=_INDENTED))


def _table(study: StudyFolder, rows: list[Row]) -> bytes:
    return _lines([study.columns, *map(_cells, rows)])


def _cells(row: Row) -> Iterable[Any]:
    """A row's warnings go on one line, so that tools that count lines count rows."""
    return (row | {"warnings": row["warnings"] and row["warnings"].replace("\n", " ")}).values()


def _lines(rows: Iterable[Iterable[Any]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(map(safe_cell, row) for row in rows)
    return text.getvalue().encode()


def _parquet(study: StudyFolder) -> bytes:
    import pyarrow as pa
    import pyarrow.parquet as pq

    kinds = study.types | {"row": int, "seed": int, "status": str, "error": str} | dict.fromkeys(TEXTS, str)
    for axis in study.design.axes:
        found = set(map(type, axis.labels))
        kinds[axis.key] = found.pop() if len(found) == 1 else float if found == {int, float} else str
    arrow = {bool: pa.bool_(), int: pa.int64(), float: pa.float64(), str: pa.string()}
    columns = {
        name: pa.array(
            [None if r[name] is None else kinds[name](r[name]) for r in study.rows], arrow[kinds[name]]
        )
        for name in study.columns
    }
    pq.write_table(pa.table(columns), buffer := io.BytesIO())
    return buffer.getvalue()


def _replace(path: Path, content: bytes) -> None:
    """A reader, or a kill, finds the old file or the new one whole."""
    path.with_name(PARTIAL).write_bytes(content)
    os.replace(path.with_name(PARTIAL), path)
