"""The checks of `Listeners` on a whole block: a broadcast goes to its listeners, the same for all."""

import numpy as np

from hybridring.forensics.audit.listening import Listeners
from hybridring.runs.message_columns import SENT, MessageColumns


def broadcasts_at_edges(beacons: MessageColumns, listeners: Listeners) -> list[int] | None:
    """The lines of its first and last broadcasts, which other blocks may share. None if another is wrong."""
    if not all(receiver in listeners.receivers[sender] for _, sender, receiver in beacons.links):
        return None
    sent = np.flatnonzero(beacons.type == SENT)
    if not len(sent):
        return []
    t, sender, receiver = beacons.t[sent], beacons.sender[sent], beacons.receiver[sent]
    continues = (np.diff(t) == 0) & (np.diff(sender) == 0)
    starts = np.flatnonzero(np.append(True, ~continues))
    audience = np.array([0, *map(len, listeners.receivers.values())])
    pairs = zip(beacons.rows_at(sent[:-1][continues]), beacons.rows_at(sent[1:][continues]), strict=True)
    if (
        (np.diff(receiver)[continues] <= 0).any()
        or not np.array_equal(np.diff(starts)[1:], audience[sender[starts[1:-1]]])
        or any(one.payload != other.payload for one, other in pairs)
    ):
        return None
    lines: list[int] = beacons.line[sent].tolist()
    return lines[: starts[1]] + lines[starts[-1] :] if len(starts) > 1 else lines
