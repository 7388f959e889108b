"""The standard emergency stop by Euler's method, with continuous sensing, and none of the product's code."""

import numpy as np

STEP, PER_BEACON, TAU = 0.002, 50, 0.5
SPACING = {"acc": (1.2, 2), "path": (0, 5), "ploeg": (0.5, 2), "ioannou": (1.5, 4)}  # h and S0


def least_gap(law, lost, duration=14):
    """`lost` has the sender, receiver and number of each lost beacon. Index 7 is the leader, vehicle 8."""
    h, s0 = SPACING[law]
    v, a, u = np.full(8, 100 / 3.6), np.zeros(8), np.zeros(8)
    gap, integral, share = h * v[:7] + s0, np.zeros(7), np.zeros(7)
    # For each follower, from its lead and from the leader: time, speed, acceleration and command.
    heard = np.zeros((2, 4, 7))
    heard[:, 1] = v[0]
    least = gap.min()
    for step in range(round(duration / STEP)):
        t = step * STEP
        if step % PER_BEACON == 0:
            announced = np.minimum(np.where(v > 0, u, np.maximum(u, 0)), 2.5)
            for i in range(7):
                for role, j in enumerate((i + 1, 7)):
                    if (j + 1, i + 1, step // PER_BEACON) not in lost:
                        heard[role, :, i] = t, v[j], a[j], announced[j]
        (sent, _, lead_a, lead_u), own_v, own_a = heard[0], v[:7], a[:7]
        live = t - sent < 0.5
        share += STEP * 0.5 * (live - share)
        error, closing = gap - h * own_v - s0, v[1:] - own_v
        if law == "acc":
            u[:7] = np.minimum((closing + 0.1 * error) / h, 1.5)
        elif law == "path":
            lead_v, leader_v = heard[:, 1] + (t - heard[:, 0]) * heard[:, 2]
            u[:7] = (
                heard[:, 3].mean(axis=0) + 0.3 * (lead_v - own_v) + 0.1 * (leader_v - own_v) + 0.04 * error
            )
        elif law == "ploeg":
            share[live] = 1
            u[:7] += STEP * (0.2 * error + 0.7 * (closing - h * own_a) + share * lead_u - u[:7]) / h
        else:
            left = np.exp(-0.5 * t)  # it eases its terms in from the start
            error, closing = (1 - left) * error, closing + left * (100 / 3.6 - v[1:])
            feed = share * (lead_a - own_a)
            u[:7] = own_a + TAU * (-9 * own_a + 2 * error + 6 * closing + 4 * feed + integral)
            integral += STEP * (0.01 * error + 0.03 * closing + 0.02 * feed)
        u[7] = -8 * (t >= 5.05)
        gap += STEP * np.diff(v)
        v = np.maximum(v + STEP * a, 0)
        a = np.clip(a + STEP * (u - a) / TAU, np.where(v > 0, -9, 0), 2.5)
        if (least := min(least, gap.min())) <= 0:
            return 0.0
    return least
