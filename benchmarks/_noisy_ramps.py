"""Simulated ramp tests with known thresholds, under the breath noise of real ones."""

import numpy as np
from scipy import signal

from semgnet.io.gas import GasExchange
from semgnet.recording import FloatArray

_TREND_DEGREE = 5
_LAG_S = 35.0


def breath_noise(gas: GasExchange) -> FloatArray:
    """`(5, seconds)`: each signal of a 1 Hz test as a ratio to its trend, slow wander included."""
    signals = np.array(
        [gas.vo2_ml_min, gas.vco2_ml_min, gas.ve_l_min, gas.peto2_mmhg, gas.petco2_mmhg]
    )
    trends = [np.polynomial.Polynomial.fit(gas.time_s, x, _TREND_DEGREE) for x in signals]
    return np.array([x / trend(gas.time_s) for x, trend in zip(signals, trends, strict=True)])


def noisy_ramp(
    rng: np.random.Generator, noise: FloatArray, bends: bool = True
) -> tuple[GasExchange, float, float]:
    """A test, and its true VO2 at VT1 and at the compensation point in mL/min.

    Above VT1 the excess CO2 grows in part linearly and in part ever faster, ventilation does
    likewise above the compensation point, and VO2 may level off near its peak.
    """
    peak, warm_up_s, ramp_s = rng.uniform(2200, 4800), rng.integers(120), rng.integers(480, 840)
    first, vt1_share = rng.uniform(0.28, 0.42), rng.uniform(0.50, 0.74)
    rcp_share = vt1_share + rng.uniform(0.35, 0.7) * (1 - vt1_share)
    demand = np.concatenate([np.zeros(warm_up_s), np.linspace(0, 1.06 - first, ramp_s)])
    kept = np.exp(-1 / _LAG_S)
    work = first + signal.lfilter([1 - kept], [1, -kept], demand)
    past_vt1, past_rcp = (bends * np.maximum(work - at, 0) for at in (vt1_share, rcp_share))

    vo2 = work - rng.uniform(0, 0.35) * past_rcp**2 / (1 - rcp_share)
    vco2 = rng.uniform(0.8, 0.92) * first + rng.uniform(0.82, 1.08) * (work - first)
    vco2 += rng.uniform(0.15, 0.4) * past_vt1 + rng.uniform(0, 0.5) * past_vt1**2
    overbreathing = rng.uniform(0.1, 0.6) * past_rcp + rng.uniform(0.5, 3) * past_rcp**2
    ve = 3 + rng.uniform(23, 30) * peak / 1000 * (vco2 + overbreathing)
    vco2 += rng.uniform(0, 0.4) * overbreathing
    vo2, vco2 = peak * vo2, peak * vco2
    petco2 = 0.863 * vco2 / (0.87 * (ve - 2.0))
    peto2 = 149 - petco2 * (0.21 + 0.79 * vo2 / vco2)

    # From a random moment, there and back, so that the donor's own thresholds leave no mark.
    loop = np.hstack([noise, noise[:, ::-1]])
    moments = rng.integers(loop.shape[1]) + np.arange(len(work))
    rows = np.array([vo2, vco2, ve, peto2, petco2]) * loop.take(moments, axis=1, mode="wrap")
    return GasExchange(np.arange(len(work), dtype=float), *rows), peak * vt1_share, peak * rcp_share
