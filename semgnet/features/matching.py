"""Kernels behind the entropies: they compare every stretch of a signal with every other."""

import math
from typing import Any

import numpy as np

from semgnet.decompose.jit import kernel, step
from semgnet.decompose.lanes import LANES, count_bits, load, magnitude, ramp, total

# exp(-y) is the 2^6-th power of a short Taylor series of exp(-y / 2^6). Past y = 40 it is below
# the rounding error of any sum that it joins.
_SQUARINGS = 6
_FARTHEST = 40.0
_TAYLOR = tuple((-(0.5**_SQUARINGS)) ** k / math.factorial(k) for k in reversed(range(10)))


@kernel
def count_matches(
    templates: np.ndarray, count: int, tolerance: float, later_only: bool, matches: np.ndarray
) -> None:
    """For each template, count those within `tolerance` of it, in every sample.

    `templates` is `(m + 1, count + LANES)`: a template to a column, sorted by first sample, with
    NaN after them. Sorted, the only candidates are a run of neighbours. `matches[0]` gets the
    counts for m samples and `matches[1]` for m + 1. Without `later_only`, a template also meets
    itself and those before it.
    """
    m, row = len(templates) - 1, templates.shape[1]
    firsts = templates[0]
    low = high = 0
    for i in range(count):
        while firsts[i] - firsts[np.uintp(low)] > tolerance:
            low += 1
        while firsts[np.uintp(high)] - firsts[i] <= tolerance:
            high += 1
        short = long = 0
        for j in range(i + 1 if later_only else low, high, LANES):
            near = (1 << min(high - j, LANES)) - 1
            for k in range(1, m):
                near &= magnitude(load(templates, k * row + j) - templates[k, i]) <= tolerance
            short += count_bits(near)
            near &= magnitude(load(templates, m * row + j) - templates[m, i]) <= tolerance
            long += count_bits(near)
        matches[0, i], matches[1, i] = short, long


@step
def _decay(y: Any) -> Any:
    """`exp(-y)` in lanes, for y >= 0; numba's own exp takes one number at a time."""
    y = min(y, _FARTHEST)
    value = 0.0 * y
    for coefficient in _TAYLOR:
        value = value * y + coefficient
    for _ in range(_SQUARINGS):
        value = value * value
    return value


@kernel
def sum_similarities(templates: np.ndarray, count: int, power: int) -> float:
    """The sum of `exp(-distance ** power)` over all pairs of templates.

    `templates` is `(samples in each, count + LANES)`, with infinity after the last.
    """
    length, row = templates.shape
    result = 0.0
    for i in range(count - 1):
        sums = 0.0 * ramp()
        for j in range(i + 1, count, LANES):
            distance = magnitude(load(templates, j) - templates[0, i])
            for k in range(1, length):
                distance = max(distance, magnitude(load(templates, k * row + j) - templates[k, i]))
            raised = distance
            for _ in range(1, power):
                raised = raised * distance
            sums = sums + _decay(raised)
        result += total(sums)
    return result


@kernel
def count_phrases(
    bits: np.ndarray, moves: np.ndarray, links: np.ndarray, lengths: np.ndarray
) -> int:
    """The number of phrases in the Lempel-Ziv 1976 parsing of `bits`, in linear time.

    A phrase grows while it still occurs in the text before its last symbol. A suffix automaton of
    that text answers this in one move. Its tables have `2 * len(bits) + 1` rows: `moves` (two
    columns) and `links` full of -1, `lengths` of 0.
    """
    states, whole = 1, 0
    phrases = phrase = phrase_length = 0
    for bit in bits:
        if moves[phrase, bit] < 0:
            phrases += 1
            phrase = phrase_length = 0
        else:
            phrase, phrase_length = moves[phrase, bit], phrase_length + 1
        state, whole = whole, states
        states += 1
        lengths[whole], links[whole] = lengths[state] + 1, 0
        while state >= 0 and moves[state, bit] < 0:
            moves[state, bit] = whole
            state = links[state]
        if state < 0:
            continue
        target = moves[state, bit]
        if lengths[target] == lengths[state] + 1:
            links[whole] = target
            continue
        clone = states
        states += 1
        moves[clone, 0], moves[clone, 1] = moves[target, 0], moves[target, 1]
        lengths[clone], links[clone] = lengths[state] + 1, links[target]
        links[target] = links[whole] = clone
        while state >= 0 and moves[state, bit] == target:
            moves[state, bit] = clone
            state = links[state]
        if phrase == target and phrase_length <= lengths[clone]:
            phrase = clone
    return phrases + (phrase_length > 0)
