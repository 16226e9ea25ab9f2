"""Every decomposition by name, behind one call."""

import inspect
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import semgnet.decompose
from semgnet.decompose._contract import METHOD_NAMES, Decomposition
from semgnet.errors import check_choice

METHODS: dict[str, Callable[..., Decomposition]] = {
    name: getattr(semgnet.decompose, name) for name in METHOD_NAMES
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


def by_channel(x: np.ndarray, method: str, **options: Any) -> Iterator[Decomposition]:
    """The result of each row of `(channels, samples)`, one at a time to spare memory.

    Multivariate methods see all channels at once. For the others, an ensemble's noise starts from
    the same seed in every call, so it tells nothing of a window's position.
    """
    if method in ("memd", "na_memd"):
        joint = decompose(x, method, **options)
        return map(Decomposition, joint.imfs.swapaxes(0, 1), joint.residual)
    return (decompose(channel, method, **options) for channel in x)
