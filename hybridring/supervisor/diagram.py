"""The state diagram of a scenario's supervisors, and its forms as Mermaid, Graphviz and plain text."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

from hybridring.scenario.mode_laws import DEGRADED
from hybridring.scenario.ring import vehicle_specs
from hybridring.scenario.schema import Scenario
from hybridring.supervisor.rulebook import OwnRow, Row, Rulebook

_MERMAID_WORDS = re.compile(
    r"(?i)(state|note|class|classdef|style|scale|end|as|direction|default|click|href|root)$"
    r"|\d|root_|statediagram|acctitle|accdescr"
)


@dataclass(frozen=True)
class Arrow:
    source: str
    target: str
    row: Row
    vehicles: list[int] = field(default_factory=list)  # none where all have it

    def label(self) -> str:
        row = self.row
        notes = [
            f"{name} {time:g} s" for name, time in (("confirm", row.confirm), ("dwell", row.dwell)) if time
        ]
        notes += [numbered(self.vehicles)] * bool(self.vehicles)
        condition = f" [{' '.join(row.meaning.split())}]" * isinstance(row, OwnRow)
        return row.reason + condition + f" ({', '.join(notes)})" * bool(notes)

    def as_dict(self) -> dict[str, Any]:
        row, own = self.row, isinstance(self.row, OwnRow)
        move = {"from": self.source, "to": self.target, "reason": row.reason, "own": own, "when": row.meaning}
        return move | {"confirm": row.confirm, "dwell": row.dwell, "vehicles": self.vehicles or None}


@dataclass(frozen=True)
class Diagram:
    modes: Sequence[str]
    arrows: list[Arrow]  # in the order in which the rules are read
    # For each of the users' modes, the `controller` keys that it changes, and for which `vehicles`.
    changes: dict[str, list[dict[str, Any]]] = field(default_factory=dict)
    constants: dict[str, float] = field(default_factory=dict)  # those that the rules read

    def as_dict(self) -> dict[str, Any]:
        modes = [
            {"name": mode, "own": mode in self.changes, "changes": self.changes.get(mode, [])}
            for mode in self.modes
        ]
        return {"modes": modes, "rules": [one.as_dict() for one in self.arrows], "constants": self.constants}

    def described(self, mode: str) -> list[str]:
        return [
            ", ".join(f"{name} = {_shown(value)}" for name, value in change["controller"].items())
            + (f" ({numbered(change['vehicles'])})" if change["vehicles"] else "")
            for change in self.changes.get(mode, ())
            if change["controller"]
        ]

    def labels(self) -> dict[tuple[str, str], list[str]]:
        """For each move, so that its rules share one line in a drawing."""
        found: dict[tuple[str, str], dict[str, None]] = {}
        for arrow in self.arrows:
            found.setdefault((arrow.source, arrow.target), {})[arrow.label()] = None
        return {move: list(labels) for move, labels in found.items()}


def diagram_of(scenario: Scenario) -> Diagram:
    """One for the whole fleet. A rule that only some vehicles have, as a group's fallback, names them."""
    specs, kinds = vehicle_specs(scenario), dict[int, list[int]]()
    for vehicle, spec in enumerate(specs, 1):
        kinds.setdefault(id(spec), []).append(vehicle)
    arrows: dict[tuple[Any, ...], Arrow] = {}
    fallbacks: dict[str, tuple[dict[str, Any], list[int]]] = {}
    for vehicles in kinds.values():
        rulebook = Rulebook(scenario, law := specs[vehicles[0] - 1].controller)
        for place, row in enumerate(rulebook.rows):
            for move in row.moves.items():
                arrows.setdefault((place, row.meaning, move), Arrow(*move, row)).vehicles.extend(vehicles)
        if law.degrades_to is not None:
            fallbacks.setdefault(repr(law.degrades_to), (law.degrades_to, []))[1].extend(vehicles)

    def subset(vehicles: list[int]) -> list[int]:
        """Empty for the whole fleet."""
        return sorted(vehicles) if len(vehicles) < len(specs) else []

    changes: dict[str, list[dict[str, Any]]] = {
        m.name: [{"controller": m.controller, "vehicles": None}] for m in scenario.supervisor.modes
    }
    if DEGRADED in rulebook.modes and DEGRADED not in changes:
        changes[DEGRADED] = [
            {"controller": keys, "vehicles": subset(them) or None} for keys, them in fallbacks.values()
        ]
    in_order = [arrows[key] for key in sorted(arrows, key=lambda key: key[0])]
    own = [arrow.row for arrow in in_order if isinstance(arrow.row, OwnRow)]
    return Diagram(
        rulebook.modes,
        [Arrow(one.source, one.target, one.row, subset(one.vehicles)) for one in in_order],
        changes,
        {name: value for row in own for name, value in row.when.constants.items()},
    )


