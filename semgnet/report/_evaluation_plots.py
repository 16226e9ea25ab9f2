"""The figures of a run's report."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from semgnet.evaluation import recordings, roc_points
from semgnet.report._plots import (
    BLACK,
    BLUE,
    CONTROL_COLOURS,
    GREEN,
    GREY,
    ORANGE,
    RED,
    dot_plot,
    new_figure,
    plain,
)
from semgnet.wording import CONTROLS

_FATIGUE_COLOURS = LinearSegmentedColormap.from_list("fatigue", [BLUE, "#F4F4F4", RED])
_PEOPLE_PER_FIGURE = 12


def controls_plot(metrics: Mapping[str, Any]) -> Figure:
    """Balanced accuracy of the model and of each fitted control."""
    fitted = {
        key: metrics["controls"][key] for key in CONTROL_COLOURS if key in metrics["controls"]
    }
    methods = [metrics, *fitted.values()]
    own = [scores["balanced_accuracy"] for scores in metrics["per_subject"].values()]
    return dot_plot(
        [metrics["name"], *(CONTROLS[key] for key in fitted)],
        [method["balanced_accuracy"] for method in methods],
        [method["intervals"]["balanced_accuracy"] for method in methods],
        "Balanced accuracy",
        people=[own, *(list(control["per_subject"].values()) for control in fitted.values())],
        colours=[BLUE, *(CONTROL_COLOURS[key] for key in fitted)],
    )


def windows_plot(metrics: Mapping[str, Any], predictions: pd.DataFrame) -> Figure:
    """Confusion matrix, ROC and calibration of all test windows together."""
    figure, (left, middle, right) = new_figure(1, 3, height=3.3)
    _confusion(left, np.array(metrics["confusion_matrix"]))
    for axes in (middle, right):
        axes.plot([0, 1], [0, 1], color=GREY, linewidth=0.8, linestyle=":")
        axes.set(xlim=(-0.03, 1.03), ylim=(-0.03, 1.03))
    _roc(middle, metrics, predictions)
    curve = metrics["calibration"]
    right.plot(curve["predicted"], curve["observed"], color=BLUE, linewidth=1)
    areas = 8 + 110 * np.array(curve["windows"]) / max(curve["windows"])
    right.scatter(curve["predicted"], curve["observed"], areas, color=BLUE, clip_on=False)
    right.set(title="Calibration", xlabel="Predicted probability", ylabel="Share fatigued")
    return figure


def onset_plot(onsets: Mapping[str, Any]) -> Figure:
    """A histogram of the recordings' onset errors."""
    errors = [row["error_s"] for row in onsets["recordings"] if row["error_s"] is not None]
    figure, axes = new_figure(height=2.3)
    earliest_s, latest_s = -onsets["tolerance_s"], onsets["sustain_s"] + onsets["tolerance_s"]
    axes.axvspan(earliest_s, latest_s, color=(GREEN, 0.15), lw=0)
    reach = 1.05 * max(2 * latest_s, *map(abs, errors))
    axes.hist(errors, bins=25, range=(-reach, reach), color=BLUE, rwidth=0.9)
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    axes.set(xlabel="Alarm less true onset (s); negative is early", ylabel="Recordings")
    return figure


def loss_plot(losses: Mapping[str, Mapping[str, Sequence[float]]]) -> Figure:
    """Training and validation loss, a line per fold."""
    figure, panels = new_figure(1, 2, height=2.8, sharex=True, sharey=True)
    for axes, part, colour in zip(panels, ("train", "validation"), (BLUE, ORANGE), strict=True):
        for curves in losses.values():
            values = np.array(curves.get(part, ()), dtype=float)
            epochs = np.arange(1, len(values) + 1)
            axes.plot(epochs, values, color=colour, alpha=0.6, linewidth=1, marker=".", ms=2)
            if part == "validation" and np.isfinite(values).any():
                best = np.nanargmin(values)
                axes.plot(epochs[best], values[best], "o", color=BLACK, markersize=3)
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.set(title="Training" if part == "train" else "Validation", xlabel="Epoch")
    panels[0].set_ylabel("Loss")
    return figure


