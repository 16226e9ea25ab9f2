"""Compiled parts of wavelet denoising. The transforms equal PyWavelets' "symmetric" ones.

A filter is a tuple, whose length is known when compiling. So the loop over its taps is unrolled,
and the loop along the samples is vectorised.
"""

import numpy as np
from numpy.typing import NDArray

from semgnet._common.jit import kernel
from semgnet.recording import FloatArray

_TINY = float(np.finfo(np.float64).tiny)
_WITHOUT_SIGN = 2**63 - 1

Taps = tuple[float, ...]


@kernel
def split(x: FloatArray, low: Taps, high: Taps, room: FloatArray, out: FloatArray) -> None:
    """One level of `(rows, n)` into `out` `(2, rows, count)`: approximation, then detail.

    The filters have their last tap first. `room` is `(2, count + taps)`.
    """
    n, half, count = x.shape[1], len(low) // 2, out.shape[2]
    even, odd = room[0], room[1]
    for row in range(len(x)):
        own, rough, detail = x[row], out[0, row], out[1, row]
        for i in range(n // 2):
            even[i + half - 1], odd[i + half - 1] = own[2 * i], own[2 * i + 1]
        for edge in range(count + half - 1 - n // 2):
            i = edge if edge < half - 1 else edge + n // 2
            at = 2 * (i + 1 - half)
            even[i] = own[min(max(at, -1 - at), 2 * n - 1 - at)]
            odd[i] = own[min(max(at + 1, -2 - at), 2 * n - 2 - at)]
        for i in range(count):
            slow = fast = 0.0
            for tap in range(half):
                slow += even[i + tap] * low[2 * tap] + odd[i + tap] * low[2 * tap + 1]
                fast += even[i + tap] * high[2 * tap] + odd[i + tap] * high[2 * tap + 1]
            rough[i], detail[i] = slow, fast


@kernel
def merge(rough: FloatArray, detail: FloatArray, low: Taps, high: Taps, out: FloatArray) -> None:
    """Undo `split`, into `out` `(rows, an even length)`. The filters have their last tap first."""
    for row in range(len(out)):
        slow, fast, own = rough[row], detail[row], out[row]
        for i in range(len(own) // 2):
            even = odd = 0.0
            for tap in range(len(low) // 2):
                even += slow[i + tap] * low[2 * tap + 1] + fast[i + tap] * high[2 * tap + 1]
                odd += slow[i + tap] * low[2 * tap] + fast[i + tap] * high[2 * tap]
            own[2 * i], own[2 * i + 1] = even, odd


@kernel
def middle_sizes(bits: NDArray[np.int64], out: NDArray[np.int64]) -> None:
    """The two middle absolute values `(rows, 2)` of finite `(rows, n)`, both viewed as integers.

    Floats without their sign are ordered like their bits. Halving that range by counting has no
    branch that depends on a sample, which makes it several times faster than selection.
    """
    n = bits.shape[1]
    for row in range(len(bits)):
        own, low, high, below = bits[row], 0, _WITHOUT_SIGN, n
        while low < high and below != (n + 1) // 2:
            middle, count = low + (high - low) // 2, 0
            for i in range(n):
                count += own[i] & _WITHOUT_SIGN <= middle
            if count < (n + 1) // 2:
                low = middle + 1
            else:
                high, below = middle, count
        lower, upper = 0, _WITHOUT_SIGN
        for i in range(n):
            size = own[i] & _WITHOUT_SIGN
            lower = max(lower, size if size <= high else 0)
            upper = min(upper, size if size > high else _WITHOUT_SIGN)
        out[row, 0], out[row, 1] = lower, upper if 2 * below == n else lower


@kernel
def shrink_improved(w: FloatArray, limits: FloatArray, m: float) -> None:
    """`shrink` by the improved rule with k = 1, in place: `(rows, n)` by `(rows,)` limits."""
    for row in range(len(w)):
        own, limit = w[row], limits[row]
        for i in range(len(own)):
            size = abs(own[i])
            ratio = min(size, limit) / (max(size, limit, _TINY) * (m + 1))
            own[i] = np.copysign(size - m * limit * ratio if size > limit else size * ratio, own[i])
