"""The network that reads how far a muscle's spectrum has slowed. It learned from simulation alone.

It is written once, over `Operations`: torch trains it, NumPy runs it, and the signal graph holds
it. Values are `(..., width)`. All that it remembers are running sums, so it is causal, and its
memory does not grow.
"""

from typing import Any, NamedTuple, Protocol

import numpy as np

from semgnet.features._band_powers import BANDS, LOG_HZ

CENTRES, FLOWS = 4, 4
_CODE, _BRIEF_CODE = 16, 5
_WATCH, _WATCH_LAYERS, _JUDGE, _JUDGE_LAYERS = 48, 2, 96, 3
# What is left of a running mean after one window.
_USUAL_KEPT, _RECENT_KEPT = (0.5, 0.9, 0.985), (0.7, 0.93)
# A steady hold needs a short baseline, as it soon tires; changing gestures need a long one.
_OPENING_WINDOWS = (4.0, 30.0)
_LEAST_TRUST = 1e-4

_OFFSETS = np.subtract.outer(np.arange(BANDS), np.arange(BANDS))
_NEIGHBOURS = (np.abs(_OFFSETS) <= 2).astype(np.float64)
# The slope of a line through each band and its four neighbours.
_SLOPES = _NEIGHBOURS * _OFFSETS / (10 * (LOG_HZ[1] - LOG_HZ[0]))


class Operations(Protocol):
    """What the network needs beyond arithmetic, `@` and slices of the last axis."""

    def constant(self, values: np.ndarray) -> Any:
        """An array as a value."""

    def weight(self, name: str) -> Any:
        """A learned array."""

    def dense(self, name: str, x: Any, width: int) -> Any:
        """A learned affine map of `x` to `width` values."""

    def remember(self, name: str, keep: Any, add: Any, width: int) -> Any:
        """The running sum `keep * (its value a window earlier) + add`, which starts from zero."""

    def join(self, parts: list[Any]) -> Any:
        """Side by side."""

    def exp(self, x: Any) -> Any:
        """The exponential."""

    def sigmoid(self, x: Any) -> Any:
        """The logistic function."""

    def relu(self, x: Any) -> Any:
        """At least zero."""


class Reading(NamedTuple):
    """What the network makes of a window; each is `(..., 1)`.

    Attributes:
        slowing: Minus the log of the factor by which the spectrum is compressed: the median.
        low: With `high`, an interval that holds the truth in nine simulated windows of ten.
        fatigued: The log odds that the spectrum is at least 5 % slower.
        resting: The log odds that the muscle is at rest.
        began: The log odds that work begins here, so that the baseline starts anew.
        trust: From 0 to 1, how fit the window is for a baseline.
    """

    slowing: Any
    low: Any
    high: Any
    fatigued: Any
    resting: Any
    began: Any
    trust: Any


