"""Measure a study's windows on all cores, through the cache."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict
from typing import Any

from semgnet.data.cache import Cache, Entry, source_version
from semgnet.data.survey import Survey, Trial
from semgnet.features.catalogue import FEATURES
from semgnet.pipeline import Measurements, PipelineSettings, measure_recording
from semgnet.recording import Recording

# The opening that a steady twin copies. It is fixed, so that runs can be compared on one control.
TWIN_OPENING_S = 6.0
MakeTwin = Callable[[Recording, float, int], Recording]


def measurement_key(trial: Trial, pipeline: PipelineSettings) -> Any:
    """All that a trial's Measurements depend on. Maps come later, so sweeps over them share it."""
    settings = {k: v for k, v in asdict(pipeline).items() if k not in ("maps", "channels")}
    own = (FEATURES[name].user_function for name in pipeline.features.plain_names)
    sources = [source_version(function) for function in own if function]
    return (trial.file_hash, trial.fs, trial.muscles, trial.span_s, settings, sources)


def measure_study(
    survey: Survey,
    make_twin: MakeTwin,
    cache: Cache,
    *,
    workers: int = 1,
    progress: Callable[[int, int], None] | None = None,
) -> list[tuple[Measurements, Measurements]]:
    """For each trial, the Measurements of the recording and those of its steady twin."""

    def measure(trial: Trial, steady: bool) -> Measurements:
        def compute() -> Entry:
            recording = trial.read()
            if steady:
                recording = make_twin(recording, TWIN_OPENING_S, trial.samples)
            arrays = vars(measure_recording(recording, survey.pipeline)).copy()
            del arrays["first"]
            return Entry(arrays)

        key = (measurement_key(trial, survey.pipeline), steady)
        return Measurements(0, **cache.fetch("features", key, compute).arrays)

    jobs = [(trial, steady) for trial in survey.trials for steady in (False, True)]
    results = []
    pool = ThreadPoolExecutor(workers)
    try:
        for result in pool.map(lambda job: measure(*job), jobs):
            results.append(result)
            if progress:
                progress(len(results) // 2, len(survey.trials))
    finally:
        pool.shutdown(cancel_futures=True)
    return list(zip(results[::2], results[1::2], strict=True))
