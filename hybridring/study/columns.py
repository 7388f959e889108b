"""The columns of a study's rows."""

from collections.abc import Iterable
from typing import Any

Row = dict[str, Any]

# Each metric's label with its unit, and its type. A metric that a run does not have is None.
_METRICS: dict[str, tuple[str, type]] = {
    "collided": ("collided (share of runs)", bool),
    "end_time": ("end of the run (s)", float),
    "min_gap": ("minimum gap (m)", float),
    "min_time_to_collision": ("minimum time to collision (s)", float),
    "min_acceleration": ("hardest braking (m/s²)", float),
    "max_acceleration": ("maximum acceleration (m/s²)", float),
    "rms_acceleration": ("RMS acceleration (m/s²)", float),
    "comfortable": ("comfortable (share of runs)", bool),
    "max_speed": ("maximum speed (m/s)", float),
    "mode_switches": ("mode switches", int),
    "amplification": ("string amplification (ratio)", float),
    "spacing_error_amplification": ("amplification of the spacing error (ratio)", float),
    "head_to_tail_amplification": ("head-to-tail amplification (ratio)", float),
    "max_spacing_error": ("maximum spacing error (m)", float),
    "rms_spacing_error": ("RMS spacing error of the worst vehicle (m)", float),
    "settling_time": ("settling time (s)", float),
    "formation_time": ("formation time (s)", float),
    "gap_settling_time": ("time until the gaps have settled (s)", float),
    "density": ("density (vehicles/m)", float),
    "speed": ("mean speed (m/s)", float),
    "flow": ("flow (vehicles/s)", float),
    "messages_sent": ("messages sent", int),
    "messages_delivered": ("messages delivered", int),
    "messages_dropped": ("messages dropped", int),
    "mean_latency": ("mean latency (s)", float),
    "p95_latency": ("95th percentile of latency (s)", float),
    "mean_age": ("mean age of information (s)", float),
    "peak_age": ("peak age of information (s)", float),
    "time_stale": ("time stale, summed over links (s)", float),
    "busy_ratio": ("channel busy ratio", float),
    "beacon_loss": ("beacons lost (share of those sent)", float),
}
LABELS = {name: label for name, (label, _) in _METRICS.items()}
TYPES = {name: kind for name, (_, kind) in _METRICS.items()}
AMPLIFICATIONS = ("amplification", "spacing_error_amplification", "head_to_tail_amplification")
PREDICTED = ("flow", "speed", *AMPLIFICATIONS)  # by theory
# Text that a row may have beside its metrics: a JSON list with a time for each command, a warning a line,
# and why figures are withheld.
TEXTS = ("gap_settling_times", "warnings", "withheld")

FAILED = "failed"  # the status of a run that gave no result, which a resumed sweep tries again


def margin_column(name: str) -> str:
    return f"{name}_margin"


def metrics_of(properties: Iterable[str]) -> dict[str, tuple[str, type]]:
    """The built-in ones, and then two for each of the user's properties. An undecided one has neither."""
    metrics = dict(_METRICS)
    for name in properties:
        metrics[name] = f"{name} held (share of decided runs)", bool
        metrics[margin_column(name)] = f"margin of {name}", float
    return metrics


def clashing(properties: Iterable[str]) -> str | None:
    """A property whose margin's column is named as another property is."""
    names = dict.fromkeys(properties)
    return next((name for name in names if margin_column(name) in names), None)


def failed(error: str) -> Row:
    return {"status": FAILED, "error": error}
