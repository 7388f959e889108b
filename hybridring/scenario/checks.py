"""Checks that span several tables."""

from itertools import pairwise

from pydantic import ValidationError

from hybridring.fields import KeyProblem, describe
from hybridring.scenario.channel_expressions import loss_of, trigger_of
from hybridring.scenario.channels import CHANNELS, COORDINATOR, Command
from hybridring.scenario.controllers import Controller
from hybridring.scenario.equilibrium import critical_count, formation, steady_gap
from hybridring.scenario.fleet import VehicleSpec, check_vehicles_exist
from hybridring.scenario.own_rules import check_supervisor
from hybridring.scenario.radio import check_radio
from hybridring.scenario.ring import (
    free_road,
    free_speed,
    group_body,
    group_controller,
    hears_lead,
    vehicle_specs,
)
from hybridring.scenario.schema import Scenario
from hybridring.scenario.start import initial_gaps, misfit
from hybridring.scenario.topology import Topology, leaders_of
from hybridring.scenario.workload import check_size

GAP_SUM_TOLERANCE = 1e-3  # m; lets rounded gaps pass, and the last gap takes up the difference


def check(scenario: Scenario) -> None:
    _check_cruise_speed("controller", scenario.controller, scenario)
    _check_groups(scenario)
    check_supervisor(scenario)
    specs = vehicle_specs(scenario)
    check_radio(scenario, specs)
    check_size(scenario, specs)
    _check_named_once("fleet.leaders", scenario.fleet.leaders or [], len(specs))
    _check_start(scenario, specs)
    _check_faults(scenario, specs)
    trigger_of(scenario)
    for table in CHANNELS:
        loss_of(scenario, table)
    _check_disturbances(scenario)
    issued: set[float] = set()
    for index, command in enumerate(scenario.coordinator.commands):
        where = f"coordinator.commands[{index}]"
        if command.at in issued:
            raise KeyProblem(f"{where}.at", f"another command is issued at {command.at:g} s; move one")
        issued.add(command.at)
        _check_leaders(where, command, len(specs))
        _check_feasible(where, command, scenario, specs)


def _check_named_once(key: str, vehicles: list[int], count: int) -> None:
    check_vehicles_exist(key, vehicles, count)
    if len(set(vehicles)) < len(vehicles):
        raise KeyProblem(key, "names a vehicle twice; name each vehicle once")


def _check_groups(scenario: Scenario) -> None:
    seen: set[int] = set()
    for index, group in enumerate(scenario.groups):
        where = f"groups[{index}]"
        check_vehicles_exist(f"{where}.vehicles", group.vehicles, scenario.fleet.count)
        if twice := seen.intersection(group.vehicles):
            raise KeyProblem(f"{where}.vehicles", f"vehicle {min(twice)} is in two groups; keep it in one")
        seen.update(group.vehicles)
        for table, resolve in (("controller", group_controller), ("fleet", group_body)):
            try:
                resolve(scenario, group)
            except (ValidationError, KeyProblem) as error:
                key, problem = describe(error)[0]
                raise KeyProblem(f"{where}.{table}.{key}", problem) from None
        _check_cruise_speed(f"{where}.controller", group_controller(scenario, group), scenario)
    shares, left = sum(group.share or 0.0 for group in scenario.groups), 1 - len(seen) / scenario.fleet.count
    if shares > left + 1e-9:
        raise KeyProblem("groups", f"their shares add up to {shares:g}; give at most {left:.4g} in all")


def _check_cruise_speed(where: str, law: Controller, scenario: Scenario) -> None:
    limit = scenario.road.speed_limit
    # Whether an own law means something else by that key is known only once it is imported.
    if law.is_imported and law.free_speed(limit) > limit:
        problem = f"is above the road's limit of {limit:g} m/s; lower it, or raise road.speed_limit"
        raise KeyProblem(f"{where}.cruise_speed", problem)


def _check_start(scenario: Scenario, specs: list[VehicleSpec]) -> None:
    fleet, perimeter, room = scenario.fleet, scenario.road.perimeter, free_road(scenario, specs)
    count = fleet.count
    if room < count * 1e-3:
        raise KeyProblem(
            "fleet.count",
            f"{count} vehicles, {perimeter - room:g} m long in all, do not fit on {perimeter:g} m; "
            "lower the count or raise road.perimeter",
        )
    if isinstance(fleet.speed, list) and len(fleet.speed) != count:
        raise KeyProblem("fleet.speed", f"has {len(fleet.speed)} values; give {count}, or a single number")
    if fleet.gaps == "random" and fleet.min_random_gap * count > room:
        raise KeyProblem("fleet.min_random_gap", f"does not fit; give at most {room / count:g}")
    if not isinstance(fleet.gaps, list):
        if fleet.gaps not in ("even", "random") and (problem := misfit(initial_gaps(scenario, specs))):
            raise KeyProblem("fleet.gaps", problem)
        return
    if len(fleet.gaps) not in (count - 1, count):
        fix = f'give {count - 1} or {count}, or "even" or "random"'
        raise KeyProblem("fleet.gaps", f"has {len(fleet.gaps)} values for {count} vehicles; {fix}")
    total, last = sum(fleet.gaps), room - sum(fleet.gaps[: count - 1])
    if last < 1e-6:
        problem = f"add up to {total:g} m, but the vehicles leave only {room:g} m"
        raise KeyProblem("fleet.gaps", f"{problem}; shorten them or raise road.perimeter")
    if len(fleet.gaps) == count and abs(total - room) > GAP_SUM_TOLERANCE:
        problem = f"add up to {total:.10g} m, but the vehicles leave {room:.10g} m"
        raise KeyProblem("fleet.gaps", f"{problem}; make the last one {last:.10g}, or leave it out")


