"""Units that differ in pace: a normal effect on the log of each one's time."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import ClassVar

import numpy as np

from ...likelihoods.degradation.law import ByPace
from ...numerics.point import Point
from ...numerics.quadrature import effects as integrals
from ...numerics.quadrature.hermite import log_mean
from ...support.namespace import NUMPY, Array, Numbers
from ..core.effects import ByGroup, GroupEffects
from ..core.hooks import Traits
from .likelihood import DegradationLikelihood
from .terms import DegradationTerm

_FEW, _MANY = 5, 11
_TRUSTED, _DOUBTED = 2e-6, 6e-6
"""Between these errors, Gauss-Hermite's answer gives way to the table's, and so with no jump."""
_WIDEST = 100.0


def _of_scores(law: ByPace, pace: Array, tau: Array, z: Array) -> Array:
    return law.at(NUMPY, pace - tau * z)


@dataclass(frozen=True, eq=False, kw_only=True)
class PooledDegradation(GroupEffects, DegradationTerm):
    """Most units' readings give an integrand that is nearly normal, about a peak that their law
    knows. A few Gauss-Hermite nodes then do, and only the other integrals take a whole table.
    """

    effects: str = "unit"
    life_has_effects: ClassVar[bool] = True
    log_likelihood = DegradationLikelihood.log_likelihood
    size = DegradationLikelihood.size

    @cached_property
    def labels(self) -> tuple[str, ...]:
        return self.readings.units

    @cached_property
    def traits(self) -> Traits:
        return super().traits._replace(quick_effects=self._knows_peaks)

    @property
    def whole_size(self) -> int:
        return self.size_of_sums + self._nodes[1] * self.size_by_pace

    @property
    def _knows_peaks(self) -> bool:
        return "limit" not in self.law.parameters

    @cached_property
    def _nodes(self) -> tuple[int, int]:
        """Those of the rule, and about the mean number that an integral then takes."""
        if not self._knows_peaks:
            return _MANY, integrals.COST // 2
        with np.errstate(all="ignore"):
            parts = self._parts(Point(self.starts[0]))
            given = partial(_of_scores, *parts), *_peak(*parts)
            costs = {
                nodes: nodes
                + int(integrals.COST * np.mean(~(log_mean(*given, nodes)[1] < _TRUSTED / 10)))
                for nodes in (_FEW, _MANY)
            }
        return min(costs.items(), key=lambda each: each[1])

    def log_paces(self, values: Numbers, point: Point) -> Array:
        return values["pace"] - values["power"] * point[self.effects][..., : len(self.labels)]

    def _parts(self, point: Point) -> tuple[ByPace, Array, Array]:
        """The law, and for each unit the mean and the standard deviation of v."""
        values = self.for_units(NUMPY, point, self.held)
        lead = np.broadcast_shapes(*(np.shape(point[name]) for name in self.depends))
        pace = values["pace"] + np.zeros((*lead, len(self.labels)))
        return self.by_pace(NUMPY, values, self.held), pace, values["power"] * values["unit_sd"]

    def integrand(self, point: Point) -> tuple[ByGroup, Array, Array]:
        parts = self._parts(point)
        return partial(_of_scores, *parts), *_peak(*parts, exact=True)

    def summands(self, point: Point) -> Array:
        law, pace, tau = parts = self._parts(point)
        found, error = log_mean(partial(_of_scores, *parts), *_peak(*parts), self._nodes[0])
        if (doubted := ~(error < _TRUSTED)).any():
            some = law.some(doubted), pace[doubted], np.broadcast_to(tau, pace.shape)[doubted]
            table = integrals.tabulate(
                partial(_of_scores, *some), *_peak(*some, exact=True), self.nodes
            )
            exact, trust = table.log_integral(), (_DOUBTED - error[doubted]) / (_DOUBTED - _TRUSTED)
            found[doubted] = np.where(trust > 0, exact + trust * (found[doubted] - exact), exact)
        return np.where(tau < _WIDEST, found, -np.inf)


def _peak(law: ByPace, pace: Array, tau: Array, exact: bool = False) -> tuple[Array, Array]:
    """Where each integrand peaks in z, and its width; unless `exact`, as if it were normal."""
    guess = None
    if law.peak:
        best, curvature = law.peak(*law.each)
        precision = 1 + curvature * tau**2
        guess = (pace - best) * (curvature * tau / precision), precision**-0.5 + 0 * pace
        if not exact:
            return guess
    return integrals.peak(partial(_of_scores, law, pace, tau), pace.shape, guess)
