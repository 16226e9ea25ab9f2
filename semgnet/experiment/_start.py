"""The start of a run. Its quickest checks come first, before any science is imported."""

from pathlib import Path

from semgnet._common.settings import build_settings
from semgnet.errors import require_training_stack
from semgnet.experiment._job import Job, Run
from semgnet.experiment._run_folder import RunFolder
from semgnet.models import CvSettings, NetworkSettings, TrainerSettings


def run_job(job: Job) -> Run:
    """Do the run, or raise InputError before any long work."""
    if not job.values.get("model"):
        require_training_stack("Training")
    out = job.values.get("out")
    is_path = out and isinstance(out, str)
    folder = RunFolder(Path(str(out)).expanduser(), job.command) if is_path else None
    if folder and not job.in_sweep:
        folder.require_free(bool(job.values.get("overwrite")))
    for group, kind in (
        ("network", NetworkSettings),
        ("trainer", TrainerSettings),
        ("cv", CvSettings),
    ):
        build_settings(kind, job.values.get(group), group)

    from semgnet.experiment._config import RunConfig

    config = RunConfig.read(job.values)

    if job.command == "benchmark":
        from semgnet.experiment._benchmark import run_benchmark

        return run_benchmark(job, config, folder)

    from semgnet.experiment._run import run_checked

    return run_checked(job, config, folder)
