import shutil
import socket
from types import SimpleNamespace

import pytest

from benchmarks._browser import chromium, find_chromium, running_app
from tests.app.visitor import Visitor
from tests.light import light_install


@pytest.fixture(scope="module")
def browser():
    if not find_chromium():
        pytest.skip("No Chromium is on the PATH, and SEMGNET_BROWSER names none")
    with chromium() as started:
        yield started


@pytest.fixture(scope="session")
def light(tmp_path_factory):
    """Every app under test runs without torch."""
    return light_install(tmp_path_factory.mktemp("light"))


@pytest.fixture(scope="session")
def shared(light, tmp_path_factory):
    """One app serves all tests, as it takes seconds to start. The port it asks for is busy."""
    (folder := tmp_path_factory.mktemp("outer") / "my lab").mkdir()
    with socket.create_server(("127.0.0.1", 0)) as other:
        port = other.getsockname()[1]
        with running_app(folder, "--port", port, environment=light) as app:
            yield SimpleNamespace(app=app, folder=folder, busy_port=port)


@pytest.fixture
def folder(shared):
    """The app's, emptied. The app lists it anew when a page is loaded."""
    shutil.rmtree(shared.folder, ignore_errors=True)
    shared.folder.mkdir(exist_ok=True)
    return shared.folder


@pytest.fixture
def visitor(browser, shared, folder):
    """Every test also shows that the page asks for no outside address, and logs no fault."""
    visitor = Visitor(browser, shared.app)
    yield visitor
    visitor.leave()
