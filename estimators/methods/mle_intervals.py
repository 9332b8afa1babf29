"""A quantity at a maximum of the likelihood, with its Wald and profile-likelihood limits."""

import itertools
import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial

import numpy as np
from scipy import special

from ...models.core.compression import exact_enough
from ...models.core.posterior import Posterior
from ...models.core.quantities import Quantity
from ...numerics.optimize.contour import Contour
from ...numerics.optimize.newton import Mode, embedded
from ...numerics.optimize.profile_limits import MOST_FOR_HESSIANS, Ends, greatest
from ...numerics.point import Point
from ...support.errors import NoEstimateError
from ...support.namespace import Array
from ..answers.losses import Loss, SquaredError
from ..answers.marginal import Marginal

MANY_ROWS = 1500
"""With more, a search runs on a sketch."""
_STENCIL = 2_000_000
"""The most numbers in the points of one search for limits."""


class Peak:
    """What the quantities of one maximum share.

    The likelihood limits of all that have been `asked` about are sought together. `settled` is
    cleared for a sample of a batch whose limits were not found, so that it can be fitted alone.
    """

    def __init__(self, likelihood: Posterior, mode: Mode) -> None:
        self.likelihood, self.mode = likelihood, mode
        self.any_pinned = bool(pinned(mode).any())
        self.asked: list[Quantity] = []
        self.settled = np.ones(likelihood.batch_shape, dtype=bool)
        self._limits: dict[tuple[Quantity, float], Array] = {}
        self._edges: dict[float, Array] = {}
        self._contours: dict[float, Contour] = {}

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

    def limits(self, quantity: Quantity, depth: float) -> Array:
        """The least and greatest coordinate within depth^2 / 2 of the peak; NaN if not found."""
        if (quantity, depth) not in self._limits:
            names, d = self.likelihood.names, len(self.likelihood.names)
            scouts = map(self.likelihood.quantity, names if d <= MOST_FOR_HESSIANS else ())
            wanted = dict.fromkeys([*scouts, quantity, *self.asked])
            wanted = [each for each in wanted if (each, depth) not in self._limits]
            at_once = max(_STENCIL // (4 * d * self.mode.u.size), MOST_FOR_HESSIANS)
            for first in range(0, len(wanted), at_once):
                self._seek(wanted[first : first + at_once], depth)
        return self._limits[quantity, depth]

    def _seek(self, quantities: list[Quantity], depth: float) -> None:
        """A region can have several arms, so a limit is dropped if the parameters' own beat it."""
        point = self.likelihood.point

        def each(u: Array) -> Array:
            parts = [
                x(point(u[:, k])) + np.zeros(u[:, k].shape[:-1]) for k, x in enumerate(quantities)
            ]
            return np.stack(parts, axis=1)

        values, u = self.ends(each, len(quantities), depth)
        if depth not in self._edges:
            found = np.where(np.isnan(values)[..., None], self.mode.u, u)[
                : len(self.likelihood.names)
            ]
            self._edges[depth] = found.reshape(-1, *self.mode.u.shape)
        edges = point(self._edges[depth])
        for quantity, (low, high) in zip(quantities, values, strict=True):
            seen, slack = quantity(edges) + 0 * low, 2e-3 * np.nan_to_num(high - low, nan=1.0)
            low = np.where((seen < low - slack).any(axis=0), np.nan, low)
            high = np.where((seen > high + slack).any(axis=0), np.nan, high)
            self._limits[quantity, depth] = np.array([low, high])

    def ends(self, functions: Callable[[Array], Array], count: int, depth: float) -> Ends:
        """Each function's least and greatest in that region, along two first axes.

        `functions` takes points whose second axis runs over them, and whose third over the sides.
        """
        likelihood, batch = self.likelihood, self.likelihood.batch_shape
        signs = np.array([-1.0, 1.0]).reshape(2, *[1] * len(batch))
        sketch = likelihood.remembered(exact_enough) if likelihood.size > MANY_ROWS else None

        def signed(u: Array) -> Array:
            by_side = u.reshape(len(u), count, 2, *u.shape[2:])
            return (functions(by_side) * signs).reshape(u.shape[:-1])

        model = sketch or likelihood
        expensive = model.size > MANY_ROWS
        values, u = greatest(model.log_likelihood, signed, 2 * count, self.mode, depth, expensive)
        return Ends(values.reshape(count, 2, *batch) * signs, u.reshape(count, 2, *u.shape[1:]))

    def followed(self, quantity: Quantity, depth: float, sign: int, spread: float) -> float:
        """One limit by a slower search, which can follow a kink, or a profile that has no end."""
        likelihood, mode = self.likelihood, self.mode
        free = np.flatnonzero(~pinned(mode))
        embed = partial(embedded, mode.u, free)
        if depth not in self._contours:
            peak = replace(mode, u=mode.u[free], frame=mode.frame[free[:, None], free])
            values, u = self.ends(
                lambda u: np.stack([u[:, k, :, i] for k, i in enumerate(free)], 1), len(free), depth
            )
            ends = np.where(np.isnan(values)[..., None], np.nan, u[..., free])
            self._contours[depth] = Contour(
                lambda u: likelihood.log_likelihood(embed(u)), peak, depth, ends
            )
        return sign * self._contours[depth].greatest(
            lambda u: sign * quantity(likelihood.point(embed(u))), spread
        )


class WaldMarginal(Marginal):
    """The estimate, whatever the loss, and a normal approximation on its log or logit scale.

    There is no such approximation if the quantity depends on a parameter that is `pinned`.
    """

    at_a_maximum = True

    def __init__(self, quantity: Quantity, peak: Peak) -> None:
        super().__init__(quantity, len(peak.likelihood.batch_shape))
        self._peak, (self.coordinate, self.spread) = peak, peak.delta_method(quantity)
        self._value = quantity.support.constrain(self.coordinate)
        if peak.any_pinned:
            self.spread = np.where(self._pinned().any(axis=-1), np.nan, self.spread)[()]
        self._followed: dict[float, float] = {}
        if self.batch_axes or 0 < self.spread < math.inf:
            peak.asked.append(quantity)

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
            why = (
                f"the likelihood peaks {where} {held}" if held else "it is at the end of its range"
            )
            raise NoEstimateError(
                f"There is no {kind} interval for {self.quantity.name}: {why}. "
                "A Bayesian method gives an interval."
            )

    def quantile(self, p: Array) -> Array:
        self._require_regular("Wald")
        return self.quantity.support.constrain(self.coordinate + self.spread * special.ndtri(p))

    def bound(self, side: str, level: float, kind: str) -> float:
        score = float(special.ndtri(level)) * (-1 if side == "lower" else 1)
        if kind == "likelihood":
            return float(self._by_profile(score))
        limit = super().bound(side, level, kind)
        return self.median + score * (self.sd() or 0.0) if kind == "wald" else limit

    def _by_profile(self, score: float) -> Array:
        """Where the signed root of the likelihood ratio statistic is `score`."""
        self._require_regular("likelihood")
        if not (np.any(self.spread) and score):
            return self._value
        peak, quantity = self._peak, self.quantity
        found = peak.limits(quantity, abs(score))[int(score > 0)]
        if self.batch_axes:
            regular = np.isfinite(self.spread) & peak.mode.converged
            peak.settled &= ~(regular & np.isnan(found))
            return quantity.support.constrain(np.where(regular, found, np.nan))
        if math.isnan(found):
            if score not in self._followed:
                sign = 1 if score > 0 else -1
                spread = float(self.spread)
                self._followed[score] = peak.followed(quantity, abs(score), sign, spread)
            found = self._followed[score]
        if math.isnan(found):
            raise NoEstimateError(
                f"The profile likelihood of {quantity.name} cannot be followed to its limit. "
                "A Bayesian method gives an interval."
            )
        return quantity.support.constrain(float(found))

    def limits(self, level: float, kind: str) -> Array:
        score = float(special.ndtri((1 + level) / 2))
        if kind == "likelihood":
            return [self._by_profile(sign * score) for sign in (-1, 1)]
        self._require_regular("Wald")
        if kind == "wald":
            half = score * self.sds()
            return self._value - half, self._value + half
        ends = self.coordinate - score * self.spread, self.coordinate + score * self.spread
        return [self.quantity.support.constrain(end) for end in ends]


def pinned(mode: Mode) -> Array:
    """Which parameters were held still at the maximum."""
    return ~mode.frame.any(axis=-1)


def _held(likelihood: Posterior, mode: Mode, depends: tuple[str, ...], name: str = "") -> Array:
    """Where groups do not differ, the rest is as regular as in the model without them."""
    own = [each for each in depends if each not in likelihood.spreads or each == name]
    return pinned(mode) & [each in own for each in likelihood.names]


def is_regular(likelihood: Posterior, mode: Mode, depends: tuple[str, ...]) -> bool:
    """Whether a function of these parameters has a normal approximation."""
    return not _held(likelihood, mode, depends).any()
