"""All that a run checks before it measures or fits anything."""

from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from semgnet import deploy, models
from semgnet._common.cache import Cache
from semgnet.data import Split
from semgnet.deploy import Model, load_model, uncovered
from semgnet.errors import InputError, collect_warnings, warn_all
from semgnet.evaluation import INCIDENTAL, RUN_FORMAT_VERSION, split_people
from semgnet.experiment._config import RunConfig
from semgnet.experiment._job import Job
from semgnet.pipeline import try_options
from semgnet.study import Studies, Survey, read_studies, simulated_study, survey_study

if TYPE_CHECKING:
    from semgnet.models import Recipe

_FIXED_BY_A_SAVED_MODEL = ("filter", "window", "denoise", "features", "maps", "backbone", "network")


@dataclass(frozen=True)
class Plan:
    """A run that has passed every check. Where it scores a saved model, it has no `recipe`."""

    config: RunConfig
    survey: Survey
    splits: list[Split]
    recipe: "Recipe | None"
    saved: Model | None
    info: dict[str, Any]


def plan_run(job: Job, config: RunConfig, cache: Cache) -> Plan:
    """Check the model, the study and the splits, before any long work."""
    source = config.model or config.init
    saved = load_model(source) if source else None
    pipeline = saved.settings if saved else config.pipeline
    recipe = None if config.model else _recipe(config)
    if recipe:
        models.Classifier(recipe.model, (1, pipeline.maps.history, len(pipeline.features.columns)))
    cautions = _ignored_overrides(job, config)
    with collect_warnings(cautions):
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
    notes = list(leaks)
    if saved and saved.info.get("simulated"):
        notes.append("The saved model was trained on simulated data.")
    info = {
        "format_version": RUN_FORMAT_VERSION,
        "name": recipe.model.name if recipe else saved and saved.info["name"],
        "cv": "saved model" if config.model else config.cv.name,
        "leaky": bool(leaks) or (config.cv.leaky and not config.model),
        "simulated": study.simulated,
        "study": study.folder.resolve().name if config.data.path else "simulated cohort",
        "seed": config.seed,
        "folds": [asdict(split) for split in splits or [Split(0, (), (), tuple(people))]],
        "warnings": [*cautions, *survey.warnings],
        "overrides": [o for o in job.overrides if o.partition("=")[0] not in INCIDENTAL],
        "notes": notes + _signal_note(job, survey),
    }
    return Plan(config, survey, splits, recipe, saved, info)


def _recipe(config: RunConfig) -> "Recipe":
    if not config.init:
        return models.Recipe(config.classifier, config.trainer, config.seed)
    if Path(config.init).suffix == ".onnx":
        raise InputError(f"{config.init}: an export cannot be fine-tuned; give its model folder.")
    init = deploy.parts_of(config.init)[1]
    return models.Recipe(
        replace(init.settings, head=config.head), config.trainer, config.seed, init
    )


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
