"""One look for every plot. Figures hold no pyplot state, and all their text is literal."""

import io
import warnings
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.text import Text
from matplotlib.ticker import LogFormatter, LogFormatterMathtext

from semgnet.errors import check_choice
from semgnet.io.writing import atomic_path

__all__ = [
    "BLACK",
    "BLUE",
    "FORMATS",
    "GREEN",
    "GREY",
    "ORANGE",
    "PALE",
    "PALETTE",
    "PURPLE",
    "RED",
    "SKY",
    "YELLOW",
    "mark_figure",
    "new_figure",
    "plain",
    "render",
    "save_figure",
]

# Okabe and Ito's colours, which stay distinct under the common kinds of colour blindness.
BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PURPLE, SKY, YELLOW, BLACK = "#CC79A7", "#56B4E9", "#F0E442", "#222222"
PALETTE = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, BLACK, YELLOW)
GREY, PALE = "#777777", "#E6E6E6"

FORMATS = ("svg", "pdf", "png")

_SETTINGS: Any = {
    "axes.labelsize": 10,
    "axes.prop_cycle": cycler(color=PALETTE),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.formatter.use_mathtext": False,
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "semgnet",
    "text.parse_math": False,
    "text.usetex": False,
    "xtick.labelsize": 9,
    "ytick.labelsize": 9,
}
# Without a date, the same figure gives the same bytes.
_METADATA: Any = {"svg": {"Date": None}, "pdf": {"CreationDate": None}, "png": {}}


def new_figure(
    rows: int = 1, columns: int = 1, *, width: float = 9.0, height: float = 3.5, **options: Any
) -> tuple[Figure, Any]:
    """A figure of `width` x `height` inches and its axes, as `Figure.subplots` returns them.

    `options` (`sharex`, `squeeze`, `height_ratios`, ...) go to `Figure.subplots`.
    """
    with matplotlib.rc_context(_SETTINGS):
        figure = Figure(figsize=(width, height), layout="constrained")
        return figure, figure.subplots(rows, columns, **options)


def mark_figure(figure: Figure, mark: str) -> None:
    """Put a caution such as "simulated" on the figure itself, so that a copy keeps it."""
    if mark:
        figure.suptitle(mark.upper(), x=0.995, ha="right", color=RED, fontsize=9, weight="bold")


def plain(text: object, limit: int = 60) -> str:
    """A user's text as a label of at most `limit` characters, shortened in the middle."""
    label = _printable(str(text)).replace("\n", " ")
    if len(label) > limit:
        head = (limit - 1) // 2
        label = f"{label[:head]}…{label[len(label) - (limit - 1 - head) :]}"
    # Legends leave out a label that starts with an underscore.
    return f" {label}" if label.startswith("_") else label


def render(figure: Figure, kind: str = "svg", dpi: int = 150) -> bytes:
    """The figure as a file's content. `$...$` in any label is drawn as typed, not as maths."""
    check_choice("The figure format", kind, FORMATS)
    buffer = io.BytesIO()
    with matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Glyph .* missing from")
        _make_literal(figure)
        figure.savefig(buffer, format=kind, dpi=dpi, metadata=_METADATA[kind])
    return buffer.getvalue()


def save_figure(figure: Figure, path: Path, dpi: int = 200) -> None:
    """Write the figure atomically, as SVG, PDF or PNG according to the suffix of `path`."""
    content = render(figure, Path(path).suffix.lstrip(".").lower(), dpi)
    with atomic_path(path) as draft:
        draft.write_bytes(content)


def _make_literal(figure: Figure) -> None:
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            # The default labels of a logarithmic axis are written in the maths syntax.
            if isinstance(axis.get_major_formatter(), LogFormatterMathtext):
                axis.set_major_formatter("{x:g}")
            if isinstance(axis.get_minor_formatter(), LogFormatterMathtext):
                axis.set_minor_formatter(LogFormatter())
    for text in figure.findobj(Text):
        text.set_parse_math(False)
        text.set_text(_printable(text.get_text()))


def _printable(text: str) -> str:
    """Drop control characters, which are not allowed in SVG."""
    return "".join(c if c.isprintable() or c == "\n" else " " for c in text)
