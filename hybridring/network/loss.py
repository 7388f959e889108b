"""Loss models. Each gives endless blocks of flags, true for a lost message."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from hybridring.scenario.channels import BernoulliLoss, GilbertElliottLoss, Loss
from hybridring.streams import BLOCK

Flags = NDArray[np.bool_]


def losses(table: Loss, rng: np.random.Generator) -> Iterator[Flags]:
    if isinstance(table, GilbertElliottLoss):
        return _gilbert_elliott(table, rng)
    assert isinstance(table, BernoulliLoss)
    return bernoulli(table.probability, rng)


def bernoulli(probability: float, rng: np.random.Generator) -> Iterator[Flags]:
    while True:
        yield rng.random(BLOCK) < probability


def _gilbert_elliott(table: GilbertElliottLoss, rng: np.random.Generator) -> Iterator[Flags]:
    bad = rng.random() * (table.to_bad + table.to_good) < table.to_bad  # the stationary start
    while True:
        chances = []
        for draw in rng.random(BLOCK).tolist():
            chances.append(table.loss_bad if bad else table.loss_good)
            bad = draw >= table.to_good if bad else draw < table.to_bad
        yield rng.random(BLOCK) < chances
