"""`features.tracker`, with the whole bank of Kalman filters updated at once."""

from dataclasses import replace

import numpy as np

from semgnet.deploy._signal.builder import State, Value, where
from semgnet.deploy._signal.features import Windows
from semgnet.features import tracker
from semgnet.preprocess import WindowSettings

_STATES = tracker.STATES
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
    tapered = windows.x * (1 - graph.sparse(1 - tracker.time_taper(windows.samples)))
    positions, weights = tracker.band_layout(frequencies[0], frequencies[-1], len(frequencies))
    taper = tracker.band_taper(len(positions))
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
    """The slowing and its uncertainty at a `usable` window, number `count` since the baseline."""
    fresh = tracker.CompressionTracker(window.length_s, window.step_s)
    pace, kinds, first = fresh.pace, len(fresh.kinds), count <= 1
    centre, response, amplitude = located

    before = {name: state.read(name) for name in _MEANS}
    started = {name: where(first, 0, mean) for name, mean in before.items()}
    means, trust = _follow_load(started, response, amplitude, count, pace)
    for name in _MEANS:
        state.write(name, where(usable, means[name], before[name]))
    # What each state adds to the centre.
    seen = (
        _UNIT[tracker.BASELINE]
        + _UNIT[tracker.WANDER]
        - means["response"].at_least(tracker.LEAST_RESPONSE) * _UNIT[tracker.SLOWING]
        + (amplitude - means["opening"]).at_most(0) * _UNIT[tracker.DROP_EFFECT]
        + (amplitude - means["recent"]) * _UNIT[tracker.SWING_EFFECT]
    ).reshape(-1, 1, 1, _STATES)

    # From here, arrays are (muscles, kinds, rows, columns), and a filter's states are a row.
    old_x = state.read("states", kinds * _STATES).reshape(-1, kinds, 1, _STATES)
    old_p = state.read("covariances", kinds * _STATES**2).reshape(-1, kinds, _STATES, _STATES)
    old_records = state.read("records", kinds)
    x, p = _predicted(old_x, old_p, fresh)
    x = where(_each(first), fresh.states[:, None] + _each(centre) * _UNIT[tracker.BASELINE], x)
    p = where(_each(first), p.graph.sparse(fresh.covariances), p)
    link = (p * seen).sum()
    across = link.reshape(-1, kinds, 1, _STATES)
    variance = fresh.kinds[:, 2, None, None] ** 2 / _each(trust) + (across * seen).sum()
    surprise = _each(centre) - (x * seen).sum()
    squared = surprise * surprise / variance
    misfit = variance.log() / 2 + (tracker.FREEDOM + 1) / 2 * (1 + squared / tracker.FREEDOM).log()
    records = where(first, 0, old_records) * tracker.RECORD_KEPT**pace
    records = records - trust * misfit.reshape(-1, kinds)
    variance = variance * (squared.sqrt() / tracker.MOST_SURPRISE).at_least(1)
    x, p = x + across * surprise / variance, p - link * across / variance

    rested_x, rested_p = _rested(old_x, old_p, pace)
    state.write("states", where(_each(usable), x, rested_x))
    state.write("covariances", where(_each(usable), p, rested_p))
    state.write("records", where(usable, records, old_records))

    belief = (records - records.max()).exp()
    belief = belief / belief.sum()
    swing = tracker.UNCERTAINTY_SWING * (means["swing"] - tracker.USUAL_SWING).at_least(0)
    uncertainty = (
        tracker.UNCERTAINTY_BELOW * (-means["change"]).at_least(0)
        + tracker.UNCERTAINTY_WANDERING * (belief * fresh.kinds[:, 3]).sum()
        + swing.at_most(tracker.MOST_SWING_UNCERTAINTY)
    )
    return (belief * x[tracker.SLOWING].reshape(-1, kinds)).sum(), uncertainty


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
        ("usual", amplitude.exp(), tracker.USUAL_STEPS),
        ("recent", amplitude, tracker.RECENT_STEPS),
        ("latest", amplitude, tracker.LATEST_STEPS),
    ):
        approach(name, target, (1 / count).at_least(min(pace / steps, 1)))
    swing = abs(means["latest"] - means["recent"])
    means["swing"] = swing.at_least(tracker.SWING_KEPT**pace * before["swing"])
    trust = 1 / (
        1 + (tracker.HALF_TRUSTED * means["usual"] / amplitude.exp()) ** tracker.TRUST_POWER
    )
    opening_weight = (amplitude - count * (pace / tracker.OPENING_STEPS)).exp()
    for name, target, weight in (
        ("opening", amplitude, opening_weight),
        ("response", response, trust),
    ):
        total = means[f"{name}_sum"] = before[f"{name}_sum"] + weight
        approach(name, target, weight / total)
    approach("change", amplitude - means["opening"], min(pace / tracker.CHANGE_STEPS, 1) * trust)
    return means, trust


def _predicted(x: Value, p: Value, fresh: tracker.CompressionTracker) -> tuple[Value, Value]:
    """The states and their covariances one step later."""
    step, slope, _, wandering = fresh.kinds.T
    motion, noise = _UNIT.copy(), np.zeros_like(fresh.covariances)
    motion[tracker.SLOWING, tracker.SLOPE] = 1
    noise[:, tracker.SLOWING, tracker.SLOWING] = step**2
    for at, size, kept in (
        (tracker.SLOPE, slope, tracker.SLOPE_KEPT**fresh.pace),
        (tracker.WANDER, wandering, tracker.WANDERING_KEPT**fresh.pace),
    ):
        motion[at, at], noise[:, at, at] = kept, size**2 * (1 - kept**2)
    return x @ motion.T, motion @ p @ motion.T + p.graph.sparse(noise)


def _rested(x: Value, p: Value, pace: float) -> tuple[Value, Value]:
    recovery = tracker.RECOVERY * x[tracker.SLOWING].at_least(0)
    kept = np.where(_UNIT[tracker.SLOPE], tracker.WANDERING_KEPT**pace, 1.0)
    return x * kept, p + pace * recovery * recovery * np.diag(_UNIT[tracker.SLOWING])
