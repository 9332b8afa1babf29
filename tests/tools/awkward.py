"""Seeded awkward data sets and priors, and the verdict of brute force on a fit to them."""

import time
import warnings
from dataclasses import dataclass

import brute_force as bf
import numpy as np

import lifebayes as lb

FAMILIES = [*bf.FAMILIES, *bf.SHIFTED]
ROWS = ("censored", "inspected", "censored", "late entry", "censored", "truncated", "mixed")
PRIORS = ("default", "agreeing", "conflicting")
KINDS = ("lognormal", "gamma", "normal", "inverse-gamma", "normal", "uniform")
RUN = 8
"""So many cases in a row have one family, kind of row and of prior, and share compiled code."""
LEVELS = np.array([0.025, 0.5, 0.975])
_DOUBTS = ("accurate only", "are good to", "nothing has checked")


@dataclass
class Case:
    number: int
    family: str
    kind: str
    stance: str
    rows: np.ndarray
    priors: dict

    @property
    def sample(self):
        lower, upper, count, entry, end = self.rows.T
        return lb.Sample.from_intervals(lower, upper, count, entry=entry, truncated_above=end)

    @property
    def prior_texts(self):
        return {name: f"{kind}({a!r},{b!r})" for name, (kind, a, b) in self.priors.items()}

    def __str__(self):
        priors = ", ".join(f"{n}={k}({a:.3g},{b:.3g})" for n, (k, a, b) in self.priors.items())
        data = f"{self.sample.describe()}, to age {self.sample.last_time:.2g}"
        return f"case {self.number}: {self.family}; {data}; {self.stance} {priors}"


