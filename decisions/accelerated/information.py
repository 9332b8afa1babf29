"""The large-sample error of a log B-life at use, from a test whose units all stop at one age.

A unit's Fisher information is the mean, over its failures before that age, of the outer product of
the gradient of the log hazard. With c the gradient of the log B-life, the variance is c' I^-1 c.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy import special

from ...likelihoods.families.family import hazard_rule
from ...models.regression.conditions import Condition
from ...support.namespace import Array
from .assumptions import Assumptions

RIDGE = 1e-12
"""This share of the information is added in every direction, so that a parameter which a plan
cannot estimate, and does not need, does no harm.
"""
_STEP = 1e-5
_DEPTHS, _WEIGHTS = (x[:-4, None] for x in hazard_rule(0.35))
"""Failures come at the shares exp(-depth) of all that fail in time."""


class Information:
    """Matrices lie along the last two axes, after one for the draws, in units of `scales`."""

    def __init__(self, assumptions: Assumptions, deadline: float, fraction: float) -> None:
        self.assumptions, self.deadline, self.fraction = assumptions, deadline, fraction
        self.scales = np.maximum(np.median(np.abs(assumptions.u), axis=0), 1.0)
        steps = np.diag(_STEP * self.scales)[:, None]
        self._moved = assumptions.u + np.array([steps, -steps])

    @property
    def quantity(self) -> str:
        """The B-life's name."""
        return f"B{100 * self.fraction:.10g}"

    @cached_property
    def gradient(self) -> Array:
        up, down = self.assumptions.log_life(self.fraction, self.assumptions.use, self._moved)
        return (up - down).T / (2 * _STEP)

    def of_a_unit(self, condition: Condition) -> Array:
        model = self.assumptions
        values = model.values(model.u, condition)
        shares = model.failing(self.deadline, condition) * np.exp(-_DEPTHS)
        ages = np.minimum(model.life.ppf(shares, values), self.deadline)
        rates = model.log_rates(ages, model.values(self._moved[:, :, None], condition))
        slopes = (rates[:, 0] - rates[:, 1]) / (2 * _STEP)
        weights = special.softmax(rates[:, :, 0].mean(axis=1), axis=0) * shares * _WEIGHTS
        slopes, weights = (np.where(np.isfinite(x), x, 0.0) for x in (slopes, weights))
        rows = slopes.transpose(3, 1, 0, 2).reshape(len(model.u), len(self.scales), -1)
        return rows * weights.transpose(2, 0, 1).reshape(len(rows), 1, -1) @ rows.swapaxes(1, 2)

    def of_a_plan(self, conditions: Sequence[Condition], units: Array) -> Array:
        return np.tensordot(units, np.array(list(map(self.of_a_unit, conditions))), 1)

    def variances(self, information: Array) -> Array:
        size = np.maximum(information.max(axis=(-2, -1), keepdims=True), 1e-6)
        ridge = RIDGE * size * np.eye(len(self.scales))
        solved = np.linalg.solve(information + ridge, self.gradient[..., None])
        return np.vecdot(self.gradient, solved[..., 0])