def time_plots(
    metrics: Mapping[str, Any], predictions: pd.DataFrame
) -> Iterator[tuple[list[str], Figure, bool]]:
    """Yield `(people, figure, as_strips)`, with a panel per person.

    Repeated recordings would tangle as lines, so each becomes a coloured strip instead.
    """
    by_person: dict[str, list[pd.DataFrame]] = {}
    for windows in recordings(predictions):
        by_person.setdefault(str(windows["subject"].iloc[0]), []).append(windows)
    as_strips = max(map(len, by_person.values())) > 1
    names = list(by_person)
    for first in range(0, len(names), _PEOPLE_PER_FIGURE):
        people = names[first : first + _PEOPLE_PER_FIGURE]
        columns = min(2, len(people))
        rows = math.ceil(len(people) / columns)
        figure, grid = new_figure(rows, columns, height=0.7 + 1.55 * rows, squeeze=False)
        for axes, person in zip(grid.flat, people, strict=False):
            if as_strips:
                colours = _strips(axes, by_person[person])
            else:
                _line(axes, by_person[person][0])
            score = metrics["per_subject"][person]["balanced_accuracy"]
            axes.set_title(f"{plain(person, 30)}: {score:.2f}", loc="left", fontsize=10)
        for axes in grid.flat[len(people) :]:
            axes.remove()
        if as_strips:
            figure.colorbar(
                colours,
                ax=list(grid.flat[: len(people)]),
                location="top",
                shrink=0.4,
                aspect=30,
                pad=0.01,
                label="Probability of fatigue",
            )
        figure.supxlabel("Time from the start of the span (s)", fontsize=10)
        figure.supylabel("Recording" if as_strips else "Probability of fatigue", fontsize=10)
        yield people, figure, as_strips


def _confusion(axes: Axes, counts: np.ndarray) -> None:
    shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    axes.pcolormesh([-0.5, 0.5, 1.5], [-0.5, 0.5, 1.5], shares, cmap="Blues", vmin=0, vmax=1)
    for (row, column), share in np.ndenumerate(shares):
        colour = "white" if share > 0.55 else BLACK
        text = f"{counts[row, column]}\n{share:.0%}"
        axes.text(column, row, text, ha="center", va="center", color=colour)
    axes.set_xticks([0, 1], ["Normal", "Fatigued"])
    axes.set_yticks([0, 1], ["Normal", "Fatigued"], rotation=90, va="center")
    axes.set(title="Confusion matrix", xlabel="Label", ylabel="Truth", ylim=(1.5, -0.5))


def _roc(axes: Axes, metrics: Mapping[str, Any], predictions: pd.DataFrame) -> None:
    axes.set(title="ROC", xlabel="1 - specificity", ylabel="Sensitivity")
    if metrics["pooled"]["one_class"]:
        axes.text(0.05, 0.9, "Undefined: one class only")
        return
    curves = [("Model", "probability", BLUE, "-")]
    for key, name, dashes in (("clock", "Clock", "--"), ("mf_drop", "MF drop", "-.")):
        if key in metrics["controls"]:
            curves.append((name, f"{key}_probability", CONTROL_COLOURS[key], dashes))
    for name, column, colour, dashes in curves:
        points = roc_points(predictions["truth"], predictions[column])
        axes.plot(*points, color=colour, linestyle=dashes, label=name)
    axes.legend(loc="lower right", frameon=False, fontsize=9)


def _times(windows: pd.DataFrame) -> tuple[np.ndarray, float | None]:
    """Window centres and the onset, if it is in the span, from the span's start."""
    origin = windows["start_s"].iloc[0]
    centres = (windows["start_s"] + windows["end_s"]).to_numpy() / 2 - origin
    onset = windows["onset_s"].iloc[0]
    return centres, max(0.0, onset - origin) if onset <= windows["end_s"].iloc[-1] else None


def _line(axes: Axes, windows: pd.DataFrame) -> None:
    centres, onset = _times(windows)
    axes.axhline(0.5, color=GREY, linewidth=0.8, linestyle=":")
    if "steady_probability" in windows:
        axes.plot(centres, windows["steady_probability"], color=GREY, linewidth=0.7, alpha=0.6)
    axes.plot(centres, windows["probability"], color=BLUE, linewidth=1)
    if onset is not None:
        axes.axvline(onset, color=BLACK, linewidth=1.2)
    axes.set(xlim=(0, None), ylim=(-0.03, 1.03), yticks=[0, 0.5, 1])


def _strips(axes: Axes, own: Sequence[pd.DataFrame]) -> Any:
    for place, windows in enumerate(own, start=1):
        centres, onset = _times(windows)
        edges = np.r_[0, (centres[1:] + centres[:-1]) / 2, centres[-1] + centres[0]]
        band = [place - 0.45, place + 0.45]
        probability = windows["probability"].to_numpy()[None]
        mesh = axes.pcolormesh(edges, band, probability, cmap=_FATIGUE_COLOURS, vmin=0, vmax=1)
        if onset is not None:
            axes.plot([onset, onset], band, color=BLACK, linewidth=2, solid_capstyle="butt")
    axes.set(ylim=(len(own) + 0.5, 0.5), yticks=sorted({1, len(own)}))
    return mesh
