"""The radio's part of a run's report."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from hybridring.report import style
from hybridring.report.run_data.radio import FEW_FRAMES, has_radio
from hybridring.report.run_data.run import RunData, Runs


class DelayRow(NamedTuple):
    label: str
    colour: str
    mean: float  # ms
    greatest: float


def radio_section(runs: Runs) -> dict[str, Any] | None:
    """For the template and the script alike. Each list has an entry for each run."""
    radios = [run.radio_if_any for run in runs]
    delays = [run.messages.radio_beacons.curves() for run in runs]
    if not any(radios) and not any(delays):
        return None
    loads = [radio.load() if radio else {} for radio in radios]
    return {
        "colours": style.curve_colours(len(runs)),
        "few": FEW_FRAMES,
        "delivery": [radio.delivery() if radio and radio.offered else None for radio in radios],
        "load_signals": {
            n: words for n, words in style.LOAD_SIGNALS.items() if any(n in one for one in loads)
        },
        "load": loads,
        "parts": style.DELAY_PARTS,
        "delays": delays,
    }


def radio_tables(run: RunData) -> dict[str, Any] | None:
    if not has_radio(run.folder):
        return None
    delays = run.messages.radio_beacons.overall()
    return {
        "outcomes": list(_outcomes(run)),
        "unsent": run.radio_if_any.unsent if run.radio_if_any else "",
        "delays": [DelayRow(*style.DELAY_PARTS[part], *times) for part, times in delays.items()],
    }


def _outcomes(run: RunData) -> Iterator[tuple[str, ...]]:
    """A label, the count and share of the frames between all stations, and those of the logged beacons."""
    radio, beacons = run.radio_if_any, run.messages.radio_beacons
    received, lost = (radio.received, radio.lost_by_cause) if radio else (0, {})
    all_frames, all_beacons = received + sum(lost.values()), beacons.delivered + beacons.causes.total()
    rows: list[tuple[str, int | None, int]] = [("received", received, beacons.delivered)]
    for cause in style.cause_colours(c for counts in (lost, beacons.causes) for c in counts if counts[c]):
        rows.append((style.cause_label(cause), lost.get(cause), beacons.causes[cause]))
    for label, frames, logged in rows:
        yield label, *_count_and_share(frames, all_frames), *_count_and_share(logged, all_beacons)


def _count_and_share(count: int | None, total: int) -> tuple[str, str]:
    return (f"{count:,}", style.percent(count / total)) if total and count is not None else ("–", "–")
