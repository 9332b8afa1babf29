"""The families and the likelihood as they are defined, sharing no code with the library."""

import mpmath as mp
import numpy as np


def gamma_survival(x, shape, rate):
    """mpmath's upper function is slow at hundreds of digits; the lower needs more of them."""
    if rate * x > 1000:
        return mp.gammainc(shape, rate * x, regularized=True)
    with mp.extradps(int(rate * x) + 10):
        return 1 - mp.gammainc(shape, 0, rate * x, regularized=True)


def generalized_gamma_survival(x, mu, sigma, q):
    w, q = (mp.log(x) - mu) / sigma, mp.mpf(q)
    if q == 0:
        return mp.ncdf(-w)
    shape, y = q**-2, mp.exp(q * w) / q**2
    return gamma_survival(y, shape, 1) if q > 0 else mp.gammainc(shape, 0, y, regularized=True)


SURVIVAL = {
    "power-lindley": lambda x, alpha, beta: (
        (1 + beta * x**alpha / (beta + 1)) * mp.exp(-beta * x**alpha)
    ),
    "weibull": lambda x, shape, scale: mp.exp(-((x / scale) ** shape)),
    "exponential": lambda x, scale: mp.exp(-x / scale),
    "exponential2": lambda x, scale, mu: mp.exp(-(x - mu) / scale),
    "rayleigh": lambda x, lam: mp.exp(-lam * x**2),
    "rayleigh2": lambda x, lam, mu: mp.exp(-lam * (x - mu) ** 2),
    "gie": lambda x, alpha, lam: (1 - mp.exp(-lam / x)) ** alpha,
    "generalized-exponential": lambda x, alpha, lam: 1 - (1 - mp.exp(-lam * x)) ** alpha,
    "exponentiated-rayleigh": lambda x, alpha, lam: 1 - (1 - mp.exp(-lam * x**2)) ** alpha,
    "burr12": lambda x, c, k: (1 + x**c) ** -k,
    "frechet": lambda x, alpha, lam: 1 - mp.exp(-lam * x**-alpha),
    "log-logistic": lambda x, shape, scale: 1 / (1 + (x / scale) ** shape),
    "lognormal": lambda x, mu, sigma: mp.ncdf((mu - mp.log(x)) / sigma),
    "gamma": gamma_survival,
    "lindley": lambda x, beta: (1 + beta * x / (beta + 1)) * mp.exp(-beta * x),
    "weibull3": lambda x, shape, scale, mu: mp.exp(-(((x - mu) / scale) ** shape)),
    "generalized-gamma": generalized_gamma_survival,
    "birnbaum-saunders": lambda x, shape, scale: mp.ncdf(
        (mp.sqrt(scale / x) - mp.sqrt(x / scale)) / shape
    ),
    "inverse-gaussian": lambda x, shape, scale: (
        mp.ncdf(-mp.sqrt(shape * scale / x) * (x / scale - 1))
        - mp.exp(2 * shape) * mp.ncdf(-mp.sqrt(shape * scale / x) * (x / scale + 1))
    ),
    "gompertz": lambda x, shape, scale: mp.exp(-shape * mp.expm1(x / scale)),
    "signed-gompertz": lambda x, shape, rate: mp.exp(-rate / shape * mp.expm1(shape * x)),
    "normal": lambda x, mu, sigma: mp.ncdf((mu - x) / sigma),
    "gumbel": lambda x, mu, sigma: mp.exp(-mp.exp((x - mu) / sigma)),
    "own": lambda x, a, b: mp.exp(-a / b * mp.expm1(b * x)),
}


def exact_log_likelihood(name, values, rows):
    """In mpmath, from rows of (lower, upper, count, entry, truncated_above)."""
    start = values["mu"] if name in ("exponential2", "rayleigh2", "weibull3") else 0

    def survival(x):
        return 0 if x == np.inf else 1 if x <= start else SURVIVAL[name](mp.mpf(x), **values)

    total = 0
    for lower, upper, count, entry, end in rows:
        chance = survival(max(lower, entry)) - survival(upper)
        if lower == upper:
            t, step = mp.mpf(lower), lower * mp.mpf(10) ** -40
            chance = (survival(t - step) - survival(t + step)) / (2 * step)
        total += count * mp.log(chance / (survival(entry) - survival(end)))
    return total


def scipy_log_likelihood(law, frame):
    """For a SciPy distribution whose parameters have a last axis of one, and `Sample.to_frame`."""
    frame = dict(frame)
    if "time" in frame:
        frame["lower"] = frame["time"]
        frame["upper"] = np.where(frame["status"] == "failed", frame["time"], np.inf)
    lower, upper, count = (np.asarray(frame[key]) for key in ("lower", "upper", "count"))
    entry, end = np.asarray(frame.get("entry", 0)), np.asarray(frame.get("truncated_above", np.inf))
    with np.errstate(all="ignore"):
        chance = np.where(lower == upper, law.pdf(lower), law.sf(lower) - law.sf(upper))
        terms = np.log(chance) - np.log(law.sf(entry) - law.sf(end))
    return np.nan_to_num(terms, nan=-1e9, posinf=-1e9, neginf=-1e9) @ count
