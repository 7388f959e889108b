"""Reduces samples to few enough points to draw, keeping the extremes."""

import numpy as np

from hybridring.report.run_data.samples import Array


def thin(t: Array, values: Array, bucket: int) -> Array:
    """Times and values by column, in time order: the ends, and each bucket's least, greatest and hole."""
    rows = np.broadcast_to(np.arange(len(t))[:, None], values.shape)
    if bucket > 2 and values.size:
        padded = np.pad(values, ((0, -len(t) % bucket), (0, 0)), constant_values=np.nan)
        buckets = padded.reshape(-1, bucket, values.shape[1])
        missing = np.isnan(buckets)
        found = [
            np.where(missing, np.inf, sign * buckets).argmin(axis=1) + rows[::bucket] for sign in (1, -1)
        ]
        if np.isnan(values).any():
            found.append(np.minimum(missing.argmax(axis=1) + rows[::bucket], len(t) - 1))
        rows = np.sort(np.concatenate([rows[:1], *found, rows[-1:]]), axis=0)
    return np.stack([t[rows].T, np.take_along_axis(values, rows, axis=0).T])


def envelope(t: Array, values: Array, bucket: int) -> Array:
    """Rows of each bucket's middle, and its least and greatest value in any column."""
    starts = np.arange(0, len(t), bucket)
    middles = (t[starts] + np.maximum.reduceat(t, starts)) / 2
    return np.stack([middles, *(f.reduceat(f.reduce(values, axis=1), starts) for f in (np.fmin, np.fmax))])
