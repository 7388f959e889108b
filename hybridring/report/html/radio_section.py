"""The radio's part of a run's report."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from hybridring.errors import InputError
from hybridring.report import style
from hybridring.report.run_data.radio import FEW_FRAMES, Radio, has_radio, read_radio
from hybridring.report.run_data.run import RunData


class Row(NamedTuple):
    label: str
    colour: str
    cells: list[str]


def radio_of(run: RunData) -> tuple[Radio | None, list[str]]:
    """With a note, if a run that has a radio lacks its figures."""
    try:
        return read_radio(run.folder), []
    except InputError as error:
        return None, [f"Delivery against distance and the busy ratio are missing. {error}"] * has_radio(
            run.folder
        )


def radio_section(runs: Sequence[RunData]) -> dict[str, Any] | None:
    """For the template and the script alike. Each list has an entry for each run."""
    radios = [radio_of(run)[0] for run in runs]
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


def radio_tables(run: RunData, radio: Radio | None) -> dict[str, Any]:
    fates = run.messages.radio_beacons
    if not has_radio(run.folder):
        return {"fates": [], "delays": [], "unsent": ""}
    return {
        "fates": list(_fates(run, radio)),
        "unsent": radio.unsent if radio else "",
        "delays": [
            Row(*style.DELAY_PARTS[part], [f"{time:,.3f}" for time in times])
            for part, times in fates.overall().items()
        ],
    }


def _fates(run: RunData, radio: Radio | None) -> Iterator[Row]:
    """Columns: the count and share between all stations, then on the logged links."""
    fates = run.messages.radio_beacons
    groups = [
        (radio.received, radio.lost_by_cause) if radio else (0, {}),
        (fates.delivered, fates.causes),
    ]

    def cells(counts: list[int | None]) -> list[str]:
        totals = (received + sum(lost.values()) for received, lost in groups)
        return [cell for pair in zip(counts, totals, strict=True) for cell in _count_and_share(*pair)]

    yield Row("received", "", cells([received for received, _ in groups]))
    for cause in style.cause_colours(cause for _, lost in groups for cause in lost if lost[cause]):
        yield Row(style.cause_label(cause), "", cells([groups[0][1].get(cause), fates.causes[cause]]))


def _count_and_share(count: int | None, total: int) -> tuple[str, str]:
    return (f"{count:,}", style.percent(count / total)) if total and count is not None else ("–", "–")
