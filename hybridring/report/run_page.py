"""The report of one run, or of two."""

import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from hybridring.errors import InputError
from hybridring.forensics import sentences
from hybridring.forensics.audit import Audit, audit
from hybridring.forensics.explain import explain_all
from hybridring.forensics.findings import VIOLATION
from hybridring.forensics.wording import counted
from hybridring.monitoring.verdict import HELD
from hybridring.report import dwell, properties, style, verdict
from hybridring.report.cast import shared_name
from hybridring.report.comparison import compare
from hybridring.report.doubts import warnings_of
from hybridring.report.growth import growth_table
from hybridring.report.motion import Motion
from hybridring.report.page import render
from hybridring.report.properties import Judged
from hybridring.report.radio_page import radio_of, radio_section, radio_tables
from hybridring.report.road import sight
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
        result = audit(view.run)
        progress((index + 0.4) * view.share)
        texts = _explanations(view)
        progress((index + 0.7) * view.share)
        motion, notes = _motion_and_notes(view)
        motions += [motion] if motion else []
        judged = properties.judged(view, result.properties)
        heads.append(_head(view, result, judged, motion, notes))
        runs.append(_run_data(view, motion, texts, straight))
        events += [
            event | {"run": index} for event in (*_events(view, result), *properties.events(judged, view))
        ]
    comparison = compare(*views) if views[1:] else None
    if comparison and comparison.t is not None:
        words = {"title": "First divergence", "mark": "first divergence", "text": comparison.details}
        events.append({"kind": "divergence", "t": comparison.t, **words})
    found = {name for view in views for curves in view.message_curves.values() for name in curves}
    _settle_headway(views, heads, motions)
    sampled = {name for motion in motions for name in _sampled(motion)}
    charts: dict[str, Any] = {
        "signals": {name: words for name, words in style.SIGNALS.items() if name in sampled},
        "message_signals": {name: words for name, words in style.MESSAGE_SIGNALS.items() if name in found},
        "far_gaps": far_gaps(motions, views[0].cast),
        "straight": straight,
        "with_modes": any(view.has_modes for view in views),
        "comfort": comfort_band(views),
        "radio": radio_section(views),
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


def _names(views: Sequence[RunView]) -> list[str]:
    """None where vehicles only have numbers."""
    casts = [view.cast for view in views]
    count = max(view.count for view in views) if any(cast.names for cast in casts) else 0
    return [shared_name(casts, vehicle) for vehicle in range(1, count + 1)]


def _motion_and_notes(view: RunView) -> tuple[Motion | None, list[str]]:
    """The notes say what the report lacks, and how to get it."""
    motion, notes = None, []
    try:
        motion = view.motion
    except InputError as error:
        notes.append(f"Speeds, gaps and positions are missing. {error}")
    if view.run.imported:
        wanted = {name: f"{name}s" for name in ("speed", "acceleration", "gap", "position", "mode")}
        if lacking := [plural for name, plural in wanted.items() if view.lacks(name)]:
            placed = " Seen from above, its vehicles are placed by their gaps." * bool(motion and motion.by_gaps)
            notes.append(f"The record has no {', no '.join(lacking)}.{placed}")
    elif motion and "spacing_error" not in _sampled(motion):
        notes.append("There is no spacing error to show, as no vehicle follows another.")
    if view.story.status == "cut off":
        mend = "Import the file" if view.run.imported else "Run the scenario"
        notes.append(f"The log has no closing lines, which hold the extremes. {mend} again for the rest.")
    if view.story.circle:
        notes.append("Make those rules' conditions exclude each other, or give one a dwell or a confirm.")
    elif view.story.status == "diverged":
        notes.append(
            "The gains are unstable or too stiff, or a law failed. Check them with: hybridring analyze"
        )
    if not view.message_curves:
        notes.append(f"There are no messages to show, as {view.why_no_messages}.")
    return motion, notes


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


def _sampled(motion: Motion | None) -> list[str]:
    """The signals that have a value to draw."""
    if motion is None:
        return []
    return [
        name for name, line in motion.lines.items() if np.isfinite(motion.envelopes.get(name, line)[1]).any()
    ]


def _head(
    view: RunView, result: Audit, judged: list[Judged], motion: Motion | None, notes: list[str]
) -> dict[str, Any]:
    cut_short = view.story.status in ("cut off", "interrupted")
    warnings, outcomes = warnings_of(view.run), {one.outcome for one in judged}
    doubtful, tone = cut_short or warnings or outcomes - {HELD}, "" if view.run.imported else "good"
    radio, radio_notes = radio_of(view)
    return {
        "name": view.name,
        "tag": view.tag,
        "setting": verdict.setting(view),
        "warnings": warnings,
        "verdict": verdict.verdict(view, judged),
        "audit": verdict.audit_sentence(result),
        "tone": "bad" if view.story.ending or not result.ok else "partial" if doubtful else tone,
        "imported": bool(view.run.imported),
        "unchecked": result.unchecked if view.run.imported else [],
        "tiles": list(verdict.tiles(view)),
        "properties": judged,
        "dwells": dwell.dwells(view),
        "moves": dwell.moves(view),
        "radio": radio_tables(view, radio),
        "notes": notes + radio_notes,
        "has_motion": motion is not None,
        "has_modes": view.has_modes,
        "has_positions": _is_placed(motion) and not view.lacks("position"),
        "has_field": motion is not None and motion.field is not None,
        "thinning": " ".join(_thinning(view, motion, result)),
        "scenario": json.dumps(
            view.run.header["imported" if view.run.imported else "scenario"], indent=2, ensure_ascii=False
        ),
    }


def _is_placed(motion: Motion | None) -> bool:
    return motion is not None and bool(np.isfinite(motion.positions).any())


def _thinning(view: RunView, motion: Motion | None, result: Audit) -> Iterator[str]:
    if motion and motion.envelopes:
        what = "Lines" if len(view.numbered) == view.count else "Lines and messages in flight"
        shown = f"{what} are those of {counted(len(motion.vehicles), 'vehicle')}"
        yield f"{shown}; choose others with --vehicles."
    if motion and motion.bucket > 2:
        yield f"Lines keep the least and the greatest of every {motion.bucket:,} samples."
    if motion and motion.stride > 1:
        road, step = "ring" if view.cast.ring else "road", motion.stride * view.run.sample_period
        yield f"The {road} is interpolated between frames {step:.3g} s apart."
        if view.run.imported:
            yield "A briefer hole in the record shows only in the lines."
    if view.messages.stride > 1:
        yield f"It shows one message in {view.messages.stride}; the charts count them all."
    if len(result.findings) < sum(result.counts.values()):
        yield "Only the first findings of each audit rule are listed."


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
        "numbered": list(view.numbered),
        "names": list(map(cast.short, named)),
        "labels": list(map(cast.who, named)),
        "imported": bool(view.run.imported),
        "perimeter": cast.ring,
        "lengths": np.array(view.lengths, dtype=float),
        "present": story.present,
        "has_modes": view.has_modes,
        "unknown_mode": story.unknown,
        "mode_holes": view.mode_holes,
        "placed": _is_placed(motion),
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


def _events(view: RunView, result: Audit) -> Iterator[dict[str, Any]]:
    for found in result.findings:
        if found.rule in result.properties:
            continue
        who = f"Vehicle {view.cast.who(found.vehicle)}: " if found.vehicle else ""
        rule, final = found.rule.replace("_", " "), found.rule in ("collision", "diverged")
        rule = view.story.mishap if found.rule == "diverged" and view.story.circle else rule
        title = who + (rule if final else f"{rule} {found.severity}" if who else f"{found.severity}: {rule}")
        yield {
            **{"kind": "finding", "t": found.t, "vehicle": found.vehicle, "line": found.line},
            "title": title[0].upper() + title[1:],
            "text": [found.text[:1].upper() + found.text[1:].rstrip(".") + "."],
            "severe": found.severity == VIOLATION,
            "mark": f"{view.tag} {rule}".strip() if final else None,
        }
    for event in view.story.landmarks:
        who = f"Vehicle {view.cast.who(event['vehicle'])}" if "vehicle" in event else "Coordinator"
        title = f"{who}: {event['event'].replace('_', ' ')}"
        yield {"kind": "other", "t": event["t"], "vehicle": event.get("vehicle"), "title": title} | {
            "text": [sentences.step(event)]
        }
