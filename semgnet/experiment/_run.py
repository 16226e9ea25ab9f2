"""One run of train or evaluate: check everything, then measure, fit, score and write."""

import json
from contextlib import nullcontext
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from semgnet._common.cache import Cache, code_version, digest
from semgnet._common.output import to_json
from semgnet._common.parallel import tracked, worker_count
from semgnet._common.settings import as_config
from semgnet.data._cohort import Cohort, measuring_recipe
from semgnet.deploy import Model, load_model, save_model
from semgnet.deploy._folder import describe, parts_of
from semgnet.deploy._signal.graph import uncovered
from semgnet.errors import InputError, collect_warnings, warn_all
from semgnet.evaluation._crossval import CrossValidation, Outcome, gather, score_saved_model
from semgnet.evaluation._guard_notes import guard_notes, run_title
from semgnet.evaluation._runs import FORMAT_VERSION, INCIDENTAL
from semgnet.evaluation._summary import summarise
from semgnet.evaluation._verdict import count_people
from semgnet.evaluation.splits import Split, final_split, fold_of_people, make_folds, split_people
from semgnet.experiment._config import RunConfig
from semgnet.experiment._job import AlreadyFinished, Job, Run
from semgnet.experiment._run_files import describe_model, write_run
from semgnet.experiment._run_folder import RunFolder
from semgnet.models._backbones import BACKBONES
from semgnet.models._classifier import Classifier
from semgnet.models._fitting import Recipe
from semgnet.models._heads import HEADS
from semgnet.pipeline import try_options
from semgnet.study._joining import Studies, read_studies
from semgnet.study._survey import Survey, simulated_study, survey_study

# A model that learned from fewer people is not worth saving while others could teach it too.
_FEWEST_TO_SAVE = 3


_FIXED_BY_A_SAVED_MODEL = ("filter", "window", "denoise", "features", "maps", "backbone", "network")


@dataclass(frozen=True)
class _Plan:
    """A run that has passed every check."""

    config: RunConfig
    survey: Survey
    splits: list[Split]
    recipe: Recipe
    saved: Model | None
    info: dict[str, Any]


def run_checked(job: Job, config: RunConfig, folder: RunFolder | None) -> Run:
    """Check the study and the model, then do the run."""
    cache = Cache(config.cache)
    # Our own threads use the cores; BLAS would start as many again in each of them.
    with threadpool_limits(1):
        plan = _plan(job, config, cache)
        identity = _identity(job, plan)
        if folder:
            if job.in_sweep and not config.overwrite and folder.identity() == identity:
                raise AlreadyFinished(f"Already finished: {folder.path}")
            folder.require_free(config.overwrite)
        warn_all(plan.info["warnings"])
        with folder.working(config.model) if folder else nullcontext():
            run = _work(job, plan, cache, folder)
            if folder:
                if run.model and job.command == "train":
                    save_model(run.model, folder.draft / "model")
                write_run(
                    folder.draft,
                    _used_values(job, plan),
                    run.metrics,
                    run.predictions,
                    plan.survey,
                    identity,
                )
    return run


