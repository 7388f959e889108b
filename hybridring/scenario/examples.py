"""The bundled scenarios."""

from pathlib import Path

from hybridring.errors import InputError, suggest

_PACKAGE = Path(__file__).resolve().parent.parent
# A wheel carries them inside the package; a checkout has them beside it.
FOLDER = _PACKAGE / "configs" if (_PACKAGE / "configs").is_dir() else _PACKAGE.parent / "configs"


def examples() -> dict[str, str]:
    """Each example's name and its first comment line."""
    paths = sorted(FOLDER.glob("*.toml"))
    return {path.stem: path.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ") for path in paths}


def example_text(name: str) -> str:
    """An example to save elsewhere, so its data files are named by their full paths."""
    text = example_path(name).read_text(encoding="utf-8")
    return text.replace('file = "data/', f'file = "{FOLDER.as_posix()}/data/')


def example_path(name: str) -> Path:
    if name not in (known := examples()):
        raise InputError(f"{name}: no such file or bundled example; {suggest(name, known)}")
    return FOLDER / f"{name}.toml"
