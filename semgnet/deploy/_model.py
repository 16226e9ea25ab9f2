"""A trained model, from a folder or an ONNX file, applied to whole recordings."""

import os
import warnings
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from semgnet._common.parallel import Progress, one_blas_thread, worker_count
from semgnet._common.series import chunks, length_of
from semgnet.deploy._manifest import (
    BUILTIN,
    BUILTIN_EXPORT,
    MANIFEST_FILE,
    Manifest,
    damaged,
    is_builtin,
    refusing,
)
from semgnet.deploy._scoring import Scores, WindowScorer, compression_columns
from semgnet.errors import DataWarning, InputError, SignalWarning, require_training_stack
from semgnet.features import FREQUENCY_FEATURES
from semgnet.io.emg import open_emg
from semgnet.labels import FATIGUED_FROM
from semgnet.pipeline import (
    PipelineSettings,
    Scorer,
    try_options,
    window_quality,
    with_opening_rest,
)
from semgnet.preprocess import Quality
from semgnet.preprocess.activity import resolve_span
from semgnet.preprocess.quality import check_recording
from semgnet.recording import FloatArray, Recording
from semgnet.study import AnyReference, Reference

Time = float | Literal["auto"] | None
# Enough to keep the threads busy, and few enough for a progress bar.
_BATCHES_AT_ONCE = 12
# The slowing network is quicker on many windows at once, and alone it needs no progress bar.
_MORE_FOR_SLOWING = 6


