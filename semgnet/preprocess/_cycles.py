"""The repetitions of a rhythmic movement, from the channels' amplitude envelopes."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, signal

from semgnet.preprocess._gaps import true_runs
from semgnet.recording import FloatArray

_SHORTEST_S, _LONGEST_S = 0.3, 12.0
_RHYTHM = 0.4  # the autocorrelation's least rise from its trough to the peak at one period
_SWING = 2.2  # some muscle's amplitude changes by this factor within a typical cycle


def periodic_cycles(power: FloatArray, block_s: float) -> FloatArray:
    """`(cycles, 2)` seconds, from trough to trough; none where the envelopes have no rhythm.

    Args:
        power: `(channels, blocks)` from `block_power`.
        block_s: A block's length in seconds.
    """
    if block_s > _SHORTEST_S:
        return np.empty((0, 2))
    envelopes = _log_envelopes(power, block_s)
    period = _period(envelopes, block_s)
    if period is None:
        return np.empty((0, 2))
    lead = _leading_wave(envelopes, period)
    # Padded, so that a burst that the recording's edge cuts into still stands out as a peak.
    padded = np.pad(lead, 1, constant_values=np.percentile(lead, 10))
    peaks = signal.find_peaks(padded, distance=0.6 * period, prominence=0.7 * lead.std())[0] - 1
    peaks = peaks[_long_enough(lead, peaks, period)]
    if len(peaks) < 2:
        return np.empty((0, 2))
    cycles = _between_troughs(lead, peaks, period)
    # The force of a sustained hold wavers too, at times evenly, but it never comes near to rest.
    smooth = ndimage.gaussian_filter1d(envelopes, period / 25, axis=1)
    swings = np.median([np.ptp(smooth[:, start:end], axis=1) for start, end in cycles], axis=0)
    return cycles.astype(float) * block_s if swings.max() >= np.log(_SWING) else np.empty((0, 2))


def _long_enough(lead: FloatArray, peaks: NDArray[np.intp], period: int) -> NDArray[np.bool_]:
    """Whether the recording holds most of each burst, as it may not of one at its very edge."""
    inside = (peaks > 0.1 * period) & (peaks < len(lead) - 0.1 * period)
    if inside.sum() < 2:  # no rhythm is built on the edges
        return inside
    bursts = true_runs(lead > np.median(lead))
    for edge in np.flatnonzero(~inside):
        own = bursts[(bursts[:, 0] <= peaks[edge]) & (peaks[edge] < bursts[:, 1])]
        inside[edge] = np.diff(own).sum() > 0.75 * np.median(np.diff(bursts)) if len(own) else False
    return inside


def _between_troughs(lead: FloatArray, peaks: NDArray[np.intp], period: int) -> NDArray[np.intp]:
    """Neighbouring peaks share the trough between them; a long pause belongs to no cycle."""
    reach = round(0.75 * period)
    lefts, rights = np.maximum(peaks - reach, 0), peaks + reach
    adjacent = np.flatnonzero(np.diff(peaks) < 2 * period)
    lefts[adjacent + 1], rights[adjacent] = peaks[adjacent], peaks[adjacent + 1]
    cycles = np.array(
        [
            (left + lead[left : peak + 1].argmin(), peak + lead[peak:right].argmin())
            for left, peak, right in zip(lefts, peaks, rights, strict=True)
        ]
    )
    # A burst that the recording ends in lasts to that end.
    if peaks[-1] > len(lead) - 0.25 * period:
        cycles[-1, 1] = len(lead)
    return cycles


def _log_envelopes(power: FloatArray, block_s: float) -> FloatArray:
    """Log amplitude of each live channel, less its slow drift with load and fatigue."""
    rows = []
    for row in power:
        known = np.flatnonzero(row > 0)
        if len(known) < 2:
            continue
        amplitude = np.sqrt(np.interp(np.arange(len(row)), known, row[known]))
        amplitude = ndimage.gaussian_filter1d(amplitude, 0.04 / block_s)
        # The floor keeps the logarithm from magnifying the noise between bursts.
        level = np.log(amplitude + 0.1 * np.percentile(amplitude, 90))
        rows.append(level - ndimage.uniform_filter1d(level, round(_LONGEST_S / block_s)))
    return np.array(rows).reshape(-1, power.shape[1])


def _period(envelopes: FloatArray, block_s: float) -> int | None:
    """The period in blocks. All channels vote, so a muscle with two bursts a cycle is outvoted."""
    if not envelopes.any():
        return None
    count = envelopes.shape[1]
    correlation = np.zeros(count)
    for row in envelopes:
        correlation += signal.fftconvolve(row, row[::-1])[count - 1 :]
    correlation = correlation[: min(round(_LONGEST_S / block_s), 2 * count // 3)] / correlation[0]
    lags = signal.find_peaks(correlation)[0]
    rises = correlation[lags] - np.minimum.accumulate(correlation)[lags]
    lags = lags[(lags >= _SHORTEST_S / block_s) & (rises >= _RHYTHM) & (correlation[lags] > 0.15)]
    if not len(lags):
        return None
    # Multiples of the period correlate about as well as the period itself.
    return int(lags[np.argmax(correlation[lags] >= 0.8 * correlation[lags].max())])


def _leading_wave(envelopes: FloatArray, period: int) -> FloatArray:
    """One wave a cycle: the first principal component, high when most muscles work."""
    smooth = ndimage.gaussian_filter1d(envelopes, period / 7, axis=1)
    smooth -= ndimage.uniform_filter1d(smooth, 2 * period, axis=1)
    weights = np.linalg.eigh(smooth @ smooth.T)[1][:, -1]
    return (weights if weights.sum() >= 0 else -weights) @ smooth
