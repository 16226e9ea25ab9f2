"""semgnet's decompositions and SampEn against their peers, on real sEMG, with equal settings.

Needs SEMGNET_DATA and the `bench` extra. `pyemd-rs` and `modewise` compute the improved CEEMDAN, so
both of ours are timed against them. PyEMD has no OCEEMD, so its CEEMDAN stands in.
"""

import argparse
import os
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from importlib.metadata import version
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.scaling import LENGTHS, MOST_GROWTH, in_pieces, long_channels
from benchmarks.timing import biceps_windows, duration, leg_windows, print_row, race
from semgnet.decompose import decompose
from semgnet.errors import InputError, import_extra
from semgnet.features._entropy import sample_entropy

MODES, SIFTINGS, TRIALS, NOISE = 8, 10, 100, 0.2
Work = Callable[[np.ndarray], Any]


@dataclass(frozen=True)
class Row:
    """One piece of work, timed once by us and once by each peer."""

    work: str
    ours: Work
    peers: dict[str, Work]
    inputs: Callable[[], list[np.ndarray]]
    rounds: int
    target: float
    clock: Callable[[], float] = time.process_time

    def cells(self, mine: float, peer_name: str, peer_time: float) -> tuple[str, ...]:
        ratio = peer_time / mine
        target = f"{self.target:g}x" + ("" if ratio >= self.target else " (missed)")
        shown = f"{ratio:.2f}x" if ratio < 10 else f"{ratio:.0f}x"
        return self.work, duration(mine), peer_name, duration(peer_time), shown, target


class Growth(Row):
    """The peer is the same work in ten pieces, and the ratio is to one piece: lower is better."""

    def cells(self, mine: float, peer_name: str, peer_time: float) -> tuple[str, ...]:
        piece = peer_time / 10
        ratio = mine / piece
        target = f"at most {self.target:g}x" + ("" if ratio <= self.target else " (missed)")
        return self.work, duration(mine), peer_name, duration(piece), f"{ratio:.1f}x", target


def peer(module: str) -> Any:
    return import_extra(module, "bench", "This benchmark")


def ours(method: str, **options: Any) -> Work:
    return partial(decompose, method=method, max_imfs=MODES, siftings=SIFTINGS, **options)


def modewise(method: str, **options: Any) -> Work:
    function = getattr(peer("modewise"), method)
    settings = {"stop": "fixed", "siftings": SIFTINGS, "max_imfs": MODES, **options}
    return lambda x: function(np.atleast_2d(x), 2000.0, **settings)


def pyemd(x: np.ndarray) -> Any:
    return peer("PyEMD").EMD(FIXE=SIFTINGS).emd(x, max_imf=MODES)


def pyemd_ceemdan(x: np.ndarray) -> Any:
    method = peer("PyEMD").CEEMDAN(TRIALS, NOISE, parallel=False, seed=0, FIXE=SIFTINGS)
    return method.ceemdan(x, max_imf=MODES)


def pyemd_rs_ceemdan(x: np.ndarray) -> Any:
    # It has no fixed count. With thresholds that cannot be met, it sifts max_iteration - 1 times.
    never = {"svar_thresh": 0, "energy_ratio_thresh": 0, "std_thresh": 0}
    return peer("pyemd_rs").ceemdan(
        x, TRIALS, MODES, 0, NOISE, parallel=False, max_iteration=SIFTINGS + 1, **never
    )


def rows() -> dict[str, Row]:
    def short(count: int) -> Callable[[], list[np.ndarray]]:
        return partial(biceps_windows, count, 3000)

    noisy = {"trials": TRIALS, "noise": NOISE}
    emd, eemd = ours("emd"), ours("eemd", **noisy)
    adaptive = {
        "modewise": modewise("ceemdan", trials=TRIALS, epsilon=NOISE),
        "pyemd-rs": pyemd_rs_ceemdan,
    }
    return {
        "emd": Row(
            "EMD, 3000 samples", emd, {"modewise": modewise("emd"), "PyEMD": pyemd}, short(20), 5, 8
        ),
        "emd-long": Row(
            "EMD, 60000 samples", emd, {"PyEMD": pyemd}, partial(biceps_windows, 3, 60000), 3, 10
        ),
        "eemd": Row(
            "EEMD, 100 trials, 3000 samples",
            eemd,
            {"modewise": modewise("eemd", trials=TRIALS, noise_sd=NOISE)},
            short(2),
            2,
            12,
        ),
        "ceemdan": Row(
            "CEEMDAN, 100 trials, 3000 samples", ours("ceemdan", **noisy), adaptive, short(1), 2, 6
        ),
        "iceemdan": Row(
            "Improved CEEMDAN, the same", ours("iceemdan", **noisy), adaptive, short(1), 2, 6
        ),
        "memd": Row(
            "MEMD, 4 x 2000, 64 directions",
            ours("memd", directions=64),
            {"modewise": modewise("memd", num_directions=64)},
            partial(leg_windows, 2, 2000),
            2,
            6,
        ),
        "sampen": Row(
            "SampEn, 3000 samples",
            sample_entropy,
            {"antropy": lambda x: peer("antropy").sample_entropy(x)},
            short(20),
            5,
            30,
        ),
        "oceemd": Row(
            "OCEEMD, 3000 samples, default budget",
            ours("oceemd"),
            {"PyEMD, 100-trial CEEMDAN": pyemd_ceemdan},
            short(1),
            2,
            18,
        ),
        "memd-growth": Growth(
            f"MEMD, 4 x {LENGTHS[-1]}, 8 directions",
            partial(in_pieces, LENGTHS[-1], "memd", {"directions": 8}),
            {"semgnet, a tenth of it": partial(in_pieces, LENGTHS[-2], "memd", {"directions": 8})},
            lambda: [long_channels(4)],
            3,
            MOST_GROWTH,
        ),
        "threads": Row(
            "EEMD, 2 threads",
            ours("eemd", workers=2, **noisy),
            {"semgnet, 1 thread": eemd},
            short(4),
            10,
            1.7,
            time.perf_counter,
        ),
    }


def main() -> None:
    os.environ["RAYON_NUM_THREADS"] = "1"  # the Rust peers read it when they first run
    parser = argparse.ArgumentParser(description=__doc__)
    try:
        table = rows()
    except InputError as error:
        parser.error(str(error))
    parser.add_argument("rows", nargs="*", help=f"any of {', '.join(table)}; all by default")
    chosen = parser.parse_args().rows or list(table)
    if unknown := [name for name in chosen if name not in table]:
        parser.error(f"no row is called {unknown[0]}; use any of {', '.join(table)}")
    inputs = {name: table[name].inputs() for name in chosen}
    print_row("Work", "semgnet", "Peer", "Peer's time", "Ratio", "Target", heading=True)
    with threadpool_limits(1):
        for name in chosen:
            row = table[name]
            # Compiling and importing fall in the first round, which is then not the best.
            mine, *theirs = race(
                [row.ours, *row.peers.values()], inputs[name], row.rounds, row.clock
            )
            for peer_name, peer_time in zip(row.peers, theirs, strict=True):
                print_row(*row.cells(mine, peer_name, peer_time))
    packages = ("numba", "EMD-signal", "modewise", "pyemd-rs", "antropy")
    print("\nVersions: " + ", ".join(f"{name} {version(name)}" for name in packages) + ".")


if __name__ == "__main__":
    main()
