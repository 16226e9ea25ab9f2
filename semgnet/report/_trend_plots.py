"""The figures of `semgnet trend`."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from semgnet.analysis import ALL_STAGES, label, present
from semgnet.analysis.fatigue import CHANGE, TrendView
from semgnet.findings import FATIGUE
from semgnet.report._plots import (
    BLACK,
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PALE,
    PALETTE,
    SKY,
    TIME,
    draw_image,
    draw_outline,
    draw_people,
    draw_series,
    new_figure,
    plain,
)
from semgnet.report._tables import rows_of, unit_of
from semgnet.report._trend_tables import MEASURE_TITLES
from semgnet.wording import group_name

_MARKERS = "osD^vP*X"
FIELD_NAMES = {"mf": "MDF", "mpf": "MNF"}
MOST_PANELS = 12


def muscle_figure(view: TrendView, tables: dict[str, pd.DataFrame]) -> Figure:
    """The signal, its spectrogram, the median frequency, the model's view, and other indices."""
    indices = list(rows_of(tables["slopes"], view.muscle)["index"].unique())
    drawers: list[Callable[[Axes], None]] = [partial(_draw_signal, view=view)]
    if view.spectrogram:
        drawers.append(partial(draw_image, image=view.spectrogram, quantity="Power"))
    after_median = len(drawers) + 1
    drawers += [partial(_draw_index, view=view, tables=tables, index=name) for name in indices]
    if view.scores["slowing_percent"].notna().any():
        drawers.insert(after_median, partial(_draw_slowing, scores=view.scores))
    if view.judgement.grounds.own_model and len(view.scores):
        drawers.insert(after_median, partial(_draw_probability, scores=view.scores))
    if view.force:
        drawers.append(partial(_draw_force, view=view))
    figure, axes = new_figure(len(drawers), height=0.7 + 1.15 * len(drawers), sharex=True)
    efforts = rows_of(tables["efforts"], view.muscle)
    for draw, panel in zip(drawers, axes, strict=True):
        draw(panel)
        if not panel.images:
            _mark_times(panel, view, efforts)
    for effort in efforts.itertuples() if 1 < len(efforts) <= 2 * MOST_PANELS else ():
        middle, top = (effort.start_s + effort.end_s) / 2, axes[0].get_xaxis_transform()
        axes[0].text(middle, 1.02, str(effort.effort), transform=top, ha="center")
    axes[-1].set(xlabel=TIME, xlim=(view.outline.times_s[0], view.outline.times_s[-1]))
    _add_legend(figure)
    figure.align_ylabels(axes)
    return figure


def overview_figure(views: Sequence[TrendView], tables: dict[str, pd.DataFrame]) -> Figure:
    """A small panel of median frequency for each muscle, with the force behind it."""
    figure, panels = _grid(len(views), height=1.95)
    several = tables["muscles"]["recording"].nunique() > 1
    for panel, view in zip(panels, views, strict=True):
        _draw_index(panel, view, tables, "mf" if view.spectrogram else "rms")
        where = f"{plain(view.muscle.recording, 26)}: " if several else ""
        name = where + plain(view.muscle.channel, 14 if several else 36)
        panel.set_title(f"{name}\n{view.judgement.finding}", fontsize=9)
        _mark_times(panel, view, rows_of(tables["efforts"], view.muscle))
        if view.force:
            _draw_force(panel.twinx(), view)
    figure.supxlabel(TIME, fontsize=10)
    _add_legend(figure)
    return figure


def people_figure(conditions: pd.DataFrame, by: str, measure: str) -> Figure:
    """Each person's `measure` in each condition, a panel for each muscle."""
    within = present(conditions, "exercise", "channel")
    groups = list(conditions.groupby(within, sort=False)) if within else [((), conditions)]
    measure = measure if conditions[measure].notna().any() else "rms_change_percent"
    figure, panels = _grid(min(len(groups), MOST_PANELS), height=2.8)
    for panel, (key, own) in zip(panels, groups, strict=False):
        draw_people(panel, own, "level", measure, zero=measure.endswith("percent"))
        panel.set_xticks(panel.get_xticks(), [plain(level, 14) for level in own["level"].unique()])
        name = group_name(dict(zip(within, key, strict=True)), conditions)
        panel.set_title(plain(name, 36), fontsize=10)
        panel.set_xlabel(plain(by, 30))
    figure.supylabel(MEASURE_TITLES[measure], fontsize=10)
    return figure


