"""Hydra's side of train, evaluate and benchmark: compose configs, name jobs, explain mistakes."""

import difflib
import hashlib
import os
import re
import sys
import textwrap
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial, update_wrapper
from pathlib import Path
from typing import Any, cast

import hydra
from hydra.core.hydra_config import HydraConfig
from hydra.errors import HydraException, MissingConfigException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from semgnet import __version__
from semgnet._common.output import quoted, write_refusal
from semgnet._common.parallel import worker_count
from semgnet._common.settings import CONF
from semgnet._common.terminal import progress_bar
from semgnet._common.text import counted
from semgnet.cli._benchmark import print_benchmark
from semgnet.cli._console import plain_failures, plain_warnings, print_table, say
from semgnet.cli._settings_words import SWEEP_FLAGS, hydra_words
from semgnet.errors import InputError, import_extra
from semgnet.experiment import FIXED_BY_THE_BENCHMARK, AlreadyFinished, Job, run_job

_LAUNCHERS = {
    "joblib": ("hydra_plugins.hydra_joblib_launcher", "joblib"),
    "submitit": ("hydra_plugins.hydra_submitit_launcher", "slurm"),
}
_LONGEST_NAME = 120
_COLUMNS = {"accuracy": "Acc.", "sensitivity": "Sens.", "specificity": "Spec.", "roc_auc": "AUC"}
_HELP = """\
Usage: semgnet {command}{argument} [KEY=VALUE ...]

{purpose}

  semgnet {command}{example} out=runs/first
  semgnet {command}{example} -m head=softmax,svm     a run for each value
{study}
  out=DIR             Folder for the results; default a new one in runs/.
  overwrite=true      Replace a finished run there.
  {own}
  filter.notch_hz=50  Remove mains hum, of 50 or 60 Hz.
  seed=N              Seed of everything random; default 0.
  -m                  Sweep over the values between commas.
  --cfg job           Print every setting with its value, and stop.

Choices:
{choices}

docs/configuration.md explains them all."""
_ON_A_STUDY = {
    "argument": " [STUDY]",
    "example": " my-study",
    "study": """
  STUDY               The folder with study.csv; default a simulated cohort.
                      The same as data=study data.path=STUDY.
  data=NAME           A public set in its place; `semgnet datasets` lists them.""",
}
_ABOUT = {
    "train": {
        **_ON_A_STUDY,
        "purpose": "Train a model, score it on unseen people and save it.",
        "own": "init=MODEL          Fine-tune a saved model.",
    },
    "evaluate": {
        **_ON_A_STUDY,
        "purpose": "Cross-validate by person, or score a saved model.",
        "own": "model=MODEL         Score this saved model, instead of training.",
    },
    "benchmark": {
        **dict.fromkeys(_ON_A_STUDY, ""),
        "purpose": "Score a recipe or a saved model on the public sets, by one fixed protocol.\n"
        "Sets that are not here are downloaded; `semgnet datasets` gives their sizes.",
        "own": "model=MODEL         Score this saved model, instead of training.",
    },
}


def launch(command: str, arguments: list[str] | None = None) -> None:
    """Run train, evaluate or benchmark with Hydra's `arguments`, by default the process's."""
    typed = sys.argv[1:] if arguments is None else arguments
    if {"-h", "--help"} & set(typed):
        say(_help(command))
        return
    if "--version" in typed:
        say(f"semgnet {__version__}")
        return
    with plain_failures():
        words = hydra_words(typed)
    sweeping = any(word in SWEEP_FLAGS for word in words)
    task = update_wrapper(partial(_job, command, words), _job)
    with plain_failures(), _as_hydras_process([command, *words]):
        for name, (module, extra) in _LAUNCHERS.items():
            if any(word.startswith(f"hydra/launcher={name}") for word in words):
                import_extra(module, extra, f"The {name} launcher")
        try:
            hydra.main(str(CONF), command, version_base="1.3")(task)()
        except (HydraException, OmegaConfBaseException) as error:
            raise InputError(_explain(error)) from error
        except OSError as error:
            if not sweeping or error.filename is None:
                raise
            raise write_refusal(Path(error.filename), error) from error


def _help(command: str) -> str:
    fixed = FIXED_BY_THE_BENCHMARK if command == "benchmark" else ()
    choices = [
        textwrap.fill(
            ", ".join(sorted(file.stem for file in group.glob("*.yaml"))),
            width=80,
            initial_indent=f"  {group.name + '=':<13}",
            subsequent_indent=" " * 15,
        )
        for group in sorted(CONF.iterdir())
        if any(group.glob("*.yaml")) and group.name not in fixed
    ]
    return _HELP.format(command=command, choices="\n".join(choices), **_ABOUT[command])


@contextmanager
def _as_hydras_process(argv: list[str]) -> Iterator[None]:
    """Hydra reads `sys.argv`, and without the variable it prints a traceback and exits itself."""
    before, was_set = sys.argv, os.environ.get("HYDRA_FULL_ERROR")
    sys.argv, os.environ["HYDRA_FULL_ERROR"] = argv, "1"
    try:
        yield
    finally:
        sys.argv = before
        del os.environ["HYDRA_FULL_ERROR"]
        os.environ.update({"HYDRA_FULL_ERROR": was_set} if was_set else {})


