"""`[[changes]]`, and the stages into which they divide a run."""

from bisect import bisect_right
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

from pydantic import BeforeValidator

from hybridring.errors import InputError
from hybridring.fields import Table, Time, key
from hybridring.scenario.overrides import dotted, split_key
from hybridring.units import NS

if TYPE_CHECKING:
    from hybridring.scenario.schema import Scenario

# The keys of a channel that decide a message's fate, and those that decide when messages are sent.
FATE_KEYS = ("latency", "loss", "duplication", "faults")
SENDING_KEYS = ("period", "policy", "when", "phase", "jitter")


def _settings(table: Any) -> Any:
    """By dotted keys, also where TOML has read unquoted ones as tables."""
    if not isinstance(table, dict):
        return table
    if not table:
        raise ValueError('is empty; give the keys that change, as { "controller.headway" = 1.0 }')
    try:
        return dict(pair for name, value in table.items() for pair in _flat(split_key(str(name)), value))
    except InputError as error:
        raise ValueError(str(error)) from None


def _flat(path: list[str], value: Any, nested: bool = False) -> Iterator[tuple[str, Any]]:
    value = _plain(value)
    holds_keys = nested or len(path) <= (3 if path[0] == "groups" else 1)
    if holds_keys and value and isinstance(value, dict) and not {"model", "file"} & value.keys():
        for name, inner in value.items():
            yield from _flat([*path, *split_key(str(name))], inner, nested=True)
    else:
        yield dotted(path), value


def _plain(value: Any) -> Any:
    if isinstance(value, Table):
        return value.model_dump()
    if isinstance(value, dict):
        return {name: _plain(inner) for name, inner in value.items()}
    if isinstance(value, list):
        return list(map(_plain, value))
    return value.tolist() if hasattr(value, "tolist") else value


class Change(Table):
    at: Time = key(..., "Time of the change, s. It is applied before every other event at that time.")
    set: Annotated[dict[str, Any], BeforeValidator(_settings)] = key(
        ..., 'The new values by dotted key, such as `{ "controller.headway" = 1.0 }`.'
    )


class Stage(NamedTuple):
    """The part of a run from one instant with changes to the next."""

    start: int  # ns
    changes: tuple[int, ...]  # the places of those that begin it; none for the first stage
    scenario: "Scenario"  # with the values in force
    added_links: frozenset[tuple[int, int]] = frozenset()  # for beacons, beyond those of the first stage

    @property
    def t(self) -> float:
        return self.start / NS

    @property
    def name(self) -> str:
        return " and ".join(f"changes[{place}]" for place in self.changes)


def stages(scenario: "Scenario") -> list[Stage]:
    """Those that begin within the run's duration, in order."""
    later = (stage for stage in scenario.later_stages if stage.t <= scenario.duration)
    return [Stage(0, (), scenario), *later]


def stage_at(scenario: "Scenario", t: float) -> Stage:
    every = stages(scenario)
    return every[max(bisect_right(every, t + 0.5 / NS, key=lambda stage: stage.t) - 1, 0)]


def differ(before: "Scenario", after: "Scenario", table: str, keys: tuple[str, ...]) -> bool:
    """Whether any of these keys of a channel has another value."""
    old, new = (getattr(scenario, table) for scenario in (before, after))
    return any(getattr(old, name, None) != getattr(new, name, None) for name in keys)