def joint_figure(muscles: pd.DataFrame) -> Figure:
    """Change of amplitude against change of median frequency."""
    # As a ratio on a log axis, since amplitude may halve or treble.
    changes = muscles.assign(rms=np.log2(1 + muscles["rms_change_percent"].clip(-99) / 100))
    changes = changes.rename(columns={CHANGE: "mf"})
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
    axes.xaxis.set_major_formatter(lambda doublings, _: f"{100 * (2**doublings - 1):z.0f}")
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
        lines = view.lines[view.lines["index"] == index].assign(stage=ALL_STAGES)
        if index == "rms" and view.maximum is not None and view.maximum > 0:
            unit, scale = "% MVC", 100 / view.maximum
            windows = windows.assign(value=scale * windows["value"])
            scaled = ["mean", "intercept", "slope", "slope_low", "slope_high"]
            lines[scaled] *= scale
        draw_series(axes, windows, lines)
    if index == "mf" and (fresh := view.judgement.grounds.fresh):
        axes.axhline(fresh.reference_hz, color=GREEN, ls="--", lw=1.2, label="Fresh reference")
    if index in FIELD_NAMES:
        # A least range keeps the scatter of a steady muscle from looking like a trend.
        low, high = axes.get_ylim()
        spare = max(0.3 * high - (high - low), 0) / 2
        axes.set_ylim(low - spare, high + spare)
    name = plain(FIELD_NAMES.get(index) or label(index), 20)
    axes.set_ylabel(name + (f" ({plain(unit, 20)})" if unit else ""))


def _draw_signal(axes: Axes, view: TrendView) -> None:
    draw_outline(axes, view.outline, BLUE)
    axes.set_ylabel(f"EMG ({unit_of(view.muscle)})")


def _draw_slowing(axes: Axes, scores: pd.DataFrame) -> None:
    own = parted(scores)
    ends = own["slowing_low"], own["slowing_high"]
    axes.fill_between(own["time_s"], *ends, color=(SKY, 0.35), lw=0)
    axes.plot(
        own["time_s"], own["slowing_percent"], color=BLACK, marker="." if len(own) < 30 else ""
    )
    axes.axhline(0, color=GREY, lw=0.8, ls=":")
    low, high = axes.get_ylim()
    # A fixed least range keeps the wobble of a fresh muscle from looking like a trend.
    axes.set(ylabel="Slowing (%)", ylim=(min(low, -10), max(high, 25)))


def _draw_probability(axes: Axes, scores: pd.DataFrame) -> None:
    own = parted(scores)
    axes.plot(own["time_s"], own["probability"], color=BLUE, marker="." if len(own) < 30 else "")
    axes.axhline(0.5, color=GREY, lw=0.8, ls=":")
    axes.set(ylabel="Probability\nof fatigue", ylim=(-0.05, 1.05))


def parted(scores: pd.DataFrame) -> pd.DataFrame:
    """The windows at their centres, with an empty row wherever a line would cross a rest."""
    own = scores.drop(columns="quality").assign(time_s=(scores["start_s"] + scores["end_s"]) / 2)
    steps = own["time_s"].diff()
    breaks = own.loc[steps > 2.5 * steps.median(), ["time_s"]] - 1e-6
    return pd.concat([own, breaks]).sort_values("time_s")


def _mark_times(axes: Axes, view: TrendView, efforts: pd.DataFrame) -> None:
    """Grey for rest, as on every page; a line where fatigue began, and a tint while it lasts."""
    first, last = view.outline.times_s[[0, -1]]
    own = efforts.loc[efforts["rms_change_percent"].notna(), ["start_s", "end_s"]]
    edges = np.r_[first, (own if len(own) else efforts[own.columns]).to_numpy().ravel(), last]
    edges = edges.reshape(-1, 2)
    for start, end in edges[np.diff(edges)[:, 0] > 0.2]:
        axes.axvspan(start, end, color=PALE, lw=0, zorder=0.5, label="Rest")
    judged = view.judgement
    name = "Fatigue" if judged.finding == FATIGUE else "Possible fatigue"
    if not math.isnan(judged.onset_s):
        style = "-" if judged.finding == FATIGUE else "--"
        axes.axvline(judged.onset_s, color=ORANGE, lw=1.5, ls=style, label=f"{name} begins")
        for episode in judged.grounds.scored.episodes:
            end = episode.end_s or efforts["end_s"].max()
            axes.axvspan(episode.onset_s, end, color=(ORANGE, 0.13), lw=0, zorder=0)
    axes.set_xlim(first, last)


def _add_legend(figure: Figure) -> None:
    marks = {
        text: handle
        for axes in figure.axes
        for handle, text in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if marks:
        figure.legend(marks.values(), marks, loc="outside upper left", ncols=4, frameon=False)


def _draw_force(axes: Axes, view: TrendView) -> None:
    assert view.force
    name, unit, outline = view.force
    axes.fill_between(outline.times_s, outline.low, outline.high, color=GREEN, lw=1, alpha=0.7)
    axes.set_ylabel(plain(name, 14) + (f" ({plain(unit, 8)})" if unit else ""), color=GREEN)
    axes.set_ylim(bottom=min(0, np.nan_to_num(outline.low).min()))
