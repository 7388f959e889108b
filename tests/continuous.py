"""The paper's ring with continuous sensing, as one ODE. It shares no code with the product.

The reference filter and the gains are integrated here, where the product has closed forms for them.
"""

import numpy as np
from scipy.integrate import solve_ivp

PAPER = {"k_a": -9, "c_p": 2, "c_v": 6, "c_q": 0.01, "c_s": 0.03, "headway": 1.5, "standstill_gap": 4}
LIMIT, MARGIN, RATE = 29, 0.3, 0.5


def solve_ring(gaps, speeds, duration, c_a=0, c_b=0, **gains):
    """Returns gaps and speeds at each whole second, and the switches as (time, vehicle, now following)."""
    g, n = PAPER | gains, len(gaps)

    def margins(y, v, following):
        """Positive where a vehicle must switch."""
        lead = np.roll(v, -1)
        near = g["headway"] * v + g["standstill_gap"] + np.maximum(v - lead, 0) + 1e-9 - y
        fast = lead - LIMIT - MARGIN
        engage = np.minimum(near, np.maximum(-fast, v - lead - MARGIN))
        return np.where(following, np.minimum(fast, np.maximum(-near, lead - v)), engage)

    def reference(v, filtered, blend):
        lead = np.roll(v, -1)
        return np.where(following, lead + (filtered - lead) * blend, filtered)

    def derivative(t, state):
        y, v, a, w, filtered, blend = state.reshape(6, n)
        share = following * (1 - blend)
        spacing = share * (y - g["headway"] * v - g["standstill_gap"])
        error, feed = reference(v, filtered, blend) - v, share * (np.roll(a, -1) - a)
        jerk = g["k_a"] * a + g["c_p"] * spacing + g["c_v"] * error + c_a * feed + w
        dw = g["c_q"] * spacing + g["c_s"] * error + c_b * feed
        ramp = ~following * np.clip(10 * (LIMIT - filtered), -1.962, 0.981)
        return np.concatenate([np.roll(v, -1) - v, a, jerk, dw, ramp, -RATE * blend])

    def due(t, state):
        return margins(state[:n], state[n : 2 * n], following).max()

    due.terminal, due.direction = True, 1
    gaps, speeds = np.array(gaps, float), np.array(speeds, float)
    following = margins(gaps, speeds, np.zeros(n, bool)) >= 0
    state = np.array([gaps, speeds, 0 * gaps, 0 * gaps, speeds, np.ones(n)])
    t, samples, switches = 0.0, [], []
    while True:
        options = {"events": due, "dense_output": True, "rtol": 1e-9, "atol": 1e-9, "max_step": 0.25}
        piece = solve_ivp(derivative, (t, duration), state.ravel(), **options)
        t, state = piece.t[-1], piece.y[:, -1].reshape(6, n)
        samples += [piece.sol(second) for second in range(len(samples), int(t) + 1)]
        if piece.status == 0:
            samples = np.array(samples)
            return samples[:, :n], samples[:, n : 2 * n], switches
        k = margins(state[0], state[1], following).argmax()
        if following[k]:
            state[4, k] = state[1, k]
        state[5, k] = 1
        following[k] = not following[k]
        switches.append((t, k + 1, bool(following[k])))
