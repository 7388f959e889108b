"""Running figures within groups of rows, such as each link's lines among those of all links."""

import numpy as np

from hybridring.runs.message_columns import Integers


def occurrence(group: Integers) -> Integers:
    """For each row, how many earlier rows are of its group."""
    order = np.argsort(group, kind="stable")
    counts = np.empty_like(order)
    counts[order] = np.arange(len(group)) - group[order].searchsorted(group[order])
    return counts


def greatest_before(group: Integers, values: Integers) -> Integers:
    """For each row, the greatest value among the earlier rows of its group, or -1. None may be negative."""
    order = np.argsort(group, kind="stable")
    floor = group[order] * (values.max(initial=0) + 1)  # lifts each group above those before it
    running = np.maximum.accumulate(np.append(-1, floor + values[order]))[:-1]
    greatest = np.empty_like(values)
    greatest[order] = np.maximum(running - floor, -1)
    return greatest
