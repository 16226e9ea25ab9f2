"""One incremental test: its gas exchange on the EMG's clock, and each muscle's bends."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from semgnet.analysis._emg_bends import (
    BEND_INDICES,
    BOTH_INDICES,
    FEWEST_WINDOWS,
    Course,
    EmgThreshold,
    candidates_in,
    find_bend,
    fit_course,
)
from semgnet.analysis._windows import Windowing, bridged, cut_windows
from semgnet.features import window_features
from semgnet.io.gas import EFFORTS, GasExchange
from semgnet.labels import Ramp, Threshold, effort_at, regular_curves
from semgnet.preprocess import band_pass
from semgnet.recording import FloatArray, Recording

QUANTITIES = ("time_s", "vo2_ml_min", *EFFORTS)
SHORTEST_S = 60.0
# Long enough to hold several pedal turns or strides.
_WINDOW_S = 4.0
# More of the opening load than this is a warm-up, in which a warming muscle's spectrum rises.
_FIRST_STAGE_S = 120.0
_EASED_SHARE = 0.8


@dataclass(frozen=True, eq=False)
class Cart:
    """A test's gas exchange. Times given to and by its methods are on the EMG's clock."""

    gas: GasExchange
    found: Threshold
    offset_s: float

    def time_of(self, key: str) -> float | None:
        """Of "vt1" or "rcp"."""
        time_s = getattr(self.found, f"{key}_s")
        return None if time_s is None else time_s + self.offset_s

    def interval_of(self, key: str) -> tuple[float, float] | None:
        """Likewise, its interval."""
        ends = getattr(self.found, f"{key}_interval_s")
        return ends and (ends[0] + self.offset_s, ends[1] + self.offset_s)

    @property
    def load_title(self) -> str:
        """What `load` is."""
        return "Power (W)" if self._rises(self.gas.power_w) else "Speed (km/h)"

    def _rises(self, values: FloatArray | None) -> bool:
        if values is None or not self.found.span_s:
            return False
        times, (first_s, last_s) = self.gas.time_s, self.found.span_s
        during = values[(times >= first_s) & (times <= last_s) & np.isfinite(values)]
        return bool(len(during) and during.max() > max(during[0], 0))

    @cached_property
    def load(self) -> tuple[FloatArray, FloatArray] | None:
        """Times, and the power or else the speed, if one of them rises during the climb."""
        for values in (self.gas.power_w, self.gas.speed_km_h):
            if values is not None and self._rises(values):
                known = np.isfinite(values) & np.isfinite(self.gas.time_s)
                return self.gas.time_s[known] + self.offset_s, values[known]
        return None

    @property
    def climb_s(self) -> tuple[float, float] | None:
        """The incremental part, from its very start: unlike gas exchange, EMG does not lag."""
        if not self.found.span_s:
            return None
        first_s, last_s = (time_s + self.offset_s for time_s in self.found.span_s)
        if not self.load:
            return self._ramp.span.rise_s + self.offset_s, last_s
        times, values = self.load
        top = values[(times >= first_s) & (times <= last_s)].max()
        top_s = times[(times >= first_s) & (values >= top)][0]
        eased_s = np.min(times[(times > top_s) & (values < _EASED_SHARE * top)], initial=np.inf)
        idle_s = np.max(times[(times < first_s) & (values <= 0)], initial=-np.inf)
        working = (times > idle_s) & (times < eased_s)
        times, values = times[working], values[working]
        rise_s = times[np.argmax(values > values[0])]
        return float(max(times[0], rise_s - _FIRST_STAGE_S)), float(times[-1])

    def state_at(self, time_s: float | None) -> dict[str, float | None]:
        """VO2, power, speed and heart rate."""
        if time_s is None or not self.found.span_s:
            return dict.fromkeys(QUANTITIES[1:])
        on_cart_s = time_s - self.offset_s
        return {"vo2_ml_min": self._ramp.vo2_at(on_cart_s), **effort_at(self.gas, on_cart_s)}

    @cached_property
    def _ramp(self) -> Ramp:
        return Ramp.of(regular_curves(self.gas))


@dataclass(frozen=True, eq=False)
class MuscleBends:
    """One muscle's course and threshold by index; `thresholds` also has "both"."""

    name: str
    courses: dict[str, Course]
    thresholds: dict[str, EmgThreshold | None]


def examine_muscles(
    recording: Recording, start_s: float, cart: Cart | None, notch_hz: float | None = None
) -> tuple[tuple[float, float], list[MuscleBends]]:
    """The span in which the load rises, and the muscles with enough signal in it.

    `recording` begins at `start_s` on the EMG's clock.
    """
    climb_s = (cart and cart.climb_s) or (-np.inf, np.inf)
    first_s, last_s = max(start_s, climb_s[0]), min(start_s + recording.duration_s, climb_s[1])
    if last_s - first_s < SHORTEST_S:
        return (first_s, last_s), []
    part = recording.crop(first_s - start_s, last_s - start_s)
    length_s = min(_WINDOW_S, part.duration_s / (2 * FEWEST_WINDOWS))
    cut = cut_windows(part, Windowing("fixed", length_s, length_s))
    candidates, load = candidates_in((first_s, last_s)), cart.load if cart else None
    muscles = []
    for name, samples, bounds in zip(part.names, bridged(part), cut.bounds, strict=True):
        filtered = band_pass(samples, part.fs, notch_hz=notch_hz)
        rows = [window_features(filtered[a:b], part.fs, list(BEND_INDICES)) for a, b in bounds]
        times_s = first_s + bounds.mean(axis=1) / part.fs
        courses = {
            index: course
            for index, values in zip(
                BEND_INDICES, np.reshape(rows, (-1, len(BEND_INDICES))).T, strict=True
            )
            if (course := fit_course(index, times_s, values, candidates, load))
        }
        if len(courses) == len(BEND_INDICES):
            found = {index: find_bend([course], candidates) for index, course in courses.items()}
            found[BOTH_INDICES] = find_bend([*courses.values()], candidates)
            muscles.append(MuscleBends(name, courses, found))
    return (first_s, last_s), muscles
