"""Describe the public interface as plain values, so that a release can be held against a later one.

`python -m tests.released.interface FILE` records it. A recorded file is never edited or made again.
"""

import dataclasses
import importlib
import inspect
import io
import json
import sys
import tempfile
import tomllib
from contextlib import redirect_stdout
from functools import cache
from pathlib import Path
from unittest import mock

import onnx
import pandas as pd
import typer
from hydra import compose, initialize_config_dir
from omegaconf import OmegaConf

from semgnet._common import settings
from semgnet.cli.app import main

ROOT = Path(__file__).parents[2]
FIXTURE = ROOT / "tests/fixtures/format1"
PACKAGES = (
    *("", ".analysis", ".decompose", ".deploy", ".features", ".io", ".io.emg", ".io.gas"),
    *(".labels", ".models", ".simulate", ".swarm"),
)
DEEPER = {
    "pipeline": ("as_examples", "map_recording", "measure_recording"),
    "evaluation.splits": ("PersonKFold", "LeaveOnePersonOut", "PersonHoldOut", "Split"),
    "preprocess.activity": ("active_span", "movement_cycles"),
    "preprocess.duplicates": ("find_duplicates", "fingerprint"),
    "preprocess.quality": ("check_recording",),
    "preprocess.wavelets": ("wavelet_denoise",),
    "report.analysis": ("write_report",),
    "deploy.export": ("export_onnx",),
    "cli.app": ("main",),
}
STUDY, EMG, MODEL = FIXTURE / "study", FIXTURE / "simulated.edf", FIXTURE / "model"
QUICK = ("trainer.max_epochs=1", "trainer.epoch_size=256", "trainer.head_examples=60")
# "{}" is the folder that a command writes to.
COMMANDS = {
    "train": ("train", f"data.path={STUDY}", "features=wang2020", "out={}", *QUICK),
    "compare": ("compare", FIXTURE / "run", "--out", "{}"),
    "predict": ("predict", MODEL, EMG, "--out", "{}/windows.csv"),
    "monitor": ("monitor", MODEL, EMG, "--speed", "0", "--end", "2", "--log", "{}/log.json"),
    "threshold": ("threshold", STUDY / "gas/sim01.csv", "--out", "{}"),
    "trend": ("trend", STUDY, "--max-plots", "0", "--out", "{}"),
    "decompose": ("decompose", EMG, "--end", "2", "--max-plots", "0", "--out", "{}"),
    "denoise": ("denoise", EMG, "--end", "2", "--max-plots", "0", "--out", "{}"),
    "inspect file": ("inspect", EMG, "--json"),
    "inspect study": ("inspect", STUDY, "--json"),
    "train guarded": ("train", f"data.path={STUDY}", "out={}", *QUICK),
    "evaluate builtin": ("evaluate", f"data.path={STUDY}", "model=builtin", "out={}"),
    "predict builtin": ("predict", "builtin", EMG, "--out", "{}/windows.csv"),
    "monitor builtin": (
        *("monitor", "builtin", EMG, "--speed", "0", "--end", "2", "--log", "{}/log.json"),
    ),
    "signal graph": ("export", "builtin", "--signal", "--fs", "1000", "--out", "{}/signal.onnx"),
}


def signatures():
    """For each public function, class and member: its parameters as [name, kind, is required]."""
    homes = {f"semgnet{package}": None for package in PACKAGES}
    homes |= {f"semgnet.{module}": names for module, names in DEEPER.items()}
    found = {}
    for home, names in homes.items():
        module = importlib.import_module(home)
        for name in names or module.__all__:
            found[f"{home}.{name}"] = _parameters(value := getattr(module, name))
            for member in _members(value) if inspect.isclass(value) else ():
                found[f"{home}.{name}.{member}"] = _parameters(getattr(value, member, None))
    return found


