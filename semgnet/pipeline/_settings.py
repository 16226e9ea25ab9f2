"""The settings of every step between a recording and a model's input."""

from dataclasses import dataclass, field

from semgnet.errors import InputError, check_choice
from semgnet.features import LOWEST_RATE_HZ, SLOWING, DenoiseSettings, FeatureSettings, MapSettings
from semgnet.preprocess import FilterSettings, WindowSettings, usable_band


@dataclass(frozen=True)
class PipelineSettings:
    """Everything between a recording and a model's input.

    Attributes:
        rate_hz: The rate that features are measured at; windows at another are resampled.
            None takes the recording's own.
        channels: "separate" makes each muscle an example; "joint" stacks them into one.
    """

    filter: FilterSettings = field(default_factory=FilterSettings)
    window: WindowSettings = field(default_factory=WindowSettings)
    denoise: DenoiseSettings = field(default_factory=DenoiseSettings)
    features: FeatureSettings = field(default_factory=FeatureSettings)
    maps: MapSettings = field(default_factory=MapSettings)
    rate_hz: float | None = None
    channels: str = "separate"

    def __post_init__(self) -> None:
        check_choice("data.channels", self.channels, ("separate", "joint"))
        if self.maps.rest_ratio == "auto" and not self.reads_slowing:
            raise InputError("maps.rest_ratio=auto needs slowing in features.names; give a number.")

    @property
    def reads_slowing(self) -> bool:
        """Whether the slowing network runs."""
        return SLOWING in self.features.names

    @property
    def reads_slowing_alone(self) -> bool:
        """Whether it is the only feature, as in `builtin`."""
        return self.features.names == (SLOWING,)

    @property
    def takes_any_rate(self) -> bool:
        """Whether each recording keeps its own rate, as no feature but `slowing` allows."""
        return self.rate_hz is None and self.reads_slowing_alone

    @property
    def relative_columns(self) -> tuple[str, ...]:
        """The names of a map's columns if they are changes from a baseline, and else none."""
        return () if self.maps.baseline_s is None else tuple(self.features.columns)

    def band_at(self, fs: float) -> tuple[float, float]:
        """The pass band in Hz for a recording at `fs` Hz, which must be able to hold it."""
        # A wearable's clock may run a little slow.
        if self.takes_any_rate and fs < 0.98 * LOWEST_RATE_HZ:
            raise InputError(
                f"A rate of {fs:g} Hz shows too little of a muscle's spectrum; this model needs "
                f"{LOWEST_RATE_HZ} Hz or more. Check the sampling rate, or record faster."
            )
        band = usable_band(self.filter.band, self.rate_hz or fs)
        held = usable_band(band, fs)[1]
        # Rates read from rounded time stamps differ in their last digits.
        if held < 0.999 * band[1]:
            raise InputError(
                f"A rate of {fs:g} Hz holds frequencies up to {held:g} Hz, but the model's band "
                f"reaches {band[1]:g} Hz. Record faster, or train with "
                f"'filter.band=[{band[0]:g},{int(held)}]'."
            )
        return band
