"""EMG and ventilatory thresholds on one clock, and their agreement across people."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from semgnet.analysis import (
    BEND_INDICES,
    BOTH_INDICES,
    GAS_THRESHOLDS,
    Analysis,
    Cart,
    Examined,
    MuscleBends,
    pairs_by_person,
)
from semgnet.report._page import Page
from semgnet.report._plots import BLACK, BLUE, GREY, ORANGE, mark_figure, new_figure, plain
from semgnet.report._tables import Shown
from semgnet.report._threshold import EFFORT_TITLES, mark, shade_outside

_INDICES = {"rms": "Amplitude", "mf": "Median frequency", BOTH_INDICES: "Both together"}
_THRESHOLDS = {"vt1": "VT1", "rcp": "Compensation point"}
_QUANTITIES = {"time_s": "Time (s)", "vo2_ml_min": "VO2 (mL/min)", **EFFORT_TITLES}
_MOST_MUSCLES = 16
_OPEN_TESTS = 3
_CLOCK = "Time on the EMG's clock (s)"


def headline(analysis: Analysis) -> list[Shown]:
    """The agreement in time, then the thresholds of each test."""
    tables, shown = analysis.tables, []
    if "agreement" in tables:
        shown.append(_agreement_table(tables["agreement"], "time_s"))
    if "gas" in tables:
        shown.append(_gas_table(tables["gas"]))
    if "emg" in tables:
        shown.append(_emg_table(tables["emg"]))
    return shown


def fill(page: Page, analysis: Analysis) -> None:
    """The agreement's plots, then each test."""
    tables, stamp = analysis.tables, "simulated" if analysis.simulated else ""
    if "agreement" in tables:
        page.heading("Agreement across people")
        page.paragraph(
            "A dot is one person. The solid line is the bias, and the dashed ones are the limits "
            "within which 95 % of people are expected to lie. Muscles without a bend are left out, "
            "and neither threshold is the truth: the limits hold the errors of both."
        )
        for key, name in _THRESHOLDS.items():
            if figure := _bland_altman(tables, key):
                mark_figure(figure, stamp)
                page.figure(
                    figure,
                    f"{name}: the EMG threshold's time minus its own.",
                    name=f"agreement-{key}",
                )
        for quantity in tables["agreement"]["quantity"].unique()[1:]:
            with page.details(f"Agreement in {_QUANTITIES[quantity]}"):
                _agreement_table(tables["agreement"], quantity).add_to(page)
    page.heading("Each test on one clock")
    page.paragraph(
        "A red line is an EMG threshold, and its bar the range that 90 % of the weight lies in. "
        "The black line is the fit, which follows the load's stages where the cart recorded them."
    )
    for position, test in enumerate(test for test in analysis.views if test.muscles or test.cart):
        figure = _one_clock(test)
        mark_figure(figure, stamp)
        if position < _OPEN_TESTS:
            page.heading(test.entry.name, 3)
            page.figure(figure, name=test.entry.name, raster=True)
            continue
        with page.details(test.entry.name):
            page.figure(figure, name=test.entry.name, raster=True)


def _number(value: float, quantity: str = "", sign: str = "") -> str:
    return "-" if math.isnan(value) else f"{value:{sign}z.{int(quantity == 'speed_km_h')}f}"


def _range(low: float, high: float, quantity: str = "") -> str:
    return "-" if math.isnan(low) else f"{_number(low, quantity)} to {_number(high, quantity)}"


def _gas_table(gas: pd.DataFrame) -> Shown:
    known = [name for name in list(_QUANTITIES)[1:] if gas[name].notna().any()]
    rows = [
        [
            row["recording"],
            _THRESHOLDS[row["threshold"]],
            _number(row["time_s"]) if row["found"] else "none",
            _range(row["low_s"], row["high_s"]),
            *(_number(row[name], name) for name in known),
        ]
        for row in gas.to_dict("records")
    ]
    titles = [
        "Recording",
        "Threshold",
        "Time (s)",
        "Interval (s)",
        *map(_QUANTITIES.__getitem__, known),
    ]
    return Shown("Ventilatory thresholds, on the EMG's clock", titles, rows, 2)


def _emg_table(emg: pd.DataFrame) -> Shown:
    def cell(row: dict) -> str:
        loads = (("power_w", "W"), ("speed_km_h", "km/h"))
        known = [f" ({_number(row[name], name)} {unit})" for name, unit in loads if row[name] > 0]
        return f"{row['time_s']:.0f} s{''.join(known[:1])}" if row["found"] else "none"

    rows: list[list[Any]] = [
        [str(recording), str(channel), *map(cell, own.to_dict("records"))]
        for (recording, channel), own in emg.groupby(["recording", "channel"], sort=False)
    ]
    return Shown("EMG thresholds", ["Recording", "Muscle", *_INDICES.values()], rows, 2)


