"""The laws by name, and the time at which a unit first reaches the threshold, as a `Family`.

At time t a typical unit's mean change is exp(w), with w = power (log t - log_scale). A unit fails
when w reaches W + tau z, where W is the log of the mean change that it needs, z is standard normal,
and tau = power unit_sd. The narrower of the two is integrated out by Gauss-Hermite's rule, under
which the other's distribution function is smooth.
"""

from functools import cache, cached_property, partial

import numpy as np
from scipy import special

from ...numerics.optimize.roots import root_near
from ...numerics.quadrature.hermite import normal_rule
from ...support.errors import unknown
from ...support.namespace import Array, Namespace, Numbers
from ..families.family import NEVER, Family
from .law import LOG_TWO_PI, Law, first_score
from .paths import Path, Saturating
from .processes import Gamma, InverseGaussian, Wiener
from .scores import score_of

LAWS = {law.name: law for law in (Path(), Saturating(), Wiener(), Gamma(), InverseGaussian())}
_SHARED = ("log_scale", "power", "unit_sd", "distance", "start_sd", "rate")
_X, _WEIGHTS = normal_rule(20)
_AT_ONCE = 4000
_STEP = 1e-4
"""In standard deviations of log life, for the slope that gives a density."""


def law_of(name: str) -> Law:
    key = str(name).strip().lower().replace("_", "-").replace(" ", "-")
    if key not in LAWS:
        raise unknown("model", name, LAWS)
    return LAWS[key]


