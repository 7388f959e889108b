"""Users' rules as each vehicle has them, and what can be told of them before a run."""

from collections.abc import Sequence
from typing import NamedTuple

from hybridring.errors import suggest
from hybridring.expressions.expression import Expression
from hybridring.expressions.program import evaluate, program_of
from hybridring.fields import KeyProblem
from hybridring.laws import BUILT_IN
from hybridring.scenario.constants import expression_at
from hybridring.scenario.controllers import Controller
from hybridring.scenario.mode_laws import DEGRADED, mode_controllers
from hybridring.scenario.modes import FOLLOWING, MODES, REASONS, WAITING_CRUISE, WAITING_FOLLOWING, mode_names
from hybridring.scenario.ring import base_controllers
from hybridring.scenario.schema import Scenario
from hybridring.scenario.signals import FLAGS, SIGNALS


class ParsedRule(NamedTuple):
    reason: str
    sources: list[str]
    target: str
    when: Expression
    confirm: float = 0.0
    dwell: float = 0.0


def own_rules(scenario: Scenario, base: Controller) -> list[ParsedRule]:
    """For a vehicle with this controller: the scenario's rules, and then the two of its fallback."""
    modes = mode_names(scenario)

    def parsed(key: str, text: str) -> Expression:
        return expression_at(scenario, key, text, SIGNALS, modes, flags=FLAGS)

    rules = [
        ParsedRule(
            rule.reason,
            rule.sources,
            rule.to,
            parsed(f"supervisor.rules[{index}].when", rule.when),
            rule.confirm,
            rule.dwell,
        )
        for index, rule in enumerate(scenario.supervisor.rules)
    ]
    if base.degrades_to is None:
        return rules
    # A log's reader cannot ask an own law whether it needs its leader, so that is taken for granted.
    stale, fresh = "link_stale or leader_link_stale", "not (link_stale or leader_link_stale)"
    if base.law in BUILT_IN and not base.traits.leader:
        stale, fresh = "link_stale", "not link_stale"
    after_degraded = _reached_from([DEGRADED], rules)
    sources = [FOLLOWING, *(mode for mode in modes[len(MODES) :] if mode not in after_degraded)]
    return [
        *rules,
        ParsedRule("link_stale", sources, DEGRADED, parsed("controller.fallback", stale)),
        ParsedRule("link_recovered", [DEGRADED], FOLLOWING, parsed("controller.fallback", fresh)),
    ]


def _reached_from(modes: Sequence[str], rules: list[ParsedRule]) -> list[str]:
    """These, and the users' modes to which rules lead from them without passing a built-in one."""
    reached = list(modes)
    for mode in reached:
        reached += {rule.target for rule in rules if mode in rule.sources}.difference(reached, MODES)
    return reached


def check_supervisor(scenario: Scenario) -> None:
    modes = mode_names(scenario)
    for index, mode in enumerate(scenario.supervisor.modes):
        if modes.count(mode.name) > 1:
            owner = "a built-in mode" if mode.name in MODES else "another mode, or controller.fallback,"
            problem = f"{owner} has the name {mode.name}; choose another"
            raise KeyProblem(f"supervisor.modes[{index}].name", problem)
    for index, rule in enumerate(scenario.supervisor.rules):
        where = f"supervisor.rules[{index}]"
        if rule.reason in REASONS:
            raise KeyProblem(
                f"{where}.reason", f"a built-in rule has the reason {rule.reason}; choose another"
            )
        for key, name in [*(("from", source) for source in rule.sources), ("to", rule.to)]:
            _check_mode(f"{where}.{key}", name, modes)
        if rule.to in rule.sources:
            raise KeyProblem(f"{where}.to", f"{rule.to} is also in `from`; a rule must lead to another mode")
    for where, base in base_controllers(scenario).items():
        mode_controllers(scenario, base, where)
    own_rules(scenario, scenario.controller)


def _check_mode(key: str, name: str, modes: tuple[str, ...]) -> None:
    offered = [mode for mode in modes if mode not in (WAITING_CRUISE, WAITING_FOLLOWING)]
    if name not in modes:
        raise KeyProblem(key, f"{name!r} is not a mode; {suggest(name, offered)}")
    if name not in offered:
        raise KeyProblem(key, f"only the coordinator's rules enter and leave {name}; name another mode")


def mode_warnings(scenario: Scenario) -> list[str]:
    """For each of the users' modes that cannot be reached, or that none of their rules leaves."""
    if not scenario.supervisor.modes:
        return []
    every = (rule for base in base_controllers(scenario).values() for rule in own_rules(scenario, base))
    rules = [rule for rule in every if rule.when.reads or evaluate(program_of(rule.when), ())]
    reached, warnings = _reached_from(MODES, rules), []
    for name in (mode.name for mode in scenario.supervisor.modes):
        if name not in reached:
            warnings.append(
                f"The mode {name} cannot be reached: no rule leads to it from a reachable mode. Add one "
                "under [[supervisor.rules]], or remove the mode."
            )
        elif not any(name in rule.sources for rule in rules):
            warnings.append(
                f"The mode {name} cannot be left while the vehicle follows: only the built-in rules lead "
                f'out of it. Add a rule with from = "{name}", unless you intend that.'
            )
    return warnings