def _check_faults(scenario: Scenario, specs: list[VehicleSpec]) -> None:
    count = scenario.fleet.count
    vehicles = range(1, count + 1)
    for name, channel in (("v2v", scenario.v2v), ("coordinator", scenario.coordinator)):
        for index, fault in enumerate(channel.faults if channel else []):
            where = f"{name}.faults[{index}]"
            check_vehicles_exist(f"{where}.senders", fault.senders or [], count)
            check_vehicles_exist(f"{where}.receivers", fault.receivers or [], count)
            if name == "v2v":
                # As if all were equipped, so that a study can vary the equipment under one fault.
                topology = Topology(scenario, [spec._replace(equipped=True) for spec in specs])
                reached = filter(None, fault.receivers or vehicles)
                hits = any(fault.affects(sender, k) for k in reached for sender in topology.senders_ever(k))
                links = (
                    "beacons go from each vehicle to the one behind it, as from 3 to 2, and to others as "
                    "set by v2v.ahead, v2v.behind and v2v.leader"
                )
            else:
                hits = any(fault.affects(k, COORDINATOR) or fault.affects(COORDINATOR, k) for k in vehicles)
                links = "messages go between a vehicle and the coordinator, whose number is 0"
            if not hits:
                raise KeyProblem(where, f"its senders and receivers match no link; {links}")


def _check_disturbances(scenario: Scenario) -> None:
    for index, disturbance in enumerate(scenario.disturbances):
        check_vehicles_exist(f"disturbances[{index}].vehicle", [disturbance.vehicle], scenario.fleet.count)
    ordered = sorted(enumerate(scenario.disturbances), key=lambda item: (item[1].vehicle, item[1].start))
    for (index, first), (_, second) in pairwise(ordered):
        if first.vehicle == second.vehicle and (first.end is None or first.end > second.start):
            problem = f"overlaps the next disturbance of vehicle {first.vehicle}"
            raise KeyProblem(f"disturbances[{index}].end", f"{problem}; give {second.start:g} or less")


def _check_leaders(where: str, command: Command, count: int) -> None:
    key, leaders = f"{where}.leaders", command.leaders or []
    _check_named_once(key, leaders, count)
    if command.configuration == "single_platoon" and len(leaders) > 1:
        raise KeyProblem(key, 'a single platoon has one leader; name one, or use configuration = "platoons"')
    if command.configuration == "symmetric" and len(leaders) not in (0, count):
        raise KeyProblem(key, "in the symmetric configuration every vehicle leads; leave the key out")
    if command.configuration == "platoons" and not 1 < len(leaders) <= count / 2:
        raise KeyProblem(
            key,
            f'"platoons" takes from 2 to n/2 = {count / 2:g} leaders, not {len(leaders)}; '
            'change them, or use "single_platoon" or "symmetric"',
        )


def _check_feasible(where: str, command: Command, scenario: Scenario, specs: list[VehicleSpec]) -> None:
    for number, spec in enumerate(specs, 1):
        if not spec.controller.traits.supervised:
            problem = f"vehicle {number} runs {spec.controller.law}, which cannot hold a commanded gap"
            raise KeyProblem(where, f"{problem}; remove the command, or use another law, such as ploeg")
    if len(specs) >= (critical := critical_count(scenario, specs)):
        raise KeyProblem(
            where,
            f"a formation needs fewer vehicles than the critical count n_c = {critical:.2f}, and there are "
            f"{len(specs)}; lower fleet.count or controller.headway, or raise road.perimeter",
        )
    plan, limit = formation(scenario, specs, command), free_speed(scenario, specs)
    leaders, linked = set(leaders_of(command, len(specs))), hears_lead(scenario, specs)
    for index, spec in enumerate(specs):
        gap = steady_gap(spec.controller, limit, limit, leads=index + 1 in leaders)
        if index + 1 in leaders:
            if plan.leader_gap < gap and (plan.headways or spec.controller.traits.leader_gap):
                raise KeyProblem(
                    where,
                    f"leader {index + 1} would get a gap of {plan.leader_gap:.1f} m, less than its own "
                    "headway needs; name fewer leaders, or raise road.perimeter",
                )
            if not plan.headways:
                continue
            gap = plan.leader_gap
        if gap > scenario.sensing.range and not linked[index]:
            raise KeyProblem(
                where,
                f"vehicle {index + 1} would need a gap of {gap:.1f} m, beyond its sensor range of "
                f"{scenario.sensing.range:g} m; add [v2v], raise sensing.range or name more leaders",
            )
