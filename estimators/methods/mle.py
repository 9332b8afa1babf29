"""The `mle` method: finding the maximum of the likelihood."""

import itertools
from dataclasses import replace
from functools import partial

import numpy as np

from ...models.core.compression import exact_enough
from ...models.core.mode import WIDEST, exact_peak
from ...models.core.posterior import Posterior
from ...models.core.quantities import Quantity
from ...numerics.optimize.newton import Function, Mode, embedded, falls_away, maximize
from ...numerics.point import Point
from ...support.namespace import Array
from ..answers.marginal import Marginal, Solution
from ..geometry.propriety import no_maximum, require_identified
from . import regular_peaks
from .mle_intervals import MANY_ROWS, Peak, WaldMarginal, pinned


def obstacle(posterior: Posterior) -> str | None:
    held = posterior.traits.holds_priors
    return "this model's likelihood cannot be had apart from its priors" if held else None


def solve(posterior: Posterior) -> "MaximumLikelihood":
    likelihood = posterior.remembered(Posterior.without_priors)
    require_identified(likelihood, bayesian=False)
    mode = likelihood.remembered(maximum_likelihood)
    found = MaximumLikelihood(posterior, likelihood, mode)
    if not posterior.batch_shape and likelihood.traits.composite:
        found.warnings += regular_peaks.judged(likelihood, mode.u).warnings
    return found


def maximum_likelihood(likelihood: Posterior) -> Mode:
    """The maximum, for one sample or a batch.

    A bounded parameter may peak on its boundary, where its coordinate is infinite, or
    at a corner. Its row and column of the frame are then zero.
    """
    shape, d = likelihood.batch_shape, len(likelihood.parameters)
    u, frame = np.empty((*shape, d)), np.zeros((*shape, d, d))
    converged = np.ones(shape, dtype=bool)
    for block in likelihood.blocks:
        irregular = block.traits.unbounded or block.traits.composite
        best = exact_peak(block) or (regular_peaks.highest if irregular else _highest)(block)
        if not (shape or best.converged):
            raise no_maximum(block)
        if block is likelihood:
            return best
        columns = np.array(likelihood.columns(block))
        u[..., columns], frame[..., columns[:, None], columns] = best.u, best.frame
        converged &= best.converged
    return Mode(u, likelihood.log_likelihood(u), frame, converged)


def _highest(block: Posterior) -> Mode:
    sketch = block.remembered(exact_enough) if block.size > MANY_ROWS else None
    start, modes = block.start(), []
    for pins in regular_peaks.pins(block):
        here, moves = np.where(pins == 0, start, pins), pins == 0
        if sketch and (near := _pinned(sketch, here, moves)).converged:
            modes.append(_pinned(block, near.u, moves, near.frame))
        else:
            modes.append(_pinned(block, here, moves))
    if block.traits.may_level_off and not modes[0].converged.all():
        modes += _at_corners(block, modes[0].u)
    if block.traits.kinked:
        modes = [mode if mode.converged else _over_kinks(block, mode) for mode in modes]
    best, highest = modes[0], np.max([mode.value for mode in modes], axis=0)
    for mode in modes[1:]:
        better = mode.converged & (~best.converged | (mode.value > best.value))
        best = Mode(
            np.where(better[..., None], mode.u, best.u),
            np.where(better, mode.value, best.value),
            np.where(better[..., None, None], mode.frame, best.frame),
            best.converged | better,
        )
    converged = best.converged & (best.value > highest - 1e-6 * (1 + np.abs(highest)))
    if block.traits.may_level_off:
        converged = converged & falls_away(block.log_likelihood, best)
    return replace(best, converged=converged)


def _at_corners(block: Posterior, near: Array) -> list[Mode]:
    """The maximum with each parameter in turn held at its corner that is nearest to `near`."""
    modes = []
    for name, values in (x for term in block.terms for x in term.corners().items()):
        if name in block.names:
            i = block.names.index(name)
            corners = block.parameters[i].support.unconstrain(np.moveaxis(values, -1, 0))
            corners = np.nan_to_num(corners, nan=-np.inf, neginf=-np.inf)
            with np.errstate(invalid="ignore"):
                nearest = np.abs(corners - near[..., i]).argmin(axis=0)
            start = near.copy()
            start[..., i] = np.take_along_axis(corners, nearest[None], 0)[0]
            modes.append(_pinned(block, start, np.arange(len(block.names)) != i))
    return modes


def _over_kinks(block: Posterior, stalled: Mode) -> Mode:
    """A simplex can follow a kink in the likelihood. A peak on one has no curvature."""
    from scipy.optimize import minimize

    if not np.isfinite(stalled.value):
        return stalled
    free, u, value = np.flatnonzero(np.isfinite(stalled.u)), stalled.u, stalled.value
    options = {"xatol": 1e-9, "fatol": 1e-10, "maxfev": 600 * len(free), "adaptive": True}
    for size in (0.3, 0.1, 0.03, 0.01, 0.01, 0.01):
        simplex = u[free] + size * np.eye(len(free) + 1, len(free), -1)
        with np.errstate(all="ignore"):
            top = minimize(
                lambda inner: -block.log_likelihood(embedded(stalled.u, free, inner)),
                u[free],
                method="Nelder-Mead",
                options=options | {"initial_simplex": simplex},
            )
        u, value, gain = embedded(u, free, top.x), np.asarray(-top.fun), -top.fun - value
        if gain < 1e-8:
            break
    else:
        return replace(stalled, u=u, value=value)
    smooth = _pinned(block, u, np.isfinite(u))
    near = np.abs(u - block.start())[free].max() < 12
    return smooth if smooth.converged else Mode(u, value, 0 * np.eye(len(u)), np.asarray(near))


def _pinned(block: Posterior, start: Array, moves: Array, first_frame: Array = None) -> Mode:
    """The maximum over the coordinates that move, with the others held at `start`."""
    if moves.all():
        return maximize(block.log_likelihood, start, first_frame, widest=WIDEST)
    free, frame = np.flatnonzero(moves), np.zeros((*start.shape, len(moves)))
    if not len(free):
        value = block.log_likelihood(start)
        return Mode(start, value, frame, np.isfinite(value))

    embed = partial(embedded, start, free)
    first_frame = None if first_frame is None else first_frame[free[:, None], free]
    mode = maximize(partial(_height, block, embed), start[..., free], first_frame, widest=WIDEST)
    frame[..., free[:, None], free] = mode.frame
    return Mode(embed(mode.u), mode.value, frame, mode.converged)


def _height(likelihood: Posterior, embed: Function, inner: Array) -> Array:
    return likelihood.log_likelihood(embed(inner))


class MaximumLikelihood(Solution):
    def __init__(self, posterior: Posterior, likelihood: Posterior, mode: Mode) -> None:
        super().__init__(likelihood)
        self._hyperparameters = set(posterior.names) - set(likelihood.names)
        self.mode, self.sound = mode, mode.converged
        self.peak = Peak(likelihood, mode)
        self.accurate = self.peak.settled
        self.details = {"log_likelihood": np.asarray(mode.value).tolist()}

    @property
    def on_boundary(self) -> list[str]:
        return list(itertools.compress(self.posterior.names, pinned(self.mode)))

    def _marginal(self, quantity: Quantity) -> Marginal:
        return WaldMarginal(quantity, self.peak)

    def covers(self, name: str) -> bool:
        return name not in self._hyperparameters

    def nodes(self, depends: tuple[str, ...]) -> tuple[Point, Array]:
        return self.posterior.point(self.mode.u[None]), np.ones(1)
