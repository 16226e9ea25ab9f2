"""Median frequency of decomposed components, after Liu, Chang and Cheng 2014."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pandas as pd

from semgnet._common.parallel import Progress, worker_count
from semgnet.analysis._regression import MIN_WINDOWS
from semgnet.analysis._result import MAX_PLOTS, Analysis, Muscle, finish, label, present
from semgnet.analysis._series import ALL_STAGES, Series, summarise_slopes
from semgnet.analysis._windows import Windowing, bridged, cut_windows
from semgnet.decompose import decompose
from semgnet.errors import check_choice
from semgnet.features import Spectrum
from semgnet.preprocess import band_pass
from semgnet.recording import FloatArray
from semgnet.stats import across_people, paired_t_tests
from semgnet.study import AnySource, Batch, located

RAW = "raw"
METHODS = ("dwt", "emd", "eemd")
LIU_CHOICES = ("first", "auto")
LIU_WINDOWS = Windowing("fixed", 30.0, 15.0)
# The paper's device: second-order filters at these frequencies.
_BAND_HZ, _ORDER = (30.0, 1000.0), 2
_DWT_LEVELS = 5
_NOISE = 0.2
_REAL_SHARE = 0.1


def liu2014(
    source: AnySource,
    *,
    methods: Sequence[str] = METHODS,
    windowing: Windowing = LIU_WINDOWS,
    notch_hz: float | None = None,
    stages_s: Sequence[float] = (),
    modes: int = 6,
    trials: int = 100,
    seed: int = 0,
    max_plots: int = MAX_PLOTS,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Analysis:
    """Fit the median frequency of the raw signal and of each component of each method.

    Methods are compared on two components: `first`, as published, and `auto`, the fastest with
    a tenth of the signal's energy. A span too short for three of the paper's windows gets five
    shorter ones.

    Args:
        source: As for `trend`, like `windowing`, `notch_hz`, `stages_s` and the last three.
        methods: From "dwt", "emd" and "eemd".
        modes: How many modes of EMD and EEMD.
        trials: Of EEMD, whose noise is 0.2 SD and is drawn from `seed`.

    Returns:
        Tables `windows`, `slopes` (every component), `chosen` (the compared ones) and `summary`.
        A study adds `visits`, `repeatability` and `tests` where it has the people and repeats.
    """
    for method in methods:
        check_choice("The method", method, METHODS)
    methods, threads = list(dict.fromkeys(methods)), worker_count(workers)
    options: dict[str, dict[str, Any]] = {
        "dwt": {"max_imfs": _DWT_LEVELS},
        "emd": {"max_imfs": modes},
        "eemd": {"max_imfs": modes, "trials": trials, "noise": _NOISE},
    }
    batch = Batch(source, skip_rest=windowing.skip_rest, notch_hz=notch_hz, raw_only=True)
    series, views, shortened = Series(batch, stages_s), [], 0

    for segment, advance in batch.segments(progress):
        recording, fs = segment.recording, segment.recording.fs
        fitted = _fitted(windowing, recording.duration_s)
        shortened += fitted != windowing
        with located(segment.entry):
            cut = cut_windows(recording, fitted)
            for row, raw in enumerate(bridged(recording)):
                x, bounds = band_pass(raw, fs, _BAND_HZ, notch_hz, _ORDER), cut.bounds[row]
                for done, method in enumerate((RAW, *methods), 1):
                    parts = _components(
                        x, method, seed=seed, workers=threads, **options.get(method, {})
                    )
                    for name, component, facts in _rated(parts, x):
                        labels = {
                            "channel": recording.names[row],
                            "method": method,
                            "component": name,
                        }
                        values = [_median_frequency(component[a:b], fs) for a, b in bounds]
                        series.add(segment, labels, bounds, np.array(values), **facts)
                    advance(row + done / (len(methods) + 1), len(recording.names))
                views.append(Muscle.of(segment, row))
    if shortened:
        batch.note(
            f"{shortened} of {len(batch)} spans are too short for {MIN_WINDOWS} of the paper's "
            "30 s windows; theirs are a third of the span long."
        )

    tables = series.tables()
    chosen = pd.concat(
        tables["slopes"][tables["slopes"][choice]].assign(choice=choice) for choice in LIU_CHOICES
    ).drop(columns=list(LIU_CHOICES))
    tables |= {"chosen": chosen, **_compare(chosen.dropna(subset="slope"))}
    settings = {
        "methods": {method: options[method] for method in methods},
        "windowing": asdict(windowing),
        "filter": {"band": _BAND_HZ, "notch_hz": notch_hz, "order": _ORDER},
        "stages_s": list(stages_s),
        "seed": seed,
    }
    return finish(
        "liu2014", batch, settings, tables, _conclusions(tables["summary"]), views[:max_plots]
    )


def _fitted(windowing: Windowing, duration_s: float) -> Windowing:
    if (windowing.length_s, windowing.step_s) != (LIU_WINDOWS.length_s, LIU_WINDOWS.step_s):
        return windowing
    if duration_s >= 60.0:
        return windowing
    return replace(windowing, length_s=duration_s / 3, step_s=duration_s / 6)


def _components(x: FloatArray, method: str, **options: Any) -> dict[str, FloatArray]:
    if method == RAW:
        return {RAW: x}
    result = decompose(x, method, **options)
    prefix = "D" if method == "dwt" else "IMF"
    parts = {f"{prefix}{number}": mode for number, mode in enumerate(result.imfs, 1)}
    return parts | ({f"A{len(parts)}": result.residual} if method == "dwt" else {})


def _rated(
    parts: dict[str, FloatArray], x: FloatArray
) -> Iterator[tuple[str, FloatArray, dict[str, Any]]]:
    """Each component with its share of the energy, and which choices fall on it."""
    shares = np.array([part.var() for part in parts.values()]) / x.var()
    real = np.flatnonzero(shares >= min(_REAL_SHARE, shares.max(initial=0.0)))
    for position, (name, part) in enumerate(parts.items()):
        picks = {"first": position == 0, "auto": position == real[0]}
        yield name, part, {"energy_share": shares[position], **picks}


def _median_frequency(window: FloatArray, fs: float) -> float:
    return float(Spectrum.of(window, fs, (0.0, fs / 2)).median_frequency())


def _compare(chosen: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The paper's Tables III to VII."""
    by = ["choice", "stage", "method"]
    summary = summarise_slopes(chosen, by, ["mean", "slope", "r"])
    if "subject" not in chosen:
        return {"summary": summary}

    measured = {"slope": chosen, "r": chosen}
    tables = {}
    if "visit" in chosen:
        tables["visits"] = across_people(chosen, [*by, "visit"], ["slope", "r"])
    repeats = tables["repeatability"] = _repeatability(chosen)
    if len(repeats):
        summary = summary.merge(
            across_people(repeats, by, ["slope_cov", "r_cov"]).drop(columns="people"),
            on=by,
            how="left",
        )
        measured |= {"slope_cov": repeats, "r_cov": repeats}
    tests = [
        paired_t_tests(group, "method", measure).assign(choice=choice, stage=stage)
        for measure, table in measured.items()
        for (choice, stage), group in table.groupby(["choice", "stage"], sort=False)
    ]
    return {"summary": summary, **tables, "tests": pd.concat(tests)}


def _repeatability(chosen: pd.DataFrame) -> pd.DataFrame:
    """Coefficients of variation over a person's visits; without that column, over recordings."""
    by = present(chosen, "choice", "stage", "method", "subject", "exercise", "channel")
    visit = "visit" if "visit" in chosen else "recording"
    visits = chosen.groupby([*by, visit], sort=False)[["slope", "r"]].mean()
    own = visits.groupby(level=by, sort=False)
    table = (own.std() / own.mean().abs()).add_suffix("_cov").assign(visits=own.size())
    return table[table["visits"] > 1].reset_index()


def _conclusions(summary: pd.DataFrame) -> list[str]:
    sentences = []
    for choice, rows in summary[summary["stage"] == ALL_STAGES].groupby("choice", sort=False):
        ordered = rows.sort_values("slope")
        slopes = ", ".join(
            f"{label(method)} {slope:+.3g}"
            for method, slope in zip(ordered["method"], ordered["slope"], strict=True)
        )
        sentences.append(f"Slope in Hz/s with the {choice} component, lowest first: {slopes}.")
    return sentences
