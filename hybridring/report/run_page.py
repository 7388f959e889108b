"""The report of one run, or of two."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from hybridring.errors import InputError
from hybridring.forensics.audit.imported import audit_any
from hybridring.forensics.explain import explain_all
from hybridring.report import properties, style
from hybridring.report.cast import shared_name
from hybridring.report.comparison import compare
from hybridring.report.growth import growth_table
from hybridring.report.motion import Motion
from hybridring.report.page import render
from hybridring.report.radio_page import radio_section
from hybridring.report.road import named_first, sight
from hybridring.report.run_events import listed_events
from hybridring.report.run_head import head_of, motion_and_notes
from hybridring.report.scales import far_gaps, stretch
from hybridring.report.view import RunView, comfort_band, speed_range
from hybridring.scenario.modes import MODES
from hybridring.supervisor.rules import RULES

_EXPLAINED_CHARS = 1_500_000  # past this, a switch keeps its rule and the command that explains it


_MEANINGS = {rule.reason: rule.meaning for rule in RULES}
_RECORDED = {"detail": "", "text": "This is the first sample with the new mode. The record does not say why."}


def run_page(views: Sequence[RunView], progress: Callable[[float], None]) -> str:
    heads, runs, events, motions = [], [], [], []
    straight = any(view.cast.ring is None for view in views)
    for index, view in enumerate(views):
        result = audit_any(view.run)
        progress((index + 0.4) * view.share)
        texts = _explanations(view)
        progress((index + 0.7) * view.share)
        motion, notes = motion_and_notes(view)
        motions += [motion] if motion else []
        judged = properties.judged(view, result.properties)
        heads.append(head_of(view, result, judged, motion, notes))
        runs.append(_run_data(view, motion, texts, straight))
        events += [
            event | {"run": index}
            for event in (*listed_events(view, result), *properties.events(judged, view))
        ]
    comparison = compare(*views) if views[1:] else None
    if comparison and comparison.t is not None:
        words = {"title": "First divergence", "mark": "first divergence", "text": comparison.details}
        events.append({"kind": "divergence", "t": comparison.t, **words})
    found = {name for view in views for curves in view.message_curves.values() for name in curves}
    _settle_headway(views, heads, motions)
    sampled = {name for motion in motions for name in motion.sampled}
    charts: dict[str, Any] = {
        "signals": {name: words for name, words in style.SIGNALS.items() if name in sampled},
        "message_signals": {name: words for name, words in style.MESSAGE_SIGNALS.items() if name in found},
        "far_gaps": far_gaps(motions, views[0].cast),
        "straight": straight,
        "with_modes": any(view.has_modes for view in views),
        "comfort": comfort_band(views),
        "radio": radio_section(views),
        "only": {name: _only(name, views) for name in sampled},
    }
    colours = style.vehicle_colours(views[0].vehicles)
    data = {
        "runs": runs,
        "modes": [
            {
                "label": style.label(views[0].mode_label(name), 80),
                "colour": colour,
                "ink": name not in MODES and style.ink_on(colour),
            }
            for name, colour in views[0].modes.items()
        ],
        "events": events,
        "names": _names(views),
        "speeds": speed_range(views),
        **charts,
    }
    data |= {"vehicles": list(colours), "vehicle_colours": list(colours.values())}
    title = " and ".join(view.name for view in views)
    parts = {"runs": heads, "comparison": comparison, "growth": growth_table(views)}
    return render("run.html", data, title=title, **parts, **charts)


def _only(signal: str, views: Sequence[RunView]) -> str:
    """The one of two runs that a chart shows, where the other is a record without that signal."""
    having = [view.tag for view in views if not view.lacks(signal)]
    return f" Only {having[0]} has it." if 0 < len(having) < len(views) else ""


def _names(views: Sequence[RunView]) -> list[str]:
    """None where vehicles only have numbers."""
    casts = [view.cast for view in views]
    count = max(view.count for view in views) if any(cast.names for cast in casts) else 0
    return [shared_name(casts, vehicle) for vehicle in range(1, count + 1)]


def _settle_headway(views: Sequence[RunView], heads: list[dict[str, Any]], motions: list[Motion]) -> None:
    """It gets a chart only if it changes."""
    if not any(motion.headway_changes for motion in motions):
        for motion in motions:
            motion.lines.pop("headway", None)
            motion.envelopes.pop("headway", None)
        return
    for view, head in zip(views, heads, strict=True):
        if head["has_motion"] and not view.run.imported and "headway" not in view.motion.lines:
            head["notes"].append(f"Its trajectory has no headway to compare; {view.run.rebuild_hint}")


def _explanations(view: RunView) -> dict[int, list[str]]:
    """By log line, without the first sentence, which the page words itself."""
    texts, room = {}, _EXPLAINED_CHARS * view.share
    with suppress(InputError):  # the audit has listed the damage
        for found in explain_all(view.run) if view.story.switches and not view.run.imported else ():
            texts[found.line] = found.text.splitlines()[1:]
            room -= len(found.text)
            if room < 0 or len(texts) == len(view.story.switches):
                break
    return texts


def _run_data(
    view: RunView, motion: Motion | None, texts: dict[int, list[str]], straight: bool = False
) -> dict[str, Any]:
    story, switches, cast = view.story, view.story.switches, view.cast
    named = range(1, len(cast.names) + 1)
    rules = {rule: index for index, rule in enumerate(dict.fromkeys((s.reason, s.when) for s in switches))}
    flights = np.array(view.messages.flights, dtype=float).reshape(-1, 7).T[:6]
    return {
        "tag": view.tag,
        "count": view.count,
        "numbered": named_first(view) if straight else list(view.numbered),
        "names": list(map(cast.short, named)),
        "labels": list(map(cast.who, named)),
        "imported": bool(view.run.imported),
        "perimeter": cast.ring,
        "lengths": np.array(view.lengths, dtype=float),
        "present": story.present,
        "has_modes": view.has_modes,
        "unknown_mode": story.unknown,
        "mode_holes": view.mode_holes,
        "placed": motion is not None and motion.is_placed,
        "sight": sight(motion, not view.tag) if motion and straight else None,
        "end": view.window[1],
        "coordinated": not view.run.imported and bool(view.run.scenario.coordinator.commands),
        "ending": story.ending and story.ending["vehicle"],
        "initial_modes": np.array(story.initial_modes),
        "switches": {
            "t": np.array([switch.t for switch in switches], dtype=float),
            **{
                n: np.array([getattr(s, n) for s in switches], dtype=int) for n in ("vehicle", "mode", "line")
            },
            "rule": np.array([rules[switch.reason, switch.when] for switch in switches], dtype=int),
            "rules": [_RECORDED if view.run.imported else _rule(*rule) for rule in rules],
            "texts": {str(index): texts[s.line] for index, s in enumerate(switches) if s.line in texts},
        },
        "motion": motion and vars(motion),
        "stretch": motion and stretch(motion, cast.ring),
        "messages": view.message_curves,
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
