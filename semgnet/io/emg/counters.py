"""Packet counters of wireless devices."""

import numpy as np

from semgnet.io.emg.channel import Source
from semgnet.recording import FloatArray


def is_wrapping_counter(values: FloatArray) -> bool:
    """Whether the values count up to the largest that some number of bits holds, and restart."""
    is_full = len(values) > 0 and values.max() + 1 in [2**bits for bits in range(4, 17)]
    return bool(is_full and (np.diff(values) == -values.max()).any())


def warn_of_lost_packets(source: Source, counter: FloatArray) -> None:
    """Report skips in a counter that wraps round.

    Such a counter shows that samples were lost but not how many, so no gap can be opened.
    """
    counter = counter[np.isfinite(counter)]
    steps = np.diff(counter)
    if not (steps > 0).any():
        return
    usual = np.median(steps[steps > 0])
    across_wrap = np.where(steps < 0, steps + np.ptp(counter) + usual, steps)
    if len(skips := np.flatnonzero(across_wrap > 1.5 * usual)):
        source.warn(
            f"the device's counter skips {len(skips)} time(s), first after sample {skips[0] + 1}: "
            "samples were lost there, and later ones lie that much too early."
        )
