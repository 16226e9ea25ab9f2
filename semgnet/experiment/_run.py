"""One run of train or evaluate: measure, fit, score and write."""

import json
from contextlib import AbstractContextManager, nullcontext
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from semgnet import models
from semgnet._common.cache import Cache, code_version, digest
from semgnet._common.output import to_json
from semgnet._common.parallel import one_blas_thread, worker_count
from semgnet._common.settings import as_config
from semgnet.data import Cohort, Split, measuring_recipe
from semgnet.deploy import save_model
from semgnet.errors import collect_warnings, warn_all
from semgnet.evaluation import INCIDENTAL, Outcome, score_saved_model, summarise
from semgnet.experiment._config import RunConfig
from semgnet.experiment._job import AlreadyFinished, Job, Run
from semgnet.experiment._planning import Plan, plan_run
from semgnet.experiment._run_files import write_run
from semgnet.experiment._run_folder import RunFolder
from semgnet.report import write_run_report
from semgnet.study import Survey

if TYPE_CHECKING:
    from semgnet.models import Classifier


def run_checked(job: Job, config: RunConfig, folder: RunFolder | None) -> Run:
    """Check the study and the model, then do the run."""
    cache = Cache(config.cache)
    # Our own threads use the cores; BLAS would start as many again in each of them.
    with one_blas_thread():
        plan = plan_run(job, config, cache)
    identity = identity_of(job, plan)
    # Anew, for the libraries that the plan has imported.
    with one_blas_thread(), working_in(folder, job, config, identity, plan.info["warnings"]):
        run = _work(job, plan, cache, folder)
        if folder:
            if run.model and job.command == "train":
                save_model(run.model, folder.draft / "model")
            values = used_values(job, plan)
            write_run(folder.draft, values, run.metrics, run.predictions, plan.survey, identity)
            write_run_report(run.metrics, run.predictions, folder.draft / "report.html")
    return run


def working_in(
    folder: RunFolder | None, job: Job, config: RunConfig, identity: str, cautions: list[str]
) -> AbstractContextManager[None]:
    """Refuse a folder that is taken; or else give the `cautions`, and hold it for the work."""
    if folder:
        if job.in_sweep and not config.overwrite and folder.identity() == identity:
            raise AlreadyFinished(f"Already finished: {folder.path}")
        folder.require_free(config.overwrite)
    warn_all(cautions)
    return folder.working(config.model) if folder else nullcontext()


def identity_of(job: Job, plan: Plan) -> str:
    """Equal for two runs of the same settings and code, plugins included, on the same data."""
    settings = {key: value for key, value in job.values.items() if key not in INCIDENTAL}
    parts = None
    if plan.recipe:
        model = plan.recipe.model
        parts = models.BACKBONES.version(model.backbone.name), models.HEADS.version(model.head.name)
    code = (code_version(), measuring_recipe(plan.survey), parts)
    data = [trial.key for trial in plan.survey.trials]
    return digest(job.command, settings, data, plan.saved and plan.saved.info, code)


def used_values(job: Job, plan: Plan) -> dict[str, Any]:
    """The config, with whatever a saved model has put in the place of its values."""
    used = asdict(plan.survey.pipeline) | (asdict(plan.recipe.model) if plan.recipe else {})
    return job.values | (as_config(used) if plan.saved else {})


def score_plan(
    job: Job, plan: Plan, cache: Cache, folder: RunFolder | None, untired: Cohort | None = None
) -> "tuple[Outcome, tuple[Classifier, Split] | None]":
    """Measure and score. For train, also the classifier to save and the people it learned from."""
    config = plan.config
    cohort = measure(job, plan, plan.survey, cache, "Measuring features")
    if config.model and (saved := plan.saved):
        scoring = (saved.probabilities, cohort, plan.splits, config.seed, saved._classifier)
        return score_saved_model(*scoring, untired), None

    # Only training imports torch.
    from semgnet.experiment._training import train_folds

    return train_folds(job, plan, cohort, cache, folder, untired)


def measure(
    job: Job, plan: Plan, survey: Survey, cache: Cache, stage: str, *, controls: bool = True
) -> Cohort:
    """The survey's cohort, on this job's cores. Warnings go to the plan."""
    workers = worker_count(plan.config.workers or job.cores)
    with job.stage(stage) as progress, collect_warnings(plan.info["warnings"]):
        return Cohort(survey, cache, controls=controls, workers=workers, progress=progress)


def _work(job: Job, plan: Plan, cache: Cache, folder: RunFolder | None) -> Run:
    outcome, final = score_plan(job, plan, cache, folder)
    metrics, place = _metrics(outcome, plan), folder.path if folder else None
    model = plan.saved if plan.config.model else None
    if final:
        from semgnet.experiment._training import as_model

        model = as_model(*final, plan, metrics, place)
    return Run(metrics, outcome.predictions, model, place)


def _metrics(outcome: Outcome, plan: Plan) -> dict[str, Any]:
    parts = {name: getattr(outcome, name) for name in ("muscles", "reliance", "losses")}
    summary = summarise(outcome.predictions, **parts, info=plan.info, seed=plan.config.seed)
    return json.loads(to_json(summary))
