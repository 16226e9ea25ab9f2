"""A run's scores in plain words, the same in the terminal, the reports and metrics.json."""

from collections.abc import Mapping, Sequence
from typing import Any

from semgnet._common.text import counted
from semgnet.stats import ALPHA, smallest_p

LEAKY = (
    "LEAKY SPLIT: windows of the same people, and of the same recordings, were in both training "
    "and test. The scores are inflated and say nothing about a new person."
)
SIMULATED = (
    "SIMULATED DATA: the scores show that the pipeline runs. They support no claim about accuracy "
    "on real muscles."
)
OTHER_DATA = (
    "OTHER DATA: the studies in SEMGNET_DATA differ from the public sets in their people, "
    "recordings, spans or onsets, so these figures do not compare with the manual's leaderboard."
)
CONTROLS = {
    "clock": "Clock alone",
    "mf_drop": "Drop in median frequency",
    "guard": "The guard alone",
    "chance": "Chance",
}
STUDY_TITLES = (
    "Study",
    "People",
    "Balanced accuracy",
    "AUC at equal time",
    "False alarms if never tired",
)
STEADY_LIMIT = 0.05
# On recordings without fatigue, false alarms count from here on: hardly any model errs sooner.
OPENING_S = 24.0

_WITHOUT_FATIGUE = {
    "load": "Under simulated changes of load",
    "never": f"On the recordings that never tire, after their first {OPENING_S:g} s",
}
_RIVALS = {
    "clock": "the clock",
    "mf_drop": "a threshold on the drop in median frequency",
    "guard": "the guard alone",
    "chance": "chance",
}
_IF_UNBEATEN = {
    "clock": " So this score alone does not show that the model reads the muscle.",
    "mf_drop": " That simple rule may serve as well here.",
    "guard": " So the network and its head add nothing here to a rule on slowing.",
    "chance": "",
}


def marks(metrics: Mapping[str, Any]) -> str:
    """Which of "leaky" and "simulated" hold; empty for a sound run on real data."""
    return ", ".join(mark for mark in ("leaky", "simulated") if metrics.get(mark))


def marked(name: str, metrics: Mapping[str, Any]) -> str:
    """`name`, followed by its marks in brackets."""
    return f"{name} ({marks(metrics)})" if marks(metrics) else name


def cautions(metrics: Mapping[str, Any]) -> list[str]:
    """What a reader must know before any score."""
    return [text for key, text in (("leaky", LEAKY), ("simulated", SIMULATED)) if metrics.get(key)]


def describe_run(metrics: Mapping[str, Any]) -> str:
    """One line on what was scored."""
    return (
        f"{count_people(metrics['people'])} tested, {counted(metrics['recordings'], 'recording')}, "
        f"{metrics['windows']} windows, cv={metrics['cv']}, seed {metrics['seed']}"
    )


def verdict(metrics: Mapping[str, Any]) -> list[str]:
    """A sentence or two on each control. A win is claimed only if the paired test supports it."""
    one_class = metrics["pooled"]["one_class"]
    lines = [
        _against(name, metrics)
        for name in CONTROLS
        if name in metrics["controls"] and not one_class
    ]
    if (auc := metrics["same_time_auc"].get("model")) is not None:
        lines.append(
            "Among windows at the same elapsed time, where a clock scores 0.5, "
            f"the model's ROC AUC is {auc:.2f}."
        )
    if "model" in metrics["steady"]:
        lines.append(_on_steady(metrics["steady"]))
    for key, signals in _WITHOUT_FATIGUE.items():
        if key in metrics["steady"]:
            rate = metrics["steady"][key]["false_alarm_rate"]
            advice = " Do not trust it where the effort varies." if rate > 2 * STEADY_LIMIT else ""
            lines.append(f"{signals}, it calls {rate:.1%} of windows fatigued.{advice}")
    return lines + ([] if one_class else too_few(metrics["people"]))


