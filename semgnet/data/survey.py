"""Read, check and label every recording of a study before any long work starts."""

import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from semgnet.data.cache import Cache, Entry, hash_files
from semgnet.errors import DataWarning, InputError
from semgnet.io import Study, StudyRow, emg_files, read_emg
from semgnet.labels import LabelSettings, find_onset, label_windows
from semgnet.pipeline import MICROVOLTS, PipelineSettings
from semgnet.preprocess.activity import resolve_span
from semgnet.preprocess.duplicates import find_duplicates, fingerprint
from semgnet.preprocess.quality import check_recording
from semgnet.recording import FloatArray, Recording


@dataclass(frozen=True)
class Trial:
    """A study row as found on disk. Times are seconds from the EMG file's first sample."""

    row: StudyRow
    file_hash: str
    fs: float
    muscles: tuple[str, ...]
    unit: str | None
    span_s: tuple[float, float]
    samples: int
    onset_s: float

    def read(self) -> Recording:
        """The span's samples."""
        recording = read_emg(self.row.emg_path, fs=self.row.fs, channels=self.row.channels)
        return recording.crop(*self.span_s).pick(self.muscles)

    def window_starts(self, pipeline: PipelineSettings) -> FloatArray:
        """`(windows,)` in seconds, rounded so that they print as they were meant."""
        count = pipeline.window.count(self.samples, self.fs)
        steps = np.arange(count, dtype=np.float64)
        return (self.span_s[0] + steps * pipeline.window.step_s).round(6)

    def truth(self, pipeline: PipelineSettings) -> np.ndarray:
        """`(windows,)`, 1 where the window's centre is at or after the onset."""
        centres = self.window_starts(pipeline) + pipeline.window.length_s / 2
        return label_windows(centres, self.onset_s)


@dataclass(frozen=True)
class Survey:
    """A usable study: its trials, the pipeline with its rate settled, and what to warn of."""

    study: Study
    trials: tuple[Trial, ...]
    pipeline: PipelineSettings
    warnings: tuple[str, ...]

    @property
    def people(self) -> list[str]:
        """The subjects, sorted."""
        return sorted({trial.row.subject for trial in self.trials})

    def require_both_classes(self, people: tuple[str, ...], whose: str) -> None:
        """Refuse people whose windows are all of one class."""
        own = [t.truth(self.pipeline) for t in self.trials if t.row.subject in people]
        classes = set(np.concatenate(own))
        if len(classes) < 2:
            raise InputError(
                f"{self.study.folder}: every window of {whose} is "
                f"{'fatigued' if 1 in classes else 'not fatigued'}, and a classifier needs both "
                "classes. Check that the onsets lie within the spans, in seconds from each EMG "
                "file's first sample."
            )


def survey_study(
    study: Study,
    labels: LabelSettings,
    pipeline: PipelineSettings,
    cache: Cache,
    *,
    muscles: tuple[str, ...] | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Survey:
    """Find each row's span and onset. `muscles` is the order that a joint model expects."""
    trials, fingerprints = [], {}
    doubts: list[str] = []
    for number, row in enumerate(study.rows):
        with collect_warnings(doubts):
            onset_s = find_onset(row, labels)
        with _at(row):
            file_hash = hash_files(emg_files(row.emg_path))
            facts = _inspect(row, file_hash, pipeline.filter.notch_hz, cache)
            pipeline.window.require_one(facts["samples"], facts["fs"])
        found = (facts["fs"], tuple(facts["names"]), facts["unit"], tuple(facts["span_s"]))
        trials.append(Trial(row, file_hash, *found, facts["samples"], onset_s))
        fingerprints[number] = facts["fingerprint"]
        doubts += [f"{row.emg}: {message}" for message in facts["warnings"]]
        if progress:
            progress(number + 1, len(study.rows))
    if pipeline.rate_hz is None:
        pipeline = replace(pipeline, rate_hz=Counter(t.fs for t in trials).most_common(1)[0][0])
    for trial in trials:
        with _at(trial.row):
            pipeline.band_at(trial.fs)
    if pipeline.channels == "joint":
        trials = [_in_order(trial, muscles or trials[0].muscles) for trial in trials]
    pairs = [(study.rows[a], study.rows[b]) for a, b in find_duplicates(fingerprints)]
    grave = [_duplicate_warning(*pair) for pair in pairs] + _unit_warnings(trials, pipeline)
    return Survey(study, tuple(trials), pipeline, tuple(grave + doubts))


@contextmanager
def collect_warnings(messages: list[str]) -> Iterator[None]:
    """Add the text of each new DataWarning to `messages` instead of showing it."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", DataWarning)
        yield
    for warning in caught:
        if not issubclass(warning.category, DataWarning):
            warnings.warn(warning.message, stacklevel=1)
        elif str(warning.message) not in messages:
            messages.append(str(warning.message))


def _inspect(row: StudyRow, file_hash: str, notch_hz: float | None, cache: Cache) -> dict[str, Any]:
    def compute() -> Entry:
        messages: list[str] = []
        with collect_warnings(messages):
            whole = read_emg(row.emg_path, fs=row.fs, channels=row.channels)
            span_s = resolve_span(whole, row.start_s, row.end_s)
        span = whole.crop(*span_s)
        findings = check_recording(span, start_s=span_s[0], notch_hz=notch_hz)
        messages += [finding.message for finding in findings]
        facts = {"fs": span.fs, "names": span.names, "unit": span.unit, "span_s": span_s}
        facts |= {"samples": span.data.shape[1], "warnings": messages}
        return Entry({}, facts | {"fingerprint": fingerprint(span)})

    key = (file_hash, row.emg_path.name, row.fs, row.channels, row.start_s, row.end_s, notch_hz)
    return cache.fetch("surveys", key, compute).facts


@contextmanager
def _at(row: StudyRow) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        name = "" if row.emg_path.name in str(error) else f"{row.emg}: "
        raise InputError(f"{row.place}: {name}{error}") from error


def _in_order(trial: Trial, muscles: tuple[str, ...]) -> Trial:
    if not set(muscles) <= set(trial.muscles):
        raise InputError(
            f"{trial.row.place}: {trial.row.emg} has the muscles {', '.join(trial.muscles)}, but "
            f"data.channels=joint needs {', '.join(muscles)} in every recording. Pick the same "
            "ones in the channels column, or use data.channels=separate."
        )
    return replace(trial, muscles=muscles)


def _duplicate_warning(first: StudyRow, second: StudyRow) -> str:
    if first.subject == second.subject:
        return f"{first.emg} and {second.emg} hold the same signal, which then counts twice."
    return (
        f"{first.emg} ({first.subject}) and {second.emg} ({second.subject}) hold the same signal "
        "under different subjects. That leaks across splits and inflates the scores: remove one."
    )


def _unit_warnings(trials: list[Trial], pipeline: PipelineSettings) -> list[str]:
    unknown = [trial.row.emg for trial in trials if trial.unit not in MICROVOLTS]
    if pipeline.maps.baseline_s is not None or not unknown:
        return []
    return [
        f"Without a baseline, amplitudes are absolute, but {len(unknown)} recordings (first "
        f"{unknown[0]}) state no voltage unit. Make sure that all share one scale."
    ]
