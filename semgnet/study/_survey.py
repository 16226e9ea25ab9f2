"""The settings that turn a study into labelled maps, and its check before any long work."""

import shutil
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from statistics import mode
from typing import Any, Self

import numpy as np
from filelock import FileLock

from semgnet._common.cache import Cache, Cached, code_version, digest, hash_files
from semgnet._common.output import quoted
from semgnet._common.parallel import Progress, tracked
from semgnet._common.registry import import_plugins
from semgnet._common.settings import build_settings, nest_options
from semgnet._common.units import microvolts
from semgnet.datasets import PublicSet, public_set
from semgnet.errors import InputError, check_choice, collect_warnings
from semgnet.features import DenoiseSettings, FeatureSettings, MapSettings
from semgnet.io import Study, StudyRow, emg_files
from semgnet.labels import LabelSettings, label_windows, near_onset, trace_onset
from semgnet.pipeline import PipelineSettings
from semgnet.preprocess import FilterSettings, WindowSettings
from semgnet.preprocess.quality import Finding
from semgnet.recording import FloatArray, Recording
from semgnet.simulate import write_cohort, write_efforts
from semgnet.study._joining import places_of
from semgnet.study._label_checks import Activity, check_label, stray_onset_columns
from semgnet.study._sources import Duplicate, Entry, Span, duplicates, located, study_entries


@dataclass(frozen=True)
class DataSettings:
    """The studies at `path`, the public set `name`, or else a simulated cohort of `people`."""

    path: str | tuple[str, ...] | None = None
    channels: str = "separate"
    rate_hz: float | None = None
    people: int = 8
    stage_s: float = 25.0
    seed: int = 0
    kind: str = "cycling"
    name: str | None = None

    def __post_init__(self) -> None:
        check_choice("data.kind", self.kind, ("cycling", "varied", "efforts"))
        if self.name and self.path is not None:
            raise InputError(
                f"Both data={self.name} and a study's folder are given. Leave one out or, to use "
                f"both, list them as studies: FOLDER {self.name}"
            )

    @property
    def places(self) -> list[str | Path | PublicSet] | None:
        """What `read_studies` takes; None for the simulated cohort."""
        if self.name:
            return [public_set(self.name)]
        return None if self.path is None else places_of(self.path)


@dataclass(frozen=True)
class StudyConfig:
    """`conf/` explains the keys."""

    data: DataSettings
    filter: FilterSettings
    window: WindowSettings
    denoise: DenoiseSettings
    features: FeatureSettings
    maps: MapSettings
    labels: LabelSettings
    workers: int | None
    cache: str | None
    plugins: tuple[str, ...]

    def __post_init__(self) -> None:
        if self.workers is not None and self.workers < 1:
            raise InputError(f"workers is {self.workers}; give at least 1, or null.")

    @classmethod
    def read(cls, values: Mapping[str, Any]) -> Self:
        """Import the plugins of a resolved config, then check its every key and value."""
        plugins = values.get("plugins")
        import_plugins(map(str, plugins) if isinstance(plugins, list) else ())
        return build_settings(cls, nest_options(values))

    @property
    def pipeline(self) -> PipelineSettings:
        """The settings between a recording and the model."""
        stages = (self.filter, self.window, self.denoise, self.features, self.maps)
        return PipelineSettings(*stages, self.data.rate_hz, self.data.channels)


@dataclass(frozen=True)
class Trial:
    """A study row as found on disk, with its onset in seconds from the file's first sample."""

    row: StudyRow
    entry: Entry
    file_hash: str
    span: Span
    onset_s: float
    margin_s: float

    @property
    def signal_key(self) -> Any:
        """Equal for two trials with the same samples."""
        return self.file_hash, self.span.fs, self.span.muscles, self.span.span_s

    @property
    def key(self) -> Any:
        """Equal for two trials with the same samples, person and labels."""
        return self.signal_key, self.row.subject, self.onset_s, self.margin_s

    def read(self) -> Recording:
        """The span's samples."""
        return self.span.cut(self.entry.read())

    def window_starts(self, window: WindowSettings) -> FloatArray:
        """`(windows,)` in seconds, rounded so that they print as they were meant."""
        steps = np.arange(window.count(self.span.samples, self.span.fs), dtype=np.float64)
        return (self.span.span_s[0] + steps * window.step_s).round(6)

    def truth(self, window: WindowSettings) -> np.ndarray:
        """`(windows,)`, 1 where the window's centre is at or after the onset."""
        return label_windows(self.window_starts(window) + window.length_s / 2, self.onset_s)

    def clear_of_onset(self, window: WindowSettings) -> np.ndarray:
        """`(windows,)`, True where the label is certain enough to train on."""
        return ~near_onset(
            self.window_starts(window) + window.length_s / 2, self.onset_s, self.margin_s
        )


@dataclass(frozen=True)
class Survey:
    """A usable study: its trials, the pipeline with its rate settled, and what to warn of."""

    study: Study
    trials: tuple[Trial, ...]
    pipeline: PipelineSettings
    duplicates: tuple[Duplicate, ...]
    warnings: tuple[str, ...]

    @property
    def people(self) -> list[str]:
        """The subjects, sorted."""
        return sorted({trial.row.subject for trial in self.trials})

    def require_both_classes(self, people: tuple[str, ...], whose: str) -> None:
        """Refuse people whose windows are all of one class."""
        own = [t.truth(self.pipeline.window) for t in self.trials if t.row.subject in people]
        classes = set(np.concatenate(own))
        if len(classes) < 2:
            raise InputError(
                f"{self.study.folder}: every window of {whose} is "
                f"{'fatigued' if 1 in classes else 'not fatigued'}, and a classifier needs both "
                "classes. Check that the onsets lie within the spans, in seconds from each EMG "
                f"file's first sample: `semgnet inspect {quoted(self.study.folder)}` shows each."
            )


