"""Posteriors of one or two parameters by brute force, sharing no code with the library.

It looks for no peak and takes no derivative. Each parameter's whole range is scanned, and intervals
are split again and again where they may hold mass. Between nodes the log-density is linear.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special as sp

HALF_LOG_2PI = np.log(2 * np.pi) / 2


def softplus(x):
    return np.logaddexp(0, x)


def log1m(x):
    """log(1 - exp(x))."""
    return np.where(x > -0.7, np.log(-np.expm1(x)), np.log1p(-np.exp(x)))


def gumbel(z):
    """log(1 - exp(-exp(z)))."""
    return np.where(z < -30, z, log1m(-np.exp(z)))


def log_minus_gumbel(z):
    return np.where(z > 3.5, -np.exp(z), np.log(-gumbel(z)))


def _extreme(z, log_slope):
    """(log f, log S, log F) where S = exp(-exp(z)), and dz/dt = exp(log_slope)."""
    return z - np.exp(z) + log_slope, -np.exp(z), gumbel(z)


def _flip(f, s, c):
    return f, c, s


def _power_of_exponential(z, a, log_slope):
    """Where F = (1 - exp(-exp(z))) ** exp(a)."""
    w = a + log_minus_gumbel(z)
    ratio = np.where(z < -30, 0, z - np.exp(z) - gumbel(z))
    return a + log_slope + ratio - np.exp(w), gumbel(w), -np.exp(w)


def _log_logistic(x, k, s):
    z = np.exp(k) * (x - s)
    return k - x - softplus(z) - softplus(-z), -softplus(z), -softplus(-z)


def _lognormal(x, s, mu):
    z = (x - mu) / np.exp(s)
    return -(z**2) / 2 - s - x - HALF_LOG_2PI, sp.log_ndtr(-z), sp.log_ndtr(z)


def _gamma(x, k, r):
    a, z = np.broadcast_arrays(np.exp(k), x + r)
    y, p = np.exp(z), sp.gammainc(a, np.exp(z))
    lead = a * z - y - sp.gammaln(a)
    low = np.where((p < 1e-280) | (z < -40), lead - k - np.log1p(-y / (a + 1)), np.log(p))
    high, far = log1m(low), (p > 0.999) & (z >= -40)
    q = sp.gammaincc(a[far], y[far])
    high[far] = np.where(q > 1e-280, np.log(q), (lead - np.log(y + 1 - a))[far])
    return lead - x, high, low


def _burr(x, c, k):
    z = np.exp(c) * x
    w = k + np.where(z < -30, z, np.log(softplus(z)))
    return c + k - x - softplus(-z) - np.exp(w), -np.exp(w), gumbel(w)


def _power_lindley(x, a, b):
    """t ** alpha is exponential with probability beta / (beta + 1), and otherwise gamma(2)."""
    z = np.exp(a) * x
    y = np.exp(b + z)
    second = np.where(b + z < -30, 2 * (b + z) - np.log(2), np.log(sp.gammainc(2, y)))
    low = np.logaddexp(b + gumbel(b + z), second) - softplus(b)
    high = np.where(low < -1, log1m(low), softplus(b + z - softplus(b)) - y)
    return a + 2 * b - softplus(b) + softplus(z) + z - x - y, high, low


FAMILIES = {
    "weibull": ("shape scale", lambda x, k, s: _extreme(np.exp(k) * (x - s), k - x)),
    "exponential": ("scale", lambda x, s: _extreme(x - s, -x)),
    "rayleigh": ("lam", lambda x, r: _extreme(r + 2 * x, np.log(2) - x)),
    "frechet": ("alpha lam", lambda x, a, r: _flip(*_extreme(r - np.exp(a) * x, a - x))),
    "log-logistic": ("shape scale", _log_logistic),
    "lognormal": ("sigma mu", _lognormal),
    "gamma": ("shape rate", _gamma),
    "generalized-exponential": ("alpha lam", lambda x, a, r: _power_of_exponential(r + x, a, -x)),
    "exponentiated-rayleigh": (
        "alpha lam",
        lambda x, a, r: _power_of_exponential(r + 2 * x, a, np.log(2) - x),
    ),
    "gie": ("lam alpha", lambda x, r, a: _flip(*_power_of_exponential(r - x, a, -x))),
    "burr12": ("c k", _burr),
    "power-lindley": ("alpha beta", _power_lindley),
    "lindley": ("beta", lambda x, b: _power_lindley(x, 0.0, b)),
}
"""The parameters, outer first; and from log time and their logs to (log f, log S, log F)."""
SHIFTED = {"exponential2": "exponential", "rayleigh2": "rayleigh"}

LOG_MEANS = {
    "weibull": lambda k, s: s + sp.gammaln(1 + np.exp(-k)),
    "exponential": lambda s: s,
    "rayleigh": lambda r: sp.gammaln(1.5) - r / 2,
    "lognormal": lambda s, mu: mu + np.exp(2 * s) / 2,
    "gamma": lambda k, r: k - r,
    "lindley": lambda b: np.logaddexp(b, np.log(2)) - b - softplus(b),
}

LOG_PRIORS = {
    "gamma": lambda u, a, b: a * u - b * np.exp(u),
    "inverse-gamma": lambda u, a, b: -a * u - b * np.exp(-u),
    "lognormal": lambda u, m, s: -(((u - m) / s) ** 2) / 2,
    "normal": lambda u, m, s: u - ((np.exp(u) - m) / s) ** 2 / 2,
    "uniform": lambda u, low, high: u,
}
"""The density of the log of a positive parameter."""


def parameters(family):
    return ["mu"] * (family in SHIFTED) + FAMILIES[SHIFTED.get(family, family)][0].split()


def logs(family, t, *u):
    """(log f, log S, log F). `u` holds logs, except for the lognormal's mu."""
    if family in SHIFTED:
        age = t - np.exp(u[0])
        found = logs(SHIFTED[family], np.where(age > 0, age, 1.0), *u[1:])
        early = (-np.inf, 0.0, -np.inf)
        return [np.where(age > 0, x, before) for x, before in zip(found, early, strict=True)]
    return FAMILIES[family][1](np.log(t), *u)


