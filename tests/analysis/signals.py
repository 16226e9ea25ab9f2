"""Simulated signals with a known truth, and studies of them."""

import numpy as np
import pandas as pd
from scipy import signal

from semgnet.recording import Recording

FS = 1000.0


def emg(seconds, seed=0, *, hz=(90, 90), gain=(1, 1)):
    """Noise whose centre frequency and amplitude move linearly between the given values."""
    rng = np.random.default_rng(seed)
    count = round(seconds * FS)
    sections = signal.butter(4, 15, fs=FS, output="sos")
    envelope = signal.sosfilt(sections, rng.normal(size=count) + 1j * rng.normal(size=count))
    phase = 2 * np.pi * np.cumsum(np.linspace(*hz, count)) / FS
    return (envelope * np.exp(1j * phase)).real * np.linspace(*gain, count)


def recording(*channels, names=()):
    return Recording(np.array(channels), FS, names, "mV")


def write_emg(path, **channels):
    """A CSV with a time column; a keyword is a column's title."""
    table = pd.DataFrame(channels)
    table.insert(0, "time_s", np.arange(len(table)) / FS)
    table.to_csv(path, index=False, float_format="%.6f")
    return path


def write_study(folder, rows):
    """Each row is (columns of study.csv, {channel: samples})."""
    folder.mkdir(exist_ok=True)
    cells = []
    for number, (columns, channels) in enumerate(rows):
        write_emg(folder / f"r{number}.csv", **channels)
        cells.append({**columns, "emg": f"r{number}.csv"})
    pd.DataFrame(cells).to_csv(folder / "study.csv", index=False)
    return folder
