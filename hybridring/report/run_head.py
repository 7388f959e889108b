"""What a report says of a run in words: above its charts, and at its foot."""

import json
from collections.abc import Iterator
from typing import Any

from hybridring.errors import InputError
from hybridring.forensics.audit import Audit
from hybridring.forensics.wording import counted
from hybridring.monitoring.verdict import HELD
from hybridring.report import dwell, verdict
from hybridring.report.changes import changes_of
from hybridring.report.doubts import warnings_of
from hybridring.report.motion import Motion
from hybridring.report.properties import Judged
from hybridring.report.radio_page import radio_of, radio_tables
from hybridring.report.view import RunView


def motion_and_notes(view: RunView) -> tuple[Motion | None, list[str]]:
    """The notes say what the report lacks, and how to get it."""
    motion, notes = None, []
    try:
        motion = view.motion
    except InputError as error:
        notes.append(f"Speeds, gaps and positions are missing. {error}")
    if view.run.imported:
        wanted = {name: f"{name}s" for name in ("speed", "acceleration", "gap", "position", "mode")}
        if lacking := [plural for name, plural in wanted.items() if view.lacks(name)]:
            placed = " Seen from above, its vehicles are placed by their gaps." * bool(
                motion and motion.by_gaps
            )
            listed = " or ".join(filter(None, (", ".join(lacking[:-1]), lacking[-1])))
            notes.append(f"The record has no {listed}.{placed}")
    elif motion and "spacing_error" not in motion.sampled:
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


def head_of(
    view: RunView, result: Audit, judged: list[Judged], motion: Motion | None, notes: list[str]
) -> dict[str, Any]:
    cut_short = view.story.status in ("cut off", "interrupted")
    warnings, outcomes = warnings_of(view.run), {one.outcome for one in judged}
    doubtful, tone = cut_short or warnings or outcomes - {HELD}, "" if view.run.imported else "good"
    radio, radio_notes = radio_of(view)
    return {
        "name": view.name,
        "tag": view.tag,
        "setting": verdict.setting_of(view),
        "changes": changes_of(view),
        "warnings": warnings,
        "verdict": verdict.verdict(view, judged),
        "audit": verdict.audit_sentence(result, partial=bool(view.run.imported and result.unchecked)),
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
        "has_positions": motion is not None and motion.is_placed and not motion.by_gaps,
        "has_field": motion is not None and motion.field is not None,
        "thinning": " ".join(_thinning(view, motion, result)),
        "scenario": json.dumps(
            view.run.header["imported" if view.run.imported else "scenario"], indent=2, ensure_ascii=False
        ),
    }


def _thinning(view: RunView, motion: Motion | None, result: Audit) -> Iterator[str]:
    if motion and motion.envelopes:
        what = "Lines" + " and messages in flight" * bool(
            len(view.numbered) < view.count and view.message_curves
        )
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
