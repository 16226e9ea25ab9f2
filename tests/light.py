"""Stands in for the light install, by hiding every package that it leaves out."""

import tomllib
from importlib import metadata
from pathlib import Path

LITE = Path(__file__).parents[1] / "lite"


def light_install(folder):
    """Environment variables under which Python, and any that it starts, lacks those packages."""
    settings = tomllib.loads((LITE / "pyproject.toml").read_text(encoding="utf-8"))
    left_out = settings["tool"]["hatch"]["metadata"]["hooks"]["custom"]["left-out"]
    absent = {{"scikit-learn": "sklearn"}.get(name, name) for name in left_out}
    assert "torch" in absent and all(map(metadata.distribution, left_out))
    (folder / "sitecustomize.py").write_text(
        "from importlib.machinery import PathFinder as finder\n"
        "find = finder.find_spec\n"
        f"finder.find_spec = lambda name, *rest: None if name in {absent} else find(name, *rest)\n"
        "listed = finder.find_distributions\n"
        f"finder.find_distributions = lambda own: [] if own.name in {left_out} else listed(own)\n"
    )
    return {"PYTHONPATH": str(folder)}