def case(number):
    group = number // RUN
    design, rng = np.random.default_rng([1, group]), np.random.default_rng([2, number])
    family, turn = FAMILIES[group % len(FAMILIES)], group // len(FAMILIES)
    kind, stance = ROWS[(group + turn // 3) % len(ROWS)], PRIORS[turn % 3]
    unit = np.log(10) * rng.uniform(-6, 9)
    truth = _truth(family, rng.uniform(np.log(0.5), np.log(12)), unit)
    rows = _rows(family, truth, kind, rng)
    if family == "burr12" and stance == "default":  # it has no scale to carry the unit
        rows[:, [0, 1, 3, 4]] *= np.exp(unit)
    names, priors = bf.parameters(family), {}
    chosen = [names, names[:1], names[-1:]][design.integers(3)] * (stance != "default")
    for name in chosen:
        hostile = stance == "conflicting" and (name == chosen[0] or rng.random() < 0.3)
        prior = KINDS[design.integers(len(KINDS) - (name == "mu"))]
        real = (family, name) == ("lognormal", "mu")
        priors[name] = _prior("real" if real else prior, truth[names.index(name)], hostile, rng)
    return Case(number, family, kind, stance, rows, priors)


def _truth(family, shape, unit):
    """The logs of the parameters, from the logs of a shape and of the unit of time."""
    k = np.exp(shape)
    return {
        "weibull": (shape, unit),
        "exponential": (unit,),
        "rayleigh": (-2 * unit,),
        "frechet": (shape, k * unit),
        "log-logistic": (shape, unit),
        "lognormal": (-shape, unit),
        "gamma": (2 * shape, 2 * shape - unit),
        "generalized-exponential": (shape, -unit),
        "exponentiated-rayleigh": (shape, -2 * unit),
        "gie": (unit, shape),
        "burr12": (shape, 0.4),
        "power-lindley": (shape, -k * unit),
        "lindley": (-unit,),
        "exponential2": (unit + shape - 1.5, unit),
        "rayleigh2": (unit + shape - 1.5, -2 * unit),
    }[family]


def _rows(family, truth, kind, rng):
    """Up to three cohorts, each watched through its own range of the distribution function."""
    failures = round(1000 ** (rng.random() ** 1.4))
    failing = 1 - rng.choice([0, 0.3, 0.7, 0.9, 0.99, 0.999])
    ends = failing * np.array([1, 0.7, 0.4])[: 3 if kind != "censored" or rng.random() < 0.4 else 1]
    rows = []
    for k, count in enumerate(rng.multinomial(failures, ends / ends.sum())):
        end = ends[k]
        start = end * (0.1, 0.2, 0.5)[k] * (kind in ("late entry", "mixed"))
        start *= k > 0 or rng.random() < 0.3
        truncated = kind in ("truncated", "mixed") and k > 0
        window = (start, end if truncated else 1)
        q = np.sort(rng.uniform(start, end, count))
        if kind == "inspected" or (kind == "mixed" and k < 2):
            visits = np.linspace(start, min(end, 0.999), 6)
            found = np.clip(visits.searchsorted(q), 1, 5)
            rows += [(visits[i - 1], visits[i], (found == i).sum(), *window) for i in set(found)]
        elif count:  # many failures are tied in groups, which keeps brute force affordable
            groups = np.array_split(q, min(count, 18 // len(ends)))
            rows += [(x.mean(), x.mean(), len(x), *window) for x in groups]
        if end < 1 and not truncated:
            rows.append((end, 1, max(round(count * (1 - end) / (end - start)), 1), *window))
    rows = np.array(rows, dtype=float)
    rows[:, [0, 1, 3, 4]] = quantile(family, truth, rows[:, [0, 1, 3, 4]])
    return rows


def quantile(family, truth, q):
    x, step = np.zeros(np.shape(q)), 100.0
    with np.errstate(all="ignore"):
        for _ in range(55):
            early = bf.logs(family, np.exp(x), *truth)[2] < np.log(q)
            x, step = x + np.where(early, step, -step), step / 2
    return np.where(q == 0, 0, np.where(q == 1, np.inf, np.exp(x)))


def _prior(kind, centre, hostile, rng):
    """It has a spread of 5% to 60%. A hostile one lies 4 to 14 of its spreads from the truth."""
    spread = np.exp(rng.uniform(np.log(0.05), np.log(0.6)))
    centre += spread * (rng.choice([-1, 1]) * rng.uniform(4, 14) if hostile else rng.normal())
    x = np.exp(centre)
    a, b = {
        "real": (centre, spread),
        "lognormal": (centre, spread),
        "gamma": (spread**-2, spread**-2 / x),
        "inverse-gamma": (spread**-2, spread**-2 * x),
        "normal": (x, spread * x),
        "uniform": (x * np.exp(-3 * spread), x * np.exp(3 * spread)),
    }[kind]
    return "normal" if kind == "real" else kind, float(a), float(b)


@dataclass
class Verdict:
    """`outcome` is right, warned, refused, unjudged, or one of `FAULTS`."""

    outcome: str
    seconds: float
    detail: str = ""


FAULTS = ("silently wrong", "falsely refused", "crashed")


def judge(case, method, solve=bf.brute_force):
    """`solve` stands for `brute_force`, so that a caller can keep its answers."""
    started, at = time.perf_counter(), case.sample.last_time
    options = {"priors": case.prior_texts, "seed": case.number, "at": at, "progress": False}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", lb.LifeBayesWarning)
        try:
            fit = lb.fit(case.sample, case.family, method, **options)
            doubts = [*fit.problems, *(w for w in fit.warnings if any(x in w for x in _DOUBTS))]
        except lb.LifeBayesError as error:
            fit, doubts = None, [str(error)]
    seconds = time.perf_counter() - started
    if fit and doubts:
        return Verdict("warned", seconds, " ".join(doubts))
    for effort in (1, 2):  # a fault must stand after a closer look
        verdict = _held_against(solve(case.family, case.rows, case.priors, effort), fit)
        if verdict[0] not in FAULTS:
            break
    return Verdict(verdict[0], seconds, " ".join([verdict[1], *doubts]))


def _held_against(truth, fit):
    far = f"brute force has {truth.far:.0e} of the mass at the ends of its ranges."
    if fit is None:
        return "refused" if truth.far > 1e-6 else "falsely refused", far
    if truth.far > 1e-3:
        said = any("levels off" in note for note in fit.notes)
        return "unjudged" if said else "silently wrong", far
    allowed = 0.012 if fit.method == "quadrature" else 4 / np.sqrt(1000)
    for name in fit.reporting.names:
        if name.startswith("hazard") or (name == "mean_life" and fit.family not in bf.LOG_MEANS):
            continue
        for p, value in zip(LEVELS, fit.quantile(name, LEVELS), strict=True):
            least, most = _bracket(truth, name, value)
            if max(least - p, p - most) > allowed * np.sqrt(p * (1 - p)):
                return (
                    "silently wrong",
                    f"{name}: {least:.4f} lies below its {p} point {value:.6g}.",
                )
        lower, upper = (_bracket(truth, name, x) for x in fit.interval(name, kind="hpd"))
        least, most = upper[0] - lower[1], upper[1] - lower[0]
        if max(least - 0.95, 0.95 - most) > 1.3 * allowed * np.sqrt(0.95 * 0.05):
            return "silently wrong", f"{name}: its HPD interval holds {most:.4f}."
    return "right", ""


def _bracket(truth, name, value):
    """The probabilities below the least and the greatest number that round to `value`."""
    if np.isnan(value):
        return np.inf, -np.inf
    if (truth.family, name) == ("lognormal", "mu"):
        return (truth.below(name, value),) * 2
    top = 1 if name.startswith("reliability") else np.inf
    low, high = min(value * (1 - 1e-14), 1e300), max(value * (1 + 1e-14), 1e-300)
    least = 0.0 if value < 1e-300 else truth.below(name, low)
    return least, 1.0 if high >= top else truth.below(name, high)
