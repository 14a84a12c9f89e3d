"""What one core of this machine can do, as OpenBLAS reaches it."""

from collections.abc import Callable
from timeit import repeat

import numpy as np


def best_rate(amount: float, work: Callable[[], object], repeats: int) -> float:
    """Billions per second. A limit is the best run, not the typical one."""
    return amount / min(repeat(work, number=1, repeat=repeats + 1)) / 1e9


def read_rate(size: int, repeats: int) -> float:
    """Streams `size` bytes through a dot product, 1 GiB in all."""
    left, right = np.ones((2, size // 16))
    return best_rate(2**30, lambda: [left.dot(right) for _ in range(2**30 // size)], repeats)


def limits(repeats: int) -> dict[str, float]:
    side = 2000
    left, right, product = np.random.default_rng(0).random((3, side, side))
    single = [matrix.astype(np.float32) for matrix in (left, right, product)]
    return {
        "f32 GFLOP/s in a matrix product": best_rate(
            2 * side**3, lambda: np.matmul(single[0], single[1], out=single[2]), repeats
        ),
        "f64 GFLOP/s in a matrix product": best_rate(2 * side**3, lambda: np.matmul(left, right, out=product), repeats),
        "GB/s reading 256 KiB": read_rate(2**18, repeats),
        "GB/s reading 8 MiB": read_rate(2**23, repeats),
        "GB/s reading 1 GiB": read_rate(2**30, repeats),
    }