class Model:
    """A trained classifier with the pipeline that feeds it. Get one from `load_model`."""

    def __init__(self, manifest: Manifest, network: Scorer, path: Path) -> None:
        self._manifest, self._network, self._path = manifest, network, path
        # The torch module, where the network is one's method and no ONNX graph.
        self._classifier = getattr(network, "__self__", None)

    def __repr__(self) -> str:
        return f"<Model {self.info.get('name')!r} from {self._path}>"

    @property
    def settings(self) -> PipelineSettings:
        """Everything between a recording and the classifier, as it was in training."""
        return self._manifest.pipeline

    @property
    def info(self) -> dict[str, Any]:
        """`name`, `simulated`, `muscles`, `unit`, the `training` summary and the `scores`."""
        return self._manifest.info

    @property
    def is_builtin(self) -> bool:
        """Whether this is the model that comes with semgnet, or an export of it."""
        return self.info.get("name") == BUILTIN and self.settings.takes_any_rate

    def probabilities(self, examples: ArrayLike) -> FloatArray:
        """Fatigue probabilities `(examples,)` for maps `(examples, planes, history, columns)`."""
        maps, shape = np.asarray(examples, dtype=np.float32), self._manifest.shape
        if maps.shape[1:] != shape or not np.isfinite(maps).all():
            raise InputError(
                f"The examples have shape {maps.shape}; give finite values of shape "
                f"(examples, {', '.join(map(str, shape))})."
            )
        with refusing(self._path, "its network cannot be run"):
            found = self._network(maps)
            if found.shape != (len(maps),) or not ((found >= 0) & (found <= 1)).all():
                raise damaged("its network gives no probabilities")
        return found

    def predict(
        self,
        recording: Recording | str | Path,
        *,
        start_s: Time = None,
        end_s: Time = None,
        fs: float | None = None,
        channels: Sequence[str] | None = None,
        progress: Progress | None = None,
        ignore_time: bool = False,
        workers: int | None = None,
        reference: AnyReference | None = None,
    ) -> pd.DataFrame:
        """Score every whole window of a span. Faults in the signal are DataWarnings.

        Args:
            recording: A Recording, or an EMG file to read.
            start_s: Seconds from the first sample, or "auto" for where the activity begins. The
                baseline is taken from here. Likewise `end_s`.
            fs: Sampling rate in Hz, for a file that states none.
            channels: The muscles to use; by default all EMG channels.
            progress: Called with the samples done and their total.
            ignore_time: With `fs`, disregard the file's time column.
            workers: Threads that measure the windows; by default one for each core.
            reference: A file or Recording of the same muscles when fresh, of 5 s or more. It is
                the baseline, in place of the span's own first seconds.

        Returns:
            A row per window: `start_s` and `end_s` on the recording's clock, `probability`,
            `label` and `quality`, then `probability_NAME` (unless the model stacks the muscles)
            and `quality_NAME` for each muscle. A model with the feature `slowing` adds
            `compression_percent`, how far the spectrum has slowed, and its 90 % interval from
            `compression_low_percent` to `compression_high_percent`; each for every muscle too.
        """
        place = "" if isinstance(recording, Recording) else f"{recording}: "
        threads = worker_count(workers)
        whole = _as_recording(recording, fs, channels, ignore_time)
        try:
            start, end = resolve_span(whole, start_s, end_s)
            span = whole.crop(start, end)
            self.settings.window.require_one(length_of(span), span.fs)
            scorer = self._scorer(span.fs, span.names, span.unit, workers=threads, with_mf=False)
            span = span if span.names == scorer.names else span.pick(scorer.names)
            with one_blas_thread():
                faults, unreadable = self._faults(span, start)
                if reference is not None:
                    fresh = Reference.read(reference, span.names, span.fs, span.unit)
                    scorer.take_reference(fresh)
                    faults += fresh.cautions
        except InputError as error:
            raise InputError(f"{place}{str(error).removeprefix(place)}") from None
        # The network and the matrices are small, so their libraries' threads would only spin.
        with one_blas_thread():
            parts = list(self._score(span, unreadable, scorer, progress))
        scores = Scores(*map(np.concatenate, zip(*parts, strict=True)))
        if (scores.quality == Quality.NO_SIGNAL).all():
            raise InputError(
                f"{place}No window holds a signal: every channel is flat or missing. "
                "Check the channels and the span with `semgnet inspect`."
            )
        for fault in faults:
            warnings.warn(f"{place}{fault}", SignalWarning, stacklevel=2)
        for caution in _new_baselines(scores, span.names, start):
            warnings.warn(f"{place}{caution}", DataWarning, stacklevel=2)
        return _table(scores, span.names, start, self.settings)

    def _predict_efforts(
        self,
        span: Recording,
        start_s: float,
        efforts: Iterable[tuple[int, int, list[int]]],
        reference: Reference | None,
        workers: int,
    ) -> pd.DataFrame | None:
        """`predict` for each effort in turn: its first and last sample, and rows to leave out."""
        scorer = self._scorer(span.fs, span.names, span.unit, workers=workers, with_mf=False)
        span, tables = span if span.names == scorer.names else span.pick(scorer.names), []
        with one_blas_thread():
            if reference:
                scorer.take_reference(reference)
            for first, last, unread in efforts:
                part = span.crop(first / span.fs, last / span.fs)
                if parts := list(self._score(part, unread, scorer, None)):
                    scores = Scores(*map(np.concatenate, zip(*parts, strict=True)))
                    at_s = start_s + first / span.fs
                    tables.append(_table(scores, span.names, at_s, self.settings))
                scorer.skip()
        return pd.concat(tables, ignore_index=True) if tables else None

    def _score(
        self,
        span: Recording,
        unreadable: list[int],
        scorer: WindowScorer,
        progress: Progress | None,
    ) -> Iterator[Scores]:
        window, samples, done = self.settings.window, length_of(span), 0
        count, at_once = window.count(samples, span.fs), _BATCHES_AT_ONCE * scorer.batch_windows
        if self.settings.reads_slowing_alone:
            at_once *= _MORE_FOR_SLOWING
        blanks = np.zeros((len(span.names), 1))
        blanks[unreadable] = np.nan
        for first in range(0, count, at_once):
            last = min(first + at_once, count)
            stop = window.bounds(last - 1, span.fs)[1]
            # Chunks that end with a window spare the stream a copy.
            parts = chunks(span, done, stop, round(window.step_s * span.fs))
            yield scorer.score((part + blanks for part in parts) if unreadable else parts)
            done = stop
            if progress:
                progress(done if last < count else samples, samples)

    def _scorer(
        self, fs: float, names: Sequence[str], unit: str | None, **options: Any
    ) -> WindowScorer:
        return WindowScorer(self._manifest, self.probabilities, fs, names, unit, **options)

    def _faults(self, span: Recording, start_s: float) -> tuple[list[str], list[int]]:
        """What to warn of, and the rows of the channels that the model cannot read."""
        settings, features = self.settings, self.settings.features
        findings = check_recording(span, start_s=start_s, notch_hz=settings.filter.notch_hz)
        findings = [f for f in findings if f.kind != "low_rate" or not settings.takes_any_rate]
        spectral = features.tracks_compression or {*features.names} & {*FREQUENCY_FEATURES, "bse"}
        envelopes = [f for f in findings if f.kind == "envelope" and spectral]
        dead = [finding for finding in findings if finding.kind == "dead"]
        if envelopes and len(envelopes + dead) == len(span.names):
            raise InputError(
                f"This model reads the spectrum of raw EMG, but {envelopes[0].message}"
            )
        messages = [
            f"{f.message} It is left out." if f in envelopes else f.message for f in findings
        ]
        # Older models score an input whose last bit alone moves, and must go on doing so.
        unreadable = envelopes + dead if settings.reads_slowing else envelopes
        return messages, [span.names.index(str(finding.channel)) for finding in unreadable]


