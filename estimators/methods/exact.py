"""The `exact` method: conjugate posteriors in closed form."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ...models.core.laws import BetaLaw, Law, NormalLaw, OddsLaw, PowerOfGamma
from ...models.core.posterior import Posterior
from ...models.core.quantities import Quantity
from ...numerics.point import PROBABILITY, Point
from ...support.errors import NoEstimateError
from ...support.namespace import Array
from ..answers.losses import Loss
from ..answers.marginal import Kernel, Marginal, Solution
from ..geometry.conjugate import closed_forms
from ..geometry.grids import checked_grid
from ..geometry.propriety import improper
from .quadrature import GridSolution


def obstacle(posterior: Posterior) -> str | None:
    if closed_forms(posterior):
        return None
    cause = next((f"with {x}, " for term in posterior.terms if (x := term.why_not_conjugate)), "")
    return f"{cause}no parameter has a conjugate posterior"


def solve(posterior: Posterior) -> "ExactSolution":
    laws = closed_forms(posterior)
    for name, law in laws.items():
        if not (posterior.batch_shape or law.proper):
            raise improper(posterior.restricted([name]))
    return ExactSolution(posterior, laws)


def has_law(posterior: Posterior, name: str) -> bool:
    """Whether a quantity's own distribution has a closed form."""
    quantity = posterior.quantity(name)
    return _law_of(quantity, closed_forms(posterior.restricted(quantity.depends))) is not None


def _law_of(quantity: Quantity, laws: dict[str, Law]) -> Law | OddsLaw | None:
    top, bottom = (laws.get(each) for each in quantity.odds or ("", ""))
    if isinstance(top, PowerOfGamma) and isinstance(bottom, PowerOfGamma):
        return OddsLaw(top, bottom)
    return laws.get(quantity.name)


class ExactMarginal(Marginal):
    """Closed-form quantiles and moments. Any other expectation is left to `numerical`."""

    def __init__(self, quantity: Quantity, law: Law, numerical: Callable[[], Marginal]) -> None:
        super().__init__(quantity, np.ndim(law.proper))
        self.law, self._numerical = law, numerical

    def quantile(self, p: Array) -> Array:
        return self.law.quantile(p)

    def limits(self, level: float, kind: str) -> Array:
        limits = super().limits(level, kind)
        if isinstance(self.law, BetaLaw) and not np.all(self.law.has_mode):
            return np.where(self.law.has_mode, limits, super().limits(level, "equal-tailed"))
        return limits

    def average(self, kernel: Kernel) -> Array:
        return self._numerical().average(kernel)

    def estimates(self, loss: Loss) -> Array:
        if loss.order is None:
            return super().estimates(loss)
        if isinstance(self.law, NormalLaw):
            return self.law.mean
        log_moment = self.law.log_moment(loss.order)
        with np.errstate(over="ignore"):
            return np.where(np.isfinite(log_moment), np.exp(log_moment / loss.order), np.nan)

    def why_none(self, loss: Loss) -> str:
        if loss.order is None:
            return super().why_none(loss)
        name = self.quantity.name
        return (
            f"The {loss.describe()} of {name} does not exist: under its {self.law} posterior, "
            f"E[{name}^{loss.order:g}] is infinite. Use the median and the interval."
        )

    def sd(self) -> float | None:
        if isinstance(self.law, NormalLaw):
            return float(self.law.sd)
        first, second = self.law.log_moment(1.0), self.law.log_moment(2.0)
        if not np.isfinite(second):
            return None
        return float(np.exp(first) * np.sqrt(max(np.expm1(second - 2 * first), 0.0)))


class OddsMarginal(Marginal):
    """A probability whose odds are a ratio of two gamma rates: a beta variate's odds, rescaled."""

    def __init__(self, quantity: Quantity, law: OddsLaw) -> None:
        super().__init__(quantity, np.ndim(law.proper))
        self._law = law

    def quantile(self, p: Array) -> Array:
        return self._law.quantile(p)

    def average(self, kernel: Kernel) -> Array:
        logits, weights = self._law.nodes
        terms = weights * kernel(PROBABILITY.to_point(logits))
        ends, whole = np.abs(terms[[0, -1]]).sum(axis=0), np.abs(terms).sum(axis=0)
        return np.where(np.isfinite(whole) & (ends <= 1e-7 * whole), terms.sum(axis=0), np.nan)


class ExactSolution(Solution):
    """The parameters with a closed form. Functions of them are integrated over that form."""

    def __init__(self, posterior: Posterior, laws: dict[str, Law]) -> None:
        super().__init__(posterior)
        self.laws = laws
        self.sound = np.all([law.proper for law in laws.values()], axis=0)
        if self.batch_axes:
            return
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
        law = _law_of(quantity, self.laws)
        if isinstance(law, OddsLaw):
            return OddsMarginal(quantity, law)
        if law:
            return ExactMarginal(quantity, law, lambda: self._numerical.marginal(name))
        return self._numerical.marginal(name)

    def nodes(self, depends: tuple[str, ...]) -> tuple[Point, Array]:
        self._require("the parameters that this needs", depends)
        return self._numerical.nodes(depends)

    def finer(self) -> Solution | None:
        return self._numerical.finer()

    def draws(self, rng: np.random.Generator) -> Array:
        self._require("the whole posterior", self.posterior.names)
        return np.stack([self.laws[n].draw((4, 1000), rng) for n in self.posterior.names], axis=-1)
