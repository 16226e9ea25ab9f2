"""Gas exchange as every cart reader hands it on."""

from dataclasses import dataclass

import numpy as np

from semgnet.errors import InputError
from semgnet.recording import FloatArray

SIGNALS = ("vo2_ml_min", "vco2_ml_min", "ve_l_min", "peto2_mmhg", "petco2_mmhg")
EFFORTS = ("power_w", "speed_km_h", "heart_rate_bpm")


@dataclass(frozen=True, eq=False)
class GasExchange:
    """The rows of one exercise test, uncleaned. Nothing of the file's header is kept.

    Every array is read-only and `(rows,)`. NaN marks a cell that held no number.

    Attributes:
        time_s: Seconds on the cart's clock. Stamps may repeat and be irregular.
        vo2_ml_min: Oxygen uptake.
        vco2_ml_min: Carbon dioxide output.
        ve_l_min: Minute ventilation, or None if the file has none.
        peto2_mmhg: End-tidal oxygen pressure, or None.
        petco2_mmhg: End-tidal carbon dioxide pressure, or None.
        power_w: The ergometer's load, or None.
        speed_km_h: The treadmill's speed, or None.
        heart_rate_bpm: Beats a minute, or None.
    """

    time_s: FloatArray
    vo2_ml_min: FloatArray
    vco2_ml_min: FloatArray
    ve_l_min: FloatArray | None = None
    peto2_mmhg: FloatArray | None = None
    petco2_mmhg: FloatArray | None = None
    power_w: FloatArray | None = None
    speed_km_h: FloatArray | None = None
    heart_rate_bpm: FloatArray | None = None

    def __post_init__(self) -> None:
        for name in ("time_s", *SIGNALS, *EFFORTS):
            if getattr(self, name) is None:
                continue
            values = np.array(getattr(self, name), dtype=np.float64)
            if values.shape != (np.size(self.time_s),):
                raise InputError(
                    f"{name} has shape {values.shape}; give one value for each of the "
                    f"{np.size(self.time_s)} times."
                )
            values[~np.isfinite(values)] = np.nan
            values.flags.writeable = False
            object.__setattr__(self, name, values)

    @property
    def rows(self) -> int:
        """Number of breaths or samples."""
        return len(self.time_s)

    @property
    def peak_vo2_ml_min(self) -> float:
        """VO2 of the largest single row; NaN if no row has one."""
        return float(np.fmax.reduce(self.vo2_ml_min, initial=np.nan))
