"""Samples in, scored windows out. Files and live streams both go through here, so they agree."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from semgnet._common.units import microvolts
from semgnet.deploy._manifest import Manifest
from semgnet.errors import DataWarning, InputError, SignalWarning
from semgnet.labels import FATIGUED_FROM
from semgnet.pipeline import (
    FeatureStream,
    MapStream,
    PipelineSettings,
    Scorer,
    pool_muscles,
    score_maps,
    window_quality,
)
from semgnet.preprocess import Quality
from semgnet.recording import FloatArray
from semgnet.study import Reference, amplitude_caution

_FRESH_S = 10.5  # of a reference's work; later, it may be tiring itself
_COMPARED_WINDOWS, _RESTING_WINDOWS = 3, 5


@dataclass(frozen=True)
class MuscleState:
    """One muscle in one window.

    Attributes:
        probability: Its own probability of fatigue; None when the model stacks the muscles.
        quality: "ok", "bridged", "clipped", "rest" or "no_signal".
        rms: Of the filtered signal, in uV when the unit is a known voltage, else as given.
        mf_hz: Median frequency; None without a signal.
        new_baseline: Whether effort began here after rest, so that the baseline started anew.
        compression_percent: How far its spectrum has slowed, if the model tracks that.
        compression_low_percent: With `compression_high_percent`, a 90 % interval for that, if
            the model has the feature `slowing`.
        alarm: Whether its own alarm is on. All muscles share that of a model that stacks them.
    """

    probability: float | None
    quality: str
    rms: float
    mf_hz: float | None
    new_baseline: bool
    compression_percent: float | None = None
    compression_low_percent: float | None = None
    compression_high_percent: float | None = None
    alarm: bool = False


@dataclass(frozen=True)
class ScoredWindow:
    """One window's result. Times are seconds from the first sample, and `label` is 0 or 1."""

    start_s: float
    end_s: float
    probability: float
    label: int
    quality: str
    muscles: dict[str, MuscleState]
    compression_percent: float | None = field(default=None, kw_only=True)
    compression_low_percent: float | None = field(default=None, kw_only=True)
    compression_high_percent: float | None = field(default=None, kw_only=True)


def compression_columns(settings: PipelineSettings) -> tuple[str, ...]:
    """What a model says of the spectrum's compression: the estimate, then its interval."""
    names = ("compression_percent", "compression_low_percent", "compression_high_percent")
    if settings.reads_slowing:
        return names
    return names[:1] if settings.features.tracks_compression else ()


class Scores(NamedTuple):
    """Consecutive windows as arrays: `(windows,)` up to `compression`, then `(windows, muscles)`.

    The meanings are those of ScoredWindow and MuscleState; `quality` holds Quality codes. Both
    compressions have a last axis of three, for the estimate and the ends of its interval.
    """

    start_s: FloatArray
    end_s: FloatArray
    probability: FloatArray
    compression: FloatArray
    own_probability: FloatArray
    own_compression: FloatArray
    quality: NDArray[np.int8]
    level: FloatArray
    mf: FloatArray
    began: NDArray[np.bool_]


