"""The `[controller]` table: the keys that every law has, and a schema for each law's own."""

import re
from collections.abc import Hashable, Mapping
from functools import lru_cache
from inspect import get_annotations
from types import SimpleNamespace
from typing import Annotated, Any, ClassVar, Self, cast, get_args

from pydantic import BeforeValidator, ConfigDict, create_model, model_validator

from hybridring.errors import suggest
from hybridring.fields import (
    Acceleration,
    KeyProblem,
    Length,
    NegativeAcceleration,
    Period,
    Positive,
    PositiveSpeed,
    Speed,
    Table,
    Text,
    Time,
    key,
    number,
    shown,
    variant,
)
from hybridring.laws import BUILT_IN
from hybridring.laws.base import Law, Traits, default_keys, traits_of

LawClasses = Mapping[str, type[Law]]  # users' laws that have been imported or handed over, by name
Presets = Mapping[str, dict[str, Any]]  # the `[laws]` table: by law, keys in place of its defaults
DEFAULT_LAW = "ioannou"
# Laws had attributes of these names before every controller did, and for them they keep their meaning.
LATER_KEYS = ("delay", "cruise_speed", "fallback")
_IMPORT_PATH = re.compile(r"(?!\d)\w[\w.]*:(?!\d)\w+")
_BUILT_IN_NAMES = ", ".join(f'`"{name}"`' for name in BUILT_IN)


def _fallback(value: Any) -> Any:
    if isinstance(value, dict) or value is None or value is False:
        return None if value is False else value
    if isinstance(value, str):
        return {"law": value}
    raise ValueError(f'{shown(value)} is not a table; write {{ law = "acc", headway = 1.2 }}, or false')


class Controller(Table):
    """What every law has, since every law runs under the same supervisor."""

    law_class: ClassVar[type[Law]] = Law  # `Law` itself until a user's law is imported

    law: Text = key(DEFAULT_LAW, f'The control law: {_BUILT_IN_NAMES}, or `"module:Class"` for your own.')
    headway: Period = key(1.5, "Time headway h, s.")
    standstill_gap: Length = key(4.0, "Standstill gap S0, m.")
    r: Time = key(
        1.0,
        "Weight of the closing speed in the distance at which following begins, s. That distance is h·v + "
        "S0 + r·(closing speed).",
    )
    release_margin: Speed = key(
        0.3,
        "Margin by which the lead vehicle must exceed the speed limit before its follower returns to "
        "cruising, m/s.",
    )
    alpha: Annotated[float, BeforeValidator(number("share", above=0, below=1))] = key(
        0.8, "Fraction of the speed limit at which a leader drives while it waits for its platoon."
    )
    relaxation_rate: Positive = key(
        0.5, "Rate λ at which the gains and the headway converge to new targets, 1/s."
    )
    headway_rate: Positive = key(
        0.02, "Rate at which the headway changes in a gentle transition or a fallback, s/s."
    )
    a_min: NegativeAcceleration = key(-1.962, "Comfort bound on braking, m/s².")
    a_max: Acceleration = key(0.981, "Comfort bound on acceleration, m/s².")
    tau: Period = key(0.1, "Time constant of the lag from commanded to actual acceleration, s.")

    delay: Time = key(0.0, "Pure delay of the whole command, such as a reaction or actuation time, s.")
    cruise_speed: PositiveSpeed | None = key(
        None, "Desired speed on a free road, m/s. The default is the road's speed limit."
    )

    fallback: Annotated[dict[str, Any] | None, BeforeValidator(_fallback)] = key(
        None,
        'Controller keys that apply while a link that the law needs is stale, such as `{ law = "acc" }`.',
    )

    @property
    def degrades_to(self) -> dict[str, Any] | None:
        return self.fallback if isinstance(self.fallback, dict) else None

    @property
    def is_imported(self) -> bool:
        return self.law_class is not Law

    @property
    def command_delay(self) -> float:
        return 0.0 if self._leaves_to_its_law("delay") else self.delay

    def free_speed(self, road_limit: float) -> float:
        return road_limit if self._leaves_to_its_law("cruise_speed") else self.cruise_speed or road_limit

    def _leaves_to_its_law(self, name: str) -> bool:
        return False

    @property
    def traits(self) -> Traits:
        return traits_of(self.law_class)

    def numbers(self) -> dict[str, float]:
        """Every key as the law reads it. One that is left out has the class's value, or 0."""
        given = {name: float(value) for name, value in self if isinstance(value, int | float)}
        return {"cruise_speed": 0.0} | default_keys(self.law_class) | given

    def declared(self, trait: str, *arguments: float) -> float:
        """What the function that the law gave for a class keyword says of these keys; 0 without one."""
        function = getattr(self.traits, trait)
        try:
            return float((function and function(SimpleNamespace(**self.numbers()), *arguments)) or 0.0)
        except KeyProblem:
            raise
        except Exception as error:
            cause = str(error) if isinstance(error, ValueError) else f"{type(error).__name__}: {error}"
            raise KeyProblem("law", f"the {trait} of {self.law} says: {cause}") from None

    @model_validator(mode="after")
    def _suits_its_law(self) -> Self:
        if self.is_imported:
            known = [*default_keys(self.law_class), *Controller.model_fields]
            for name in sorted((self.model_extra or {}).keys() - known):
                raise KeyProblem(name, f"unknown key; {suggest(name, known)}")
        for trait in ("check", "stale_headway", "noise_period"):
            if not self.declared(trait) >= 0:
                raise KeyProblem("law", f"the {trait} of {self.law} is not a valid time; make it 0 or more")
        self.declared("steady_gap", 0.0, 1.0)
        self.declared("leader_gap", 0.0)
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        """The schemas are made at run time, so pickle cannot find them by name."""
        classes = {self.law: self.law_class} if self.is_imported else {}
        return make_controller, (self.model_dump(exclude_unset=True), classes, {self.law: self.model_dump()})


