"""`[[properties]]`: requirements of the user's own."""

import re
from typing import Annotated, Self

from pydantic import AfterValidator, model_validator

from hybridring.fields import KeyProblem, Table, Text, Time, VehicleNumber, key, shown
from hybridring.scenario.constants import ExpressionText

BUILT_IN_PROPERTIES = (
    *("collision", "time_to_collision", "comfort", "speed_limit"),
    *("chattering", "stale_links", "formation_deadline"),
)
# The other names that stand where a property's does: in `--require`, `--property`, and the audit's findings.
TAKEN_NAMES = (
    *("all", "string_stable", "spacing_error_stable", "head_to_tail_stable", "formed"),
    *("circle", "timing", "consultation"),
    *("damaged_line", "order", "count", "digest", "ending", "incomplete", "diverged", "illegal_transition"),
    *("continuity", "guard", "causality", "listening", "sending", "delivery", "radio"),
    *("missed_switch", "missing_tick"),
)
# A sweep gives each property a column, beside these: its own, and the keys without a dot that it can vary.
TAKEN_COLUMNS = (
    *("row", "status", "error", "warnings", "withheld"),
    *("collided", "end_time", "comfortable", "mode_switches"),
    *("min_gap", "min_time_to_collision", "min_acceleration", "max_acceleration", "rms_acceleration"),
    *("max_speed", "amplification", "spacing_error_amplification", "head_to_tail_amplification"),
    *("max_spacing_error", "rms_spacing_error", "settling_time", "formation_time", "gap_settling_time"),
    *("gap_settling_times", "density", "speed", "flow", "messages_sent", "messages_delivered"),
    *("messages_dropped", "mean_latency", "p95_latency", "mean_age", "peak_age", "time_stale"),
    *("busy_ratio", "beacon_loss"),
    *("name", "duration", "seed", "integrator", "tolerance", "road", "fleet", "laws", "controller", "groups"),
    *("supervisor", "sensing", "v2v", "radio", "coordinator", "disturbances", "changes", "constants"),
    *("properties", "output"),
)
_RESPONSE = ("after", "within", "holds")


def checked_name(name: str) -> str:
    if not re.fullmatch(r"[^\W\d][\w-]{0,63}", name):
        raise ValueError(
            f"{shown(name)} is not a name; use up to 64 letters, digits, _ and -, starting with a letter"
        )
    if name in (*BUILT_IN_PROPERTIES, *TAKEN_NAMES):
        raise ValueError(f"{name!r} is a built-in property or rule; choose another name")
    if name in TAKEN_COLUMNS:
        raise ValueError(f"{name!r} is a key or a column of a sweep; choose another name, such as {name}_ok")
    return name


class Property(Table):
    name: Annotated[Text, AfterValidator(checked_name)] = key(
        ..., "The property's name in results, `--require` and `--property`."
    )
    always: ExpressionText | None = key(None, "A condition that must hold at every instant.")
    after: ExpressionText | None = key(
        None, "The trigger: an event, the reason of a mode switch, or a condition that becomes true."
    )
    within: Time | None = key(None, "Time from each trigger to its deadline, s.")
    holds: ExpressionText | None = key(
        None, "A condition that must hold at some instant between the trigger and its deadline."
    )
    vehicles: list[VehicleNumber] | None = key(
        None, "The vehicles that must satisfy the property. By default, all."
    )

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        given = [name for name in _RESPONSE if getattr(self, name) is not None]
        if self.always is not None and given:
            raise KeyProblem(given[0], "cannot be combined with always; write a second property for it")
        if self.always is None and len(given) < len(_RESPONSE):
            missing = next(name for name in _RESPONSE if name not in given) if given else "always"
            raise KeyProblem(missing, "missing; give either always, or all of after, within and holds")
        if self.vehicles == []:
            raise KeyProblem("vehicles", "is empty; name some vehicles, or leave the key out for all")
        return self