def _members(kind):
    own = [base for base in kind.__mro__ if base.__module__.startswith("semgnet")]
    names = {name for base in own for name in vars(base)}
    names |= {f.name for f in dataclasses.fields(kind)} if dataclasses.is_dataclass(kind) else set()
    return sorted(n for n in names if not n.startswith("_") and not n.endswith("_request"))


def _parameters(value):
    try:
        parameters = inspect.signature(value).parameters.values()
    except (TypeError, ValueError):
        return []
    return [
        [p.name, p.kind.name, p.default is p.empty and "VAR" not in p.kind.name] for p in parameters
    ]


def flags():
    """For each command, its options, and the number of its arguments that must be given."""
    with mock.patch.object(typer.Typer, "__call__", autospec=True) as called:
        main(["--help"])
    commands = typer.main.get_command(called.call_args.args[0]).commands
    return {
        name: {
            "options": sorted(o for p in command.params for o in p.opts if o.startswith("-")),
            "required": sum(p.required for p in command.params),
        }
        for name, command in commands.items()
    }


def config_keys(choice):
    """The dotted keys that train and evaluate offer with one choice, such as head=svm."""
    # Hydra is slow, and tests/cli/test_config.py holds semgnet's own composing equal to it.
    train = settings.compose("train", dict([choice.split("=")]))[0]
    return sorted(dotted(OmegaConf.to_container(composed(choice))) | dotted(train))


@cache
def composed(*overrides):
    """The config of evaluate, by Hydra."""
    with initialize_config_dir(str(ROOT / "conf"), version_base="1.3"):
        return compose("evaluate", [*overrides, "out=unused"])


def releases():
    """What each release offered, by the name of its fixture."""
    paths = sorted(FIXTURE.parent.glob("format*/interface.json"))
    return {path.parent.name: json.loads(path.read_text(encoding="utf-8")) for path in paths}


def extras():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    return sorted(project["optional-dependencies"])


def outputs(name):
    """The files that a command writes, each with its columns or its dotted keys."""
    with tempfile.TemporaryDirectory() as scratch, redirect_stdout(io.StringIO()) as printed:
        folder = Path(scratch) / "out"
        try:
            main([str(word).replace("{}", str(folder)) for word in COMMANDS[name]])
        except SystemExit as stop:
            assert not stop.code
        if "--json" in COMMANDS[name]:
            return {"printed": sorted(dotted(json.loads(printed.getvalue())))}
        files = sorted(path for path in folder.rglob("*") if path.is_file())
        return {path.relative_to(folder).as_posix(): _contents(path) for path in files}


def _contents(path):
    if path.suffix == ".csv":
        return list(pd.read_csv(path).columns)
    if path.suffix == ".json":
        return sorted(dotted(json.loads(path.read_text(encoding="utf-8"))))
    if path.suffix == ".onnx":
        model = onnx.load(path)
        ends = [end.name for end in (*model.graph.input, *model.graph.output)]
        return ends + sorted(dotted(json.loads(model.metadata_props[0].value)))
    return []


def dotted(value, prefix=""):
    """Every key of nested values; a list stands for its items."""
    if isinstance(value, list):
        return {key for item in value for key in dotted(item, prefix)}
    if not isinstance(value, dict):
        return set()
    return {
        k for key, own in value.items() for k in (prefix + key, *dotted(own, f"{prefix}{key}."))
    }


if __name__ == "__main__":
    choices = [f"{path.parent.name}={path.stem}" for path in sorted(ROOT.glob("conf/*/*.yaml"))]
    parts = {
        "signatures": signatures(),
        "flags": flags(),
        "extras": {"all": extras()},
        "config": {choice: config_keys(choice) for choice in choices},
        "outputs": {name: outputs(name) for name in COMMANDS},
    }
    lines = [
        json.dumps(part)
        + ": {\n"
        + ",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in own.items())
        + "\n}"
        for part, own in parts.items()
    ]
    with Path(sys.argv[1]).open("x", encoding="utf-8") as file:
        file.write("{" + ",\n".join(lines) + "}\n")
