"""The page of `semgnet predict`: whether and when each recording shows fatigue."""

from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from semgnet.deploy._episodes import (
    describe_episodes,
    find_episodes,
    is_slight,
    is_too_short,
    usable_windows,
)
from semgnet.deploy._scoring import UNUSABLE
from semgnet.preprocess._gaps import true_runs
from semgnet.report._page import Page, Verdict
from semgnet.report._plots import (
    BLACK,
    BLUE,
    GREY,
    ORANGE,
    PALE,
    PALETTE,
    RED,
    SKY,
    TIME,
    new_figure,
    plain,
)

_OPEN_FIGURES = 3
_COMPRESSION = "compression_percent"


def write_timeline(
    tables: Mapping[str, pd.DataFrame],
    path: Path,
    *,
    model: str = "",
    notices: Sequence[str] = (),
    notes: Sequence[str] = (),
) -> None:
    """Write one HTML page from the tables of `Model.predict`, by the recordings' names.

    `notices` stay in view, and `notes` on the data are folded away.
    """
    single = len(tables) == 1
    page = Page("Fatigue over time", next(iter(tables)) if single else f"{len(tables)} recordings")
    verdicts = {name: _verdict(table) for name, table in tables.items()}
    if single:
        ((name, table),) = tables.items()
        page.answer(describe_episodes(table), verdicts[name].tone)
    else:
        tired, slight = (
            sum(v.tone == tone for v in verdicts.values()) for tone in ("alert", "caution")
        )
        answer = f"Fatigue in {tired} of {len(tables)} recordings"
        answer += f", and slight signs in {slight}." if slight else "."
        page.answer(answer, "alert" if tired else "caution" if slight else "good")
        page.table(
            [(name, verdicts[name], *_facts(table)) for name, table in tables.items()],
            ["Recording", "Reading", "From (s)", "Share of windows", "Slower at the end"],
            digits=0,
            text_columns=2,
        )
    for notice in notices:
        page.notice(notice, warning=True)
    for name, table in tables.items():
        folded = len(tables) > _OPEN_FIGURES
        with page.details(f"{name}: {verdicts[name]}") if folded else nullcontext():
            if not single:
                page.paragraph(f"{name}. {describe_episodes(table)}")
            page.figure(_plot(table), _flags(table))
    page.cautions(notes)
    with page.details("How to read this"):
        page.paragraph(
            "A tiring muscle conducts more slowly, which moves its EMG spectrum to lower "
            "frequencies. Each muscle is compared with its own first seconds of work, so it must "
            "start fresh. Fatigue is stated once 4 of 5 windows have a probability of 0.5 or more. "
            "It is a change in the signal, and often comes before a person feels tired. Times are "
            f"seconds from the file's first sample. {model}"
        )
    page.write(path)


def _verdict(table: pd.DataFrame) -> Verdict:
    if not (episodes := find_episodes(table)):
        return (
            Verdict("too short to tell", "unknown")
            if is_too_short(table)
            else Verdict("no fatigue found", "good")
        )
    if is_slight(table):
        return Verdict("slight signs", "caution")
    return Verdict("fatigue" if episodes[-1].end_s is None else "fatigue, then recovery", "alert")


def _facts(table: pd.DataFrame) -> tuple[object, ...]:
    episodes, usable = find_episodes(table), usable_windows(table)
    slower = (
        f"{usable[_COMPRESSION].iloc[-1]:.0f} %" if _COMPRESSION in table and len(usable) else None
    )
    share = f"{100 * usable['label'].mean():.0f} %" if len(usable) else None
    return episodes[0].onset_s if episodes else None, share, slower


def _flags(table: pd.DataFrame) -> str:
    counts = table.loc[~table["quality"].isin(("ok", "rest")), "quality"].value_counts()
    kinds = ", ".join(f"{count} {str(kind).replace('_', ' ')}" for kind, count in counts.items())
    return f"Flagged windows, whose probability deserves less trust: {kinds}." if kinds else ""


def _plot(table: pd.DataFrame) -> Figure:
    panels = 1 + (_COMPRESSION in table)
    figure, grid = new_figure(panels, 1, height=0.8 + 1.7 * panels, sharex=True, squeeze=False)
    top, bottom = grid[0, 0], grid[-1, 0]
    centres = (table["start_s"] + table["end_s"]) / 2
    idle = table["quality"].isin(UNUSABLE)
    top.plot(centres, table["probability"].mask(idle), color=BLUE, marker="." * (len(table) < 60))
    top.axhline(0.5, color=GREY, linewidth=0.8, linestyle=":")
    top.set(ylabel="Probability of fatigue", ylim=(-0.08, 1.03))
    if (flagged := ~table["quality"].isin(("ok", "rest"))).any():
        top.plot(centres[flagged], np.full(flagged.sum(), -0.04), "|", color=RED, label="Flagged")
    last_s = table["end_s"].max()
    tired = [(own.onset_s, own.end_s or last_s) for own in find_episodes(table)]
    pauses = [
        (table["start_s"].iloc[a], table["end_s"].iloc[b - 1])
        for a, b in true_runs(idle.to_numpy())
    ]
    for axes in grid.flat:
        _shade(axes, tired, (ORANGE, 0.25), "Fatigue" if axes is top else "")
        _shade(axes, pauses, (PALE, 1.0), "Rest or no signal" if axes is top else "")
    if _COMPRESSION in table:
        muscles = [
            name.removeprefix(f"{_COMPRESSION}_")
            for name in table
            if name.startswith(f"{_COMPRESSION}_")
        ]
        for place, name in enumerate(muscles if len(muscles) > 1 else ()):
            own = table[f"{_COMPRESSION}_{name}"].mask(table[f"quality_{name}"].isin(UNUSABLE))
            label = plain(name, 20) if len(muscles) < len(PALETTE) else None
            bottom.plot(
                centres, own, color=PALETTE[place % len(PALETTE)], linewidth=0.8, label=label
            )
        bottom.plot(centres, table[_COMPRESSION].mask(idle), color=BLACK)
        if "compression_low_percent" in table:
            ends = (table[f"compression_{end}_percent"].mask(idle) for end in ("low", "high"))
            bottom.fill_between(
                centres, *ends, color=(SKY, 0.35), linewidth=0, label="90 % interval"
            )
        bottom.axhline(0, color=GREY, linewidth=0.8, linestyle=":")
        low, high = bottom.get_ylim()
        # A fixed least range keeps the wobble of a fresh muscle from looking like a trend.
        bottom.set(ylabel="Spectrum slower by (%)", ylim=(min(low, -10), max(high, 25)))
    bottom.set_xlabel(TIME)
    if any(axes.get_legend_handles_labels()[0] for axes in grid.flat):
        figure.legend(loc="outside upper right", ncols=5, frameon=False)
    return figure


def _shade(
    axes: Axes, spans_s: list[tuple[float, float]], colour: tuple[str, float], label: str
) -> None:
    for number, span in enumerate(spans_s):
        axes.axvspan(
            *span, color=colour, linewidth=0, zorder=0, label=None if number else label or None
        )
