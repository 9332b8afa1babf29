"""Estimates and intervals for many samples at once. NaN stands for a value that does not exist.

Each method here drives the same code as a single fit does, along the batch axis.
"""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from ...likelihoods.point import PROBABILITY, Support
from ...models.description import Posterior
from ...support.errors import LifeBayesError, LifeBayesWarning
from ...support.namespace import Array
from ..answers.losses import GeneralEntropy, Linex, Loss
from ..answers.marginal import interval_from
from ..answers.sampled import Sampling
from ..geometry.conjugate import BetaLaw, Law, NormalLaw, OddsLaw, PowerOfGamma, closed_form
from ..geometry.existence import find_mode
from ..methods import importance, lindley, metropolis_hastings, mle
from . import fitting


@dataclass(frozen=True)
class Request:
    """What is wanted of each sample. `interval` is "hpd", "equal-tailed" or None."""

    names: tuple[str, ...]
    losses: tuple[Loss, ...]
    level: float
    interval: str | None

    def blank(self, size: int) -> Array:
        """An answer: quantities, then each loss's estimate and the two limits, then samples."""
        return np.full((len(self.names), len(self.losses) + 2, size), np.nan)

    def limits(self, quantile: Callable[[Array], Array]) -> Array:
        """`quantile` takes probabilities whose last axis runs over the samples, or is 1."""
        return interval_from(quantile, self.level, self.interval, 1) if self.interval else np.nan


Solver = Callable[[Posterior, Request, Sampling], Array]


def parts(posterior: Posterior, size: int) -> Iterator[tuple[Array, Posterior]]:
    """The batch in pieces of at most `size` samples."""
    every = np.arange(posterior.batch_shape[0])
    for start in range(0, len(every), max(size, 1)):
        yield (rows := every[start : start + max(size, 1)]), posterior.select(rows)


def one_by_one(posterior: Posterior, request: Request, settings: Sampling, method: str) -> Array:
    """By ordinary fits, for the samples and methods that cannot be batched."""
    answer, rng = request.blank(*posterior.batch_shape), np.random.default_rng(settings.seed)
    for row in range(answer.shape[-1]):
        options = vars(replace(settings, seed=int(rng.integers(2**31))))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", LifeBayesWarning)
            try:
                fit = fitting.fit_posterior(
                    posterior.select(row), method, progress=False, **options
                )
            except LifeBayesError:
                continue
            for i, name in enumerate(request.names):
                for j, loss in enumerate(request.losses):
                    answer[i, j, row] = _or_nan(fit.estimate, name, loss)
                if request.interval:
                    answer[i, -2:, row] = _or_nan(
                        fit.interval, name, request.level, request.interval
                    )
    return answer


def _or_nan(compute: Callable[..., Array], *arguments: object) -> Array:
    try:
        return compute(*arguments)
    except LifeBayesError:
        return np.nan


def by_mle(posterior: Posterior, request: Request, settings: Sampling) -> Array:
    likelihood, answer = posterior.without_priors(), request.blank(*posterior.batch_shape)
    for i, name in enumerate(request.names):
        quantity = likelihood.quantity(name)
        block = likelihood.restricted(quantity.depends)
        mode = block.remembered(mle.maximum_likelihood)
        centre, spread = mle.delta_method(block, mode, quantity)
        answer[i, :-2] = quantity.support.constrain(centre)
        if request.interval:
            z = special.ndtri((1 + request.level) / 2) * np.array([[-1], [1]])
            pinned = np.isinf(mode.u[:, [n in quantity.depends for n in block.names]]).any(axis=-1)
            answer[i, -2:] = quantity.support.constrain(
                centre + z * np.where(pinned, np.nan, spread)
            )
        answer[i][:, ~mode.converged] = np.nan
    return answer


def by_lindley(posterior: Posterior, request: Request, settings: Sampling) -> Array:
    answer = request.blank(*posterior.batch_shape)
    for i, name in enumerate(request.names):
        quantity = posterior.quantity(name)
        block = posterior.restricted(quantity.depends)
        expansion, support = block.remembered(lindley.expand), quantity.support
        centre = quantity.value(block.point(block.unconstrain(expansion.x)))
        for j, loss in enumerate(request.losses):
            average = expansion.expect_of(
                quantity, lambda x, loss=loss, c=centre: loss.kernel(x, c)
            )
            value = loss.invert(average, centre)
            answer[i, j] = np.where(
                expansion.valid & (value > support.lower) & (value < support.upper), value, np.nan
            )
    return answer


def exact_law(posterior: Posterior, name: str) -> Law | OddsLaw | None:
    quantity = posterior.quantity(name)
    laws = {
        block.names[0]: closed_form(block)
        for block in posterior.restricted(quantity.depends).blocks
    }
    top, bottom = (laws.get(each) for each in quantity.odds or ("", ""))
    if isinstance(top, PowerOfGamma) and isinstance(bottom, PowerOfGamma):
        return OddsLaw(top, bottom)
    return laws.get(name)


