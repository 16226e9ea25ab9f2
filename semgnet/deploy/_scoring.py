"""Samples in, scored windows out. Files and live streams both go through here, so they agree."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from semgnet._common.units import microvolts
from semgnet.deploy._manifest import Manifest
from semgnet.errors import DataWarning, InputError
from semgnet.labels._alarm import FATIGUED_FROM
from semgnet.pipeline import (
    FeatureStream,
    MapStream,
    Measurements,
    Scorer,
    pool_muscles,
    score_maps,
    window_quality,
)
from semgnet.preprocess._windows import Quality
from semgnet.recording import FloatArray

UNUSABLE = ("rest", "no_signal")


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
    """

    probability: float | None
    quality: str
    rms: float
    mf_hz: float | None
    new_baseline: bool
    compression_percent: float | None = None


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


class WindowScorer:
    """Runs one model over one stream of the channels `names`, sampled at `fs` Hz in `unit`."""

    def __init__(
        self,
        manifest: Manifest,
        network: Scorer,
        fs: float,
        names: Sequence[str],
        unit: str | None,
    ) -> None:
        if len(set(names)) < len(names):
            raise InputError(f"The channels are {', '.join(names)}; give each its own name.")
        self._settings, self._network = manifest.pipeline, network
        self._rows = _choose_rows(manifest, names)
        self.names = tuple(names[row] for row in self._rows)
        self._features = FeatureStream(self._settings, fs, len(self._rows), unit)
        self._maps = MapStream(self._settings, len(self._rows))
        self._fs, self._samples = fs, 0
        self._waiting: list[FloatArray] = []
        self._next_end = self._settings.window.bounds(0, fs)[1]
        _check_unit(manifest, unit)

    def reset(self) -> None:
        """Take a new baseline from the next windows."""
        self._maps.reset()

    def push(self, chunk: FloatArray) -> list[ScoredWindow]:
        """The windows that the next `(channels, samples)` complete."""
        # Until a window ends there is nothing to do, and a sample at a time should cost little.
        if chunk.size:
            self._waiting.append(chunk.copy())
        self._samples += chunk.shape[1]
        if self._samples < self._next_end:
            return []
        samples, self._waiting = np.concatenate(self._waiting, axis=1), []
        measured = self._features.push(samples[self._rows])
        finished = measured.first + len(measured.values)
        self._next_end = self._settings.window.bounds(finished, self._fs)[1]
        return self._score(measured)

    def _score(self, measured: Measurements) -> list[ScoredWindow]:
        maps = self._maps.push(measured)
        each = score_maps(self._network, maps.values, self._settings)
        pooled, words = pool_muscles(each, maps.quality), window_quality(maps.quality)
        tracks = self._settings.features.tracks_compression
        compression = pool_muscles(maps.compression_percent, maps.quality)
        separate = self._settings.channels == "separate"

        def muscle(at: tuple[int, int]) -> MuscleState:
            quality = Quality(maps.quality[at])
            return MuscleState(
                float(each[at]) if separate else None,
                quality.name.lower(),
                float(measured.level[at]),
                None if quality == Quality.NO_SIGNAL else float(measured.mf[at]),
                bool(maps.began[at]),
                float(maps.compression_percent[at]) if tracks else None,
            )

        return [
            ScoredWindow(
                round(float(maps.start_s[window]), 9),
                round(float(maps.end_s[window]), 9),
                float(probability),
                int(probability >= FATIGUED_FROM),
                words[window],
                {name: muscle((window, row)) for row, name in enumerate(self.names)},
                compression_percent=float(compression[window]) if tracks else None,
            )
            for window, probability in enumerate(pooled)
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
