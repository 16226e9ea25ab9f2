"""From the trend, the learned slowing and any fresh reference to one finding."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from semgnet.features import LOWEST_RATE_HZ
from semgnet.findings._episodes import Scored
from semgnet.findings._trend import (
    FATIGUED,
    LESS_FORCE,
    MARKED_SHIFT,
    SMALLEST_SHIFT,
    TOO_SHORT,
    Evidence,
)

FINDINGS = FATIGUE, POSSIBLE, NONE, CANNOT_TELL = "fatigue", "possible", "none", "cannot tell"
TREND, SLOWING, REFERENCE, MODEL = "trend", "slowing", "reference", "model"
# Why a finding is not a firmer one.
Caveat = Literal[
    "",
    "envelope",
    "no work",
    "brief",
    "low rate",
    "clipped",
    "scatter",
    "rise",
    "amplitude",
    "uneven",
    "disagree",
    "passing",
    "small",
    "less force",
    "some efforts",
    "late",
]

# Without a reference, a muscle needs so long to show a change from its own start: 10 s,
# of which the windows cover a little less.
_SHORTEST_WORK_S, _FEWEST_WINDOWS = 9.5, 10
_FEWEST_REFERENCED = 3
_MUCH_CLIPPED = 0.05
_DOUBLED = 100.0


class Fresh(NamedTuple):
    """The work set against a fresh reference: both median frequencies, and what differs."""

    reference_hz: float
    own_hz: float
    change: Evidence


@dataclass(frozen=True)
class Grounds:
    """All that is known of a muscle in one effort, or in a whole recording.

    Attributes:
        trend: The change along the work.
        scored: What the model says: `builtin`'s slowing, or with `own_model` the user's.
        fresh: The comparison with a reference, if there is one.
        fallen_s: Where the median frequency's line has fallen by 5 %.
        work_s: How long the muscle works, and in how many `points` of the trend.
        fs: The sampling rate in Hz.
        raw: False for an envelope or a rectified signal.
    """

    trend: Evidence = field(default_factory=Evidence)
    scored: Scored = field(default_factory=Scored)
    fresh: Fresh | None = None
    fallen_s: float = math.nan
    work_s: float = math.inf
    points: float = math.inf
    fs: float = math.inf
    raw: bool = True
    own_model: bool = False

    @property
    def main(self) -> Evidence:
        """The change in question: against the reference if there is one, and else the trend."""
        return self.fresh.change if self.fresh else self.trend


@dataclass(frozen=True)
class Judgement:
    """A `finding`, the kinds of `evidence` that speak for it, and the `caveat` that limits it."""

    grounds: Grounds
    finding: str
    evidence: tuple[str, ...] = ()
    caveat: Caveat = ""

    @property
    def onset_s(self) -> float:
        """When fatigue, or its possible signs, began; NaN for the other findings."""
        grounds = self.grounds
        if self.finding not in (FATIGUE, POSSIBLE):
            return math.nan
        if episodes := grounds.scored.episodes:
            return episodes[0].onset_s
        return grounds.fallen_s if TREND in self.evidence else math.nan


def judge(grounds: Grounds) -> Judgement:
    """The finding of one effort."""
    if grounds.own_model:
        return _by_model(grounds)
    if not grounds.raw:
        return Judgement(grounds, CANNOT_TELL, caveat="envelope")
    return _signs(grounds) or _absence(grounds)


def judge_muscle(grounds: Grounds, efforts: Sequence[Judgement]) -> Judgement:
    """The finding of a whole recording, which never denies what one of its `efforts` shows."""
    whole = judge(grounds)
    tired = [own for own in efforts if own.finding == FATIGUE]
    shown = tired or [own for own in efforts if own.finding == POSSIBLE]
    if whole.finding == FATIGUE or not shown:
        return whole
    # Among many efforts, one may show a single sign by chance.
    firm = [own for own in tired if len(own.evidence) > 1 or grounds.own_model]
    if firm or 2 * len(tired) > len(efforts):
        first = (firm or tired)[0]
        dated = replace(grounds, fallen_s=first.onset_s)
        return Judgement(dated, FATIGUE, first.evidence, "some efforts")
    if whole.finding == POSSIBLE:
        return whole
    dated = replace(grounds, fallen_s=shown[0].onset_s)
    return Judgement(dated, POSSIBLE, shown[0].evidence, "some efforts")


def _signs(grounds: Grounds) -> Judgement | None:
    """Fatigue, or possibly so; None if nothing points to it."""
    scored, trend, main = grounds.scored, grounds.trend, grounds.main
    signs = {
        REFERENCE: grounds.fresh is not None and main.shift < 0,
        TREND: trend.shift < 0,
        SLOWING: bool(scored.episodes),
    }
    if not (evidence := tuple(name for name, shown in signs.items() if shown)):
        return None
    caveat: Caveat
    if main.reading == LESS_FORCE:
        caveat = "less force"
    elif main.reading in FATIGUED and grounds.fresh:
        # Two contractions of a fresh muscle differ by more than the scatter within each.
        caveat = "" if len(evidence) > 1 or main.median.percent <= -MARKED_SHIFT else "small"
    elif main.reading in FATIGUED:
        caveat = "" if scored.episodes else _caveat_of_trend_alone(grounds)
    elif not scored.is_clear:
        caveat = "small"
    elif not scored.lasts:
        # A slowing that comes and soon goes is more often a posture than fatigue.
        caveat = "" if scored.sure_windows >= _FEWEST_WINDOWS else "passing"
    else:
        # A line may be lost in scatter, but a level against a reference seldom is.
        sure = scored.slowing.low >= SMALLEST_SHIFT and main.shift <= 0 and not grounds.fresh
        caveat = "" if sure or main.median.percent <= -SMALLEST_SHIFT else "disagree"
    return Judgement(grounds, POSSIBLE if caveat else FATIGUE, evidence, caveat)


def _caveat_of_trend_alone(grounds: Grounds) -> Caveat:
    if _rules_out(grounds, SMALLEST_SHIFT):
        return "disagree"
    # In a few seconds, a wandering spectrum and a falling one look alike.
    firm = grounds.trend.median.high < 0 and grounds.points >= _FEWEST_WINDOWS
    return "uneven" if grounds.work_s < _SHORTEST_WORK_S and not firm else ""


def _absence(grounds: Grounds) -> Judgement:
    """None, if a fall of 10 % would have shown; else cannot tell."""
    main = grounds.main
    # More force raises the frequencies, and can so hide a fall. The slowing allows for load.
    by_line = main.median.low > -MARKED_SHIFT and not main.shift
    level = -SMALLEST_SHIFT < main.median.percent < MARKED_SHIFT or main.shift > 0
    by_slowing = level and _rules_out(grounds, MARKED_SHIFT)
    caveat: Caveat = ""
    if main.reading == TOO_SHORT:
        caveat = "no work"
    elif grounds.work_s < _SHORTEST_WORK_S and not grounds.fresh:
        caveat = "brief"
    elif grounds.fs < 0.98 * LOWEST_RATE_HZ:
        caveat = "low rate"
    elif grounds.scored.clipped >= _MUCH_CLIPPED:
        caveat = "clipped"
    elif not (by_line or by_slowing):
        caveat = "rise" if main.shift else "scatter"
    elif main.amplitude.percent >= _DOUBLED and not main.force.percent >= _DOUBLED / 2:
        caveat = "amplitude"
    if caveat:
        return Judgement(grounds, CANNOT_TELL, caveat=caveat)
    kinds = {REFERENCE if grounds.fresh else TREND: by_line, SLOWING: by_slowing}
    return Judgement(grounds, NONE, tuple(name for name, shown in kinds.items() if shown))


def _rules_out(grounds: Grounds, percent: float) -> bool:
    """Whether the slowing stays under that. On a few windows its interval is too narrow."""
    return grounds.scored.windows >= _FEWEST_WINDOWS and grounds.scored.slowing.high < percent


def _by_model(grounds: Grounds) -> Judgement:
    scored = grounds.scored
    if scored.episodes:
        return Judgement(grounds, FATIGUE, (MODEL,))
    if scored.ends_fatigued:
        return Judgement(grounds, POSSIBLE, (MODEL,), "late")
    if not scored.windows:
        return Judgement(grounds, CANNOT_TELL, caveat="no work" if grounds.raw else "envelope")
    if scored.windows < (_FEWEST_REFERENCED if grounds.fresh else _FEWEST_WINDOWS):
        return Judgement(grounds, CANNOT_TELL, caveat="brief")
    if scored.clipped >= _MUCH_CLIPPED:
        return Judgement(grounds, CANNOT_TELL, caveat="clipped")
    return Judgement(grounds, NONE, (MODEL,))
