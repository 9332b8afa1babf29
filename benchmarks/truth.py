"""Right answers by brute force, from formulas that share no code with lifebayes."""

import numpy as np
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
