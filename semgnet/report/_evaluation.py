"""report.html of a training or evaluation run."""

from collections.abc import Mapping
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from semgnet import wording
from semgnet.report import _evaluation_plots as plots
from semgnet.report._page import Page, Tone, Verdict
from semgnet.report._plots import dot_plot, mark_figure
from semgnet.stats import ALPHA

_SCORES = {
    "accuracy": "Accuracy",
    "sensitivity": "Sensitivity",
    "specificity": "Specificity",
    "f1": "F1",
    "roc_auc": "ROC AUC",
    "brier": "Brier",
}
_OUTCOMES = {
    "on_time": "On time",
    "early": "Early",
    "late": "Late",
    "missed": "Missed",
    "too_brief": "Too brief",
    "false_alarm": "False alarm",
    "quiet": "Rightly quiet",
}
_RIVALS = {
    "chance": "Is it better than guessing?",
    "mf_drop": "Is it better than a simple rule on the median frequency?",
    "guard": "Is it better than the guard alone, without the network and head?",
    "clock": "Is it better than a stopwatch, which sees no EMG?",
}
_QUIET = {
    "model": "Is it quiet on steady signals (simulated)?",
    "load": "Is it quiet when only the load changes (simulated)?",
    "never": "Is it quiet on the recordings that never tire?",
}
_TOO_BRIEF = " Too brief: no alarm, but fatigue came too near the end for one."
_SIGNALS = {"trendless": "trend removed", "load": "simulated load changes", "never": "never tired"}
_OPEN_ROWS = 24
_OPEN_TIME_PLOTS = 2
_PLOTTED_FEATURES = 15


def write_run_report(metrics: Mapping[str, Any], predictions: pd.DataFrame, path: Path) -> None:
    """Write one self-contained page from the result of `summarise` and the table it was given."""
    title = wording.marked(f"Fatigue classification: {metrics['name']}", metrics)
    page = Page(title, f"{metrics['study']}: {wording.describe_run(metrics)}")
    page.answer(*_answer(metrics))
    for caution in wording.cautions(metrics):
        page.notice(caution, warning=True)
    page.table(_questions(metrics), ["Question", "Answer", "Figures"], text_columns=3)
    for note in metrics.get("notes", ()):
        page.notice(note)
    _studies(page, metrics)
    with page.details("Scores beside the controls"):
        _result(page, metrics)
    with page.details("False alarms"):
        _steady(page, metrics)
    with page.details("Each person"):
        _people(page, metrics, predictions)
    with page.details("When the alarm sounds"):
        _onsets(page, metrics)
    with page.details("All test windows together"):
        _windows(page, metrics, predictions)
    if metrics["reliance"] or len(metrics["muscles"]) > 1:
        with page.details("What the model relies on"):
            _reliance(page, metrics)
    with page.details("The run", on_paper=False):
        _training(page, metrics)
    _warnings(page, metrics)
    page.write(path)


def _answer(metrics: Mapping[str, Any]) -> tuple[str, Tone]:
    who = f"In {wording.count_people(metrics['people'])}"
    who += "" if metrics.get("leaky") else " whom it had not seen"
    shares = [
        f"{metrics[key]:.0%} of the {kind} windows"
        for key, kind in (("sensitivity", "fatigued"), ("specificity", "fresh"))
        if metrics[key] is not None
    ]
    tone: Tone = "caution" if wording.marks(metrics) else "neutral"
    return f"{who}, the model was right about {' and '.join(shares)}.", tone


def _questions(metrics: Mapping[str, Any]) -> list[tuple[str, Verdict, str]]:
    rows = []
    for key, question in _RIVALS.items():
        if key in metrics["controls"] and not metrics["pooled"]["one_class"]:
            control = metrics["controls"][key]
            lead = control["model_lead"]
            verdict = Verdict("yes", "good")
            if lead["p_adjusted"] > ALPHA or metrics.get("leaky"):
                verdict = Verdict("cannot tell", "unknown")
            elif lead["difference"] <= 0:
                verdict = Verdict("no", "caution")
            scores = (metrics["balanced_accuracy"], control["balanced_accuracy"])
            rows.append((question, verdict, "{:.0%} right, against {:.0%}".format(*scores)))
    for key, question in _QUIET.items():
        if key in metrics["steady"]:
            rate = metrics["steady"][key]["false_alarm_rate"]
            verdict = (
                Verdict("yes", "good")
                if rate <= wording.STEADY_LIMIT
                else Verdict("mostly", "caution")
            )
            if rate > 2 * wording.STEADY_LIMIT:
                verdict = Verdict("no", "alert")
            rows.append((question, verdict, f"{rate:.1%} false alarms"))
    return rows


def _studies(page: Page, metrics: Mapping[str, Any]) -> None:
    if studies := metrics.get("studies"):
        page.table(wording.study_rows(studies), wording.STUDY_TITLES, caption="Each study apart.")