def _plan(job: Job, config: RunConfig, cache: Cache) -> _Plan:
    source = config.model or config.init
    saved = load_model(source) if source else None
    pipeline = saved.settings if saved else config.pipeline
    recipe = _recipe(config)
    if not config.model:
        Classifier(recipe.model, (1, pipeline.maps.history, len(pipeline.features.columns)))
    doubts = _ignored_overrides(job, config)
    with collect_warnings(doubts):
        study = read_studies(_study_folder(config, cache))
    people = sorted({row.subject for row in study.rows})
    splits = [] if config.model else split_people(config.cv, people, config.seed)
    muscles = tuple(saved.info["muscles"]) if saved and saved.info.get("muscles") else None
    with job.stage("Checking recordings") as progress:
        survey = survey_study(
            study, config.labels, pipeline, cache, muscles=muscles, progress=progress
        )
    try:
        if not config.model:
            survey.require_both_classes(tuple(people), "the study")
        for split in splits:
            survey.require_both_classes(split.train, f"fold {split.fold}'s training people")
    except InputError:
        # These often name the label that is to blame.
        warn_all(survey.warnings)
        raise
    try_options(survey.pipeline)
    leaks = _leaks(saved, survey, splits)
    simulated = bool(saved and saved.info.get("simulated"))
    info = {
        "format_version": FORMAT_VERSION,
        "name": saved.info["name"] if saved and config.model else recipe.model.name,
        "cv": "saved model" if config.model else config.cv.name,
        "leaky": bool(leaks) or (config.cv.leaky and not config.model),
        "simulated": study.simulated,
        "study": study.folder.resolve().name if config.data.path else "simulated cohort",
        "seed": config.seed,
        "folds": [asdict(split) for split in splits or [Split(0, (), (), tuple(people))]],
        "warnings": [*doubts, *survey.warnings],
        "overrides": [o for o in job.overrides if o.partition("=")[0] not in INCIDENTAL],
        "notes": leaks
        + ["The saved model was trained on simulated data."] * simulated
        + _signal_note(job, survey),
    }
    return _Plan(config, survey, splits, recipe, saved, info)


def _recipe(config: RunConfig) -> Recipe:
    if not config.init:
        return Recipe(config.classifier, config.trainer, config.seed)
    if Path(config.init).suffix == ".onnx":
        raise InputError(f"{config.init}: an export cannot be fine-tuned; give its model folder.")
    init = parts_of(config.init)[1]
    return Recipe(replace(init.settings, head=config.head), config.trainer, config.seed, init)


def _study_folder(config: RunConfig, cache: Cache) -> Studies:
    if config.data.path is not None:
        return config.data.path
    data = config.data
    warn_all(["No study given, so this run uses SIMULATED data. Yours: data=study data.path=DIR"])
    return simulated_study(
        cache, people=data.people, stage_s=data.stage_s, seed=data.seed, kind=data.kind
    )


def _ignored_overrides(job: Job, config: RunConfig) -> list[str]:
    if not (config.model or config.init):
        return []
    unused = ("head", "trainer", "cv", "classifier") if config.model else ()
    fixed = (*_FIXED_BY_A_SAVED_MODEL, "data.channels", "data.rate_hz", *unused)
    ignored = [word for word in job.overrides if word.lstrip("+").startswith(fixed)]
    return [f"With a saved model, {' '.join(ignored)} has no effect."] if ignored else []


def _signal_note(job: Job, survey: Survey) -> list[str]:
    if job.command != "train" or not (obstacle := uncovered(survey.pipeline)):
        return []
    return [f"This model cannot be exported with --signal, as {obstacle} for one that can."]


def _leaks(saved: Model | None, survey: Survey, splits: list[Split]) -> list[str]:
    """A sentence on each way in which a test person's signal was learned from."""
    known = set(saved.info.get("training", {}).get("file_hashes", ())) if saved else set()
    tested = {person for split in splits for person in split.test} or set(survey.people)
    seen = {trial.row.subject for trial in survey.trials if trial.file_hash in known} & tested
    pairs = [{pair.first.subject, pair.second.subject} for pair in survey.duplicates if pair.leak]
    copied = {
        p for pair in pairs for split in splits if len(pair & {*split.test}) == 1 for p in pair
    }
    ways = (
        (seen, "The saved model has already learned from recordings of {}."),
        (copied, "The same recordings are listed under different people: {}."),
    )
    return [text.format(", ".join(sorted(people))) for people, text in ways if people]


def _identity(job: Job, plan: _Plan) -> str:
    """Equal for two runs of the same settings and code, plugins included, on the same data."""
    settings = {key: value for key, value in job.values.items() if key not in INCIDENTAL}
    model = plan.recipe.model
    parts = BACKBONES.version(model.backbone.name), HEADS.version(model.head.name)
    code = (code_version(), measuring_recipe(plan.survey), parts)
    data = [trial.key for trial in plan.survey.trials]
    return digest(job.command, settings, data, plan.saved and plan.saved.info, code)


