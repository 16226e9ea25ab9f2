"""Build `semgnet-lite` from the files and the dependencies of `semgnet`."""

import re
import tomllib
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from hatchling.metadata.plugin.interface import MetadataHookInterface

# A source archive holds only this folder, so it carries a copy of the rest under this name.
_COPY = "full"
_MAPPED = ("conf", "datasets/catalogue")
_SOURCES = ("pyproject.toml", "README.md", "LICENSE", "semgnet", *_MAPPED)


def _source(root: str) -> Path:
    return Path(root, _COPY) if Path(root, _COPY).is_dir() else Path(root).resolve().parent


class Metadata(MetadataHookInterface):
    """That of `semgnet`, less the packages that are `left-out`."""

    def update(self, metadata: dict[str, Any]) -> None:
        def read(name: str) -> str:
            return (_source(self.root) / name).read_text(encoding="utf-8")

        full = tomllib.loads(read("pyproject.toml"))["project"]
        metadata.update({key: full[key] for key in metadata["dynamic"] if key in full})
        metadata["version"] = re.findall('__version__ = "(.*)"', read("semgnet/__init__.py"))[0]
        metadata["readme"] = {"content-type": "text/markdown", "text": read(full["readme"])}
        named = {re.split(r"[^\w.-]", line)[0]: line for line in full["dependencies"]}
        left_out = {name: named.pop(name) for name in self.config["left-out"]}
        metadata["dependencies"] = list(named.values())
        extras = {name: full["optional-dependencies"][name] for name in self.config["extras"]}
        metadata["optional-dependencies"] = extras | {"parquet": [left_out["pyarrow"]]}


class Files(BuildHookInterface):
    """Those of `semgnet`."""

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        source, places = _source(self.root), {name: f"{_COPY}/{name}" for name in _SOURCES}
        if self.target_name == "wheel":
            places = {"semgnet": "semgnet"} | {name: f"semgnet/{name}" for name in _MAPPED}
            build_data["extra_metadata"][str(source / "LICENSE")] = "LICENSE"
        build_data["force_include"].update({str(source / name): to for name, to in places.items()})
