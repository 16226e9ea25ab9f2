"""Made-up holds with a known onset, small enough to train on in a second."""

from functools import lru_cache

import numpy as np
from scipy import signal

from semgnet.io import write_edf
from semgnet.recording import Recording

FS = 1000
QUICK = ["trainer.max_epochs=2", "trainer.epoch_size=512", "trainer.head_examples=300"]


def hold(seed, onset_s=15.0, seconds=36, muscles=1):
    """Noise, in microvolts, whose spectrum falls and whose amplitude rises at the onset."""
    random = np.random.default_rng(seed)
    noise, top = random.standard_normal((muscles, seconds * FS)), random.uniform(120, 180)
    fresh, tired = (signal.lfilter(*signal.butter(4, f, fs=FS), noise) for f in (top, 0.6 * top))
    data = np.where(np.arange(seconds * FS) < onset_s * FS, fresh, 2 * tired)
    return Recording(data * random.uniform(100, 900), FS, unit="uV")


@lru_cache(maxsize=4)
def _band_noise(seed, samples, corner):
    band = signal.butter(2, (corner / 3, corner), "bandpass", fs=1, output="sos")
    return signal.sosfilt(band, np.random.default_rng(seed).standard_normal(samples))


def effort(speed=np.ones_like, gain=np.ones_like, seed=0, seconds=60, corner_hz=120, fs=FS):
    """One noise, played at `speed(seconds)` times its rate and scaled by `gain(seconds)`.

    Signals of one seed differ in nothing else, and none of it is semgnet's simulator.
    """
    time_s, fine = np.arange(seconds * fs) / fs, 8000
    noise = _band_noise(seed, round(1.5 * seconds * fine), corner_hz / fine)
    positions = np.cumsum(np.broadcast_to(speed(time_s), time_s.shape)) * fine / fs
    return Recording(
        np.interp(positions, np.arange(len(noise)), noise) * gain(time_s) * 900, fs, unit="uV"
    )


def write_study(folder, people=5, muscles=1, first_seed=0):
    folder.mkdir(parents=True)
    lines = ["subject,emg,fatigue_onset_s"]
    for person in range(people):
        for take, onset_s in enumerate((9 + 1.5 * person, 27 - 1.5 * person)):
            name = f"{person}_{take}.edf"
            write_edf(hold(first_seed + 2 * person + take, onset_s, muscles=muscles), folder / name)
            lines.append(f"00{person},{name},{onset_s}")
    (folder / "study.csv").write_text("\n".join(lines) + "\n")
    return folder
