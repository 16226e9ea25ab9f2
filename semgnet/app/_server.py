"""Serves the page on loopback."""

import errno
import socket
import threading
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import uvicorn
from fastapi import FastAPI
from fastapi.middleware.gzip import GZipMiddleware
from nicegui import app, ui

from semgnet.app._guard import LOOPBACK, Guard
from semgnet.app._live import Session
from semgnet.app._state import State
from semgnet.app._uploads import upload_routes
from semgnet.app._worker import Worker
from semgnet.app._workspace import Workspace
from semgnet.app.views._frame import Frame
from semgnet.errors import DataWarning, InputError

_ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16"><path fill="none" '
    'stroke="#0072B2" stroke-width="1.5" d="M0 8h3l2-6 2 12 2-9 2 5 1-2h4"/></svg>'
)


def serve(
    folder: Path | None, port: int, worker: Worker, announce: Callable[[str, Path], None]
) -> None:
    """Run until Ctrl-C. Once it listens, `announce` gets the address and the app's own folder."""
    warnings.simplefilter("always", DataWarning)
    warnings.showwarning = partial(_show_warning, warnings.showwarning)
    workspace = Workspace(folder)
    with _listen(port) as listener:
        state, site = State(workspace, worker), FastAPI(openapi_url=None)
        site.include_router(upload_routes(workspace))

        def page() -> None:
            Frame(state)

        for path in ("/", "/recording/{row}", "/label", "/label/{row}", "/live"):
            ui.page(path)(page)
        guard = Guard(site, listener.getsockname()[1])
        app.on_startup(state.findings.run)
        app.on_startup(lambda: announce(guard.address, workspace.home))
        app.on_shutdown(state.close)
        ui.run_with(
            site,
            title="semgnet",
            favicon=_ICON,
            language="en-US",
            tailwind=False,
            binding_refresh_interval=None,
            reconnect_timeout=30,
            gzip_middleware_factory=partial(GZipMiddleware, compresslevel=1),
            show_welcome_message=False,
        )
        # No access log: it would hold the token and the names of files.
        config = uvicorn.Config(
            guard, log_level="warning", proxy_headers=False, timeout_graceful_shutdown=2
        )
        uvicorn.Server(config).run([listener])


def _listen(port: int) -> socket.socket:
    try:
        return socket.create_server((LOOPBACK, port))
    except OSError as error:
        if port and error.errno in (errno.EADDRINUSE, errno.EACCES):
            return _listen(0)
        raise InputError(f"No port can be opened on {LOOPBACK} ({error.strerror}).") from error


def _show_warning(
    show_other: Callable[..., None], message: Warning | str, category: type[Warning], *rest: Any
) -> None:
    """The monitor's warnings go to its page. Those on files come with the findings."""
    if not issubclass(category, DataWarning):
        show_other(message, category, *rest)
    elif isinstance(thread := threading.current_thread(), Session):
        thread.remark(str(message))
