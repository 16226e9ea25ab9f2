"""Did each muscle fatigue, and how fast?"""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import partial

import numpy as np
import pandas as pd

from semgnet._common.parallel import Progress, map_threads, worker_count
from semgnet.analysis._regression import Line
from semgnet.analysis._result import (
    MAX_PLOTS,
    Analysis,
    Muscle,
    Outline,
    TimeFrequency,
    finish,
    present,
    spectrogram,
)
from semgnet.analysis._series import WHOLE, Series
from semgnet.analysis._windows import Bounds, Windowing, bridged, cut_windows
from semgnet.errors import check_choice
from semgnet.features import feature_names, window_features
from semgnet.preprocess._filters import EMG_BAND_HZ, FilterSettings, band_pass
from semgnet.recording import FloatArray
from semgnet.stats import FEWEST_PEOPLE, holm, mean_test
from semgnet.study._batch import Batch
from semgnet.study._sources import AnySource, located

_UNITS = {"mf": "Hz", "mpf": "Hz", "zc": "1/s", "ssc": "1/s", "dimitrov": "Hz^-6"}
_AMPLITUDE_UNITS = {"rms": "{}", "mav": "{}", "iemg": "{} s", "wl": "{}/s"}

NO_TREND = "no clear trend"
TOO_SHORT = "too few windows"

# By the clear direction of (median frequency, amplitude); 0 is no clear direction.
_READINGS = {
    (-1, 1): ("fatigue", "Signs of fatigue"),
    (1, -1): ("recovery", "Signs of recovery"),
    (1, 1): ("more force", "Signs of more force"),
    (-1, -1): ("less force", "Signs of less force, which can hide fatigue"),
    (-1, 0): ("fatigue or less force", "Signs of fatigue, unless the force dropped"),
    (1, 0): ("recovery or more force", "Signs of recovery or of more force"),
}


@dataclass(frozen=True, eq=False)
class TrendView:
    """A muscle's filtered signal and its spectrogram."""

    muscle: Muscle
    outline: Outline
    spectrogram: TimeFrequency


