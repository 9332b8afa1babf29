"""The laws by name, and the time at which a unit first reaches the threshold, as a `Family`.

At time t a typical unit's mean change is exp(w), with w = power (log t - log_scale).
"""

from functools import cache, lru_cache, partial

import numpy as np
from scipy import special

from ...support.errors import unknown
from ...support.namespace import Array, Namespace, Numbers
from ..families.family import NEVER, Family
from .crossing import TABULATED, Crossing
from .law import LOG_TWO_PI, Law
from .paths import Path, Saturating
from .processes import Gamma, InverseGaussian, Wiener

LAWS = {law.name: law for law in (Path(), Saturating(), Wiener(), Gamma(), InverseGaussian())}
_SHARED = ("log_scale", "power", "unit_sd", "distance", "start_sd", "rate")
_EFFORT = 100
_STEP = 1e-4
"""In standard deviations of log life, for the slope that gives a density."""


def law_of(name: str) -> Law:
    key = str(name).strip().lower().replace("_", "-").replace(" ", "-")
    if key not in LAWS:
        raise unknown("model", name, LAWS)
    return LAWS[key]


@lru_cache(24)
def _remembered(law: Law, names: tuple[str, ...], values: bytes) -> Crossing:
    """A summary, a plot and a forecast all ask about the same draws or nodes."""
    return Crossing(
        law, dict(zip(names, np.frombuffer(values).reshape(len(names), -1), strict=True))
    )


class _Passage:
    """For values of the parameters of any shape, against which times or hazards broadcast."""

    def __init__(self, law: Law, values: Numbers) -> None:
        every = dict(zip(values, np.broadcast_arrays(*values.values()), strict=True))
        self._log_scale, self._power = every.pop("log_scale").ravel(), every["power"].ravel()
        self._index = np.arange(len(self._power)).reshape(every["power"].shape)
        if len(self._power) < TABULATED:
            self._crossing = Crossing(law, {name: x.ravel() for name, x in every.items()})
        else:
            self._crossing = _remembered(law, tuple(every), np.array([*every.values()]).tobytes())

    def _flat(self, x: Array) -> tuple[Array, Array, tuple[int, ...]]:
        x, index = np.broadcast_arrays(x, self._index)
        return x.ravel(), index.ravel(), x.shape

    def _w(self, t: Array, index: Array) -> Array:
        return self._power[index] * (np.clip(np.log(t), -1e4, 1e4) - self._log_scale[index])

    def log_survival(self, t: Array) -> Array:
        t, index, shape = self._flat(t)
        return special.log_ndtr(-self._crossing.score(self._w(t, index), index)).reshape(shape)

    def log_rate(self, t: Array, of_survivors: bool) -> Array:
        """The log of the density, or of the hazard."""
        t, index, shape = self._flat(t)
        w, step = self._w(t, index), _STEP * np.fmax(self._crossing.spread[index], 1e-8)
        low, high = (self._crossing.score(w + side * step, index) for side in (-1, 1))
        z, slope = (low + high) / 2, (high - low) / (2 * step) * self._power[index] / t
        height = -(LOG_TWO_PI + z * z) / 2
        if of_survivors:
            late = -np.log(special.erfcx(z / np.sqrt(2)) * np.sqrt(np.pi / 2))
            height = np.where(z > 0, late, height - special.log_ndtr(-z))
        return np.fmax(height + np.log(slope), NEVER).reshape(shape)

    def time_at(self, hazard: Array) -> Array:
        score, index, shape = self._flat(-special.ndtri_exp(-hazard))
        w = self._crossing.at(score, index)
        return np.exp(self._log_scale[index] + w / self._power[index]).reshape(shape)

    def mean(self) -> Array:
        crossing, (needed, weights) = self._crossing, self._crossing.nodes
        typical = self._log_scale + crossing.values["unit_sd"] ** 2 / 2
        mean = crossing.between * (
            np.exp(typical[:, None] + needed / self._power[:, None]) @ weights
        )
        return np.where(1 - crossing.never < 1, np.inf, mean).reshape(self._index.shape)


@cache
def first_passage(law: Law, closed_form: bool = False) -> Family:
    """For NumPy only. Its survival starts below 1 if some units start beyond the threshold."""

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
        effort=1 if closed_form else _EFFORT,
        log_ever_failing=log_reach if "limit" in law.parameters else None,
    )


def passage_parameters(law: Law) -> tuple[str, ...]:
    """The error of a reading plays no part."""
    return (*_SHARED, *(name for name in law.parameters if name != "noise_sd"))