def log_likelihood(family, rows, *u):
    """Rows are (lower, upper, count, entry, truncated_above)."""
    lower, upper, count, entry, end = rows.T
    times = np.unique(np.append(rows[:, [0, 1, 3, 4]], [0, np.inf]))
    inner = logs(family, times[1:-1], *(np.asarray(x)[..., None] for x in u))
    ends = ((-np.inf, -np.inf), (0, -np.inf), (-np.inf, 0))
    pad = [(0, 0)] * (inner[0].ndim - 1) + [(1, 1)]
    f, s, c = (np.pad(x, pad, constant_values=e) for x, e in zip(inner, ends, strict=True))

    def chance(a, b):
        a, b = times.searchsorted(a), times.searchsorted(b)
        late = s[..., a] < c[..., b]
        big, small = np.where(late, s[..., a], c[..., b]), np.where(late, s[..., b], c[..., a])
        return big + log1m(small - big)

    exact, cut = lower == upper, (entry > 0) | (end < np.inf)
    total = f[..., times.searchsorted(lower[exact])] @ count[exact]
    total = total + chance(lower[~exact], upper[~exact]) @ count[~exact]
    seen = chance(entry[cut], end[cut]) @ count[cut]
    return np.where((seen > -1e13) & (total < np.inf), total - seen, -np.inf)


def cell_masses(x, y):
    """The log of the integral of exp(y) over each interval."""
    top, drop = np.maximum(y[..., 1:], y[..., :-1]), np.abs(np.diff(y))
    return np.log(np.diff(x)) + top + np.log(sp.exprel(-drop))


def scan(function, low, high, lines, rounds, splits):
    """Nodes and values on each line. A heavy interval, or one beside a summit, is cut in four."""
    x = np.sinh(np.linspace(np.arcsinh(low), np.arcsinh(high), 61)) + np.zeros((lines, 1))
    y = function(x)
    for _ in range(rounds):
        rise = np.diff(y)
        score = np.log(np.diff(x)) + np.maximum(y[:, 1:], y[:, :-1]) / 2
        score -= score.max(axis=1, keepdims=True)
        summit = (rise[:, :-1] > 0) & (rise[:, 1:] <= 0) & (rise[:, :-1] - rise[:, 1:] > 0.5)
        urgent = np.where(summit, 1 + 1 / (1 + y.max(axis=1, keepdims=True) - y[:, 1:-1]), -np.inf)
        score[:, 1:] = np.maximum(score[:, 1:], urgent)
        score[:, :-1] = np.maximum(score[:, :-1], urgent)
        score[np.diff(x) < 1e-13 * np.abs(x[:, 1:])] = -np.inf
        chosen = np.argsort(-score, axis=1)[:, :splits]
        a, b = (np.take_along_axis(x, chosen + k, 1)[..., None] for k in (0, 1))
        new = (a + (b - a) * np.array([0.25, 0.5, 0.75])).reshape(lines, -1)
        x, y = np.hstack([x, new]), np.hstack([y, function(new)])
        order = np.argsort(x, axis=1)
        x, y = np.take_along_axis(x, order, 1), np.take_along_axis(y, order, 1)
    return x, y


