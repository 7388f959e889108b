"""Runs a scenario into a folder."""

import signal
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from itertools import count
from pathlib import Path
from typing import Any

import orjson

from hybridring.network.fates import Network
from hybridring.runs.creation import copy_data_files, require_unused, versions
from hybridring.runs.format import FORMAT, LOG, SUMMARY
from hybridring.runs.writer import EventLog
from hybridring.scenario.files import check_files
from hybridring.scenario.loading import resolved
from hybridring.scenario.ring import vehicle_specs
from hybridring.scenario.schema import Scenario
from hybridring.simulation.assembly import assemble
from hybridring.simulation.clock import Phase, Process
from hybridring.simulation.ring import Ring
from hybridring.simulation.sampling import sampling
from hybridring.simulation.summary import summarise
from hybridring.simulation.world import World
from hybridring.units import nanoseconds

EVENTS_PER_PULSE = 8_000  # between two rounds of flushing, progress and looking for Ctrl-C


class Simulation:
    """Making one does all that can refuse the scenario, and writes nothing. It runs once.

    `known_files` are the data files' digests in the run that is being replayed.
    """

    def __init__(
        self, scenario: Scenario, network: Network | None = None, known_files: dict[str, str] | None = None
    ) -> None:
        self._scenario, self._known_files = scenario, known_files or {}
        self._network = network or Network(scenario.seed)
        check_files(scenario, traces=not self._network.complete)
        self._specs = vehicle_specs(scenario)
        self._engine = assemble(scenario, self._specs)
        self._interrupted = False

    def run(
        self, folder: Path, progress: Callable[[float], None] | None = None, until: float | None = None
    ) -> dict[str, Any]:
        """Writes the run folder and returns the summary. `until` stops it early, as "interrupted".

        Ctrl-C closes the folder properly before KeyboardInterrupt is raised.
        """
        require_unused(folder)
        folder.mkdir(parents=True, exist_ok=True)
        with closing(EventLog(folder / LOG, self._scenario.output.log)) as log, self._deferring_interrupts():
            world = World(self._scenario, self._specs, self._engine, self._network, log)
            ring = Ring(world)
            self._write_header(world, ring, folder)
            end = nanoseconds(self._scenario.duration)
            stop = end if until is None else min(nanoseconds(until), end)
            status = "completed" if stop == end else "interrupted"
            world.clock.call_at(stop, Phase.END.priority(), lambda _: _end(world, status))
            world.clock.process(self._pulse(world, stop, progress))
            with warnings.catch_warnings(), sampling(world, ring, folder):
                warnings.filterwarnings("ignore", "dopri5")  # a failed solve ends the run as diverged
                world.clock.run_until_stopped()
                _catch_up_all(world)
                log.flush()
            summary = summarise(world, ring)
            if world.status == "diverged":
                summary["problem"] = _divergence(world)
            log.finish(world.clock.now, world.status)
            (folder / SUMMARY).write_bytes(orjson.dumps(summary, option=orjson.OPT_INDENT_2) + b"\n")
        if self._interrupted:
            raise KeyboardInterrupt
        return summary

    def _write_header(self, world: World, ring: Ring, folder: Path) -> None:
        document = resolved(self._scenario)
        data_files = copy_data_files(document, folder, self._known_files)
        world.emit(
            "run_started",
            format=FORMAT,
            versions=versions(),
            scenario=document,
            network={"seed": self._network.seed, "what_if": self._network.what_if},
            data_files=data_files,
            initial_modes=[vehicle.mode for vehicle in ring.vehicles],
        )
        world.log.flush()

    def _pulse(self, world: World, stop: int, progress: Callable[[float], None] | None) -> Process:
        period = nanoseconds(EVENTS_PER_PULSE / world.events_per_second) + 1
        for now in count(period, period):
            yield world.clock.until(now, Phase.OBSERVATION.priority(1))
            world.log.flush()
            world.meter.digest()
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


def _catch_up_all(world: World) -> None:
    for index in range(len(world.specs)):
        world.catch_up(index)


def _end(world: World, status: str) -> None:
    _catch_up_all(world)
    world.halt_if_diverged(*range(len(world.specs)))
    world.halt(status)


def _divergence(world: World) -> str:
    index, car = next((index, car) for index, car in enumerate(world.engine.cars) if car.failed)
    if raised := getattr(getattr(car, "own_law", None), "problem", ""):
        return f"controller.law: {raised}, for vehicle {index + 1} after {car.t:g} s; mend the law"
    return (
        f"controller: vehicle {index + 1} diverged after {car.t:g} s; its gains are unstable or too stiff, "
        "or its law gave no number. Check them with `hybridring analyze`"
    )
