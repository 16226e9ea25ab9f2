"""A trained model, from a folder or an ONNX file, applied to whole recordings."""

import os
import warnings
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from semgnet._common.parallel import Progress
from semgnet.deploy._manifest import (
    BUILTIN_FOLDER,
    MANIFEST_FILE,
    Manifest,
    damaged,
    is_builtin,
    refusing,
)
from semgnet.deploy._scoring import ScoredWindow, WindowScorer
from semgnet.errors import DataWarning, InputError
from semgnet.features._catalogue import FREQUENCY_FEATURES
from semgnet.features._compression import COMPRESSION
from semgnet.io import read_emg
from semgnet.pipeline import (
    PipelineSettings,
    Scorer,
    try_options,
    window_quality,
    with_opening_rest,
)
from semgnet.preprocess._windows import Quality
from semgnet.preprocess.activity import resolve_span
from semgnet.preprocess.quality import check_recording
from semgnet.recording import FloatArray, Recording

Time = float | Literal["auto"] | None
_WINDOWS_AT_ONCE = 64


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

        Returns:
            A row per window: `start_s` and `end_s` on the recording's clock, `probability`,
            `label` and `quality`, then `probability_NAME` (unless the model stacks the muscles)
            and `quality_NAME` for each muscle. A model with the feature `compression` adds
            `compression_percent`, and the same for each muscle: how far the spectrum has slowed.
        """
        place = "" if isinstance(recording, Recording) else f"{recording}: "
        whole = _as_recording(recording, fs, channels, ignore_time)
        try:
            start, end = resolve_span(whole, start_s, end_s)
            span = whole.crop(start, end)
            self.settings.window.require_one(span.data.shape[1], span.fs)
            scorer = self._scorer(span.fs, span.names, span.unit)
            faults = self._faults(span.pick(scorer.names), start)
        except InputError as error:
            raise InputError(f"{place}{error}") from None
        windows: list[ScoredWindow] = []
        samples = span.data.shape[1]
        block = round(_WINDOWS_AT_ONCE * self.settings.window.step_s * span.fs)
        for first in range(0, samples, block):
            windows += scorer.push(span.data[:, first : first + block])
            if progress:
                progress(min(first + block, samples), samples)
        if all(window.quality == "no_signal" for window in windows):
            raise InputError(
                f"{place}No window holds a signal: every channel is flat or missing. "
                "Check the channels and the span with `semgnet inspect`."
            )
        for doubt in faults + _new_baselines(windows, start):
            warnings.warn(f"{place}{doubt}", DataWarning, stacklevel=2)
        table = pd.DataFrame([_row(window, start) for window in windows])
        return table.assign(**self._quality_in_hindsight(windows))

    def _quality_in_hindsight(self, windows: list[ScoredWindow]) -> dict[str, list[str]]:
        """The quality columns with the rest before an effort marked, which a stream cannot know."""
        states = [list(window.muscles.values()) for window in windows]
        quality = with_opening_rest(
            np.array([[Quality[s.quality.upper()] for s in row] for row in states], dtype=np.int8),
            np.array([[s.rms for s in row] for row in states]),
            np.array([[s.new_baseline for s in row] for row in states]),
            self.settings.maps,
        )
        own = zip(windows[0].muscles, quality.T, strict=True)
        columns = {f"quality_{name}": window_quality(codes[:, None]) for name, codes in own}
        return columns | {"quality": window_quality(quality)}

    def _scorer(self, fs: float, names: Sequence[str], unit: str | None) -> WindowScorer:
        return WindowScorer(self._manifest, self.probabilities, fs, names, unit)

    def _faults(self, span: Recording, start_s: float) -> list[str]:
        findings = check_recording(span, start_s=start_s, notch_hz=self.settings.filter.notch_hz)
        spectral = set(self.settings.features.names) & {*FREQUENCY_FEATURES, COMPRESSION, "bse"}
        for finding in findings:
            if finding.kind == "envelope" and spectral:
                raise InputError(f"This model reads the spectrum of raw EMG, but {finding.message}")
        return [finding.message for finding in findings]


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
    path = BUILTIN_FOLDER / "model.onnx" if is_builtin(path) else Path(path).expanduser()
    if path.name == MANIFEST_FILE or path.suffix == ".safetensors":
        path = path.parent
    network: Scorer
    if os.path.isdir(path):  # noqa: PTH112  (Path.is_dir raises on a name that is too long)
        require_training_stack(path)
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
    from semgnet.deploy._folder import parts_of, write_folder

    write_folder(Path(folder).expanduser(), *parts_of(model))


def require_training_stack(folder: Path) -> None:
    """Explain, on an install made for prediction only, why a model folder cannot be read."""
    if not all(find_spec(package) for package in ("torch", "sklearn", "safetensors")):
        raise InputError(
            f"{folder}: a model folder needs torch, which this install leaves out. Run `semgnet "
            "export` where the model was trained, and use the .onnx file here."
        )


def _as_recording(
    source: Recording | str | Path,
    fs: float | None,
    channels: Sequence[str] | None,
    ignore_time: bool,
) -> Recording:
    if isinstance(source, str | os.PathLike):
        return read_emg(source, fs=fs, channels=channels, ignore_time=ignore_time)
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


def _row(window: ScoredWindow, offset_s: float) -> dict[str, Any]:
    muscles = window.muscles.items()
    return {
        "start_s": round(offset_s + window.start_s, 9),
        "end_s": round(offset_s + window.end_s, 9),
        "probability": window.probability,
        "label": window.label,
        "quality": window.quality,
        **{f"probability_{n}": m.probability for n, m in muscles if m.probability is not None},
        **{f"quality_{name}": muscle.quality for name, muscle in muscles},
        **{
            f"compression_percent{suffix}": own.compression_percent
            for suffix, own in [("", window), *((f"_{name}", muscle) for name, muscle in muscles)]
            if own.compression_percent is not None
        },
    }


def _new_baselines(windows: list[ScoredWindow], start_s: float) -> list[str]:
    began = {
        name: w.start_s for w in windows for name, own in w.muscles.items() if own.new_baseline
    }
    return [
        f"channel {name!r} takes a new baseline at {start_s + time_s:g} s, where its effort "
        "begins; to leave out the rest before it, start there or at 'auto'."
        for name, time_s in began.items()
    ]
