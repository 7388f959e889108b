"""The what-if of an imported run: its leader drives as recorded, and the others follow under a controller."""

from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from hybridring.forensics.replay.growth import about_growth
from hybridring.forensics.replay.outcome import Replayed
from hybridring.forensics.replay.record_scenario import about_gaps, record_scenario
from hybridring.forensics.replay.rerun import record_origin, stored_like
from hybridring.runs.folder import RunFolder
from hybridring.runs.imported import Imported
from hybridring.runs.progress import Progress
from hybridring.scenario.loading import Source
from hybridring.simulation.runner import Simulation


def replay_record(
    run: RunFolder,
    imported: Imported,
    source: Source | None,
    changes: Mapping[str, Any],
    out: Path | None,
    progress: Progress | None,
) -> Replayed:
    file = imported.source
    record = {"names": imported.names, "ring": None, "source": file.name, "digest": file.digest}
    with TemporaryDirectory(prefix="hybridring-") as scratch:
        scenario, notes = record_scenario(run, imported, source, changes, Path(scratch))
        what_if = Simulation(stored_like(run, scenario), origin=record_origin(record, {})).into(out, progress)
    if unsettled := about_gaps(scenario):
        notes.append(unsettled)
    return Replayed(what_if, True, "record", [*notes, *about_growth(run, what_if, bool(unsettled))])
