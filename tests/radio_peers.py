"""The radio in the settings of ns-3 and Veins. Run it for the tables of docs/background/validation.md."""

import csv
import sys
from collections import Counter, defaultdict

import numpy as np
from radio_support import LTE, QUIET, figures, ring
from support import SHARED, run

DISTANCES = range(0, 501, 25)  # of Veins' curves, m
NS3_CASES = {"allhear": (2, -94), "hidden": (2.5, -85)}  # the exponent and the sensitivity
FITTED_WIFI, FITTED_SIDELINK = {"receiver": "veins", "category": "VI", "header": 0}, {"keep": 0.2}
ROAD = 3000  # m; half of it is beyond any interference that matters


def rows(name):
    with (SHARED / "reference/radio" / f"{name}.csv").open() as lines:
        return list(csv.reader(lines))[1:]


def curves(name, column=6):
    """A column, by default that of delivery, by the five settings that begin each row."""
    found = defaultdict(list)
    for row in rows(name):
        found[tuple(map(float, row[:5]))].append(float(row[column]))
    return found


def table(name):
    return {
        "model": "table",
        "points": [[float(x), float(y)] for k, x, y in rows("error_tables") if k == name],
    }


def like_ns3(case, stations, duration, **keys):
    exponent, sensitivity = NS3_CASES[case]
    radio = {"header": 38, "sensitivity": sensitivity, "path_loss": {"exponent": exponent}} | keys
    return run(ring(stations, 2000, duration, radio, {"jitter": 0.0999}), {"output": QUIET}).summary


def counts(radio):
    """Those offered and those received, by distance."""
    bins = radio["delivery_by_distance"]
    return [Counter({row["distance"]: row[name] for row in bins}) for name in ("offered", "received")]


def against_ns3(case, stations, duration):
    """The mean error of delivery, and then ours and theirs of the busy ratio and of the p99 latency in ms."""
    summary, offered, received = like_ns3(case, stations, duration), Counter(), Counter()
    for *setting, distance, tried, got in rows("ns3_delivery"):
        if setting == [case, str(stations)]:
            offered[25 * round(float(distance) / 25)] += int(tried)
            received[25 * round(float(distance) / 25)] += int(got)
    tried, got = counts(summary["radio"])
    error = np.mean([abs(got[d] / tried[d] - received[d] / offered[d]) for d in offered])
    (theirs,) = (row for row in rows("ns3_summary") if row[:2] == [case, str(stations)])
    p99 = 1e3 * summary["messages"]["latency"]["p99"]
    return error, (summary["radio"]["busy_ratio"], float(theirs[2])), (p99, float(theirs[5]))


def road(density, hertz, radio, duration, seeds, warm_up=0):
    """Delivery at DISTANCES over all seeds, and the busy ratio. A shorter run begins a longer one."""
    radio = {
        "shadowing": 3,
        "distance": "arc",
        "background": {"density": density, "period": 1 / hertz},
    } | radio
    total, busy = np.zeros((2, len(DISTANCES))), []
    for seed in range(1, seeds + 1):
        for sign, seconds in [(1, duration), *[(-1, warm_up)] * bool(warm_up)]:
            found = figures(1, ROAD, seconds, radio, seed=seed)
            total += sign * np.array([[one[d] for d in DISTANCES] for one in counts(found)])
            busy += [found["busy_ratio"]] * (sign > 0)
    return total[1] / total[0], np.mean(busy)


def like_veins_wifi(setting, duration, seeds, **keys):
    density, rate, hertz, power, size = setting
    path_loss = {"model": "winner_b1", "frequency": 5.89, "height": 1}
    radio = {"rate": rate, "power": power, "size": int(size), "sensitivity": -85, "path_loss": path_loss}
    return road(density, hertz, radio | keys, duration, seeds)


def like_veins_sidelink(setting, duration, seeds, **keys):
    density, hertz, power, subchannels, size = setting
    radio = {"power": power, "subchannels": int(subchannels), "size": int(size), "sensitivity": -90.5}
    radio["path_loss"] = {"model": "winner_b1", "frequency": 5.91}
    return road(density, hertz, LTE | radio | keys, duration, seeds, warm_up=2)


