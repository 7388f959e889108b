"""`analyze`'s figures for a whole string: by speed, by spacing error and head to tail."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from hybridring.scenario.schema import Scenario
from hybridring.theory.excitation import behind_disturbance
from hybridring.theory.followers import Follower
from hybridring.theory.prediction import at_string_speed, disturbed_string
from hybridring.theory.probe import NoTheory
from hybridring.theory.ring_strings import RingStrings
from hybridring.theory.stability import LONGEST_DELAY, first_change
from hybridring.theory.strings import (
    HEAD_TO_TAIL,
    NOTIONS,
    SPACING_ERROR,
    UNBOUNDED,
    Peak,
    Place,
    String,
    peak_of,
)
from hybridring.theory.timing import Age, Timing, as_delays, as_latency_alone, as_simulated

Figures = dict[str, Any]

LEAD, LEADER = LINKS = ("lead", "leader")
MOST_SEARCHED = 200  # steps of the recursion, each of which every tried delay repeats
_DELAYS = [0.0, *np.geomspace(0.01, LONGEST_DELAY, 16).tolist()]


def string_figures(
    scenario: Scenario, vehicles: list[Follower], age: Age | None
) -> tuple[Figures | None, list[str]]:
    """The figures, if the scenario has a string with a theory, and the notes on them."""
    try:
        string, notes = _chosen(scenario, vehicles)
        if string is None:
            return None, notes
        with np.errstate(all="ignore"):
            figures = _figures(scenario, string, age)
    except NoTheory as reason:
        told = any(vehicle.problem() for vehicle in set(vehicles))
        return None, [] if told else [f"The string as a whole has no linear theory: {reason}."]
    return figures, [*notes, *_notes(string, figures)]


def member_peaks(scenario: Scenario, vehicles: list[Follower], timing: Timing) -> dict[Follower, Peak]:
    """The gain from the lead's speed of each kind of member, at the worst of its places behind its leader."""
    peaks: dict[Follower, Peak] = {}
    unknown, seen = set(), set()
    for string in RingStrings(scenario, vehicles).platoons():
        if not string.has_members or (likeness := tuple(one[1:] for one in string.places)) in seen:
            continue
        seen.add(likeness)
        try:
            string.require_theory()
            settled = string.settles(timing)
            for response in string.responses(timing, string.band):
                vehicle = vehicles[response.number - 1]
                peak = peak_of(response.speed, string.band) if settled else Peak(False, None, None)
                peaks[vehicle] = worst([peaks.get(vehicle, peak), peak])
        except NoTheory:
            unknown.update(string.kinds)
    return {vehicle: peak for vehicle, peak in peaks.items() if vehicle not in unknown}


def worst(peaks: list[Peak]) -> Peak:
    return max(peaks, key=lambda peak: math.inf if peak.gain is None else peak.gain)


def _chosen(scenario: Scenario, vehicles: list[Follower]) -> tuple[String | None, list[str]]:
    """The string behind the disturbance, or else the longest platoon, or else the ring."""
    if behind_disturbance(scenario):
        return disturbed_string(scenario, at_string_speed(scenario, vehicles), HEAD_TO_TAIL), []
    if (count := len(vehicles)) == 1:
        return None, []
    strings = RingStrings(scenario, vehicles)
    platoons = strings.platoons() or [strings.string(count, strings.behind(count, count - 1))]
    string = max(platoons, key=lambda one: (len(one.places), one.head))
    string.require_theory()
    note = (
        f"The string that is analysed is the longest platoon, behind vehicle {string.head}. To analyse "
        "another, add a disturbance at its head."
    )
    return string, [note] * (len(platoons) > 1)


