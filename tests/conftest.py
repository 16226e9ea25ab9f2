import gc
import os
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import settings

gc.set_threshold(50_000)
settings.register_profile("quick", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("quick")
# Long files go first, so that short ones fill the end and no core idles.
SLOWEST = ("test_docs.py", "cli", "app", "evaluation", "models", "released")


def pytest_collection_modifyitems(items):
    def turn(item):
        part = item.path.relative_to(Path(__file__).parent).parts[0]
        return SLOWEST.index(part) if part in SLOWEST else len(SLOWEST)

    items.sort(key=turn)
    # Otherwise each collection of garbage goes through all that was imported.
    gc.freeze()


@pytest.fixture(scope="session")
def real_data():
    folder = os.environ.get("SEMGNET_DATA")
    if not folder:
        pytest.skip("SEMGNET_DATA is not set, so there is no real data to test on")
    return Path(folder).resolve()


@pytest.fixture(scope="session", autouse=True)
def _private_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SEMGNET_CACHE", str(tmp_path_factory.mktemp("cache")))
        # No address at all, so that only a test with a mirror of its own can download.
        patch.setenv("SEMGNET_MIRROR", "no-mirror")
        yield


@pytest.fixture(scope="session", autouse=True)
def _each_layout_once():
    """Every figure is drawn, but margins, which take longer, are fitted once for each shape."""
    from matplotlib.figure import Figure

    save, shapes = Figure.savefig, set()

    def savefig(figure, *arguments, **options):
        shape = (figure.get_figwidth(), *(axes.get_ylabel() for axes in figure.axes))
        if shape in shapes:
            figure.set_layout_engine(None)
        shapes.add(shape)
        save(figure, *arguments, **options)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Figure, "savefig", savefig)
        yield


@pytest.fixture
def run_cli(capsys):
    """Run `semgnet ARGUMENTS...` in this process; the result has .status, .out and .err."""
    from semgnet.cli.app import main

    def run(*arguments):
        status = 0
        try:
            main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code or 0
        printed = capsys.readouterr()
        return SimpleNamespace(status=status, out=printed.out, err=printed.err)

    return run
