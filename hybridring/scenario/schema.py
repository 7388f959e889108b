"""The scenario as a whole."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import (
    BeforeValidator,
    PrivateAttr,
    SerializeAsAny,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_serializer,
    model_validator,
)

from hybridring import limits
from hybridring.fields import (
    KeyProblem,
    Length,
    Period,
    PositiveLength,
    PositiveSpeed,
    Probability,
    Speed,
    Table,
    Text,
    Time,
    describe,
    key,
    number,
    one_of,
    variant,
    whole,
)
from hybridring.radio.keys import Radio
from hybridring.scenario.changes import Change, Stage
from hybridring.scenario.channels import V2V, Coordinator
from hybridring.scenario.constants import Constants
from hybridring.scenario.controllers import Controller, LawClasses, make_controller
from hybridring.scenario.disturbances import DISTURBANCES, Disturbance
from hybridring.scenario.fleet import Fleet, Group
from hybridring.scenario.properties import Property
from hybridring.scenario.supervisor import Supervisor

LOG_LEVELS = ("switches", "messages", "ticks")


class Road(Table):
    perimeter: PositiveLength = key(320.0, "Length of the ring P, m.")
    speed_limit: PositiveSpeed = key(29.0, "Free-flow speed Vf, m/s.")


class Sensing(Table):
    period: Period = key(
        0.1, "Time between ticks, at each of which a vehicle reads its sensor and checks its mode, s."
    )
    phase: Annotated[str, one_of("aligned", "staggered", "random")] = key(
        "aligned",
        'How the vehicles\' ticks are offset within a period: `"aligned"` (all at once), `"staggered"` '
        '(spread evenly) or `"random"`.',
    )
    range: PositiveLength = key(250.0, "Sensor range: the largest gap that can be measured, m.")
    delay: Time = key(0.0, "Age of each reading when the controller gets it, s.")
    gap_noise: Length = key(
        0.0,
        "Standard deviation of the noise on the measured gap, m. Noise is drawn for each reading, so its "
        "effect depends on the sensing `period`.",
    )
    speed_noise: Speed = key(
        0.0,
        "Standard deviation of the noise on the lead vehicle's measured speed, m/s. Noise is drawn for "
        "each reading, so its effect depends on the sensing `period`.",
    )
    miss_probability: Probability = key(0.0, "Probability that the sensor gives no reading at a tick.")


class Output(Table):
    sample_period: Time = key(0.1, "Time between trajectory rows, s. With 0, no trajectory is written.")
    log: Annotated[str, one_of(*LOG_LEVELS)] = key(
        "messages",
        'How much the log holds. `"switches"` has the mode switches and other rare events, `"messages"` adds '
        'every message, and `"ticks"` adds every sensor reading.',
    )
    compression: Annotated[str, one_of("none", "gzip", "zstd")] = key(
        "none",
        'How the log is compressed: `"none"`, `"gzip"` or `"zstd"`. Its name is then `events.jsonl`, '
        "`events.jsonl.gz` or `events.jsonl.zst`.",
    )

    @model_serializer(mode="wrap")
    def _compression_only_if_given(self, dump: Any) -> Any:
        """So that earlier readers know every key of a stored scenario."""
        table = dump(self)
        if "compression" not in self.model_fields_set:
            table.pop("compression", None)
        return table

    @model_validator(mode="after")
    def _period_on_the_clock(self) -> Self:
        if 0 < self.sample_period < limits.SHORTEST_PERIOD:
            problem = f"is below the limit; give at least {limits.SHORTEST_PERIOD:g}, or 0 for no trajectory"
            raise KeyProblem("sample_period", problem)
        return self


def _controller(value: Any, info: ValidationInfo) -> Controller:
    return make_controller(value, info.context or {}, info.data.get("laws"))


def _presets(value: Any, info: ValidationInfo) -> Any:
    """Each law's keys, checked and in SI units."""
    if not isinstance(value, dict):
        return value
    presets = {}
    for law, keys in value.items():
        if not isinstance(keys, dict) or "law" in keys:
            raise KeyProblem(str(law), "must be a table of that law's keys, without `law`, as [laws.ploeg]")
        try:
            presets[law] = make_controller(keys | {"law": law}, info.context or {}).model_dump(
                include=set(keys)
            )
        except (ValidationError, KeyProblem) as error:
            name, problem = describe(error)[0]
            raise KeyProblem(f"{law}.{name}".removesuffix(".law"), problem) from None
    return presets


