import subprocess
import sys

import numba

from semgnet._common import jit
from semgnet._common.jit import kernel

IMPORT_AND_WATCH = """
from numba.core import event
with event.install_recorder("numba:compile") as compiled:
    import semgnet.decompose._methods, semgnet.features._entropy
print(len(compiled.buffer))
"""


def test_importing_compiles_nothing():
    run = subprocess.run([sys.executable, "-c", IMPORT_AND_WATCH], capture_output=True, text=True)
    assert run.stdout.strip() == "0", run.stderr


def test_compiling_is_announced_once(caplog, monkeypatch):
    monkeypatch.setattr(jit._ANNOUNCER, "has_spoken", False)
    for module, notices in (("elsewhere", 0), ("semgnet.errors", 1), ("semgnet.errors", 1)):
        exec("def double(x): return 2 * x", namespace := {"__name__": module})
        assert kernel(namespace["double"])(21) == 42
        assert caplog.text.count("Compiling") == notices


def test_a_kernel_runs_where_no_cache_can_be_written():
    # numba fails in the same way for a function without a file as for read-only folders.
    namespace = {}
    exec("def double(x): return 2 * x", namespace)
    double = kernel(namespace["double"])
    assert isinstance(double, numba.core.dispatcher.Dispatcher)
    assert double(21) == 42
