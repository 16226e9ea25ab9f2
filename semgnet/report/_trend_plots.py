"""The figures of `semgnet trend`."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from semgnet.analysis._people import MAIN_MEASURE, MEASURES, group_name
from semgnet.analysis._result import label, present
from semgnet.analysis._series import WHOLE
from semgnet.analysis._trend_run import TrendView
from semgnet.report._plots import (
    BLACK,
    GREEN,
    GREY,
    PALE,
    PALETTE,
    TIME,
    draw_image,
    draw_outline,
    draw_people,
    draw_series,
    new_figure,
    plain,
)
from semgnet.report._tables import rows_of, unit_of

_MARKERS = "osD^vP*X"
FIELD_NAMES = {"mf": "MDF", "mpf": "MNF"}
MOST_PANELS = 12


def muscle_figure(view: TrendView, tables: dict[str, pd.DataFrame]) -> Figure:
    """The signal with its efforts, its spectrogram, each index, and the force."""
    slopes = rows_of(tables["slopes"], view.muscle)
    count = 1 + bool(view.spectrogram) + slopes["index"].nunique() + bool(view.force)
    figure, axes = new_figure(count, height=0.5 + 1.2 * count, sharex=True)
    panels = iter(axes[1:])
    draw_outline(axes[0], view.outline, GREY)
    axes[0].set_ylabel(f"EMG ({unit_of(view.muscle)})")
    efforts = rows_of(tables["efforts"], view.muscle)
    for effort in efforts.itertuples():
        axes[0].axvspan(effort.start_s, effort.end_s, color=PALE, zorder=0, lw=0)
        if 1 < len(efforts) <= 2 * MOST_PANELS:
            middle, place = (effort.start_s + effort.end_s) / 2, axes[0].get_xaxis_transform()
            axes[0].text(middle, 1.02, str(effort.effort), transform=place, ha="center")
    if view.spectrogram:
        draw_image(next(panels), view.spectrogram, "Power")
    for index in slopes["index"].unique():
        _draw_index(next(panels), view, tables, index)
    if view.force:
        _draw_force(next(panels), view)
    axes[-1].set(xlabel=TIME, xlim=(view.outline.times_s[0], view.outline.times_s[-1]))
    figure.align_ylabels(axes)
    return figure


def overview_figure(views: Sequence[TrendView], tables: dict[str, pd.DataFrame]) -> Figure:
    """A small panel of median frequency for each muscle, with the force behind it."""
    figure, panels = _grid(len(views), height=1.75)
    several = tables["muscles"]["recording"].nunique() > 1
    for panel, view in zip(panels, views, strict=True):
        _draw_index(panel, view, tables, "mf" if view.spectrogram else "rms")
        where = f"{plain(view.muscle.recording, 26)}: " * several
        panel.set_title(where + plain(view.muscle.channel, 14 if several else 36), fontsize=9)
        if view.force:
            _draw_force(panel.twinx(), view)
    figure.supxlabel(TIME, fontsize=10)
    return figure


def people_figure(conditions: pd.DataFrame, by: str) -> Figure:
    """Each person's change of median frequency in each condition, a panel for each muscle."""
    within = present(conditions, "exercise", "channel")
    groups = list(conditions.groupby(within, sort=False)) if within else [((), conditions)]
    measure = MAIN_MEASURE if conditions[MAIN_MEASURE].notna().any() else "rms_change_percent"
    figure, panels = _grid(min(len(groups), MOST_PANELS), height=2.8)
    for panel, (key, own) in zip(panels, groups, strict=False):
        draw_people(panel, own, "level", measure, zero=True)
        panel.set_xticks(panel.get_xticks(), [plain(level, 14) for level in own["level"].unique()])
        name = group_name(dict(zip(within, key, strict=True)), conditions)
        panel.set_title(plain(name, 36), fontsize=10)
        panel.set_xlabel(plain(by, 30))
    figure.supylabel(MEASURES[measure], fontsize=10)
    return figure


