"""All that a run checks before it measures or fits anything."""

from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from semgnet import deploy, models
from semgnet._common.cache import Cache
from semgnet.data import Split
from semgnet.datasets import PublicSet
from semgnet.deploy import Model, load_model, uncovered
from semgnet.errors import InputError, collect_warnings, warn_all
from semgnet.evaluation import INCIDENTAL, RUN_FORMAT_VERSION, leave_each_out, split_study
from semgnet.experiment._config import RunConfig
from semgnet.experiment._job import Job
from semgnet.io import Study
from semgnet.pipeline import try_options
from semgnet.study import DataSettings, Survey, read_studies, simulated_study, survey_study

if TYPE_CHECKING:
    from semgnet.models import Recipe

_FIXED_BY_A_SAVED_MODEL = ("filter", "window", "denoise", "features", "maps", "backbone", "network")


@dataclass(frozen=True)
class Plan:
    """A run that has passed every check.

    Where it scores a saved model, it has no `recipe`, and only the controls learn by its `splits`.
    """

    config: RunConfig
    survey: Survey
    splits: list[Split]
    recipe: "Recipe | None"
    saved: Model | None
    leaks: list[str]
    info: dict[str, Any]


def choose_model(config: RunConfig) -> "tuple[Model | None, Recipe | None]":
    """The saved model that is scored or tuned, and the recipe that is trained, both checked."""
    source = config.model or config.init
    saved = load_model(source) if source else None
    pipeline = saved.settings if saved else config.pipeline
    recipe = None if config.model else _recipe(config)
    if recipe:
        models.Classifier(recipe.model, (1, pipeline.maps.history, len(pipeline.features.columns)))
    return saved, recipe


def plan_run(job: Job, config: RunConfig, cache: Cache, study: Study | None = None) -> Plan:
    """Check the model, the study and the splits, before any long work.

    `study` takes the place of the config's.
    """
    saved, recipe = choose_model(config)
    pipeline = saved.settings if saved else config.pipeline
    cautions, places = _ignored_overrides(job, config), config.data.places
    with collect_warnings(cautions):
        study = study or read_studies(
            [_simulated(config.data, cache)] if places is None else places, config.cache
        )
    people = sorted({row.subject for row in study.rows})
    splits = [] if config.model else split_study(config.cv, study, config.seed)
    for_controls = splits or leave_each_out(config.cv, study)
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
    leaks = leaks_of(saved, survey, splits)
    credits = [place.attribution for place in places or () if isinstance(place, PublicSet)]
    info = {
        "format_version": RUN_FORMAT_VERSION,
        "name": recipe.model.name if recipe else saved and saved.info["name"],
        "cv": "saved model" if config.model else config.cv.name,
        "leaky": bool(leaks) or (config.cv.leaky and not config.model),
        "simulated": study.simulated,
        "study": study.folder.resolve().name if places else "simulated cohort",
        "seed": config.seed,
        "folds": [asdict(split) for split in splits or [Split(0, (), (), tuple(people))]],
        "warnings": [*cautions, *survey.warnings],
        "overrides": [o for o in job.overrides if o.partition("=")[0] not in INCIDENTAL],
        "notes": [*leaks, *simulation_note(saved), *_signal_note(job, survey), *credits],
    }
    return Plan(config, survey, for_controls, recipe, saved, leaks, info)


def simulation_note(saved: Model | None) -> list[str]:
    """A sentence if the saved model learned from simulated data."""
    is_simulated = saved and saved.info.get("simulated")
    return ["The saved model was trained on simulated data."] if is_simulated else []


def _recipe(config: RunConfig) -> "Recipe":
    if not config.init:
        return models.Recipe(config.classifier, config.trainer, config.seed)
    if Path(config.init).suffix == ".onnx":
        raise InputError(f"{config.init}: an export cannot be fine-tuned; give its model folder.")
    init = deploy.parts_of(config.init)[1]
    return models.Recipe(
        replace(init.settings, head=config.head), config.trainer, config.seed, init
    )


def _simulated(data: DataSettings, cache: Cache) -> Path:
    caution = (
        "No study given, so this run uses SIMULATED data. Yours: data=study data.path=DIR. "
        "Public recordings, which are downloaded: data=biceps-hold"
    )
    warn_all([caution])
    return simulated_study(
        cache, people=data.people, stage_s=data.stage_s, seed=data.seed, kind=data.kind
    )


def _ignored_overrides(job: Job, config: RunConfig) -> list[str]:
    if not (config.model or config.init):
        return []
    unused = ("head", "trainer", "cv", "classifier") if config.model else ()
    fixed = (*_FIXED_BY_A_SAVED_MODEL, "data.channels", "data.rate_hz", *unused)
    words = (word for word in job.overrides if word != "cv=studies")  # which the controls follow
    ignored = [word for word in words if word.lstrip("+").startswith(fixed)]
    return [f"With a saved model, {' '.join(ignored)} has no effect."] if ignored else []


def _signal_note(job: Job, survey: Survey) -> list[str]:
    if job.command != "train" or not (obstacle := uncovered(survey.pipeline)):
        return []
    return [f"This model cannot be exported with --signal, as {obstacle} for one that can."]


def leaks_of(saved: Model | None, survey: Survey, splits: list[Split]) -> list[str]:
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