def _agreement_table(agreement: pd.DataFrame, quantity: str) -> Shown:
    rows = [
        [
            row["channel"],
            _INDICES[row["index"]],
            _THRESHOLDS[row["threshold"]],
            f"{row['people']} of {row['tested']}",
            _number(row["bias"], quantity, "+"),
            _range(row["bias_low"], row["bias_high"], quantity),
            _range(row["limit_low"], row["limit_high"], quantity),
        ]
        for row in agreement[agreement["quantity"] == quantity].to_dict("records")
    ]
    titles = ["Muscle", "Bend of", "Against", "People", "Bias", "Its 95 % interval", "95 % limits"]
    return Shown(f"Agreement, EMG minus gas exchange: {_QUANTITIES[quantity]}", titles, rows, 3)


def _bland_altman(tables: dict[str, pd.DataFrame], threshold: str) -> Figure | None:
    agreed = tables["agreement"].query("quantity == 'time_s'")
    agreed = agreed[agreed["threshold"] == threshold]
    channels = list(agreed["channel"].unique()[:_MOST_MUSCLES])
    if not channels:
        return None
    pairs = pairs_by_person(tables["emg"], tables["gas"], "time_s")
    pairs = pairs.groupby(["channel", "index", "threshold"])
    height = 0.9 + 1.5 * len(channels)
    figure, grid = new_figure(
        len(channels), 3, height=height, squeeze=False, sharex=True, sharey=True
    )
    for row in agreed[agreed["channel"].isin(channels)].to_dict("records"):
        axes = grid[channels.index(row["channel"]), list(_INDICES).index(row["index"])]
        own = pairs.get_group((row["channel"], row["index"], threshold))
        axes.plot((own["emg"] + own["gas"]) / 2, own["emg"] - own["gas"], "o", color=BLUE, ms=4)
        for name, line in (("bias", "-"), ("limit_low", "--"), ("limit_high", "--")):
            if not math.isnan(row[name]):
                axes.axhline(row[name], color=BLACK, linestyle=line, linewidth=1)
    for axes in grid.flat:
        if not axes.lines:
            axes.text(0.5, 0.8, "no bends", ha="center", color=GREY, transform=axes.transAxes)
        axes.axhline(0, color=GREY, linestyle=":", linewidth=0.8)
    for axes, channel in zip(grid[:, 0], channels, strict=True):
        axes.set_ylabel(f"{plain(channel, 16)}\ndifference (s)")
    for top, bottom, title in zip(grid[0], grid[-1], _INDICES.values(), strict=True):
        top.set_title(title, size=10)
        bottom.set_xlabel("Mean of the two (s)")
    return figure


def _one_clock(test: Examined) -> Figure:
    """A column for amplitude and one for median frequency, each under the gas exchange."""
    muscles, cart = test.muscles[:_MOST_MUSCLES], test.cart
    rows = len(muscles) + bool(cart)
    figure, grid = new_figure(rows, 2, height=1.0 + 1.35 * rows, sharex=True, squeeze=False)
    if cart:
        _draw_cart(grid[0, 0], grid[0, 1], cart)
    for panels, muscle in zip(grid[bool(cart) :], muscles, strict=True):
        for axes, index in zip(panels, BEND_INDICES, strict=True):
            _draw_course(axes, muscle, index, test.unit)
    for axes in grid.flat:
        axes.margins(y=0.2)
        if muscles:
            shade_outside(axes, test.span_s)
        if cart:
            for key in GAS_THRESHOLDS:
                interval = cart.interval_of(key) if axes in grid[0] else None
                mark(axes, cart.time_of(key), interval, key)
    for axes in grid[-1]:
        axes.set_xlabel(_CLOCK)
    named = {
        name: line
        for axes in grid.flat
        for line, name in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if named:
        figure.legend(
            named.values(), named, loc="outside lower center", ncols=6, frameon=False, markerscale=3
        )
    return figure


def _draw_cart(left: Axes, right: Axes, cart: Cart) -> None:
    times_s = cart.gas.time_s + cart.offset_s
    left.plot(times_s, cart.gas.vo2_ml_min, ".", color=BLUE, ms=2, label="VO2")
    left.plot(times_s, cart.gas.vco2_ml_min, ".", color=ORANGE, ms=2, label="VCO2")
    left.set_ylabel("mL/min")
    if cart.load:
        right.plot(*cart.load, color=BLACK, linewidth=1)
        right.set_ylabel(cart.load_title)
    else:
        with np.errstate(divide="ignore", invalid="ignore"):
            right.plot(times_s, cart.gas.vco2_ml_min / cart.gas.vo2_ml_min, ".", color=BLACK, ms=2)
        right.set(ylabel="VCO2 / VO2", ylim=(0.6, 1.5))


def _draw_course(axes: Axes, muscle: MuscleBends, index: str, unit: str | None) -> None:
    course, bend = muscle.courses[index], muscle.thresholds[index]
    axes.plot(course.times_s, course.values, ".", color=GREY, ms=3)
    axes.plot(course.times_s, course.fitted if bend else course.straight, color=BLACK, lw=1.1)
    if bend:
        mark(axes, bend.time_s, (bend.low_s, bend.high_s), "emg")
    else:
        axes.text(0.99, 0.96, "none", ha="right", va="top", size=9, transform=axes.transAxes)
    quantity = "MF (Hz)" if index == "mf" else f"RMS ({plain(unit, 8)})" if unit else "RMS"
    axes.set_ylabel(f"{plain(muscle.name, 14)}\n{quantity}")
