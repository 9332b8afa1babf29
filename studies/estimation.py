"""The methods that a study can name, each as a function of a batch."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..estimators.answers.chains import Sampling
from ..estimators.answers.estimate import BOOTSTRAPS
from ..estimators.answers.losses import GeneralEntropy, Loss, SquaredError
from ..estimators.batches.batch import Request, fit_batch
from ..estimators.methods.bootstrap import require_possible
from ..estimators.methods.registry import METHODS, check_proposal, get_method, method_of
from ..estimators.papers import e_bayes as e_bayes_estimators
from ..estimators.papers import shrinkage as shrinkage_estimators
from ..models.core.posterior import Posterior
from ..models.life.terms import life_terms
from ..models.papers.shrinkage import scale_prior
from ..support.errors import LifeBayesError
from ..support.namespace import Array

OPTIONS = {name: m.settings for name, m in METHODS.items()}
OPTIONS |= {"shrinkage": ("guess",), "e-bayes": ("b", "c")}

_PAPERS = {"shrinkage": shrinkage_estimators.ESTIMATORS, "e-bayes": e_bayes_estimators.ESTIMATORS}


@dataclass(frozen=True)
class Estimator:
    """An entry of a study's `methods`. `interval` is the kind that a point estimator gives."""

    name: str
    method: str
    sampling: Sampling
    constants: dict[str, float]
    interval: str | None = None

    @property
    def uses_priors(self) -> bool:
        return self.method != "e-bayes" and method_of(self.method).bayesian

    def with_intervals(self, posterior: Posterior, request: Request) -> list[str]:
        """The quantities for which it gives one."""
        gives = self.method in METHODS and (METHODS[self.method].quantiles or self.interval)
        return self.covered(posterior, request) if gives else []

    def probe(self, posterior: Posterior, request: Request) -> Any:
        """What changes if its code does, where the library's version would not show that."""
        return None

    @property
    def labels(self) -> list[str]:
        """A paper's entry stands for several estimators."""
        return [f"{self.name}: {each}" for each in _PAPERS.get(self.method, ())] or [self.name]

    def covered(self, posterior: Posterior, request: Request) -> list[str]:
        if self.method in _PAPERS:
            return [name for name in request.names if name in ("scale", "lam")]
        return [name for name in request.names if METHODS[self.method].covers(posterior, name)]

    def scores(self, loss: Loss) -> bool:
        """An expansion has no median or mode, and E-Bayes estimates are defined as means."""
        return (self.method != "e-bayes" and method_of(self.method).quantiles) or loss.averaged

    def check(self, posterior: Posterior, request: Request) -> None:
        """Refuse now whatever would fail for every replicate."""
        if self.method in METHODS:
            get_method(self.method, posterior)
            check_proposal(self.method, self.sampling.proposal)
        if self.interval in BOOTSTRAPS:
            require_possible(posterior, self.method, METHODS[self.method])
        families = {"shrinkage": ("exponential", "exponential2"), "e-bayes": ("rayleigh",)}.get(
            self.method
        )
        if families and (posterior.title not in families or len(life_terms(posterior)) > 1):
            raise LifeBayesError(f"{self.method} is for one sample from {' or '.join(families)}.")
        if self.method == "shrinkage" and posterior.replaced:
            raise LifeBayesError("shrinkage needs a prior on the scale, not on a B-life.")
        for term in life_terms(posterior) if families else ():
            term.sample.require_plain(self.method)
        if self.method == "shrinkage" and not all(
            isinstance(x, GeneralEntropy) for x in request.losses
        ):
            raise LifeBayesError("shrinkage needs entropy losses, such as entropy:1.")
        if not any(map(self.scores, request.losses)):
            raise LifeBayesError(
                f"{self.method} gives no median or mode, so it needs another loss."
            )
        if not self.covered(posterior, request):
            raise LifeBayesError(
                f"{self.method} gives none of the quantities {', '.join(request.names)}."
            )
        if self.method in _PAPERS or self.sampling.proposal:
            self.run(posterior, request, 0)

    def run(self, posterior: Posterior, request: Request, seed: int) -> Array:
        """An answer for each of `labels`, along a first axis."""
        answers = np.array([request.blank(*posterior.batch_shape) for _ in self.labels])
        resamples_unused = self.interval in BOOTSTRAPS and not request.interval
        sampling = Sampling(seed) if resamples_unused else replace(self.sampling, seed=seed)
        covered = list(map(request.names.index, self.covered(posterior, request)))
        request = replace(
            request,
            names=tuple(request.names[i] for i in covered),
            losses=tuple(x if self.scores(x) else SquaredError() for x in request.losses),
            interval=request.interval and (self.interval or request.interval),
        )
        with np.errstate(all="ignore"):
            if self.method in _PAPERS:
                for j, loss in enumerate(request.losses):
                    answers[:, covered[0], j] = list(
                        self._by_paper(posterior, getattr(loss, "c", 1.0)).values()
                    )
            else:
                answers[0, covered] = fit_batch(posterior, self.method, request, sampling)
        return answers

    def _by_paper(self, posterior: Posterior, p: float) -> dict[str, Array]:
        data = life_terms(posterior)[0].sample
        if self.method == "e-bayes":
            total = e_bayes_estimators.squared_time(data)
            return e_bayes_estimators.point_estimates(data.failures, total, **self.constants)
        known = "mu" not in posterior.names
        rule = shrinkage_estimators.ShrinkageRule(
            data.failures, known, p, scale_prior(posterior.parameter("scale").prior)
        )
        total = shrinkage_estimators.total_time(
            data, posterior.fixed.get("mu", 0.0) if known else data.first_failure
        )
        return rule.estimates(total, self.constants["guess"])
