"""The plots by which a physiologist checks a ventilatory threshold, and their page."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from semgnet.io.gas import GasExchange
from semgnet.labels import (
    Curves,
    IndeterminateError,
    Interval,
    Ramp,
    Threshold,
    hinges_at,
    regular_curves,
)
from semgnet.recording import FloatArray
from semgnet.report._page import Page
from semgnet.report._plots import BLACK, BLUE, GREEN, GREY, ORANGE, PALE, PURPLE, RED, new_figure

_TITLES = ("", "Time (s)", "Interval (s)", "VO2 (mL/min)", "Interval (mL/min)", "% of peak")
EFFORT_TITLES = {
    "power_w": "Power (W)",
    "speed_km_h": "Speed (km/h)",
    "heart_rate_bpm": "Heart rate (1/min)",
}
INTERVALS = (
    "An interval is meant to hold a rater's choice in 90 % of tests. It is wide "
    "because a rater and a fit often differ, and VT1's leans towards the usual share of peak VO2."
)
SIMULATED = "Simulated data: this shows how the method works, not how accurate it is."
_LEGEND_ABOVE: Any = {"frameon": False, "loc": "lower left", "bbox_to_anchor": (0, 1)}
# Name, colour, line, and the height of the interval's bar.
_MARKS = {
    "vt1": ("VT1", GREEN, "-", 0.97),
    "rcp": ("Compensation point", PURPLE, "--", 0.92),
    "onset": ("Onset", RED, "-", 0.95),
    "emg": ("EMG threshold", RED, "-", 0.95),
}


def threshold_verdict(result: Threshold) -> str:
    """The result in one sentence."""
    if result.vt1_s is None:
        return f"VT1 is indeterminate by {result.method}: {result.reason}."
    return (
        f"VT1 by {result.method} is at {result.vt1_s:.0f} s on the cart's clock, "
        f"at a VO2 of {result.vt1_vo2_ml_min:.0f} mL/min."
    )


def result_table(result: Threshold) -> tuple[list[str], list[list[str]]]:
    """Titles, and a row of text for each threshold that was found."""
    rows = []
    efforts = [
        name
        for name in EFFORT_TITLES
        if any(getattr(result, f"{key}_{name}") for key in ("vt1", "rcp"))
    ]
    for label, key in (("VT1", "vt1"), ("Compensation point", "rcp")):
        time_s, vo2 = getattr(result, f"{key}_s"), getattr(result, f"{key}_vo2_ml_min")
        if time_s is not None:
            times, vo2s = (
                "{:.0f} to {:.0f}".format(*ends) if ends else ""
                for ends in (getattr(result, f"{key}_interval_{x}") for x in ("s", "vo2_ml_min"))
            )
            share = 100 * vo2 / result.peak_30s_vo2_ml_min
            rows.append([label, f"{time_s:.0f}", times, f"{vo2:.0f}", vo2s, f"{share:.0f}"])
            for name in efforts:
                value, digits = getattr(result, f"{key}_{name}"), int(name == "speed_km_h")
                rows[-1].append("-" if value is None else f"{value:.{digits}f}")
    return [*_TITLES, *(EFFORT_TITLES[name] for name in efforts)], rows


def write_threshold_report(
    gas: GasExchange, result: Threshold, path: Path, *, name: str = "", simulated: bool = False
) -> None:
    """Write one HTML page with the result and its plots; `name` is the gas file's."""
    page = Page("Ventilatory threshold", name)
    if simulated:
        page.notice(SIMULATED, warning=True)
    page.notice(threshold_verdict(result), warning=result.vt1_s is None)
    for caution in result.cautions:
        page.notice(caution, warning=True)
    titles, rows = result_table(result)
    if rows:
        page.table(rows, titles)
        page.paragraph(
            f"{INTERVALS} To overrule the result, enter your own time, on the EMG's clock, under "
            "fatigue_onset_s in study.csv."
        )
    page.heading("The test")
    page.figure(
        _overview(gas, result),
        "Every row of the file. Grey stretches are left out of the fits. The bars at the top "
        "are the intervals.",
    )
    try:
        whole = regular_curves(gas)
    except IndeterminateError:
        page.write(path)
        return

    page.heading("V-slope")
    page.figure(
        _slopes(whole, result),
        "VT1 is where VCO2 first steepens over VO2. The compensation point is where VE steepens "
        "over VCO2. The lines are drawn through the thresholds as found. Points are smoothed; "
        "grey ones are not fitted.",
    )
    if figure := _equivalents(whole.smoothed(), result):
        page.heading("Ventilatory equivalents and end-tidal pressures")
        page.figure(
            figure,
            "At VT1, VE/VO2 and PetO2 turn upwards while VE/VCO2 and PetCO2 stay level. At the "
            "compensation point, VE/VCO2 turns upwards and PetCO2 downwards.",
        )
    if result.vt1_vo2_by_method:
        page.heading("VT1 by every method")
        by_method = result.vt1_vo2_by_method.items()
        cells = [(key, "indeterminate" if vo2 is None else vo2) for key, vo2 in by_method]
        page.table(cells, ["Method", "VO2 (mL/min)"], digits=0)
    page.write(path)


def _overview(gas: GasExchange, result: Threshold) -> Figure:
    figure, axes = new_figure(height=3.2)
    axes.plot(gas.time_s, gas.vo2_ml_min, ".", color=BLUE, markersize=3, label="VO2")
    axes.plot(gas.time_s, gas.vco2_ml_min, ".", color=ORANGE, markersize=3, label="VCO2")
    axes.set_ylabel("mL/min")
    _mark_times(axes, result, named=True)
    return figure


