"""What each stage of a run needs. All of it is built before the run, and lies idle until its stage."""

from dataclasses import dataclass, field
from itertools import pairwise

from hybridring.dynamics.vehicle import Kind, Vehicle
from hybridring.laws.source import reads
from hybridring.scenario.changes import Stage, stage_at, stages
from hybridring.scenario.equilibrium import equilibrium_speed
from hybridring.scenario.fleet import VehicleSpec
from hybridring.scenario.ring import vehicle_specs
from hybridring.scenario.schema import Scenario
from hybridring.scenario.stage_differences import retuned, sends_anew
from hybridring.scenario.topology import Topology
from hybridring.simulation.assembly.kinds import LawChoice, kinds_of
from hybridring.simulation.handlers.ring import FOREVER, Event, Link
from hybridring.supervisor.rulebook import logged_signals


@dataclass(eq=False)
class Setup:
    stage: Stage
    specs: list[VehicleSpec]
    topology: Topology
    logged_signals: list[str]
    equilibrium_speed: float
    kinds: list[Kind]  # of each vehicle's built-in modes
    laws: dict[Kind, LawChoice]
    retuned: list[bool] = field(default_factory=list)  # by vehicle: its law or gains have changed
    sends_anew: bool = True  # the beacon policy starts here
    sends_until: int = FOREVER
    beacons: list[Event] = field(default_factory=list)  # the events of a policy that starts here
    # Templates, from which the vehicles take their neighbours and the links their channels, if those change.
    listeners: list[Vehicle] = field(default_factory=list)
    links: list[Link] = field(default_factory=list)

    @property
    def records(self) -> list[object]:
        return [*self.laws, *self.listeners, *self.links]


def setups_of(scenario: Scenario, forgets_braking: bool) -> list[Setup]:
    setups = [_setup(stage, logged_signals(scenario, stage), forgets_braking) for stage in stages(scenario)]
    for old, new in pairwise(setups):
        new.sends_anew = sends_anew(old.stage.scenario, new.stage.scenario)
        new.retuned = retuned(old.stage.scenario, new.stage.scenario)
        if new.equilibrium_speed != old.equilibrium_speed:  # which another vehicle's change can move
            laws = {choice.law for choice in new.laws.values()}
            readers = {law for law in laws if "equilibrium_speed" in reads(law).names}
            for index, kind in enumerate(new.kinds):
                new.retuned[index] |= any(one.law_class in readers for one in kind.rules.kinds)
    for new, old in pairwise(reversed(setups)):
        old.sends_until = new.stage.start if new.sends_anew else new.sends_until
    return setups


def setup_at(setups: list[Setup], t: float) -> Setup:
    changes = stage_at(setups[0].stage.scenario, t).changes
    return next(setup for setup in setups if setup.stage.changes == changes)


def _setup(stage: Stage, signals: list[str], forgets_braking: bool) -> Setup:
    scenario, specs = stage.scenario, vehicle_specs(stage.scenario)
    speed = equilibrium_speed(scenario, specs)
    laws: dict[Kind, LawChoice] = {}
    kinds = {}
    for key, spec in {id(spec): spec for spec in specs}.items():
        of_spec = kinds_of(scenario, spec, signals, speed, forgets_braking)
        kinds[key] = next(iter(of_spec))
        laws |= of_spec
    return Setup(
        stage, specs, Topology(scenario, specs), signals, speed, [kinds[id(spec)] for spec in specs], laws
    )