def read_slowing(ops: Operations, described: Any, seen: Any, *, held: bool = False) -> Reading:
    """Read windows as `describe_windows` gives them; `seen` `(..., BANDS)` marks their bands.

    While `held`, the baselines stay as earlier windows left them.
    """
    level, traits = described[..., BANDS : BANDS + 1], described[..., BANDS + 1 :]
    shape = (described[..., :BANDS] + 2.5) * seen
    one = 0 * level + 1
    cover = one * (seen @ ops.constant(np.full((BANDS, 1), 1 / BANDS)))
    encoded = ops.relu(ops.dense("encode", ops.join([shape, traits, cover]), 64))
    code = ops.dense("code", encoded, _CODE)
    # The level only ever enters as a difference, so the unit drops out.
    brief = ops.join([_centres(ops, shape, seen), level, code[..., :_BRIEF_CODE]])
    size = CENTRES + 1 + _BRIEF_CODE

    def mean(name: str, keep: Any, weight: Any, x: Any = brief, width: int = size) -> Any:
        sums = ops.remember(name, keep, weight * ops.join([one, x]), 1 + width)
        return sums[..., 1:] / sums[..., :1]

    # First: is this work, is it fit for a baseline, and does the work begin only now?
    surprises = [brief - mean(f"usual{at}", kept * one, one) for at, kept in enumerate(_USUAL_KEPT)]
    watched = _layers(ops, "watch", [code, traits, *surprises], one, _WATCH, _WATCH_LAYERS)
    gates = ops.dense("gates", watched, 6)
    began, trust = gates[..., :1] - 4, ops.sigmoid(gates[..., 1:]) + _LEAST_TRUST
    if held:
        began = -one
    keep = ops.relu(-began) - ops.relu(-began - 1)

    # Baselines take in less and less, so that no length of effort can move them.
    worked = ops.remember("worked", keep, trust[..., :1], 1)
    brisk, patient = (
        trust[..., 1 + at : 2 + at] * ops.exp(worked * (-1 / windows))
        for at, windows in enumerate(_OPENING_WINDOWS)
    )
    if held:
        brisk = patient = 0 * one
    whole, width = ops.join([shape, brief]), BANDS + size
    opening = mean("opening", keep, brisk, whole, width)
    fresh = mean("baseline", keep, patient, ops.join([whole, code]), width + _CODE)
    fresh, fresh_code = fresh[..., :width], fresh[..., width:]
    lately, usually = (
        mean(f"recent{at}", keep * kept, trust[..., 3 + at : 4 + at], whole, width)
        for at, kept in enumerate(_RECENT_KEPT)
    )

    # Then: how much of the distance from the baselines is slowing?
    pairs = (whole, opening), (whole, fresh), (lately, opening), (usually, fresh)
    inner = ops.relu(seen @ ops.constant(_NEIGHBOURS) - 4)
    shifts, distances = [], []
    for now, before in pairs:
        change = now - before
        shifts += [_flows(ops, change[..., :BANDS], (now + before)[..., :BANDS], inner)]
        shifts += [change[..., BANDS : BANDS + CENTRES]]
        distances += [change[..., BANDS + CENTRES :]]
    shift, firmness = ops.join(shifts), worked / (worked + 4)
    changes = [2 * (now - before)[..., :BANDS] for now, before in pairs[1:3]]
    parts = [*changes, code, fresh_code, traits, watched, firmness, cover, shift, *distances]
    judged = _layers(ops, "judge", parts, keep, _JUDGE, _JUDGE_LAYERS)
    answer = ops.dense("answer", judged, 6)
    # It chooses how far to believe each measured shift, so the result keeps their scale.
    count = len(pairs) * (FLOWS + CENTRES)
    beliefs = ops.sigmoid(ops.dense("beliefs", judged, count))
    ones = ops.constant(np.ones((count, 1)))
    measured = (beliefs * shift) @ ones / (beliefs @ ones + 1e-3)
    slowing = 0.02 * answer[..., :1] - 0.2 * measured * ops.sigmoid(answer[..., 5:])
    spans = 0.4 * ops.sigmoid(answer[..., 1:3] - 2)
    low, high = slowing - spans[..., :1], slowing + spans[..., 1:]
    fatigued, resting = 2 * answer[..., 3:4], 2 * answer[..., 4:5]
    return Reading(slowing, low, high, fatigued, resting, began, trust[..., 1:2])


def _centres(ops: Operations, shape: Any, seen: Any) -> Any:
    """Mean log frequencies, each of which favours its own bands and heeds the peak its own way."""
    powers, biases = ops.weight("centre_powers"), ops.weight("centre_biases")
    moments = ops.constant(np.column_stack([np.ones(BANDS), 10 * (LOG_HZ - LOG_HZ.mean())]))
    sums = [
        (ops.exp(shape * powers[..., at : at + 1] + biases[..., own]) * seen) @ moments
        for at, own in enumerate(np.s_[k * BANDS : (k + 1) * BANDS] for k in range(CENTRES))
    ]
    return ops.join([own[..., 1:] / own[..., :1] for own in sums])


def _flows(ops: Operations, change: Any, both: Any, inner: Any) -> Any:
    """Shifts along log frequency, each from its own bands: the change regressed on the slope.

    `both` is the sum of the two spectra, and `inner` marks the bands whose slope is known.
    """
    slope, weights = both @ ops.constant(_SLOPES / 2) * inner, ops.exp(ops.weight("flow_biases"))
    total = inner @ weights + 1e-6
    s, c, sc, ss = (
        x @ weights / total for x in (slope, change * inner, slope * change, slope * slope)
    )
    return -10 * (sc - s * c) / (ss - s * s + 0.03)


def _layers(ops: Operations, name: str, parts: list[Any], keep: Any, width: int, count: int) -> Any:
    """Layers that each choose what to remember and for how long; where `keep` is 0, all forget."""
    x, size = ops.dense(name, ops.join(parts), width), width // 2
    paces = ops.constant(np.linspace(1, -4, size))
    for layer in (f"{name}{at}" for at in range(count)):
        take = ops.sigmoid(ops.dense(f"{layer}_take", x, size) + paces)
        news = take * ops.dense(f"{layer}_news", x, size)
        memory = ops.remember(layer, keep * (1 - take), news, size)
        x = x + ops.dense(
            f"{layer}_out", ops.relu(ops.dense(layer, ops.join([x, memory]), 64)), width
        )
    return x
