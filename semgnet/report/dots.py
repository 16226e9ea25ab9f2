"""A ranking as dots with intervals."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from semgnet.report.style import BLUE, GREY, PALE, new_figure, plain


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