class WindowScorer:
    """Runs one model over one stream of the channels `names`, sampled at `fs` Hz in `unit`.

    Use either `push` or `score`. `workers` and `with_mf` are those of FeatureStream.
    """

    def __init__(
        self,
        manifest: Manifest,
        network: Scorer,
        fs: float,
        names: Sequence[str],
        unit: str | None,
        *,
        workers: int = 1,
        with_mf: bool = True,
    ) -> None:
        if len(set(names)) < len(names):
            raise InputError(f"The channels are {', '.join(names)}; give each its own name.")
        self._settings, self._network = manifest.pipeline, network
        self._rows = _choose_rows(manifest, names)
        self.names = tuple(names[row] for row in self._rows)
        self._new_features = partial(
            FeatureStream, channels=len(self._rows), unit=unit, workers=workers, with_mf=with_mf
        )
        self._features = self._new_features(self._settings, fs)
        self.batch_windows = self._features.batch_windows
        self._maps = MapStream(self._settings, len(self._rows))
        self._fs, self._samples, self._finished = fs, 0, 0
        self._waiting: list[FloatArray] = []
        self._next_end = self._settings.window.bounds(0, fs)[1]
        self._levels: dict[int, list[float]] = {}
        self._scored = 0
        _check_unit(manifest, unit)

    def take_reference(self, reference: Reference) -> None:
        """Make the opening of the fresh muscles' work their baseline, until `reset`."""
        settings, fs = self._settings, reference.work.fs
        seconds = max(_FRESH_S, settings.maps.baseline_s or 0, settings.window.length_s)
        samples = reference.opening(self.names, seconds)
        try:
            settings.window.require_one(samples.shape[1], fs)
        except InputError as error:
            raise InputError(f"The reference's work is too short. {error}") from error
        # A reference at a higher rate must show the same band.
        band = replace(settings.filter, band=settings.band_at(self._fs))
        self._maps.take_baseline(
            self._new_features(replace(settings, filter=band), fs).push(samples)
        )
        self._levels = {int(row): [] for row in np.flatnonzero(self._maps.held_levels)}
        if settings.maps.baseline_s is None and not settings.features.tracks_compression:
            message = "This model uses no baseline, so the reference does not change its answers."
            warnings.warn(message, DataWarning, stacklevel=2)

    def skip(self) -> None:
        """Let `score` go on after a rest that it does not see. Times start from 0 again."""
        self._features = self._new_features(self._settings, self._fs)

    def reset(self) -> None:
        """Take a new baseline from the next windows."""
        self._maps.reset()
        self._levels = {}

    def push(self, chunk: FloatArray) -> list[ScoredWindow]:
        """The windows that the next `(channels, samples)` complete."""
        # Until a window ends there is nothing to do, and a sample at a time should cost little.
        if chunk.size:
            self._waiting.append(chunk.copy())
        self._samples += chunk.shape[1]
        if self._samples < self._next_end:
            return []
        samples, self._waiting = np.concatenate(self._waiting, axis=1), []
        scores = self.score([samples[self._rows]])
        self._finished += len(scores.start_s)
        self._next_end = self._settings.window.bounds(self._finished, self._fs)[1]
        return self._as_windows(scores)

    def score(self, chunks: Iterable[FloatArray]) -> Scores:
        """The windows, at least one, that these chunks of the channels `self.names` complete."""
        measured = self._features.push_all(chunks)
        maps = self._maps.push(measured)
        self._compare_amplitudes(measured.level, maps.quality)
        each = score_maps(self._network, maps.values, self._settings)
        percents = np.dstack([maps.compression_percent, maps.compression_interval])
        return Scores(
            start_s=maps.start_s,
            end_s=maps.end_s,
            probability=pool_muscles(each, maps.quality),
            compression=np.column_stack(
                [pool_muscles(own, maps.quality) for own in np.moveaxis(percents, -1, 0)]
            ),
            own_probability=each,
            own_compression=percents,
            quality=maps.quality,
            level=measured.level,
            mf=measured.mf,
            began=maps.began,
        )

    def _compare_amplitudes(self, level: FloatArray, quality: NDArray[np.int8]) -> None:
        """Warn, once for each muscle, if its first work is unlike the reference's."""
        for row, seen in list(self._levels.items()):
            seen += level[quality[:, row] < Quality.REST, row][:_COMPARED_WINDOWS].tolist()
            caution = None
            if len(seen) >= _COMPARED_WINDOWS:
                del self._levels[row]
                ratio = np.median(seen[:_COMPARED_WINDOWS]) / self._maps.held_levels[row]
                caution = amplitude_caution(self.names[row], float(ratio))
            elif not seen and self._scored < _RESTING_WINDOWS <= self._scored + len(level):
                caution = (
                    f"channel {self.names[row]!r} is far weaker than the reference so far, and "
                    "counts as rest. If it is working, check its unit, gain and electrodes."
                )
            if caution:
                warnings.warn(caution, SignalWarning, stacklevel=2)
        self._scored += len(level)

    def _as_windows(self, scores: Scores) -> list[ScoredWindow]:
        words = window_quality(scores.quality)
        columns = compression_columns(self._settings)
        separate = self._settings.channels == "separate"

        def muscle(at: tuple[int, int]) -> MuscleState:
            quality = Quality(scores.quality[at])
            return MuscleState(
                float(scores.own_probability[at]) if separate else None,
                quality.name.lower(),
                float(scores.level[at]),
                None if quality == Quality.NO_SIGNAL else float(scores.mf[at]),
                bool(scores.began[at]),
                *scores.own_compression[at].tolist()[: len(columns)],
            )

        return [
            ScoredWindow(
                round(float(scores.start_s[window]), 9),
                round(float(scores.end_s[window]), 9),
                float(probability),
                int(probability >= FATIGUED_FROM),
                words[window],
                {name: muscle((window, row)) for row, name in enumerate(self.names)},
                **dict(zip(columns, scores.compression[window].tolist(), strict=False)),
            )
            for window, probability in enumerate(scores.probability)
        ]


def _choose_rows(manifest: Manifest, names: Sequence[str]) -> list[int]:
    """Which channels the model takes, in its own order."""
    everything = list(range(len(names)))
    if manifest.pipeline.channels != "joint":
        return everything
    muscles = manifest.info["muscles"]
    given, wanted = ([name.casefold() for name in group] for group in (names, muscles))
    if set(wanted) <= set(given) and len(set(wanted)) == len(wanted):
        return [given.index(name) for name in wanted]
    listing = f"The model takes {', '.join(muscles)} together; the channels are {', '.join(names)}."
    if len(given) != len(wanted) or any(
        name != own and name in wanted for name, own in zip(given, wanted, strict=True)
    ):
        raise InputError(f"{listing} Choose {len(wanted)} with --channels, in the model's order.")
    warnings.warn(f"{listing} They are taken in this order.", DataWarning, stacklevel=2)
    return everything


def _check_unit(manifest: Manifest, unit: str | None) -> None:
    trained = manifest.info.get("unit")
    matched = unit is not None and (unit == trained or all(map(microvolts, (unit, trained))))
    if manifest.pipeline.maps.baseline_s is None and not matched:
        warnings.warn(
            f"The model uses absolute amplitudes in {trained or 'an unknown unit'}, and the "
            f"signal is in {unit or 'an unknown unit'}. Its probabilities hold only if the two "
            "are the same; state the unit, or use a model with a baseline.",
            DataWarning,
            stacklevel=2,
        )
