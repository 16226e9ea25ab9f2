"""When a run of probabilities becomes a warning, and when that ends."""

import re
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import zip_longest

from semgnet.errors import InputError

FATIGUED_FROM = 0.5
_MOST_WINDOWS = 100_000


@dataclass(frozen=True)
class AlarmRule:
    """An alarm by `m` of the last `n` usable windows, with hysteresis.

    It starts when `m` of them have a probability of `on` or more, and ends when `m` of those
    since have one under `off`.
    """

    m: int = 4
    n: int = 5
    on: float = FATIGUED_FROM
    off: float = 0.35

    def __post_init__(self) -> None:
        if self.m % 1 or self.n % 1 or not 1 <= self.m <= self.n <= _MOST_WINDOWS:
            raise InputError(
                f"The alarm takes {self.m} of {self.n} windows; give whole numbers m and n with "
                f"1 <= m <= n <= {_MOST_WINDOWS}."
            )
        if not 0 <= self.off <= self.on <= 1:
            raise InputError(
                f"The alarm starts at {self.on} and ends under {self.off}; give probabilities "
                "with 0 <= off <= on <= 1."
            )


class Alarm:
    """The state of an AlarmRule over one stream."""

    def __init__(self, rule: AlarmRule) -> None:
        self._rule = rule
        self._for_change: deque[bool] = deque(maxlen=int(rule.n))
        self.sounding = False

    def push(self, probability: float) -> None:
        """Count the next usable window."""
        rule = self._rule
        self._for_change.append(probability < rule.off if self.sounding else probability >= rule.on)
        if sum(self._for_change) >= rule.m:
            self.sounding = not self.sounding
            self._for_change.clear()


def parse_rule(windows: str | None, on: float | None, off: float | None) -> AlarmRule:
    """The default rule, changed where given. `windows` is "M/N"; `off` follows `on` by default."""
    rule = AlarmRule()
    counts = re.fullmatch(r"(\d{1,9})/(\d{1,9})", windows or f"{rule.m}/{rule.n}")
    if not counts:
        raise InputError(f"--alarm is {windows!r}; give M/N for M of N windows, such as 4/5.")
    on = rule.on if on is None else on
    off = on * rule.off / rule.on if off is None else off
    return AlarmRule(int(counts[1]), int(counts[2]), on, off)


def alarm_spans(
    probabilities: Iterable[float], usable: Iterable[bool], rule: AlarmRule | None = None
) -> list[tuple[int, int | None]]:
    """For each alarm of a recording, the windows at which a monitor starts and ends it."""
    alarm = Alarm(rule or AlarmRule())
    changes: list[int] = []
    for window, (probability, counts) in enumerate(zip(probabilities, usable, strict=True)):
        if counts:
            alarm.push(probability)
        if alarm.sounding != len(changes) % 2:
            changes.append(window)
    return list(zip_longest(changes[::2], changes[1::2]))
