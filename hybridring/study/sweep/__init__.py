"""Runs a grid of scenarios, times seeds, into a study folder."""

import os
from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from hybridring.errors import InputError
from hybridring.notices import tell
from hybridring.runs.progress import Progress
from hybridring.scenario.overrides import Overrides
from hybridring.scenario.schema import Scenario
from hybridring.study.columns import FAILED, Row
from hybridring.study.design import Design
from hybridring.study.folder import StudyFolder
from hybridring.study.grid import require_count
from hybridring.study.provenance import contrasted, differences, environment, require_same_package
from hybridring.study.sweep.cluster import connected, on_cluster
from hybridring.study.sweep.failures import require_a_result, true_cause
from hybridring.study.sweep.planning import plan
from hybridring.study.sweep.processes import in_processes, usable_cores
from hybridring.study.sweep.writing import claimed, publish, recording, require_ours


def sweep(
    scenario: Scenario,
    vary: Mapping[str, Sequence[Any]],
    out: str | os.PathLike[str],
    seeds: int = 1,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    settings: Overrides | None = None,
) -> StudyFolder:
    """Runs the rows that `out` still lacks. A key's values may also be text, as `--vary` takes them.

    `progress` gets the share of rows done, at the start and after each row. `settings` are the overrides
    that made `scenario`, for a check that the grid leaves them in force.
    """
    if jobs is not None:
        require_count("--jobs", jobs)
        if scheduler is not None:
            raise InputError("--jobs counts local processes, and --scheduler uses none; give one of the two")
    planned, folder = plan(scenario, vary, seeds, settings), Path(out)
    require_ours(folder, planned)
    if scheduler is not None and planned.local_laws:
        raise InputError(
            "controller.law: a cluster cannot import this script or notebook; move the law to a file"
        )
    with ExitStack() as stack:
        client = None if scheduler is None else stack.enter_context(connected(scheduler))
        study = stack.enter_context(claimed(folder, planned))
        kept = [row for row in study.rows if row["status"] != FAILED]
        total, done = study.design.run_count, {row["row"] for row in kept}
        rows = [row for row in range(1, total + 1) if row not in done]
        if client:
            results = on_cluster(client, planned, rows)
        elif not planned.local_laws:
            results = in_processes(planned, rows, jobs or usable_cores())
        else:
            results = _in_this_process(
                study.design._replace(law_classes=planned.local_laws), study.path, rows
            )
        report = progress or (lambda share: None)
        try:
            with recording(study, kept) as record, closing(results):
                report(len(done) / total)
                for count, result in enumerate(_for_journal(results, study.header.versions), len(done) + 1):
                    record(result)
                    report(count / total)
        finally:
            publish(study := StudyFolder(folder))
    require_a_result(study.rows, folder)
    study.design = study.design._replace(law_classes=planned.local_laws)
    return study


def _for_journal(results: Iterable[Row], begun_with: Mapping[str, str]) -> Iterator[Row]:
    """The results as the journal keeps them: of a worker's `versions`, only those unlike the study's."""
    told = set()
    for result in results:
        require_same_package("a worker", found := result.pop("versions", {}), begun_with)
        if differing := differences(found, begun_with):
            result["versions"] = differing
            if (how := contrasted(differing, begun_with)) not in told:
                told.add(how)
                tell(f"Rows are being run with {how}. The study records which rows.")
        yield result | {"error": true_cause(result["error"])} if result.get("error") else result


def _in_this_process(design: Design, folder: Path, rows: list[int]) -> Generator[Row, None, None]:
    from hybridring.study.measuring import run_row

    return (run_row(design, row, folder) | {"versions": environment()} for row in rows)
