"""Every decomposition by name, behind one call."""

import inspect
from collections.abc import Callable
from functools import cache
from typing import Any

from numpy.typing import ArrayLike

from semgnet.decompose.adaptive import ceemdan, iceemdan
from semgnet.decompose.ensemble import ceemd, eemd
from semgnet.decompose.multivariate import memd, na_memd
from semgnet.decompose.optimised import oceemd
from semgnet.decompose.plain import emd
from semgnet.decompose.result import Decomposition
from semgnet.decompose.wavelet import dwt
from semgnet.errors import check_choice

METHODS: dict[str, Callable[..., Decomposition]] = {
    "emd": emd,
    "eemd": eemd,
    "ceemd": ceemd,
    "ceemdan": ceemdan,
    "iceemdan": iceemdan,
    "oceemd": oceemd,
    "memd": memd,
    "na_memd": na_memd,
    "dwt": dwt,
}


@cache
def _option_names(function: Callable[..., Decomposition]) -> tuple[str, ...]:
    return tuple(inspect.signature(function).parameters)[1:]


def decompose(
    x: ArrayLike,
    method: str,
    *,
    max_imfs: int | None = None,
    seed: int = 0,
    workers: int = 1,
    **options: Any,
) -> Decomposition:
    """Decompose `x`, `(samples,)` or `(channels, samples)`, with one of `METHODS`.

    `seed` and `workers` reach only the methods that take them. `options` are the method's own
    keywords.
    """
    check_choice("The decomposition method", method, METHODS)
    function = METHODS[method]
    names = _option_names(function)
    for name in options:
        check_choice(f"An option given to {method}", name, names)
    shared = {
        name: value for name, value in (("seed", seed), ("workers", workers)) if name in names
    }
    return function(x, max_imfs=max_imfs, **shared, **options)
