import json

import numpy as np
import pytest

from semgnet.io import read_emg, write_edf
from semgnet.preprocess.duplicates import find_duplicates, fingerprint
from semgnet.recording import Recording
from tests.preprocess.made_up_emg import FS, hum, muscle

ORIGINAL = muscle(30, channels=3) * np.linspace(1, 4, 30 * FS)
COPIES = {
    "same": ORIGINAL,
    "unit and offset": 1e-6 * ORIGINAL + 0.5,
    "polarity": -ORIGINAL,
    "rounded": ORIGINAL.round(1),
    "reordered": ORIGINAL[::-1],
    "one channel": ORIGINAL[1],
    "start cut": ORIGINAL[:, 4321:],
    "end cut": ORIGINAL[:, : 10 * FS],
    "gap": np.where(np.arange(30 * FS) // FS == 28, np.nan, ORIGINAL),
}


def pairs(*signals):
    stored = json.dumps([fingerprint(Recording(x, FS)) for x in signals])
    return find_duplicates(dict(enumerate(json.loads(stored))))


@pytest.mark.parametrize("change", COPIES)
def test_a_changed_copy_is_found(change):
    assert pairs(ORIGINAL, muscle(30, seed=1), COPIES[change]) == [(0, 2)]


def test_a_copy_in_another_format_is_found(tmp_path):
    write_edf(Recording(ORIGINAL, FS, unit="mV"), tmp_path / "copy.edf")
    assert pairs(ORIGINAL, read_emg(tmp_path / "copy.edf").data) == [(0, 1)]


def test_a_copy_is_found_under_overwhelming_hum():
    humming = muscle(10) + hum(10, 50, power=1e4)
    assert pairs(humming, 1000 * humming) == [(0, 1)]


def test_three_copies_make_three_pairs():
    assert pairs(ORIGINAL, ORIGINAL, ORIGINAL) == [(0, 1), (0, 2), (1, 2)]


def test_what_different_people_share_makes_no_duplicate():
    pulses = 200.0 * (np.arange(10 * FS) % FS == 500)
    people = [muscle(10, seed) for seed in range(20)]
    assert pairs(*(x + pulses for x in people)) == []
    assert pairs(*(x + hum(10, 50, power=1e4) for x in people)) == []
    assert pairs(*(np.vstack([x, 0 * x]) for x in people)) == []


def test_separate_spans_and_dead_recordings_are_no_duplicates():
    assert pairs(*np.split(ORIGINAL, 2, axis=1), np.zeros(999), np.zeros(999)) == []
    assert pairs() == []
