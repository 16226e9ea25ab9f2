"""Imports point up the layout, and ask only for what a package offers; lazy ones included."""

import ast
from graphlib import TopologicalSorter
from importlib import import_module
from pathlib import Path

import pytest

import semgnet

PACKAGE = Path(semgnet.__file__).parent
ORDER = [
    *("errors", "recording", "swarm", "_common", "stats", "io", "datasets", "preprocess"),
    *("decompose", "features", "labels", "findings", "pipeline", "simulate", "study", "wording"),
    *("data", "models", "evaluation", "deploy", "analysis", "report", "app", "experiment", "cli"),
]
PUBLIC_MODULES = {
    *("errors", "recording", "swarm", "stats", "evaluation/splits", "report/analysis"),
    *("preprocess/activity", "preprocess/duplicates", "preprocess/quality", "preprocess/wavelets"),
    *("deploy/export", "features/tracker", "cli/app"),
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


def package_of(path):
    return path.relative_to(PACKAGE).with_suffix("").parts[0]


def test_imports_point_up_the_layout():
    wrong = []
    for path in MODULES:
        layer = ORDER.index(package_of(path))
        for name in imports_of(path):
            top, second, *_ = [*name.split("."), "__version__"]
            needs = second if top == "semgnet" and second != "__version__" else FIRST_USER.get(top)
            if needs and ORDER.index(needs) > layer:
                wrong.append(f"{path.relative_to(PACKAGE)} imports {name}")
    assert not wrong


def test_no_package_imports_what_another_keeps_to_itself():
    wrong = []
    for path in MODULES:
        for name in imports_of(path):
            top, package, *deeper = [*name.split("."), ""]
            # The modules of _common have no underscore, as every package shares them.
            is_foreign = top == "semgnet" and package != package_of(path)
            if is_foreign and any(part.startswith("_") for part in deeper):
                wrong.append(f"{path.relative_to(PACKAGE)} imports {name}")
    assert not wrong


def test_no_two_modules_import_each_other():
    names = {".".join(p.relative_to(PACKAGE.parent).with_suffix("").parts): p for p in MODULES}
    needs = {
        name: {own for full in imports_of(path) for own in (full, full.rpartition(".")[0])}
        for name, path in names.items()
    }
    TopologicalSorter({name: own & names.keys() for name, own in needs.items()}).prepare()
    assert "semgnet.experiment._job" in needs["semgnet.experiment._run"]


@pytest.mark.parametrize("stub", sorted(PACKAGE.glob("*/**/*.pyi")), ids=lambda p: p.parent.name)
def test_a_package_has_all_that_it_offers(stub):
    package = import_module(".".join(stub.parent.relative_to(PACKAGE.parent).parts))
    assert set(package.__all__) <= set(dir(package))
    assert all(hasattr(package, name) for name in dir(package))


def test_internal_modules_say_so_by_an_underscore():
    names = {path.relative_to(PACKAGE).with_suffix("").as_posix() for path in MODULES}
    assert {name for name in names if "/_" not in f"/{name}"} == PUBLIC_MODULES


@pytest.mark.parametrize("name", semgnet.__all__)
def test_public_names_exist_and_are_documented(name):
    assert getattr(semgnet, name).__doc__
    assert name in (PACKAGE.parent / "docs/reference.md").read_text(encoding="utf-8")
