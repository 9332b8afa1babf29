"""Each unit's likelihood with its pace integrated out.

Most units' readings give an integrand that is nearly normal, about a peak that their law knows. A
few Gauss-Hermite nodes then do. The others have their peaks searched for, and those that are still
not normal take a whole table.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...numerics.quadrature import effects
from ...numerics.quadrature.hermite import log_mean
from ...support.namespace import NUMPY, Array
from .law import ByPace

_FEW, _MANY, _TABLE, FINE = 5, 11, 32, 160
SEARCHED = _MANY, effects.COST * 2 // 3
"""The nodes and the cost of an integral whose law does not know its peak."""
_TRUSTED, _DOUBTED = 1e-5, 4e-5
"""Between these errors a rule's answer gives way to a better one, so that there is no jump."""
_WIDEST = 100.0
"""With a greater spread, paces would differ by more than floating point holds."""


class Paces(NamedTuple):
    """v is `mean` - `spread` z, for a standard normal z. `mean` has the shape of the integrals."""

    law: ByPace
    mean: Array
    spread: Array

    def at(self, z: Array) -> Array:
        return self.law.at(NUMPY, self.mean - self.spread * z)

    def some(self, where: Array) -> "Paces":
        spread = np.broadcast_to(self.spread, where.shape)[where]
        return Paces(self.law.some(where), self.mean[where], spread)

    def guess(self) -> tuple[Array, Array] | None:
        """The peak in z and its width, if the likelihood were normal in v."""
        if not self.law.peak:
            return None
        best, curvature = self.law.peak(*self.law.each)
        precision = 1 + curvature * self.spread**2
        centre = (self.mean - best) * (curvature * self.spread / precision)
        return centre, np.broadcast_to(precision**-0.5, centre.shape)

    @np.errstate(all="ignore")
    def peak(self) -> tuple[Array, Array]:
        """The few searches that take many steps go on alone."""
        first = effects.peak(self.at, self.mean.shape, self.guess(), 2 if self.law.peak else 5)
        centre, width = effects.peak(self.at, self.mean.shape, first, 1)
        if (slow := (np.abs(centre - first[0]) > 0.3 * width) | (first[1] > 2 * width)).any():
            some = self.some(slow)
            centre[slow], width[slow] = effects.peak(
                some.at, some.mean.shape, (centre[slow], width[slow])
            )
        return centre, width

    @np.errstate(all="ignore")
    def log_integral(self, nodes: int) -> Array:
        if guess := self.guess():
            found = _mended(*log_mean(self.at, *guess, nodes), lambda x: self.some(x)._searched())
        else:
            found = self._searched()
        return np.where(self.spread < _WIDEST, found, -np.inf)

    def _searched(self) -> Array:
        centre, width = self.peak()
        rough = log_mean(self.at, centre, width, _MANY)
        return _mended(*rough, lambda x: self.some(x)._by_table(centre[x], width[x]))

    def _by_table(self, centre: Array, width: Array) -> Array:
        """A narrow peak beside a plateau needs a finer one."""
        table = effects.tabulate(self.at, centre, width, _TABLE)

        def finer(where: Array) -> Array:
            return effects.tabulate(
                self.some(where).at, centre[where], width[where], FINE
            ).log_integral()

        return _mended(table.log_integral(), table.halving_error() ** 2, finer)

    def cheapest_rule(self) -> tuple[int, int]:
        """Its nodes, and about the mean number of values that an integral then takes."""
        if not (guess := self.guess()):
            return SEARCHED
        doubted = {
            n: np.mean(~(log_mean(self.at, *guess, n)[1] < _TRUSTED / 10)) for n in (_FEW, _MANY)
        }
        costs = {nodes: nodes + int(effects.COST * share) for nodes, share in doubted.items()}
        return min(costs.items(), key=lambda each: each[1])


def _mended(found: Array, error: Array, better: Callable[[Array], Array]) -> Array:
    """`better` gives the integrals at a mask."""
    if (doubted := ~(error < _TRUSTED)).any():
        exact, trust = better(doubted), (_DOUBTED - error[doubted]) / (_DOUBTED - _TRUSTED)
        found[doubted] = np.where(trust > 0, exact + trust * (found[doubted] - exact), exact)
    return found