def numbered(vehicles: Sequence[int]) -> str:
    """As "vehicles 1-3, 7"."""
    runs = [[k for _, k in run] for _, run in groupby(enumerate(vehicles), lambda pair: pair[1] - pair[0])]
    named = ", ".join(f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]) for run in runs[:8])
    more = sum(map(len, runs[8:]))
    return f"vehicle{'s' * (len(vehicles) > 1)} {named}" + f" and {more:,} more" * bool(more)


def _shown(value: Any) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)


def mermaid(diagram: Diagram) -> Iterator[str]:
    ids = _state_ids(diagram.modes)
    labels = diagram.labels()
    joined = {mode for move in labels for mode in move}
    yield "stateDiagram-v2"
    for mode, name in ids.items():
        described = diagram.described(mode)
        if name != mode or described or mode not in joined:
            yield f'    state "{_for_mermaid(mode)}" as {name}'
        yield from (f"    {name}: {_for_mermaid(line)}" for line in described)
    for (source, target), texts in labels.items():
        between = "<br>" if any(" " in text for text in texts) else ", "
        yield f"    {ids[source]} --> {ids[target]}: {between.join(map(_for_mermaid, texts))}"


def _state_ids(modes: Sequence[str]) -> dict[str, str]:
    ids: dict[str, str] = {}
    for mode in modes:
        name = re.sub(r"[^A-Za-z0-9]", "_", mode)
        name = "mode_" * bool(_MERMAID_WORDS.match(name)) + name
        while name in ids.values():
            name += "_"
        ids[mode] = name
    return ids


def _for_mermaid(text: str) -> str:
    """What Mermaid would read as its syntax, as Markdown or as HTML goes by its character code."""
    special = r"[^\w .,=+/()\[\]!'>-]|(?<![^\W_])_|_(?![^\W_])|(?<=\])\(|\[(?=\[)|(?i:(?<=directio)n)"
    return re.sub(special, lambda found: "#lt;" if found[0] == "<" else f"#{ord(found[0])};", text)


def dot(diagram: Diagram) -> Iterator[str]:
    yield "digraph supervisor {"
    yield "    node [shape=box, style=rounded];"
    for mode in diagram.modes:
        bold = ', style="rounded,bold"' * (mode in diagram.changes)
        yield f"    {_for_dot(mode)} [label={_for_dot(mode, *diagram.described(mode))}{bold}];"
    for (source, target), texts in diagram.labels().items():
        yield f"    {_for_dot(source)} -> {_for_dot(target)} [label={_for_dot(*texts)}];"
    yield "}"


def _for_dot(*lines: str) -> str:
    escaped = (re.sub(r'["\\]', r"\\\g<0>", line).replace("&", "&amp;") for line in lines)
    return '"' + "\\n".join(escaped) + '"'


def text(diagram: Diagram) -> Iterator[str]:
    """Each mode's ways out, in the order in which they are tried."""
    width = max(map(len, diagram.modes))
    for mode in diagram.modes:
        described = diagram.described(mode)
        yield mode + f": {'; '.join(described)}" * bool(described)
        ways = (f"  -> {one.target:<{width}}  {one.label()}" for one in diagram.arrows if one.source == mode)
        yield from ways
    if diagram.constants:
        yield ""
        yield "Constants: " + ", ".join(f"{name} = {value:.9g}" for name, value in diagram.constants.items())


FORMS = {"mermaid": mermaid, "dot": dot, "text": text}
