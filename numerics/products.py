"""Matrix products that stay on one thread."""

import numpy as np

from ..support.namespace import Array

_SHARED = 250_000
"""OpenBLAS shares out a product of more multiplications. If the other cores are busy, waiting for
them takes many times longer than the product."""


def product(a: Array, b: Array) -> Array:
    """a @ b, in slices of a's rows or of b's columns, whichever are more."""
    (rows, inner), columns = a.shape, b.shape[1]
    if rows * inner * columns <= _SHARED:
        return a @ b
    found, step = np.empty((rows, columns)), max(_SHARED // (inner * min(rows, columns)), 8)
    for part in (slice(i, i + step) for i in range(0, max(rows, columns), step)):
        if rows > columns:
            np.matmul(a[part], b, out=found[part])
        else:
            np.matmul(a, b[:, part], out=found[:, part])
    return found