def survey_study(
    study: Study,
    labels: LabelSettings,
    pipeline: PipelineSettings,
    cache: Cache,
    *,
    muscles: tuple[str, ...] | None = None,
    progress: Progress | None = None,
) -> Survey:
    """Find each row's span and onset. `muscles` is the order that a joint model expects."""
    trials = []
    cautions: list[str] = []
    of_labels = [caution.message for caution in stray_onset_columns(study.rows)]
    for row, entry in tracked(list(zip(study.rows, study_entries(study), strict=True)), progress):
        with collect_warnings(cautions):
            try:
                onset = trace_onset(row, labels)
            except InputError as error:
                strays = [caution.message for caution in stray_onset_columns([row])]
                raise InputError("\n".join([str(error), *strays])) from error
        with located(entry):
            file_hash = hash_files(emg_files(row.emg_path))
            span, activity, messages = _check(entry, file_hash, pipeline.filter.notch_hz, cache)
            pipeline.window.require_one(span.samples, span.fs)
        trials.append(Trial(row, entry, file_hash, span, onset.time_s, onset.margin_s(labels)))
        found = check_label(row, onset, labels, span.span_s, activity, pipeline.window)
        of_labels += [caution.message for caution in found]
        messages += [finding.message for finding in span.findings]
        cautions += [f"{row.emg}: {message}" for message in messages]
    if pipeline.rate_hz is None and not pipeline.takes_any_rate:
        pipeline = replace(pipeline, rate_hz=mode(trial.span.fs for trial in trials))
    for trial in trials:
        with located(trial.entry):
            pipeline.band_at(trial.span.fs)
    if pipeline.channels == "joint":
        trials = [_in_order(trial, muscles or trials[0].span.muscles) for trial in trials]
    copies = duplicates({trial.row: trial.span for trial in trials})
    if labels.margin_s == "auto" and not any(trial.margin_s for trial in trials):
        of_labels.append(
            "labels.margin_s=auto follows the interval of a ventilatory threshold, and no onset "
            "here has one, so no window is left out. Give the margin in seconds."
        )
    messages = [*map(str, copies), *of_labels, *_unit_warnings(trials, pipeline), *cautions]
    return Survey(study, tuple(trials), pipeline, tuple(copies), tuple(messages))


def _check(
    entry: Entry, file_hash: str, notch_hz: float | None, cache: Cache
) -> tuple[Span, Activity, list[str]]:
    """`entry.check`, the activity and the warnings on the way, through the cache."""

    def compute() -> Cached:
        messages: list[str] = []
        with collect_warnings(messages):
            whole = entry.read()
            span = entry.check(whole, notch_hz=notch_hz)
        return Cached({}, (asdict(span), asdict(Activity.of(whole)), messages))

    key = (file_hash, asdict(entry.source) | {"origin": Path(entry.name).name}, notch_hz)
    own, activity, messages = cache.fetch("surveys", key, compute).facts
    own["findings"] = (Finding(**finding) for finding in own["findings"])
    own |= {name: tuple(own[name]) for name in ("muscles", "span_s", "findings")}
    return Span(**own), Activity(**activity), messages


def _in_order(trial: Trial, muscles: tuple[str, ...]) -> Trial:
    if not set(muscles) <= set(trial.span.muscles):
        raise InputError(
            f"{trial.row.place}: {trial.row.emg} has the muscles {', '.join(trial.span.muscles)}, "
            f"but data.channels=joint needs {', '.join(muscles)} in every recording. Pick the "
            "same ones in the channels column, or use data.channels=separate."
        )
    return replace(trial, span=replace(trial.span, muscles=muscles))


def _unit_warnings(trials: list[Trial], pipeline: PipelineSettings) -> list[str]:
    unknown = [trial.row.emg for trial in trials if not microvolts(trial.span.unit)]
    if pipeline.maps.baseline_s is not None or not unknown:
        return []
    return [
        f"Without a baseline, amplitudes are absolute, but {len(unknown)} recordings (first "
        f"{unknown[0]}) state no voltage unit. Make sure that all share one scale."
    ]


def simulated_study(
    cache: Cache, *, people: int, stage_s: float, seed: int, kind: str = "cycling"
) -> Path:
    """The simulated cohort's folder in the cache, written anew if it is missing or damaged."""
    folder = cache.folder / "simulated" / digest(kind, people, stage_s, seed, code_version())
    checksum = folder.with_suffix(".sha256")
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(folder.with_suffix(".lock")):
            if not checksum.exists() or checksum.read_bytes() != _content(folder):
                shutil.rmtree(folder, ignore_errors=True)
                if kind == "efforts":
                    write_efforts(folder, people=people, seed=seed)
                else:
                    write_cohort(
                        folder, people=people, seed=seed, stage_s=stage_s, varied=kind == "varied"
                    )
                checksum.write_bytes(_content(folder))
            folder.touch()
    except OSError as error:
        raise InputError(
            f"The simulated cohort cannot be written to {folder.parent} ({error.strerror}). "
            "Choose another folder with cache=DIR or SEMGNET_CACHE."
        ) from error
    return folder


def _content(folder: Path) -> bytes:
    return hash_files(sorted(path for path in folder.rglob("*") if path.is_file())).encode()
