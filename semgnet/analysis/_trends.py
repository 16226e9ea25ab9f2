"""Did each muscle fatigue, and how fast?"""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

import pandas as pd

from semgnet._common.parallel import Progress, worker_count
from semgnet.analysis._people import Conditions, mean_changes, mean_slopes, study_sentences
from semgnet.analysis._plan import GivenEfforts, Spans
from semgnet.analysis._result import MAX_PLOTS, Analysis, finish
from semgnet.analysis._trend_run import Choices, TrendRun
from semgnet.analysis._windows import Windowing
from semgnet.errors import InputError, check_choice
from semgnet.features import feature_names
from semgnet.preprocess._filters import EMG_BAND_HZ, FilterSettings
from semgnet.recording import Recording
from semgnet.study._sources import AnySource

_SYNONYMS = {"mdf": "mf", "mnf": "mpf", "arv": "mav"}
_MOST_NAMED = 5


def trend(
    source: AnySource,
    *,
    indices: Sequence[str] = ("mf", "mpf", "rms"),
    windowing: Windowing | None = None,
    band: tuple[float, float] = EMG_BAND_HZ,
    notch_hz: float | None = None,
    stages_s: Sequence[float] = (),
    efforts: Spans | str | Path | None = None,
    by: str | None = None,
    force: str | None = None,
    mvc: str | Path | Recording | None = None,
    envelope: bool = False,
    confidence: float = 0.95,
    max_plots: int = MAX_PLOTS,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Analysis:
    """Find each effort, and read each muscle's spectrum and amplitude in it together.

    Args:
        source: An EMG file, a folder or list of them, a study, a Recording, or a `Source` that
            narrows one of these. A recording that cannot be used does not stop the others.
        indices: From `semgnet.features.feature_names()`, or "mdf", "mnf" and "arv". "mf" and
            "rms" are always added.
        windowing: By default it suits each effort and skips rest.
        band: Of the filter and the spectral indices, in Hz.
        notch_hz: None finds and removes mains hum, 50 or 60 names its rate, and 0 keeps it.
        stages_s: Times at which a test changes stage; each stage is judged on its own too.
        efforts: In place of those found: `(start_s, end_s)` pairs, their text as
            "5-45,1:10-1:50", or an edited `efforts.csv`.
        by: A study's column, "channel" or "effort", whose values are compared within people.
        force: The channel that holds force, torque or power.
        mvc: A recording of maximal contractions, to give amplitude in per cent of.
        envelope: Add the table `envelope`: the RMS over 100 ms, every 20 ms.
        confidence: Of the intervals and the reading.
        max_plots: How many muscles get a view for the report.
        workers: Threads; all cores when None.

    Returns:
        Tables `efforts` (sizes and reading), `repetitions`, `muscles` (one sentence each),
        `slopes` (each line) and `windows` (each value). A study adds `groups` and `summary`
        (changes and slopes across people), and `by` adds `conditions` and `comparison`.

    Example:
        >>> result = semgnet.analysis.trend("study/emg/sim01.edf")
        >>> result.tables["muscles"]["channel"].tolist()
        ['RF', 'VL', 'VM', 'TA', 'GA']
    """
    asked = [_SYNONYMS.get(name.lower(), name) for name in indices]
    names = list(dict.fromkeys(["mf", *asked, "rms"]))
    for name in names:
        check_choice("The index", name, feature_names())
    if not 0 < confidence < 1:
        raise InputError(f"confidence is {confidence}; give a level between 0 and 1, as 0.95.")
    check_choice("The notch frequency", notch_hz or 0, (0, 50, 60))
    windowing, filtering = windowing or Windowing(), FilterSettings(band, notch_hz or None)
    measuring = (names, windowing, band, notch_hz, stages_s, confidence, GivenEfforts(efforts))
    channel = None if force is None else str(force)
    choices = Choices(*measuring, channel, mvc, envelope, max_plots, worker_count(workers))
    run = TrendRun(source, choices)
    conditions = None if by is None else Conditions(by, run.batch.entries, confidence)
    for segment, advance in run.batch.segments(progress):
        run.measure(segment, advance)

    tables = run.tables()
    muscles, found = tables["muscles"], tables["efforts"]
    conclusions = [f"{row.channel}: {row.conclusion}" for row in muscles.itertuples()]
    if not run.batch.is_single:
        counts = ", ".join(f"{n} {word}" for word, n in muscles["verdict"].value_counts().items())
        conclusions = [f"Readings of {len(muscles)} muscle recordings: {counts}."]
    if run.batch.is_study:
        tables["groups"] = mean_changes(muscles, confidence)
        tables["summary"] = mean_slopes(tables["slopes"], confidence)
        if conditions is None:
            conclusions += study_sentences(tables["groups"], confidence)
    if conditions:
        tables |= conditions.tables(found)
        conclusions = [*conditions.sentences(tables["comparison"]), *conclusions]
        if conditions.name not in found:
            found.insert(1, conditions.name, conditions.level_of(found))
    settings = {
        "indices": names,
        "windowing": asdict(windowing),
        "filter": asdict(filtering),
        "hum": "kept" if notch_hz == 0 else "removed",
        "stages_s": list(stages_s),
        "efforts": efforts,
        "by": conditions and conditions.name,
        "force": force,
        "mvc": "recording" if isinstance(mvc, Recording) else mvc,
        "confidence": confidence,
    }
    return finish("trend", run.batch, settings, tables, conclusions + _hum(muscles), run.views)


def _hum(muscles: pd.DataFrame) -> list[str]:
    """Where hum was removed."""
    column = "recording" if muscles["recording"].nunique() > 1 else "channel"
    sentences = []
    for mains, own in muscles.groupby("hum_removed_hz"):
        names = own[column].unique()
        where = ", ".join(names) if len(names) <= _MOST_NAMED else f"{len(names)} {column}s"
        sentences.append(f"Mains hum at {mains:g} Hz was removed from {where}.")
    return sentences
