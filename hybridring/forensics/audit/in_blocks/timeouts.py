"""The checks of `Reception` on a whole block: a delivery comes in time, or its link recovers."""

from collections import defaultdict

import numpy as np

from hybridring.forensics.audit.in_blocks.deliveries import Deliveries
from hybridring.forensics.audit.messages import CLOCK_ROUNDING
from hybridring.forensics.audit.reception import Reception
from hybridring.forensics.log_blocks import LogBlock
from hybridring.forensics.wording import LinkKey, link_of


def keeps_timeouts(block: LogBlock, deliveries: Deliveries, reception: Reception) -> bool:
    turns: dict[LinkKey, dict[int, bool]] = defaultdict(dict)  # by line, whether the link is stale after it
    for number, _, event, _ in block.parsed:
        if event and event["event"] in ("link_stale", "link_recovered"):
            turns[link_of(event)][number] = event["event"] == "link_stale"
    for link, own in deliveries.on_link.items():
        heard, line, t = reception.links[link], deliveries.line[own], deliveries.t[own]
        stale = np.array([heard.stale, *turns[link].values()])[np.searchsorted([*turns[link]], line)]
        late = t > np.append(heard.silent_since, t)[:-1] + reception.timeout + CLOCK_ROUNDING
        recovers = all(turns[link].get(number + 1) is False for number in line[stale].tolist())
        if heard.recovery_due or not recovers or (late & ~stale).any():
            return False
    return True
