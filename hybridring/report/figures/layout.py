"""The look of a figure, and saving it. Nothing here goes through pyplot or outlasts the call."""

from collections.abc import Sequence
from io import BytesIO
from pathlib import Path
from typing import Any

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from hybridring.errors import InputError
from hybridring.report import output, style
from hybridring.report.style import GRID, INK, MUTED

FORMATS = ("png", "svg", "pdf")
WIDTH = 7.0  # inches: both columns of a journal's page
TEXT: dict[str, Any] = {"fontsize": 9, "color": INK, "parse_math": False, "usetex": False}
SMALL: dict[str, Any] = TEXT | {"fontsize": 8}
FAINT: dict[str, Any] = SMALL | {"color": MUTED}
DASHES: tuple[Any, Any] = ("-", (0, (3.5, 1.5)))  # of the first run and the second
SCALE = LinearSegmentedColormap.from_list("scale", style.SCALE)

_LEGEND_ROOM = 0.65  # inches; the figure grows for a taller legend, which would crush its panels
_METADATA: dict[str, dict[str, Any]] = {  # without dates, so that equal figures are equal files
    "png": {"Software": output.GENERATOR},
    "svg": {"Creator": output.GENERATOR, "Date": None},
    "pdf": {"Creator": output.GENERATOR, "CreationDate": None},
}


class _NotebookFigure(Figure):
    """A figure that a notebook shows without pyplot's help."""

    def _repr_png_(self) -> bytes:
        return _render(self, "png", dpi=110)


def new_figure(height: float, width: float = WIDTH, title: str = "") -> Figure:
    layout = ConstrainedLayoutEngine(h_pad=0.07, w_pad=0.07)
    figure = _NotebookFigure(figsize=(width, height), layout=layout, facecolor="white")
    if title:
        retitle(figure, title)
    return figure


def label_axes(axes: Axes, x: str = "", y: str = "", grid: bool = True) -> None:
    axes.set_xlabel(x, **TEXT)
    axes.set_ylabel(y, **TEXT)
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set(color=MUTED, linewidth=0.6)
    axes.tick_params(labelsize=8, color=MUTED, labelcolor=INK, width=0.6, length=3)
    axes.set_axisbelow(True)
    if grid:
        axes.grid(color=GRID, linewidth=0.5)


def stacked_axes(figure: Figure, count: int) -> Any:
    """Panels above each other, with one x axis."""
    return figure.subplots(count, sharex=True, squeeze=False)[:, 0]


def mean_in_band(axes: Axes, rows: Any, colour: str, dashes: Any = "-") -> None:
    """`rows` holds the time, the least, the mean and the greatest."""
    t, least, mean, greatest = rows
    axes.fill_between(t, least, greatest, color=colour, alpha=0.18, linewidth=0)
    axes.plot(t, mean, color=colour, linestyle=dashes, linewidth=1.1, marker=".", markersize=1.5)


def legend(figure: Figure, handles: Sequence[Any], title: str = "") -> None:
    """Below the axes, where it hides no data, in as few even rows as fit."""
    # Before matplotlib 3.10, a legend leaves out a label that starts with "_".
    labels = [handle.get_label() for handle in handles]
    blanks = [" "] * len(labels)
    look = {"fontsize": 8, "frameon": False, "handlelength": 1.8, "columnspacing": 1.3, "title_fontsize": 8}
    for columns in dict.fromkeys(-(-len(handles) // rows) for rows in range(1, len(handles) + 1)):
        box = figure.legend(handles, blanks, loc="outside lower center", ncols=columns, title=title, **look)
        for text, label in zip((*box.get_texts(), box.get_title()), (*labels, title), strict=True):
            text.set(text=label, **SMALL)
        extent = box.get_window_extent()
        if columns == 1 or extent.width < 0.97 * figure.bbox.width:
            figure.set_figheight(figure.get_figheight() + max(extent.height / figure.dpi - _LEGEND_ROOM, 0))
            return
        box.remove()


def key_above(axes: Axes, handles: Sequence[Any]) -> None:
    """What the marks mean, where the legend has the curves alone."""
    look: dict[str, Any] = {"fontsize": 7, "frameon": False, "borderaxespad": 0, "columnspacing": 1.2}
    box = axes.legend(handles=handles, loc="lower right", bbox_to_anchor=(1, 1), ncols=len(handles), **look)
    for text in box.get_texts():
        text.set(**FAINT | {"fontsize": 7})


def retitle(figure: Figure, title: str) -> None:
    figure.suptitle(title, **TEXT | {"fontsize": 10, "fontweight": "bold"}).set_in_layout(bool(title))


def colour_bar(figure: Figure, drawn: Any, axes: Any, label: str) -> None:
    bar = figure.colorbar(drawn, ax=axes, pad=0.015, aspect=28)
    bar.set_label(label, **TEXT)
    bar.ax.tick_params(labelsize=8, color=MUTED, labelcolor=INK, width=0.6)
    bar.ax.spines["outline"].set_visible(False)


def format_of(path: Path) -> str:
    if (suffix := path.suffix[1:].lower()) not in FORMATS:
        raise InputError(f"{path}: is not a figure's file name; end it in .png, .svg or .pdf")
    return suffix


def save(figure: Figure, path: Path) -> Path:
    return output.write(path, _render(figure, format_of(path), dpi=200))


def _render(figure: Figure, form: str, dpi: int) -> bytes:
    buffer = BytesIO()
    # Publishers refuse the default Type 3 fonts. Neither setting can be given to savefig.
    with rc_context({"pdf.fonttype": 42, "svg.hashsalt": output.GENERATOR}):
        figure.savefig(buffer, format=form, dpi=dpi, metadata=_METADATA[form])
    return buffer.getvalue()
