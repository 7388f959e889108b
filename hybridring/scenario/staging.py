"""Works out and checks the scenario that is in force after each change."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

from pydantic import ValidationError

from hybridring import limits
from hybridring.errors import InputError, suggest
from hybridring.fields import KeyProblem, describe
from hybridring.laws import BUILT_IN
from hybridring.laws.base import default_keys
from hybridring.radio.keys import SIDELINK
from hybridring.radio.standards import reservation
from hybridring.scenario.changes import Stage
from hybridring.scenario.channels import CHANNELS
from hybridring.scenario.checks import check
from hybridring.scenario.controllers import LATER_KEYS, Controller
from hybridring.scenario.overrides import apply, require_compatible, split_key
from hybridring.scenario.radio import beacon_period
from hybridring.scenario.ring import all_controllers, base_controllers, vehicle_specs
from hybridring.scenario.schema import Scenario
from hybridring.scenario.stage_differences import listens_anew
from hybridring.scenario.topology import Topology, listening
from hybridring.units import nanoseconds

_CHANGEABLE = "the keys of controller, groups[N].controller, v2v and coordinator"
_FIXED = {
    "road": "the road stays the same throughout; for another speed, change controller.cruise_speed",
    "fleet": "it describes the vehicles themselves and their initial state",
    "groups": "it describes the vehicles themselves",
    "laws": "these defaults are read only when a vehicle switches to the law; change controller.KEY",
    "sensing": "the sensors keep the same tick times and noise streams throughout",
    "supervisor": "the whole log is audited against one set of rules; a rule can read the time t instead",
    "constants": "each constant has one value for the whole run; an expression can read the time t instead",
    "disturbances": "each disturbance has its own start and end",
    "radio": "the state of the shared channel would not carry over",
}


def staged(scenario: Scenario, document: dict[str, Any]) -> Iterator[Stage]:
    """`document` is the scenario written out as in a log, so that a log's reader finds the same stages."""
    _check_size(scenario)
    document, before = _as_basis(scenario, document), scenario
    times = sorted((nanoseconds(change.at), place) for place, change in enumerate(scenario.changes))
    for start, together in groupby(times, key=lambda pair: pair[0]):
        places = tuple(place for _, place in together)
        for place in places:
            document = _changed(scenario, document, place)
        try:
            after = Scenario.model_validate(document, context=scenario.law_classes)
            after._law_classes = scenario.law_classes
            check(after)
            _check_controllers(before, after)
            _check_reservation(before, after)
        except (ValidationError, KeyProblem) as error:
            raise KeyProblem(f"changes[{places[-1]}].set", ": ".join(describe(error)[0])) from None
        if after.v2v:  # as in a log's header, the links that a law has turned on stay on
            document["v2v"] |= listening(after, vehicle_specs(after))._asdict()
        added = _links(after) - _links(scenario) if listens_anew(scenario, after) else frozenset()
        yield Stage(start, places, before := after, added)


def write_out_changes(scenario: Scenario, document: dict[str, Any]) -> None:
    """Adds what only the code of a later own law tells, since a reader of the log imports none."""
    for stage in scenario.later_stages:
        own = [law for law in all_controllers(stage.scenario) if law.law not in BUILT_IN]
        for law in own:
            document["laws"][law.law] = _shared_defaults(law) | document["laws"].get(law.law, {})
        if own and (v2v := stage.scenario.v2v):
            needed = listening(stage.scenario, vehicle_specs(stage.scenario))._asdict().items()
            turned_on = {f"v2v.{name}": value for name, value in needed if value != getattr(v2v, name)}
            document["changes"][stage.changes[-1]]["set"] |= turned_on


def _shared_defaults(law: Controller) -> dict[str, Any]:
    own = default_keys(law.law_class)
    shared = {name: own[name] for name in Controller.model_fields if name in own and name not in LATER_KEYS}
    later = [name for name in LATER_KEYS if name in own]
    return {**shared, "own_keys": later} if later else shared


def _links(scenario: Scenario) -> frozenset[tuple[int, int]]:
    return frozenset(Topology(scenario, vehicle_specs(scenario)).links())


