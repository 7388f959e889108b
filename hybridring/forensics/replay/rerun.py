"""The steps that a verification and a what-if share: read the log's fates, and simulate with them."""

import math
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from hybridring.errors import InputError
from hybridring.forensics.replay.comparison import Comparison
from hybridring.forensics.replay.logged_fates import read_recording
from hybridring.forensics.replay.outcome import Replayed
from hybridring.network.fates import Network, Recorded
from hybridring.runs.compression import compression_of
from hybridring.runs.corrections import CORRECTIONS, uncorrected
from hybridring.runs.folder import RunFolder
from hybridring.runs.format import Event
from hybridring.runs.progress import Progress, part_of, reporting_to
from hybridring.scenario.files import DATA, file_digest, file_tables
from hybridring.scenario.schema import Scenario
from hybridring.simulation.gauges.amplification import WITHHELD
from hybridring.simulation.runner import Origin, Simulation

_READING_SHARE = {"compiled": 0.45, "scipy": 0.02}  # of a replay's time, roughly


class Rerun:
    """`notes` gathers what the user should know of the result."""

    def __init__(
        self, run: RunFolder, out: Path | None, progress: Progress | None, omit: Collection[str]
    ) -> None:
        self.run, self._out, self._omit = run, out, omit
        self._seed = run.header["network"].get("seed")
        if type(self._seed) is not int or self._seed < 0:
            raise InputError(f"{run.log}: line 1: network.seed is not a seed; restore the original log")
        self.has_messages = run.scenario.output.log != "switches"
        share = _READING_SHARE[run.scenario.integrator] if self.has_messages else 0.0
        self._reading, self._simulating = part_of(progress, 0, share), part_of(progress, share, 1)
        self._uncorrected = uncorrected(run.header, run.scenario)
        self.notes: list[str] = []
        if not self.has_messages:
            self.notes.append(
                "The log is at level switches and holds no messages, so their delays and losses are drawn "
                "from its seed."
            )
        self.notes += [
            f"The log has the model of version 0.1.0, in which {CORRECTIONS[name]}. That has been corrected, "
            "but the replay repeats it; run the scenario again for the corrected result."
            for name in self._uncorrected
        ]

    def read(
        self, before: Mapping[str, float] | None = None, kept_from: float = math.inf
    ) -> tuple[dict[str, Recorded], Event]:
        """As `read_recording`."""
        return read_recording(reporting_to(self.run, self._reading), before, kept_from)

    def network(self, recording: Mapping[str, Recorded], **more: Any) -> Network:
        return Network(self._seed, recording, uncorrected=self._uncorrected, **more)

    def simulate(
        self,
        scenario: Scenario,
        network: Network,
        *,
        what_if: bool,
        comparison: Comparison | None = None,
        until: float | None = None,
    ) -> Replayed:
        simulation = Simulation(stored_like(self.run, scenario), network, origin_of(self.run, scenario))
        simulation.text_takers += [comparison.take] if comparison else []
        folder = simulation.into(self._out, self._simulating, until, self._omit)
        source = "log" if self.has_messages else "seed"
        if comparison is None:
            return Replayed(folder, what_if, source, self.notes)
        comparison.finish()
        return Replayed(
            folder,
            what_if,
            source,
            [*self.notes, *comparison.notes()],
            verified=not comparison.mismatch,
            exact=comparison.exact,
            events=comparison.matched,
            mismatch=comparison.mismatch,
        )


def stored_like(run: RunFolder, scenario: Scenario) -> Scenario:
    """A replay's log is compressed as the run's is, unless the user has chosen."""
    if "compression" in scenario.output.model_fields_set:
        return scenario
    output = scenario.output.model_copy(update={"compression": compression_of(run.log)})
    return scenario.model_copy(update={"output": output})


def origin_of(run: RunFolder, scenario: Scenario) -> Origin:
    record = run.header.get("record") if scenario.fleet.count == run.count else None
    return record_origin(record, run.header["data_files"]) if record else Origin(run.header["data_files"])


def record_origin(record: Any, data_files: Mapping[str, str]) -> Origin:
    """For an imported run's what-if. It starts as recorded, so advice on a better start does not apply."""
    return Origin(data_files, {"record": record}, muted_warnings=(WITHHELD,))


def require_same_data(run: RunFolder, scenario: Scenario) -> None:
    for table in file_tables(scenario.model_dump()):
        path = Path(table["file"])
        kept = path.parent == run.path.absolute() / DATA and path.is_file()
        if kept and file_digest(path) != run.header["data_files"].get(f"{DATA}/{path.name}"):
            fix = "restore it, or name another with --set"
            raise InputError(f"{path}: is not the file that the run used; {fix}")