def _show(
    page: Page, metrics: Mapping[str, Any], figure: Figure, caption: str, raster: bool = False
) -> None:
    mark_figure(figure, wording.marks(metrics))
    page.figure(figure, caption, raster=raster)


def _method_name(key: str, metrics: Mapping[str, Any]) -> str:
    model = f"{metrics['name']}, {_SIGNALS[key]}" if key in _SIGNALS else metrics["name"]
    return wording.CONTROLS.get(key) or wording.marked(model, metrics)


def _result(page: Page, metrics: Mapping[str, Any]) -> None:
    page.bullets(metrics["verdict"])
    methods = {"model": metrics} | {
        key: metrics["controls"][key] for key in wording.CONTROLS if key in metrics["controls"]
    }
    shown = [key for key in _SCORES if key != "brier"]
    page.table(
        [
            (
                _method_name(key, metrics),
                scores["balanced_accuracy"],
                wording.format_interval(scores.get("intervals", {}).get("balanced_accuracy")),
                *(scores.get(name) for name in shown),
            )
            for key, scores in methods.items()
        ],
        ["", "Balanced accuracy", "95% interval", *(_SCORES[name] for name in shown)],
        caption="Each score is computed per test person, then averaged, with a t interval. "
        "The p-values above are paired by person and corrected for the number of controls.",
    )
    _show(
        page,
        metrics,
        plots.controls_plot(metrics),
        "Mean and 95% interval. Each grey dot is a person; the dotted line is chance.",
    )
    page.paragraph(
        "The clock sees no EMG: it calls a window fatigued once a fixed time has passed. It scores "
        "well wherever people tire after a similar time, and it calls every long, easy effort "
        "fatigue. The drop in median frequency is the classical sign of fatigue, with one "
        "threshold. Neither threshold is fitted to the windows on which it is scored."
    )
    if "guard" in metrics["controls"]:
        page.paragraph(
            "The guard alone is this model with its network and head silenced: a threshold on how "
            "far the spectrum has slowed. They can only move that threshold, within limits."
        )


def _warnings(page: Page, metrics: Mapping[str, Any]) -> None:
    flagged = {kind: count for kind, count in metrics["quality"].items() if kind != "ok" and count}
    kinds = ", ".join(f"{count} {kind.replace('_', ' ')}" for kind, count in flagged.items())
    line = f"Flagged windows, scored like the rest of the {metrics['windows']}: {kinds}."
    page.cautions([line, *metrics["warnings"]] if flagged else metrics["warnings"])


def _steady(page: Page, metrics: Mapping[str, Any]) -> None:
    if "model" not in metrics["steady"]:
        return
    page.paragraph(
        "Each test recording has a steady control signal: noise of the same length, with the "
        "spectrum and amplitude of its opening seconds. Nothing in it changes, so every alarm is "
        "false."
    )
    if "trendless" in metrics["steady"]:
        page.paragraph(
            "Real muscle wavers more than noise does, so another row uses the test recordings "
            "themselves, with each feature's trend removed. In a further control the load steps "
            "up and down, and moves amplitude and spectrum with it."
        )
    page.table(
        [
            (
                _method_name(key, metrics),
                f"{scores['false_alarm_rate']:.1%}",
                f"{scores['mean_over_people']:.1%}",
                wording.format_interval(scores["interval"], ".1%"),
                f"{scores['sustained_alarm_share']:.1%}",
            )
            for key, scores in metrics["steady"].items()
        ],
        ["", "All windows", "Mean over people", "95% interval", "With a sustained alarm"],
    )


def _people(page: Page, metrics: Mapping[str, Any], predictions: pd.DataFrame) -> None:
    clock = metrics["controls"].get("clock", {})
    rows = [
        [
            f"{person} (one class)" if scores["one_class"] else person,
            scores["balanced_accuracy"],
            clock.get("per_subject", {}).get(person),
            *(scores[name] for name in _SCORES),
            *("/".join(map(str, row)) for row in scores["confusion_matrix"]),
        ]
        for person, scores in metrics["per_subject"].items()
    ]
    for name, scores, rival in (
        ("Mean", metrics, clock.get("balanced_accuracy")),
        ("Pooled", metrics["pooled"], None),
    ):
        rows.append([name, scores["balanced_accuracy"], rival, *map(scores.get, _SCORES), "", ""])
    titles = ["Person", "Balanced accuracy", "Clock", *_SCORES.values(), "TN/FP", "FN/TP"]
    with page.details("Scores of each person") if len(rows) > _OPEN_ROWS else nullcontext():
        page.table(rows, titles, digits=2, caption="Clock is that control's balanced accuracy.")
    for position, (people, figure, as_strips) in enumerate(plots.time_plots(metrics, predictions)):
        caption = (
            "A strip per recording, in study order."
            if as_strips
            else "The recording in blue and its steady control signal in grey."
        ) + " Black marks the true onset. Beside each name is the balanced accuracy."
        folded = position >= _OPEN_TIME_PLOTS
        with page.details(f"{people[0]} to {people[-1]}") if folded else nullcontext():
            _show(page, metrics, figure, caption, raster=True)


