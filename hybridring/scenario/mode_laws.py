"""The controller by which a vehicle drives in each of the users' modes."""

from collections.abc import Iterable
from typing import Any

from pydantic import ValidationError

from hybridring.fields import KeyProblem, describe
from hybridring.laws.base import default_keys
from hybridring.scenario.controllers import LATER_KEYS, Controller, make_controller
from hybridring.scenario.schema import Scenario

DEGRADED = "degraded"  # the mode that `controller.fallback` stands for
# These describe the vehicle and its supervisor, and so are the same in every mode.
FIXED_KEYS = ("tau", "delay", "cruise_speed", "alpha", "r", "release_margin", "fallback")
_INHERITED = {"tau", "alpha", "r", "release_margin", "relaxation_rate", "headway_rate"}


def mode_controllers(
    scenario: Scenario, base: Controller, where: str = "controller"
) -> dict[str, Controller]:
    """By mode, for a vehicle that has `base` under the key `where`. Raises KeyProblem."""
    tables = {
        mode.name: (f"supervisor.modes[{index}].controller", mode.controller)
        for index, mode in enumerate(scenario.supervisor.modes)
    }
    if base.degrades_to is not None:
        tables[DEGRADED] = f"{where}.fallback", base.degrades_to
    found = {}
    for mode, (place, keys) in tables.items():
        try:
            found[mode] = _changed(scenario, base, keys)
        except (ValidationError, KeyProblem) as error:
            name, problem = describe(error)[0]
            if where != "controller" and mode != DEGRADED:
                problem += f" (for the vehicles under {where})"
            raise KeyProblem(f"{place}.{name}", problem) from None
    return found


def in_every_mode(scenario: Scenario, bases: Iterable[Controller]) -> list[Controller]:
    """Each of these controllers, followed by those that replace it in the users' modes."""
    return [law for base in bases for law in (base, *mode_controllers(scenario, base).values())]


def _changed(scenario: Scenario, base: Controller, keys: dict[str, Any]) -> Controller:
    if keys.get("law", base.law) == base.law:
        inherited = base.model_dump() | ({} if base.degrades_to is None else {"fallback": None})
    else:
        inherited = base.model_dump(include=_INHERITED)
    law = make_controller(inherited | keys, scenario.law_classes, scenario.laws)
    # Whether an own law has a key of such a name is known only once it is imported.
    own = {*LATER_KEYS} & default_keys(law.law_class).keys() if law.is_imported else LATER_KEYS
    for name in keys:
        if name in FIXED_KEYS and name not in own:
            raise KeyProblem(name, f"is the same in every mode; set controller.{name}, and remove it here")
    return law
