"""`features._compression`, with the whole bank of Kalman filters updated at once."""

from dataclasses import replace

import numpy as np

from semgnet.deploy._signal.builder import State, Value, where
from semgnet.deploy._signal.features import Windows
from semgnet.features import _compression as source
from semgnet.preprocess._windows import WindowSettings

_STATES = source._STATES
_UNIT = np.eye(_STATES)
_MEANS = (
    "usual",
    "recent",
    "latest",
    "swing",
    "opening",
    "opening_sum",
    "change",
    "response",
    "response_sum",
)


def locate(windows: Windows) -> tuple[Value, Value, Value]:
    """The spectrum's centre, its response and the log amplitude, each `(muscles, 1)`."""
    graph, frequencies = windows.x.graph, windows.frequencies
    tapered = windows.x * (1 - graph.sparse(1 - source._time_taper(windows.samples)))
    positions, weights = source._bands(frequencies[0], frequencies[-1], len(frequencies))
    taper = source._band_taper(len(positions))
    power = replace(windows, x=tapered).power @ graph.sparse(weights)
    shares = power.sqrt() * taper
    shares = shares / shares.sum()
    centre = (shares * positions).sum()
    slopes = (power.log() / 2) @ np.gradient(np.eye(len(positions)), positions, axis=-1)
    response = (shares * slopes * (centre - positions)).sum()
    return centre, response, (power * taper).sum().log() / 2


def track(
    located: tuple[Value, Value, Value],
    count: Value,
    usable: Value,
    state: State,
    window: WindowSettings,
) -> tuple[Value, Value]:
    """The slowing and the doubt after a `usable` window, number `count` since the baseline."""
    fresh = source.CompressionTracker(window.length_s, window.step_s)
    pace, kinds, first = fresh._pace, len(fresh._kinds), count <= 1
    centre, response, amplitude = located

    before = {name: state.read(name) for name in _MEANS}
    started = {name: where(first, 0, mean) for name, mean in before.items()}
    means, trust = _follow_load(started, response, amplitude, count, pace)
    for name in _MEANS:
        state.write(name, where(usable, means[name], before[name]))
    # What each state adds to the centre.
    seen = (
        _UNIT[source._BASELINE]
        + _UNIT[source._WANDER]
        - means["response"].at_least(source._LEAST_RESPONSE) * _UNIT[source._SLOWING]
        + (amplitude - means["opening"]).at_most(0) * _UNIT[source._DROP_EFFECT]
        + (amplitude - means["recent"]) * _UNIT[source._SWING_EFFECT]
    ).reshape(-1, 1, 1, _STATES)

    # From here, arrays are (muscles, kinds, rows, columns), and a filter's states are a row.
    old_x = state.read("states", kinds * _STATES).reshape(-1, kinds, 1, _STATES)
    old_p = state.read("covariances", kinds * _STATES**2).reshape(-1, kinds, _STATES, _STATES)
    old_records = state.read("records", kinds)
    x, p = _predicted(old_x, old_p, fresh)
    x = where(_each(first), fresh._states[:, None] + _each(centre) * _UNIT[source._BASELINE], x)
    p = where(_each(first), p.graph.sparse(fresh._covariances), p)
    link = (p * seen).sum()
    across = link.reshape(-1, kinds, 1, _STATES)
    variance = fresh._kinds[:, 2, None, None] ** 2 / _each(trust) + (across * seen).sum()
    surprise = _each(centre) - (x * seen).sum()
    squared = surprise * surprise / variance
    misfit = variance.log() / 2 + (source._FREEDOM + 1) / 2 * (1 + squared / source._FREEDOM).log()
    records = where(first, 0, old_records) * source._RECORD_KEPT**pace
    records = records - trust * misfit.reshape(-1, kinds)
    variance = variance * (squared.sqrt() / source._MOST_SURPRISE).at_least(1)
    x, p = x + across * surprise / variance, p - link * across / variance

    rested_x, rested_p = _rested(old_x, old_p, pace)
    state.write("states", where(_each(usable), x, rested_x))
    state.write("covariances", where(_each(usable), p, rested_p))
    state.write("records", where(usable, records, old_records))

    belief = (records - records.max()).exp()
    belief = belief / belief.sum()
    swing = source._DOUBT_SWING * (means["swing"] - source._USUAL_SWING).at_least(0)
    doubt = (
        source._DOUBT_BELOW * (-means["change"]).at_least(0)
        + source._DOUBT_WANDERING * (belief * fresh._kinds[:, 3]).sum()
        + swing.at_most(source._MOST_SWING_DOUBT)
    )
    return (belief * x[source._SLOWING].reshape(-1, kinds)).sum(), doubt


def _each(value: Value) -> Value:
    """A muscle's number, for each of its filters."""
    return value.reshape(-1, 1, 1, 1)


def _follow_load(
    before: dict[str, Value], response: Value, amplitude: Value, count: Value, pace: float
) -> tuple[dict[str, Value], Value]:
    """The running means after this window, and the trust in it."""
    means: dict[str, Value] = {}

    def approach(name: str, target: Value, share: Value) -> None:
        means[name] = before[name] + share * (target - before[name])

    for name, target, steps in (
        ("usual", amplitude.exp(), source._USUAL_STEPS),
        ("recent", amplitude, source._RECENT_STEPS),
        ("latest", amplitude, source._LATEST_STEPS),
    ):
        approach(name, target, (1 / count).at_least(min(pace / steps, 1)))
    swing = abs(means["latest"] - means["recent"])
    means["swing"] = swing.at_least(source._SWING_KEPT**pace * before["swing"])
    trust = 1 / (
        1 + (source._HALF_TRUSTED * means["usual"] / amplitude.exp()) ** source._TRUST_POWER
    )
    opening_weight = (amplitude - count * (pace / source._OPENING_STEPS)).exp()
    for name, target, weight in (
        ("opening", amplitude, opening_weight),
        ("response", response, trust),
    ):
        total = means[f"{name}_sum"] = before[f"{name}_sum"] + weight
        approach(name, target, weight / total)
    approach("change", amplitude - means["opening"], min(pace / source._CHANGE_STEPS, 1) * trust)
    return means, trust


def _predicted(x: Value, p: Value, fresh: source.CompressionTracker) -> tuple[Value, Value]:
    """The states and their covariances one step later."""
    step, slope, _, wandering = fresh._kinds.T
    motion, noise = _UNIT.copy(), np.zeros_like(fresh._covariances)
    motion[source._SLOWING, source._SLOPE] = 1
    noise[:, source._SLOWING, source._SLOWING] = step**2
    for at, size, kept in (
        (source._SLOPE, slope, source._SLOPE_KEPT**fresh._pace),
        (source._WANDER, wandering, source._WANDERING_KEPT**fresh._pace),
    ):
        motion[at, at], noise[:, at, at] = kept, size**2 * (1 - kept**2)
    return x @ motion.T, motion @ p @ motion.T + p.graph.sparse(noise)


def _rested(x: Value, p: Value, pace: float) -> tuple[Value, Value]:
    recovery = source._RECOVERY * x[source._SLOWING].at_least(0)
    kept = np.where(_UNIT[source._SLOPE], source._WANDERING_KEPT**pace, 1.0)
    return x * kept, p + pace * recovery * recovery * np.diag(_UNIT[source._SLOWING])
