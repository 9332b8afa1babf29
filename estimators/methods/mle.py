"""The `mle` method: maximum likelihood, with Wald or profile-likelihood intervals."""

import itertools
import math
from dataclasses import replace
from functools import cached_property, partial

import numpy as np
from scipy import special

from ...likelihoods.point import Point
from ...models.description import Posterior
from ...models.identification import require_identified
from ...models.mode import WIDEST
from ...models.quantities import Quantity
from ...models.sketch import stand_in
from ...models.spikes import thin_parts
from ...models.standard_peak import standard_peak
from ...numerics.contour import Contour
from ...numerics.newton import Function, Mode, embedded, falls_away, maximize
from ...support.errors import NoEstimateError
from ...support.namespace import Array
from ..answers.estimate import BOUNDS
from ..answers.losses import Loss, SquaredError
from ..answers.marginal import Marginal, Solution
from ..geometry.existence import no_maximum
from . import regular_peaks

_MANY_ROWS = 1500
"""With more, a search begins on a sketch."""


def solve(posterior: Posterior) -> "MaximumLikelihood":
    likelihood = posterior.remembered(Posterior.without_priors)
    require_identified(likelihood, bayesian=False)
    mode = likelihood.remembered(maximum_likelihood)
    if not (posterior.batch_shape or mode.converged):
        raise no_maximum(likelihood)
    found = MaximumLikelihood(posterior, likelihood, mode)
    if not posterior.batch_shape and likelihood.combined:
        found.warnings += thin_parts(likelihood, mode.u)
    return found


def maximum_likelihood(likelihood: Posterior) -> Mode:
    """The maximum, for one sample or a batch.

    A bounded parameter may peak on its boundary, where its coordinate is infinite, and a threshold
    at a corner. Its row and column of the frame are then zero.
    """
    shape, d = likelihood.batch_shape, len(likelihood.parameters)
    u, frame, converged = (
        np.empty((*shape, d)),
        np.zeros((*shape, d, d)),
        np.ones(shape, dtype=bool),
    )
    for block in likelihood.blocks:
        search = regular_peaks.highest if regular_peaks.applies(block) else _highest
        best = standard_peak(block) or search(block)
        if not (shape or best.converged) and any(term.mode for term in block.life_terms):
            raise no_maximum(block)
        if block is likelihood:
            return best
        columns = np.array(likelihood.columns(block))
        u[..., columns], frame[..., columns[:, None], columns] = best.u, best.frame
        converged &= best.converged
    return Mode(u, likelihood.log_likelihood(u), frame, converged)


def _highest(block: Posterior) -> Mode:
    choices: list[tuple[float, ...]] = [
        (0.0, -np.inf, np.inf) if p.support.has_upper else (0.0,) for p in block.parameters
    ]
    if block.pooled and block.pooled.spread in block.names:  # the groups may not differ at all
        choices[block.names.index(block.pooled.spread)] = (0.0, -np.inf)
    sketch = block.remembered(stand_in) if block.size > _MANY_ROWS else None
    start, modes = block.start(), []
    for pins in map(np.array, itertools.product(*choices)):
        here, moves = np.where(pins == 0, start, pins), pins == 0
        if sketch and (near := _pinned(sketch, here, moves)).converged:
            modes.append(_pinned(block, near.u, moves, near.frame))
        else:
            modes.append(_pinned(block, here, moves))
    if not (block.plain or modes[0].converged.all()):
        modes += _at_corners(block, modes[0].u)
    if block.regression and block.regression.shares_threshold:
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
    if not block.plain:
        converged = converged & falls_away(block.log_likelihood, best)
    return replace(best, converged=converged)


