"""The one error that users are meant to see."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message names the file, key or line, and how to correct it."""


class CannotCompile(InputError):
    """A law that only the `scipy` integrator can run."""

    def __init__(self, message: str, cause: str = "") -> None:
        super().__init__(message)
        self.cause = cause


def suggest(word: str, choices: Iterable[str]) -> str:
    """The advice for a misspelt name: the nearest choice, or else all of them."""
    names = list(choices)
    nearest = get_close_matches(word.lower(), names, n=1)
    return f"did you mean {nearest[0]!r}?" if nearest else f"choose from {', '.join(names)}"
