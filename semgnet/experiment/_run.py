"""One run of train or evaluate: measure, fit, score and write."""

import json
from contextlib import nullcontext
from dataclasses import asdict
from typing import Any

from semgnet import models
from semgnet._common.cache import Cache, code_version, digest
from semgnet._common.output import to_json
from semgnet._common.parallel import one_blas_thread, worker_count
from semgnet._common.settings import as_config
from semgnet.data import Cohort, measuring_recipe
from semgnet.deploy import save_model
from semgnet.errors import collect_warnings, warn_all
from semgnet.evaluation import INCIDENTAL, Outcome, score_saved_model, summarise
from semgnet.experiment._config import RunConfig
from semgnet.experiment._job import AlreadyFinished, Job, Run
from semgnet.experiment._planning import Plan, plan_run
from semgnet.experiment._run_files import write_run
from semgnet.experiment._run_folder import RunFolder


def run_checked(job: Job, config: RunConfig, folder: RunFolder | None) -> Run:
    """Check the study and the model, then do the run."""
    cache = Cache(config.cache)
    # Our own threads use the cores; BLAS would start as many again in each of them.
    with one_blas_thread():
        plan = plan_run(job, config, cache)
    # Anew, for the libraries that the plan has imported.
    with one_blas_thread():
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


def _identity(job: Job, plan: Plan) -> str:
    """Equal for two runs of the same settings and code, plugins included, on the same data."""
    settings = {key: value for key, value in job.values.items() if key not in INCIDENTAL}
    parts = None
    if plan.recipe:
        model = plan.recipe.model
        parts = models.BACKBONES.version(model.backbone.name), models.HEADS.version(model.head.name)
    code = (code_version(), measuring_recipe(plan.survey), parts)
    data = [trial.key for trial in plan.survey.trials]
    return digest(job.command, settings, data, plan.saved and plan.saved.info, code)


def _used_values(job: Job, plan: Plan) -> dict[str, Any]:
    """The config, with whatever a saved model has put in the place of its values."""
    used = asdict(plan.survey.pipeline) | (asdict(plan.recipe.model) if plan.recipe else {})
    return job.values | (as_config(used) if plan.saved else {})


def _work(job: Job, plan: Plan, cache: Cache, folder: RunFolder | None) -> Run:
    config, survey, place = plan.config, plan.survey, folder.path if folder else None
    workers = worker_count(config.workers or job.cores)
    with job.stage("Measuring features") as progress, collect_warnings(plan.info["warnings"]):
        cohort = Cohort(survey, cache, workers=workers, progress=progress)
    if config.model and (saved := plan.saved):
        outcome = score_saved_model(saved.probabilities, cohort, config.seed, saved._classifier)
        return Run(_metrics(outcome, plan), outcome.predictions, saved, place)

    # Only training imports torch.
    from semgnet.experiment._training import as_model, train_folds

    outcome, final = train_folds(job, plan, cohort, cache, folder)
    metrics = _metrics(outcome, plan)
    model = as_model(*final, plan, metrics, place) if final else None
    return Run(metrics, outcome.predictions, model, place)


def _metrics(outcome: Outcome, plan: Plan) -> dict[str, Any]:
    parts = {name: getattr(outcome, name) for name in ("muscles", "reliance", "losses")}
    summary = summarise(outcome.predictions, **parts, info=plan.info, seed=plan.config.seed)
    return json.loads(to_json(summary))
