"""Train, evaluate and benchmark: settings in, a Run out."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from semgnet.experiment._job import FIXED_BY_THE_BENCHMARK as FIXED_BY_THE_BENCHMARK
from semgnet.experiment._job import AlreadyFinished as AlreadyFinished
from semgnet.experiment._job import Job, Run
from semgnet.experiment._start import run_job

if TYPE_CHECKING:
    from semgnet.study import Studies

__all__ = ["Run", "benchmark", "evaluate", "train"]


def train(study: "Studies | None" = None, *, out: str | Path | None = None, **settings: Any) -> Run:
    """Train a model, and score it on people whom it has not seen.

    The pipeline follows Wang, Sun and Sun 2020 (doi:10.1109/ACCESS.2020.3038422).

    Args:
        study: A study's folder or a public set's name, or a list of them. `data="biceps-hold"`
            names a public set too. With neither, it trains on a simulated cohort.
        out: A folder for the report and the model. Without it, only the cache is written to.
        **settings: As on the command line. A word chooses from a group, as in `head="svm"`, and
            a dict sets its keys, as in `filter={"notch_hz": 50}`.

    Raises:
        InputError: A setting or the study cannot be used. This comes before any long work.

    Example:
        >>> run = semgnet.train("study", features="wang2020", trainer={"max_epochs": 2})
        >>> run.model.predict("study/emg/sim01.edf").columns[:4].tolist()
        ['start_s', 'end_s', 'probability', 'label']
    """
    return run_job(Job.of("train", study, out, settings))


def evaluate(
    study: "Studies | None" = None, *, out: str | Path | None = None, **settings: Any
) -> Run:
    """Cross-validate by person or, with `model=`, score a saved model or "builtin".

    Arguments as for `train`.

    Example:
        >>> run = semgnet.evaluate("study", classifier="svm", features="wang2020")
        >>> sorted(run.metrics["controls"])
        ['chance', 'clock', 'guard', 'mf_drop']
    """
    return run_job(Job.of("evaluate", study, out, settings))


def benchmark(*, out: str | Path | None = None, **settings: Any) -> Run:
    """Score a recipe or, with `model=`, a saved model on the public sets, by one fixed protocol.

    Sets that are not on this computer are downloaded. Arguments as for `train`, but the protocol
    fixes the studies, their labels and the splits.

    Returns:
        The run that left each person out. `metrics["found_at_2_percent"]` is the leading figure,
        as a share from 0 to 1, and `metrics["benchmark"]["scores"]` has all the others.
    """
    return run_job(Job.of("benchmark", None, out, settings))
