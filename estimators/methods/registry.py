"""The methods, by name."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Literal

from ...models.description import Posterior
from ...support.errors import LifeBayesError, NoEstimateError, unknown
from ..answers.marginal import Solution
from ..answers.sampled import Sampling
from . import (
    exact,
    importance,
    lindley,
    metropolis_hastings,
    mle,
    pymc_samplers,
    quadrature,
    weibayes,
)


@dataclass(frozen=True)
class Method:
    """A way to compute an answer.

    A "sampler" must agree with a "deterministic" method to within its Monte Carlo error; an
    "approximation" need not. A sampler's `solve` takes `Sampling` after the posterior. `obstacle`
    says why the method does not apply to a posterior, if it does not. `in_batch` is None
    unless `solve` takes a batch; it then holds the settings that a batch has by default.
    """

    kind: Literal["sampler", "deterministic", "approximation"]
    description: str
    solve: Callable[..., Solution]
    obstacle: Callable[[Posterior], str | None] = lambda posterior: None
    options: tuple[str, ...] = ()
    proposals: tuple[str, ...] = ()
    in_batch: Mapping[str, int] | None = None

    @property
    def settings(self) -> tuple[str, ...]:
        """The fields of `Sampling` that it takes, besides the seed."""
        return (*self.options, *["proposal"] * bool(self.proposals))

    def run(self, posterior: Posterior, settings: Sampling) -> Solution:
        return self.solve(posterior, settings) if self.kind == "sampler" else self.solve(posterior)


_CHAIN = ("draws", "tune", "chains")
METHODS = {
    "nuts": Method("sampler", "NUTS on the PyMC model", pymc_samplers.nuts, options=_CHAIN),
    "metropolis": Method(
        "sampler",
        "PyMC's Metropolis",
        pymc_samplers.metropolis,
        pymc_samplers.metropolis_obstacle,
        _CHAIN,
    ),
    "mh": Method(
        "sampler",
        "hand-derived sampler",
        metropolis_hastings.solve,
        options=_CHAIN,
        proposals=metropolis_hastings.PROPOSALS,
        in_batch={"chains": 2, "draws": 1000, "tune": 200},
    ),
    "importance": Method(
        "sampler",
        "importance sampling",
        importance.solve,
        options=("draws",),
        proposals=importance.PROPOSALS,
        in_batch={"draws": 2000},
    ),
    "quadrature": Method("deterministic", "adaptive grid", quadrature.solve, quadrature.obstacle),
    "exact": Method("deterministic", "closed form", exact.solve, exact.obstacle, in_batch={}),
    "lindley": Method(
        "approximation", "Lindley's expansion", lindley.solve, lindley.obstacle, in_batch={}
    ),
    "mle": Method("approximation", "maximum likelihood", mle.solve, in_batch={}),
}


def applicable(posterior: Posterior) -> list[str]:
    """The methods that apply to a posterior."""
    return [name for name, method in METHODS.items() if method.obstacle(posterior) is None]


def get_method(name: str, posterior: Posterior) -> Method:
    if name not in METHODS:
        raise unknown("method", name, ["auto", *applicable(posterior)])
    if reason := METHODS[name].obstacle(posterior):
        raise LifeBayesError(
            f"The {name} method does not apply here: {reason}. "
            f"These do: {', '.join(applicable(posterior))}."
        )
    return METHODS[name]


def for_limits(name: str, posterior: Posterior, bound: str | None) -> Method:
    """The method of that name; but with no failures, what `mle` has to give is a bound."""
    method = get_method(name, posterior)
    if name != "mle" or not weibayes.applies(posterior):
        return method
    if bound is None:
        raise NoEstimateError(
            "There is no finite maximum likelihood estimate: no unit failed, so nothing bounds the "
            "lifetime from above. Ask for the classical lower bound (--bound lower), or use a "
            "Bayesian method with a proper prior, as in --prior 'B10=between(LOW,HIGH)'."
        )
    return replace(method, solve=weibayes.NoFailures)


def check_proposal(name: str, proposal: str | None) -> None:
    if proposal not in (None, *METHODS[name].proposals):
        raise unknown(f"{name} proposal", proposal, METHODS[name].proposals)