def _used_values(job: Job, plan: _Plan) -> dict[str, Any]:
    """The config, with whatever a saved model has put in the place of its values."""
    used = asdict(plan.survey.pipeline) | ({} if plan.config.model else asdict(plan.recipe.model))
    return job.values | (as_config(used) if plan.saved else {})


def _work(job: Job, plan: _Plan, cache: Cache, folder: RunFolder | None) -> Run:
    config, survey = plan.config, plan.survey
    workers = worker_count(config.workers or job.cores)
    with job.stage("Measuring features") as progress, collect_warnings(plan.info["warnings"]):
        cohort = Cohort(survey, cache, workers=workers, progress=progress)
    final, model = None, plan.saved if config.model else None
    if model:
        outcome = score_saved_model(model.probabilities, cohort, config.seed, model._classifier)
    else:
        places = (Cache(folder.unfinished), folder.path / "logs") if folder else (None, None)
        notes, at = plan.info["notes"], len(plan.info["notes"])
        outcome, final = _cross_validate(
            job, plan, CrossValidation(cohort, plan.recipe, cache, *places)
        )
        plan.info["name"] = run_title(plan.recipe.model.name, outcome.guarded)
        notes[at:at] = guard_notes(plan.recipe.model.network.guard, outcome)
        if final and {guarded := bool(final[0].guard)} != set(outcome.guarded):
            notes.append(f"The saved model is {'guarded' if guarded else 'unguarded'}.")
    parts = {name: getattr(outcome, name) for name in ("muscles", "reliance", "losses")}
    summary = summarise(outcome.predictions, **parts, info=plan.info, seed=config.seed)
    metrics = json.loads(to_json(summary))
    if final:
        classifier, split = final
        about = describe_model(metrics, survey, split, plan.saved)
        manifest = describe(
            classifier, survey.pipeline, about | {"name": classifier.settings.title}
        )
        model = Model(
            manifest, classifier.probabilities, folder.path / "model" if folder else Path("memory")
        )
    return Run(metrics, outcome.predictions, model, folder.path if folder else None)


def _cross_validate(
    job: Job, plan: _Plan, validation: CrossValidation
) -> tuple[Outcome, tuple[Classifier, Split] | None]:
    """The scores and, for train, the classifier to save with the people that it learned from."""
    config, cohort = plan.config, validation.cohort
    folds = make_folds(config.cv, plan.splits, cohort.windows, config.seed)
    training = job.command == "train"
    with job.stage(f"Training {plan.info['name']}") as progress:
        split = folds[0].split
        if (
            training
            and config.cv.name == "holdout"
            and not config.refit
            and len(split.train) >= _FEWEST_TO_SAVE
        ):
            (fitted,) = map(validation.fit, tracked(folds, progress))
            outcome = gather(cohort, folds, [validation.test(folds[0], fitted)])
            plan.info["notes"].append(
                f"The saved model is the one that was scored. It learned from "
                f"{count_people(len(split.train))}, was stopped and calibrated on "
                f"{len(split.validation)}, and never saw the {len(split.test)} tested. "
                "refit=true saves one that learned from everybody."
            )
            return outcome, (fitted.classifier, split)
        outcome = gather(cohort, folds, validation.run(folds, progress))
    if not training:
        return outcome, None
    split = final_split(config.cv, plan.survey.people, config.seed, len(folds))
    fold, people = fold_of_people(split, cohort.windows), count_people(len(plan.survey.people))
    plan.info["notes"].append(
        f"The saved model was then fitted on all {people}, so these scores are those of its recipe."
    )
    if len(split.train) > _FEWEST_TO_SAVE:
        return outcome, (validation.fit(fold).classifier, split)
    everybody = replace(split, train=tuple(plan.survey.people), validation=())
    return outcome, (validation.fit_on_everybody(fold).classifier, everybody)
