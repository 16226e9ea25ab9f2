"""One muscle's signal, made ready to measure."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd
from scipy import ndimage

from semgnet._common.parallel import map_threads
from semgnet._common.series import Series, Stored, sections
from semgnet.analysis._windows import Bounds
from semgnet.features import window_features
from semgnet.preprocess import (
    SETTLING_S,
    FilterSettings,
    GapBridge,
    blocks_with_missing,
    design_filter,
    filter_in_place,
    find_hum,
    hold_gaps,
    processed_form,
    remove_hum,
)
from semgnet.recording import FloatArray

# Of the power. Less than `inspect` warns of, since it is a larger share of a weak opening.
_REMOVED_HUM = 0.01
_LONG_ENOUGH_S = 5.0  # for hum to show in a stretch of its own
_WINDOWS_AT_ONCE = 100
_QUICK_INDICES = {"mf", "mpf", "rms"}  # threads would cost more than they save


class Signal:
    """`samples`, filtered to `band` and without hum; or, unless `raw`, an envelope as it came.

    With `notch_hz` None, hum is looked for; with 0, it is kept. It changes with posture and
    contact, so each stretch between `edges` has its own, and `hum_hz` is the last that was removed.
    A long signal is prepared a section at a time, as it is read.
    """

    def __init__(
        self,
        given: Series,
        fs: float,
        edges: Sequence[int] = (),
        *,
        band: tuple[float, float],
        notch_hz: float | None,
    ) -> None:
        self.fs, self.band, self.raw = fs, band, not processed_form(given, fs)
        self.hum_hz: float | None = None
        self._given, self._edges, self._notch_hz = given, np.array(edges, dtype=int), notch_hz
        self._sections = list(sections(len(given), round(2 * SETTLING_S * fs)))
        self._ready: dict[int, FloatArray] = {}
        self.missing = np.empty(len(given), bool)
        for span, block, lost in blocks_with_missing(given, fs):
            self.missing[span] = lost if self.raw else ~np.isfinite(block)

    @property
    def samples(self) -> Stored:
        """`(samples,)`."""
        return Stored(len(self._given), lambda start, stop: self._read(start, stop).copy())

    def measure(self, windows: Bounds, names: Sequence[str], threads: int) -> pd.DataFrame:
        """A row for each window and a column for each index; of an envelope, only "rms"."""
        if not self.raw:
            levels = [np.sqrt(np.mean(self._read(*window) ** 2)) for window in windows]
            return pd.DataFrame({"rms": levels}, dtype=float)
        rows: list[FloatArray] = []
        features = partial(window_features, fs=self.fs, names=names, band=self.band)
        is_quick = _QUICK_INDICES.issuperset(names)
        for first in range(0, len(windows), _WINDOWS_AT_ONCE):
            pieces = [self._read(*window) for window in windows[first : first + _WINDOWS_AT_ONCE]]
            rows += map(features, pieces) if is_quick else map_threads(features, pieces, threads)
        return pd.DataFrame(np.reshape(rows, (-1, len(names))), columns=list(names))

    def envelope(self, length_s: float, step_s: float) -> tuple[FloatArray, FloatArray]:
        """Seconds from the first sample, and the moving RMS about them; NaN where samples miss."""
        power = ndimage.uniform_filter1d(
            np.asarray(self.samples) ** 2, max(round(length_s * self.fs), 1)
        )
        at = np.arange(0, len(power) - 0.5, max(step_s * self.fs, 1)).round().astype(int)
        return at / self.fs, np.where(self.missing[at], np.nan, np.sqrt(power[at].clip(0)))

    def _read(self, start: int, stop: int) -> FloatArray:
        parts = []
        for number, (wide, own) in enumerate(self._sections):
            first, last = max(start - wide.start, own.start), min(stop - wide.start, own.stop)
            if first < last:
                if number not in self._ready:
                    # Windows come in their order, and one may span two sections.
                    self._ready = {at: x for at, x in self._ready.items() if at == number - 1}
                    self._ready[number] = self._prepared(wide)
                parts.append(self._ready[number][first:last])
        return parts[0] if len(parts) == 1 else np.concatenate(parts)

    def _prepared(self, span: slice) -> FloatArray:
        x, fs, notch_hz = np.asarray(self._given[span]), self.fs, self._notch_hz
        if not self.raw:
            return hold_gaps(x)
        x = GapBridge(1).push(x[None], self.missing[None, span])[0]
        usual = _mains_in(x, fs) if notch_hz is None else notch_hz
        for stretch in np.split(x, (self._edges - span.start).clip(0, len(x))):
            judged = notch_hz is None and _LONG_ENOUGH_S * fs <= len(stretch) < len(x)
            mains = _mains_in(stretch, fs) if judged else usual
            if mains and remove_hum(stretch, fs, mains):
                self.hum_hz = mains
        x -= x[0]
        filter_in_place(design_filter(FilterSettings(self.band), fs), x)
        return x


def _mains_in(x: FloatArray, fs: float) -> float:
    """The rate of the hum that is worth removing, or 0."""
    hum = find_hum(x, fs)
    return hum.mains_hz if hum.share >= _REMOVED_HUM else 0