def _at_corners(block: Posterior, near: Array) -> list[Mode]:
    """The maximum with each threshold held at the corner of the likelihood nearest to `near`."""
    modes = []
    for term in () if block.regression else block.life_terms:
        if (name := term.names.get(term.family.threshold or "")) in block.names:
            i = block.names.index(name)
            ages = np.moveaxis(term.sample.kinks(), -1, 0)
            corners = np.nan_to_num(
                block.parameters[i].support.unconstrain(ages), nan=-np.inf, neginf=-np.inf
            )
            with np.errstate(invalid="ignore"):
                nearest = np.abs(corners - near[..., i]).argmin(axis=0)
            start = near.copy()
            start[..., i] = np.take_along_axis(corners, nearest[None], 0)[0]
            modes.append(_pinned(block, start, np.arange(len(block.names)) != i))
    return modes


def _over_kinks(block: Posterior, stalled: Mode) -> Mode:
    """With a formula, the failure that limits a threshold changes with the coefficients.

    That puts kinks in the likelihood, which a simplex can follow. A peak on one has no curvature.
    """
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


class Peak:
    """What the quantities of one maximum share.

    `contours` are the likelihood's regions, by their depth.
    """

    def __init__(self, likelihood: Posterior, mode: Mode) -> None:
        self.likelihood, self.mode = likelihood, mode
        self.contours: dict[float, Contour] = {}
        self.any_pinned = bool(pinned(mode).any())

    @cached_property
    def _stencil(self) -> Point:
        frame = self.mode.frame
        steps = 1e-4 * frame.transpose(-1, *range(frame.ndim - 1))
        return self.likelihood.point(self.mode.u + np.concatenate([0 * steps[:1], steps, -steps]))

    def delta_method(self, quantity: Quantity) -> tuple[Array, Array]:
        """A quantity's coordinate at the maximum, and its standard error."""
        names, u = self.likelihood.names, self.mode.u
        if quantity.name in names:
            row = self.mode.frame[..., (i := names.index(quantity.name)), :]
            return u[..., i][()], np.sqrt(np.vecdot(row, row))
        with np.errstate(all="ignore"):
            y = quantity.coordinate(self._stencil) + np.zeros((2 * len(names) + 1, *u.shape[:-1]))
            slopes = y[1 : len(names) + 1] - y[len(names) + 1 :]
            return y[0], np.sqrt(np.vecdot(slopes.T, slopes.T)) / 2e-4