def _check_size(scenario: Scenario) -> None:
    parts = scenario.fleet.count * (1 + sum(listening(scenario, vehicle_specs(scenario))))
    if len(scenario.changes) > (most := max(min(limits.CHANGES, limits.CHANGED_PARTS // parts), 1)):
        raise KeyProblem("changes", f"are above the limit of {most:,} for this fleet; give fewer")


def _as_basis(scenario: Scenario, document: dict[str, Any]) -> dict[str, Any]:
    for table in CHANNELS:  # a timeout that has its default follows the period
        channel = getattr(scenario, table)
        if channel and channel.stale_after == channel.model_copy(update={"timeout": None}).stale_after:
            document[table]["timeout"] = None
    # The start is past, and need not suit a later law.
    return document | {"changes": [], "properties": [], "fleet": document["fleet"] | {"gaps": "even"}}


def _changed(scenario: Scenario, document: dict[str, Any], place: int) -> dict[str, Any]:
    settings, where = scenario.changes[place].set, f"changes[{place}].set"
    for name in settings:
        if problem := why_fixed(scenario, name):
            raise KeyProblem(where, f"{name}: {problem}")
    # A log gains presets for its own laws, which must not decide what passes from one law to the next.
    presets = {law: keys for law, keys in document["laws"].items() if law in BUILT_IN}
    try:
        require_compatible(settings)
        return apply(document | {"laws": presets}, settings) | {"laws": document["laws"]}
    except InputError as error:
        raise KeyProblem(where, str(error)) from None


def why_fixed(scenario: Scenario, name: str) -> str | None:
    """Why a key cannot be set during a run, if it cannot."""
    match path := split_key(name):
        case ["controller" | "coordinator"] | ["groups", _, "controller"]:
            return "is a table; name a key in it, such as controller.headway or coordinator.loss"
        case ["v2v", *rest] if not (rest and scenario.v2v):
            return (
                "cannot change during a run, since vehicles carry their equipment from the start; "
                "begin with v2v on, and silence it with v2v.loss = 1 for as long as you need"
            )
        case ["coordinator", "commands" | "transition", *_]:
            return "cannot change during a run, since commands have their own times and share one transition"
        case ["coordinator", *_] if not scenario.coordinator.commands:
            return "has no effect, since the coordinator has no commands to send; add coordinator.commands"
        case ["v2v" | "coordinator" as table, *_, "file"]:
            return f'needs the whole table; set {table}.latency = {{ model = "trace", file = "..." }}'
        case ["controller" | "v2v" | "coordinator", *_] | ["groups", _, "controller", *_]:
            return None
    if path[0] not in (*Scenario.model_fields, *_FIXED):
        return f"unknown key; {suggest(path[0], ('controller', 'groups', 'v2v', 'coordinator'))}"
    why = _FIXED.get(path[0], "it describes the run as a whole")
    return f"cannot change during a run, since {why}. Only {_CHANGEABLE} can change"


def _check_reservation(before: Scenario, after: Scenario) -> None:
    radio, old, new = before.radio, before.v2v, after.v2v
    if not (radio and old and new and radio.technology == SIDELINK):
        return
    if reservation(radio, beacon_period(old)) != reservation(radio, beacon_period(new)):
        raise KeyProblem(
            "v2v.period",
            "cannot change this much during a run, since the sidelink's reservations depend on it; "
            "set their interval from the start with radio.reservation",
        )


def _check_controllers(before: Scenario, after: Scenario) -> None:
    for (where, old), new in zip(
        base_controllers(before).items(), base_controllers(after).values(), strict=True
    ):
        # Whether an own law means something else by `delay` is known only once it is imported.
        if old.command_delay != new.command_delay and old.is_imported and new.is_imported:
            raise KeyProblem(
                f"{where}.delay",
                f"cannot change during a run, since earlier commands are still being delayed; "
                f"keep it at {old.command_delay:g} s",
            )
        if old.degrades_to is not None and new.degrades_to is None:
            raise KeyProblem(
                f"{where}.fallback",
                "cannot be taken away during a run, since a vehicle in the degraded mode could then never "
                "leave it; set it to {}, which keeps the controller as it is on a stale link",
            )
