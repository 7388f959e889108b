"""The `[supervisor]` table: users' own modes and rules."""

import re
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import BeforeValidator, Field, create_model

from hybridring import limits
from hybridring.fields import Period, Table, Time, key, shown
from hybridring.scenario.constants import ExpressionText


def _name(value: Any) -> str:
    if not (isinstance(value, str) and re.fullmatch(r"\w[\w.-]{0,63}", value)):
        raise ValueError(f"{shown(value)} is not a name; use up to 64 letters, digits and _, in quotes")
    return value


def _names(value: Any) -> Any:
    return [_name(one) for one in value] if isinstance(value, list | tuple) and value else _name(value)


Name = Annotated[str, BeforeValidator(_name)]


def _at_most(most: int) -> BeforeValidator:
    def convert(value: Any) -> Any:
        if isinstance(value, list) and len(value) > most:
            raise ValueError(f"has {len(value):,} entries, above the limit of {most:,}; remove some")
        return value

    return BeforeValidator(convert)


class OwnMode(Table):
    name: Name = key(..., "The mode's name in rules, logs and figures.")
    controller: dict[str, Any] = key(
        {},
        "Keys that override those of the vehicle's controller. A different law starts from its own defaults.",
    )


class RuleKeys(Table):
    reason: Name = key(..., "The reason that the log records for the mode switch.")
    to: Name = key(..., "The mode that the rule switches to.")
    when: ExpressionText = key(..., "The condition on which the rule fires.")
    confirm: Time = key(
        0.0,
        "How long `when` must have been true, at every tick in the current mode, before the rule fires, s.",
    )
    dwell: Time = key(0.0, "Minimum time in the current mode before the rule can fire, s.")

    @property
    def sources(self) -> list[str]:
        named = getattr(self, "from")
        return [named] if isinstance(named, str) else list(named)


# `from` cannot be written in a class.
_SOURCES: Any = {
    "from": (
        Annotated[str | list[str], BeforeValidator(_names)],
        Field(description="The mode that the rule switches from, or a list of modes."),
    )
}
if TYPE_CHECKING:
    OwnRule = RuleKeys
else:
    OwnRule = create_model("OwnRule", __base__=RuleKeys, __module__=__name__, **_SOURCES)


class Supervisor(Table):
    confirm: Time = key(
        0.0,
        "How long the condition of `lead_fast` or `safe_distance` must have been true before that rule "
        "fires, s.",
    )
    handover: Period = key(
        1.0, "Time over which the command is blended from the old mode's law to the new one's, s."
    )
    modes: Annotated[list[OwnMode], _at_most(limits.OWN_MODES)] = key(
        [], "Your own modes, each a variant of `following`."
    )
    rules: Annotated[list[OwnRule], _at_most(limits.OWN_RULES)] = key(
        [], "Your own rules, which are checked in order after the built-in ones."
    )