def trend(
    source: AnySource,
    *,
    indices: Sequence[str] = ("mf", "mpf", "rms"),
    windowing: Windowing | None = None,
    band: tuple[float, float] = EMG_BAND_HZ,
    notch_hz: float | None = None,
    stages_s: Sequence[float] = (),
    confidence: float = 0.95,
    max_plots: int = MAX_PLOTS,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Analysis:
    """Fit each index of each muscle over time, and read amplitude and spectrum together.

    Args:
        source: An EMG file, a study, a Recording, or a `Source` that narrows one of them.
        indices: From `semgnet.features.feature_names()`. "mf" and "rms" are always added.
        windowing: By default it suits the recording and skips rest.
        band: Of the filter and the spectral indices, in Hz.
        notch_hz: 50 or 60 removes mains hum.
        stages_s: Times at which a test changes stage; each stage gets its own lines too.
        confidence: Of the intervals and the reading.
        max_plots: How many muscles get a view for the report.
        workers: Threads; all cores when None.

    Returns:
        Tables `windows` (each value), `slopes` (each line), `muscles` (reading and sentence),
        and for a study `summary` (slopes across people).

    Example:
        >>> result = semgnet.analysis.trend("study/emg/sim01.edf")
        >>> result.tables["muscles"]["channel"].tolist()
        ['RF', 'VL', 'VM', 'TA', 'GA']
    """
    names = list(dict.fromkeys(["mf", *indices, "rms"]))
    for name in names:
        check_choice("The index", name, feature_names())
    windowing = windowing or Windowing()
    filtering, threads = FilterSettings(band, notch_hz), worker_count(workers)
    batch = Batch(source, skip_rest=windowing.skip_rest)
    series, muscles = Series(batch, stages_s, confidence), []
    views: list[TrendView] = []

    for segment, advance in batch.segments(progress):
        recording = segment.recording
        with located(segment.entry):
            cut = cut_windows(recording, windowing)
            for row, raw in enumerate(bridged(recording)):
                x, bounds = band_pass(raw, recording.fs, band, notch_hz), cut.bounds[row]
                measure = partial(_indices, x, recording.fs, names, band)
                values = np.reshape(map_threads(measure, list(bounds), threads), (-1, len(names)))
                channel = {"channel": recording.names[row]}
                lines = {
                    name: series.add(
                        segment,
                        {**channel, "index": name, "unit": index_unit(name, recording.unit)},
                        bounds,
                        column,
                    )
                    for name, column in zip(names, values.T, strict=True)
                }
                reading, sentence = read_jointly(lines["mf"], lines["rms"], confidence)
                facts = {"windows": len(bounds), "windowing": cut.description}
                verdict = {"reading": reading, "conclusion": sentence}
                muscles.append(segment.entry.labels | channel | facts | verdict)
                if len(views) < max_plots:
                    outline = Outline.of(x, recording.fs, segment.start_s)
                    image = spectrogram(x, recording.fs, segment.start_s, band[1])
                    views.append(TrendView(Muscle.of(segment, row), outline, image))
                advance(row + 1, len(recording.names))

    tables = {"muscles": pd.DataFrame(muscles), **series.tables()}
    conclusions = [f"{muscle['channel']}: {muscle['conclusion']}" for muscle in muscles]
    if batch.is_study:
        tables["summary"] = _summarise(tables["slopes"], confidence)
        conclusions = _study_conclusions(tables["summary"], tables["muscles"], confidence)
    settings = {
        "indices": names,
        "windowing": asdict(windowing),
        "filter": asdict(filtering),
        "stages_s": list(stages_s),
        "confidence": confidence,
    }
    return finish("trend", batch, settings, tables, conclusions, views)


def index_unit(index: str, signal_unit: str | None) -> str:
    """The unit of an index; empty for a pure number, and for an index that a user registered."""
    if index in _AMPLITUDE_UNITS:
        return _AMPLITUDE_UNITS[index].format(signal_unit or "a.u.")
    return _UNITS.get(index, "")


def _indices(
    x: FloatArray, fs: float, names: Sequence[str], band: tuple[float, float], bounds: Bounds
) -> FloatArray:
    return window_features(x[slice(*bounds)], fs, names, band)


def _summarise(slopes: pd.DataFrame, confidence: float) -> pd.DataFrame:
    """Each muscle's and index's mean slope over people, with its interval."""
    by = present(slopes, "exercise", "channel", "index", "unit", "stage")
    rows = []
    for key, group in slopes.dropna(subset="slope").groupby(by, sort=False):
        people = group.groupby("subject")
        test = mean_test(people["slope"].mean(), confidence)
        rows.append(
            {
                **dict(zip(by, key, strict=True)),
                "people": test["people"],
                "recordings": len(group),
                "falling": int((group["slope"] < 0).sum()),
                "slope": test["mean"],
                "slope_low": test["low"],
                "slope_high": test["high"],
                "p": test["p"],
                "median_change_percent": group["change_percent"].dropna().median(),
            }
        )
    return pd.DataFrame(rows)


def _study_conclusions(
    summary: pd.DataFrame, muscles: pd.DataFrame, confidence: float
) -> list[str]:
    counts = muscles["reading"].value_counts()
    readings = ", ".join(f"{count} {reading}" for reading, count in counts.items())
    sentences = [f"Readings of {len(muscles)} muscle recordings: {readings}."]
    primary = summary[(summary["index"] == "mf") & (summary["stage"] == WHOLE)]
    primary = primary[primary["people"] >= FEWEST_PEOPLE]
    clear = primary[holm(primary["p"]) < 1 - confidence]
    for row in clear.to_dict("records"):
        name = ", ".join(row[column] for column in present(primary, "exercise", "channel"))
        change = f"{'rose' if row['slope'] > 0 else 'fell'} by {abs(row['slope']):.2g} Hz/s"
        sentences.append(f"{name}: across {row['people']} people, median frequency {change}.")
    if len(clear) < len(primary):
        where = " in the other muscles" if len(clear) else ""
        sentences.append(f"Across people, median frequency showed no clear trend{where}.")
    return sentences


def read_jointly(frequency: Line, amplitude: Line, confidence: float) -> tuple[str, str]:
    """The reading of a muscle's median frequency and RMS, and one sentence that states it.

    The amplitude is read only once the median frequency has a clear trend. So one test decides
    whether anything is claimed, and further indices add no false claims.
    """
    if math.isnan(frequency.p):
        return TOO_SHORT, "Too few usable windows to tell a trend."
    shift, growth = (
        int(math.copysign(1, line.slope)) if line.p < 1 - confidence else 0
        for line in (frequency, amplitude)
    )
    if not shift:
        return NO_TREND, "No clear trend in median frequency, so no clear sign of fatigue."
    reading, opening = _READINGS[shift, growth]
    return reading, (
        f"{opening}: median frequency {_change(frequency, shift)} ({frequency.slope:+.2g} Hz/s) "
        f"and amplitude {_change(amplitude, growth)}."
    )


def _change(line: Line, direction: int) -> str:
    if not direction:
        return "showed no clear trend"
    verb = "rose" if direction > 0 else "fell"
    # A line through a sharply curved course ends near zero, and its percentage means little.
    if not -90 < line.change_percent < 400:
        return f"{verb} steeply"
    size = abs(line.change_percent)
    return f"{verb} by {size:.{0 if size >= 2 else 1}f} %"