def control_ahead(
    control: str,
    source: str,
    winner: str,
    measure: str,
    scores: tuple[float, float],
    by_seed: Sequence[bool],
) -> str:
    """That a control, perhaps of another run `source`, scored above the `winner` of a ranking."""
    who = _RIVALS[control].capitalize() + (f" of {source}" if source else "")
    figures = "in balanced accuracy ({:.3f} against {:.3f})".format(*scores)
    if measure != "balanced_accuracy":
        figures = "in tired windows found at 2 % ({:.1%} against {:.1%})".format(*scores)
    seeds = "every seed" if all(by_seed) else f"{sum(by_seed)} of {len(by_seed)} seeds"
    return f"{who} scored higher than {winner} {figures}{f', in {seeds}' if by_seed[1:] else ''}."


def study_rows(studies: Mapping[str, Any]) -> list[list[str]]:
    """Cells under `STUDY_TITLES`, for the `studies` of metrics.json."""
    return [
        [
            name,
            str(own["people"]),
            *map(format_score, (own["balanced_accuracy"], own["same_time_auc"].get("model"))),
            format_score(own["steady"].get("never", {}).get("false_alarm_rate"), ".1%"),
        ]
        for name, own in studies.items()
    ]


def too_few(people: int) -> list[str]:
    """A sentence if no paired test on this many people can reach significance."""
    if smallest_p(people) <= ALPHA:
        return []
    return [
        f"With {count_people(people)} tested, no difference can reach p < {ALPHA}, which takes "
        "at least 6."
    ]


def count_people(people: int) -> str:
    """A count with the right noun: 1 person, 10 people."""
    return counted(people, "person", "people")


def format_score(value: float | None, spec: str = ".3f") -> str:
    """A number, or a dash where it is undefined."""
    return "-" if value is None else format(value, spec)


def format_interval(interval: Sequence[float] | None, spec: str = ".3f") -> str:
    """Both ends, or a dash where there is no interval."""
    return "-" if interval is None else " to ".join(format(end, spec) for end in interval)


def format_p(p: float) -> str:
    """A p-value that is never rounded to zero."""
    return "<0.001" if p < 0.001 else f"{p:.3f}"


def _against(name: str, metrics: Mapping[str, Any]) -> str:
    control, rival = metrics["controls"][name], _RIVALS[name]
    lead = control["model_lead"]
    p = f"p = {format_p(lead['p_adjusted'])}".replace("= <", "< ")
    evidence = (
        f"{metrics['balanced_accuracy']:.3f} against {control['balanced_accuracy']:.3f}, "
        f"ahead in {lead['wins']} of {count_people(metrics['people'])}"
    )
    if not too_few(metrics["people"]):
        evidence += f", {p}"
    if lead["difference"] <= 0:
        return f"The model does not beat {rival} ({evidence}).{_IF_UNBEATEN[name]}"
    if too_few(metrics["people"]):
        return f"The model is ahead of {rival} ({evidence}), on too few people to test."
    if lead["p_adjusted"] > ALPHA:
        return f"The model is ahead of {rival}, but the lead could be luck ({evidence})."
    if metrics.get("leaky"):
        return f"The model is ahead of {rival} ({evidence}), but the leak alone could do that."
    return f"The model beats {rival} ({evidence})."


def _on_steady(steady: Mapping[str, Any]) -> str:
    rate = steady["model"]["false_alarm_rate"]
    line = (
        f"On steady signals, which hold no fatigue, the model calls {rate:.1%} of windows fatigued"
    )
    if "clock" in steady:
        line += f" (the clock: {steady['clock']['false_alarm_rate']:.1%})"
    if "trendless" in steady:
        line += f", and {steady['trendless']['false_alarm_rate']:.1%} on the test recordings with "
        line += "their trend removed"
        rate = max(rate, steady["trendless"]["false_alarm_rate"])
    if rate <= STEADY_LIMIT:
        return f"{line}. Passing time alone seldom sets it off."
    return (
        f"{line}. A rate over {STEADY_LIMIT:.0%} means alarms without a lasting change in the "
        "muscle: the model may partly follow time or noise."
    )
