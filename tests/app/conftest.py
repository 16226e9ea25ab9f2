import pytest

from benchmarks._browser import chromium, find_chromium
from tests.app.visitor import Visitor
from tests.light import light_install


@pytest.fixture(scope="module")
def browser():
    if not find_chromium():
        pytest.skip("No Chromium is on the PATH, and SEMGNET_BROWSER names none")
    with chromium() as started:
        yield started


@pytest.fixture(scope="module")
def light(tmp_path_factory):
    """Every app under test runs without torch."""
    return light_install(tmp_path_factory.mktemp("light"))


@pytest.fixture
def visitor(browser, app):
    """Every test also shows that the page asks for no outside address, and logs no fault."""
    visitor = Visitor(browser, app)
    yield visitor
    visitor.leave()
