"""The `exact` method: conjugate posteriors in closed form."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ...likelihoods.point import PROBABILITY, Point
from ...models.description import Posterior
from ...models.quantities import Quantity
from ...support.errors import NoEstimateError
from ...support.namespace import Array
from ..answers.losses import GeneralEntropy, Loss, SquaredError
from ..answers.marginal import Kernel, Marginal, Solution
from ..geometry.conjugate import Law, NormalLaw, OddsLaw, PowerOfGamma, closed_form
from ..geometry.existence import improper
from ..geometry.extent import checked_grid
from .quadrature import GridSolution


def obstacle(posterior: Posterior) -> str | None:
    if all(closed_form(block) is None for block in posterior.blocks):
        return "no parameter has a conjugate posterior"
    return None


def solve(posterior: Posterior) -> "ExactSolution":
    laws: dict[str, Law] = {}
    for block in posterior.blocks:
        if law := closed_form(block):
            if not law.proper:
                raise improper(block)
            laws[block.names[0]] = law
    return ExactSolution(posterior, laws)


class ExactMarginal(Marginal):
    """Closed-form quantiles and moments. Any other expectation is left to `numerical`."""

    def __init__(self, quantity: Quantity, law: Law, numerical: Callable[[], Marginal]) -> None:
        super().__init__(quantity)
        self.law, self._numerical = law, numerical

    def quantile(self, p: Array) -> Array:
        return self.law.quantile(p)

    def expect(self, kernel: Kernel) -> float | None:
        return self._numerical().expect(kernel)

    def estimate(self, loss: Loss) -> float:
        if isinstance(self.law, NormalLaw) or not isinstance(loss, SquaredError | GeneralEntropy):
            return super().estimate(loss)
        order = -loss.c if isinstance(loss, GeneralEntropy) else 1.0
        log_moment = self.law.log_moment(order)
        if not np.isfinite(log_moment):
            name = self.quantity.name
            raise NoEstimateError(
                f"The {loss.describe()} of {name} does not exist: under its {self.law} posterior, "
                f"E[{name}^{order:g}] is infinite. Use the median and the interval."
            )
        return float(np.exp(log_moment / order))

    def sd(self) -> float | None:
        if isinstance(self.law, NormalLaw):
            return float(self.law.sd)
        first, second = self.law.log_moment(1.0), self.law.log_moment(2.0)
        if not np.isfinite(second):
            return None
        return float(np.exp(first) * np.sqrt(max(np.expm1(second - 2 * first), 0.0)))


class OddsMarginal(Marginal):
    """A probability whose odds are a ratio of two gamma rates: a beta variate's odds, rescaled."""

    def __init__(self, quantity: Quantity, top: PowerOfGamma, bottom: PowerOfGamma) -> None:
        super().__init__(quantity)
        self._law = OddsLaw(top, bottom)

    def quantile(self, p: Array) -> Array:
        return self._law.quantile(p)

    def expect(self, kernel: Kernel) -> float | None:
        logits, weights = self._law.nodes
        terms = weights * kernel(PROBABILITY.to_point(logits))
        settled = np.abs(terms[[0, -1]]).sum() <= 1e-7 * np.abs(terms).sum() < np.inf
        return float(terms.sum()) if settled else None


class ExactSolution(Solution):
    """The parameters with a closed form. Functions of them are integrated over that form."""

    def __init__(self, posterior: Posterior, laws: dict[str, Law]) -> None:
        super().__init__(posterior)
        self.laws = laws
        self.notes = [f"The posterior of {name} is {law}." for name, law in laws.items()]
        if rest := [name for name in posterior.names if name not in laws]:
            self.warnings.append(
                f"The posterior of {' and '.join(rest)} has no closed form, so the exact method "
                f"gives {' and '.join(laws)} alone."
            )

    def covers(self, name: str) -> bool:
        depends = self.posterior.quantity(name).depends
        return all(d in self.laws or d in self.posterior.fixed for d in depends)

    @cached_property
    def _numerical(self) -> GridSolution:
        blocks = [block for block in self.posterior.blocks if block.names[0] in self.laws]
        return GridSolution(self.posterior, {block: checked_grid(block) for block in blocks})

    def _require(self, what: str, depends: tuple[str, ...]) -> None:
        if not all(map(self.covers, set(depends) - set(self.posterior.fixed))):
            raise NoEstimateError(f"There is no closed form for {what}: use quadrature or nuts.")

    def _marginal(self, quantity: Quantity) -> Marginal:
        name = quantity.name
        self._require(name, quantity.depends)
        if name in self.laws:
            return ExactMarginal(quantity, self.laws[name], lambda: self._numerical.marginal(name))
        top, bottom = (self.laws.get(each) for each in quantity.odds or ("", ""))
        if isinstance(top, PowerOfGamma) and isinstance(bottom, PowerOfGamma):
            return OddsMarginal(quantity, top, bottom)
        return self._numerical.marginal(name)

    def nodes(self, depends: tuple[str, ...]) -> tuple[Point, Array]:
        self._require("the lifetime's parameters", depends)
        return self._numerical.nodes(depends)

    def finer(self) -> Solution | None:
        return self._numerical.finer()

    def draws(self, rng: np.random.Generator) -> Array:
        self._require("the whole posterior", self.posterior.names)
        return np.stack([self.laws[n].draw((4, 1000), rng) for n in self.posterior.names], axis=-1)
