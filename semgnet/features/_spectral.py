"""Features of the periodogram within the pass band."""

from dataclasses import dataclass

import numpy as np
from scipy import fft, special

from semgnet.errors import InputError
from semgnet.recording import FloatArray

_ENTROPY_BANDS = 16


@dataclass(frozen=True)
class Spectrum:
    """A periodogram: `power` `(..., bins)` in unit squared per bin, at `frequencies` in Hz.

    Its features have shape `(...)`, and are NaN for a signal without power.
    """

    frequencies: FloatArray
    power: FloatArray
    band: tuple[float, float]

    @classmethod
    def of(cls, x: FloatArray, fs: float, band: tuple[float, float]) -> "Spectrum":
        """The periodogram of `(..., samples)` at `fs` Hz, cut to `band` in Hz."""
        samples = x.shape[-1]
        frequencies = np.arange(samples // 2 + 1) * fs / samples
        inside = np.flatnonzero((frequencies >= band[0]) & (frequencies <= band[1]))
        if len(inside) < 2:
            raise InputError(
                f"{samples} samples at {fs:g} Hz do not resolve the band {band[0]:g}-{band[1]:g} "
                "Hz; use a longer window or a wider band."
            )
        bins = slice(inside[0], inside[-1] + 1)
        lines = fft.rfft(x)[..., bins]
        return cls(frequencies[bins], (lines.real**2 + lines.imag**2) * 2 / samples**2, band)

    def quantile(self, share: float) -> FloatArray:
        """The frequency in Hz below which `share` of the power lies, interpolated in its bin."""
        total = np.cumsum(self.power, axis=-1)
        target = share * total[..., -1:]
        index = np.argmax(total >= target, axis=-1, keepdims=True)
        overshoot = np.take_along_axis(total, index, -1) - target
        beyond = _ratio(overshoot, np.take_along_axis(self.power, index, -1))
        resolution = self.frequencies[1] - self.frequencies[0]
        return (self.frequencies[index] + (0.5 - beyond) * resolution)[..., 0]

    def median_frequency(self) -> FloatArray:
        """MF in Hz."""
        return self.quantile(0.5)

    def mean_frequency(self) -> FloatArray:
        """MPF in Hz."""
        return _ratio(self._moment(1), self._moment(0))

    def dimitrov_index(self) -> FloatArray:
        """Moment -1 over moment 5, in Hz^-6 (Dimitrov et al. 2006). It rises with fatigue."""
        return _ratio(self._moment(-1), self._moment(5))

    def band_entropy(self) -> FloatArray:
        """BSE: Shannon entropy, in nats, of the energy shares of 16 equal bands."""
        edges = np.linspace(*self.band, _ENTROPY_BANDS + 1)
        return special.entr(self.band_shares(edges)).sum(axis=-1)

    def band_shares(self, edges: FloatArray) -> FloatArray:
        """Shares `(..., bands)` of the power between `edges`, in Hz, which span the band."""
        parts = np.split(self.power, np.searchsorted(self.frequencies, edges[1:-1]), axis=-1)
        energy = np.stack([part.sum(axis=-1) for part in parts], axis=-1)
        return _ratio(energy, energy.sum(axis=-1, keepdims=True))

    def _moment(self, order: int) -> FloatArray:
        return np.sum(self.power * self.frequencies ** float(order), axis=-1)


def _ratio(above: FloatArray, below: FloatArray) -> FloatArray:
    with np.errstate(divide="ignore", invalid="ignore"):
        return above / below