class _Passage:
    """For each of many values of the parameters, which are laid along one axis."""

    def __init__(self, law: Law, values: Numbers) -> None:
        self.law, shape = law, np.broadcast_shapes(*map(np.shape, values.values()))
        self.values = {name: np.broadcast_to(x, shape).ravel() for name, x in values.items()}
        self.index = np.arange(np.prod(shape, dtype=int)).reshape(shape)
        self.tau = self.values["power"] * self.values["unit_sd"]
        self.first, self.last = first_score(self.values), law.last_score(self.values) + 0 * self.tau
        self.beyond, self.never = special.ndtr(self.first), special.ndtr(-self.last)
        self.between = np.maximum(special.ndtr(self.last) - self.beyond, 0.0)

    def _some(self, index: Array) -> Numbers:
        return {name: x[index] for name, x in self.values.items()}

    def _needed(self, x: Array, index: Array) -> Array:
        """W, at some scores among the units that cross after time 0, along a last axis."""
        index = index[:, None]
        between = self.between[index]
        below = self.beyond[index] + between * special.ndtr(x)
        score = score_of(below, self.never[index] + between * special.ndtr(-x))
        return np.clip(np.log(self.law.change_at(score, self._some(index))), -700, 700)

    @cached_property
    def _outline(self) -> tuple[Array, Array]:
        """About the middle of W, and its standard deviation."""
        low, high = self._needed(np.array([-1.0, 1.0]), self.index.ravel()).T
        return (low + high) / 2, (high - low) / 2

    @cached_property
    def _by_nodes(self) -> Array:
        """Whether W is the narrower."""
        return self._outline[1] < self.tau

    @cached_property
    def _nodes(self) -> Array:
        nodes, index = np.zeros((len(self.tau), len(_X))), np.flatnonzero(self._by_nodes)
        nodes[index] = self._needed(_X, index)
        return nodes

    @cached_property
    def _is_lognormal(self) -> bool:
        """Whether W is a constant, as it is for paths from a known start."""
        return bool(np.all(self._outline[1] < 1e-7 * self.tau))

    def score(self, w: Array, index: Array) -> Array:
        if not self.tau.any():
            return self.law.score(np.exp(w), self._some(index))
        rough = (w - self._outline[0][index]) / np.hypot(self._outline[1], self.tau)[index]
        if self._is_lognormal:
            return np.clip(rough, self.first[index], self.last[index])
        found = np.empty(len(w))
        for part in (slice(k, k + _AT_ONCE) for k in range(0, len(w), _AT_ONCE)):
            found[part] = self._mixed(w[part], index[part], rough[part])
        return found

    def _mixed(self, w: Array, index: Array, rough: Array) -> Array:
        z, by_nodes = np.empty((len(w), len(_X))), self._by_nodes[index]
        w, tau, own = w[:, None], self.tau[index, None], index[by_nodes]
        z[by_nodes] = (w[by_nodes] - self._nodes[own]) / tau[by_nodes]
        if not by_nodes.all():
            change = np.exp(w + tau * _X)[~by_nodes]
            z[~by_nodes] = self.law.score(change, self._some(index[~by_nodes, None]))
        small = special.ndtr(-np.abs(z))
        below, above = (np.where(side, small, 1 - small) @ _WEIGHTS for side in (z < 0, z >= 0))
        below[by_nodes] = self.beyond[own] + self.between[own] * below[by_nodes]
        above[by_nodes] = self.never[own] + self.between[own] * above[by_nodes]
        return score_of(below, above, rough)

    def _flat(self, x: Array) -> tuple[Array, Array, tuple[int, ...]]:
        x, index = np.broadcast_arrays(x, self.index)
        return x.ravel(), index.ravel(), x.shape

    def _w(self, t: Array, index: Array) -> Array:
        log_time = np.clip(np.log(t), -1e4, 1e4)
        return self.values["power"][index] * (log_time - self.values["log_scale"][index])

    def log_survival(self, t: Array) -> Array:
        t, index, shape = self._flat(t)
        return special.log_ndtr(-self.score(self._w(t, index), index)).reshape(shape)

    def log_rate(self, t: Array, of_survivors: bool) -> Array:
        """The log of the density, or of the hazard."""
        t, index, shape = self._flat(t)
        w, step = (
            self._w(t, index),
            _STEP * np.fmax(np.hypot(self._outline[1], self.tau), 1e-8)[index],
        )
        low, high = self.score(w - step, index), self.score(w + step, index)
        z, slope = (low + high) / 2, (high - low) / (2 * step) * self.values["power"][index] / t
        height = -(LOG_TWO_PI + z * z) / 2
        if of_survivors:
            late = -np.log(special.erfcx(z / np.sqrt(2)) * np.sqrt(np.pi / 2))
            height = np.where(z > 0, late, height - special.log_ndtr(-z))
        return np.fmax(height + np.log(slope), NEVER).reshape(shape)

    def time_at(self, hazard: Array) -> Array:
        target, index, shape = self._flat(-special.ndtri_exp(-hazard))
        w = np.where(target > self.first[index], np.inf, -np.inf)
        inside = (target > self.first[index]) & (target < self.last[index])
        w[inside] = self._w_at(target[inside], index[inside])
        return np.exp(self.values["log_scale"][index] + w / self.values["power"][index]).reshape(
            shape
        )

    def _w_at(self, target: Array, index: Array) -> Array:
        if not self.tau.any():
            return np.log(self.law.change_at(target, self._some(index)))
        spread = np.hypot(self._outline[1], self.tau)[index]
        guess = self._outline[0][index] + target * spread
        if self._is_lognormal:
            return guess
        return root_near(lambda w, k: self.score(w, index[k]) - target[k], guess, 0.1 * spread)

    def mean(self) -> Array:
        power, index = self.values["power"], self.index.ravel()
        needed = self._needed(_X[7:8] if self._is_lognormal else _X, index) / power[:, None]
        weights = 1.0 if self._is_lognormal else _WEIGHTS
        typical = self.values["log_scale"] + self.values["unit_sd"] ** 2 / 2
        mean = self.between * np.sum(np.exp(typical[:, None] + needed) * weights, axis=-1)
        return np.where(1 - self.never < 1, np.inf, mean).reshape(self.index.shape)


@cache
def first_passage(law: Law) -> Family:
    """It serves NumPy only. Its survival starts below 1 if some units start beyond the threshold."""

    def log_rate(xp: Namespace, t: Array, of_survivors: bool = False, **values: Array) -> Array:
        return _Passage(law, values).log_rate(t, of_survivors)

    def log_reach(xp: Namespace, **values: Array) -> Array:
        return special.log_ndtr(law.last_score(values))

    return Family(
        f"first passage ({law.name})",
        dict.fromkeys(passage_parameters(law), "real"),
        log_rate,
        lambda xp, t, **values: _Passage(law, values).log_survival(t),
        log_hazard=partial(log_rate, of_survivors=True),
        inverse_hazard=lambda xp, hazard, **values: _Passage(law, values).time_at(hazard),
        mean=lambda xp, **values: _Passage(law, values).mean(),
        log_ever_failing=log_reach if "limit" in law.parameters else None,
    )


def passage_parameters(law: Law) -> tuple[str, ...]:
    """The error of a reading plays no part."""
    return (*_SHARED, *(name for name in law.parameters if name != "noise_sd"))
