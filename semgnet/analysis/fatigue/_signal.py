"""One muscle's signal, made ready to measure."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from scipy import ndimage

from semgnet._common.parallel import map_threads
from semgnet._common.series import Series
from semgnet.analysis._windows import Bounds, Mask
from semgnet.features import window_features
from semgnet.preprocess._envelopes import processed_form
from semgnet.preprocess._filters import FilterSettings, design_filter, filter_in_place
from semgnet.preprocess._gaps import GapBridge, blocks_with_missing, hold_gaps
from semgnet.preprocess._hum import find_hum, remove_hum
from semgnet.recording import FloatArray

# Of the power. Less than `inspect` warns of, since it is a larger share of a weak opening.
_REMOVED_HUM = 0.01
_LONG_ENOUGH_S = 5.0  # for hum to show in a stretch of its own


@dataclass(frozen=True, eq=False)
class Signal:
    """`samples`, filtered to `band` and without hum; or, unless `raw`, an envelope as it came."""

    samples: FloatArray
    missing: Mask
    fs: float
    band: tuple[float, float]
    raw: bool = True
    hum_hz: float | None = None

    @classmethod
    def of(
        cls,
        samples: Series,
        fs: float,
        edges: Sequence[int] = (),
        *,
        band: tuple[float, float],
        notch_hz: float | None,
    ) -> Self:
        """Prepare `(samples,)`. With `notch_hz` None, hum is looked for; with 0, it is kept.

        Hum changes with posture and contact, so each stretch between `edges` has its own.
        """
        if processed_form(samples, fs):
            x = np.asarray(samples)
            return cls(hold_gaps(x), ~np.isfinite(x), fs, band, raw=False)
        # There is only ever this one copy of what may be an hour's samples.
        x, missing, bridge = np.empty(len(samples)), np.empty(len(samples), bool), GapBridge(1)
        for span, block, lost in blocks_with_missing(samples, fs):
            missing[span] = lost
            bridge.push(block[None], lost[None], x[None, span])
        usual, removed = _mains_in(x, fs) if notch_hz is None else notch_hz, None
        for stretch in np.split(x, edges):
            judged = notch_hz is None and _LONG_ENOUGH_S * fs <= len(stretch) < len(x)
            mains = _mains_in(stretch, fs) if judged else usual
            if mains and remove_hum(stretch, fs, mains):
                removed = mains
        x -= x[0]
        filter_in_place(design_filter(FilterSettings(band), fs), x)
        return cls(x, missing, fs, band, hum_hz=removed)

    def measure(self, windows: Bounds, names: Sequence[str], threads: int) -> pd.DataFrame:
        """A row for each window and a column for each index; of an envelope, only "rms"."""
        pieces = [self.samples[start:stop] for start, stop in windows]
        if not self.raw:
            return pd.DataFrame({"rms": [np.sqrt(np.mean(x**2)) for x in pieces]}, dtype=float)
        rows = map_threads(lambda x: window_features(x, self.fs, names, self.band), pieces, threads)
        return pd.DataFrame(np.reshape(rows, (-1, len(names))), columns=list(names))

    def envelope(self, length_s: float, step_s: float) -> tuple[FloatArray, FloatArray]:
        """Seconds from the first sample, and the moving RMS about them; NaN where samples miss."""
        power = ndimage.uniform_filter1d(self.samples**2, max(round(length_s * self.fs), 1))
        at = np.arange(0, len(power) - 0.5, max(step_s * self.fs, 1)).round().astype(int)
        return at / self.fs, np.where(self.missing[at], np.nan, np.sqrt(power[at].clip(0)))


def _mains_in(x: FloatArray, fs: float) -> float:
    """The rate of the hum that is worth removing, or 0."""
    hum = find_hum(x, fs)
    return hum.mains_hz if hum.share >= _REMOVED_HUM else 0
