"""Combined families from SciPy's distributions and plain probabilities, sharing no library code.

A model is a family's name, or a tuple of an operation and its parts. "modes" has the modes a and b.
Posteriors come from tempered sequential Monte Carlo, which starts at the prior and seeks no peak.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special, stats

import lifebayes as lb

LAWS = {
    "weibull": lambda shape, scale: stats.weibull_min(shape, scale=scale),
    "exponential": lambda scale: stats.expon(scale=scale),
    "lognormal": lambda mu, sigma: stats.lognorm(sigma, scale=np.exp(mu)),
    "log-logistic": lambda shape, scale: stats.fisk(shape, scale=scale),
    "weibull3": lambda shape, scale, mu: stats.weibull_min(shape, mu, scale),
    "birnbaum-saunders": lambda shape, scale: stats.fatiguelife(shape, scale=scale),
    "inverse-gaussian": lambda shape, scale: stats.invgauss(1 / shape, scale=shape * scale),
    "gompertz": lambda shape, scale: stats.gompertz(shape, scale=scale),
    "normal": lambda mu, sigma: stats.norm(mu, sigma),
    "gumbel": lambda mu, sigma: stats.gumbel_l(mu, sigma),
    "generalized-gamma": lambda mu, sigma, q: stats.gengamma(
        q**-2.0, q / sigma, scale=np.exp(mu + sigma / q * np.log(q * q))
    ),
}
PREFIXES = {"limited": [""], "modes": ["a_", "b_"]}


def parts(model, prefix=""):
    names = PREFIXES.get(model[0], ["first_", "second_"])
    return [(part, prefix + name) for part, name in zip(model[1:], names, strict=True)]


def text(model):
    return model if isinstance(model, str) else f"{model[0]}({','.join(map(text, model[1:]))})"


def law(name, values, prefix):
    code = LAWS[name].__code__
    return LAWS[name](*(values[prefix + x] for x in code.co_varnames[: code.co_argcount]))


def curves(model, values, t, prefix=""):
    """The density and the survival function."""
    if isinstance(model, str):
        own = law(model, values, prefix)
        return own.pdf(t), own.sf(t)
    (f, s), *rest = (curves(part, values, t, own) for part, own in parts(model, prefix))
    if model[0] == "limited":
        share = values[f"{prefix}fraction"]
        return share * f, 1 - share + share * s
    ((g, r),) = rest
    if model[0] == "mixture":
        weight = values[f"{prefix}weight"]
        return weight * f + (1 - weight) * g, weight * s + (1 - weight) * r
    return f * r + g * s, s * r


def survival(model, values, t):
    t = np.asarray(t, dtype=float)
    return np.where(t == 0, 1.0, np.where(t == np.inf, 0.0, curves(model, values, t)[1]))


def of_mode(model, values, t, mode):
    """The density of failing from mode 0 or 1."""
    (f, _), (_, s) = (curves(x, values, t, p) for x, p in parts(model)[:: 1 - 2 * mode])
    return f * s


def incidence(model, values, a, b, mode, nodes=40):
    """By Gauss's rule after t = a + (b - a) x^4, which tames a pole at zero. Along a new axis."""
    x, weights = np.polynomial.legendre.leggauss(nodes)
    x, a, b = (x + 1) / 2, *(np.asarray(each, dtype=float)[..., None] for each in (a, b))
    wide = {name: np.asarray(value)[..., None] for name, value in values.items()}
    return (of_mode(model, wide, a + (b - a) * x**4, mode) * (b - a) * 2 * x**3) @ weights


def log_likelihood(model, values, rows, nodes=40):
    """Rows are (lower, upper, count, entry, truncated_above, mode), and -1 is no mode."""
    values = {name: np.asarray(value, dtype=float)[..., None] for name, value in values.items()}
    lower, upper, count, entry, end, mode = rows.T
    exact = lower == upper
    with np.errstate(all="ignore"):
        density, left = curves(model, values, lower)
        chance = np.where(exact, density, np.where(lower > 0, left, 1.0))
        if (within := ~exact & (upper < np.inf)).any():
            chance[..., within] -= survival(model, values, upper[within])
        for k in (0, 1) if model[0] == "modes" else ():
            own, timed = within & (mode == k), exact & (mode == k)
            chance[..., timed] = of_mode(model, values, lower[timed], k)
            chance[..., own] = incidence(model, values, lower[own], upper[own], k, nodes)
        if (cut := (entry > 0) | (end < np.inf)).any():
            seen = survival(model, values, entry[cut]) - survival(model, values, end[cut])
            chance[..., cut] /= seen
        return np.nan_to_num(np.log(chance) @ count, nan=-1e200, posinf=-1e200, neginf=-1e200)