def _slopes(whole: Curves, result: Threshold) -> Figure:
    curves = whole.smoothed()
    ramp = Ramp.of(whole) if result.span_s else None
    figure, panels = new_figure(1, 1 if curves.ve is None else 2, height=4.2, squeeze=False)

    vt1, rcp = result.vt1_vo2_ml_min, result.rcp_vo2_ml_min
    axes = panels[0, 0]
    axes.plot(curves.vo2, curves.vco2, ".", color=GREY, alpha=0.4, markersize=4)
    ends = [curves.vo2.min(), curves.vo2.max()]
    axes.plot(ends, ends, ":", color=GREY, label="VCO2 = VO2")
    if ramp:
        _draw_fit(axes, ramp, ramp.curves.vo2, ramp.curves.vco2, [vt1, rcp], 1.0)
    mark(axes, vt1, result.vt1_interval_vo2_ml_min, "vt1")
    mark(axes, rcp, result.rcp_interval_vo2_ml_min, "rcp")
    axes.set(xlabel="VO2 (mL/min)", ylabel="VCO2 (mL/min)")
    axes.legend(**_LEGEND_ABOVE, ncols=2)

    if curves.ve is not None:
        axes = panels[0, 1]
        axes.plot(curves.vco2, curves.ve, ".", color=GREY, alpha=0.4, markersize=4)
        if ramp and ramp.curves.ve is not None:
            bend = rcp and float(ramp.vco2_at(np.array(rcp)))
            _draw_fit(axes, ramp, ramp.curves.vco2, ramp.curves.ve, [bend], 1000.0)
            if bend:
                mark(axes, bend, None, "rcp")
                axes.legend(**_LEGEND_ABOVE)
        axes.set(xlabel="VCO2 (mL/min)", ylabel="VE (L/min)")
    return figure


def _draw_fit(
    axes: Any, ramp: Ramp, x: FloatArray, y: FloatArray, bends: list[float | None], scale: float
) -> None:
    axes.plot(x, y, ".", color=BLUE, markersize=5)
    if any(bend is not None for bend in bends):
        corners, heights = fitted_lines(ramp, x, y, bends)
        slopes = ", ".join(f"{scale * slope:.2f}" for slope in np.diff(heights) / np.diff(corners))
        axes.plot(corners, heights, color=BLACK, linewidth=1.2, label=f"Slopes {slopes}")


def fitted_lines(
    ramp: Ramp, x: FloatArray, y: FloatArray, bends: list[float | None]
) -> tuple[FloatArray, FloatArray]:
    """The corners' x and y of straight lines through a ramp's `(points,)` that meet at `bends`."""
    knots = np.sort([bend for bend in bends if bend is not None])

    def terms(at: FloatArray) -> FloatArray:
        return np.vstack([np.ones(len(at)), at, hinges_at(at, knots)])

    fit = np.linalg.lstsq((terms(x) * ramp.precision).T, y * ramp.precision, rcond=None)[0]
    corners = np.array([x.min(), *knots, x.max()])
    return corners, fit @ terms(corners)


def _equivalents(curves: Curves, result: Threshold) -> Figure | None:
    """A panel for the equivalents and one for each end-tidal pressure, as far as the file goes."""
    panels: list[tuple[str, list[tuple[str, FloatArray, str]]]] = []
    if curves.ve is not None:
        oxygen, carbon = (1000 * curves.ve / gas for gas in (curves.vo2, curves.vco2))
        panels.append(("L/L", [("VE/VO2", oxygen, BLUE), ("VE/VCO2", carbon, ORANGE)]))
    for name, values, colour in (("PetO2", curves.peto2, BLUE), ("PetCO2", curves.petco2, ORANGE)):
        if values is not None:
            panels.append(("mmHg", [(name, values, colour)]))
    if not panels:
        return None
    height = 0.6 + 2.2 * len(panels)
    figure, grid = new_figure(len(panels), height=height, sharex=True, squeeze=False)
    for axes, (unit, lines) in zip(grid[:, 0], panels, strict=True):
        for name, values, colour in lines:
            axes.plot(curves.time_s, values, color=colour, label=name)
        axes.set_ylabel(unit)
        _mark_times(axes, result, named=axes is grid[0, 0])
        axes.label_outer()
    return figure


def _mark_times(axes: Any, result: Threshold, *, named: bool) -> None:
    axes.margins(x=0.01, y=0.14)
    if result.span_s:
        shade_outside(axes, result.span_s, "Not fitted" if named else "")
    mark(axes, result.vt1_s, result.vt1_interval_s, "vt1", named=named)
    mark(axes, result.rcp_s, result.rcp_interval_s, "rcp", named=named)
    axes.set_xlabel("Time on the cart's clock (s)")
    axes.legend(**_LEGEND_ABOVE, ncols=5, markerscale=3)


def shade_outside(axes: Any, span_s: Interval, name: str = "") -> None:
    """Grey over what is drawn before and after a span."""
    left, right = axes.get_xlim()
    axes.axvspan(left, max(left, span_s[0]), color=PALE, linewidth=0, zorder=0, label=name)
    axes.axvspan(min(right, span_s[1]), right, color=PALE, linewidth=0, zorder=0)
    axes.set_xlim(left, right)


def mark(
    axes: Any, at: float | None, ends: Interval | None, kind: str, *, named: bool = True
) -> None:
    """A line at a threshold, and its interval as a bar: shading is for what was left out."""
    name, colour, line, height = _MARKS[kind]
    if at is not None:
        axes.axvline(at, color=colour, linestyle=line, label=name if named else "")
    if ends:
        place = axes.get_xaxis_transform()
        axes.plot(ends, [height] * 2, "|-", color=colour, lw=2, ms=7, mew=2, transform=place)
