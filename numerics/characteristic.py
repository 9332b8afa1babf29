"""A distribution function from weighted nodes, for many sets of them at once."""

import numpy as np

from ..support.namespace import Array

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
    half = np.exp(1j * _FREQUENCIES[0] * z)
    turn, terms = half * half, weights * half
    transform = np.empty((len(_FREQUENCIES), len(mean)), complex)
    for k in range(len(_FREQUENCIES)):
        transform[k] = terms.sum(axis=0) / (np.pi * (k + 0.5))
        terms *= turn
    loudness = np.lib.stride_tricks.sliding_window_view(np.abs(transform), 5, axis=0).sum(axis=-1)
    transform *= np.arange(len(_FREQUENCIES))[:, None] <= loudness.argmin(axis=0) + 3
    probabilities = 0.5 - np.imag(np.exp(-1j * np.outer(_POSITIONS, _FREQUENCIES)) @ transform)
    error = loudness.min(axis=0) + (weights * (np.abs(z) > 8)).sum(axis=0)
    return (
        np.maximum.accumulate(probabilities, axis=0),
        middle + unit * np.sinh(mean + sd * _POSITIONS[:, None]),
        error,
    )
