"""Matrix products that stay on one thread."""

import threading
from functools import cache

from threadpoolctl import ThreadpoolController

from ..support.namespace import Array

_SHARED = 250_000
"""OpenBLAS shares out a product of more multiplications. If the other cores are busy, waiting for
them takes many times longer than the product."""


_pools, _LOCK = cache(ThreadpoolController), threading.Lock()


def product(a: Array, b: Array) -> Array:
    if a.size * b.shape[1] <= _SHARED:
        return a @ b
    with _LOCK, _pools().limit(limits=1, user_api="blas"):  # the limit is the whole process's
        return a @ b
