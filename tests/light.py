"""Stands in for the light install, by hiding every package that it leaves out."""

import re
from importlib import metadata
from pathlib import Path

ROOT = Path(__file__).parents[1]


def light_install(folder):
    """Environment variables under which Python, and any that it starts, lacks those packages."""

    def names(text):
        return {name.lower() for name in re.findall(r'^\s*"?([\w-]+)>=', text, re.MULTILINE)}

    light = names((ROOT / "requirements-predict.txt").read_text())
    left_out = names((ROOT / "pyproject.toml").read_text()) - light
    owners = metadata.packages_distributions()
    absent = [module for module in owners if owners[module][0].lower() in left_out]
    assert {"torch", "sklearn", "hydra", "yaml"} <= set(absent)
    (folder / "sitecustomize.py").write_text(
        "from importlib.machinery import PathFinder as finder\n"
        "find = finder.find_spec\n"
        f"finder.find_spec = lambda name, *rest: None if name in {absent} else find(name, *rest)\n"
    )
    return {"PYTHONPATH": str(folder)}
