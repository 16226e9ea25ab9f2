"""The benchmark: four runs of evaluate on the public sets, as one run."""

import json
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from semgnet._common.cache import Cache, digest
from semgnet._common.output import to_json
from semgnet._common.parallel import one_blas_thread
from semgnet._common.text import counted
from semgnet.datasets import is_as_catalogued, public_set, read_public_study
from semgnet.errors import InputError, collect_warnings
from semgnet.evaluation import (
    RATED,
    UNTIRED,
    Outcome,
    Tested,
    by_itself,
    score_benchmark,
    summarise,
    with_benchmark,
)
from semgnet.experiment._config import RunConfig
from semgnet.experiment._job import FIXED_BY_THE_BENCHMARK, Job, Run
from semgnet.experiment._planning import Plan, choose_model, leaks_of, plan_run, simulation_note
from semgnet.experiment._run import identity_of, measure, score_plan, used_values, working_in
from semgnet.experiment._run_files import write_run
from semgnet.experiment._run_folder import RunFolder
from semgnet.io import Study, person_key
from semgnet.models import CvSettings
from semgnet.report import write_benchmark
from semgnet.study import Survey, join_studies, survey_study
from semgnet.wording import OPENING_S

_FREE = ("data.rate_hz", "labels.margin_s")
_WITHOUT_BASELINE = (
    "Without a baseline, features are absolute. The untired sets are of other muscles and state "
    "no unit, so its false alarms and the share found partly reflect those differences."
)


@dataclass(frozen=True)
class _Part:
    """One run of evaluate, which leaves out a "person" or a "set" of `sets` at a time."""

    left_out: str
    sets: tuple[str, ...]
    job: Job
    plan: Plan
    untired: Survey


def run_benchmark(job: Job, config: RunConfig, folder: RunFolder | None) -> Run:
    """Check the settings, fetch the sets and check every part; then do them in turn."""
    _require_the_protocol(job)
    cache = Cache(config.cache)
    # A mistake should not wait for a download.
    choose_model(config)
    cautions: list[str] = []
    with collect_warnings(cautions):
        studies = {n: read_public_study(public_set(n), config.cache) for n in (*RATED, *UNTIRED)}
    _require_separate_people(studies)
    ways = [*(("person", (name,)) for name in RATED), ("set", RATED)]
    with one_blas_thread():
        parts = [_plan_part(job, config, cache, studies, *way) for way in ways]
    last = parts[-1]
    # What is amiss in the public recordings is for the page, as nobody can mend it.
    cautions += [w for w in last.plan.info["warnings"] if w not in last.plan.survey.warnings]
    identity = digest(
        [identity_of(job, part.plan) for part in parts], [t.key for t in last.untired.trials]
    )
    with one_blas_thread(), working_in(folder, job, config, identity, cautions):
        outcomes = [_score_part(part, cache, folder) for part in parts]
        metrics, predictions = _summarise(parts, outcomes, studies)
        if folder:
            values = _without_the_fixed(used_values(job, last.plan))
            survey = replace(last.plan.survey, trials=last.plan.survey.trials + last.untired.trials)
            write_run(folder.draft, values, metrics, predictions, survey, identity)
            write_benchmark(by_itself(metrics), folder.draft)
    saved = last.plan.saved if config.model else None
    return Run(metrics, predictions, saved, folder.path if folder else None)


def _require_the_protocol(job: Job) -> None:
    for override in job.overrides:
        key = override.lstrip("+~").partition("=")[0]
        if key.partition(".")[0] in FIXED_BY_THE_BENCHMARK and key not in _FREE:
            raise InputError(
                f"The benchmark fixes its studies, labels and splits, so it takes no {key}. "
                "Leave that out, or use `semgnet evaluate`, which takes any."
            )


def _without_the_fixed(values: dict[str, Any]) -> dict[str, Any]:
    free = {group: {key: values[group][key]} for group, key in (k.split(".") for k in _FREE)}
    return {key: value for key, value in values.items() if key not in FIXED_BY_THE_BENCHMARK} | free


def _require_separate_people(studies: dict[str, Study]) -> None:
    homes: dict[str, str] = {}
    for name, study in studies.items():
        for row in study.rows:
            if (home := homes.setdefault(person_key(row.subject), name)) != name:
                raise InputError(
                    f"{row.place}: {row.subject} is in {home} too, and would be on both sides of "
                    "a split. Correct the studies in SEMGNET_DATA, or unset it."
                )


