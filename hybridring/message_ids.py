"""A message's id: a prefix that names its link, and its number in that series, as in `beacon-2-1-17`."""

DIGITS = "0123456789"


def id_prefix(kind: str, sender: int, receiver: int) -> str:
    """A message that is sent out of turn, as its news changes, has a `c` after this and is numbered apart."""
    return f"{kind}-{sender}-{receiver}-"


def split_id(message: str) -> tuple[str, int]:
    """The prefix and number of an id; -1 if it has no number."""
    prefix = message.rstrip(DIGITS)
    return prefix, id_number(message[len(prefix) :])


def id_number(digits: str) -> int:
    return int(digits) if 0 < len(digits) < 19 and digits == str(int(digits)) else -1