class WaldMarginal(Marginal):
    """The estimate, whatever the loss, and a normal approximation on its log or logit scale.

    There is no such approximation if the quantity depends on a parameter that is `pinned`.
    """

    def __init__(self, quantity: Quantity, peak: Peak) -> None:
        super().__init__(quantity, len(peak.likelihood.batch_shape))
        self._peak, (self.coordinate, self.spread) = peak, peak.delta_method(quantity)
        self._value = quantity.support.constrain(self.coordinate)
        if peak.any_pinned:
            self.spread = np.where(self._pinned().any(axis=-1), np.nan, self.spread)[()]

    def _pinned(self) -> Array:
        peak, quantity = self._peak, self.quantity
        return _held(peak.likelihood, peak.mode, quantity.depends, quantity.name)

    @property
    def median(self) -> float:  # pyright: ignore[reportIncompatibleVariableOverride]
        return float(self._value)

    def estimates(self, loss: Loss) -> Array:
        return self._value

    def why_none(self, loss: Loss) -> str:
        return f"{self.quantity.name} is infinite at the maximum likelihood fit."

    def estimate(self, loss: Loss) -> float:
        return self.median if math.isfinite(self.median) else super().estimate(SquaredError())

    def sds(self) -> Array:
        return self.spread * np.exp(self.quantity.support.log_slope(self.coordinate))

    def sd(self) -> float | None:
        return self._sd

    @cached_property
    def _sd(self) -> float | None:
        if not math.isfinite(self.spread):
            return None
        with np.errstate(over="ignore"):
            return float(self.sds())

    def _require_regular(self, kind: str) -> None:
        if not self.batch_axes and self.sd() is None:
            held = " and ".join(itertools.compress(self._peak.likelihood.names, self._pinned()))
            where = "on the boundary of" if np.isinf(self._peak.mode.u).any() else "at a corner in"
            why = f"the likelihood peaks {where} {held}" * bool(held)
            raise NoEstimateError(
                f"There is no {kind} interval for {self.quantity.name}: "
                f"{why or 'it is at the end of its range'}. A Bayesian method gives an interval."
            )

    def quantile(self, p: Array) -> Array:
        self._require_regular("Wald")
        return self.quantity.support.constrain(self.coordinate + self.spread * special.ndtri(p))

    def bound(self, side: str, level: float, kind: str) -> float:
        score = float(special.ndtri(level)) * (-1 if side == "lower" else 1)
        if kind == "likelihood":
            return self._by_profile(score)
        limit = super().bound(side, level, kind)
        return self.median + score * (self.sd() or 0.0) if kind == "wald" else limit

    def _by_profile(self, score: float) -> float:
        """Where the signed root of the likelihood ratio statistic is `score`."""
        self._require_regular("likelihood")
        if not (self.spread and score):
            return self.median
        likelihood, mode, sign = self._peak.likelihood, self._peak.mode, math.copysign(1, score)
        free, depth = np.flatnonzero(~pinned(mode)), abs(score)
        embed, contours = partial(embedded, mode.u, free), self._peak.contours
        if depth not in contours:
            peak = replace(mode, u=mode.u[free], frame=mode.frame[free[:, None], free])
            contours[depth] = Contour(partial(_height, likelihood, embed), peak, depth)
        found = sign * contours[depth].greatest(
            lambda u: sign * self.quantity(likelihood.point(embed(u))), float(self.spread)
        )
        if math.isnan(found):
            raise NoEstimateError(
                f"The profile likelihood of {self.quantity.name} cannot be followed to its limit. "
                "A Bayesian method gives an interval."
            )
        return float(self.quantity.support.constrain(found))

    def limits(self, level: float, kind: str) -> Array:
        if kind == "likelihood":
            return [self.bound(side, (1 + level) / 2, kind) for side in BOUNDS]
        self._require_regular("Wald")
        score = special.ndtri((1 + level) / 2)
        if kind == "wald":
            half = score * (self.sd() or 0.0)
            return self.median - half, self.median + half
        ends = self.coordinate - score * self.spread, self.coordinate + score * self.spread
        return [self.quantity.support.constrain(end) for end in ends]


def pinned(mode: Mode) -> Array:
    """Which parameters were held still at the maximum."""
    return ~mode.frame.any(axis=-1)


def _held(likelihood: Posterior, mode: Mode, depends: tuple[str, ...], name: str = "") -> Array:
    """Where groups do not differ, the rest is as regular as in the model without them."""
    spared = likelihood.pooled and likelihood.pooled.spread
    own = [each for each in depends if each != spared or each == name]
    return pinned(mode) & [each in own for each in likelihood.names]


def is_regular(likelihood: Posterior, mode: Mode, depends: tuple[str, ...]) -> bool:
    """Whether a function of these parameters has a normal approximation."""
    return not _held(likelihood, mode, depends).any()


class MaximumLikelihood(Solution):
    def __init__(self, posterior: Posterior, likelihood: Posterior, mode: Mode) -> None:
        super().__init__(likelihood)
        self._hyperparameters = set(posterior.names) - set(likelihood.names)
        self.mode, self.sound = mode, mode.converged
        self._peak = Peak(likelihood, mode)
        self.details = {"log_likelihood": np.asarray(mode.value).tolist()}

    @property
    def on_boundary(self) -> list[str]:
        return list(itertools.compress(self.posterior.names, pinned(self.mode)))

    def _marginal(self, quantity: Quantity) -> Marginal:
        return WaldMarginal(quantity, self._peak)

    def covers(self, name: str) -> bool:
        return name not in self._hyperparameters

    def nodes(self, depends: tuple[str, ...]) -> tuple[Point, Array]:
        return self.posterior.point(self.mode.u[None]), np.ones(1)