def _plan_part(
    job: Job,
    config: RunConfig,
    cache: Cache,
    studies: dict[str, Study],
    left_out: str,
    sets: tuple[str, ...],
) -> _Part:
    title = sets[0] if left_out == "person" else "Sets left out"
    own = replace(job, stage=lambda name: job.stage(f"{title}: {name}"))
    fixed = replace(
        config,
        data=replace(config.data, channels="separate"),
        labels=replace(config.labels, rule="onset"),
        cv=CvSettings("loso" if left_out == "person" else "studies"),
    )
    plan = plan_run(own, fixed, cache, join_studies([studies[name] for name in sets]))
    untired = join_studies([studies[name] for name in UNTIRED])
    survey = survey_study(untired, fixed.labels, plan.survey.pipeline, cache)
    plan.survey.require_both_classes(tuple(plan.survey.people), title)
    _require_untired(survey)
    return _Part(left_out, sets, own, plan, survey)


def _require_untired(survey: Survey) -> None:
    window = survey.pipeline.window
    for trial in survey.trials:
        centres_s = trial.window_starts(window) - trial.span.span_s[0] + window.length_s / 2
        if trial.truth(window).any() or centres_s[-1] <= OPENING_S:
            raise InputError(
                f"{trial.row.place}: {trial.row.emg} serves to count false alarms, so it must "
                f"never tire, and have windows after its first {OPENING_S:g} s. Use shorter "
                "windows, or correct the study in SEMGNET_DATA."
            )


def _score_part(part: _Part, cache: Cache, folder: RunFolder | None) -> Outcome:
    stage = "Measuring the untired sets"
    untired = measure(part.job, part.plan, part.untired, cache, stage, controls=False)
    return score_plan(part.job, part.plan, cache, folder, untired)[0]


def _summarise(
    parts: list[_Part], outcomes: list[Outcome], studies: dict[str, Study]
) -> tuple[dict[str, Any], pd.DataFrame]:
    """The metrics of one run that left each person out, with the benchmark's scores among them."""
    homes = {row.subject: name for name, study in studies.items() for row in study.rows}

    def with_sets(table: pd.DataFrame) -> pd.DataFrame:
        return table.assign(study=table["subject"].map(homes))

    tested = {}
    for part, outcome in zip(parts, outcomes, strict=True):
        untired = {person: with_sets(table) for person, table in outcome.untired.items()}
        for name, own in with_sets(outcome.predictions).groupby("study"):
            tested[part.left_out, str(name)] = Tested(own, untired)
    predictions = pd.concat([tested["person", n].predictions for n in RATED], ignore_index=True)
    info = _describe(parts, outcomes, studies)
    metrics = summarise(predictions, info=info, seed=info["seed"])
    standard = all(is_as_catalogued(public_set(name), own) for name, own in studies.items())
    with_benchmark(metrics, score_benchmark(tested), standard)
    return json.loads(to_json(metrics)), predictions


def _describe(
    parts: list[_Part], outcomes: list[Outcome], studies: dict[str, Study]
) -> dict[str, Any]:
    plan, untired = parts[-1].plan, parts[-1].untired
    found = [leak for part in parts for leak in part.plan.leaks] + leaks_of(plan.saved, untired, [])
    leaks = list(dict.fromkeys(found))
    notes = leaks + simulation_note(plan.saved)
    if plan.survey.pipeline.maps.baseline_s is None:
        notes.append(_WITHOUT_BASELINE)
    guarded = [is_guarded for outcome in outcomes for is_guarded in outcome.guarded]
    if plan.recipe and any(guarded):
        notes.append(f"The guard decides in {sum(guarded)} of {counted(len(guarded), 'fit')}.")
    return plan.info | {
        # Without the guard, so that seeds which kept it in other folds are still one recipe.
        "name": plan.recipe.model.name if plan.recipe else plan.info["name"],
        "cv": "benchmark",
        "study": "the public sets",
        "leaky": bool(leaks),
        "simulated": any(study.simulated for study in studies.values()),
        "folds": [
            fold | {"left_out": part.left_out} for part in parts for fold in part.plan.info["folds"]
        ],
        "warnings": [*plan.info["warnings"], *untired.warnings],
        "notes": notes,
    }