def from_law(law: Law | OddsLaw, request: Request) -> Array:
    """One quantity's rows of an answer. LINEX estimates are left NaN, except for odds."""
    rows = request.blank(len(law.proper))[0]
    for j, loss in enumerate(request.losses):
        order = -loss.c if isinstance(loss, GeneralEntropy) else 1.0
        if isinstance(law, OddsLaw):
            value = weighted_estimate(PROBABILITY, *law.nodes, loss)
            rows[j] = np.where(law.top.shape + order > 0, value, np.nan)
        elif isinstance(law, NormalLaw):
            rows[j] = law.mean
        elif not isinstance(loss, Linex):
            log_moment = law.log_moment(order)
            rows[j] = np.where(np.isfinite(log_moment), np.exp(log_moment / order), np.nan)
    no_mode = np.minimum(law.a, law.b) <= 1 if isinstance(law, BetaLaw) else False
    rows[-2:] = request.limits(law.quantile)
    if request.interval == "hpd" and np.any(no_mode):
        rows[-2:] = np.where(
            no_mode, replace(request, interval="equal-tailed").limits(law.quantile), rows[-2:]
        )
    return np.where(law.proper, rows, np.nan)


def weighted_estimate(support: Support, coordinates: Array, weights: Array, loss: Loss) -> Array:
    """The Bayes estimate from nodes along the first axis."""
    centre = typical(support, coordinates, weights)
    terms = np.where(
        weights > 1e-20, weights * loss.kernel(support.to_point(coordinates), centre), 0.0
    )
    return loss.invert(terms.sum(axis=0), centre)


def typical(support: Support, coordinates: Array, weights: Array) -> Array:
    """The value at each sample's heaviest node."""
    return support.constrain(np.take_along_axis(coordinates, weights.argmax(axis=0)[None], 0)[0])


def by_mh(posterior: Posterior, request: Request, settings: Sampling) -> Array:
    size, rng = (settings.chains or 2, settings.draws or 1000), np.random.default_rng(settings.seed)

    def draw(part: Posterior) -> tuple[Array, Array | None, Array]:
        modes = [find_mode(block) for block in part.blocks]
        tune = 200 if settings.tune is None else settings.tune
        u = metropolis_hastings.sample(part, modes, size, tune, settings.proposal, rng)[0]
        return u.reshape(-1, *u.shape[2:]), None, np.all([mode.converged for mode in modes], axis=0)

    return _from_draws(posterior, request, size[0] * size[1], draw)


def by_importance(posterior: Posterior, request: Request, settings: Sampling) -> Array:
    count, rng = settings.draws or 2000, np.random.default_rng(settings.seed)

    def draw(part: Posterior) -> tuple[Array, Array | None, Array]:
        mode = find_mode(part)
        if settings.proposal == "paper":
            u, log_weights = importance.paper_proposal(part, count, rng)
        else:
            u, log_weights = importance.adaptive_proposal(
                part.log_density, mode.u, mode.frame, count, rng
            )
        return u, special.softmax(log_weights, axis=0), mode.converged

    return _from_draws(posterior, request, count, draw)


def _from_draws(
    posterior: Posterior,
    request: Request,
    count: int,
    draw: Callable[[Posterior], tuple[Array, Array | None, Array]],
) -> Array:
    answer = request.blank(*posterior.batch_shape)
    for rows, part in parts(posterior, 1_000_000 // count):
        u, weights, sound = draw(part)
        shares = np.full(u.shape[:-1], 1 / count) if weights is None else weights
        for i, quantity in enumerate(map(part.quantity, request.names)):
            y = np.broadcast_to(quantity(part.point(u)), shares.shape)
            for j, loss in enumerate(request.losses):
                answer[i, j, rows] = weighted_estimate(quantity.support, y, shares, loss)
            if request.interval:
                order = np.argsort(y, axis=0)
                y, w = (np.take_along_axis(a, order, 0) for a in (y, shares))
                answer[i][-2:, rows] = request.limits(
                    tabulated(quantity.support, w.cumsum(axis=0) - w / 2, y)
                )
        answer[..., rows[~sound]] = np.nan
    return answer


def tabulated(
    support: Support, probabilities: Array, coordinates: Array
) -> Callable[[Array], Array]:
    """The quantile function that interpolates each sample's column of a table."""
    levels, values = np.ascontiguousarray(probabilities.T), np.ascontiguousarray(coordinates.T)

    def quantile(p: Array) -> Array:
        p = np.broadcast_to(p, (*p.shape[:-1], len(levels)))
        columns = [
            np.interp(p[..., k], *table) for k, table in enumerate(zip(levels, values, strict=True))
        ]
        return support.constrain(np.stack(columns, axis=-1))

    return quantile
