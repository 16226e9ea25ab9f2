"""The folds of a run that trains, and the model that it saves."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from semgnet._common.cache import Cache
from semgnet._common.parallel import tracked
from semgnet.data import Cohort, Split
from semgnet.deploy import Model, manifest_of
from semgnet.evaluation import (
    CrossValidation,
    Outcome,
    final_split,
    fold_of_people,
    gather,
    guard_notes,
    make_folds,
    run_title,
)
from semgnet.experiment._job import Job
from semgnet.experiment._planning import Plan
from semgnet.experiment._run_files import describe_model
from semgnet.experiment._run_folder import RunFolder
from semgnet.models import Classifier
from semgnet.wording import count_people

# A model that learned from fewer people is not worth saving while others could teach it too.
_FEWEST_TO_SAVE = 3


def train_folds(
    job: Job,
    plan: Plan,
    cohort: Cohort,
    cache: Cache,
    folder: RunFolder | None,
    untired: Cohort | None,
) -> tuple[Outcome, tuple[Classifier, Split] | None]:
    """`_cross_validate`, with the guard's part in the plan's name and notes."""
    assert plan.recipe
    finished, logs = (Cache(folder.unfinished), folder.path / "logs") if folder else (None, None)
    notes, at = plan.info["notes"], len(plan.info["notes"])
    outcome, final = _cross_validate(
        job, plan, CrossValidation(cohort, plan.recipe, cache, finished, logs, untired)
    )
    plan.info["name"] = run_title(plan.recipe.model.name, outcome.guarded)
    notes[at:at] = guard_notes(plan.recipe.model.network.guard, outcome)
    if final and {guarded := bool(final[0].guard)} != set(outcome.guarded):
        notes.append(f"The saved model is {'guarded' if guarded else 'unguarded'}.")
    return outcome, final


def as_model(
    classifier: Classifier, split: Split, plan: Plan, metrics: dict[str, Any], folder: Path | None
) -> Model:
    """The classifier that learned from `split`, as the model of the run in `folder`."""
    about = describe_model(metrics, plan.survey, split, plan.saved)
    about["name"] = classifier.settings.title
    manifest = manifest_of(classifier, plan.survey.pipeline, about)
    return Model(manifest, classifier.probabilities, folder / "model" if folder else Path("memory"))


def _cross_validate(
    job: Job, plan: Plan, validation: CrossValidation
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
        outcome = gather(cohort, folds, validation.run(folds, progress), validation.untired)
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
