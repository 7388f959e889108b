"""What a finished run's beacon trigger and loss expressions give reason to doubt."""

from hybridring.simulation.world import World
from hybridring.units import NS


def warn_of_silence(world: World) -> None:
    silences = {
        ends.sender: silence
        for ends, link in zip(world.ends, world.ring.links, strict=True)
        if link.triggered and link.time_stale
        if (silence := max(link.trigger.longest, world.clock.now - link.trigger.sent)) > link.watch.timeout
    }
    if silences and (v2v := world.in_force.v2v):
        sender = max(silences, key=silences.__getitem__)
        world.warn(
            "v2v.when",
            f"Links went stale only because v2v.when was silent: vehicle {sender} sent nothing for "
            f"{silences[sender] / NS:g} s, and v2v.timeout is {v2v.stale_after:g} s. Raise the timeout, or "
            f"add `or since_sent >= {v2v.stale_after / 2.5:g}` to the trigger.",
        )


def warn_of_stray_losses(world: World) -> None:
    formulas = {
        "v2v" if link.carries_beacons else "coordinator": link.formula
        for link in world.ring.links
        if link.has_formula and link.formula.strays
    }
    for table, formula in formulas.items():
        where = f" and a distance of {formula.stray_distance:.4g} m" * formula.reads_distance
        world.warn(
            f"{table}.loss",
            f"{table}.loss.probability was no probability for {formula.strays:,} of the messages, first "
            f"{formula.stray:.6g} at {formula.stray_t:g} s{where}. Below 0 it counts as 0, and above 1 or "
            "as nan it counts as 1. Mend it, or bound it with min and max.",
        )
