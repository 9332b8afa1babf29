"""Quadrature for many samples at once, each to its own checked accuracy.

A sample passes through ever dearer rules until one's error estimate accepts it: Gauss-Hermite
about the mode, then the nested grid at two steps, and last an ordinary fit.
"""

import itertools
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

import numpy as np
from scipy import special

from ..likelihoods.namespace import Array
from ..models.description import Posterior
from . import batch
from .batch import Request
from .existence import find_mode
from .grid import Axis, lay_grid
from .losses import Linex
from .newton import Mode
from .sampled import Sampling

Rule = Callable[[Posterior, Request], tuple[Array, Array]]
"""To an answer, and for each sample whether it is accurate."""

_HERMITE_TOLERANCE = 0.012
_FREQUENCIES = 0.2 * (np.arange(60) + 0.5)
_POSITIONS = np.linspace(-8, 8, 641)


def by_quadrature(posterior: Posterior, request: Request, settings: Sampling) -> Array:
    """A closed form is used wherever there is one."""
    answer = request.blank(*posterior.batch_shape)
    groups: dict[Posterior, list[int]] = {}
    linex = any(isinstance(loss, Linex) for loss in request.losses)
    for i, name in enumerate(request.names):
        if not linex and (law := batch.exact_law(posterior, name)):
            answer[i] = batch.from_law(law, request)
        else:
            groups.setdefault(posterior.restricted(posterior.quantity(name).depends), []).append(i)
    for block, indices in groups.items():
        own = replace(request, names=tuple(request.names[i] for i in indices))
        found, pending = own.blank(*block.batch_shape), np.arange(answer.shape[-1])
        for rule, nodes in _rules(len(block.parameters), request):
            accepted = np.zeros(len(pending), dtype=bool)
            for rows, part in (
                batch.parts(block.select(pending), 400_000 // nodes) if len(pending) else ()
            ):
                found[..., pending[rows]], accepted[rows] = rule(part, own)
            pending = pending[~accepted]
        if len(pending):
            found[..., pending] = batch.one_by_one(
                block.select(pending), own, Sampling(0), "quadrature"
            )
        answer[indices] = found
    return answer


def _rules(d: int, request: Request) -> list[tuple[Rule, int]]:
    orders = () if request.interval or d > 3 else (11, 21) if d < 3 else (11,)
    axes = {
        1: [Axis(0.2, 11, 11)],
        2: [Axis(0.45, 7.2, 7.2), Axis(0.25, 11, 11)],
        3: [Axis(0.5, 7.5, 7.5)],
    }
    hermite = [(partial(_by_hermite, order=n), n**d) for n in orders]
    return [
        *hermite,
        *((partial(_by_grid, axis=axis), len(axis.z) ** d) for axis in axes.get(d, [])),
    ]


@cache
def _hermite(order: int, d: int) -> tuple[Array, Array, Array]:
    """Nodes, their log-weights for a flat measure, and the highest orthonormal polynomials at them.

    Corner nodes whose weight is below 1e-10 are left out.
    """
    x, w = special.roots_hermitenorm(order)
    index = np.array(list(itertools.product(range(order), repeat=d)))
    log_weights = np.log(w / w.sum())[index].sum(axis=1)
    index, log_weights = index[log_weights > -23], log_weights[log_weights > -23]
    degrees = np.arange(order)[:, None]
    basis = special.eval_hermitenorm(degrees, x) / np.sqrt(special.factorial(degrees))
    highest = [
        k for k in itertools.product(range(order), repeat=d) if sum(k) in (order - 2, order - 1)
    ]
    polynomials = np.array([basis[k, index].prod(axis=1) for k in highest])
    return x[index], log_weights + (x[index] ** 2).sum(axis=1) / 2, polynomials


def _by_hermite(posterior: Posterior, request: Request, order: int) -> tuple[Array, Array]:
    """The rule is exact to twice the degree that its nodes can resolve, so its error is about the
    square of the highest Hermite coefficients of the integrand.
    """
    z, log_weights, polynomials = _hermite(order, len(posterior.parameters))
    mode = find_mode(posterior, rough=True)
    u = mode.u + (mode.frame @ z.T).transpose(2, 0, 1)
    weights = special.softmax(posterior.log_density(u) + log_weights[:, None], axis=0)

    def resolved(terms: Array) -> Array:
        return np.linalg.norm(polynomials @ terms, axis=0) < _HERMITE_TOLERANCE * np.abs(terms).sum(
            axis=0
        )

    return _summarise(posterior, request, mode, u, weights, resolved)


def _by_grid(posterior: Posterior, request: Request, axis: Axis) -> tuple[Array, Array]:
    d, mode = len(posterior.parameters), find_mode(posterior)
    grid = lay_grid(posterior, mode, (axis,) * d)
    shape, size = grid.weights.shape, grid.weights.shape[-1]
    index = np.indices(shape[:-1]).reshape(d, -1)
    rim = np.isin(index, (0, shape[0] - 1)).any(axis=0)[:, None] | (
        grid.depth.reshape(-1, size) > 37
    )
    signs = np.concatenate([(-1.0) ** index, (-1.0) ** index * axis.z[index] / 4])

    def resolved(terms: Array) -> Array:
        total = np.abs(terms).sum(axis=0)
        return (np.abs(terms * rim).sum(axis=0) < 1e-5 * total) & (
            np.abs(signs @ terms).sum(axis=0) < 3e-3 * total
        )

    return _summarise(
        posterior,
        request,
        mode,
        grid.u.reshape(-1, size, d),
        grid.weights.reshape(-1, size),
        resolved,
    )


def _summarise(
    posterior: Posterior,
    request: Request,
    mode: Mode,
    u: Array,
    weights: Array,
    resolved: Callable[[Array], Array],
) -> tuple[Array, Array]:
    answer, accurate = request.blank(weights.shape[-1]), mode.converged & resolved(weights)
    needed = np.fmax.reduce(weights, axis=1) > 1e-22
    point, everywhere = posterior.point(u[needed]), np.zeros(weights.shape)
    for i, quantity in enumerate(map(posterior.quantity, request.names)):
        y = np.broadcast_to(quantity(point), weights[needed].shape)
        for j, loss in enumerate(request.losses):
            everywhere[needed], centre = batch.weighted_terms(
                quantity.support, y, weights[needed], loss
            )
            answer[i, j] = loss.invert(everywhere.sum(axis=0), centre)
            accurate &= resolved(everywhere)
        if request.interval:
            probabilities, coordinates, error = _distribution(y, weights[needed])
            answer[i, -2:] = request.limits(
                batch.tabulated(quantity.support, probabilities, coordinates)
            )
            accurate &= error < 2e-4
    return answer, accurate


def _distribution(y: Array, weights: Array) -> tuple[Array, Array, Array]:
    """The distribution function of y, by inverting its characteristic function, and its error.

    A sum over nodes gives that function until it has died away; beyond, the spacing of the nodes
    revives it. Each sample's series is cut at the quietest point.
    """
    keep = np.fmax.reduce(weights, axis=1) > 1e-10
    weights = weights[keep]
    y = np.where(weights > 1e-12, y[keep], 0.0)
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
    return np.maximum.accumulate(probabilities, axis=0), mean + sd * _POSITIONS[:, None], error
