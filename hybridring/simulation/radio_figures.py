"""The summary's figures of the shared channel, over all stations."""

from typing import Any

import numpy as np

from hybridring.network.fates import DROPS, QUEUE_CAUSES, RECEPTION_CAUSES
from hybridring.radio.congestion import SAMPLE_PERIOD
from hybridring.radio.propagation import range_of
from hybridring.simulation.handlers.radio.busy_ratio import BUSY, COLUMNS, Survey, busy_time
from hybridring.simulation.handlers.radio.stations import BIN
from hybridring.simulation.world import World
from hybridring.units import NS

KEPT_FATES = (
    "Beacons take their latencies and losses from another run's log. The radio's figures describe the "
    "channel as it ran here, so they need not match the message figures."
)


def radio_figures(world: World) -> dict[str, Any]:
    """Nothing for a run without a radio."""
    if (radio := world.scenario.radio) is None:
        return {}
    agenda: list[Any] = world.ring.agenda
    # By a field, since the compiled scheduler's records are of other classes.
    survey = next(event for event in agenda if hasattr(event, "samples_in_row"))
    channel, tally, now = survey.channel, survey.channel.tally, world.clock.now
    rows, stations = np.reshape(survey.rows, (-1, COLUMNS)), channel.stations
    busy = rows[:, BUSY].sum() * SAMPLE_PERIOD + sum(busy_time(channel, station, now) for station in stations)
    counts = zip(tally.offered, tally.received, strict=True)
    figures = {
        "technology": radio.technology,
        "stations": len(stations),
        "airtime": channel.airtime / NS,
        "range": range_of(radio),
        "beacons": tally.beacons,
        **{cause: int(tally.lost[-DROPS[cause]]) for cause in QUEUE_CAUSES},
        "frames": tally.frames,
        "mean_queue": tally.queue_time / tally.frames / NS if tally.frames else None,
        "mean_access": tally.access_time / tally.frames / NS if tally.frames else None,
        "offered": int(sum(tally.offered)),
        "received": int(sum(tally.received)),
        "lost_by_cause": {cause: int(tally.lost[-DROPS[cause]]) for cause in RECEPTION_CAUSES},
        "busy_ratio": min(float(busy) / now / len(stations), 1.0) if now and stations else None,
        "busy_ratio_by_time": _by_time(survey, rows, radio.congestion_control != "none"),
        "delivery_by_distance": [
            {"distance": place * BIN, "offered": int(offered), "received": int(received)}
            for place, (offered, received) in enumerate(counts)
            if offered
        ],
    }
    return {"radio": figures}


def _by_time(survey: Survey, rows: Any, controlled: bool) -> list[dict[str, float | None]]:
    """Each row is for the span that ends at its `t`."""
    span = survey.samples_in_row * SAMPLE_PERIOD
    return [
        {
            "t": min(row * span, survey.channel.sampled) / NS,
            "busy_ratio": busy / samples,
            "greatest": greatest,
            "interval": interval / samples / NS if controlled else None,
        }
        for row, (samples, busy, greatest, interval) in enumerate(rows.tolist(), 1)
        if samples
    ]
