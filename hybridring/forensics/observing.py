"""The scenario's keys that label or observe a run, and so cannot change what happens in it."""

import re

_OBSERVING = re.compile(r"(name|output|properties)\b")


def only_observes(key: str) -> bool:
    """`key` is dotted, as in `output.log` or `properties[0].always`."""
    return bool(_OBSERVING.match(key))