@dataclass
class BruteForce:
    """`outer` has a node for each line; `inner` and the log-density `heights` have the lines."""

    family: str
    first_failure: float
    outer: np.ndarray
    inner: np.ndarray
    heights: np.ndarray
    far: float
    """The share of the mass near the ends of the ranges, which an improper posterior piles up."""

    @property
    def logs(self):
        if len(parameters(self.family)) == 1:
            return [self.inner]
        outer = self.outer[:, None] + 0 * self.inner
        if self.family in SHIFTED:
            outer = np.log(self.first_failure) - softplus(-outer)
        return [outer, self.inner]

    def below(self, name, value):
        """The probability that a parameter, B10, mean_life or reliability(t) is below `value`."""
        with np.errstate(all="ignore"):
            names, u = parameters(self.family), self.logs
            if name in names:
                real = (self.family, name) == ("lognormal", "mu")
                return self._negative(u[names.index(name)] - (value if real else np.log(value)))
            if name == "mean_life":
                return self._negative(LOG_MEANS[self.family](*u) - np.log(value))
            t, survival = (value, 0.9) if name == "B10" else (float(name[12:-1]), value)
            _, s, c = logs(self.family, t, *u)
            return self._negative(s - c - sp.logit(survival))

    def _negative(self, g):
        """The mass where g < 0. Between two lines, g and the line's mass are interpolated."""
        g = np.clip(np.nan_to_num(g), -1e9, 1e9)
        cells = cell_masses(self.inner, self.heights)
        totals = sp.logsumexp(cells, axis=1)
        weights, slope = np.exp(cells - totals[:, None]), np.diff(self.heights)
        shares = np.nansum(weights * _share(g[:, :-1], g[:, 1:], slope), axis=1)
        if len(shares) == 1:
            return float(shares[0])
        typical = np.take_along_axis(g, self.heights.argmax(axis=1)[:, None], 1)[:, 0]
        jumps = np.abs(np.diff(shares)) > 0.98
        crossed = _share(typical[:-1], typical[1:], np.diff(totals))
        between = np.where(jumps, crossed, (shares[1:] + shares[:-1]) / 2)
        return float(sp.softmax(cell_masses(self.outer, totals)) @ between)


def _share(a, b, slope):
    """The share of a cell where a line from a to b is negative, given its log-density's rise."""
    at, slope = np.clip(a / (a - b), 0, 1), np.clip(slope, -500, 500)
    left = at * sp.exprel(slope * at) / sp.exprel(slope)
    return np.where((a < 0) == (b < 0), a < 0, np.where(a < 0, left, 1 - left))


def brute_force(family, rows, priors, effort=1):
    """`priors` maps a parameter to (kind, a, b). The rest have the library's default priors."""
    names, first = parameters(family), rows[:, 1].min()

    def log_density(*coordinates):
        u, total = list(coordinates), 0.0
        if family in SHIFTED:
            total = -softplus(u[0]) - softplus(-u[0]) * ("mu" not in priors)
            u[0] = np.log(first) - softplus(-u[0])
        for name, x in zip(names, u, strict=True):
            if name in priors:
                kind, a, b = priors[name]
                real = (family, name) == ("lognormal", "mu")
                total = total + LOG_PRIORS["lognormal" if real else kind](x, a, b)
        total = total + log_likelihood(family, rows, *u)
        return np.maximum(np.nan_to_num(total, nan=-1e290), -1e290)

    def limits(name, reach):
        kind, a, b = priors.get(name, ("", 0, 0))
        return np.log([a, b]) if kind == "uniform" else (-reach, reach)

    wide = family in ("gie", "generalized-exponential", "exponentiated-rayleigh")
    reaches, found = ((3000 if wide else 30 if family in SHIFTED else 18), 1e11), []

    def lines(outer):
        held = [outer[0][:, None]] * (len(names) - 1)
        ends = limits(names[-1], reaches[1])
        x, y = scan(lambda x: log_density(*held, x), *ends, outer.size, 20 * effort, 3)
        found.append((outer[0], x, y))
        return sp.logsumexp(cell_masses(x, y), axis=1)[None]

    with np.errstate(all="ignore"):
        if len(names) == 1:
            ends = limits(names[0], 1e4)
            found.append((np.zeros(1), *scan(lambda x: log_density(x), *ends, 1, 60, 8)))
        else:
            scan(lines, *limits(names[0], reaches[0]), 1, 12, 7 * effort)
        outer, inner, heights = map(np.concatenate, zip(*found, strict=True))
        order = np.argsort(outer)
        result = BruteForce(family, first, outer[order], inner[order], heights[order], 0.0)
        near = [(1e10 if len(names) > 1 else 5e3) - np.abs(result.inner)]
        if len(names) > 1 and family not in SHIFTED:
            near.append(0.8 * reaches[0] - np.abs(result.outer[:, None]) + 0 * result.inner)
        result.far = max(map(result._negative, near))
    return result
