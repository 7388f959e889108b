"""The report of one run, or of two: what its template and its scripts are given."""

import json
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from hybridring.forensics.audit import Audit
from hybridring.monitoring.verdict import HELD
from hybridring.report import style
from hybridring.report.folders import warnings_of
from hybridring.report.html import mode_tables, notes, run_summary
from hybridring.report.html.comparison import compare
from hybridring.report.html.event_list import Entry, entries_of
from hybridring.report.html.growth_table import growth_table
from hybridring.report.html.properties import PropertyRow, property_rows
from hybridring.report.html.radio_section import radio_section, radio_tables
from hybridring.report.html.rendering import render
from hybridring.report.html.switch_list import switch_columns
from hybridring.report.run_data.axis_ranges import far_gaps, position_range, speed_range
from hybridring.report.run_data.changes import changes_of
from hybridring.report.run_data.fleet import drawn_lengths, shared_name
from hybridring.report.run_data.motion import Motion
from hybridring.report.run_data.open_road import named_first, sight
from hybridring.report.run_data.run import RunData, Runs, comfort_band, message_signals, only_one_has
from hybridring.scenario.modes import MODES


def run_page(runs: Runs, run_done: Callable[[], None]) -> str:
    audits = [run.audit() for run in runs]  # first, as that pass over the log collects the rest too
    charts = _charts(runs)
    for_template, for_scripts, entries = [], [], []
    for index, (run, result) in enumerate(zip(runs, audits, strict=True)):
        properties = property_rows(run, result.properties)
        for_template.append(_for_template(run, result, properties, "headway" in charts["signals"]))
        for_scripts.append(_for_scripts(run, charts["straight"], "headway" in charts["signals"]))
        entries += [replace(entry, run=index) for entry in entries_of(run, result, properties)]
        run_done()
    comparison = compare(*runs) if runs[1:] else None
    if comparison and comparison.t is not None:
        entries.append(
            Entry("divergence", comparison.t, "First divergence", comparison.details, mark="first divergence")
        )
    return render(
        "run.html",
        {"runs": for_scripts, "events": entries, **_legends(runs), **charts},
        title=" and ".join(run.name for run in runs),
        runs=for_template,
        comparison=comparison,
        growth=growth_table(runs),
        **charts,
    )


def _charts(runs: Runs) -> dict[str, Any]:
    """Which charts the page has, and what they share."""
    motions = [run.motion_if_any for run in runs if run.motion_if_any]
    sampled = {name for motion in motions for name in motion.sampled}
    if not any(motion.headway_changes for motion in motions):
        sampled.discard("headway")
    return {
        "signals": {name: words for name, words in style.SIGNALS.items() if name in sampled},
        "message_signals": {name: style.MESSAGE_SIGNALS[name] for name in message_signals(runs)},
        "far_gaps": far_gaps(motions, runs[0].fleet),
        "straight": any(run.fleet.ring is None for run in runs),
        "with_modes": any(run.has_modes for run in runs),
        "comfort": comfort_band(runs),
        "radio": radio_section(runs),
        "only": {name: only_one_has(runs, name) for name in style.SIGNALS},
    }


def _legends(runs: Runs) -> dict[str, Any]:
    first, fleets = runs[0], [run.fleet for run in runs]
    named = max(run.count for run in runs) if any(fleet.names for fleet in fleets) else 0
    return {
        "modes": [
            {
                "label": style.label(first.mode_label(name), 80),
                "colour": colour,
                "ink": name not in MODES
                and style.ink_on(colour),  # only users' modes are named on their bars
            }
            for name, colour in first.modes.items()
        ],
        "names": [shared_name(fleets, vehicle) for vehicle in range(1, named + 1)],
        "speeds": speed_range(runs),
        "vehicles": first.vehicles,
        "vehicle_colours": list(style.vehicle_colours(first.vehicles).values()),
    }


def _for_template(
    run: RunData, result: Audit, properties: Sequence[PropertyRow], with_headway: bool
) -> dict[str, Any]:
    motion, imported = run.motion_if_any, bool(run.folder.imported)
    unchecked = result.unchecked if imported else []
    source = run.folder.header["imported" if imported else "scenario"]
    return {
        "name": run.name,
        "tag": run.tag,
        "imported": imported,
        "setting": run_summary.setting_of(run),
        "changes": changes_of(run),
        "warnings": warnings_of(run.folder),
        "verdict": run_summary.verdict(run, properties),
        "audit": run_summary.audit_sentence(result, partial=bool(unchecked)),
        "tone": _tone(run, result, properties),
        "unchecked": unchecked,
        "tiles": list(run_summary.tiles(run)),
        "properties": properties,
        "dwells": mode_tables.dwells(run),
        "moves": mode_tables.moves(run),
        "radio": radio_tables(run),
        "notes": list(notes.about_missing(run, with_headway)),
        "has_modes": run.has_modes,
        "has_positions": motion is not None and motion.is_placed and not motion.by_gaps,
        "has_field": motion is not None and motion.field is not None,
        "thinning": " ".join(notes.about_thinning(run, result)),
        "scenario": json.dumps(source, indent=2, ensure_ascii=False),
    }


def _tone(run: RunData, result: Audit, properties: Sequence[PropertyRow]) -> str:
    """The colour of the verdict's bar. A record cannot be checked fully, so it is never good."""
    if run.events.ending or not result.ok:
        return "bad"
    cut_short = run.events.status in ("cut off", "interrupted")
    if cut_short or warnings_of(run.folder) or any(row.outcome != HELD for row in properties):
        return "partial"
    return "" if run.folder.imported else "good"


def _for_scripts(run: RunData, straight: bool, with_headway: bool) -> dict[str, Any]:
    events, fleet, motion = run.events, run.fleet, run.motion_if_any
    named, flights = range(1, len(fleet.names) + 1), run.messages.flights.table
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
        "switches": switch_columns(run),
        "motion": motion and _drawn(motion, with_headway),
        "position_range": motion and position_range(motion, fleet.ring),
        "messages": run.message_curves,
        "flights": flights,
        "longest_flight": np.nanmax(flights[1], initial=0),
    }


def _drawn(motion: Motion, with_headway: bool) -> dict[str, Any]:
    charted = [name for name in motion.lines if name != "headway" or with_headway]
    return {
        "vehicles": motion.vehicles,
        "lines": {name: motion.lines[name] for name in charted},
        "envelopes": {name: motion.envelopes[name] for name in charted if motion.envelopes},
        "times": motion.times,
        "positions": motion.positions,
        "speeds": motion.speeds,
        "field": motion.field,
    }
