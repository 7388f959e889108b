"""Finds the overrides that have no effect on a run, although their keys and values are valid."""

from collections.abc import Iterable, Sequence

from hybridring.errors import InputError
from hybridring.scenario.constants import constants_read
from hybridring.scenario.fleet import Body, Group, VehicleSpec
from hybridring.scenario.modes import MODES, mode_names
from hybridring.scenario.overrides import SWITCHES, Overrides, as_mapping, replaced_settings, split_key
from hybridring.scenario.radio import background_count, idle_radio_key
from hybridring.scenario.ring import all_controllers, group_members, vehicle_specs
from hybridring.scenario.schema import Scenario
from hybridring.scenario.topology import Listening, listening

_NONLINEAR = ("mass", "drag", "friction", "engine_lag")


def idle_settings(scenario: Scenario, overrides: Overrides | None) -> list[str]:
    """A warning for each of the overrides that made the scenario, and that does nothing in it."""
    keys = as_mapping(overrides)
    reasons = idle_keys(scenario, keys, vehicle_specs(scenario)) if keys else {}
    return [*replaced_settings(overrides), *(f"{key} has no effect: {why}." for key, why in reasons.items())]


def require_effect(scenarios: Sequence[Scenario], key: str) -> None:
    """Refuses to vary a key that does nothing in any of these scenarios, each with one of its values."""
    reasons = [idle_keys(scenario, [key], vehicle_specs(scenario)).get(key) for scenario in scenarios]
    if all(reasons):
        raise InputError(f"--vary {key}: has no effect: {reasons[0]}")


def idle_keys(scenario: Scenario, keys: Iterable[str], specs: list[VehicleSpec]) -> dict[str, str]:
    """The reason and the fix, for each key whose value no part of the run reads."""
    return {key: why for key in keys if (why := _reason(scenario, split_key(key), specs))}


def is_switched_off(scenario: Scenario, key: str) -> bool:
    table, *rest = split_key(key)
    return bool(rest) and table in SWITCHES and getattr(scenario, table) is None


def _reason(scenario: Scenario, path: list[str], specs: list[VehicleSpec]) -> str | None:
    if path[0] == "radio" and path[1:] and scenario.v2v is None:
        return "there are no beacons; set v2v=true"
    if is_switched_off(scenario, ".".join(path)):
        return f"{path[0]} is switched off; set {path[0]}=true to use it"
    match path:
        case ["v2v", *_] if scenario.v2v and not any(spec.equipped for spec in specs):
            return "every vehicle is in a group with v2v = false; equip some vehicles"
        case ["v2v", name] if name in Listening._fields:
            if (needed := getattr(listening(scenario, specs), name)) != getattr(scenario.v2v, name):
                problem = f"a law or the beacon policy needs v2v.{name} = {str(needed).lower()}"
                return f"{problem}; choose another law or policy to listen to fewer vehicles"
        case ["radio", name, *_] if scenario.radio and (why := idle_radio_key(scenario.radio, name)):
            return why
        case ["radio", "background", "period" | "speed"] if not background_count(scenario):
            return "there are no background stations; set radio.background.density"
        case ["groups", place, "v2v"] if scenario.v2v is None and scenario.groups[int(place)].v2v:
            return "the scenario has no beacons; set v2v=true"
        case ["coordinator", name, *_] if name != "commands" and not scenario.coordinator.commands:
            return "the coordinator sends nothing without commands; add coordinator.commands"
        case ["constants", name] if name not in (read := constants_read(scenario)):
            others = f", or set one that is read: {', '.join(read)}" if read else ""
            return f"no expression reads it; use it in one{others}"
        case ["controller", name]:
            return _controller_reason(scenario, name, specs)
        case ["laws", law, *names]:
            return _preset_reason(scenario, law, names)
        case ["supervisor", "handover"] if mode_names(scenario) == MODES and not (
            scenario.supervisor.rules or scenario.changes
        ):
            return "there is no fallback and no rule of your own; add one"
        case ["fleet", "min_random_gap"] if scenario.fleet.gaps != "random":
            return 'the gaps are not random; set fleet.gaps="random"'
        case ["fleet", name] | ["groups", _, "fleet", name] if name in Body.model_fields:
            if name.removeprefix("assumed_") in _NONLINEAR and all(s.body.plant == "linear" for s in specs):
                return "only the nonlinear plant uses it; set fleet.plant=nonlinear"
            limited = any(s.body.max_acceleration or s.body.max_deceleration for s in specs)
            if name == "saturation" and not limited:
                return "no vehicle has a limit; set fleet.max_acceleration or fleet.max_deceleration"
            groups = _whole_fleet(scenario)
            if path[0] == "fleet" and groups and all(name in group.fleet for group in groups):
                return f"every vehicle's group overrides it; set groups[N].fleet.{name}"
    return _too_late(scenario, path)


def _controller_reason(scenario: Scenario, name: str, specs: list[VehicleSpec]) -> str | None:
    common, groups = scenario.controller, _whole_fleet(scenario)
    inheriting = (group for group in groups if group.controller.get("law", common.law) == common.law)
    if groups and all(name in group.controller for group in inheriting):
        return f"every vehicle's group overrides it or runs another law; set groups[N].controller.{name}"
    if name == "fallback_headway" and (common.degrades_to or {}).get("law", common.law) != common.law:
        return "the fallback law drives on a stale link; set controller.fallback.headway instead"
    if name == "headway" and all(spec.controller.headway != common.headway for spec in specs):
        return "without a link to its lead, a vehicle uses its law's longer fallback headway; lower that"
    return None


def _preset_reason(scenario: Scenario, law: str, names: list[str]) -> str | None:
    users = [one for one in all_controllers(scenario) if one.law == law]
    if not users:
        return f"no vehicle runs {law}; set controller.law={law}"
    if names and all(names[0] in user.model_fields_set for user in users):
        return f"every controller with this law overrides it; set controller.{names[0]}"
    return None


def _whole_fleet(scenario: Scenario) -> list[Group]:
    """The groups that have vehicles, if they leave none out."""
    members = group_members(scenario)
    if sum(map(len, members)) < scenario.fleet.count:
        return []
    return [group for group, vehicles in zip(scenario.groups, members, strict=True) if vehicles]


def _too_late(scenario: Scenario, path: list[str]) -> str | None:
    """A key of a disturbance, fault, command or change that the run ends before."""
    match path:
        case ["disturbances", place, *_]:
            begins = scenario.disturbances[int(place)].start
        case ["changes", place, *_]:
            begins = scenario.changes[int(place)].at
        case ["coordinator", "commands", place, *_]:
            begins = scenario.coordinator.commands[int(place)].at
        case ["v2v" | "coordinator" as channel, "faults", place, *_]:
            begins = getattr(scenario, channel).faults[int(place)].start
        case _:
            return None
    return "the run ends before it begins; lengthen duration" if begins > scenario.duration else None
