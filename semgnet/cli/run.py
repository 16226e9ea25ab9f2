"""One run of train or evaluate: check everything, then measure, fit, score and write."""

import json
import shlex
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from semgnet.cli.config import RunConfig, as_config, read_config
from semgnet.cli.console import note, plain_warnings, progress_bar, say
from semgnet.cli.plugins import import_plugins
from semgnet.cli.run_files import describe_model, write_run
from semgnet.cli.run_folder import RunFolder
from semgnet.cli.scores import print_scores
from semgnet.data.cache import Cache, code_version, default_cache_folder, digest
from semgnet.data.cohort import Cohort
from semgnet.data.measuring import measure_study
from semgnet.data.simulated import simulated_study
from semgnet.data.survey import Survey, collect_warnings, survey_study
from semgnet.deploy import Model, load_model
from semgnet.deploy.saved import load_classifier, save_model
from semgnet.errors import InputError
from semgnet.evaluation.controls import steady_twin
from semgnet.evaluation.crossval import CrossValidation, Outcome, gather, score_saved_model
from semgnet.evaluation.folds import final_split, fold_of_people, make_folds, split_people
from semgnet.evaluation.runs import FORMAT_VERSION
from semgnet.evaluation.splits import Split
from semgnet.evaluation.summary import summarise
from semgnet.io import read_study
from semgnet.models.classifier import Classifier
from semgnet.models.fitting import Recipe
from semgnet.pipeline import try_options

_WARNINGS_SHOWN = 4
# These change where or how fast a run works, never its result.
_INCIDENTAL = ("out", "overwrite", "workers", "cache")
_FIXED_BY_A_SAVED_MODEL = ("filter", "window", "denoise", "features", "maps", "backbone", "network")


@dataclass(frozen=True)
class Job:
    """A resolved config, the overrides that made it, and the cores that this job may use."""

    command: str
    values: dict[str, Any]
    overrides: list[str]
    cores: int
    in_sweep: bool


@dataclass(frozen=True)
class _Plan:
    """A run that has passed every check."""

    config: RunConfig
    survey: Survey
    splits: list[Split]
    recipe: Recipe
    saved: Model | None
    info: dict[str, Any]


def run_job(job: Job) -> None:
    """Do the run, or raise InputError before any long work."""
    plugins = job.values.get("plugins")
    import_plugins(map(str, plugins) if isinstance(plugins, list) else ())
    config = read_config(job.values)
    folder = RunFolder(Path(config.out).expanduser())
    cache = Cache(Path(config.cache).expanduser() if config.cache else default_cache_folder())
    if not job.in_sweep:
        folder.require_free(config.overwrite)
    # Our own threads use the cores; BLAS would start as many again in each of them.
    with plain_warnings(), threadpool_limits(1):
        plan = _plan(job, config, cache)
        identity = _identity(job, plan)
        if job.in_sweep and not config.overwrite and _finished_as(folder.path) == identity:
            say(f"Already finished: {folder.path}")
            return
        folder.require_free(config.overwrite)
        _show_warnings(plan.info["warnings"])
        with folder.working():
            metrics = _work(job, plan, cache, folder, identity)
    print_scores(metrics)
    if job.command == "train":
        say(f"Model:  {shlex.quote(str(folder.path / 'model'))}")
    say(f"Report: {shlex.quote(str(folder.path / 'report.html'))}")


def _plan(job: Job, config: RunConfig, cache: Cache) -> _Plan:
    source = config.model or config.init
    saved = load_model(Path(source).expanduser()) if source else None
    pipeline = saved.settings if saved else config.pipeline
    recipe = _recipe(config)
    if not config.model:
        Classifier(recipe.model, (1, pipeline.maps.history, len(pipeline.features.columns)))
    doubts = _ignored_overrides(job, config)
    with collect_warnings(doubts):
        study = read_study(_study_folder(config, cache))
    people = sorted({row.subject for row in study.rows})
    splits = [] if config.model else split_people(config.cv, people, config.seed)
    muscles = tuple(saved.info["muscles"]) if saved and saved.info.get("muscles") else None
    with progress_bar("Checking recordings") as progress:
        survey = survey_study(
            study, config.labels, pipeline, cache, muscles=muscles, progress=progress
        )
    survey.require_both_classes(tuple(people), "the study")
    for split in splits:
        survey.require_both_classes(split.train, f"fold {split.fold}'s training people")
    try_options(survey.pipeline)
    seen = _people_seen_before(saved, survey, splits)
    info = {
        "format_version": FORMAT_VERSION,
        "name": saved.info["name"] if saved and config.model else recipe.model.title,
        "cv": "saved model" if config.model else config.cv.name,
        "leaky": bool(seen) or (config.cv.leaky and not config.model),
        "simulated": study.simulated,
        "study": study.folder.resolve().name if config.data.path else "simulated cohort",
        "seed": config.seed,
        "folds": [asdict(split) for split in splits or [Split(0, (), (), tuple(people))]],
        "warnings": [*doubts, *survey.warnings],
        "overrides": [o for o in job.overrides if o.partition("=")[0] not in _INCIDENTAL],
        "notes": _notes(saved, seen),
    }
    return _Plan(config, survey, splits, recipe, saved, info)


