"""How the swing of speed grows along the string. A what-if is measured as its record is."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from hybridring.errors import InputError
from hybridring.forensics.replay.growth import swings_between
from hybridring.forensics.trajectory import Window
from hybridring.report.run_data.fleet import shared_name
from hybridring.report.run_data.run import RunData

_ROWS = 200  # of the page's table
_GROWS = 1.01  # the ratio from which the audit warns


@dataclass
class Growth:
    run: RunData
    window: Window
    figures: dict[str, Any]  # as the summary of an imported run has them

    def of(self, vehicle: int) -> dict[str, Any]:
        """Empty past the end of this run's string."""
        return self.figures["string"][-vehicle] if vehicle <= self.run.count else {}

    @property
    def sentence(self) -> str:
        ratio, whole = self.figures["amplification"], self.figures["head_to_tail_amplification"]
        if ratio is None:
            return f"The amplification is withheld: {self.figures['withheld']['amplification']}."
        worst = next(one["vehicle"] for one in self.figures["string"] if one["amplification"] == ratio)
        who = self.run.fleet.who(worst)
        step = f"the greatest ratio to the vehicle ahead is {ratio_text(ratio)}, at vehicle {who}"
        if whole is None:
            why = self.figures["withheld"]["head_to_tail_amplification"]
            return f"Of the swings of speed, {step}. Head to tail is withheld: {why}."
        return (
            f"The last vehicle's speed swings {ratio_text(whole)} times as much as the first's, and {step}."
        )


class Cell(NamedTuple):
    range: str
    deviation: str
    bar: float  # percent of the greatest deviation
    ratio: str
    grows: bool
    withheld: str


def growths(runs: Sequence[RunData]) -> list[Growth]:
    """Of those that are records or what-ifs."""
    if not (strings := [run for run in runs if run.fleet.names]):
        raise InputError(
            f"{runs[0].folder.path}: is neither imported nor the what-if of an imported run, which growth "
            "is drawn for; its summary.json has its amplification"
        )
    end = min(run.window[1] for run in strings)
    paired = len(strings) == 2 and is_pair(*strings)
    windows = [(run.window[0], end) if paired else run.window for run in strings]
    return [
        Growth(run, window, swings_between(run.folder, run.fleet.ring is not None, *window))
        for run, window in zip(strings, windows, strict=True)
    ]


def is_pair(one: RunData, other: RunData) -> bool:
    """Whether they are a record and its what-if, or two what-ifs of one record."""
    same = (one.fleet.digest, one.fleet.names) == (other.fleet.digest, other.fleet.names)
    return same and (one.is_what_if or other.is_what_if)


def ratio_text(ratio: float) -> str:
    """One that would round to 1 keeps its side."""
    text = f"{ratio:.2f}"
    return f"{ratio:.4f}" if text == "1.00" and abs(ratio - 1) > 1e-4 else text


def growth_table(runs: Sequence[RunData]) -> dict[str, Any] | None:
    """For the page. A missing trajectory has its own note there."""
    try:
        found = growths(runs)
    except InputError:
        return None
    count, fleets = max(one.run.count for one in found), [one.run.fleet for one in found]
    vehicles = range(count, max(count - _ROWS, 0), -1)
    most = max(one.of(vehicle).get("speed_deviation") or 0 for one in found for vehicle in vehicles)
    return {
        "runs": found,
        "rows": [(v, shared_name(fleets, v), [_cell(one.of(v), most) for one in found]) for v in vehicles],
        "withheld": [
            f"{one.run.tag} Vehicle {one.run.fleet.who(vehicle)}: {why}.".strip()
            for one in found
            for vehicle in vehicles
            if (why := one.of(vehicle).get("withheld"))
        ],
        "left_out": count - len(vehicles),
        "cut_short": any(one.window != one.run.window for one in found),
    }


def _cell(figures: dict[str, Any], most: float) -> Cell:
    span, deviation, ratio = (
        figures.get(name) for name in ("speed_range", "speed_deviation", "amplification")
    )
    return Cell(
        "–" if span is None else f"{span:.2f}",
        "–" if deviation is None else f"{deviation:.2f}",
        100 * deviation / most if deviation else 0,
        "–" if ratio is None else ratio_text(ratio),
        ratio is not None and ratio > _GROWS,
        figures.get("withheld") or "",
    )
