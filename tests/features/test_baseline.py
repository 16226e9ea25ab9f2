import numpy as np

from semgnet.features._maps import MapSettings, MuscleHistory
from semgnet.preprocess._windows import Quality, WindowSettings


def follow(values, levels=None, **settings):
    history = MuscleHistory(
        MapSettings(**{"history": 3, "baseline_s": 3, **settings}), WindowSettings(), 1
    )
    steps = []
    for value, level in zip(values, levels or [1] * len(values), strict=True):
        quality, began = history.push(np.array([value]), level, Quality.OK)
        steps.append((history.map[:, 0].tolist(), quality, began))
    return tuple(map(list, zip(*steps, strict=True)))


def test_baseline_is_a_running_mean_and_then_fixed():
    assert follow([2, 4, 8, 9])[0] == [[0, 0, 0], [0, -1, 1], [-1, 1, 5], [1, 5, 6]]


def test_absolute_maps_repeat_the_first_row():
    assert follow([2, 4], baseline_s=None)[0] == [[2, 2, 2], [2, 2, 4]]


def test_rest_is_marked_and_skipped():
    maps, quality, began = follow([2, 2, 2, 99, 99, 3], [1, 1, 1, 0.1, 0.1, 1])
    assert quality == [0, 0, 0, Quality.REST, Quality.REST, 0]
    assert maps[3:] == [[0, 0, 0], [0, 0, 0], [0, 0, 1]]
    assert not any(began)


def test_effort_after_rest_takes_a_new_baseline():
    maps, _, began = follow([0, 0, 0, 7, 7, 7, 8], [1, 1, 1, 9, 9, 9, 9])
    assert began == [False] * 4 + [True, False, False]
    assert maps[-1] == [0, 0, 1]


def test_neither_one_artefact_nor_a_slow_rise_is_a_new_effort():
    assert not any(follow([0] * 6, [1, 1, 1, 50, 1, 1])[2])
    assert not any(follow([0] * 60, list(np.geomspace(1, 20, 60)))[2])
