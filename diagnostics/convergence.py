"""The classical tests of one Markov chain. Their defaults and windows are those of R's coda."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from ..support.errors import LifeBayesError, NoEstimateError, as_fraction, as_positive
from ..support.namespace import Array


@dataclass(frozen=True)
class Geweke:
    z: float
    p_value: float


@dataclass(frozen=True)
class HeidelbergerWelch:
    """`start` counts from 1. It and the fields after `p_value` are None unless `stationary`."""

    stationary: bool
    start: int | None
    p_value: float
    halfwidth_passed: bool | None
    mean: float | None
    halfwidth: float | None


@dataclass(frozen=True)
class RafteryLewis:
    """`minimum` is what independent draws would need; `dependence` is `total` over that."""

    burn_in: int
    total: int
    minimum: int
    dependence: float
    thin: int


def geweke(chain: Any, first: float = 0.1, last: float = 0.5) -> Geweke:
    """The gap between the means of the chain's `first` and `last` parts, in standard errors."""
    x = _as_chain(chain)
    if as_fraction(first, "first") + as_fraction(last, "last") > 1:
        raise LifeBayesError("The first and last parts of the chain overlap.")
    n = len(x)
    early, late = x[: math.ceil(1 + first * (n - 1))], x[math.floor(n - last * (n - 1)) - 1 :]
    variance = sum(spectrum_at_zero(part) / len(part) for part in (early, late))
    if variance == 0:
        raise NoEstimateError("Geweke's test is undefined: neither part of the chain varies.")
    z = float((early.mean() - late.mean()) / math.sqrt(variance))
    return Geweke(z, float(2 * special.ndtr(-abs(z))))


def heidelberger_welch(chain: Any, eps: float = 0.1, level: float = 0.05) -> HeidelbergerWelch:
    """A Cramer-von Mises test of stationarity, dropping a tenth of the chain after each failure.

    What is kept then passes the half-width test if its mean is known to a fraction `eps`.
    """
    x, eps, level = _as_chain(chain), as_positive(eps, "eps"), as_fraction(level, "level")
    n, p_value = len(x), 0.0
    spectrum = spectrum_at_zero(x[math.ceil(n / 2) - 1 :])
    for tenths in range(5 if spectrum else 0):
        start = math.ceil(1 + tenths * n / 10 - 1e-9)
        kept = x[start - 1 :]
        bridge = np.cumsum(kept - kept.mean())
        p_value = _cramer_von_mises_tail(float(bridge @ bridge) / (len(kept) ** 2 * spectrum))
        if p_value > level:
            mean = float(kept.mean())
            halfwidth = 1.96 * math.sqrt(spectrum_at_zero(kept) / len(kept))
            return HeidelbergerWelch(
                True, start, p_value, halfwidth <= eps * abs(mean), mean, halfwidth
            )
    return HeidelbergerWelch(False, None, p_value, None, None, None)


def raftery_lewis(
    chain: Any, q: float = 0.025, r: float = 0.005, s: float = 0.95, eps: float = 0.001
) -> RafteryLewis:
    """The draws that fix the probability below the `q` quantile to +-`r`, with confidence `s`.

    The chain of indicators is thinned until BIC prefers a first-order to a second-order Markov
    chain, whose two switching probabilities then give the burn-in and the variance.
    """
    x, q, r = _as_chain(chain), as_fraction(q, "q"), as_fraction(r, "r")
    precision = (special.ndtri((1 + as_fraction(s, "s")) / 2) / r) ** 2
    minimum = math.ceil(q * (1 - q) * precision)
    if len(x) < minimum:
        raise NoEstimateError(f"The Raftery-Lewis test needs {minimum:,} draws, not {len(x):,}.")
    below = (x <= np.quantile(x, q)).astype(int)
    thin = next(k for k in range(1, len(x)) if _is_first_order(below[::k]))
    steps = np.bincount(2 * below[::thin][:-1] + below[::thin][1:], minlength=4).reshape(2, 2)
    if not (steps[0, 1] and steps[1, 0] and steps.trace()):
        raise NoEstimateError(
            "The Raftery-Lewis test is undefined: the chain does not cross that quantile freely."
        )
    up, down = steps[0, 1] / steps[0].sum(), steps[1, 0] / steps[1].sum()
    memory = max(abs(1 - up - down), 1e-300)
    burn_in = thin * math.ceil(
        math.log(as_fraction(eps, "eps") * (up + down) / max(up, down)) / math.log(memory)
    )
    total = burn_in + thin * math.ceil((2 - up - down) * up * down / (up + down) ** 3 * precision)
    return RafteryLewis(burn_in, total, minimum, total / minimum, thin)


def spectrum_at_zero(x: Array) -> float:
    """n times the variance of the mean, from the Yule-Walker autoregression with the least AIC."""
    n, x = len(x), x - x.mean()
    if np.ptp(x) == 0 or x @ x / n == 0:  # or its squares underflow
        return 0.0
    orders = min(n - 2, int(10 * math.log10(n)))
    covariances = np.array([x[: n - lag] @ x[lag:] for lag in range(orders + 1)]) / n
    weights, variance = np.zeros(0), covariances[0]
    best, least = variance * n / (n - 1), n * math.log(variance)
    for order in range(1, orders + 1):  # the Levinson-Durbin recursion
        reflection = (covariances[order] - weights @ covariances[order - 1 : 0 : -1]) / variance
        weights = np.append(weights - reflection * weights[::-1], reflection)
        variance *= 1 - reflection**2
        if (aic := n * math.log(variance) + 2 * order) < least:
            best, least = variance * n / (n - order - 1) / (1 - weights.sum()) ** 2, aic
    return float(best)


def _cramer_von_mises_tail(statistic: float) -> float:
    """P(the integral of a squared Brownian bridge > statistic), after Anderson and Darling."""
    if statistic > 7:
        return 0.0
    k = np.arange(30)
    u = (4 * k + 1) ** 2 / (16 * statistic)
    terms = special.poch(k + 1, -0.5) * np.sqrt(4 * k + 1) * np.exp(-2 * u) * special.kve(0.25, u)
    return float(np.clip(1 - terms.sum() / (np.pi**1.5 * math.sqrt(statistic)), 0, 1))


def _is_first_order(states: Array) -> bool:
    if len(states) < 4:
        return True
    triples = np.bincount(4 * states[:-2] + 2 * states[1:-1] + states[2:], minlength=8).reshape(
        2, 2, 2
    )
    middle = np.maximum(triples.sum(axis=(0, 2), keepdims=True), 1)
    fitted = triples.sum(axis=2, keepdims=True) * triples.sum(axis=0, keepdims=True) / middle
    return bool(special.rel_entr(triples, fitted).sum() < math.log(len(states) - 2))


def _as_chain(chain: Any) -> Array:
    try:
        x = np.asarray(chain, dtype=float)
    except (TypeError, ValueError):
        raise LifeBayesError("A chain must be an array of numbers.") from None
    if x.ndim != 1 or len(x) < 20:
        raise LifeBayesError(
            f"A chain is one-dimensional with 20 draws or more, not of shape {x.shape}."
        )
    if not np.isfinite(x).all():
        raise NoEstimateError("The chain has missing or infinite values.")
    if np.ptp(x) == 0:
        raise NoEstimateError("The chain is stuck at one value.")
    return x
