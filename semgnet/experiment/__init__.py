"""Train and evaluate: settings in, a Run out."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from semgnet.experiment._job import AlreadyFinished as AlreadyFinished
from semgnet.experiment._job import Job, Run
from semgnet.experiment._start import run_job

if TYPE_CHECKING:
    from semgnet.study import Studies

__all__ = ["Run", "evaluate", "train"]


def train(study: "Studies | None" = None, *, out: str | Path | None = None, **settings: Any) -> Run:
    """Train a model, and score it on people whom it has not seen.

    The pipeline follows Wang, Sun and Sun 2020 (doi:10.1109/ACCESS.2020.3038422).

    Args:
        study: A study's folder, or a list of them. None trains on a simulated cohort.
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