def joint_figure(muscles: pd.DataFrame) -> Figure:
    """Change of amplitude against change of median frequency."""
    # As a ratio on a log axis, since amplitude may halve or treble.
    changes = muscles.assign(rms=np.log2(1 + muscles["rms_change_percent"].clip(-99) / 100))
    changes = changes.rename(columns={MAIN_MEASURE: "mf"})
    figure, axes = new_figure(width=6.5, height=4.5)
    named = changes.groupby("channel", sort=False)
    if len(named) > len(_MARKERS):
        axes.plot(changes["rms"], changes["mf"], "o")
    else:
        for (name, own), colour, marker in zip(named, PALETTE, _MARKERS, strict=False):
            axes.plot(own["rms"], own["mf"], marker, color=colour, ms=5, label=plain(name, 24))
        figure.legend(loc="outside right upper")
    for draw, limit, index in (
        (axes.axvline, axes.set_xlim, "rms"),
        (axes.axhline, axes.set_ylim, "mf"),
    ):
        low, high = changes[index].fillna(0).agg(["min", "max"])
        reach = max(-low, high, 1.0)
        limit(min(low, -0.25 * reach) - 0.1 * reach, max(high, 0.25 * reach) + 0.15 * reach)
        draw(0, color=BLACK, lw=0.8)
    axes.xaxis.set_major_formatter(lambda doublings, _: f"{100 * (2**doublings - 1):.0f}")
    corners = {"recovery": (0, 1), "more force": (1, 1), "fatigue or less force": (0, 0)}
    for text, (right, top) in (corners | {"fatigue": (1, 0)}).items():
        place = {"ha": ("left", "right")[right], "va": ("bottom", "top")[top]}
        axes.text(0.01 + 0.98 * right, 0.01 + 0.98 * top, text, transform=axes.transAxes, **place)
    axes.set(xlabel="Change of amplitude (%)", ylabel="Change of median frequency (%)")
    return figure


def _grid(count: int, height: float) -> tuple[Figure, list[Axes]]:
    columns = 2 if count == 4 else min(count, 3)
    rows = math.ceil(count / columns)
    width = 9.0 if columns > 1 else 4.5
    figure, axes = new_figure(rows, columns, width=width, height=0.3 + height * rows, squeeze=False)
    for spare in axes.flat[count:]:
        spare.remove()
    return figure, list(axes.flat[:count])


def _draw_index(axes: Axes, view: TrendView, tables: dict[str, pd.DataFrame], index: str) -> None:
    windows, slopes = (rows_of(tables[name], view.muscle) for name in ("windows", "slopes"))
    windows, slopes = (table[table["index"] == index] for table in (windows, slopes))
    unit = slopes["unit"].iloc[0]
    if len(view.lines):
        lines = view.lines[view.lines["index"] == index].assign(stage=WHOLE)
        if index == "rms" and view.maximum is not None and view.maximum > 0:
            unit, scale = "% MVC", 100 / view.maximum
            windows = windows.assign(value=scale * windows["value"])
            scaled = ["mean", "intercept", "slope", "slope_low", "slope_high"]
            lines[scaled] *= scale
        draw_series(axes, windows, lines)
    name = plain(FIELD_NAMES.get(index) or label(index), 20)
    axes.set_ylabel(name + (f" ({plain(unit, 20)})" if unit else ""))


def _draw_force(axes: Axes, view: TrendView) -> None:
    assert view.force
    name, unit, outline = view.force
    axes.fill_between(outline.times_s, outline.low, outline.high, color=GREEN, lw=1, alpha=0.7)
    axes.set_ylabel(plain(name, 14) + (f" ({plain(unit, 8)})" if unit else ""), color=GREEN)
    axes.set_ylim(bottom=min(0, np.nan_to_num(outline.low).min()))
