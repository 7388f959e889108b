"""One kind of vehicle's whole table: the built-in rules, and then the users' own."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from hybridring.expressions.program import evaluate, program_of
from hybridring.scenario.changes import Stage
from hybridring.scenario.controllers import Controller
from hybridring.scenario.modes import FOLLOWING, MODES, mode_names
from hybridring.scenario.own_rules import ParsedRule, own_rules
from hybridring.scenario.ring import base_controllers
from hybridring.scenario.schema import Scenario
from hybridring.scenario.signals import FLAGS, SIGNALS
from hybridring.supervisor.inputs import Inputs
from hybridring.supervisor.rules import RELEASES, RULES, Rule, guard_values
from hybridring.supervisor.signals import TIME_IN_MODE
from hybridring.supervisor.timing import RELEASE_TIMER

Held = Sequence[float] | Mapping[int, float]  # by timer: how long its condition has held, or less than 0


class Reading(NamedTuple):
    """All that the rules read at one instant."""

    inputs: Inputs
    signals: Sequence[float] = ()  # in the order of SIGNALS
    held: Held = ()


class Row:
    """A rule, for the modes that one scenario has."""

    meaning: str
    reads: tuple[str, ...]  # the inputs of a built-in rule, or the signals of a user's
    dwell = 0.0

    def __init__(self, reason: str, moves: dict[str, str], confirm: float, timer: int) -> None:
        self.reason, self.moves, self.confirm, self.timer = reason, moves, confirm, timer

    def holds(self, reading: Reading) -> bool:
        """Its condition, whatever `confirm` and `dwell` say."""
        raise NotImplementedError

    def guard(self, reading: Reading) -> dict[str, Any]:
        """Every value that its condition reads."""
        raise NotImplementedError

    def is_enabled(self, reading: Reading) -> bool:
        confirmed = not self.confirm or reading.held[self.timer] >= self.confirm
        dwelt = not self.dwell or reading.signals[TIME_IN_MODE] >= self.dwell
        return confirmed and dwelt and self.holds(reading)

    def logged(self, reading: Reading) -> dict[str, Any]:
        """What a switch's line says of why it fired."""
        timing = {"held": reading.held[self.timer], "confirm": self.confirm} if self.confirm else {}
        timing |= {"time_in_mode": reading.signals[TIME_IN_MODE], "dwell": self.dwell} if self.dwell else {}
        return {"guard": self.guard(reading)} | ({"timing": timing} if timing else {})


class BuiltInRow(Row):
    def __init__(self, rule: Rule, own_modes: Sequence[str], confirm: float) -> None:
        # A user's mode is a kind of following, and is left as that is.
        moves = rule.moves | (
            dict.fromkeys(own_modes, rule.moves[FOLLOWING]) if FOLLOWING in rule.moves else {}
        )
        super().__init__(rule.reason, moves, confirm if rule.reason in RELEASES else 0.0, RELEASE_TIMER)
        self.rule, self.meaning, self.reads = rule, rule.meaning, rule.inputs

    def holds(self, reading: Reading) -> bool:
        return self.rule.guard(reading.inputs)

    def guard(self, reading: Reading) -> dict[str, Any]:
        return guard_values(self.rule, reading.inputs)


class OwnRow(Row):
    def __init__(self, rule: ParsedRule, modes: Sequence[str], timer: int) -> None:
        super().__init__(rule.reason, dict.fromkeys(rule.sources, rule.target), rule.confirm, timer)
        self.when, self.meaning, self.dwell = rule.when, rule.when.text, rule.dwell
        self.reads, self._program, self._modes = rule.when.reads, program_of(rule.when), modes

    def holds(self, reading: Reading) -> bool:
        return evaluate(self._program, reading.signals) != 0

    def guard(self, reading: Reading) -> dict[str, Any]:
        values: dict[str, Any] = dict(zip(SIGNALS, reading.signals, strict=True))
        values |= {name: bool(values[name]) for name in FLAGS} | {"mode": self._modes[int(values["mode"])]}
        return {name: values[name] for name in self.when.reads} | dict(self.when.constants)

    def logged(self, reading: Reading) -> dict[str, Any]:
        return {"when": self.when.text, **super().logged(reading)}


class Rulebook:
    def __init__(self, scenario: Scenario, controller: Controller) -> None:
        self.modes, self.confirm = mode_names(scenario), scenario.supervisor.confirm
        parsed = enumerate(own_rules(scenario, controller), RELEASE_TIMER + 1)
        self.own = [OwnRow(rule, self.modes, timer) for timer, rule in parsed]
        built_in = [BuiltInRow(rule, self.modes[len(MODES) :], self.confirm) for rule in RULES]
        self.rows: list[Row] = [*built_in, *self.own]

    def enabled(self, mode: str, reading: Reading) -> Row | None:
        """The first rule that may fire."""
        return next((row for row in self.rows_from(mode) if row.is_enabled(reading)), None)

    def rows_from(self, mode: str) -> Sequence[Row]:
        return self._by_mode.get(mode, ())

    @cached_property
    def _by_mode(self) -> dict[str, list[Row]]:
        return {mode: [row for row in self.rows if mode in row.moves] for mode in self.modes}


def logged_signals(scenario: Scenario, stage: Stage | None = None) -> list[str]:
    """What any vehicle's own rules read, which a log at level ticks gives for each consultation.

    At the start, or in a later stage, which also keeps those of the stages before it.
    """
    later = (
        one.scenario for one in scenario.later_stages if stage and stage.changes and one.start <= stage.start
    )
    bases = ((one, base) for one in (scenario, *later) for base in base_controllers(one).values())
    rules = [rule for one, base in bases for rule in own_rules(one, base)]
    read = {name for rule in rules for name in rule.when.reads}
    read |= {"time_in_mode"} if rules else set()
    return [name for name in SIGNALS if name in read - {"t", "mode"}]
