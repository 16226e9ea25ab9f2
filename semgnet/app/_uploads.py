"""Takes a copy of each file that is dropped on the page."""

import filecmp
import shutil
from contextlib import suppress
from pathlib import Path, PurePosixPath

from fastapi import APIRouter, HTTPException, Request
from starlette.requests import ClientDisconnect

from semgnet._common.drafts import draft_in
from semgnet._common.output import unused_path, write_refusal
from semgnet.app._workspace import Workspace
from semgnet.study import OTHER_SUFFIXES, is_study_table

MOST_BYTES = 2 * 10**9
_SPARE_BYTES = 200 * 10**6
# Beside recordings: gas exchange and trained models.
_ALSO_TAKEN = {".xml", ".onnx", ".json", ".safetensors"}


def upload_routes(workspace: Workspace) -> APIRouter:
    """PUT stores a file. GET asks first, as a browser hides a refusal that comes while it sends."""
    routes = APIRouter()

    @routes.get("/upload")
    def check(name: str, size: int) -> None:
        _target(workspace.uploads, name, size)

    @routes.put("/upload")
    async def store(name: str, request: Request) -> dict[str, str]:
        stated = request.headers.get("content-length", "")
        if not stated.isdecimal():
            raise HTTPException(411, f"{name}: its size must be stated.")
        # The server reads no more than was stated.
        target = _target(workspace.uploads, name, int(stated))
        try:
            workspace.create()
            target.parent.mkdir(parents=True, exist_ok=True)
            with draft_in(target.parent) as draft:
                with draft.open("wb") as file:
                    async for chunk in request.stream():
                        file.write(chunk)
                target = draft.replace(_place_for(draft, target))
        except ClientDisconnect:
            raise HTTPException(400, f"{name}: it did not arrive whole.") from None
        except OSError as error:
            raise HTTPException(507, str(write_refusal(Path(name), error))) from error
        return {"cell": workspace.cell_for(target)}

    return routes


def _target(folder: Path, name: str, size: int) -> Path:
    relative = PurePosixPath(name)
    is_inside = False
    with suppress(OSError, ValueError):
        is_inside = folder.resolve() in (folder / relative).resolve().parents
    if not is_inside or "\\" in name or any(part.startswith(".") for part in relative.parts):
        raise HTTPException(400, f"{name}: no file can have this name here; rename it.")
    if relative.suffix.lower() in OTHER_SUFFIXES - _ALSO_TAKEN:
        advice = " Unpack it first." if relative.suffix.lower() == ".zip" else ""
        raise HTTPException(415, f"{name} is no recording, and is left out.{advice}")
    in_place = "Start `semgnet app FOLDER` on its folder, which reads it where it is."
    if size > MOST_BYTES:
        limit = f"{MOST_BYTES / 1e9:g} GB"
        raise HTTPException(413, f"{name} is larger than {limit}, too large to drop. {in_place}")
    disk = next(place for place in (folder, *folder.parents) if place.exists())
    if size + _SPARE_BYTES > shutil.disk_usage(disk).free:
        raise HTTPException(507, f"{name}: the disk has no room for a copy. {in_place}")
    return folder / relative


def _place_for(draft: Path, target: Path) -> Path:
    """Another recording of the same name keeps its place; a newer study table takes it."""
    if target.exists() and not is_study_table(target) and not filecmp.cmp(draft, target, False):
        return unused_path(target.parent, target.stem, target.suffix)
    return target