def _number_or_flag(value: Any) -> Any:
    return value if isinstance(value, bool) else number()(value)


_OwnKey = Annotated[float | bool, BeforeValidator(_number_or_flag)]


def _number_or_fallback(value: Any) -> Any:
    return _number_or_flag(value) if isinstance(value, int | float) else _fallback(value)


class OwnLaw(Controller):
    """A `module:Class` law. Its keys are checked when it is imported, which reading a scenario never does."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, _OwnKey]

    headway: Time = key(1.5, "Time headway h, s. A law that cannot take 0 refuses it in its `check`.")

    fallback: Annotated[Any, BeforeValidator(_number_or_fallback)] = None

    # Those of LATER_KEYS that are the law's own. It is filled in on import, for readers that import nothing.
    own_keys: tuple[str, ...] = ()

    def _leaves_to_its_law(self, name: str) -> bool:
        return name in self.own_keys


def _built_in_schema(law: type[Law]) -> type[Controller]:
    """Each key is annotated with its bounds and, last, its line in the manual."""
    fields: dict[str, Any] = {}
    annotations = {name: kind for base in law.__mro__[::-1] for name, kind in get_annotations(base).items()}
    for name, annotation in annotations.items():
        kind, *_, meaning = get_args(annotation)
        fields[name] = annotation, key(None if type(None) in get_args(kind) else getattr(law, name), meaning)
    schema: type[Controller] = create_model(law.__name__, __base__=Controller, **fields)
    schema.law_class = law
    return schema


@lru_cache(maxsize=64)
def _own_schema(law: type[Law], defaults: tuple[tuple[str, float], ...]) -> type[Controller]:
    fields: dict[str, Any] = {
        name: (OwnLaw.model_fields[name].rebuild_annotation(), value) for name, value in defaults
    }
    own = tuple(name for name, _ in defaults if name in LATER_KEYS)
    fields["fallback"] = Controller.model_fields["fallback"].rebuild_annotation(), None
    fields |= {name: (_OwnKey, value) for name, value in defaults if name in own}
    fields["own_keys"] = Annotated[tuple[str, ...], BeforeValidator(lambda _: own)], own
    config = ConfigDict(validate_default=True)
    base = type("OwnLaw", (OwnLaw,), {"model_config": config, "__module__": __name__})
    schema: type[Controller] = create_model("OwnLaw", __base__=base, **fields)
    schema.law_class = law
    return schema


LAWS = {name: _built_in_schema(law) for name, law in BUILT_IN.items()}
_built_in: Any = variant("law", LAWS, default=DEFAULT_LAW).func


def make_controller(value: Any, classes: LawClasses, presets: Presets | None = None) -> Controller:
    """A key that comes from the law's preset counts as unset, so it does not pass to another law."""
    preset = isinstance(value, dict) and (presets or {}).get(str(value.get("law", DEFAULT_LAW)))
    if not preset:
        return _validated(value, classes)
    controller = _validated(preset | value, classes)
    controller.model_fields_set.intersection_update({"law", *value})
    return controller


def _validated(value: Any, classes: LawClasses) -> Controller:
    name = value.get("law") if isinstance(value, dict) else None
    if not (isinstance(name, str) and _IMPORT_PATH.fullmatch(name)):
        controller: Controller = _built_in(value)
        return controller
    if (law := classes.get(name)) is None:
        return OwnLaw.model_validate(value)
    shared = tuple(item for item in default_keys(law).items() if item[0] in Controller.model_fields)
    return _own_schema(cast(Hashable, law), shared).model_validate(value)
