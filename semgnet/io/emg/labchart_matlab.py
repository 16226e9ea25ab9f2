"""LabChart's MATLAB export: one vector `data` that holds every channel and block in turn."""

import numpy as np

from semgnet.errors import InputError
from semgnet.io.emg.channel import Signal, Source
from semgnet.io.emg.labchart import warn_of_blocks
from semgnet.io.emg.variables import Variables
from semgnet.io.limits import damaged

_NEEDED = ("data", "datastart", "dataend", "samplerate", "titles")


def recognises(variables: Variables) -> bool:
    return all((name,) in variables for name in _NEEDED)


def read(source: Source, variables: Variables) -> list[Signal]:
    titles, data = list(variables["titles",]), np.ravel(variables["data",])
    unit_texts = ["", *variables.get(("unittext",), [])]

    def by_block(name: str, default: float) -> np.ndarray:
        """`(channels, blocks)`. Only 16-bit exports have a scale and an offset."""
        shape = (len(titles), np.size(variables["datastart",]) // len(titles))
        return np.reshape(variables.get((name,), np.full(shape, default)), shape).astype(float)

    starts, ends = by_block("datastart", 0).astype(int), by_block("dataend", 0).astype(int)
    rates, units = by_block("samplerate", 0), by_block("unittextmap", 0).astype(int)
    scales, offsets = by_block("scaleunits", 1), by_block("scaleoffset", 0)
    # A channel that was off during a block starts at -1.
    lengths = np.where(starts > 0, ends - starts + 1, 0)
    if ends.max() > len(data) or lengths.min() < 0 or lengths.sum() > len(data):
        raise damaged(source.path, "LabChart")
    durations_s = np.divide(lengths, rates, out=np.zeros(rates.shape), where=lengths > 0).max(
        axis=0
    )
    signals = []
    for i, title in enumerate(titles):
        on = lengths[i] > 0
        if not on.any():
            continue
        if len(set(rates[i, on])) > 1 or len(set(units[i, on])) > 1 or not on.all():
            raise InputError(
                f"{source.path}: its blocks differ in their channels, rates or units. Export "
                "each block as a file of its own."
            )
        blocks = zip(starts[i], ends[i], offsets[i], scales[i], strict=True)
        samples = np.concatenate([(data[a - 1 : b] + offset) * k for a, b, offset, k in blocks])
        signals.append(Signal(title, samples, rates[i, 0], unit_texts[max(0, units[i, 0])]))
    if len(durations_s) > 1:
        warn_of_blocks(source, np.cumsum(durations_s)[:-1].tolist())
    return signals
