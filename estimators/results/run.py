"""The record of one method's run on a posterior, and its draws."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from ...likelihoods.samples.sample import Sample, shared_unit
from ...models.core.life import Life
from ...models.core.posterior import Posterior
from ...models.life.terms import LifeTerm, life_terms
from ...numerics.point import Point
from ...support.errors import LifeBayesError
from ...support.namespace import Array
from ...support.versions import versions
from ..answers.chains import Chains
from ..answers.estimate import Estimate
from ..answers.joint import with_effects
from ..answers.marginal import Marginal, Solution
from ..methods.registry import Method, method_of
from .reporting import Reporting


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """`_whole` is the run that this one was made from, by asking about some conditions."""

    posterior: Posterior
    method: str
    solution: Solution
    reporting: Reporting
    seed: int
    seconds: float
    reference: Solution | None = None
    problems: tuple[str, ...] = ()
    _saved_versions: dict[str, str] | None = None
    checked_by: str = field(default="", kw_only=True)
    remarks: tuple[str, ...] = field(default=(), kw_only=True)
    _whole: "Self | None" = field(default=None, kw_only=True)
    _rows: dict[tuple[Any, ...], Estimate] = field(default_factory=dict, init=False)

    @property
    def versions(self) -> dict[str, str]:
        """Of the software that computed it."""
        return dict(self._saved_versions or versions())

    @property
    def how(self) -> Method:
        """What its method can do."""
        return method_of(self.method)

    @property
    def family(self) -> str:
        return self.posterior.title

    @property
    def priors(self) -> dict[str, str]:
        """Each parameter's prior or fixed value. `mle` uses only the fixed values."""
        priors = self.posterior.describe_priors()
        return priors if self.how.bayesian else {n: priors[n] for n in self.posterior.fixed}

    @property
    def diagnostics(self) -> dict[str, Any]:
        """Plain numbers about the run; for chains, each parameter's R-hat and effective sizes."""
        convergence = getattr(self.solution, "convergence", {})
        by_parameter = {
            key: {name: getattr(each, key) for name, each in convergence.items()}
            for key in ("r_hat", "ess_bulk", "ess_tail")
            if convergence
        }
        return self.solution.details | by_parameter

    @property
    def samples(self) -> dict[str, Sample]:
        """The lifetimes, by the label of their term in the likelihood."""
        return {term.label: term.one for term in life_terms(self.posterior)}

    @property
    def sample(self) -> Sample:
        """The data of a fit to one sample."""
        return self.lifetimes.one

    @property
    def lifetimes(self) -> LifeTerm:
        """Its term."""
        if len(terms := life_terms(self.posterior)) != 1:
            found = "several" if terms else f"none: it is of {self.family}"
            raise LifeBayesError(
                f"This needs a fit to one sample of lifetimes, and this fit has {found}."
            )
        return terms[0]

    @property
    def life(self) -> Life:
        """The time to failure, which is all that a decision knows of a fit."""
        subject = self.posterior.subject
        return (subject and subject.life) or self.lifetimes.life

    @property
    def recorded_life(self) -> Life:
        """The same on the data's scale of age, which counts any wait on a shelf."""
        return self.lifetimes.recorded_life if self.samples else self.life

    @property
    def time_unit(self) -> str | None:
        return shared_unit(self.samples.values()) or self.posterior.terms[0].unit_of_time

    @property
    def sources(self) -> list[str]:
        """The files that it was read from, which no output may replace."""
        return [source for term in self.posterior.terms for source in term.sources]

    @property
    def asks_effect(self) -> bool:
        """Whether it has been asked about one group."""
        subject = self.posterior.subject
        return bool(subject and subject.life and subject.life.latent)

    @cached_property
    def joint(self) -> Chains:
        """Draws for the latent quantities: of the parameters, with any groups' effects."""
        return self._whole.joint if self._whole else with_effects(self.solution, self.seed)

    @property
    def knows_effects(self) -> bool:
        """Whether its solution is `joint`."""
        return self._whole is not None and self.asks_effect

    def with_effects(self) -> Self:
        """The same run with `joint` for its solution, so that its nodes have the effects."""
        whole = self._whole or self
        return replace(whole, solution=whole.joint, reference=None, _whole=whole)

    def marginal(self, name: str) -> Marginal:
        """What the method knows about one quantity."""
        apart = self.is_latent(name) and not self.knows_effects
        return ((self._whole or self).joint if apart else self.solution).marginal(name)

    def is_latent(self, name: str) -> bool:
        return self.posterior.quantity(name).latent

    def draws(self, name: str) -> Array:
        """Equally weighted posterior draws, of shape (chains, draws). A vector adds an axis."""
        if self.posterior.latent:
            return self.posterior.values_at(name, self.joint.point, self.coordinates.shape[:-1])
        return self.posterior.values_of(name, self.coordinates)

    @cached_property
    def coordinates(self) -> Array:
        """Those draws for all parameters, on the unconstrained scale."""
        if self._whole:
            return self.joint.u if self.asks_effect else self._whole.coordinates
        if self.posterior.latent and self.how.bayesian:
            return self.joint.u
        return self.solution.draws(np.random.default_rng(self.seed))

    def drawn_point(self) -> Point:
        """About 4,000 of those draws, along one axis."""
        if self.posterior.latent:
            return self.joint.thinned(4000)[0]
        u = self.coordinates.reshape(-1, len(self.posterior.names))
        return self.posterior.point(u[:: max(len(u) // 4000, 1)])
