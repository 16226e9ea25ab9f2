"""Imports point up the layout only, lazy ones included."""

import ast
from pathlib import Path

import pytest

import semgnet

PACKAGE = Path(semgnet.__file__).parent
ORDER = [
    *("errors", "recording", "swarm", "_common", "stats", "io", "preprocess", "decompose"),
    *(
        "features",
        "labels",
        "findings",
        "pipeline",
        "simulate",
        "study",
        "data",
        "models",
        "evaluation",
    ),
    *("deploy", "report._wording", "analysis", "report", "app", "experiment", "cli"),
]
PUBLIC_MODULES = {
    *("errors", "recording", "swarm", "stats", "evaluation/splits", "report/analysis"),
    *("preprocess/activity", "preprocess/duplicates", "preprocess/quality", "preprocess/wavelets"),
    *("deploy/export", "cli/app"),
}
FIRST_USER = {
    "torch": "data",
    "lightning": "data",
    "hydra": "experiment",
    "omegaconf": "experiment",
}
MODULES = [path for path in sorted(PACKAGE.rglob("*.py")) if path != PACKAGE / "__init__.py"]


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def layer_of(parts):
    return ORDER.index(".".join(parts[:2]) if ".".join(parts[:2]) in ORDER else parts[0])


def test_imports_point_up_the_layout():
    wrong = []
    for path in MODULES:
        layer = layer_of(path.relative_to(PACKAGE).with_suffix("").parts)
        for name in imports_of(path):
            top, second, *deeper = [*name.split("."), "__version__"]
            needs = second if top == "semgnet" and second != "__version__" else FIRST_USER.get(top)
            if needs and layer_of([needs, *deeper]) > layer:
                wrong.append(f"{path.relative_to(PACKAGE)} imports {name}")
    assert not wrong


def test_internal_modules_say_so_by_an_underscore():
    names = {path.relative_to(PACKAGE).with_suffix("").as_posix() for path in MODULES}
    assert {name for name in names if "/_" not in f"/{name}"} == PUBLIC_MODULES


@pytest.mark.parametrize("name", semgnet.__all__)
def test_public_names_exist_and_are_documented(name):
    assert getattr(semgnet, name).__doc__
    assert name in (PACKAGE.parent / "docs/reference.md").read_text(encoding="utf-8")