class Scenario(Table):
    """A checked, immutable scenario. `hybridring.load` makes one, and derives one from another."""

    name: Text = key("ring", "A label for the run. The default is the scenario file's name.")
    duration: Period = key(300.0, "Simulated time, s. Events at the end time are included.")
    seed: Annotated[int, BeforeValidator(whole(0, 2**63 - 1))] = key(1, "Seed of every random stream.")
    integrator: Annotated[str, one_of("scipy", "compiled")] = key(
        "scipy", '`"scipy"`, the reference, or `"compiled"`, which runs the same model faster with numba.'
    )
    tolerance: Annotated[float, BeforeValidator(number(least=1e-12, most=1e-3))] = key(
        1e-6, "Absolute error allowed in each integration step."
    )
    road: Road = Road()
    fleet: Fleet = Fleet()
    laws: Annotated[dict[str, dict[str, Any]], BeforeValidator(_presets)] = {}  # noqa: RUF012
    controller: Annotated[SerializeAsAny[Controller], BeforeValidator(_controller)] = make_controller({}, {})
    groups: list[Group] = []  # noqa: RUF012 (pydantic copies defaults)
    supervisor: Supervisor = Supervisor()
    sensing: Sensing = Sensing()
    v2v: V2V | None = None
    radio: Radio | None = None
    coordinator: Coordinator = Coordinator()
    disturbances: list[Annotated[SerializeAsAny[Disturbance], variant("kind", DISTURBANCES)]] = []  # noqa: RUF012
    changes: list[Change] = []  # noqa: RUF012
    constants: Constants = {}  # noqa: RUF012
    properties: list[Property] = []  # noqa: RUF012
    output: Output = Output()

    _folder: Path | None = PrivateAttr(None)  # where its files and a law's module are looked for
    _foreign_laws: frozenset[str] = PrivateAttr(frozenset())
    _law_classes: LawClasses = PrivateAttr({})
    _added_requirements: tuple[Any, ...] = PrivateAttr(())
    _later_stages: tuple[Stage, ...] = PrivateAttr(())

    @model_validator(mode="before")
    @classmethod
    def _presets_reach_the_default_law(cls, value: Any) -> Any:
        return {"controller": {}} | value if isinstance(value, dict) and "laws" in value else value

    @model_validator(mode="before")
    @classmethod
    def _a_radio_carries_beacons(cls, value: Any) -> Any:
        """It turns them on, and goes off with them."""
        if not isinstance(value, dict) or value.get("radio") in (None, False):
            return value
        return value | {"radio": None} if value.get("v2v", True) in (None, False) else {"v2v": {}} | value

    @model_validator(mode="after")
    def _a_radio_has_no_common_clock(self) -> Self:
        """The phase stays unset, so that taking the radio away brings the usual default back."""
        if self.radio and self.v2v and "phase" not in self.v2v.model_fields_set:
            keys = dict(self.v2v) | {"phase": "random"}
            vars(self)["v2v"] = V2V.model_construct(self.v2v.model_fields_set, **keys)
        return self

    @field_validator("v2v", "radio", mode="before")
    @classmethod
    def _on_or_off(cls, value: Any) -> Any:
        return ({} if value else None) if isinstance(value, bool) else value

    @property
    def folder(self) -> Path | None:
        return self._folder

    @property
    def law_classes(self) -> LawClasses:
        """The users' laws that were handed over as classes, or have been imported."""
        return self._law_classes

    @property
    def foreign_laws(self) -> frozenset[str]:
        """Laws that a run or study folder named, and that the user has not agreed to import."""
        return self._foreign_laws

    @property
    def added_requirements(self) -> tuple[Any, ...]:
        """Those that an audit judges beside `properties`. No log has them, so a replay verifies."""
        return self._added_requirements

    @property
    def later_stages(self) -> tuple[Stage, ...]:
        """What is in force after each instant with `changes`, in order."""
        return self._later_stages

    def watched_for(self, requirements: Iterable[Any]) -> Self:
        watched = self.model_copy()
        watched._added_requirements = tuple(requirements)
        return watched
