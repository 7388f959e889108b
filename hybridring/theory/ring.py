"""Whether the ring as a whole is stable."""

from collections import Counter
from contextlib import suppress

import numpy as np

from hybridring.scenario.fleet import VehicleSpec
from hybridring.scenario.ring import free_road, free_speed
from hybridring.scenario.schema import Scenario
from hybridring.theory import stability, transfer
from hybridring.theory.equilibrium import gap_function
from hybridring.theory.followers import Follower
from hybridring.theory.probe import NoTheory
from hybridring.theory.ring_strings import RingStrings
from hybridring.theory.string_figures import Figures
from hybridring.theory.strings import HEAD_TO_TAIL, ROUNDING
from hybridring.theory.timing import Timing


def ring_figures(
    scenario: Scenario, specs: list[VehicleSpec], vehicles: list[Follower], timing: Timing
) -> Figures:
    """Below the critical count some vehicle cruises, which opens the loop."""
    kinds = list(Counter(vehicles).items())
    loops = [(vehicle.loop(timing), count) for vehicle, count in kinds if not vehicle.problem()]
    if len(loops) < len(kinds):
        return dict.fromkeys(("closed", "stable", "growth_rate"))
    cruisers = all(vehicle.law.traits.supervised for vehicle, _ in kinds)
    needed = sum(count * gap_function(vehicle)(free_speed(scenario, specs)) for vehicle, count in kinds)
    closed = not cruisers or needed >= free_road(scenario, specs) - 1e-9
    growth = stability.ring_growth(loops[0][0], timing, len(specs)) if len(loops) == 1 else None
    settle = all(stability.settles(loop, timing) for loop, _ in loops)
    stable: bool | None
    if not closed:
        stable = settle and all(
            stability.settles(k, Timing()) for vehicle, _ in kinds if (k := vehicle.cruise())
        )
    elif growth is not None:
        stable = growth < 0
    # A gain of at most 1 once round the ring is sufficient, not necessary.
    elif any(vehicle.is_member for vehicle, _ in kinds):
        ring, stable = RingStrings(scenario, vehicles).ring(), None
        with suppress(NoTheory):
            fades = ring.gains(timing, ring.band)[HEAD_TO_TAIL].max() <= 1 + ROUNDING
            stable = (bool(fades) and ring.settles(timing)) or None
    else:
        logs = (n * np.log(np.abs(transfer.response(loop, timing, transfer.OMEGAS))) for loop, n in loops)
        stable = (settle and bool(np.max(sum(logs)) <= len(specs) * transfer.ROUNDING)) or None
    return {"closed": closed, "stable": stable, "growth_rate": growth}
