"""What is found of a muscle, the evidence for it, and the rule between them."""

from semgnet.findings._episodes import Episode, Scored, windows_of
from semgnet.findings._rule import (
    CANNOT_TELL,
    FATIGUE,
    FINDINGS,
    NONE,
    POSSIBLE,
    Fresh,
    Grounds,
    Judgement,
    judge,
    judge_muscle,
)
from semgnet.findings._trend import UNKNOWN, Change, Evidence

__all__ = [
    "CANNOT_TELL",
    "FATIGUE",
    "FINDINGS",
    "NONE",
    "POSSIBLE",
    "UNKNOWN",
    "Change",
    "Episode",
    "Evidence",
    "Fresh",
    "Grounds",
    "Judgement",
    "Scored",
    "judge",
    "judge_muscle",
    "windows_of",
]