def lives(model, values, size, rng, prefix=""):
    """Each unit's life, and the part that ends it."""
    if isinstance(model, str):
        return law(model, values, prefix).rvs(size, random_state=rng), np.zeros(size)
    each = [lives(part, values, size, rng, own)[0] for part, own in parts(model, prefix)]
    if model[0] == "limited":
        spared = rng.random(size) > values[f"{prefix}fraction"]
        return np.where(spared, np.inf, each[0]), np.zeros(size)
    second = each[1] < each[0]
    if model[0] == "mixture":
        second = rng.random(size) > values[f"{prefix}weight"]
    return np.where(second, each[1], each[0]), 1.0 * second


def simulate(model, values, units, end, rng, visits=0, entry=0.0, masked=0.0):
    """Rows. Every other unit enters late, if any does, and a share of the modes may be unknown."""
    start, life, mode = entry * (np.arange(units) % 2), np.zeros(units), np.zeros(units)
    for _ in range(2000):
        if not (again := life <= start).any():
            break
        life[again], mode[again] = lives(model, values, again.sum(), rng)
    lower = upper = life
    if visits:
        upper = np.ceil(np.minimum(life, 2 * end) / end * visits) * end / visits
        lower = np.maximum(np.round(upper / end * visits - 1) * end / visits, start)
    running, known = life > end, (model[0] == "modes") & (rng.random(units) >= masked)
    columns = [np.where(running, end, lower), np.where(running, np.inf, upper), start]
    columns.append(np.where(known & ~running, mode, -1))
    rows, count = np.unique(np.column_stack(columns)[life > start], axis=0, return_counts=True)
    return np.column_stack([rows[:, :2], count, rows[:, 2], np.full(len(rows), np.inf), rows[:, 3]])


def sample_of(rows):
    lower, upper, count, entry, end, mode = rows.T
    columns = {"mode": np.array(["a", "b", ""])[mode.astype(int)]}
    return lb.Sample.from_intervals(
        lower, upper, count, entry=entry, truncated_above=end, columns=columns
    )


def arguments(model):
    """Those of `lb.fit` that state the model."""
    if model[0] != "modes":
        return {"family": text(model)}
    return {"family": text(model[1]), "modes": {"b": text(model[2])}}


@dataclass(frozen=True)
class Population:
    """`priors` are (kind, mean, sd), for "lognormal" or "normal"; None is a uniform probability."""

    model: object
    priors: dict
    units: int
    watching: dict

    @property
    def stated(self):
        return {name: f"{x[0]}({x[1]},{x[2]})" for name, x in self.priors.items() if x}

    def values(self, z):
        """From standard normal scores along a last axis."""
        found = {}
        for (name, prior), x in zip(self.priors.items(), np.moveaxis(z, -1, 0), strict=True):
            x = prior[1] + prior[2] * x if prior else special.ndtr(x)
            found[name] = np.exp(x) if prior and prior[0] == "lognormal" else x
        return found

    def in_order(self, values):
        """Two like parts, with the smaller B10 first."""
        model = self.model
        if model[0] not in ("competing", "mixture") or model[1] != model[2]:
            return values
        first, second = (law(x, values, prefix).ppf(0.1) for x, prefix in parts(model))
        other = {"first": "second", "second": "first"}
        twins = {
            name: 1 - x if name == "weight" else values["_".join([other[a], b])]
            for name, x in values.items()
            for a, _, b in [name.partition("_")]
        }
        return {name: np.where(first > second, twins[name], x) for name, x in values.items()}

    def data(self, rng):
        """The truth from the prior, and rows in which every mode has a failure."""
        while True:
            truth = self.values(rng.standard_normal(len(self.priors)))
            rows = simulate(self.model, truth, self.units, rng=rng, **self.watching)
            if self.model[0] != "modes" or {0, 1} <= set(rows[:, 5]):
                return self.in_order(truth), rows

    def posterior(self, rows, rng, size=6000, moves=12):
        z, heat = rng.standard_normal((size, len(self.priors))), 0.0
        heights = log_likelihood(self.model, self.values(z), rows)
        while heat < 1:
            steps = (1 - heat) * 0.8 ** np.arange(90)
            weights = special.softmax(np.outer(steps, heights), axis=1)
            k = np.argmax(np.append(1 / (weights[:-1] ** 2).sum(axis=1) > 0.6 * size, True))
            heat = 1.0 if k == 0 else heat + steps[k]
            picked = weights[k].cumsum().searchsorted((np.arange(size) + 0.5) / size)
            z, heights = z[picked], heights[picked]
            for _ in range(moves * (1 + 2 * (heat == 1))):  # differential evolution
                gaps = z[rng.permutation(size)] - z[rng.permutation(size)]
                new = z + rng.choice([0.1, 0.4, 1.0], (size, 1)) * gaps
                there = log_likelihood(self.model, self.values(new), rows)
                gain = heat * (there - heights) + ((z * z - new * new) / 2).sum(axis=1)
                taken = gain > -rng.standard_exponential(size)
                z[taken], heights[taken] = new[taken], there[taken]
        return self.in_order(self.values(z))


