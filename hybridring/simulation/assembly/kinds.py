"""Builds the constants that vehicles share: one kind for the built-in modes, and one for each user's mode."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from hybridring.dynamics.vehicle import Kind, LawEntry, OwnRule, Powertrain, Rules
from hybridring.expressions.program import program_of
from hybridring.laws.base import Law, defines
from hybridring.records import Floats
from hybridring.scenario.channels import V2V
from hybridring.scenario.controllers import Controller
from hybridring.scenario.fleet import VehicleSpec
from hybridring.scenario.mode_laws import mode_controllers
from hybridring.scenario.ring import law_values
from hybridring.scenario.schema import Scenario
from hybridring.scenario.signals import SIGNALS
from hybridring.supervisor.machine import machine_of
from hybridring.supervisor.rulebook import Rulebook
from hybridring.supervisor.timing import STOPPED

# The controller's keys that a `Kind` holds under the same names. A user's mode may change the first set.
_OF_A_MODE = {"headway", "standstill_gap", "relaxation_rate", "headway_rate"}
_SHARED_KEYS = _OF_A_MODE | {"r", "release_margin", "alpha", "a_min", "a_max", "tau"}
_POWERTRAIN = ("mass", "drag", "friction", "engine_lag")


class LawChoice(NamedTuple):
    name: str
    law: type[Law]
    values: dict[str, float]  # what it finds on `self`


def kinds_of(
    scenario: Scenario, spec: VehicleSpec, signals: list[str], flow_speed: float, forgets_braking: bool
) -> dict[Kind, LawChoice]:
    """That of the built-in modes comes first. `signals` is the stage's `logged_signals`."""
    base, rulebook = kind_of(scenario, spec, forgets_braking), Rulebook(scenario, spec.controller)
    base.rules = _rules(scenario, rulebook, signals)
    controllers, by_mode = {base: spec.controller}, {}
    for mode, controller in mode_controllers(scenario, spec.controller).items():
        by_mode[mode] = in_mode(base, controller)
        controllers[by_mode[mode]] = controller
    base.rules.kinds = [by_mode.get(mode, base) for mode in rulebook.modes]
    return {
        kind: LawChoice(law.law, law.law_class, law_values(spec._replace(controller=law), flow_speed))
        for kind, law in controllers.items()
    }


def kind_of(scenario: Scenario, spec: VehicleSpec, forgets_braking: bool = False) -> Kind:
    controller, body, sensing = spec.controller, spec.body, scenario.sensing
    v2v = scenario.v2v or V2V()
    true = {name: getattr(body, name) for name in _POWERTRAIN}
    assumed = {name: value for name in true if (value := getattr(body, f"assumed_{name}")) is not None}
    shared: dict[str, Any] = controller.model_dump(include=_SHARED_KEYS)
    return Kind(
        **shared,
        law=_law_entry(controller),
        law_class=controller.law_class,
        tolerance=scenario.tolerance,
        cruise_speed=controller.free_speed(scenario.road.speed_limit),
        command_delay=controller.command_delay,
        states=controller.traits.states + bool(controller.command_delay),
        forgets_braking=forgets_braking,
        sensing_period=sensing.period,
        sensor_range=sensing.range,
        sensor_delay=sensing.delay,
        beacon_period=v2v.period,
        beacon_jitter=v2v.jitter,
        limited=bool(body.max_acceleration or body.max_deceleration),
        caps_command=body.saturation == "plexe",
        drive_limit=body.max_acceleration or math.inf,
        brake_limit=body.max_deceleration or math.inf,
        emergency_braking=body.emergency_braking,
        braking_capability=body.braking,
        worst_case_braking=body.worst_case_braking,
        reaction_time=sensing.period + controller.tau + controller.command_delay,
        emergency_margin=body.emergency_margin,
        nonlinear=body.plant == "nonlinear",
        powertrain=Powertrain(**true),
        assumed=Powertrain(**true | assumed),
    )


def in_mode(base: Kind, controller: Controller) -> Kind:
    law = _law_entry(controller)
    return replace(
        base,
        **controller.model_dump(include=_OF_A_MODE),
        least_headway=controller.headway,
        law=law,
        law_class=controller.law_class,
        states=law.states + bool(base.command_delay),
    )


def places_of(signals: list[str]) -> Floats:
    return np.array([list(SIGNALS).index(name) for name in signals], float).data


def stopped_timers(rules: Rules) -> Floats:
    return np.full(1 + len(rules.own), STOPPED).data if rules.timed else ()


def _law_entry(controller: Controller) -> LawEntry:
    law, traits = controller.law_class, controller.traits
    return LawEntry(
        states=traits.states,
        eases_in=traits.eases_in,
        anti_windup=traits.anti_windup,
        relays_at_once=traits.relays_at_once,
        has_on_tick=defines(law, "on_tick"),
        has_on_beacon=defines(law, "on_beacon"),
        has_announce=defines(law, "announce"),
        memory=traits.memory,
        noise_period=controller.declared("noise_period"),
        stale_headway=controller.declared("stale_headway"),
    )


def _rules(scenario: Scenario, rulebook: Rulebook, signals: list[str]) -> Rules:
    own = [
        OwnRule(
            when=program_of(row.when),
            applies=np.array([mode in row.moves for mode in rulebook.modes], float).data,
            timer=row.timer,
            confirm=row.confirm,
            dwell=row.dwell,
        )
        for row in rulebook.own
    ]
    return Rules(
        timed=bool(signals or rulebook.confirm),
        confirm=rulebook.confirm,
        handover=scenario.supervisor.handover,
        own=own,
        signals=np.zeros(len(SIGNALS)).data if signals else (),
        reads_command="command" in signals,
        rulebook=rulebook,
        machine=machine_of(rulebook),
    )