def load_model(path: str | Path) -> Model:
    """Load "builtin", a model folder, a run's folder, or an exported `.onnx` file.

    Nothing in the files is run or imported. So import your plugins first, if the model uses a
    feature, backbone or head that they register. "builtin" and ONNX files need no torch.

    Raises:
        InputError: The model is missing, damaged, or of a newer format.

    Example:
        >>> table = semgnet.load_model("builtin").predict("study/emg/sim01.edf", end_s=30)
        >>> len(table)
        20
    """
    path = BUILTIN_EXPORT if is_builtin(path) else Path(path).expanduser()
    if path.name == MANIFEST_FILE or path.suffix == ".safetensors":
        path = path.parent
    network: Scorer
    if os.path.isdir(path):  # noqa: PTH112  (Path.is_dir raises on a name that is too long)
        require_training_stack(
            f"{path}: a model folder",
            "Or run `semgnet export` where the model was trained, and use the .onnx file here.",
        )
        from semgnet.deploy._folder import read_folder

        manifest, classifier = read_folder(path)
        network = classifier.probabilities
    else:
        from semgnet.deploy._onnx import read_onnx

        manifest, network = read_onnx(path)
    model = Model(manifest, network, path)
    model.probabilities(np.zeros((1, *manifest.shape)))
    if model.settings.denoise.options or model.settings.features.options:
        with refusing(path, "its pipeline cannot be run"):
            try_options(model.settings)
    return model


def save_model(model: Any, folder: str | Path) -> None:
    """Write a model folder, which `load_model` and every command read. Nothing is pickled.

    Args:
        model: A Model, such as `Run.model`; or a FatigueClassifier that was fitted on a
            FeatureExtractor's maps, alone or as the last step of a Pipeline.
        folder: A new folder, or an earlier model's.
    """
    require_training_stack("Saving a model")
    from semgnet.deploy._folder import parts_of, write_folder

    write_folder(Path(folder).expanduser(), *parts_of(model))


def _as_recording(
    source: Recording | str | Path,
    fs: float | None,
    channels: Sequence[str] | None,
    ignore_time: bool,
) -> Recording:
    if isinstance(source, str | os.PathLike):
        return open_emg(source, fs=fs, channels=channels, ignore_time=ignore_time)
    if not isinstance(source, Recording):
        raise InputError(
            f"predict got a {type(source).__name__}; give a file's path, or "
            "Recording(data, fs) with data of shape (channels, samples)."
        )
    if fs is not None and fs != source.fs:
        raise InputError(f"fs is {fs:g} Hz, but the Recording has {source.fs:g} Hz; leave fs out.")
    if not channels:
        return source
    return source.pick([channels] if isinstance(channels, str) else channels)


def _table(
    scores: Scores, names: Sequence[str], offset_s: float, settings: PipelineSettings
) -> pd.DataFrame:
    # The rest before an effort is marked in hindsight, which a stream cannot do.
    quality = with_opening_rest(scores.quality, scores.level, scores.began, settings)

    def on_clock(times_s: FloatArray) -> list[float]:
        return [round(offset_s + round(time_s, 9), 9) for time_s in times_s.tolist()]

    def by_muscle(title: str, columns: Iterable[Any]) -> dict[str, Any]:
        return {f"{title}_{name}": own for name, own in zip(names, columns, strict=True)}

    table = {
        "start_s": on_clock(scores.start_s),
        "end_s": on_clock(scores.end_s),
        "probability": scores.probability,
        "label": (scores.probability >= FATIGUED_FROM).astype(int),
        "quality": window_quality(quality),
    }
    if settings.channels == "separate":
        table |= by_muscle("probability", scores.own_probability.T)
    table |= by_muscle("quality", (window_quality(codes[:, None]) for codes in quality.T))
    for at, column in enumerate(compression_columns(settings)):
        table[column] = scores.compression[:, at]
        table |= by_muscle(column, scores.own_compression[..., at].T)
    return pd.DataFrame(table)


def _new_baselines(scores: Scores, names: Sequence[str], start_s: float) -> list[str]:
    began = {names[row]: scores.start_s[window] for window, row in np.argwhere(scores.began)}
    return [
        f"channel {name!r} takes a new baseline at {start_s + time_s:g} s, where its effort "
        "begins; to leave out the rest before it, start there or at 'auto'."
        for name, time_s in began.items()
    ]
