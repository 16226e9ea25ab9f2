"""The features of `features._amplitude` and `features._spectral`, each `(muscles, 1)`."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from semgnet.deploy._signal.builder import Value, join, rfft, where
from semgnet.features import DEAD_BAND, ENTROPY_BANDS, Spectrum
from semgnet.recording import FloatArray


@dataclass(frozen=True)
class Windows:
    """Signals `x` `(muscles, samples)` at `fs` Hz, whose features share one periodogram."""

    x: Value
    samples: int
    fs: float
    band: tuple[float, float]

    @cached_property
    def frequencies(self) -> FloatArray:
        """The periodogram's bins within the band, in Hz."""
        return Spectrum.of(np.zeros(self.samples), self.fs, self.band).frequencies

    @cached_property
    def power(self) -> Value:
        """`(muscles, bins)`."""
        bins = slice(self._first_bin, self._first_bin + len(self.frequencies))
        real, imaginary = (part[bins] for part in rfft(self.x, self.samples))
        return (real * real + imaginary * imaginary) * (2 / self.samples**2)

    @cached_property
    def rms(self) -> Value:
        """Root mean square."""
        return (self.x * self.x).mean().sqrt()

    @cached_property
    def median_frequency(self) -> Value:
        """In Hz, interpolated in its bin."""
        total = self.power.cumsum()
        half = total[-1] / 2
        index = (total < half).cast().sum()
        beyond = (total.take_each(index) - half) / self.power.take_each(index)
        return self._hertz(index + 0.5 - beyond)

    def moment(self, order: int) -> Value:
        """The sum of power times frequency to the `order`."""
        return (self.power * self._hertz(self.x.graph.arange(len(self.frequencies))) ** order).sum()

    @property
    def _first_bin(self) -> int:
        return round(self.frequencies[0] * self.samples / self.fs)

    def _hertz(self, index: Value) -> Value:
        return (index + self._first_bin) * (self.fs / self.samples)


def _sign_changes(x: Value) -> Value:
    negative = x < 0
    return negative[1:] ^ negative[:-1]


def _zero_crossings(w: Windows) -> Value:
    return (_sign_changes(w.x) & (abs(w.x.diff()) > DEAD_BAND * w.rms)).cast().mean() * w.fs


def _slope_sign_changes(w: Windows) -> Value:
    slope = w.x.diff()
    steep = abs(slope) > DEAD_BAND * w.rms
    return (_sign_changes(slope) & (steep[1:] | steep[:-1])).cast().mean() * w.fs


def _band_entropy(w: Windows) -> Value:
    inner = np.searchsorted(w.frequencies, np.linspace(*w.band, ENTROPY_BANDS + 1)[1:-1])
    cuts = np.unique([0, *inner, len(w.frequencies)]).tolist()
    shares = join([w.power[low:high].sum() for low, high in pairwise(cuts)]) / w.power.sum()
    return -where(shares.equals(0), 0, shares * shares.log()).sum()


FEATURES: dict[str, Callable[[Windows], Value]] = {
    "rms": lambda w: w.rms,
    "iemg": lambda w: abs(w.x).sum() / w.fs,
    "mav": lambda w: abs(w.x).mean(),
    "wl": lambda w: abs(w.x.diff()).mean() * w.fs,
    "zc": _zero_crossings,
    "ssc": _slope_sign_changes,
    "mf": lambda w: w.median_frequency,
    "mpf": lambda w: w.moment(1) / w.power.sum(),
    "bse": _band_entropy,
    "dimitrov": lambda w: w.moment(-1) / w.moment(5),
}
