import subprocess
import sys

import numba

from semgnet._common.jit import kernel

IMPORT_AND_WATCH = """
from numba.core import event
with event.install_recorder("numba:compile") as compiled:
    import semgnet.decompose, semgnet.features._entropy
print(len(compiled.buffer))
"""


def test_importing_compiles_nothing():
    run = subprocess.run([sys.executable, "-c", IMPORT_AND_WATCH], capture_output=True, text=True)
    assert run.stdout.strip() == "0", run.stderr


def test_a_kernel_runs_where_no_cache_can_be_written():
    # numba fails in the same way for a function without a file as for read-only folders.
    namespace = {}
    exec("def double(x): return 2 * x", namespace)
    double = kernel(namespace["double"])
    assert isinstance(double, numba.core.dispatcher.Dispatcher)
    assert double(21) == 42
