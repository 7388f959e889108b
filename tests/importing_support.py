"""Records whose right reading is known in closed form."""

import math

import numpy as np

import hybridring

NAMES = ("lead", "mid", "last")  # from the front
GAINS, LENGTH, OMEGA = (1.0, 1.5, 1.2), 4.0, math.tau / 10
HEADER = "time (s),vehicle,speed (m/s),position (m)"


def speed(place, t):
    return 20 + GAINS[place] * np.sin(OMEGA * t - place)


def position(place, t):
    return 100 - 30 * place + 20 * t - GAINS[place] / OMEGA * np.cos(OMEGA * t - place)


def gap(place, t):
    return position(place - 1, t) - position(place, t) - LENGTH


def swaying(instants=100, step=0.2):
    """Rows of time, name, speed and position. A hundred instants hold two whole periods."""
    times = [round(k * step, 9) for k in range(instants)]
    return [(t, name, speed(k, t), position(k, t)) for t in times for k, name in enumerate(NAMES)]


def text_of(rows, header=HEADER, separator=","):
    return "\n".join([header, *(separator.join(map(str, row)) for row in rows)]) + "\n"


def imported(folder, content, name="record.csv", **options):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return hybridring.import_run(folder / name, **options)


def grid(run, name):
    return run.trajectory[name].to_numpy().reshape(-1, len(run.imported.names))
