"""Models with covariates by brute force: simulation, likelihood and posterior.

Nothing here shares code with the project. A parameter vector is the log of the shape (for the
lognormal, of sigma), the intercept of log life, the coefficients, and then, if the model has them,
the coefficient of the shape and the log of the groups' standard deviation.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy import optimize, special, stats

import lifebayes as lb

FAMILIES = ("weibull", "lognormal", "log-logistic", "gamma")
STEPS = {"start": [0.0, 0.6, 1.2], "end": [0.6, 1.2, np.inf], "x": [0.0, 0.5, 1.0]}


def logs(family, log_wear, log_shape):
    """The log density of log wear, and the log survival, at a scale of 1."""
    shape = np.exp(log_shape)
    if family == "weibull":
        return log_shape + shape * log_wear - np.exp(shape * log_wear), -np.exp(shape * log_wear)
    if family == "lognormal":
        z = log_wear / shape
        return -(z**2) / 2 - log_shape - np.log(2 * np.pi) / 2, special.log_ndtr(-z)
    if family == "log-logistic":
        z = shape * log_wear
        return log_shape + z - 2 * np.logaddexp(0, z), -np.logaddexp(0, z)
    density = shape * log_wear - np.exp(log_wear) - special.gammaln(shape)
    return density, np.log(special.gammaincc(shape, np.exp(log_wear)))


def log_quantile(family, q, log_shape):
    shape = np.exp(log_shape)
    return {
        "weibull": lambda: np.log(-np.log1p(-q)) / shape,
        "lognormal": lambda: shape * special.ndtri(q),
        "log-logistic": lambda: special.logit(q) / shape,
        "gamma": lambda: np.log(special.gammaincinv(shape, q)),
    }[family]()


@dataclass
class Test:
    """Units with covariates `x`, a column each. Under `steps`, the one covariate follows STEPS.

    With `shaped`, the first covariate moves the shape too. `rows` are lower, upper and entry.
    """

    __test__ = False

    family: str
    x: np.ndarray
    lots: np.ndarray | None = None
    steps: bool = False
    shaped: bool = False
    rows: np.ndarray = field(default=None, repr=False)

    @property
    def columns(self):
        return ["x"] if self.steps else [f"x{i}" for i in range(self.x.shape[1])]

    @property
    def names(self):
        spread = "sigma" if self.family == "lognormal" else "shape"
        intercept = "mu" if self.family == "lognormal" else "intercept" if self.columns else "scale"
        rest = [f"{spread}_x0"] * self.shaped + ["lot_sd"] * (self.lots is not None)
        return [spread, intercept, *self.columns, *rest]

    @property
    def arguments(self):
        """For `lb.fit`, after the sample and the family."""
        formula = [" + ".join([*self.columns, *["(1|lot)"] * (self.lots is not None)])]
        formula += [f"{self.names[0]} ~ x0"] * self.shaped
        return {"formula": formula, "profile": STEPS if self.steps else None}

    def sample(self):
        columns = {} if self.steps else dict(zip(self.columns, self.x.T, strict=True))
        columns |= {} if self.lots is None else {"lot": self.lots}
        lower, upper, entry = self.rows.T
        return lb.Sample.from_intervals(lower, upper, entry=entry, columns=columns)

    def _parts(self, theta):
        p = len(self.columns)
        log_shape = theta[..., :1] + (theta[..., 2 + p, None] * self.x[:, 0] if self.shaped else 0)
        return log_shape, theta[..., 1:2], theta[..., 2 : 2 + p]

    def _exposure(self, theta, t):
        """The log of the wear at t, and of its rate, with the units along a last axis."""
        _, intercept, b = self._parts(theta)
        if not self.steps:
            return np.log(t) - intercept - b @ self.x.T, -intercept - b @ self.x.T
        wear, rate = 0, 0
        for start, end, x in zip(*STEPS.values(), strict=True):
            wear = wear + np.clip(t - start, 0, end - start) * np.exp(-b * x)
            rate = np.where(t > start, -b * x, rate)
        return np.log(wear) - intercept, rate - intercept

    def simulate(self, theta, rng, effects=0.0, end=np.inf, visits=0, entry=0.0):
        """Every other unit enters at `entry`. With `visits`, failures are found at inspections."""
        theta, size = np.asarray(theta, float), len(self.x)
        log_shape, entry = self._parts(theta)[0], entry * (np.arange(size) % 2)
        with np.errstate(all="ignore"):
            alive = logs(self.family, self._exposure(theta, entry)[0] - effects, log_shape)[1]
            q = rng.uniform(np.where(entry > 0, -np.expm1(alive), 0), 1)
            target, low, high = log_quantile(self.family, q, log_shape) + effects, -200.0, 200.0
            for _ in range(60):
                middle = np.full(size, 0.5) * (low + high)
                early = self._exposure(theta, np.exp(middle))[0] < target
                low, high = np.where(early, middle, low), np.where(early, high, middle)
        lower = upper = np.maximum(np.exp(high), entry * (1 + 1e-9))
        running = lower > end
        if visits:
            step = end / visits
            lower, upper = np.maximum(step * (lower // step), entry), step * (lower // step + 1)
        self.rows = np.column_stack(
            [np.where(running, end, lower), np.where(running, np.inf, upper), entry]
        )
        return self

    def unit_terms(self, theta, effects=0.0):
        lower, upper, entry = self.rows.T
        log_shape = self._parts(theta)[0]

        def survival(t):
            found = logs(
                self.family, self._exposure(theta, np.where(t > 0, t, 1))[0] - effects, log_shape
            )
            return np.where(t == 0, 0, np.where(np.isinf(t), -np.inf, found[1]))

        with np.errstate(all="ignore"):
            wear, rate = self._exposure(theta, lower)
            density = logs(self.family, wear - effects, log_shape)[0] + rate - wear
            terms = survival(lower)
            if np.any((lower < upper) & (upper < np.inf)):
                terms = terms + np.log(-np.expm1(survival(upper) - terms))
            terms = np.where(lower == upper, density, terms)
            return terms - survival(entry) if entry.any() else terms

    def by_lot(self, theta, z):
        """The log density of each lot's rows and of its score z, along a last axis."""
        terms = self.unit_terms(theta, z * np.exp(theta[..., -1:]))
        terms = np.maximum(np.nan_to_num(terms, nan=-1e10, posinf=-1e10), -1e10)
        return terms @ (self.lots[:, None] == np.unique(self.lots)) + stats.norm.logpdf(z)

    def log_likelihood(self, theta, step=0.1):
        """The effects of lots are summed out on an even grid of their normal scores."""
        if self.lots is None:
            return np.nan_to_num(
                self.unit_terms(theta).sum(axis=-1), nan=-np.inf, posinf=-np.inf, neginf=-np.inf
            )
        heights = [self.by_lot(theta, z) for z in np.arange(-6.5, 6.51, step)]
        return (special.logsumexp(heights, axis=0) + np.log(step)).sum(axis=-1)

    def log_life(self, theta, use, q=0.1):
        """Of a typical lot, with every covariate at `use`."""
        p = len(self.columns)
        log_shape = theta[..., 0] + (theta[..., 2 + p] * use if self.shaped else 0)
        return (
            theta[..., 1]
            + use * theta[..., 2 : 2 + p].sum(axis=-1)
            + log_quantile(self.family, q, log_shape)
        )

    def posterior(self, start, log_prior=lambda theta: 0.0, draws=60_000, freedom=3):
        """Weighted draws under flat priors, and a half-normal one on the lots' spread."""

        def log_density(theta):
            with np.errstate(all="ignore"):
                spread = theta[..., -1] - np.exp(2 * theta[..., -1]) / 2
                height = (
                    self.log_likelihood(theta) + log_prior(theta) + (self.lots is not None) * spread
                )
            return np.where(np.isfinite(height), height, -1e300)

        rng, d = np.random.default_rng(0), len(start)
        with np.errstate(all="ignore"):
            peak = optimize.minimize(lambda theta: -log_density(theta), start, method="BFGS")
        centre, covariance = peak.x, peak.hess_inv
        for size in (*[draws // 8] * 4, draws):
            proposal = stats.multivariate_t(
                centre, 1.3 * covariance, df=freedom, allow_singular=True
            )
            theta = proposal.rvs(size, random_state=rng)
            heights = np.concatenate(
                [log_density(part) for part in np.array_split(theta, 1 + size // 500)]
            )
            weights = special.softmax(heights - proposal.logpdf(theta))
            tempered = np.minimum(weights, 10 / len(weights) ** 0.75)
            centre = np.average(theta, 0, tempered)
            covariance = np.cov(theta.T, aweights=tempered, ddof=0) + 1e-10 * np.eye(d)
        return theta, weights


def coordinates(name, values):
    """Values of a quantity on the scale that `Test` has it."""
    return np.log(values) if name in ("shape", "sigma", "scale", "lot_sd", "B10") else values


def worst_gap(fit, test, theta, weights, use):
    """The fit's farthest quantile from brute force's, in errors of the two together."""
    levels, gaps = np.array([0.025, 0.5, 0.975]), []
    there = fit.at(dict.fromkeys(test.columns, use))
    pairs = [(fit, name, x) for name, x in zip(test.names, theta.T, strict=True)]
    with np.errstate(all="ignore"):
        pairs.append((there, "B10", test.log_life(theta, use)))
        for asked, name, x in pairs:
            cuts = coordinates(name, asked.quantile(name, levels))
            below = x < cuts[:, None]
            variance = (below - levels[:, None]) ** 2 @ weights**2
            variance = np.maximum(variance, levels * (1 - levels) * (weights @ weights))
            variance += levels * (1 - levels) / getattr(fit.solution, "ess", 1e5)
            gaps += [
                (z, name)
                for z in (np.abs(below @ weights - levels) / np.sqrt(variance))[np.isfinite(cuts)]
            ]
    return max(gaps)
