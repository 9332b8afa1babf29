"""Right answers by brute force, from formulas that share no code with lifebayes."""

import numpy as np
from cases import Case
from scipy import integrate, interpolate, optimize, special, stats

import lifebayes as lb

Priors = tuple[tuple[float, float], tuple[float, float]]


def power_lindley_means(sample: lb.Sample, priors: Priors = ((0, 0), (0, 0))) -> list[float]:
    """The posterior means of alpha and beta under gamma priors, on a dense grid of their logs."""
    alpha, beta = np.exp(np.meshgrid(np.linspace(-3, 3, 400), np.linspace(-14, 4, 600)))
    total = sum(a * np.log(x) - b * x for x, (a, b) in zip((alpha, beta), priors, strict=True))
    for t, failed, count in zip(*sample.rows(), strict=True):
        power = t**alpha
        density = alpha * beta**2 / (beta + 1) * (1 + power) * power / t
        factor = density if failed else 1 + beta * power / (beta + 1)
        total = total + count * (np.log(factor) - beta * power)
    weights = special.softmax(total)
    return [float(np.sum(weights * x)) for x in (alpha, beta)]


def weibull_mle(sample: lb.Sample) -> list[float]:
    """The shape and the scale, from the root of the profile score."""
    t, failed, n = sample.rows()
    mean_log = np.average(np.log(t), weights=n * failed)
    shape = optimize.brentq(
        lambda k: np.average(np.log(t), weights=n * t**k) - 1 / k - mean_log, 0.05, 20, xtol=1e-14
    )
    return [shape, (n @ t**shape / sample.failures) ** (1 / shape)]


def maximum(case: Case) -> list[float]:
    """The spread of log life and the greatest log-likelihood, by a simplex on SciPy's laws."""
    law = {"weibull": stats.gumbel_l, "lognormal": stats.norm}[case.family]
    x = np.column_stack([np.ones(len(case.lower)), *case.columns.values()])
    exact, entry = case.lower == case.upper, 0 * case.lower if case.entry is None else case.entry

    def loss(theta: np.ndarray) -> float:
        place, spread = x @ theta[1 : 1 + x.shape[1]], np.exp(theta[0])
        share = special.expit(theta[-1]) if case.limited else 1.0
        low, high, first = (
            1 - share * law.cdf(np.log(t), place, spread) for t in (case.lower, case.upper, entry)
        )
        density = share * law.pdf(np.log(case.lower), place, spread) / case.lower
        return -case.count @ np.log(np.where(exact, density, low - high * case.failed) / first)

    logs = np.log(case.upper[case.failed])
    theta = [np.log(logs.std()), logs.mean(), *[0.1] * (x.shape[1] - 1 + case.limited)]
    with np.errstate(all="ignore"):
        for _ in range(2):
            options = {"xatol": 1e-8, "fatol": 1e-9, "maxfev": 3000}
            theta = optimize.minimize(loss, theta, method="Nelder-Mead", options=options).x
        return [np.exp(theta[0]), -loss(theta)]


def weibull_intervals(sample: lb.Sample) -> list[float]:
    """Equal-tailed 95% limits of the shape, the scale and B10, under priors flat on the logs.

    Given the shape k, scale^-k is gamma(failures) with rate sum(t^k), which leaves one integral.
    """
    (t, failed, n), m = sample.rows(), sample.failures
    k = weibull_mle(sample)[0] * np.linspace(0.05, 3, 4001)
    rate = t ** k[:, None] @ n
    weights = special.softmax((m - 2) * np.log(k) + k * (n * failed @ np.log(t)) - m * np.log(rate))
    below = interpolate.CubicSpline(k, integrate.cumulative_simpson(weights, initial=0))

    def life_below(x: float, hazard: float) -> float:
        return weights @ stats.gamma.sf(hazard * x**-k * rate, m)

    shares = [
        (below, k[0], k[-1]),
        (lambda x: life_below(x, 1), 1e-6, 1e6),
        (lambda x: life_below(x, -np.log(0.9)), 1e-6, 1e6),
    ]
    return [
        optimize.brentq(lambda x, f=f, p=p: f(x) - p, low, high)
        for f, low, high in shares
        for p in (0.025, 0.975)
    ]
