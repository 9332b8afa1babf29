"""A distribution function from weighted nodes, for many sets of them at once."""

from functools import cache

import numpy as np

from ...support.namespace import Array
from ..products import product

_FREQUENCIES = 0.2 * (np.arange(60) + 0.5)
_POSITIONS = np.linspace(-8, 8, 641)


def distribution(y: Array, weights: Array) -> tuple[Array, Array, Array]:
    """The distribution function of y, by inverting its characteristic function, and its error.

    A sum over nodes gives that function until it has died away; beyond, the spacing of the nodes
    revives it. Each sample's series is cut at the quietest point.
    """
    keep = np.fmax.reduce(weights, axis=1) > 1e-10
    weights = weights[keep]
    y = np.where(weights > 1e-12, np.clip(y[keep], -1e6, 1e6), 0.0)
    middle = np.take_along_axis(y, weights.argmax(axis=0)[None], 0)[0]
    unit = 2 * (weights * np.abs(y - middle) ** 0.5).sum(axis=0) ** 2
    y = np.arcsinh((y - middle) / unit)  # draws in a heavy tail
    mean = (weights * y).sum(axis=0)
    sd = np.sqrt((weights * (y - mean) ** 2).sum(axis=0))
    z = (y - mean) / sd
    transform: Array = np.concatenate(
        [_transform(z[:, part], weights[:, part]) for part in _slices(*z.shape)], axis=1
    )
    loudness = np.lib.stride_tricks.sliding_window_view(np.abs(transform), 5, axis=0).sum(axis=-1)
    transform *= np.arange(len(_FREQUENCIES))[:, None] <= loudness.argmin(axis=0) + 3
    probabilities = 0.5 + product(_waves(), np.concatenate([transform.real, transform.imag]))
    error = loudness.min(axis=0) + (weights * (np.abs(z) > 8)).sum(axis=0)
    return (
        np.maximum.accumulate(probabilities, axis=0),
        middle + unit * np.sinh(mean + sd * _POSITIONS[:, None]),
        error,
    )


@cache
def _waves() -> Array:
    phases = np.outer(_POSITIONS, _FREQUENCIES)
    return np.hstack([np.sin(phases), -np.cos(phases)])


def _slices(nodes: int, samples: int) -> list[slice]:
    """So few samples at a time stay in the processor's cache."""
    step = max(6000 // max(nodes, 1), 1)
    return [slice(first, first + step) for first in range(0, samples, step)]


def _transform(z: Array, weights: Array) -> Array:
    """The series' coefficients. The wave of frequency 8 a + b has a factor for a and one for b."""
    angle = (_FREQUENCIES[0] * z.T).astype(np.float32, order="C")
    half = np.cos(angle) + 1j * np.sin(angle)
    coarse, fine = np.empty((2, 8, *angle.shape), np.complex64)
    coarse[0], fine[0], turn = weights.T * half, 1.0, half * half
    for powers in (fine, coarse):
        for k in range(1, 8):
            np.multiply(powers[k - 1], turn, out=powers[k])
        turn = fine[-1] * turn
    sums = coarse.transpose(1, 0, 2) @ fine.transpose(1, 2, 0)
    orders = np.arange(len(_FREQUENCIES))
    return (sums.reshape(len(angle), -1)[:, orders] / (np.pi * (orders + 0.5))).T
