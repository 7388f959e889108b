"""Where two runs first diverge, in words."""

import json
from dataclasses import dataclass, field
from typing import Any

from hybridring.errors import InputError
from hybridring.forensics.diff import diff
from hybridring.report.run_data.growth import is_pair
from hybridring.report.run_data.run import RunData
from hybridring.report.style import label
from hybridring.runs.format import Event

_LISTED = 6


@dataclass
class Comparison:
    text: str
    changes: list[str] = field(default_factory=list)  # of the scenario
    t: float | None = None  # of the first divergence
    details: list[str] = field(default_factory=list)


def compare(a: RunData, b: RunData) -> Comparison:
    """Without beacons a log says little of the motion, so whichever differs first is the divergence."""
    if bool(a.folder.imported) != bool(b.folder.imported):
        return _beside_record(*((a, b) if a.folder.imported else (b, a)))
    try:
        difference = diff(a.folder, b.folder)
    except InputError as error:
        return Comparison(f"The runs cannot be compared. {error}")
    changes = _differences(difference.scenario)
    logs, motion = difference.first_divergence, difference.parting
    found: list[tuple[float, list[str]]] = []
    if logs:
        sides = [f"{tag.upper()}: {_side(logs[tag], logs[f'line_{tag}'])}" for tag in "ab"]
        found.append((logs["t"], [f"The logs first differ at {logs['t']:g} s.", *sides]))
        if not motion or logs["t"] <= motion["t"]:
            found[0][1].extend(_differences(logs["fields"]))
    if motion:
        t, who = motion["t"], a.fleet.who(motion["vehicle"])
        found.append((t, [f"By {t:g} s the speeds of vehicle {who} differ."]))
    if not found:
        alike = "The two runs behave alike." if difference.same_behaviour else "The logs and speeds agree."
        return Comparison(alike, changes)
    found.sort(key=lambda pair: pair[0])
    switches = f"Switches that differ: {difference.switches_differing or 'none'}."
    text = f"The runs first diverge at {found[0][0]:g} s. {switches}"
    return Comparison(text, changes, found[0][0], [line for _, lines in found for line in lines])


def _beside_record(record: RunData, simulated: RunData) -> Comparison:
    """They differ from the first step, so there is no divergence to look for."""
    if is_pair(record, simulated):
        return Comparison(f"{simulated.tag} is a what-if of the record {record.tag}, and is simulated.")
    return Comparison(
        f"{simulated.tag} is simulated, and is not a what-if of the record {record.tag}. "
        "Their vehicles are paired only by number, and their clocks only by starting at 0."
    )


def _side(event: Event | None, line: int | None) -> str:
    if event is None:
        return "its log has ended."
    subject = event.get("id") or (f"of vehicle {event['vehicle']}" if "vehicle" in event else "")
    what = f"{event['event'].replace('_', ' ')} {subject}".strip()
    return f"{what} at {event['t']:g} s, line {line}."


def _differences(pairs: dict[str, dict[str, Any]]) -> list[str]:
    lines = [f"{name}: {_brief(pair['a'])} → {_brief(pair['b'])}" for name, pair in pairs.items()]
    if lines[_LISTED:]:
        lines[_LISTED:] = [f"and {len(lines) - _LISTED} more, which hybridring diff lists"]
    return lines


def _brief(value: Any) -> str:
    return "none" if value is None else label(json.dumps(value, ensure_ascii=False))
