"""Runs a scenario into a folder."""

import signal
import threading
import warnings
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import Any

import orjson

from hybridring.network.fates import Network, bypasses_radio
from hybridring.network.latency import check_traces
from hybridring.runs.compression import LOG_NAMES
from hybridring.runs.creation import copy_data_files, require_unused, versions
from hybridring.runs.folder import RunFolder
from hybridring.runs.format import FORMAT, LOG, NEWEST_FORMAT, SUMMARY, TRAJECTORY
from hybridring.runs.progress import Progress
from hybridring.runs.scratch import written_to
from hybridring.runs.writer import EventLog
from hybridring.scenario.files import check_files
from hybridring.scenario.loading import resolved, with_laws
from hybridring.scenario.schema import Scenario
from hybridring.scenario.workload import event_rates
from hybridring.simulation.assembly.model import Model, assemble
from hybridring.simulation.clock import Phase, Process
from hybridring.simulation.radio_figures import KEPT_FATES
from hybridring.simulation.rare_events import RareEvents
from hybridring.simulation.reference import ReferenceScheduler
from hybridring.simulation.scheduler import Scheduler
from hybridring.simulation.summary import summarise
from hybridring.simulation.trajectory import writing_trajectory
from hybridring.simulation.world import World
from hybridring.units import nanoseconds


@dataclass(frozen=True)
class Origin:
    """What a replay takes over from the run that it is made from."""

    data_files: Mapping[str, str] = field(default_factory=dict)  # their digests, by name
    header: Mapping[str, Any] = field(default_factory=dict)  # more fields for the log's first line
    muted_warnings: tuple[str, ...] = ()  # how those begin that do not apply


class Simulation:
    """Making one does all that can refuse the scenario, and writes nothing. It runs once."""

    def __init__(
        self, scenario: Scenario, network: Network | None = None, origin: Origin | None = None
    ) -> None:
        self._scenario, self._origin = with_laws(scenario), origin or Origin()
        self._network = network or Network(scenario.seed)
        check_files(scenario, traces=False)
        if not self._network.complete:
            check_traces(scenario)
        self._model = assemble(self._scenario, self._network)
        self._scheduler = _scheduler_for(self._model)
        self._interrupted = False
        self.text_takers: list[Callable[[bytes], None]] = []  # of the log's lines, as they are written

    def run(
        self,
        folder: Path,
        progress: Progress | None = None,
        until: float | None = None,
        omit: Collection[str] = (),
    ) -> dict[str, Any]:
        """Writes the run folder and returns the summary. `until` stops it early, as "interrupted".

        `omit` may name TRAJECTORY, and LOG, of which only the first line is then stored.
        Ctrl-C closes the folder properly before KeyboardInterrupt is raised.
        """
        require_unused(folder)
        folder.mkdir(parents=True, exist_ok=True)
        end = nanoseconds(self._scenario.duration)
        stop = end if until is None else min(nanoseconds(until), end)
        compression = self._scenario.output.compression
        with (
            closing(EventLog(folder / LOG_NAMES[compression], compression)) as log,
            self._deferring_interrupts(),
        ):
            log.text_takers += self.text_takers
            world = World(self._model, self._scheduler, log)
            with warnings.catch_warnings(), writing_trajectory(world, None if TRAJECTORY in omit else folder):
                warnings.filterwarnings("ignore", "dopri5")  # a failed solve ends the run as diverged
                rare = RareEvents(world)
                if self._scenario.radio and bypasses_radio(self._network.recording):
                    world.warn("radio", KEPT_FATES)
                self._write_header(world, rare, folder)
                log.stores = LOG not in omit
                self._scheduler.start(rare.attend)
                world.clock.process(self._pulse(world, stop, progress))
                _run_until(world, stop, "completed" if stop == end else "interrupted")
                world.flush()
            summary = summarise(world, rare.links.finish(), rare.gauges, rare.monitor)
            muted = self._origin.muted_warnings
            summary["warnings"] = [text for text in summary["warnings"] if not text.startswith(muted)]
            log.finish(world.clock.now, world.status)
            (folder / SUMMARY).write_bytes(orjson.dumps(summary, option=orjson.OPT_INDENT_2) + b"\n")
        if self._interrupted:
            raise KeyboardInterrupt
        if progress:
            progress(1.0)
        return summary

    def into(
        self,
        out: Path | None,
        progress: Progress | None = None,
        until: float | None = None,
        omit: Collection[str] = (),
    ) -> RunFolder:
        """Runs, and opens the folder. Without `out` it is temporary, and lasts as long as the result."""
        run = written_to(out, lambda folder: self.run(folder, progress, until, omit))
        run.law_classes = self._scenario.law_classes
        return run

    def _write_header(self, world: World, rare: RareEvents, folder: Path) -> None:
        document = resolved(self._scenario)
        document["output"].pop("compression", None)  # the log's text is the same however it is stored
        data_files = copy_data_files(document, folder, self._origin.data_files)
        world.logged_changes = document.get("changes", [])
        world.emit(
            "run_started",
            format=NEWEST_FORMAT if self._scenario.radio else FORMAT,
            versions=versions(),
            scenario=document,
            network={"seed": self._network.seed, "what_if": self._network.what_if},
            data_files=data_files,
            initial_modes=[supervision.mode for supervision in rare.supervisions],
            **({"uncorrected": list(world.uncorrected)} if world.uncorrected else {}),
            **self._origin.header,
        )
        world.flush()

    def _pulse(self, world: World, stop: int, progress: Progress | None) -> Process:
        """Flushes the log, reports progress and heeds Ctrl-C, after about equal amounts of work."""
        events_per_second = sum(event_rates(world.scenario, world.specs).values())
        period = nanoseconds(self._scheduler.events_per_pulse / events_per_second) + 1
        for now in count(period, period):
            yield world.clock.until(now, Phase.OBSERVATION.priority(1))
            world.flush()
            world.count_arrivals()
            if progress:
                progress(now / stop)
            if self._interrupted:
                world.halt("interrupted")

    @contextmanager
    def _deferring_interrupts(self) -> Iterator[None]:
        """Holds Ctrl-C back until the next pulse, so that it cannot land inside a write or a solver."""
        in_main_thread = threading.current_thread() is threading.main_thread()
        if not in_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return

        def defer(*_: object) -> None:
            self._interrupted = True
            signal.signal(signal.SIGINT, signal.default_int_handler)  # a second one acts at once

        signal.signal(signal.SIGINT, defer)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)


def _scheduler_for(model: Model) -> Scheduler:
    if model.scenario.integrator == "scipy":
        return ReferenceScheduler(model)
    from hybridring.simulation.compiled.scheduler import CompiledScheduler

    return CompiledScheduler(model)


def _run_until(world: World, stop: int, status: str) -> None:
    """Brings every vehicle to the end. `status` is for a run that nothing halts before `stop`."""
    clock, vehicles = world.clock, world.ring.vehicles
    clock.run(until=world.halted | clock.until(stop, Phase.END.priority()))
    for vehicle in vehicles:
        world.catch_up(vehicle)
    if not world.status and (failed := [vehicle for vehicle in vehicles if vehicle.motion.failed]):
        world.halt_as_diverged(failed[0])
    world.halt(status)
