"""Estimates and intervals for many samples at once. NaN stands for a value that does not exist.

A method's `solve` takes the batch as it takes one sample, and its marginals answer along the batch
axis. This module only deals the samples out: in parts that fit in memory, and one by one where a
method takes no batch.
"""

import contextlib
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from functools import partial

import numpy as np

from ...models.core.posterior import Posterior
from ...models.life.terms import life_terms
from ...support.errors import LifeBayesError, LifeBayesWarning, NoEstimateError
from ...support.namespace import Array
from ...support.quiet import quietly
from ..answers.chains import Sampling
from ..answers.estimate import BOOTSTRAPS
from ..answers.losses import Loss
from ..answers.marginal import Solution
from ..fit.fitting import fit_posterior
from ..geometry.peaks import contested
from ..methods import exact
from ..methods.bootstrap import RESAMPLES, Bootstrap
from ..methods.quick_quadrature import RuleSolution
from ..methods.registry import METHODS

_Stage = tuple[Callable[[Posterior], Solution], int]
"""A way to solve a batch, and the most samples to give it at once."""
_TRIAL = 12
"""The samples on which a cheap rule must show its worth."""
_NODES = 200_000
"""In the grids of one call. Larger arrays outgrow the processor's cache."""


@dataclass(frozen=True)
class Request:
    """What is wanted of each sample. `interval` is a kind of interval, or None.

    With `levels`, the standard deviation and those quantiles are wanted too. Unless `alone`, a
    sample that no stage is accurate for is left blank.
    """

    names: tuple[str, ...]
    losses: tuple[Loss, ...]
    level: float
    interval: str | None
    levels: tuple[float, ...] = ()
    alone: bool = True

    @property
    def quantiles(self) -> bool:
        """Whether averages alone will not do."""
        return bool(self.interval) or not all(loss.averaged for loss in self.losses)

    def blank(self, size: int) -> Array:
        """An answer: quantities, then what is wanted with the two limits last, then samples."""
        wanted = len(self.losses) + len(self.levels) + bool(self.levels) + 2
        return np.full((len(self.names), wanted, size), np.nan)


def fit_batch(posterior: Posterior, method: str, request: Request, settings: Sampling) -> Array:
    """Quadrature gives way to a closed form wherever there is one."""
    if request.interval in BOOTSTRAPS:
        return _bootstrapped(posterior, method, request, settings)
    groups: dict[tuple[Posterior, str], list[int]] = {}
    integrates = METHODS[method].kind == "deterministic"
    moments = all(loss.order is not None or not loss.averaged for loss in request.losses)
    for i, name in enumerate(request.names):
        block, own = posterior, method
        if METHODS[method].kind != "sampler":
            block = posterior.restricted(posterior.quantity(name).depends)
        if integrates and not request.levels:
            own = "exact" if moments and exact.has_law(block, name) else "quadrature"
        groups.setdefault((block, own), []).append(i)
    answer = request.blank(*posterior.batch_shape)
    for (block, own), indices in groups.items():
        part = replace(request, names=tuple(request.names[i] for i in indices))
        with np.errstate(all="ignore"):
            answer[indices] = _in_stages(block, own, part, settings)
    return answer


def _bootstrapped(posterior: Posterior, name: str, request: Request, settings: Sampling) -> Array:
    """Each sample's resamples are a batch of their own."""
    answer = fit_batch(posterior, name, replace(request, interval=None), Sampling(settings.seed))
    method, size, kind = METHODS[name], settings.draws or RESAMPLES, request.interval or ""
    for row, seed in enumerate(settings.rng.integers(2**31, size=posterior.batch_shape).tolist()):
        with contextlib.suppress(NoEstimateError):
            one = posterior.select(row)
            if not method.obstacle(one):
                resamples = Bootstrap(one, method, method.solve(one), seed, size)
                for i, quantity in enumerate(request.names):
                    with contextlib.suppress(NoEstimateError):
                        answer[i, -2:, row] = resamples.limits(quantity, request.level, kind)
    return answer


def _in_stages(posterior: Posterior, method: str, request: Request, settings: Sampling) -> Array:
    """A sample passes from stage to stage until one is accurate for it, and last goes alone."""
    answer = request.blank(*posterior.batch_shape)
    pending = np.all([term.sample.failures > 0 for term in life_terms(posterior)], axis=0)
    pending = np.broadcast_to(pending, posterior.batch_shape).copy()
    alone = ~pending  # with no failure, a threshold has no upper limit, unlike the rest's
    if not METHODS[method].local:  # a batch is solved about one peak
        alone |= posterior.traits.expensive or contested(posterior)
        pending &= ~alone
    for number, (solve, size) in enumerate(stages := _stages(posterior, method, request, settings)):
        rows = np.flatnonzero(pending)
        on_trial = request.quantiles and number + 2 < len(stages)
        edges = range(min(_TRIAL, size) if on_trial else size, len(rows), size)
        for part in filter(len, np.split(rows, edges)):
            solution = solve(posterior if len(part) == len(pending) else posterior.select(part))
            answer[..., part] = _read(solution, request)
            pending[part] = ~solution.accurate
            if on_trial and pending[part].mean() > 0.7:
                break  # this rule does not suit these samples
    if not request.alone:
        return np.where(pending | alone, np.nan, answer)
    rng = np.random.default_rng(settings.seed)
    for row in np.flatnonzero(pending | alone):
        own = replace(settings, seed=int(rng.integers(2**31)))
        answer[..., row] = _alone(posterior.select(row), method, request, own)
    return answer


def _stages(posterior: Posterior, name: str, request: Request, settings: Sampling) -> list[_Stage]:
    method, d = METHODS[name], len(posterior.parameters)
    if method.rules:
        wary = posterior.traits.may_level_off and not (request.alone or posterior.proper_priors)
        return [
            (partial(RuleSolution, rule=rule, wary=wary), max(_NODES // rule.size(d), 1))
            for rule in method.rules(d, request.quantiles, wary)
        ]
    if method.in_batch is None:
        return []
    unset = {key: x for key, x in method.in_batch.items() if getattr(settings, key) is None}
    settings = replace(settings, **unset)
    size = 1_000_000 // ((settings.draws or 1) * (settings.chains or 1))
    return [(partial(method.run, settings=settings), max(size, 1))]


def _read(solution: Solution, request: Request) -> Array:
    answer = request.blank(*solution.posterior.batch_shape)
    marginals = list(map(solution.marginal, request.names))  # mle seeks all their limits together
    for i, marginal in enumerate(marginals):
        for j, loss in enumerate(request.losses):
            answer[i, j] = marginal.estimates(loss)
        if request.interval and solution.accurate.any():
            answer[i, -2:] = marginal.limits(request.level, request.interval)
        if request.levels and solution.accurate.any():
            answer[i, len(request.losses)] = marginal.sds()
            answer[i, len(request.losses) + 1 : -2] = marginal.quantile(
                np.array(request.levels)[:, None]
            )
    return np.where(solution.sound, answer, np.nan)


def _alone(posterior: Posterior, method: str, request: Request, settings: Sampling) -> Array:
    answer = request.blank(1)[..., 0]
    with quietly(LifeBayesWarning), contextlib.suppress(LifeBayesError):
        fit = fit_posterior(posterior, method, progress=False, **asdict(settings))
        for i, name in enumerate(request.names):
            for j, loss in enumerate(request.losses):
                with contextlib.suppress(LifeBayesError):
                    answer[i, j] = fit.estimate(name, loss)
            if request.interval:
                with contextlib.suppress(LifeBayesError):
                    answer[i, -2:] = fit.interval(name, request.level, request.interval)
    return answer
