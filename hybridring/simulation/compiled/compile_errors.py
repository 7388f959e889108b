"""Says in one line why numba cannot compile a law."""

import re
from pathlib import Path

ASSIGNS = "it assigns to self.{}; keep what changes in s.memory, with the class keyword memory=N"
_NOISE = re.compile(
    "pipeline|implementation|During:|Overload|Intrinsic in|With argument|candidate|>>>|Of which|Resolution"
)


def reason(error: Exception) -> str:
    """The line of numba's long report that says what is wrong."""
    text = re.sub(r"\x1b\[[\d;]*m", "", str(error))
    if "readonly array" in text and "setitem" in text:
        return "it writes to s.memory outside a hook"
    if assigned := re.search(r"setattr: \(\w+_\d+\)\.(\w+)", text):
        return ASSIGNS.format(assigned[1])
    lines = [line.strip() for line in text.splitlines() if line.strip() and not _NOISE.search(line)]
    cause = re.sub(r"^\w*Error: ", "", lines[0]) if lines else type(error).__name__
    place = re.search(r'File "([^"]+)", line (\d+)', text)
    where = f" ({Path(place[1]).name}, line {place[2]})" if place and "law_entries" not in place[1] else ""
    return re.sub(r" of type (FullSituation|Readings|\w+_\d+)\b.*", "", cause).rstrip(".")[:200] + where