def _logs(**priors):
    return {name: prior and ("lognormal", *prior) for name, prior in priors.items()}


def _pair(a="first", b="second", early=(-0.3, 0.4), late=(1.0, 0.4), scale=(0.3, 0.6)):
    return _logs(
        **{f"{a}_shape": early, f"{a}_scale": scale, f"{b}_shape": late, f"{b}_scale": scale}
    )


_W, _ALIKE = "weibull", _pair(early=(0.6, 0.6), late=(0.6, 0.6), scale=(0, 0.9))
_END = {"end": 2.0}
MODELS = {
    "limited": Population(
        ("limited", _W), _logs(shape=(0.2, 0.5), scale=(-0.5, 1), fraction=None), 60, _END
    ),
    "mixture": Population(("mixture", _W, _W), _ALIKE | {"weight": None}, 40, {"end": 3.0}),
    "competing": Population(("competing", _W, _W), _ALIKE, 40, _END | {"entry": 0.05}),
    "modes": Population(("modes", _W, _W), _pair("a", "b"), 30, _END),
    "inspected modes": Population(
        ("modes", _W, _W), _pair("a", "b"), 40, _END | {"visits": 4, "masked": 0.2}
    ),
    "drives": Population(
        ("competing", ("limited", _W), _W),
        _pair(early=(0, 0.4), late=(1.3, 0.3)) | _logs(first_scale=(-2, 0.7), first_fraction=None),
        60,
        _END | {"entry": 0.1},
    ),
    "unlike parts": Population(
        ("mixture", "exponential", "lognormal"),
        _logs(first_scale=(-1, 1), second_sigma=(-1, 0.5), weight=None)
        | {"second_mu": ("normal", 0, 0.5)},
        80,
        {"end": 3.0, "visits": 10},
    ),
    "weibull3": Population(
        "weibull3", _logs(shape=(0.6, 0.4), scale=(0, 0.5), mu=(-1, 0.5)), 25, _END
    ),
    "generalized-gamma": Population(
        "generalized-gamma",
        _logs(sigma=(-0.7, 0.4)) | {"mu": ("normal", 0, 0.5), "q": ("normal", 0.5, 1)},
        30,
        _END,
    ),
    "birnbaum-saunders": Population(
        "birnbaum-saunders", _logs(shape=(-0.7, 0.6), scale=(0, 1)), 15, _END | {"visits": 5}
    ),
    "inverse-gaussian": Population(
        "inverse-gaussian", _logs(shape=(1, 1), scale=(0, 0.7)), 15, _END | {"entry": 0.2}
    ),
    "gompertz": Population("gompertz", _logs(shape=(-2, 1.2), scale=(-0.5, 0.6)), 15, _END),
    "normal": Population("normal", _logs(mu=(0.5, 0.2), sigma=(-1.8, 0.3)), 10, _END),
    "gumbel": Population(
        "gumbel", _logs(mu=(0.5, 0.2), sigma=(-2.3, 0.3)), 10, _END | {"visits": 8}
    ),
}
