"""What a report says of a run in words: above its charts, and at its foot."""

import json
from collections.abc import Iterator
from typing import Any

from hybridring.errors import InputError
from hybridring.forensics.audit import Audit
from hybridring.forensics.wording import counted
from hybridring.monitoring.verdict import HELD
from hybridring.report.folders import warnings_of
from hybridring.report.html import mode_tables, run_summary
from hybridring.report.html.properties import Judged
from hybridring.report.html.radio_section import radio_of, radio_tables
from hybridring.report.run_data.changes import changes_of
from hybridring.report.run_data.motion import Motion
from hybridring.report.run_data.run import RunData


def motion_and_notes(run: RunData) -> tuple[Motion | None, list[str]]:
    """The notes say what the report lacks, and how to get it."""
    motion, notes = None, []
    try:
        motion = run.motion
    except InputError as error:
        notes.append(f"Speeds, gaps and positions are missing. {error}")
    if run.folder.imported:
        wanted = {name: f"{name}s" for name in ("speed", "acceleration", "gap", "position", "mode")}
        if lacking := [plural for name, plural in wanted.items() if run.lacks(name)]:
            placed = " Seen from above, its vehicles are placed by their gaps." * bool(
                motion and motion.by_gaps
            )
            listed = " or ".join(filter(None, (", ".join(lacking[:-1]), lacking[-1])))
            notes.append(f"The record has no {listed}.{placed}")
    elif motion and "spacing_error" not in motion.sampled:
        notes.append("There is no spacing error to show, as no vehicle follows another.")
    if run.events.status == "cut off":
        mend = "Import the file" if run.folder.imported else "Run the scenario"
        notes.append(f"The log has no closing lines, which hold the extremes. {mend} again for the rest.")
    if run.events.circle:
        notes.append("Make those rules' conditions exclude each other, or give one a dwell or a confirm.")
    elif run.events.status == "diverged":
        notes.append(
            "The gains are unstable or too stiff, or a law failed. Check them with: hybridring analyze"
        )
    if not run.message_curves:
        notes.append(f"There are no messages to show, as {run.why_no_messages}.")
    return motion, notes


def head_of(
    run: RunData, result: Audit, judged: list[Judged], motion: Motion | None, notes: list[str]
) -> dict[str, Any]:
    cut_short = run.events.status in ("cut off", "interrupted")
    warnings, outcomes = warnings_of(run.folder), {one.outcome for one in judged}
    doubtful, tone = cut_short or warnings or outcomes - {HELD}, "" if run.folder.imported else "good"
    radio, radio_notes = radio_of(run)
    return {
        "name": run.name,
        "tag": run.tag,
        "setting": run_summary.setting_of(run),
        "changes": changes_of(run),
        "warnings": warnings,
        "verdict": run_summary.verdict(run, judged),
        "audit": run_summary.audit_sentence(result, partial=bool(run.folder.imported and result.unchecked)),
        "tone": "bad" if run.events.ending or not result.ok else "partial" if doubtful else tone,
        "imported": bool(run.folder.imported),
        "unchecked": result.unchecked if run.folder.imported else [],
        "tiles": list(run_summary.tiles(run)),
        "properties": judged,
        "dwells": mode_tables.dwells(run),
        "moves": mode_tables.moves(run),
        "radio": radio_tables(run, radio),
        "notes": notes + radio_notes,
        "has_motion": motion is not None,
        "has_modes": run.has_modes,
        "has_positions": motion is not None and motion.is_placed and not motion.by_gaps,
        "has_field": motion is not None and motion.field is not None,
        "thinning": " ".join(_thinning(run, motion, result)),
        "scenario": json.dumps(
            run.folder.header["imported" if run.folder.imported else "scenario"], indent=2, ensure_ascii=False
        ),
    }


def _thinning(run: RunData, motion: Motion | None, result: Audit) -> Iterator[str]:
    if motion and motion.envelopes:
        what = "Lines" + " and messages in flight" * bool(
            len(run.numbered) < run.count and run.message_curves
        )
        shown = f"{what} are those of {counted(len(motion.vehicles), 'vehicle')}"
        yield f"{shown}; choose others with --vehicles."
    if motion and motion.bucket > 2:
        yield f"Lines keep the least and the greatest of every {motion.bucket:,} samples."
    if motion and motion.stride > 1:
        road, step = "ring" if run.fleet.ring else "road", motion.stride * run.folder.sample_period
        yield f"The {road} is interpolated between frames {step:.3g} s apart."
        if run.folder.imported:
            yield "A briefer hole in the record shows only in the lines."
    if run.messages.flights.stride > 1:
        yield f"It shows one message in {run.messages.flights.stride}; the charts count them all."
    if len(result.findings) < sum(result.counts.values()):
        yield "Only the first findings of each audit rule are listed."
