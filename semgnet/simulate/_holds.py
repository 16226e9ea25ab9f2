"""A plain hold between two rests, without the faults of `simulate_effort`, to try things on."""

import numpy as np

from semgnet.recording import Recording
from semgnet.simulate._cycling import _SLOW_FS, FS, _interference, _wander
from semgnet.simulate._efforts import FATIGUED_PERCENT

_REST_S, _WORK_S = 5, 50
_CORNER_HZ, _WORK_UV, _NOISE_UV = 110, 300, 5


def simulate_hold(slowing_percent: float, rng: np.random.Generator) -> tuple[Recording, float]:
    """A biceps that slows evenly by so much, and the onset in seconds; infinite without one."""
    time_s = np.arange((_WORK_S + 2 * _REST_S) * _SLOW_FS) / _SLOW_FS
    done = (time_s - _REST_S) / _WORK_S
    slowed = slowing_percent / 100 * np.clip(done, 0, 1)
    corner_hz = _CORNER_HZ * rng.lognormal(0, 0.1) * (1 - slowed)
    force = np.clip(np.minimum(done, 1 - done) * _WORK_S, 0, 1)
    envelope = _WORK_UV * force * (1 + slowed) * np.exp(0.05 * _wander(time_s, 2.0, rng))
    samples = _interference(corner_hz, rng) * np.repeat(envelope, FS // _SLOW_FS)
    samples += rng.normal(0, _NOISE_UV, len(samples))
    onset_s = time_s[100 * slowed >= FATIGUED_PERCENT].min(initial=np.inf)
    return Recording(samples, FS, ("Biceps",), "uV"), float(onset_s)