def wifi_errors():
    return table("80211p_fer_vs_ebn0") | {"axis": "ebn0"}


def sidelink_errors(setting):
    return table(f"cv2x_{setting[3]:g}subch_bler_vs_sinr")


def _row(*cells):
    print(f"| {' | '.join(cell if isinstance(cell, str) else f'{cell:g}' for cell in cells)} |", flush=True)


def _errors(ours, theirs):
    error = ours - theirs
    worst = np.abs(error).argmax()
    return f"{np.abs(error).mean():.3f}", f"{error[worst]:+.3f} at {DISTANCES[worst]} m"


def print_ns3():
    for case, stations, *_ in rows("ns3_summary"):
        error, *pairs = against_ns3(case, int(stations), 600 if stations == "20" else 60)
        _row(case, stations, f"{error:.3f}", *(f"{ours:.3f} / {theirs:.3f}" for ours, theirs in pairs))


def print_wifi():
    busy = {tuple(map(float, row[:5])): f"{float(row[5]):.3f}" for row in rows("veins_80211p_busy")}
    for setting, theirs in curves("veins_80211p_delivery").items():
        ours, ratio = like_veins_wifi(setting, 2, 8, errors=wifi_errors(), **FITTED_WIFI)
        default, _ = like_veins_wifi(setting, 2, 3, errors=wifi_errors())
        _row(
            *setting,
            f"{ratio:.3f} / {busy.get(setting, '–')}",
            *_errors(ours, theirs),
            *_errors(default, theirs),
        )


def print_sidelink():
    control_lost = curves("veins_lte_v2x_delivery", -1)  # which their delivery counts as delivered
    for setting, theirs in curves("veins_lte_v2x_delivery").items():
        ours, _ = like_veins_sidelink(setting, 8, 2, errors=sidelink_errors(setting), **FITTED_SIDELINK)
        default, _ = like_veins_sidelink(setting, 8, 1)
        strict, _ = _errors(ours, np.subtract(theirs, control_lost[setting]))
        _row(*setting[:4], *_errors(ours, theirs), strict, *_errors(default, theirs))


def error_of_range(radio, perimeter, duration):
    """The range, and what it adds to delivery and the busy ratio. Both runs have the same stations."""
    radio = {"distance": "arc"} | radio
    cut, whole = (figures(1, perimeter, duration, radio | more) for more in ({}, {"range": perimeter}))
    (offered, received), (all_offered, all_received) = counts(cut), counts(whole)
    heard = [d for d in offered if all_received[d] > 0.01 * all_offered[d]]
    errors = np.array([received[d] / offered[d] - all_received[d] / all_offered[d] for d in heard])
    return cut["range"], errors, cut["busy_ratio"] - whole["busy_ratio"]


def print_range():
    winner = {"path_loss": "winner_b1", "background": {"density": 0.1}}
    for name, radio, perimeter, duration in (
        ("802.11p, `winner_b1`", winner, 10_000, 4),
        ("802.11p, `winner_b1`, 3 dB of shadowing", winner | {"shadowing": 3}, 10_000, 4),
        ("802.11p, `winner_b1`, Rayleigh fading", winner | {"fading": 1}, 10_000, 4),
        ("LTE-V2X, `winner_b1`, 3 dB of shadowing", winner | LTE | {"shadowing": 3}, 10_000, 6),
        ("802.11p, free space", {"background": {"density": 0.02}}, 80_000, 3),
    ):
        reach, errors, busy = error_of_range(radio, perimeter, duration)
        density, worst = radio["background"]["density"], errors[np.abs(errors).argmax()]
        _row(name, density, perimeter / 1000, reach, *(f"{x:+.4f}" for x in (errors.mean(), worst, busy)))


if __name__ == "__main__":
    TABLES = {"ns3": print_ns3, "wifi": print_wifi, "sidelink": print_sidelink, "range": print_range}
    for name in sys.argv[1:] or TABLES:
        print(f"\n{name}")
        TABLES[name]()