def _job(command: str, words: list[str], config: DictConfig) -> None:
    # A sweep goes on with its other jobs, and Hydra then names the one that failed.
    with plain_warnings() if HydraConfig.get().mode == RunMode.MULTIRUN else plain_failures():
        _start(command, words, config)


def _start(command: str, words: list[str], config: DictConfig) -> None:
    if missing := sorted(OmegaConf.missing_keys(config)):
        raise InputError(f"{missing[0]} has no value; add {missing[0]}=... to the command.")
    values = cast(dict[str, Any], OmegaConf.to_container(config, resolve=True))
    state = HydraConfig.get()
    overrides = list(state.overrides.task)
    in_sweep = state.mode == RunMode.MULTIRUN
    if in_sweep and not any(o.startswith("out=") and o not in words for o in overrides):
        folder = Path(state.runtime.output_dir)
        values["out"] = str(
            folder / _job_name(overrides, words) if state.sweep.subdir == "." else folder
        )

    cores = _core_share(state) if in_sweep else None
    try:
        run = run_job(Job(command, values, overrides, cores, in_sweep, progress_bar))
    except AlreadyFinished as finished:
        say(str(finished))
        return
    (print_benchmark if command == "benchmark" else print_scores)(run.metrics)
    if run.folder and command == "train":
        say(f"Model:  {quoted(run.folder / 'model')}")
    if run.folder:
        say(f"Report: {quoted(run.folder / 'report.html')}")


def _job_name(overrides: list[str], words: list[str]) -> str:
    """The swept settings, so that a repeated sweep finds each job's folder again."""
    typed = dict(word.partition("=")[::2] for word in words)
    swept = []
    for override in overrides:
        key, _, value = override.partition("=")
        if _bare(typed.get(key, "")) != _bare(value):
            swept.append(override)
    name = ",".join(swept) or "run"
    safe = re.sub(r"[^\w=,.+-]+", "_", name)[:_LONGEST_NAME]
    return name if safe == name else f"{safe}-{hashlib.sha256(name.encode()).hexdigest()[:6]}"


def _bare(value: str) -> str:
    return re.sub(r"[\s'\"]", "", value)


def _core_share(sweep: Any) -> int:
    cores = worker_count(None)
    if "n_jobs" in sweep.launcher:
        jobs = sweep.launcher.n_jobs
        return max(1, cores // max(1, jobs if jobs > 0 else cores + 1 + jobs))
    if "cpus_per_task" in sweep.launcher:
        return min(cores, sweep.launcher.cpus_per_task or 1)
    return cores


def _explain(error: Exception) -> str:
    text = str(error)
    if isinstance(error, MissingConfigException) and error.options:
        group, _, option = (error.missing_cfg_file or "").rpartition("/")
        return f"There is no {group}={option}; use one of: {', '.join(error.options)}."
    if unknown := re.match(r"Could not override '([^']+)'", text):
        close = difflib.get_close_matches(unknown[1], _known_keys(), n=1)
        hint = f"Did you mean {close[0]}? " if close and close[0] != unknown[1] else ""
        return (
            f"There is no setting {unknown[1]} with these choices. {hint}"
            "--cfg job lists the settings; a method's further options are added as +KEY=VALUE."
        )
    if "Ambiguous value" in text:
        return f"{text.splitlines()[0]}. Add -m to sweep over the values, or write a list as [a,b]."
    return f"The settings cannot be read: {text.splitlines()[0]}. Write each as KEY=VALUE."


def _known_keys() -> list[str]:
    keys = set()
    for file in CONF.rglob("*.yaml"):
        prefix = "" if file.parent == CONF else f"{file.parent.name}."
        keys.add(prefix.rstrip("."))
        for key, value in cast(dict, OmegaConf.to_container(OmegaConf.load(file))).items():
            inner = [f"{key}.{name}" for name in value] if isinstance(value, dict) else []
            keys.update([prefix + key, *inner])
    return sorted(keys)


def print_scores(metrics: Mapping[str, Any]) -> None:
    """Print the model's scores beside the controls', and what the comparison means."""
    from semgnet import wording

    methods = {wording.marked(metrics["name"], metrics): metrics}
    for key, name in wording.CONTROLS.items():
        if key in metrics["controls"]:
            methods[name] = metrics["controls"][key]
    rows = [
        [
            name,
            wording.format_score(scores["balanced_accuracy"]),
            wording.format_interval(scores.get("intervals", {}).get("balanced_accuracy"), ".2f"),
            *(wording.format_score(scores.get(key), ".2f") for key in _COLUMNS),
        ]
        for name, scores in methods.items()
    ]
    say(f"\n{wording.describe_run(metrics)}; scores are means over people")
    print_table(["", "Balanced acc.", "95% interval", *_COLUMNS.values()], rows)
    say("")
    if metrics.get("studies"):
        print_table(wording.STUDY_TITLES, wording.study_rows(metrics["studies"]))
        say("")
    for line in (*metrics["verdict"], *metrics.get("notes", ()), *wording.cautions(metrics)):
        say(line)
    if count := len(metrics["warnings"]):
        say(f"The report lists {counted(count, 'warning')} about the data.")
