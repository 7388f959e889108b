"""The report of one run, or of two."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from hybridring.errors import InputError
from hybridring.forensics.explain import explain_all
from hybridring.report import style
from hybridring.report.html import properties
from hybridring.report.html.comparison import compare
from hybridring.report.html.event_list import listed_events
from hybridring.report.html.radio_section import radio_section
from hybridring.report.html.rendering import render
from hybridring.report.html.run_header import head_of, motion_and_notes
from hybridring.report.run_data.axis_ranges import far_gaps, position_range
from hybridring.report.run_data.fleet import drawn_lengths, shared_name
from hybridring.report.run_data.growth import growth_table
from hybridring.report.run_data.motion import Motion
from hybridring.report.run_data.open_road import named_first, sight
from hybridring.report.run_data.run import RunData, comfort_band, speed_range
from hybridring.scenario.modes import MODES
from hybridring.supervisor.rules import RULES

_EXPLAINED_CHARS = 1_500_000  # past this, a switch keeps its rule and the command that explains it


_MEANINGS = {rule.reason: rule.meaning for rule in RULES}
_RECORDED = {"detail": "", "text": "This is the first sample with the new mode. The record does not say why."}


def run_page(runs: Sequence[RunData], progress: Callable[[float], None]) -> str:
    heads, packed, events, motions = [], [], [], []
    straight = any(run.fleet.ring is None for run in runs)
    for index, run in enumerate(runs):
        result = run.audit()
        progress((index + 0.4) * run.share)
        texts = _explanations(run)
        progress((index + 0.7) * run.share)
        motion, notes = motion_and_notes(run)
        motions += [motion] if motion else []
        judged = properties.judged(run, result.properties)
        heads.append(head_of(run, result, judged, motion, notes))
        packed.append(_run_data(run, motion, texts, straight))
        events += [
            event | {"run": index} for event in (*listed_events(run, result), *properties.events(judged, run))
        ]
    comparison = compare(*runs) if runs[1:] else None
    if comparison and comparison.t is not None:
        words = {"title": "First divergence", "mark": "first divergence", "text": comparison.details}
        events.append({"kind": "divergence", "t": comparison.t, **words})
    found = {name for run in runs for curves in run.message_curves.values() for name in curves}
    _settle_headway(runs, heads, motions)
    sampled = {name for motion in motions for name in motion.sampled}
    charts: dict[str, Any] = {
        "signals": {name: words for name, words in style.SIGNALS.items() if name in sampled},
        "message_signals": {name: words for name, words in style.MESSAGE_SIGNALS.items() if name in found},
        "far_gaps": far_gaps(motions, runs[0].fleet),
        "straight": straight,
        "with_modes": any(run.has_modes for run in runs),
        "comfort": comfort_band(runs),
        "radio": radio_section(runs),
        "only": {name: _only(name, runs) for name in sampled},
    }
    colours = style.vehicle_colours(runs[0].vehicles)
    data = {
        "runs": packed,
        "modes": [
            {
                "label": style.label(runs[0].mode_label(name), 80),
                "colour": colour,
                "ink": name not in MODES and style.ink_on(colour),
            }
            for name, colour in runs[0].modes.items()
        ],
        "events": events,
        "names": _names(runs),
        "speeds": speed_range(runs),
        **charts,
    }
    data |= {"vehicles": list(colours), "vehicle_colours": list(colours.values())}
    title = " and ".join(run.name for run in runs)
    parts = {"runs": heads, "comparison": comparison, "growth": growth_table(runs)}
    return render("run.html", data, title=title, **parts, **charts)


def _only(signal: str, runs: Sequence[RunData]) -> str:
    """The one of two runs that a chart shows, where the other is a record without that signal."""
    having = [run.tag for run in runs if not run.lacks(signal)]
    return f" Only {having[0]} has it." if 0 < len(having) < len(runs) else ""


def _names(runs: Sequence[RunData]) -> list[str]:
    """None where vehicles only have numbers."""
    fleets = [run.fleet for run in runs]
    count = max(run.count for run in runs) if any(fleet.names for fleet in fleets) else 0
    return [shared_name(fleets, vehicle) for vehicle in range(1, count + 1)]


def _settle_headway(runs: Sequence[RunData], heads: list[dict[str, Any]], motions: list[Motion]) -> None:
    """It gets a chart only if it changes."""
    if not any(motion.headway_changes for motion in motions):
        for motion in motions:
            motion.lines.pop("headway", None)
            motion.envelopes.pop("headway", None)
        return
    for run, head in zip(runs, heads, strict=True):
        if head["has_motion"] and not run.folder.imported and "headway" not in run.motion.lines:
            head["notes"].append(f"Its trajectory has no headway to compare; {run.folder.rebuild_hint}")


def _explanations(run: RunData) -> dict[int, list[str]]:
    """By log line, without the first sentence, which the page words itself."""
    texts, room = {}, _EXPLAINED_CHARS * run.share
    with suppress(InputError):  # the audit has listed the damage
        for found in explain_all(run.folder) if run.events.switches and not run.folder.imported else ():
            texts[found.line] = found.text.splitlines()[1:]
            room -= len(found.text)
            if room < 0 or len(texts) == len(run.events.switches):
                break
    return texts


def _run_data(
    run: RunData, motion: Motion | None, texts: dict[int, list[str]], straight: bool = False
) -> dict[str, Any]:
    events, switches, fleet = run.events, run.events.switches, run.fleet
    named = range(1, len(fleet.names) + 1)
    rules = {rule: index for index, rule in enumerate(dict.fromkeys((s.reason, s.when) for s in switches))}
    flights = run.messages.flights.table
    return {
        "tag": run.tag,
        "count": run.count,
        "numbered": named_first(run) if straight else list(run.numbered),
        "names": list(map(fleet.short, named)),
        "labels": list(map(fleet.who, named)),
        "imported": bool(run.folder.imported),
        "perimeter": fleet.ring,
        "lengths": np.array(drawn_lengths(run.folder), dtype=float),
        "present": events.present,
        "has_modes": run.has_modes,
        "unknown_mode": events.unknown,
        "mode_holes": run.mode_holes,
        "placed": motion is not None and motion.is_placed,
        "sight": sight(motion, not run.tag) if motion and straight else None,
        "end": run.window[1],
        "coordinated": not run.folder.imported and bool(run.folder.scenario.coordinator.commands),
        "ending": events.ending and events.ending["vehicle"],
        "initial_modes": np.array(events.initial_modes),
        "switches": {
            "t": np.array([switch.t for switch in switches], dtype=float),
            **{
                n: np.array([getattr(s, n) for s in switches], dtype=int) for n in ("vehicle", "mode", "line")
            },
            "rule": np.array([rules[switch.reason, switch.when] for switch in switches], dtype=int),
            "rules": [_RECORDED if run.folder.imported else _rule(*rule) for rule in rules],
            "texts": {str(index): texts[s.line] for index, s in enumerate(switches) if s.line in texts},
        },
        "motion": motion and vars(motion),
        "position_range": motion and position_range(motion, fleet.ring),
        "messages": run.message_curves,
        "flights": flights,
        "longest_flight": np.nanmax(flights[1], initial=0),
    }


def _rule(reason: str, when: str) -> dict[str, str]:
    """The list shows a user's rule with its condition. `text` stands in for an explanation."""
    meaning = when or _MEANINGS.get(reason)
    return {
        "detail": when and f"{reason}: {when}",
        "text": f"Rule {reason}: {meaning}." if meaning else reason,
    }
