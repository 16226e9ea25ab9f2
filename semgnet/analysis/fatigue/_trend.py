"""Did each muscle fatigue, and how fast?"""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path

import pandas as pd

from semgnet import wording
from semgnet._common.parallel import Progress, one_blas_thread, worker_count
from semgnet.analysis._result import MAX_PLOTS, Analysis, finish
from semgnet.analysis._windows import Windowing
from semgnet.analysis.fatigue._conditions import Conditions
from semgnet.analysis.fatigue._given_efforts import GivenEfforts, Spans
from semgnet.analysis.fatigue._groups import mean_changes, mean_slopes
from semgnet.analysis.fatigue._run import Choices, TrendRun
from semgnet.analysis.fatigue._scores import Scorer
from semgnet.deploy import Model
from semgnet.errors import InputError, check_choice
from semgnet.features import feature_names
from semgnet.preprocess import EMG_BAND_HZ, FilterSettings
from semgnet.recording import Recording
from semgnet.study import AnyReference, AnySource, as_reference

_SYNONYMS = {"mdf": "mf", "mnf": "mpf", "arv": "mav"}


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
    reference: AnyReference | None = None,
    model: Model | str | Path | None = None,
    predictions: Mapping[str, pd.DataFrame] | None = None,
) -> Analysis:
    """Find each effort, and tell for each muscle: fatigue, possible, none or cannot tell.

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
        by: A study's column, "channel", "effort" or "side", whose values are compared.
        force: The channel that holds force, torque or power.
        mvc: A recording of maximal contractions, to give amplitude in per cent of.
        envelope: Add the table `envelope`: the RMS over 100 ms, every 20 ms.
        confidence: Of the intervals and the reading.
        max_plots: How many muscles get a view for the report.
        workers: Threads; all cores when None.
        reference: A file or Recording of the same muscles when fresh, of 5 s or more, to set them
            against. It replaces a study's column `reference`.
        model: By default a finding rests on the trend and `builtin`'s slowing together. With
            another Model, or its path, the finding is that model's.
        predictions: The tables of that other model's `predict` by recording, if you have them.

    Returns:
        Tables `muscles` and `efforts` (a `finding`, sizes and a sentence for each), `repetitions`,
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
    fresh, threads = None if reference is None else as_reference(reference), worker_count(workers)
    choices = Choices(*measuring, channel, mvc, envelope, max_plots, threads, fresh)
    scorer = Scorer(model, threads, predictions)
    # The matrices are small, so their libraries' threads would only spin.
    with one_blas_thread():
        run = TrendRun(source, choices, scorer)
        conditions = None if by is None else Conditions(by, run.batch.entries, confidence)
        for segment, advance in run.batch.segments(progress):
            run.measure(segment, advance)

    tables = run.tables()
    muscles, found = tables["muscles"], tables["efforts"]
    conclusions = [f"{row.channel}: {row.conclusion}" for row in muscles.itertuples()]
    if not run.batch.is_single:
        conclusions = [wording.count_findings(muscles)]
    if run.batch.is_study:
        tables["groups"] = mean_changes(muscles, confidence)
        tables["summary"] = mean_slopes(tables["slopes"], confidence)
        if conditions is None:
            conclusions += wording.group_sentences(tables["groups"], confidence)
    if conditions:
        tables |= conditions.tables(found)
        lead = conditions.lead(found)
        conclusions[:0] = wording.comparison_sentences(tables["comparison"], lead, confidence)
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
        "measure": conditions and lead,
        "reference": fresh
        and ("recording" if isinstance(fresh.origin, Recording) else fresh.origin),
        "model": {
            "name": scorer.model.info.get("name"),
            "builtin": scorer.model.is_builtin,
            "simulated": bool(scorer.model.info.get("simulated")),
        },
    }
    conclusions += wording.hum_sentences(muscles)
    return finish("trend", run.batch, settings, tables, conclusions, run.views)
