"""The plots that can be zoomed and dragged, as Plotly's plain dictionaries."""

import html
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from semgnet.analysis import Analysis
from semgnet.analysis.fatigue import Spans
from semgnet.app._jobs import VSlope
from semgnet.app._signals import Signals
from semgnet.report import BLACK, BLUE, GREEN, GREY, ORANGE, PALE, RED, SKY, parted, plain, rows_of

Figure = dict[str, Any]
_CONFIG = {"displayModeBar": False, "showTips": False, "showAxisRangeEntryBoxes": False}
_GAP = 0.04


@dataclass(frozen=True)
class Scene:
    """What to draw of one muscle. Times are seconds from the file's first sample.

    Attributes:
        efforts: All else is shaded as rest.
        handles: Lines that can be dragged.
        marks: Lines that cannot, by their titles.
        is_judged: Whether the model's slowing and the fitted lines are shown.
    """

    signals: Signals
    muscle: str
    analysis: Analysis | None
    handles: Sequence[float]
    marks: Mapping[str, float]
    efforts: Spans = ()
    force: str = ""
    is_judged: bool = True
    is_simulated: bool = False


@dataclass(frozen=True)
class _Panel:
    title: str
    traces: list[Figure]
    limits: tuple[float, float] | None = None


def timeline(scene: Scene, span_s: tuple[float, float]) -> Figure:
    """The signal between these seconds, over any force, the median frequency and the slowing."""
    shown = {scene.muscle: BLUE, scene.force: GREEN}
    panels = [
        _channel(scene.signals, name, span_s, colour)
        for name, colour in shown.items()
        if name in scene.signals.channels
    ] + _courses(scene)
    layout, height = _layout(scene.is_simulated), 1 / (len(panels) + 0.6)
    traces = []
    for number, panel in enumerate(panels, 1):
        ending, bottom = "" if number == 1 else str(number), (len(panels) - number) * height
        top = 1 if number == 1 else bottom + height - _GAP
        layout[f"yaxis{ending}"] = _axis(panel.title) | {
            "domain": [bottom, top],
            "fixedrange": True,
            "range": panel.limits,
        }
        traces += [trace | {"yaxis": f"y{ending}"} for trace in panel.traces]
    # A margin leaves room to take hold of a handle at either end.
    spare = 0.015 * (span_s[1] - span_s[0])
    layout["xaxis"] = _axis("Time (s)") | {
        "range": [span_s[0] - spare, span_s[1] + spare],
        "anchor": f"y{len(panels)}" if len(panels) > 1 else "y",
    }
    edges = [0, *np.ravel(scene.efforts).tolist(), scene.signals.duration_s]
    rests = zip(edges[::2], edges[1::2], strict=True) if scene.efforts else ()
    layout["shapes"] = [
        *(_upright(time_s, BLACK if scene.is_judged else RED, 3) for time_s in scene.handles),
        *(_rest(start, end) for start, end in rests),
        *(_mark(title, time_s, sum(span_s) / 2) for title, time_s in scene.marks.items()),
    ]
    layout |= {"hovermode": "x", "hoverdistance": -1}
    # The first click of a double one would set an onset.
    doubled = "autosize" if scene.is_judged else False
    config = _CONFIG | {"edits": {"shapePosition": True}, "doubleClick": doubled}
    return {"data": traces, "layout": layout, "config": config}


def v_slope(found: VSlope, chosen_s: float | None, is_simulated: bool) -> Figure:
    """VCO2 over VO2, with VT1 and the moment `chosen_s`. Times are on the cart's clock."""
    curves, vt1 = found.curves, found.threshold.vt1_vo2_ml_min
    assert curves
    first, last = found.threshold.span_s or (-math.inf, math.inf)
    fitted = (curves.time_s >= first) & (curves.time_s <= last)
    ends = [curves.vo2.min(), curves.vo2.max()]
    traces = [_line(ends, ends, GREY, dash="dot")]
    for own, colour in ((~fitted, PALE), (fitted, BLUE)):
        points = _points(curves.vo2[own], curves.vco2[own], colour, 7)
        hover = "%{customdata:.0f} s on the cart's clock<extra></extra>"
        traces.append(points | {"customdata": _numbers(curves.time_s[own]), "hovertemplate": hover})
    if found.corners:
        traces.append(_line(*found.corners, BLACK, 2))
    layout = _layout(is_simulated) | {"hovermode": "closest", "dragmode": False}
    layout |= {"xaxis": _axis("VO2 (mL/min)"), "yaxis": _axis("VCO2 (mL/min)")}
    layout["shapes"] = [_mark("VT1", vt1, sum(ends) / 2)] if vt1 else []
    if chosen_s is not None and curves.time_s[0] <= chosen_s <= curves.time_s[-1]:
        at = [[np.interp(chosen_s, curves.time_s, own)] for own in (curves.vo2, curves.vco2)]
        onset = _points(at[0], at[1], RED, 15, "diamond") | {"mode": "markers+text"}
        traces.append(onset | {"text": "Onset ", "textposition": "top left", "hoverinfo": "skip"})
    return {"data": traces, "layout": layout, "config": _CONFIG}


