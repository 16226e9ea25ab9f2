"""Kernels behind the entropies: they compare every stretch of a signal with every other."""

import numpy as np

from semgnet._common.jit import kernel
from semgnet._common.lanes import (
    LANES,
    WORD,
    count_bits,
    decay,
    load,
    magnitude,
    ramp,
    total,
    within,
)


@kernel
def rank_samples(
    ordered: np.ndarray, order: np.ndarray, tolerance: float, ranks: np.ndarray, reach: np.ndarray
) -> None:
    """Turn "within tolerance" into a question about small integers, many of which fit a register.

    `ordered` is the series sorted by `order`, then LANES of infinity. `ranks[i]` gets sample i's
    place in it. The samples near it have ranks from `reach[i, 0]` to `reach[i, 0] + reach[i, 1]`.
    """
    low = high = 0
    for rank, i in enumerate(order):
        # Both edges only ever move up, and seldom by more than one set of lanes.
        moved = 1
        while moved:
            below = ordered[rank] - load(ordered, low) > tolerance
            beyond = load(ordered, high) - ordered[rank] > tolerance
            low += count_bits(below)
            high += LANES - count_bits(beyond)
            moved = below >> LANES - 1 or not beyond
        ranks[i], reach[i, 0], reach[i, 1] = rank, low, high - 1 - low


@kernel
def count_matches(
    order: np.ndarray,
    ranks: np.ndarray,
    reach: np.ndarray,
    later_only: bool,
    templates: np.ndarray,
    matches: np.ndarray,
) -> None:
    """Fill `matches` `(2, templates)` with each template's matches of m and of m + 1 samples.

    With the templates sorted by first sample, a template's only candidates are a run of its
    neighbours. `templates` `(m + 1, samples + WORD)` is room for them, and like the entry past
    the end of `ranks` comes filled with a rank that nothing reaches. With `later_only`, a pair
    counts once; without, for both, and a template matches itself.
    """
    m, row, count = len(templates) - 1, templates.shape[1], matches.shape[1]
    for rank, i in enumerate(order):
        if i < count:
            for k in range(m + 1):
                templates[k, rank] = ranks[np.uintp(i + k)]
    for rank, i in enumerate(order):
        if i >= count:
            continue
        low = np.int64(reach[i, 0])
        high = low + np.int64(reach[i, 1]) + 1
        last, extra = np.uintp(i + m - 1), np.uintp(i + m)
        short = long = 0
        for j in range(rank + 1 if later_only else low, high, WORD):
            near = -1 if high - j >= WORD else (1 << high - j) - 1
            if m > 2:
                for k in range(1, m - 1):
                    near &= within(templates, k * row + j, reach[i + k, 0], reach[i + k, 1])
            near &= within(templates, (m - 1) * row + j, reach[last, 0], reach[last, 1])
            short += count_bits(near)
            near &= within(templates, m * row + j, reach[extra, 0], reach[extra, 1])
            long += count_bits(near)
        matches[0, i], matches[1, i] = short, long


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
            sums = sums + decay(raised)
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
