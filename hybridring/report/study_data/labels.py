"""The reader's own words for the keys, the metric and the values in a study's figures."""

from collections.abc import Sequence

from hybridring.errors import InputError, suggest
from hybridring.report import style


class Labels:
    """From `--label NAME=TEXT` options. It notes which names a figure has, to refuse the others."""

    def __init__(self, options: Sequence[str] = ()) -> None:
        self._options = options
        self._names: dict[str, None] = {}
        for option in options:
            if "=" not in option:
                raise InputError(f"--label {option}: write NAME=TEXT, such as 'v2v.loss=Packet loss'")

    def of(self, name: str, usual: str | None = None) -> str:
        self._names[name] = None
        # A name may hold "=" itself, as the curves of unlike studies do.
        texts = [one.removeprefix(f"{name}=") for one in self._options if one.startswith(f"{name}=")]
        if texts[1:]:
            raise InputError(f"--label {name}: is given twice; keep one")
        return style.label(texts[0]) if texts else name if usual is None else usual

    def require_used(self) -> None:
        for option in self._options:
            if not any(option.startswith(f"{name}=") for name in self._names):
                name, known = option.partition("=")[0], list(filter(None, self._names))
                raise InputError(f"--label {name}: names nothing in the figure; {suggest(name, known)}")
