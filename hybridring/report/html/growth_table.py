"""The table of how the variation of speed grows along the string, for a record or its what-if."""

from typing import Any, NamedTuple

from hybridring.errors import InputError
from hybridring.monitoring.speed_variation import GROWTH
from hybridring.report.run_data.fleet import shared_name
from hybridring.report.run_data.growth import Growth, growths, ratio_text
from hybridring.report.run_data.run import Runs

_ROWS = 200


class Cell(NamedTuple):
    range: str
    deviation: str
    bar: float  # percent of the greatest deviation
    ratio: str
    grows: bool


def growth_table(runs: Runs) -> dict[str, Any] | None:
    try:
        found = growths(runs)
    except InputError:  # there is no record, or no trajectory, which has its own note
        return None
    count, fleets = max(one.run.count for one in found), [one.run.fleet for one in found]
    vehicles = range(count, max(count - _ROWS, 0), -1)
    most = max(one.of(vehicle).get("speed_deviation") or 0 for one in found for vehicle in vehicles)
    return {
        "runs": [one.run for one in found],
        "sentences": list(map(_sentence, found)),
        "rows": [(v, shared_name(fleets, v), [_cell(one.of(v), most) for one in found]) for v in vehicles],
        "withheld": [
            one.run.tagged(f"Vehicle {one.run.fleet.who(vehicle)}: {why}.")
            for one in found
            for vehicle in vehicles
            if (why := one.of(vehicle).get("withheld"))
        ],
        "left_out": count - len(vehicles),
        "cut_at": next((one.window[1] for one in found if one.window != one.run.window), None),
    }


def _sentence(growth: Growth) -> str:
    figures = growth.figures
    ratio, whole = figures["amplification"], figures["head_to_tail_amplification"]
    if ratio is None:
        return f"The amplification is withheld: {figures['withheld']['amplification']}."
    worst = next(one["vehicle"] for one in figures["string"] if one["amplification"] == ratio)
    who = growth.run.fleet.who(worst)
    step = f"The greatest ratio to the vehicle ahead is {ratio_text(ratio)}, at vehicle {who}."
    if whole is None:
        why = figures["withheld"]["head_to_tail_amplification"]
        return f"The head-to-tail amplification is withheld: {why}. {step}"
    return f"The last vehicle's speed varies {ratio_text(whole)} times as much as the first's. {step}"


def _cell(figures: dict[str, Any], most: float) -> Cell:
    span, deviation, ratio = map(figures.get, ("speed_range", "speed_deviation", "amplification"))
    return Cell(
        range="–" if span is None else f"{span:.2f}",
        deviation="–" if deviation is None else f"{deviation:.2f}",
        bar=100 * deviation / most if deviation else 0,
        ratio="withheld" if figures.get("withheld") else "–" if ratio is None else ratio_text(ratio),
        grows=ratio is not None and ratio > GROWTH,
    )