def _channel(signals: Signals, name: str, span_s: tuple[float, float], colour: str) -> _Panel:
    unit = signals.channels[name].unit
    trace = _line(*signals.line(name, *span_s), colour) | {"hoverinfo": "x+y"}
    return _Panel(plain(name, 18) + (f" ({plain(unit, 8)})" if unit else ""), [trace])


def _courses(scene: Scene) -> list[_Panel]:
    """Of the analysis: the median frequency, and what the model makes of the muscle."""
    views = scene.analysis.views if scene.analysis else ()
    view = next((view for view in views if view.muscle.channel == scene.muscle), None)
    if not (view and scene.analysis):
        return []
    panels = []
    windows = rows_of(scene.analysis.tables["windows"], view.muscle).dropna(subset="value")
    if len(windows):
        centres, values = (windows["start_s"] + windows["end_s"]) / 2, windows["value"]
        traces = [_points(centres, values, BLUE, 6 if len(windows) < 300 else 3)]
        levels = values.tolist()
        if scene.is_judged:
            lines = view.lines[view.lines["index"] == "mf"]
            ends = lines["intercept"] + lines["slope"] * (lines["end_s"] - lines["start_s"])
            times = np.column_stack([lines["start_s"], lines["end_s"], lines["end_s"]])
            heights = np.column_stack([lines["intercept"], ends, ends * np.nan])
            traces.append(_line(times.ravel(), heights.ravel(), RED, 2))
        if scene.is_judged and (fresh := view.judgement.grounds.fresh):
            levels.append(fresh.reference_hz)
            level = _line([0, scene.signals.duration_s], levels[-1:] * 2, GREEN, 2, "dash")
            named = {"text": ["Fresh reference", ""], "textposition": "top right"}
            traces.append(level | named | {"mode": "lines+text"})
        # A least range keeps the scatter of a steady muscle from looking like a trend.
        spare = max((0.3 * max(levels) - np.ptp(levels)) / 2, 0.12 * np.ptp(levels))
        panels.append(_Panel("MDF (Hz)", traces, (min(levels) - spare, max(levels) + spare)))
    if not (scene.is_judged and len(view.scores)):
        return panels
    scores = parted(view.scores)
    times = scores["time_s"]
    if view.judgement.grounds.own_model:
        trace = _line(times, scores["probability"], BLUE, 2) | {"hoverinfo": "x+y"}
        panels.append(_Panel("Probability", [trace], (-0.05, 1.05)))
    elif (slowing := scores["slowing_percent"]).notna().any():
        traces = [_line(times, scores[end], SKY) for end in ("slowing_low", "slowing_high")]
        traces.append(_line(times, slowing, BLACK, 2) | {"hoverinfo": "x+y"})
        limits = (min(slowing.min() - 5, -10), max(slowing.max() + 5, 25))
        panels.append(_Panel("Slowing (%)", traces, limits))
    return panels


def _layout(is_simulated: bool) -> Figure:
    corner = {"xref": "paper", "yref": "paper", "x": 1, "y": 1, "yanchor": "bottom"}
    mark = corner | {"text": "SIMULATED", "showarrow": False, "font": {"color": RED, "size": 11}}
    return {
        "margin": {"l": 58, "r": 8, "t": 22, "b": 42},
        "font": {"family": "system-ui, sans-serif", "color": BLACK},
        "showlegend": False,
        "annotations": [mark] if is_simulated else [],
    }


def _axis(title: str) -> Figure:
    # Plotly reads tags in its text.
    text = html.escape(title, quote=False)
    return {"title": {"text": text, "font": {"size": 12}}, "zeroline": False}


def _numbers(values: ArrayLike, kind: type = np.float64) -> Any:
    return np.ascontiguousarray(values, dtype=kind)


def _line(x: ArrayLike, y: ArrayLike, colour: str, width: int = 1, dash: str = "solid") -> Figure:
    style = {"color": colour, "width": width, "dash": dash}
    place = {"x": _numbers(x).round(6), "y": _numbers(y, np.float32)}
    return place | {"mode": "lines", "line": style, "hoverinfo": "skip"}


def _points(x: ArrayLike, y: ArrayLike, colour: str, size: int, shape: str = "circle") -> Figure:
    style = {"color": colour, "size": size, "symbol": shape}
    return _line(x, y, colour) | {"mode": "markers", "marker": style, "hoverinfo": "x+y"}


def _upright(x: float, colour: str, width: int, dash: str = "solid") -> Figure:
    style = {"color": colour, "width": width, "dash": dash}
    return {"type": "line", "x0": x, "x1": x, "yref": "paper", "y0": 0, "y1": 1, "line": style}


def _mark(title: str, x: float, middle: float) -> Figure:
    """Shapes below the traces cannot be dragged. The title leans towards the plot's middle."""
    side = "left" if x < middle else "right"
    place = {"textposition": "end", "textangle": 0, "xanchor": side, "yanchor": "bottom"}
    label = place | {"text": title, "font": {"size": 12}}
    return _upright(x, ORANGE, 2, "dash") | {"layer": "below", "label": label}


def _rest(start_s: float, end_s: float) -> Figure:
    box = {"type": "rect", "x1": end_s, "fillcolor": PALE, "layer": "below"}
    return _upright(start_s, PALE, 0) | box
