"""The slow amplitude of each channel, from which activity and movement cycles are read."""

import numpy as np
from scipy import signal

from semgnet.preprocess.gaps import hold_gaps
from semgnet.recording import FloatArray, Recording

_BLOCK_S = 0.02


def block_power(recording: Recording) -> tuple[FloatArray, float]:
    """Mean square in blocks of about 20 ms, without offset, movement artefact and mains hum.

    Returns:
        `(channels, blocks)`, NaN where a block is flat or misses a sample; and a block's seconds.
    """
    fs = recording.fs
    size = max(round(_BLOCK_S * fs), 2)
    count = recording.data.shape[1] // size
    sections = [signal.butter(4, min(20.0, fs / 8), "highpass", fs=fs, output="sos")]
    sections += [
        signal.tf2sos(*signal.iirnotch(mains, 15, fs=fs)) for mains in (50, 60) if mains < fs / 2
    ]
    power = np.full((len(recording.data), count), np.nan)
    for row, samples in zip(power, recording.data[:, : count * size], strict=True):
        with np.errstate(invalid="ignore"):
            spread = np.ptp(samples.reshape(count, size), axis=1)
        usable = np.isfinite(spread) & (spread > 0)
        if usable.any():
            # Blank blocks are held, or a dropout to zero would make the filter ring.
            offset = samples[usable.argmax() * size]
            held = hold_gaps(np.where(np.repeat(usable, size), samples - offset, np.nan))
            filtered = signal.sosfilt(np.vstack(sections), held).reshape(count, size)
            row[usable] = np.mean(filtered**2, axis=1)[usable]
    return power, size / fs