def _recipe(config: RunConfig) -> Recipe:
    if not config.init:
        return Recipe(config.classifier, config.trainer, config.seed)
    if Path(config.init).suffix == ".onnx":
        raise InputError(f"{config.init}: an export cannot be fine-tuned; give its model folder.")
    init = load_classifier(Path(config.init).expanduser())
    return Recipe(replace(init.settings, head=config.head), config.trainer, config.seed, init)


def _study_folder(config: RunConfig, cache: Cache) -> Path:
    if config.data.path is not None:
        return Path(config.data.path)
    data = config.data
    note("No study given, so this run uses SIMULATED data. Yours: data=study data.path=DIR")
    return simulated_study(cache, people=data.people, stage_s=data.stage_s, seed=data.seed)


def _ignored_overrides(job: Job, config: RunConfig) -> list[str]:
    if not (config.model or config.init):
        return []
    unused = ("head", "trainer", "cv", "classifier") if config.model else ()
    fixed = (*_FIXED_BY_A_SAVED_MODEL, "data.channels", "data.rate_hz", *unused)
    ignored = [word for word in job.overrides if word.lstrip("+").startswith(fixed)]
    return [f"With a saved model, {' '.join(ignored)} has no effect."] if ignored else []


def _people_seen_before(saved: Model | None, survey: Survey, splits: list[Split]) -> list[str]:
    """Test people with a file that the saved model learned from."""
    known = set(saved.info.get("training", {}).get("file_hashes", ())) if saved else set()
    tested = {person for split in splits for person in split.test} or set(survey.people)
    return sorted({t.row.subject for t in survey.trials if t.file_hash in known} & tested)


def _notes(saved: Model | None, seen: list[str]) -> list[str]:
    notes = []
    if seen:
        notes.append(f"The saved model has already learned from recordings of {', '.join(seen)}.")
    if saved and saved.info.get("simulated"):
        notes.append("The saved model was trained on simulated data.")
    return notes


def _show_warnings(messages: list[str]) -> None:
    for message in messages[:_WARNINGS_SHOWN]:
        note(f"Warning: {message}")
    if len(messages) > _WARNINGS_SHOWN:
        note(f"Warning: {len(messages) - _WARNINGS_SHOWN} more are listed in the report.")


def _identity(job: Job, plan: _Plan) -> str:
    """Equal for two runs of the same settings on the same data."""
    settings = {key: value for key, value in job.values.items() if key not in _INCIDENTAL}
    data = [
        (t.row.subject, t.file_hash, t.muscles, t.span_s, t.onset_s) for t in plan.survey.trials
    ]
    return digest(job.command, settings, data, plan.saved and plan.saved.info, code_version())


def _finished_as(folder: Path) -> str | None:
    try:
        if (folder / "metrics.json").exists():
            return json.loads((folder / "provenance.json").read_bytes())["identity"]
    except (OSError, ValueError, KeyError, TypeError):
        pass
    return None


def _work(job: Job, plan: _Plan, cache: Cache, folder: RunFolder, identity: str) -> dict[str, Any]:
    config, survey = plan.config, plan.survey
    workers = config.workers or job.cores
    with progress_bar("Measuring features") as progress, collect_warnings(plan.info["warnings"]):
        measured = measure_study(survey, steady_twin, cache, workers=workers, progress=progress)
    cohort = Cohort(survey, measured, config.labels.margin_s)
    final = None
    if plan.saved and config.model:
        outcome = score_saved_model(plan.saved.probabilities, cohort, config.seed)
    else:
        finished = Cache(folder.unfinished)
        validation = CrossValidation(cohort, plan.recipe, cache, finished, folder.path / "logs")
        outcome, final = _cross_validate(job, plan, validation)
    metrics = summarise(**vars(outcome), info=plan.info, seed=config.seed)
    if final:
        classifier, split = final
        info = describe_model(metrics, survey, split, plan.saved)
        save_model(folder.draft / "model", classifier, survey.pipeline, info)
    values = job.values
    if plan.saved:
        values = values | as_config(asdict(survey.pipeline))
        values |= {} if config.model else as_config(asdict(plan.recipe.model))
    write_run(folder.draft, values, metrics, outcome.predictions, survey, identity)
    return metrics


def _cross_validate(
    job: Job, plan: _Plan, validation: CrossValidation
) -> tuple[Outcome, tuple[Classifier, Split] | None]:
    """The scores and, for train, the classifier to save with the people that it learned from."""
    config, cohort = plan.config, validation.cohort
    folds = make_folds(config.cv, plan.splits, cohort.windows, config.seed)
    training = job.command == "train"
    with progress_bar(f"Training {plan.info['name']}") as progress:
        if training and config.cv.name == "holdout" and not config.refit:
            progress(0, 1)
            classifier, losses = validation.fit(folds[0])
            outcome = gather(cohort, folds, [validation.test(folds[0], classifier, losses)])
            progress(1, 1)
            return outcome, (classifier, folds[0].split)
        outcome = gather(cohort, folds, validation.run(folds, progress))
    if not training:
        return outcome, None
    split = final_split(config.cv, plan.survey.people, config.seed, len(folds))
    plan.info["notes"].append(
        "The saved model was then fitted on everybody, so these scores are those of its recipe."
    )
    return outcome, (validation.fit(fold_of_people(split, cohort.windows))[0], split)
