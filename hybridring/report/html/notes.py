"""A report's notes on what it lacks and how to get that, and on what it has thinned."""

from collections.abc import Iterator

from hybridring.errors import InputError
from hybridring.forensics.audit import Audit
from hybridring.forensics.wording import counted
from hybridring.report.run_data.motion import Motion
from hybridring.report.run_data.radio import has_radio, read_radio
from hybridring.report.run_data.run import RunData


def about_missing(run: RunData, with_headway: bool) -> Iterator[str]:
    """`with_headway` is whether the page has a chart of it."""
    yield from _about_motion(run)
    if run.events.status == "cut off":
        advice = "Import the file" if run.folder.imported else "Run the scenario"
        yield f"The log has no closing lines, which hold the extremes. {advice} again for the rest."
    if run.events.circle:
        yield "Make those rules' conditions exclude each other, or give one of them a dwell or confirm time."
    elif run.events.status == "diverged":
        yield "The gains are unstable or too stiff, or a law failed. Check them with: hybridring analyze"
    if not run.message_curves:
        yield f"There are no messages to show, as {run.why_no_messages}."
    if has_radio(run.folder):
        try:
            read_radio(run.folder)
        except InputError as error:
            yield f"Delivery against distance and the busy ratio are missing. {error}"
    motion = run.motion_if_any
    if with_headway and motion and not run.folder.imported and "headway" not in motion.lines:
        yield f"Its trajectory has no headway to compare; {run.folder.rebuild_hint}"


def _about_motion(run: RunData) -> Iterator[str]:
    motion: Motion | None = None
    try:
        motion = run.motion
    except InputError as error:
        yield f"Speeds, gaps and positions are missing. {error}"
    if not run.folder.imported:
        if motion and "spacing_error" not in motion.sampled:
            yield "There is no spacing error to show, as no vehicle follows another."
    elif lacking := [f"{n}s" for n in ("speed", "acceleration", "gap", "position", "mode") if run.lacks(n)]:
        listed = " or ".join(filter(None, (", ".join(lacking[:-1]), lacking[-1])))
        placed = (
            " In the view from above, vehicles are placed by their gaps." if motion and motion.by_gaps else ""
        )
        yield f"The record has no {listed}.{placed}"


def about_thinning(run: RunData, result: Audit) -> Iterator[str]:
    motion = run.motion_if_any
    if motion and motion.envelopes:
        some_messages = len(run.numbered) < run.count and run.message_curves
        what = "Lines and messages in flight" if some_messages else "Lines"
        yield f"{what} are those of {counted(len(motion.vehicles), 'vehicle')}; --vehicles chooses others."
    if motion and motion.bucket > 2:
        yield f"Lines keep the minimum and the maximum of every {motion.bucket:,} samples."
    if motion and motion.stride > 1:
        step = motion.stride * run.folder.sample_period
        yield f"The view from above is interpolated between frames {step:.3g} s apart."
        if run.folder.imported:
            yield "Missing data that last less than that show only in the lines."
    if (stride := run.messages.flights.stride) > 1:
        yield f"One message in {stride} is animated; the charts count them all."
    if len(result.findings) < sum(result.counts.values()):
        yield "Only the first findings of each audit rule are listed."
