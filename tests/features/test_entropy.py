import json
import math
import os
import subprocess
import sys
from importlib.util import find_spec

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal import hilbert
from scipy.spatial import cKDTree
from scipy.spatial.distance import pdist

from semgnet.errors import DataWarning, InputError
from semgnet.features._entropy import (
    approximate_entropy,
    fuzzy_entropy,
    lempel_ziv,
    msesen,
    multiscale_entropy,
    sample_entropy,
)
from tests.decompose.signals import emg_like, tone

MATCHING = [approximate_entropy, fuzzy_entropy, msesen, multiscale_entropy, sample_entropy]
every_entropy = pytest.mark.parametrize("entropy", [*MATCHING, lempel_ziv])


def tree_sampen(x, m, tolerance):
    def pairs(length):
        tree = cKDTree(sliding_window_view(x, length)[: len(x) - m])
        return tree.count_neighbors(tree, tolerance, p=np.inf) - tree.n

    return math.log(pairs(m) / pairs(m + 1))


def block_means(x, scale):
    return np.array([x[i : i + scale].mean() for i in range(0, len(x) - scale + 1, scale)])


ASK_ANTROPY = """
import antropy, json, sys, numpy as np
x = np.array(json.load(sys.stdin))
values = [f(x, m) for f in (antropy.sample_entropy, antropy.app_entropy) for m in (2, 3)]
print(json.dumps([*values, antropy.lziv_complexity(x > np.median(x), normalize=True)]))
"""


@pytest.mark.skipif(not find_spec("antropy"), reason="needs the bench extra")
def test_they_agree_with_antropy():
    x = emg_like(600)
    # Uncompiled, or importing antropy would take longer than all these tests.
    theirs = subprocess.check_output(
        [sys.executable, "-c", ASK_ANTROPY],
        input=json.dumps(x.tolist()).encode(),
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
    )
    ours = [f(x, m) for f in (sample_entropy, approximate_entropy) for m in (2, 3)]
    assert [*ours, lempel_ziv(x)] == pytest.approx(json.loads(theirs), abs=1e-12)


@pytest.mark.filterwarnings("ignore::semgnet.errors.DataWarning")
@given(
    levels=st.lists(st.integers(-2, 2), min_size=3, max_size=150),
    m=st.integers(1, 4),
    r=st.sampled_from([0.11, 0.93, 2.7]),
)
def test_matches_are_counted_exactly_among_ties(levels, m, r):
    x = np.array(levels * 2 + levels[:2], float)
    tolerance = r * x.std()
    assert sample_entropy(x, m, r) == pytest.approx(tree_sampen(x, m, tolerance), abs=1e-12)

    def phi(length):
        templates = sliding_window_view(x, length)
        near = abs(templates[:, None] - templates).max(axis=-1) <= tolerance
        return np.log(near.mean(axis=1)).mean()

    assert approximate_entropy(x, m, r) == pytest.approx(phi(m) - phi(m + 1), abs=1e-12)


@pytest.mark.parametrize("n", [2**16 - 1, 2**16 + 5])
def test_long_white_noise_gives_the_closed_form(n):
    x = np.random.default_rng(0).standard_normal(n)
    assert sample_entropy(x) == pytest.approx(-math.log(math.erf(0.1)), abs=0.01)


def test_multiscale_entropy_keeps_the_first_tolerance():
    x = emg_like(2000)
    expected = [tree_sampen(block_means(x, scale), 2, 0.15 * x.std()) for scale in (1, 2, 3, 7)]
    assert multiscale_entropy(x, [1, 2, 3, 7]) == pytest.approx(expected)
    assert multiscale_entropy(x, 3) == pytest.approx(expected[:3])


def test_msesen_is_the_sampen_of_the_envelope_spectrum():
    x = emg_like(3000)
    spectrum = abs(np.fft.rfft(abs(hilbert(x))))[1:]
    expected = [tree_sampen(block_means(spectrum, s), 2, 0.15 * spectrum.std()) for s in (1, 8)]
    assert msesen(x, [1, 8]) == pytest.approx(expected)
    assert msesen(x) == pytest.approx(expected[1])
    assert msesen(tone(100)) == 0


@pytest.mark.parametrize(("m", "r", "power"), [(2, 0.2, 2), (1, 0.1, 1), (3, 0.3, 3)])
def test_fuzzy_entropy_follows_chens_definition(m, r, power):
    x = emg_like(403)

    def phi(length):
        templates = sliding_window_view(x / x.std(), length)[: len(x) - m]
        distances = pdist(templates - templates.mean(axis=1, keepdims=True), "chebyshev")
        return np.exp(-(distances**power) / r).mean()

    assert fuzzy_entropy(x, m, r, power) == pytest.approx(math.log(phi(m) / phi(m + 1)), abs=1e-9)


@given(st.text("01", min_size=1, max_size=200))
def test_lempel_ziv_counts_the_phrases_of_the_definition(text):
    text += "0" * (text.count("1") + 1)  # which makes the median 0
    phrases = start = 0
    for end in range(1, len(text) + 1):
        if text[start:end] not in text[: end - 1] or end == len(text):
            phrases, start = phrases + 1, end
    assert lempel_ziv(list(map(int, text)), normalise=False) == phrases


@every_entropy
def test_unit_type_and_writability_do_not_matter(entropy):
    counts = np.clip(np.round(40 * emg_like(3000)), -30, 30)
    original = counts.copy()
    expected = entropy(counts)
    np.testing.assert_array_equal(counts, original)
    counts.flags.writeable = False
    for same in (counts, counts * 1e-6, counts * 1e6, counts.astype(np.int8)):
        assert entropy(same) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("entropy", MATCHING)
@pytest.mark.parametrize("level", [0, 0.1])
def test_a_constant_has_no_entropy(entropy, level):
    assert entropy(np.full(400, level)) == pytest.approx(0)


def test_no_matches_warn_and_give_the_upper_bound():
    with pytest.warns(DataWarning, match="no two stretches"):
        assert sample_entropy(np.arange(10), r=0.01) == pytest.approx(math.log(8 * 7 / 2))


def test_a_huge_tolerance_matches_everything():
    assert sample_entropy(1e6 * emg_like(100), r=1e308) == 0


@every_entropy
@pytest.mark.parametrize(
    ("x", "cause"),
    [([1.0], "longer window"), ([1, 2, np.nan] * 99, "NaN"), (np.ones((2, 400)), "one channel")],
)
def test_unusable_input_is_refused(entropy, x, cause):
    with pytest.raises(InputError, match=cause):
        entropy(x)


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"m": 0}, "m is"), ({"r": 0}, "r is"), ({"scales": []}, "empty"), ({"scales": 99}, "396")],
)
def test_bad_settings_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        multiscale_entropy(emg_like(300), **options)
