"""Gas exchange with a known ventilatory threshold, as a cart would report it every 5 s."""

import numpy as np
import pandas as pd
from scipy import signal

from semgnet.simulate.protocol import PAPER_STAGE_S, Course

_ROW_S = 5.0
_STEP_S = 0.25
_DEPTH_NOISE = 0.025  # deep and shallow breaths move VO2, VCO2 and VE together
_SENSOR_NOISE = 0.007


def simulate_gas(course: Course, rng: np.random.Generator) -> tuple[pd.DataFrame, float, float]:
    """Rest, the test and recovery.

    Returns:
        The rows on the cart's clock; the offset in seconds that turns that clock into the
        EMG's; and the noise-free VO2 at the threshold in mL/min.
    """
    rest_s = round(rng.uniform(0.6, 1.0) * course.stage_s)
    time_s = np.arange(-rest_s, course.duration_s + course.stage_s / 2, _STEP_S)
    load = course.load_w(time_s)

    # The body's lag shrinks with the stages, so a short test is the whole one played faster.
    lag_s = rng.uniform(30, 45) * course.stage_s / PAPER_STAGE_S
    kept = np.exp(-_STEP_S / lag_s)
    demand = np.where(load > 0, rng.uniform(150, 250) + rng.uniform(9.5, 10.8) * load, 0.0)
    resting = rng.uniform(250, 350)
    vo2 = resting + signal.lfilter([1 - kept], [1, -kept], demand)

    # Beaver's V-slope: buffering lactate adds CO2 in proportion to the VO2 above the threshold.
    vt1_vo2 = float(np.interp(course.vt1_s, time_s, vo2))
    vco2 = 0.8 * resting + rng.uniform(0.88, 0.96) * (vo2 - resting)
    vco2 += rng.uniform(0.35, 0.5) * np.maximum(vo2 - vt1_vo2, 0.0)

    # Ventilation follows CO2 until the compensation point, and outruns it from there.
    excess = np.maximum(vco2 - np.interp(course.compensation_s, time_s, vco2), 0.0)
    ve = 3.5 + rng.uniform(23, 28) * (vco2 + rng.uniform(0.6, 0.9) * excess) / 1000

    row_s = np.arange(_ROW_S, time_s[-1] + rest_s, _ROW_S)
    on_emg_clock = row_s - rest_s
    rows = np.array([np.interp(on_emg_clock, time_s, clean) for clean in (vo2, vco2, ve)])
    depth = 1 + _DEPTH_NOISE * rng.standard_normal(len(row_s))
    vo2, vco2, ve = rows * depth * (1 + _SENSOR_NOISE * rng.standard_normal(rows.shape))

    # The alveolar gas equations at sea level, with dead space as a fixed part plus a share of VE.
    petco2 = 0.863 * vco2 / (0.87 * (ve - 2.0))
    peto2 = 149 - petco2 * (0.21 + 0.79 * vo2 / vco2)
    table = pd.DataFrame(
        {
            "time (s)": row_s.astype(int),
            "VO2 (mL/min)": vo2.round().astype(int),
            "VCO2 (mL/min)": vco2.round().astype(int),
            "VE (L/min)": ve.round(1),
            "PetO2 (mmHg)": peto2.round(1),
            "PetCO2 (mmHg)": petco2.round(1),
            "load (W)": course.load_w(on_emg_clock).astype(int),
        }
    )
    return table, -float(rest_s), vt1_vo2
