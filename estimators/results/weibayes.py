"""The classical bound from a sample with no failures, when only the scale is unknown.

The likelihood is then the chance that no unit fails, and the bound is the scale at which that
chance is 1 - level. For a Weibull it is (sum of t^shape / -log(1 - level))^(1 / shape): Weibayes.
"""

from dataclasses import replace

import numpy as np

from ...likelihoods.families.anchor import Anchor
from ...models.core.posterior import Posterior
from ...models.core.quantities import Quantity
from ...models.life.terms import LifeTerm
from ...numerics.optimize.roots import crossing
from ...numerics.point import Point
from ...support.errors import LifeBayesError, NoEstimateError
from ...support.namespace import Array
from ..answers.losses import Loss
from ..answers.marginal import Marginal, Solution
from ..methods.registry import Method, get_method

NO_ESTIMATE = "No unit failed, so there is no estimate, only a bound."


def applies(posterior: Posterior) -> bool:
    likelihood = posterior.remembered(Posterior.without_priors)
    if likelihood.terms[1:] or likelihood.names[1:] or not (term := likelihood.term(LifeTerm)):
        return False
    try:
        scale = None if term.sample.failures else Anchor.of(term.family, 1.0).parameter
    except LifeBayesError:
        return False
    return likelihood.names == (term.names.get(scale or ""),)


class NoFailures(Solution):
    def __init__(self, posterior: Posterior) -> None:
        super().__init__(posterior.without_priors())
        self._hyperparameters = set(posterior.names) - set(self.posterior.names)
        self.coordinate(0.5)

    def coordinate(self, chance: float) -> Array:
        """Where no unit would have failed with this chance."""
        likelihood, start = self.posterior, self.posterior.start()

        def excess(offset: Array) -> Array:
            return np.log(likelihood.log_likelihood(start + offset[..., None]) / np.log(chance))

        if np.isnan(offset := crossing(excess, (), 1e6)):
            raise NoEstimateError(
                "No unit was watched at an age at which it could fail, so these data give no bound."
            )
        return start + offset

    def covers(self, name: str) -> bool:
        return name not in self._hyperparameters

    def _marginal(self, quantity: Quantity) -> Marginal:
        return _Bound(quantity, self)

    def nodes(self, depends: tuple[str, ...]) -> tuple[Point, Array]:
        raise NoEstimateError(
            f"{NO_ESTIMATE} To predict, use a Bayesian method with a prior on the scale or on a "
            "B-life, as in --prior 'B10=between(LOW,HIGH)'."
        )


class _Bound(Marginal):
    """Life is bounded from below. On the side of long life, the limit is the end of the range."""

    def __init__(self, quantity: Quantity, solution: NoFailures) -> None:
        super().__init__(quantity)
        self._solution = solution

    def _at(self, chance: float) -> float:
        solution = self._solution
        return float(self.quantity(solution.posterior.point(solution.coordinate(chance))))

    def bound(self, side: str, level: float, kind: str) -> float:
        at, longer = self._at(1 - level), self._at(1 - level / 2)
        sign = -1 if side == "lower" else 1
        open_ended = sign * longer > sign * at
        return float(self.quantity.support.constrain(sign * np.inf if open_ended else at))

    def quantile(self, p: Array) -> Array:
        raise NoEstimateError(NO_ESTIMATE)

    def estimate(self, loss: Loss) -> float:
        raise NoEstimateError(NO_ESTIMATE)

    def sd(self) -> float | None:
        return None


def for_limits(name: str, posterior: Posterior, bound: str | None) -> Method:
    """The method of that name; but with no failures, what `mle` has to give is a bound."""
    method = get_method(name, posterior)
    if method.bayesian or not applies(posterior):
        return method
    if bound is None:
        raise NoEstimateError(
            "There is no finite maximum likelihood estimate: no unit failed, so nothing bounds the "
            "lifetime from above. Ask for the classical lower bound (--bound lower), or use a "
            "Bayesian method with a proper prior, as in --prior 'B10=between(LOW,HIGH)'."
        )
    return replace(method, solve=NoFailures)
