"""Panels that the reports of several analyses draw."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from semgnet.analysis.names import label
from semgnet.analysis.series import WHOLE
from semgnet.analysis.views import Outline, TimeFrequency
from semgnet.report.style import BLACK, BLUE, GREY, RED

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
        if line["stage"] != WHOLE:
            axes.plot(ends, heights, "--", color=BLACK, lw=1.2)
            continue
        axes.plot(ends, heights, color=RED, lw=1.8)
        times = np.array([ends[0], centres.mean(), ends[1]])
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
