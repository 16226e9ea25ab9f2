"""Entropies after mode reconstruction, after Zhao et al. 2020."""

import math
from collections.abc import Sequence
from dataclasses import asdict
from functools import partial

import numpy as np
import pandas as pd

from semgnet._common.parallel import Progress, map_threads, worker_count
from semgnet.analysis._result import MAX_PLOTS, Analysis, Muscle, finish, label
from semgnet.analysis._series import ALL_STAGES, Series, seconds, summarise_slopes
from semgnet.analysis._windows import Windowing, bridged, cut_windows
from semgnet.decompose import decompose, reconstruct
from semgnet.errors import InputError, check_choice
from semgnet.features import approximate_entropy, msesen, sample_entropy
from semgnet.recording import FloatArray
from semgnet.stats import paired_t_tests
from semgnet.study import AnySource, Batch, located

NONE = "none"
METHODS = ("ceemd", "ceemdan", "oceemd")
ZHAO_INDICES = ("apen", "sampen", "msesen")
SCALES = tuple(range(1, 21))
_PERIODS = Windowing("fixed", 3.0, 3.0)
_MEASURES = ("slope_per_window", "intercept", "r2", "r2_uncentred")


def zhao2020(
    source: AnySource,
    *,
    methods: Sequence[str] = METHODS,
    windowing: Windowing | None = None,
    band: tuple[float, float] = (10.0, 200.0),
    stages_s: Sequence[float] = (),
    scale: int = 8,
    trials: int | None = None,
    seed: int = 0,
    max_plots: int = MAX_PLOTS,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Analysis:
    """Fit ApEn, SampEn and MSESEn of each window, as recorded and rebuilt from each method's modes.

    Args:
        source: As for `trend`, like `stages_s` and the last three.
        methods: From "ceemd", "ceemdan" and "oceemd".
        windowing: By default one window per movement cycle, or else the paper's 3 s.
        band: Modes within it, in Hz, are summed.
        scale: The scale, 1 to 20, at which MSESEn is an index.
        trials: Of each ensemble; None is each method's default.
        seed: Of the ensembles' noise, which differs from window to window.

    Returns:
        Tables `windows`, `slopes`, `surface` (MSESEn by time and scale), `summary`, and for three
        people or more `tests`.
    """
    for method in methods:
        check_choice("The method", method, METHODS)
    check_choice("The scale", scale, SCALES)
    if not 0 < band[0] < band[1]:
        raise InputError(f"The band is {list(band)}; give its low and high edge in Hz, above 0.")
    methods, threads = [NONE, *dict.fromkeys(methods)], worker_count(workers)
    windowing = windowing or Windowing()
    fallback = None if windowing.length_s or windowing.step_s else _PERIODS
    batch = Batch(source, skip_rest=windowing.skip_rest, raw_only=True)
    series, surfaces, views = Series(batch, stages_s), [], []

    for segment, advance in batch.segments(progress):
        recording = segment.recording
        measure = partial(_entropies, recording.fs, methods, band, trials)
        with located(segment.entry):
            cut = cut_windows(recording, windowing, fallback)
            tasks = [
                (x[start:stop], seed + int(start))
                for x, bounds in zip(bridged(recording), cut.bounds, strict=True)
                for start, stop in bounds
            ]
            outcomes = map_threads(measure, tasks, threads, advance)
        values = np.reshape(outcomes, (len(tasks), len(methods), 2 + len(SCALES)))
        by_channel = np.split(values, np.cumsum([len(bounds) for bounds in cut.bounds])[:-1])
        for row, (bounds, own) in enumerate(zip(cut.bounds, by_channel, strict=True)):
            spans = seconds(segment, bounds)
            step_s = np.median(np.diff(spans[:, 0])) if len(spans) > 1 else math.nan
            for method, columns in zip(methods, own.transpose(1, 2, 0), strict=True):
                labels = {"channel": recording.names[row], "method": method}
                for index, column in zip(ZHAO_INDICES, columns[[0, 1, 1 + scale]], strict=True):
                    series.add(segment, labels | {"index": index}, bounds, column, step_s=step_s)
                surfaces.append(_surface(segment.entry.labels | labels, spans, columns[2:]))
            views.append(Muscle.of(segment, row))

    tables = series.tables()
    slopes = tables["slopes"]
    slopes["slope_per_window"] = slopes["slope"] * slopes["step_s"]
    tables |= {"surface": pd.concat(surfaces), **_compare(slopes.dropna(subset="slope"))}
    settings = {
        "methods": methods,
        "windowing": asdict(windowing),
        "band": band,
        "stages_s": list(stages_s),
        "scale": scale,
        "trials": trials,
        "seed": seed,
    }
    return finish("zhao2020", batch, settings, tables, _conclusions(tables), views[:max_plots])


def _entropies(
    fs: float,
    methods: Sequence[str],
    band: tuple[float, float],
    trials: int | None,
    task: tuple[FloatArray, int],
) -> FloatArray:
    """`(methods, 22)`: ApEn, SampEn, then MSESEn at each scale."""
    window, seed = task
    window = window - window.mean()
    options = {} if trials is None else {"trials": trials}
    values = np.full((len(methods), 2 + len(SCALES)), np.nan)
    for row, method in zip(values, methods, strict=True):
        x = window
        if method != NONE:
            # OCEEMD halves the frequency at each level, and its levels below the band are costly.
            levels = max(1, math.ceil(math.log2(fs / band[0]))) if method == "oceemd" else None
            result = decompose(window, method, max_imfs=levels, seed=seed, **options)
            x = reconstruct(result, fs, band)
        if np.ptp(x) > 0:
            row[:2] = approximate_entropy(x), sample_entropy(x)
            row[2:] = msesen(x, SCALES)
    return values


def _surface(labels: dict[str, str], spans_s: FloatArray, values: FloatArray) -> pd.DataFrame:
    """Tidy rows from `values` `(scales, windows)`."""
    starts, ends = np.tile(spans_s.T, len(SCALES))
    scales = np.repeat(SCALES, len(spans_s))
    columns = {"start_s": starts, "end_s": ends, "scale": scales, "msesen": values.ravel()}
    return pd.DataFrame({**labels, **columns})


def _compare(slopes: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The paper's Tables 3 and 4, and tests of their differences, which it does not make."""
    by = ["stage", "index", "method"]
    summary = summarise_slopes(slopes, by, _MEASURES)
    if "subject" not in slopes:
        return {"summary": summary}
    whole = slopes[slopes["stage"] == ALL_STAGES]
    tests = [
        paired_t_tests(group, compared, measure).assign(within=level)
        for compared, held in (("method", "index"), ("index", "method"))
        for measure in ("slope_per_window", "r2", "r2_uncentred")
        for level, group in whole.groupby(held, sort=False)
    ]
    return {"summary": summary, "tests": pd.concat(tests)}


def _conclusions(tables: dict[str, pd.DataFrame]) -> list[str]:
    whole = tables["summary"][tables["summary"]["stage"] == ALL_STAGES].dropna(subset="r2")
    if whole.empty:
        return []
    lowest, best = whole.loc[whole["slope_per_window"].idxmin()], whole.loc[whole["r2"].idxmax()]
    return [
        f"The lowest gradient is that of {label(lowest['index'])} {_after(lowest['method'])}: "
        f"{lowest['slope_per_window']:+.2g} per window.",
        f"A line fits {label(best['index'])} {_after(best['method'])} best: "
        f"ordinary R² {best['r2']:.2f}.",
    ]


def _after(method: str) -> str:
    return "without decomposition" if method == NONE else f"after {label(method)}"
