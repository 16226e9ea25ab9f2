"""The page and the table of one benchmark, or of several as a leaderboard."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from semgnet import wording
from semgnet._common.output import write_csv
from semgnet.datasets import public_set
from semgnet.evaluation import (
    ALL_SETS,
    FALSE_ALARM_RATES,
    FOUND,
    FOUND_AT,
    RATED,
    UNTIRED,
    Comparison,
    Leaderboard,
)
from semgnet.report._page import Page
from semgnet.report._plots import (
    BLACK,
    BLUE,
    CONTROL_COLOURS,
    GREY,
    PALE,
    RED,
    SKY,
    mark_figure,
    new_figure,
    plain,
)

# A column of a table: what is left out, the set, and the measure.
Columns = Mapping[str, tuple[str, str, str]]

_WAYS = {"person": "A person left out", "set": "The whole set left out"}
_FALSE_ALARMS = {
    **{name: name for name in UNTIRED},
    "steady": "Steady noise (simulated)",
    "load": "Changes of load (simulated)",
    "trendless": "Trend removed",
}
_LEADING: Columns = {
    "Found at 2 %": ("person", ALL_SETS, FOUND),
    "With the set left out": ("set", ALL_SETS, FOUND),
    "Balanced accuracy": ("person", ALL_SETS, "balanced_accuracy"),
    **{f"False alarms, {name}": ("person", ALL_SETS, f"false_alarms_{name}") for name in UNTIRED},
}
_SHORT_TITLES = (
    *("Found\nat 2 %", "Set\nleft out", "Balanced\naccuracy"),
    *("Alarms,\nforce", "Alarms,\ngestures"),
)
_RUN_COLOURS, _RUN_DASHES = (BLUE, RED, SKY, BLACK), ("-", "--", "-.")


def leading_table(comparison: Comparison) -> pd.DataFrame:
    """The main figures as text, narrow enough for a terminal. Only the first has its interval."""
    board = Leaderboard(comparison)
    table = _table(board, _LEADING, intervals=False).set_axis(["", *_SHORT_TITLES], axis=1)
    figures = (board.figure(row, "person", ALL_SETS, FOUND) for row in board.rows)
    table.insert(2, "95%\ninterval", [_interval(figure) or "-" for figure in figures])
    return table


def write_benchmark(comparison: Comparison, folder: Path) -> None:
    """Write report.html and benchmark.csv of one benchmark."""
    board, metrics = Leaderboard(comparison), comparison.entries[0].metrics
    settings = " ".join(metrics["overrides"]) or "the defaults"
    page = benchmark_page(board, f"Benchmark: {metrics['name']}", f"Settings: {settings}")
    page.cautions(metrics["warnings"])
    page.write(folder / "report.html")
    write_csv(board.table(), folder / "benchmark.csv")


def benchmark_page(board: Leaderboard, title: str, subtitle: str = "") -> Page:
    """All that one benchmark and a comparison of several show alike."""
    comparison = board.comparison
    page = Page(wording.marked(title, comparison.marks()), subtitle)
    page.answer(_answer(board), "caution" if wording.marks(comparison.marks()) else "neutral")
    for caution in comparison.cautions():
        page.notice(caution, warning=True)
    page.table(
        _table(board, _LEADING),
        caption="Means over people, with 95 % t intervals in brackets. The false alarms are those "
        "at each method's own threshold, in the two sets in which nobody tires.",
    )
    page.bullets([*comparison.findings(), *_notes(comparison)])

    page.heading("Tired windows found at equal false alarms")
    page.paragraph(
        f"Each method's threshold is put where {100 * FOUND_AT:g} % of the windows of "
        f"{wording.listed(UNTIRED)}, after their first {wording.OPENING_S:g} s, lie above it. The "
        "figure is the share of a person's windows after the onset that lie above it too. A clock "
        "cannot win this, as the untired recordings are long. The threshold is read off the test "
        "data, as in a ROC curve, and the intervals leave its own uncertainty out. An alarm before "
        "the onset costs nothing here; balanced accuracy counts it."
    )
    page.figure(
        _curves(board, wording.marks(comparison.marks())),
        "The share found at each rate of false alarms. The upright line marks 2 %.",
        name="curves",
    )
    _by_set(page, board, FOUND)
    with page.details("Balanced accuracy"):
        page.paragraph(
            "This is the mean of the shares of tired and of fresh windows that a method gets "
            "right. It rewards a clock, because the people of a set tire after a similar time."
        )
        _by_set(page, board, "balanced_accuracy")
    with page.details("ROC AUC at equal time"):
        page.paragraph(
            "Only windows at the same elapsed time in the same set are compared, so a clock "
            "scores 0.5. The pairs join different people, so there is no interval over people."
        )
        _by_set(page, board, "same_time_auc")
    with page.details("False alarms"):
        page.paragraph(
            "These are the shares of windows that a method calls fatigued where nothing tires. "
            "The last three signals are made from the rated recordings of the test people."
        )
        for way, heading in _WAYS.items():
            page.heading(heading, 3)
            columns = {t: (way, ALL_SETS, f"false_alarms_{k}") for k, t in _FALSE_ALARMS.items()}
            page.table(_table(board, columns))
    with page.details("The protocol and the data"):
        page.paragraph(
            f"In each of {wording.listed(RATED)}, one person at a time is left out, and the others "
            "of that set teach the model. Then each whole set is left out, and the other two "
            "teach it. No model learns from the untired sets. A saved model learns nothing here, "
            "so only its controls differ between the two ways."
        )
        page.paragraph(
            "The untired sets are of the forearm and from other laboratories, so a model could "
            "keep quiet there by recognising them. The false alarms on signals that are made from "
            "the rated recordings are a check on that."
        )
        page.bullets(public_set(name).attribution for name in (*RATED, *UNTIRED))
    return page


def _answer(board: Leaderboard) -> str:
    def found(method: str) -> str:
        return _value(board.figure(board.row_of(method), "person", ALL_SETS, FOUND))

    best = board.row_of("model")
    return (
        f"At {100 * FOUND_AT:g} % false alarms, {best.title} finds {found('model')} of the tired "
        f"windows. The drop in median frequency finds {found('mf_drop')}, and the clock "
        f"{found('clock')}."
    )


def _notes(comparison: Comparison) -> list[str]:
    names: dict[str, list[str]] = {}
    for entry in comparison.entries:
        for note in entry.metrics.get("notes", ()):
            names.setdefault(note, []).append(entry.name)
    everybody = len(comparison.entries)
    return [
        note if len(own) == everybody else f"{note} This concerns {'; '.join(own)}."
        for note, own in names.items()
    ]


def _by_set(page: Page, board: Leaderboard, measure: str) -> None:
    for way, heading in _WAYS.items():
        page.heading(heading, 3)
        sets = {"All people": ALL_SETS} | {name: name for name in RATED}
        page.table(_table(board, {title: (way, name, measure) for title, name in sets.items()}))


def _table(board: Leaderboard, columns: Columns, *, intervals: bool = True) -> pd.DataFrame:
    """A row for each method that has a figure."""

    def cell(figure: Mapping[str, Any] | None) -> str:
        ends = intervals and _interval(figure)
        return f"{_value(figure)} ({ends})" if ends else _value(figure)

    cells = {
        title: [cell(board.figure(row, *place)) for row in board.rows]
        for title, place in columns.items()
    }
    table = pd.DataFrame({"Method": [row.title for row in board.rows], **cells})
    return table[(table[[*columns]] != "-").any(axis=1)]


def _value(figure: Mapping[str, Any] | None) -> str:
    if figure is None or pd.isna(figure["value"]):
        return "-"
    scale, spec = _notation(figure)
    return f"{scale * figure['value']:{spec}}{' %' if scale == 100 else ''}"


def _interval(figure: Mapping[str, Any] | None) -> str:
    if figure is None or pd.isna(figure["low"]):
        return ""
    scale, spec = _notation(figure)
    return wording.format_interval([scale * figure["low"], scale * figure["high"]], spec)


def _notation(figure: Mapping[str, Any]) -> tuple[int, str]:
    """Shares of windows are in %, with a decimal for rare false alarms."""
    if figure["measure"].startswith("false_alarms"):
        return 100, ".1f" if figure["value"] < 0.1 else ".0f"
    return (100, ".0f") if figure["measure"] == FOUND else (1, ".2f")


def _curves(board: Leaderboard, mark: str) -> Figure:
    height = 5.6 + 0.22 * ((len(board.rows) + 1) // 2)
    figure, grid = new_figure(len(_WAYS), len(RATED), height=height, sharex=True, sharey=True)
    rates = [100 * rate for rate in FALSE_ALARM_RATES]
    for panels, (way, heading) in zip(grid, _WAYS.items(), strict=True):
        for axes, name in zip(panels, RATED, strict=True):
            axes.axvline(100 * FOUND_AT, color=GREY, linewidth=0.8)
            for place, row in enumerate(board.rows):
                turn, colour = divmod(place, len(_RUN_COLOURS))
                style = {"color": _RUN_COLOURS[colour], "ls": _RUN_DASHES[turn % len(_RUN_DASHES)]}
                if row.method != "model":
                    style = {"color": CONTROL_COLOURS.get(row.method, GREY), "ls": ":"}
                found = FALSE_ALARM_RATES if row.method == "chance" else board.curve(row, way, name)
                if found is not None:
                    shares = [100 * share for share in found]
                    axes.plot(rates, shares, label=plain(row.title, 55), **style)
            axes.set(xscale="log", xlim=(rates[0], 100), ylim=(-2, 102))
            axes.set_xticks([0.1, 0.5, 2, 10, 100], ["0.1", "0.5", "2", "10", "100"])
            axes.minorticks_off()
            axes.grid(color=PALE)
        panels[0].set_ylabel(f"{heading}\nTired windows found (%)")
    for top, bottom, name in zip(grid[0], grid[-1], RATED, strict=True):
        top.set_title(name, fontsize=10)
        bottom.set_xlabel("False alarms (%)")
    handles, labels = grid[0, 0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=2, frameon=False, fontsize=9)
    mark_figure(figure, mark)
    return figure
