"""How times, counts and links read in sentences."""

import json

from hybridring.runs.format import Event

LinkKey = tuple[str, int, int]


def seconds(t: float) -> str:
    """A time, to the microsecond."""
    return f"{t:.6f}".rstrip("0").rstrip(".") + " s"


def span(duration: float) -> str:
    return f"{duration * 1000:.4g} ms" if 0 < duration < 1 else seconds(round(duration, 3))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 'es' if noun.endswith(('ch', 's')) else 's'}"


def settings_of(change: Event) -> list[str]:
    """Those of a `change_applied`, each as `key = value`."""
    return [f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in change["set"].items()]


def party(number: int) -> str:
    return f"vehicle {number}" if number else "the coordinator"


def link_of(event: Event) -> LinkKey:
    return event["kind"], event["sender"], event["receiver"]


def vehicle_on(link: LinkKey) -> int:
    """The vehicle that a link's findings are filed under: the receiver, unless that is the coordinator."""
    return link[2] or link[1]
