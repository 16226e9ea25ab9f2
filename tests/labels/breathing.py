"""Gas exchange with known answers, from a small model that shares no code with the product."""

import numpy as np
from scipy import signal

from semgnet.io.gas import GasExchange


def breathe(demand, *, vt1=1900.0, rcp=2900.0, noise=0.04, seed=0, tau_s=30.0, row_s=None):
    """Rows for a VO2 demand (mL/min, one value a second), breath by breath unless `row_s` is set.

    VCO2 bends at the VO2 `vt1`, and VE over VCO2 at the VO2 `rcp`.
    """
    rng = np.random.default_rng(seed)
    kept = np.exp(-1 / tau_s)
    vo2 = demand[0] + signal.lfilter([1 - kept], [1, -kept], demand - demand[0])
    vco2 = 0.88 * vo2 + 0.4 * np.maximum(vo2 - vt1, 0)
    ve = 0.025 * vco2 + 0.03 * np.maximum(vo2 - rcp, 0)

    gaps = np.full(len(demand), row_s) if row_s else rng.uniform(1.2, 3.2, len(demand))
    times = np.cumsum(gaps)
    times = times[times < len(demand)]
    rows = np.array([np.interp(times, np.arange(len(demand)), x) for x in (vo2, vco2, ve)])
    rows *= 1 + noise * rng.standard_normal(len(times))
    vo2, vco2, ve = rows * (1 + noise / 4 * rng.standard_normal(rows.shape))
    return GasExchange(times, vo2, vco2, ve, 150 - 1.1 * vo2 / ve, 0.98 * vco2 / ve)


def hold(*stages):
    """A demand made of `(seconds, mL/min)` stages."""
    return np.concatenate([np.full(seconds, float(level)) for seconds, level in stages])


def ramp(seconds=720, first=900.0, last=3600.0):
    return np.linspace(first, last, seconds)


def full_test():
    """Rest, warm-up, a ramp from 300 s to 1020 s, and recovery."""
    return np.concatenate([hold((120, 350), (180, 900)), ramp(), hold((240, 600))])


NOT_INCREMENTAL = {
    "rest": hold((900, 320)),
    "steady from the first row": hold((900, 2200)),
    "constant load": hold((120, 350), (600, 2600)),
    "short constant load": hold((120, 350), (180, 3000), (120, 400)),
    "constant load after a warm-up": hold((120, 350), (240, 900), (360, 3000), (120, 500)),
    "constant load with a slow component": np.concatenate(
        [hold((180, 700)), ramp(480, 2700, 3400)]
    ),
    "long intervals": hold((120, 400), *[(240, 3200), (180, 1100)] * 4),
    "short intervals": hold((120, 400), *[(30, 3800), (30, 1200)] * 12),
    "minute intervals": hold((120, 400), *[(60, 3600), (60, 900)] * 8),
    "harder and harder intervals": hold(
        *[stage for level in (2000, 2500, 3000, 3500) for stage in ((120, 700), (120, level))]
    ),
    "falling load": ramp()[::-1],
}


def write_csv(path, gas):
    titles = "time (s),VO2 (mL/min),VCO2 (mL/min),VE (L/min),PetO2 (mmHg),PetCO2 (mmHg),"
    titles += "Load (W),Speed (km/h),HR (bpm)"
    columns = dict(zip(titles.split(","), vars(gas).values(), strict=True))
    columns = {title: values for title, values in columns.items() if values is not None}
    rows, titles = np.column_stack(list(columns.values())), ",".join(columns)
    np.savetxt(path, rows, fmt="%.2f", delimiter=",", header=titles, comments="")
    return path
