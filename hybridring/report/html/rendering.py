"""Fills a template, and packs its data so that the page needs no other file."""

import base64
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np
import orjson
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from hybridring.report import style
from hybridring.report.output import GENERATOR

_THEME = {
    "kinds": style.KIND_COLOURS,
    "scale": style.scale(32),
    "diverging": style.DIVERGING,
    "colours": {
        name.lower(): getattr(style, name)
        for name in ("INK", "MUTED", "GRID", "FLEET", "COMFORT", "ALARM", "EMPTY", "CRASH")
    },
}


def render(template: str, data: dict[str, Any] | None = None, **values: Any) -> str:
    """`data` goes to the scripts, and `values` to the template."""
    # With every "<" escaped, no text in the data can end its script element.
    packed = orjson.dumps(_THEME | (data or {}), default=_pack).decode().replace("<", "\\u003c")
    page = _environment().get_template(template)
    return page.render(data=Markup(packed), theme=_THEME, generator=GENERATOR, **values)


def _pack(array: Any) -> Any:
    """An array as little-endian bytes: 4 a number, but 8 in a vector of floats, as those are times."""
    if isinstance(array, np.generic):
        return array.item()
    kind = "i4" if array.dtype.kind == "i" else "f8" if array.ndim == 1 else "f4"
    with np.errstate(over="ignore"):
        content = base64.b64encode(array.astype(f"<{kind}").tobytes()).decode()
    return {"dtype": kind, "shape": array.shape, "bytes": content}


def _inline(name: str) -> Markup:
    folder = files("plotly") / "package_data" if name == "plotly.min.js" else files(__package__) / "static"
    return Markup((folder / name).read_text(encoding="utf-8"))


@cache
def _environment() -> Environment:
    loader = PackageLoader(__package__)
    environment = Environment(
        loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.globals["inline"] = _inline
    return environment
