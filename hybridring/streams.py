"""Random streams: one for each purpose and owner, so that one extra draw shifts nothing else."""

from collections.abc import Callable, Iterator
from itertools import chain, repeat
from operator import attrgetter
from typing import Any
from zlib import crc32

import numpy as np

BLOCK = 128  # draws at a time; numpy's cost per call would otherwise dominate


def stream(seed: int, purpose: str, *owner: int) -> np.random.Generator:
    sequence = np.random.SeedSequence(seed, spawn_key=(crc32(purpose.encode()), *owner))
    return np.random.Generator(np.random.PCG64(sequence))


def singly(blocks: Iterator[Any]) -> Iterator[Any]:
    """The items of numpy blocks as Python numbers, with no Python code run for each."""
    return chain.from_iterable(map(attrgetter("data"), blocks))


def draws(sampler: Callable[[int], Any]) -> Iterator[Any]:
    """Endless single draws, as Python numbers, from a method such as `rng.random`."""
    return singly(map(sampler, repeat(BLOCK)))
