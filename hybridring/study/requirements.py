"""How a property reads in a sentence.

Most built-in properties are named after the failure, as `collision` is, and a user's after the requirement.
So a sentence says what a built-in one requires, and names a user's.
"""

_REQUIRED = {
    "collision": "no vehicle collides",
    "time_to_collision": "the time to collision stays above its threshold",
    "comfort": "accelerations stay within the comfort bounds",
    "speed_limit": "no vehicle exceeds the speed limit",
    "chattering": "no vehicle chatters between modes",
    "stale_links": "no link stays stale beyond stale_time",
    "formation_deadline": "every platoon forms by the deadline",
    "formed": "every platoon forms",
    "string_stable": "the string is stable by speed",
    "spacing_error_stable": "the string is stable by spacing error",
    "head_to_tail_stable": "the string is stable from head to tail",
}


def condition(name: str) -> str:
    """A clause that is true where the property holds, to follow "where" or "at which"."""
    return _REQUIRED.get(name, f"the property {name} holds")


def requirement(name: str) -> str:
    """The subject of "holds" or "fails"."""
    return f'the requirement "{_REQUIRED[name]}"' if name in _REQUIRED else f"the property {name}"