def _windows(page: Page, metrics: Mapping[str, Any], predictions: pd.DataFrame) -> None:
    _show(
        page,
        metrics,
        plots.windows_plot(metrics, predictions),
        "Percentages are of each true class. A calibration dot grows with its number of windows.",
    )
    share = metrics["pooled"]["fatigued_share"]
    page.paragraph(
        f"The Brier score, the mean squared error of the probability, is "
        f"{metrics['pooled']['brier']:.3f}. Always answering {share:.2f}, the share of fatigued "
        f"windows, would score {share * (1 - share):.3f}; lower is better. On average the "
        f"probability is {metrics['calibration']['error']:.3f} away from the observed share."
    )


def _onsets(page: Page, metrics: Mapping[str, Any]) -> None:
    model = metrics["onset"]["model"]
    page.paragraph(
        "The alarm is that of the live monitor. It needs 4 of 5 windows, so even perfect labels "
        f"sound it about {model['sustain_s']:g} s after the onset. It is on time from "
        f"{model['tolerance_s']:g} s before the onset to as long after that moment. Errors cover "
        "only recordings with both an onset and an alarm, so read them with the missed ones."
    )
    outcomes = [
        name
        for position, name in enumerate(_OUTCOMES)
        if position < 4 or any(scores["counts"][name] for scores in metrics["onset"].values())
    ]
    page.table(
        [
            (
                _method_name(key, metrics),
                scores["median_error_s"],
                scores["median_absolute_error_s"],
                *(scores["counts"][name] for name in outcomes),
            )
            for key, scores in metrics["onset"].items()
        ],
        [
            "",
            "Median error (s)",
            "Median absolute error (s)",
            *map(_OUTCOMES.__getitem__, outcomes),
        ],
        digits=1,
        caption="Counts are recordings." + (_TOO_BRIEF if "too_brief" in outcomes else ""),
    )
    if model["median_error_s"] is not None:
        figure = plots.onset_plot(model)
        _show(page, metrics, figure, "The model's errors. The green band is on time.")
    columns = ("subject", "recording", "outcome", "onset_s", "alarm_s", "error_s")
    with page.details("Each recording"):
        page.table(
            [
                [_OUTCOMES[row[key]] if key == "outcome" else row[key] for key in columns]
                for row in model["recordings"]
            ],
            ["Person", "Recording", "Outcome", "Onset (s)", "Alarm (s)", "Error (s)"],
            digits=1,
            text_columns=3,
        )


def _reliance(page: Page, metrics: Mapping[str, Any]) -> None:
    features, muscles = metrics["reliance"], metrics["muscles"]
    if features:
        top = features[:_PLOTTED_FEATURES]
        names, drops, intervals = (
            [row[key] for row in top] for key in ("feature", "drop", "interval")
        )
        label = "Fall in balanced accuracy when the feature is permuted"
        _show(
            page,
            metrics,
            dot_plot(names, drops, intervals, label, reference=0),
            f"Mean and 95% interval; {len(top)} of {len(features)} shown. Related features "
            "stand in for one another, so a small fall does not make a feature useless.",
        )
    if len(muscles) > 1:
        page.table(
            [
                (
                    row["muscle"],
                    row["balanced_accuracy"],
                    wording.format_interval(row["interval"]),
                    row["people"],
                )
                for row in muscles
            ],
            ["Muscle", "Balanced accuracy", "95% interval", "People"],
            caption="The model's score from each muscle alone.",
        )


def _training(page: Page, metrics: Mapping[str, Any]) -> None:
    losses = {fold: curves for fold, curves in metrics["losses"].items() if any(curves.values())}
    if losses:
        caption = "A line per fold. A black dot marks its lowest validation loss."
        _show(page, metrics, plots.loss_plot(losses), caption)
    page.paragraph(f"Settings: {' '.join(metrics.get('overrides', ())) or 'the defaults'}")
    if folds := metrics.get("folds"):
        parts = ("test", "validation", "train")
        with page.details("People in each fold"):
            page.table(
                [
                    (fold.get("fold", number), *(_listed(fold.get(part, ())) for part in parts))
                    for number, fold in enumerate(folds)
                ],
                ["Fold", "Test", "Validation", "Training"],
                text_columns=4,
            )


def _listed(people: list[str]) -> str:
    return ", ".join(people) if len(people) <= _OPEN_ROWS else wording.count_people(len(people))
