"""One look for every plot, and the panels that several pages draw.

Figures hold no pyplot state, and all their text is literal.
"""

import io
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.text import Text
from matplotlib.ticker import LogFormatter, LogFormatterMathtext

from semgnet._common.output import atomic_path
from semgnet._common.text import printable
from semgnet.analysis import ALL_STAGES, Outline, TimeFrequency, label
from semgnet.errors import check_choice

# Okabe and Ito's colours, which stay distinct under the common kinds of colour blindness.
BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PURPLE, SKY, YELLOW, BLACK = "#CC79A7", "#56B4E9", "#F0E442", "#222222"
PALETTE = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, BLACK, YELLOW)
GREY, PALE = "#777777", "#E6E6E6"
CONTROL_COLOURS = {"clock": ORANGE, "mf_drop": GREEN, "guard": PURPLE}

FIGURE_FORMATS = ("svg", "pdf", "png")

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
    label = printable(str(text), keep="")
    if len(label) > limit:
        head = (limit - 1) // 2
        label = f"{label[:head]}…{label[len(label) - (limit - 1 - head) :]}"
    # Legends leave out a label that starts with an underscore.
    return f" {label}" if label.startswith("_") else label


def render(figure: Figure, kind: str = "svg", dpi: int = 150) -> bytes:
    """The figure as a file's content. `$...$` in any label is drawn as typed, not as maths."""
    check_choice("The figure format", kind, FIGURE_FORMATS)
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
        text.set_text(printable(text.get_text()))


def dot_plot(
    names: Sequence[str],
    means: Sequence[float],
    intervals: Sequence[Sequence[float] | None],
    label: str,
    *,
    people: Sequence[Sequence[float]] = (),
    colours: Sequence[str] = (),
    reference: float = 0.5,
) -> Figure:
    """A row per name, the first on top: its mean, its interval and a faint dot per person."""
    figure, axes = new_figure(height=0.9 + 0.3 * len(names))
    places = np.arange(len(names))
    colours = colours or [BLUE] * len(names)
    axes.axvline(reference, color=GREY, linewidth=0.8, linestyle=":")
    for place, own in enumerate(people):
        axes.plot(own, np.full(len(own), place + 0.24), ".", color=GREY, alpha=0.5)
    for place, interval in enumerate(intervals):
        if interval is not None:
            axes.plot(interval, [place, place], color=colours[place], linewidth=2)
    axes.scatter(means, places, c=colours, zorder=3)
    axes.set_yticks(places, [plain(name) for name in names])
    axes.set(xlabel=label, ylim=(len(names) - 0.4, -0.6))
    axes.grid(axis="x", color=PALE)
    axes.set_axisbelow(True)
    return figure


TIME = "Time (s)"
_RANGE_DB = 40


def draw_outline(axes: Axes, outline: Outline, colour: str) -> None:
    """A long signal as the band between its lowest and highest samples."""
    axes.fill_between(outline.times_s, outline.low, outline.high, color=colour, lw=0.4)


def draw_image(axes: Axes, image: TimeFrequency, quantity: str) -> None:
    """Power over time and frequency, in decibels below its peak."""
    relative = image.values / max(np.percentile(image.values, 99.9), np.finfo(float).tiny)
    picture = axes.imshow(
        10 * np.log10(relative.clip(10 ** (-_RANGE_DB / 10), 1)),
        origin="lower",
        aspect="auto",
        extent=(*image.span_s, 0, image.top_hz),
        cmap="cividis",
        vmin=-_RANGE_DB,
        vmax=0,
    )
    axes.set_ylabel("Frequency (Hz)")
    axes.figure.colorbar(picture, ax=axes, label=f"{quantity} (dB)", pad=0.01)


def draw_series(axes: Axes, windows: pd.DataFrame, slopes: pd.DataFrame) -> None:
    """One index's values, its line with the slope's interval, and the lines of its stages."""
    known = windows.dropna(subset="value")
    centres = (known["start_s"] + known["end_s"]) / 2
    axes.plot(centres, known["value"], "o", color=BLUE, ms=3.5 if len(known) < 200 else 1.5)
    for line in slopes.dropna(subset="slope").to_dict("records"):
        ends = np.array([line["start_s"], line["end_s"]])
        heights = line["intercept"] + line["slope"] * (ends - ends[0])
        if line["stage"] != ALL_STAGES:
            axes.plot(ends, heights, "--", color=BLACK, lw=1.2)
            continue
        axes.plot(ends, heights, color=RED, lw=1.8)
        times = np.array([ends[0], centres[centres.between(*ends)].mean(), ends[1]])
        low, high = (
            line["mean"] + line[edge] * (times - times[1]) for edge in ("slope_low", "slope_high")
        )
        axes.fill_between(times, low, high, color=RED, alpha=0.15, lw=0)


def draw_people(
    axes: Axes, table: pd.DataFrame, factor: str, measure: str, *, zero: bool = False
) -> None:
    """`measure` at each level of `factor`: a thin line per person, and the mean over people."""
    levels = list(table[factor].unique())
    person = "subject" if "subject" in table else "channel" if "channel" in table else "recording"
    means = table.groupby([person, factor])[measure].mean().unstack().reindex(columns=levels)
    axes.plot(means.to_numpy().T, ".-", color=GREY, lw=0.6, ms=3, alpha=0.6)
    axes.plot(means.mean().to_numpy(), "o-", color=BLUE, lw=2)
    axes.set_xticks(range(len(levels)), [label(level) for level in levels])
    axes.margins(x=0.15)
    if zero:
        axes.axhline(0, color=BLACK, lw=0.8)
