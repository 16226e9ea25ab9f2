"""A muscle's finding as a sentence to quote: the sizes first, then what they mean."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from semgnet.findings import (
    CANNOT_TELL,
    FATIGUE,
    FATIGUE_OR_LESS_FORCE,
    MODEL,
    NONE,
    POSSIBLE,
    REFERENCE,
    SLOWING,
    TREND,
    Episode,
    Evidence,
    Fresh,
    Judgement,
)
from semgnet.wording._numbers import apart, interval, listed, moved, signed

_MOST_NAMED, _MOST_EPISODES = 8, 5
_KINDS = {
    TREND: "the trend",
    SLOWING: "the slowing",
    REFERENCE: "the comparison with the reference",
    MODEL: "the model",
}
_CAVEATS = {
    "envelope": "the signal is an envelope or rectified, and has lost its spectrum",
    "no work": "the muscle works in too few usable windows",
    "brief": "the work is too short to show it; set it against a fresh reference",
    "low rate": "the sampling rate shows too little of the spectrum",
    "clipped": "the signal clips, which can hide it",
    "scatter": "a fall of 10 % is not ruled out",
    "rise": "the spectrum rose, with recovery or with more force, which can hide it",
    "amplitude": "the spectrum held but the amplitude doubled, with fatigue or with more force",
    "uneven": "in so short an effort, such a fall can also be chance",
    "disagree": "the median frequency and the slowing disagree",
    "passing": "it passed while the work went on, as a change of posture would",
    "small": "so small a change can also be chance or posture",
    "less force": "the force seems to have dropped, which lowers the spectrum too",
    "some efforts": "not every effort shows it",
    "late": "it came too late for an alarm",
}


def describe(judged: Judgement, confidence: float, where: str = "") -> str:
    """`where` says what the trend spans, as "on average within 3 efforts, "."""
    grounds, facts = judged.grounds, []
    if grounds.fresh:
        facts.append(_against(grounds.fresh, confidence))
    if not grounds.fresh or grounds.trend.shift:
        within = where or ("within the effort, " if grounds.fresh else "")
        facts.append(_along(grounds.trend, confidence, within, judged.finding == FATIGUE))
    slowing = grounds.scored.slowing.percent
    if not math.isnan(slowing):
        facts.append(_slowing(judged))
    sentences = [f"{fact[:1].upper()}{fact[1:]}." for fact in facts if fact]
    return " ".join([*sentences, _meaning(judged)])


def describe_efforts(rows: Sequence[Mapping[str, Any]]) -> str:
    """What the rows of one muscle's several efforts add: their count, recovery and carry-over."""
    fatigued = sum(row["finding"] == FATIGUE for row in rows)
    parts = [f"{fatigued} of {len(rows)} efforts show fatigue on their own"]
    recovered = [row["recovery_percent"] for row in rows]
    if np.isfinite(recovered).any():
        parts.append(f"rest restored {max(np.nanmean(recovered), 0):.0f} % of the fall")
    if not math.isnan(left := rows[-1]["carry_over_percent"]):
        parts.append(f"the last began {apart(left)} the first")
    return f"{'; '.join(parts)}."


def count_findings(muscles: pd.DataFrame) -> str:
    """How many rows of a `muscles` table have each finding; one recording's are named."""
    named = muscles["recording"].nunique() == 1
    what, total = "muscles" if named else "muscle recordings", len(muscles)

    def which(finding: str) -> tuple[int, str]:
        names = muscles.loc[muscles["finding"] == finding, "channel"].tolist()
        shown = named and 0 < len(names) <= _MOST_NAMED
        return len(names), f": {', '.join(names)}" if shown else ""

    if which(CANNOT_TELL)[0] == total:
        return f"Fatigue can be neither shown nor ruled out in these {total} {what}."
    count, names = which(FATIGUE)
    sentences = [f"Signs of fatigue in {count} of {total} {what}{names}."]
    for finding, opening in (
        (POSSIBLE, "Possible in"),
        (NONE, "None in"),
        (CANNOT_TELL, "It cannot be told in"),
    ):
        count, names = which(finding)
        if count:
            sentences.append(f"{opening} {count}{names}.")
    return " ".join(sentences)


