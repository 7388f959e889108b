"""Random streams: one for each purpose and owner, so that one extra draw shifts nothing else."""

from collections.abc import Callable, Iterator
from itertools import repeat
from typing import Any
from zlib import crc32

import numpy as np

BLOCK = 128  # draws at a time; numpy's cost per call would otherwise dominate


def stream(seed: int, purpose: str, *owner: int) -> np.random.Generator:
    sequence = np.random.SeedSequence(seed, spawn_key=(crc32(purpose.encode()), *owner))
    return np.random.Generator(np.random.PCG64(sequence))


def blocks(sampler: Callable[[int], Any]) -> Iterator[Any]:
    """Endless blocks from a method such as `rng.random`."""
    return map(sampler, repeat(BLOCK))
