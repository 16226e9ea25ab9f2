"""Mode counts, alignment and mixing over several muscles, after Zhang et al. 2017."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from semgnet.analysis.modes import method_options
from semgnet.analysis.movements import find_movements
from semgnet.analysis.names import label
from semgnet.analysis.parallel import map_threads, worker_count
from semgnet.analysis.result import Analysis, finish, present
from semgnet.analysis.sources import AnySource, Batch, Progress, Segment, located
from semgnet.analysis.statistics import across_people, paired_tests, repeated_anova
from semgnet.analysis.views import loudest
from semgnet.analysis.windows import bridged
from semgnet.decompose import decompose, mode_alignment, mode_mixing
from semgnet.errors import InputError
from semgnet.recording import FloatArray

METHODS = ("eemd", "memd", "na_memd")
MEASURES = ("modes", "alignment", "mixing")
_MOVEMENT_S = 2.0
_PAPER_OPTIONS: dict[str, dict[str, Any]] = {
    # EEMD's default limit on the modes would give every muscle the same count by construction.
    "eemd": {"trials": 50, "max_imfs": 64},
    "memd": {"envelope_ratio": 0.2},
    "na_memd": {"envelope_ratio": 0.2},
}


def zhang2017(
    source: AnySource,
    *,
    methods: Sequence[str] = METHODS,
    angle: str | None = None,
    max_movements: int = 10,
    trials: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Analysis:
    """Decompose each movement's muscles with each method, and compare the methods.

    Args:
        source: As for `trend`, like the last two. Each recording needs two muscles or more.
        methods: From `semgnet.decompose.METHODS`.
        angle: The joint-angle channel that shows the movements; by default the first in degrees.
            Without one the EMG's cycles are used, and without those its most active 2 s.
        max_movements: A recording with more has so many taken, evenly spread.
        trials: Of the ensembles; None is the paper's 50 for EEMD.

    Returns:
        Tables `movements` (each movement and method), `counts` (modes of each muscle),
        `recordings` and `summary`; for three people or more `anova` and `tests`.
    """
    options = {
        method: _PAPER_OPTIONS.get(method, {}) | own
        for method, own in method_options(methods, trials=trials).items()
    }
    if max_movements < 1:
        raise InputError(f"max_movements is {max_movements}; give 1 or more.")
    threads, batch = worker_count(workers), Batch(source)
    for entry, muscles in zip(batch.entries, batch.muscle_counts, strict=True):
        if muscles < 2:
            raise InputError(
                f"{entry.place}: mode alignment needs two muscles or more; it has one."
            )
    movements, counts = [], []

    for segment, advance in batch.segments(progress):
        recording, data = segment.recording, bridged(segment.recording)
        with located(segment.entry):
            bounds, found_in = _cut(batch, segment, angle, max_movements)
            cases = [(number, method) for number in range(len(bounds)) for method in options]
            tasks = [(data[:, slice(*bounds[n])], method, seed + n) for n, method in cases]
            outcomes = map_threads(
                partial(_measure, recording.fs, options), tasks, threads, advance
            )
        for (number, method), (modes, measures) in zip(cases, outcomes, strict=True):
            labels = {**segment.entry.labels, "movement": number + 1, "method": method}
            start_s, end_s = segment.start_s + bounds[number] / recording.fs
            place = {"start_s": start_s, "end_s": end_s, "found_in": found_in}
            movements.append(labels | place | measures)
            counts += [
                labels | {"channel": name, "modes": count}
                for name, count in zip(recording.names, modes, strict=True)
            ]

    table = pd.DataFrame(movements)
    by = present(table, "subject", "visit", "exercise", "recording", "method")
    groups = table.groupby(by, sort=False)
    recordings = groups[[*MEASURES, "equal_counts"]].mean().assign(movements=groups.size())
    tables = {
        "movements": table,
        "counts": pd.DataFrame(counts),
        "recordings": recordings.reset_index(),
    }
    tables |= _compare(batch, tables["recordings"])
    settings = {"methods": options, "angle": angle, "max_movements": max_movements, "seed": seed}
    return finish("zhang2017", batch, settings, tables, _conclusions(tables["recordings"]))


def _cut(batch: Batch, segment: Segment, angle: str | None, most: int) -> tuple[np.ndarray, str]:
    """`(movements, 2)` in samples, and what they were found in."""
    name, fs = segment.entry.name, segment.recording.fs
    movements, found_in = find_movements(segment, angle)
    if not len(movements):
        batch.note(
            f"{name}: no movements were found, so its most active {_MOVEMENT_S:g} s are used."
        )
        excerpt = loudest(bridged(segment.recording).sum(axis=0), fs, _MOVEMENT_S)
        return np.array([[excerpt.start, excerpt.stop]]), "most active"
    if len(movements) > most:
        batch.note(f"{name}: {most} of its {len(movements)} movements are used (--max-movements).")
        movements = movements[np.linspace(0, len(movements) - 1, most).round().astype(int)]
    return np.round(movements * fs).astype(int), found_in


def _measure(
    fs: float, options: Mapping[str, Mapping[str, Any]], task: tuple[FloatArray, str, int]
) -> tuple[np.ndarray, dict[str, Any]]:
    x, method, seed = task
    imfs = decompose(x, method, seed=seed, **options[method]).imfs
    # A muscle with fewer modes than the others is filled up with zeros.
    modes = imfs.any(axis=-1).sum(axis=0)
    return modes, {
        "modes": modes.mean(),
        "equal_counts": bool(np.ptp(modes) == 0),
        "alignment": mode_alignment(imfs, fs),
        "mixing": mode_mixing(imfs, fs),
    }


def _compare(batch: Batch, recordings: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The paper's Tables 1 to 5, and its pairwise tests."""
    factors = present(recordings, "exercise", "method")
    tables = {"summary": across_people(recordings, factors, [*MEASURES, "equal_counts"])}
    if "subject" not in recordings:
        return tables
    if "exercise" in recordings:
        # A mean over other exercises is another measure, so both tests use the same people.
        done = recordings.groupby("subject")["exercise"].nunique()
        lacking = done.index[done < recordings["exercise"].nunique()]
        if len(lacking):
            batch.note(f"Left out of the tests, for lack of an exercise: {', '.join(lacking)}.")
        recordings = recordings[~recordings["subject"].isin(lacking)]
    if recordings.empty:
        return tables
    cells = (
        recordings.groupby(["subject", *factors], sort=False)[list(MEASURES)].mean().reset_index()
    )
    return tables | {
        "anova": pd.concat(repeated_anova(cells, factors, measure) for measure in MEASURES),
        "tests": pd.concat(paired_tests(cells, "method", measure) for measure in MEASURES),
    }


def _conclusions(recordings: pd.DataFrame) -> list[str]:
    means = across_people(recordings, ["method"], MEASURES)
    sentences = []
    for measure, best in (("alignment", "highest"), ("mixing", "lowest")):
        ordered = means.sort_values(measure, ascending=best == "lowest")
        values = zip(ordered["method"], ordered[measure], strict=True)
        listed = ", ".join(f"{label(method)} {value:.3f}" for method, value in values)
        sentences.append(f"Mean mode {measure}, {best} and best first: {listed}.")
    return sentences
