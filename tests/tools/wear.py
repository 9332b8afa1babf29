"""Readings of degradation from a known truth, and their likelihood and life by brute force.

Nothing here shares code with the library. Paths are multivariate normals, steps are SciPy's
distributions, and a unit's effect is summed over a fine even grid.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import special, stats

PROCESSES = ("wiener", "gamma", "inverse-gaussian")
MODELS = ("path", "saturating", *PROCESSES)
HEAT = "arrhenius(celsius)"


def arrhenius(celsius):
    return 11604.518 / (np.asarray(celsius) + 273.15)


@dataclass(frozen=True)
class Truth:
    """The readings rise if the threshold is above the start. `rate` holds at 100 C."""

    model: str = "path"
    threshold: float = 10.0
    start: float = 0.0
    start_sd: float = 0.0
    rate: float = 0.05
    power: float = 1.0
    unit_sd: float = 0.25
    noise_sd: float = 0.2
    diffusion: float = 0.07
    limit: float = 14.0
    limit_sd: float = 0.0
    energy: float = 0.0

    @property
    def sign(self):
        return np.sign(self.threshold - self.start)

    def stretch(self, celsius):
        return self.energy * (arrhenius(celsius) - arrhenius(100))

    def u(self, time, effect, celsius=100):
        return (time * np.exp(-effect - self.stretch(celsius))) ** self.power

    def step(self, du):
        mean, variance = self.rate * du, self.diffusion**2 * du
        if self.model == "gamma":
            return stats.gamma(mean**2 / variance, scale=variance / mean)
        if self.model == "inverse-gaussian":
            return stats.invgauss(variance / mean**2, scale=mean**3 / variance)
        return stats.norm(mean, np.sqrt(variance))

    def units(self, rng, count):
        """Each one's effect, distance from the threshold, and limit."""
        distance = abs(self.threshold - self.start) + rng.normal(0, self.start_sd, count)
        limits = rng.normal(self.limit, self.limit_sd, count)
        return rng.normal(0, self.unit_sd, count), distance, limits

    def simulate(self, rng, units=10, times=range(0, 101, 10), celsius=(100,), lives=False):
        """A table; with `lives`, also the time from each unit's last reading until it crosses."""
        times, heat = np.array(times, float), np.resize(celsius, units)
        effects, distance, limits = self.units(rng, units)
        u = self.u(times, effects[:, None], heat[:, None])
        if self.model in PROCESSES:
            du = np.diff(u, prepend=0)
            rise = np.where(du > 0, self.step(np.where(du > 0, du, 1)).rvs(random_state=rng), 0)
            seen = rise = rise.cumsum(axis=1)
        else:
            rise = self.rate * u
            rise = -limits[:, None] * np.expm1(-rise) if self.model == "saturating" else rise
            seen = rise + rng.normal(0, self.noise_sd, u.shape) * (
                times > 0 if not self.start_sd else 1
            )
        values = self.threshold + self.sign * (seen - distance[:, None])
        table = pd.DataFrame({"unit": np.arange(1, units + 1).repeat(len(times))})
        table = table.assign(time=np.tile(times, units), value=values.ravel())
        table = table.assign(celsius=heat.repeat(len(times))) if len(celsius) > 1 else table
        if not lives:
            return table
        if self.model in PROCESSES:
            ahead = np.where((rise < distance[:, None]).all(axis=1), distance - rise[:, -1], -1)
            needed = u[:, -1] + self.needed(rng, ahead, limits)
        else:
            needed = self.needed(rng, distance, limits)
        life = needed ** (1 / self.power) * np.exp(effects + self.stretch(heat))
        return table, np.where((left := life - times[-1]) > 1e-9 * times[-1], left, 0)

    def needed(self, rng, distance, limits):
        """The u at which units cross. A process that only rises is bisected, on its own law."""
        ahead = np.maximum(distance, 1e-12)
        if self.model == "path":
            found = ahead / self.rate
        elif self.model == "saturating":
            with np.errstate(divide="ignore"):
                found = -np.log1p(-np.where(limits > ahead, ahead / limits, 1)) / self.rate
        elif self.model == "wiener":
            found = rng.wald(ahead / self.rate, (ahead / self.diffusion) ** 2)
        else:
            chance, low, high = (
                rng.random(len(ahead)),
                np.log(ahead / self.rate) - 25,
                np.log(ahead / self.rate) + 25,
            )
            for _ in range(32):
                with np.errstate(all="ignore"):
                    early = self.step(np.exp(middle := (low + high) / 2)).cdf(ahead) > chance
                low, high = np.where(early, middle, low), np.where(early, high, middle)
            found = np.exp(low)
        return np.where(distance > 0, found, 0.0)

    def lives(self, rng, count, celsius=100):
        effects, distance, limits = self.units(rng, count)
        return self.needed(rng, distance, limits) ** (1 / self.power) * np.exp(
            effects + self.stretch(celsius)
        )

    def log_likelihood(self, table, nodes=4001):
        """Of each unit. With no spread of starts, readings at time 0 add nothing."""
        z = np.linspace(-8, 8, nodes) if self.unit_sd else np.zeros(1)
        weights = special.log_softmax(-(z**2) / 2)
        table = table if self.start_sd else table[table.time > 0]
        each = [self.given(rows, self.unit_sd * z) for _, rows in table.groupby("unit")]
        return special.logsumexp(np.array(each) + weights, axis=1)

    def given(self, rows, effects):
        u = self.u(
            rows.time.to_numpy(),
            effects[:, None],
            rows.celsius.iloc[0] if "celsius" in rows else 100,
        )
        rise = self.sign * (rows.value.to_numpy() - self.start)
        if self.model not in PROCESSES:
            levels = self.model == "saturating"
            g = -np.expm1(-self.rate * u) if levels else self.rate * u
            left = rise - g * (self.limit if levels else 1)
            cov = self.noise_sd**2 * np.eye(len(rise)) + self.start_sd**2
            cov = cov + levels * self.limit_sd**2 * g[:, :, None] * g[:, None, :]
            misfit = np.sum(left * np.linalg.solve(cov, left[..., None])[..., 0], axis=1)
            return -(np.linalg.slogdet(2 * np.pi * cov)[1] + misfit) / 2
        if not self.start_sd:
            return self.step(np.diff(u, prepend=0)).logpdf(np.diff(rise, prepend=0)).sum(axis=1)
        spread = np.sqrt(self.start_sd**2 + self.diffusion**2 * u[:, 0])
        first = stats.norm.logpdf(rise[0], self.rate * u[:, 0], spread)
        return first + self.step(np.diff(u)).logpdf(np.diff(rise)).sum(axis=1)

    def parameters(self):
        """Under the library's names, with the rate where the Arrhenius term is zero."""
        found, shift = dict(vars(self)), np.exp(self.power * self.energy * arrhenius(100))
        return found | {
            HEAT: self.energy,
            "rate": self.rate * shift,
            "diffusion": self.diffusion * shift**0.5,
        }

    def with_values(self, values):
        """The inverse of `parameters`."""
        own = replace(self, **{"energy" if k == HEAT else k: x for k, x in values.items()})
        shift = np.exp(own.power * own.energy * arrhenius(100))
        return replace(own, rate=own.rate / shift, diffusion=own.diffusion / shift**0.5)