def _along(trend: Evidence, confidence: float, where: str, claimed: bool) -> str:
    facts = []
    if not math.isnan(trend.median.percent):
        median = f"median frequency {moved(trend.median.percent)}"
        unsure = not trend.median.direction(0)
        # Where a claim rests on other evidence, the median's own wide interval would only mislead.
        if unsure and (trend.shift or claimed):
            facts.append(f"{median}, too unevenly to count by itself")
        else:
            facts.append(f"{median} {interval(trend.median, confidence)}")
        if unsure and trend.shift:
            facts.append(f"mean frequency confirms it ({signed(trend.mean.percent)} %)")
    facts += _load(trend)
    return where + "; ".join(facts) if facts else ""


def _against(fresh: Fresh, confidence: float) -> str:
    median = fresh.change.median
    level = (
        f"from the reference's {fresh.reference_hz:.0f} Hz to {fresh.own_hz:.0f} Hz, "
        f"median frequency {moved(median.percent)} {interval(median, confidence)}"
    )
    return "; ".join([level, *_load(fresh.change)])


def _load(evidence: Evidence) -> list[str]:
    """How amplitude and force changed, as far as they are known."""
    percents = {"amplitude": evidence.amplitude.percent, "force": evidence.force.percent}
    return [f"{name} {moved(own)}" for name, own in percents.items() if not math.isnan(own)]


def _slowing(judged: Judgement) -> str:
    scored = judged.grounds.scored
    last, fresh = scored.slowing.percent, judged.grounds.fresh
    if abs(last) < 1:
        ending = "as in the reference" if fresh else "where it began"
    else:
        ending = apart(last, "slower", "faster") + (" than the reference" if fresh else "")
    text = f"allowing for load, the spectrum ended {ending}"
    if scored.episodes and scored.most_percent > last + 3:
        text += f", and was at most {scored.most_percent:.0f} % slower"
    return text


def _meaning(judged: Judgement) -> str:
    by, caveat = [_KINDS[kind] for kind in judged.evidence], _CAVEATS.get(judged.caveat)
    if judged.finding == CANNOT_TELL:
        opening = "Too uncertain to tell" if judged.caveat == "scatter" else "Cannot tell"
        return f"{opening} whether the muscle fatigued: {caveat}."
    if judged.finding == NONE:
        if MODEL in judged.evidence:
            return "The model finds no fatigue."
        return f"No sign of fatigue: {listed(by)} rule{'' if by[1:] else 's'} out a fall of 10 %."
    alone = len(by) == 1 and MODEL not in judged.evidence
    opening = "Signs of fatigue" if judged.finding == FATIGUE else "Possible fatigue"
    text = f"{opening}{_when(judged)}, by {listed(by)}{' alone' if alone else ''}"
    if caveat:
        return f"{text}; but {caveat}."
    if alone and judged.grounds.main.reading == FATIGUE_OR_LESS_FORCE:
        return f"{text}, unless the force dropped."
    return f"{text}."


def _when(judged: Judgement) -> str:
    episodes = judged.grounds.scored.episodes
    if not episodes:
        return "" if math.isnan(judged.onset_s) else f" from about {judged.onset_s:.0f} s"
    if episodes == (Episode(judged.grounds.scored.start_s, None),):
        return " from the start"
    spans = [
        f"from {own.onset_s:.0f} s" + ("" if own.end_s is None else f" to {own.end_s:.0f} s")
        for own in episodes[:_MOST_EPISODES]
    ]
    if more := len(episodes) - len(spans):
        spans.append(f"{more} more times")
    return f" {listed(spans)}"
