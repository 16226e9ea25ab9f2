"""A window's power: in all, and by frequency within the pass band."""

from dataclasses import dataclass

import numpy as np
from scipy import fft, special

from semgnet.errors import InputError
from semgnet.recording import FloatArray

ENTROPY_BANDS = 16


def rms(x: FloatArray) -> FloatArray:
    """Root mean square `(...)` of `(..., samples)`, in the signal's unit."""
    return np.sqrt(np.einsum("...i,...i->...", x, x) / x.shape[-1])


@dataclass(frozen=True)
class Spectrum:
    """A periodogram: `power` `(..., bins)` in unit squared per bin, at `frequencies` in Hz.

    Its features have shape `(...)`, and are NaN for a signal without power.
    """

    frequencies: FloatArray
    power: FloatArray
    band: tuple[float, float]

    @classmethod
    def of(
        cls,
        x: FloatArray,
        fs: float,
        band: tuple[float, float],
        taper: FloatArray | None = None,
        *,
        compiled: bool = True,
    ) -> "Spectrum":
        """The periodogram of `(..., samples)` times any `taper`, at `fs` Hz, within `band` Hz.

        Many windows go through a faster, compiled transform, unless `compiled` is false.
        """
        samples = x.shape[-1]
        frequencies = np.arange(samples // 2 + 1) * fs / samples
        inside = np.flatnonzero((frequencies >= band[0]) & (frequencies <= band[1]))
        if len(inside) < 2:
            raise InputError(
                f"{samples} samples at {fs:g} Hz do not resolve the band {band[0]:g}-{band[1]:g} "
                "Hz; use a longer window or a wider band."
            )
        bins = slice(inside[0], inside[-1] + 1)
        # A lone window would leave seven of the eight lanes idle.
        periodogram = _periodogram_in_lanes if compiled and x.ndim > 1 else _periodogram
        return cls(frequencies[bins], periodogram(x, bins, taper), band)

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
        edges = np.linspace(*self.band, ENTROPY_BANDS + 1)
        return special.entr(self.band_shares(edges)).sum(axis=-1)

    def band_shares(self, edges: FloatArray) -> FloatArray:
        """Shares `(..., bands)` of the power between `edges`, in Hz, which span the band."""
        bands = np.searchsorted(edges[1:-1], self.frequencies, side="right")
        filled, starts = np.unique(bands, return_index=True)
        energy = np.zeros((*self.power.shape[:-1], len(edges) - 1))
        energy[..., filled] = np.add.reduceat(self.power, starts, axis=-1)
        return _ratio(energy, energy.sum(axis=-1, keepdims=True))

    def _moment(self, order: int) -> FloatArray:
        return np.einsum("...i,i->...", self.power, self.frequencies ** float(order))


def _periodogram(x: FloatArray, bins: slice, taper: FloatArray | None) -> FloatArray:
    lines = fft.rfft(x if taper is None else x * taper)[..., bins]
    return (lines.real**2 + lines.imag**2) * 2 / x.shape[-1] ** 2


def _periodogram_in_lanes(x: FloatArray, bins: slice, taper: FloatArray | None) -> FloatArray:
    from semgnet._common.fourier import LaneTransform, suits_lanes
    from semgnet._common.lanes import LANES

    if not suits_lanes(n := x.shape[-1]):
        return _periodogram(x, bins, taper)
    rows, transform = np.ascontiguousarray(x, np.float64).reshape(-1, n), LaneTransform(n)
    power = np.empty((len(rows), bins.stop - bins.start))
    for first in range(0, len(rows), LANES):
        own = rows[first : first + LANES] if taper is None else rows[first : first + LANES] * taper
        own.flags.writeable = False  # so that numba compiles one version, whatever it was given
        transform.power(own, bins.start, power[first : first + LANES])
    return power.reshape(*x.shape[:-1], power.shape[1])


def _ratio(above: FloatArray, below: FloatArray) -> FloatArray:
    with np.errstate(divide="ignore", invalid="ignore"):
        return above / below
