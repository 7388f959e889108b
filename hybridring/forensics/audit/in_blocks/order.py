"""The check of `Integrity` that lines are in order, on a whole block."""

import numpy as np

from hybridring.forensics.audit.ranks import NO_RANK, beacon_rank, delivery_rank, rank_of
from hybridring.forensics.log_blocks import LogBlock
from hybridring.runs.message_columns import BEACON, DELIVERED, SENT


def rank_at_end(block: LogBlock, t_before: float, rank_before: int) -> int | None:
    """The rank that its last instant has reached, or None if a line is out of order."""
    beacons, offset = block.beacons, block.chunk.first - 1  # the line before the block comes first
    t, rank = np.full(block.chunk.count + 1, t_before, float), np.full(block.chunk.count + 1, rank_before)
    t[beacons.line - offset] = beacons.t
    rank[beacons.line - offset] = np.select(
        [beacons.type == SENT, (beacons.type == DELIVERED) & (beacons.latency > 0)],
        [
            beacon_rank(beacons.sender, beacons.receiver),
            delivery_rank(BEACON, beacons.sender, beacons.receiver),
        ],
        NO_RANK,
    )
    for number, _, event, _ in block.parsed:
        assert event is not None
        t[number - offset], rank[number - offset] = event["t"], rank_of(event)
    ranked_t, ranked = t[rank != NO_RANK], rank[rank != NO_RANK]
    if (np.diff(t) < 0).any() or ((np.diff(ranked_t) == 0) & (np.diff(ranked) < 0)).any():
        return None
    return int(ranked[ranked_t == t[-1]].max(initial=NO_RANK))