def _figures(scenario: Scenario, string: String, age: Age | None) -> Figures:
    timing = as_delays(scenario, age)
    peaks, held = string.peaks(timing), string.peaks(as_simulated(scenario, age))
    pure = string.without_waits().changed(lambda one: one.vehicle.with_latency_alone())
    unheld = pure.peaks(as_latency_alone(scenario, age))
    delays = {link: _delay_of(string, link, timing) for link in LINKS}
    searched = len(string.steps) <= MOST_SEARCHED
    ranges = {
        link: _tolerated(string, link, timing, delay) if delay is not None and searched else {}
        for link, delay in delays.items()
    }

    def of(notion: str) -> Figures | None:
        if notion not in peaks:
            return None
        found: Figures = {"peak_frequency": peaks[notion].frequency}
        for suffix, by_notion in {"": peaks, "_with_sensing_hold": held, "_pure_delay": unheld}.items():
            stable, gain, _ = by_notion[notion]
            unbounded = notion == SPACING_ERROR and (gain or 0) >= UNBOUNDED
            found |= {f"stable{suffix}": stable, f"peak_gain{suffix}": None if unbounded else gain}
        return found | {f"{link}_delays": ranges[link].get(notion) for link in LINKS}

    return {
        "head": string.head,
        "vehicles": [one.number for one in string.places],
        **{f"{link}_delay": delay for link, delay in delays.items()},
        "highest_frequency": round(float(string.band[-1] / math.tau), 1),
        "searched": searched,
        **{notion: of(notion) for notion in NOTIONS},
    }


def _links(one: Place) -> tuple[str | None, str | None]:
    """Which of LINKS brings its lead's beacons, and which its leader's. The first member has only one."""
    member = one.vehicle.membership
    leader = LEADER if member and member.hears_leader else None
    return (leader if leader and one.place == 1 else LEAD) if one.vehicle.linked else None, leader


def _delay_of(string: String, link: str, timing: Timing) -> float | None:
    """The greatest on that kind of link. None if the string does not depend on one."""
    found = []
    for one in {(one.vehicle, one.place == 1): one for one in string.places}.values():
        loop = one.vehicle.loop(timing)
        for kind, part, late in zip(
            _links(one), (loop.feed, loop.leader), (loop.late, loop.leader_late), strict=True
        ):
            found += [timing.delay + late] * bool(kind == link and part.coef.any())
    return max(found, default=None)


def _tolerated(string: String, link: str, timing: Timing, present: float) -> dict[str, Figures | None]:
    """For each notion, a range of that link's delay over which it holds, with the other link as it is."""

    @cache
    def verdicts(delay: float) -> dict[str, bool]:
        def delayed(one: Place) -> Follower:
            vehicle, (of_lead, of_leader), late = one.vehicle, _links(one), delay - timing.delay
            if (member := vehicle.membership) and of_leader == link:
                member = member._replace(late=late)
            return replace(vehicle, late=late if of_lead == link else vehicle.late, membership=member)

        try:
            return {notion: peak.stable for notion, peak in string.changed(delayed).peaks(timing).items()}
        except NoTheory:  # the search has left the law's equilibrium behind
            return {}

    def holds(notion: str) -> Callable[[float], bool]:
        return lambda delay: verdicts(delay).get(notion, False)

    return {notion: _stable_range(holds(notion), present) for notion in verdicts(present)}


def _stable_range(holds: Callable[[float], bool], present: float) -> Figures | None:
    """The one with the present delay, or else the first. `most` is None if LONGEST_DELAY still holds."""
    inside = next(filter(holds, [present, *_DELAYS]), None)
    if inside is None:
        return None
    least = first_change(holds, [inside, *(one for one in _DELAYS[::-1] if one < inside)], 10)
    most = first_change(holds, [inside, *(one for one in _DELAYS if one > inside)], 10)
    return {"least": round(least or 0.0, 4), "most": most and round(most, 4)}


def _notes(string: String, figures: Figures) -> Iterator[str]:
    spacing = figures[SPACING_ERROR]
    if spacing is None:
        yield "The string has one follower, so there are no two spacing errors to compare."
    elif spacing["peak_gain"] is None and spacing["peak_frequency"] is not None:
        yield (
            "One follower has almost no spacing error while the one behind it has some, so the gain by "
            "spacing error is unbounded."
        )
    if not figures["searched"] and any(figures[f"{link}_delay"] is not None for link in LINKS):
        yield (
            f"The string has more than {MOST_SEARCHED} vehicles that each respond differently, so the "
            "tolerable delays are not computed."
        )
    if (wait := max(one.waits[0] for one in string.places)) > 1e-6 and string.relays:
        yield (
            "A follower passes on a command that it has received only in its own next beacon. By then the "
            f"command is up to {wait:.3g} s older than the mean V2V delay. The figures include this wait, "
            "which depends on v2v.policy and v2v.phase."
        )
