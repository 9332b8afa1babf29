"""A plan, run many times over. As in a study, the tests are drawn and fitted as one batch.

Each is analysed by maximum likelihood. With a pilot, each has one of its draws for the truth.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy import special

from ...likelihoods.plans import TypeI
from ...likelihoods.samples.observations import Observations
from ...models.regression.conditions import Condition
from ...numerics.optimize.newton import apply, falls_away, maximize
from ...numerics.point import Point
from ...support.namespace import Array
from .assumptions import Assumptions
from .information import RIDGE, Information

_TESTS = (200, 1000)
_WORK, _MOST_WORK = 4e6, 6e7
"""Evaluations of a Weibull in one Newton step of all the tests: as wanted, and at most."""
_STEPS = (8, 40)
"""Newton's steps for all tests, and then for those that need more."""
_WIDEST = 100.0
"""A search is given up once a standard error is so many times the size of its coordinate."""


@dataclass(frozen=True, eq=False)
class Simulated:
    """`errors` are those of the log B-life; infinite for a test that has no estimate.

    Attributes:
        standard_error: Their root mean square, without those tests.
        precision: The factor within which the estimate lay, in `level` of all the tests.
    """

    tests: int
    standard_error: float
    precision: float
    no_estimate: float
    errors: Array = field(repr=False)

    def misses(self, precision: float) -> bool:
        """Whether its own is worse, by three Monte Carlo errors of about 1 / sqrt(tests) in log."""
        return bool(np.log(self.precision) > np.log(precision) * (1 + 3 / np.sqrt(self.tests)))


@dataclass(frozen=True, eq=False)
class _Level:
    """A batch of tests there. With recorded modes, `causes` marks each failure's."""

    condition: Condition
    lives: Observations
    causes: Array

    def select(self, rows: Array) -> "_Level":
        causes = None if self.causes is None else self.causes[:, rows]
        return _Level(self.condition, self.lives.select(rows), causes)

    def log_likelihood(self, model: Assumptions, u: Array) -> Array:
        values = model.values(u, self.condition)
        total = self.lives.log_likelihood(model.life, values)
        if self.causes is None:
            return total
        return total + self.lives.sum_over_failures(
            lambda ages: np.einsum(
                "k...ij,kij->...ij", _log_shares(model, ages, values), self.causes
            )
        )


def _log_shares(model: Assumptions, ages: Array, values: Point) -> Array:
    """Of each cause in the hazard."""
    return special.log_softmax(model.log_rates(ages, values.with_new_axis()), axis=0)


def simulate(
    information: Information,
    conditions: Sequence[Condition],
    units: Array,
    level: float,
    seed: int,
) -> Simulated | None:
    """None, if the test is too large."""
    model, matrices = information.assumptions, information.of_a_plan(conditions, units)
    failures = units @ [model.failing(information.deadline, x).max() for x in conditions]
    d = model.u.shape[1]
    work = (
        model.family.effort * len(model.causes) ** 2 * (failures + 10) * (1 + d + d * d)
        + units.sum()
    )
    if _TESTS[0] * work > _MOST_WORK:
        return None
    size, rng = int(np.clip(round(_WORK / work, -2), *_TESTS)), np.random.default_rng(seed)
    truths = np.arange(size) % len(model.u)
    u = model.u[truths]
    levels = [
        _drawn(model, TypeI(n, information.deadline), x, u, rng)
        for x, n in zip(conditions, units.tolist(), strict=True)
    ]
    # The search keeps to the directions that the plan says anything about.
    sizes, axes = np.linalg.eigh(matrices)
    rank = int(np.median((sizes > 10 * RIDGE * sizes[:, -1:]).sum(axis=1)).clip(1))
    axes = information.scales[:, None] * axes[truths, :, -rank:]
    frames = np.eye(rank) / np.sqrt(np.maximum(sizes[truths, None, -rank:], 1.0))
    z, left = np.zeros((size, rank)), np.ones(size, bool)
    failed = np.sum([each.lives.failures for each in levels], axis=0) > 0
    for steps in _STEPS:
        if not len(rows := np.flatnonzero(left & failed)):
            break
        some = [each.select(rows) for each in levels]

        def height(z: Array, rows: Array = rows, some: list[_Level] = some) -> Array:
            moved = u[rows] + apply(axes[rows], z)
            return np.fmax(sum(each.log_likelihood(model, moved) for each in some), -np.inf)

        top = maximize(
            height, z[rows], frames[rows], iterations=steps, widest=_WIDEST, tolerance=1e-4
        )
        z[rows], frames[rows] = top.u, top.frame
        left[rows] = ~(top.converged & falls_away(height, top))
        failed[rows] &= np.abs(top.frame).max(axis=(1, 2)) < _WIDEST
    found, truth = (
        model.log_life(information.fraction, model.use, x) for x in (u + apply(axes, z), u)
    )
    errors = np.where(left | ~np.isfinite(found), np.inf, found - truth)
    known = errors[np.isfinite(errors)]
    spread = float(np.sqrt(np.mean(known**2))) if len(known) else np.inf
    reach = np.quantile(np.abs(errors), level, method="inverted_cdf")
    return Simulated(size, spread, float(np.exp(reach)), 1 - len(known) / size, errors)


def _drawn(
    model: Assumptions, plan: TypeI, condition: Condition, u: Array, rng: np.random.Generator
) -> _Level:
    values = model.values(u, condition)
    lives = plan.draw(model.life, values.with_new_axis(), len(u), rng)
    causes: list[Array] = []

    def mark(ages: Array) -> Array:
        """The greatest log share plus Gumbel noise is a draw of the cause."""
        shares = _log_shares(model, ages, values)
        scores = shares + rng.gumbel(size=shares.shape)
        causes.append(1.0 * (scores == scores.max(axis=0)))
        return ages

    if len(model.causes) > 1:
        lives.sum_over_failures(mark)
    return _Level(condition, lives, causes[0] if causes else None)
