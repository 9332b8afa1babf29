"""The check of a degradation model's shape: whether the paths bend away from it.

The screen frees the power of time; or if that is free already, tries the other transforms. Another
model is named only if it gains more than chance gives about once in a thousand, if the units agree
on that, and if B10 would notice. Their agreement keeps readings that only wander from passing for
a bend.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import special

from ...likelihoods.degradation.readings import Readings
from ...likelihoods.degradation.threshold import TRANSFORMS
from ...models.core.mode import find_mode
from ...models.core.posterior import Posterior
from ...models.degradation.assembly import degradation_term, posterior_of
from ...models.degradation.setup import SPREADS, Statement
from ...models.degradation.terms import DegradationTerm
from ...support.errors import LifeBayesError
from ...support.namespace import Array

_NEEDED, _AGREED = 6.0, 0.995
_NOTICED = 0.02
"""The least change in the log of B10 that is worth a warning."""
_MOST_READINGS, _MOST_LEVELLED = 30_000, 3000
"""With more, some of the units stand for all; and paths that level off are not tried."""


@dataclass(frozen=True)
class PathBend:
    """With the `options`, the log-likelihood is higher by `gain`, and B10 longer by `factor`."""

    options: str
    gain: float
    factor: float | None

    def __str__(self) -> str:
        factor = self.factor or 1.0
        change = (
            f"{max(factor, 1 / factor):.2g} times"
            if abs(np.log(factor)) > 0.7
            else f"{abs(factor - 1):.0%}"
        )
        moved = f", and B10 {change} {'longer' if factor > 1 else 'shorter'}" * bool(self.factor)
        return (
            "The paths bend away from the model by more than chance allows. Try "
            f"{self.options}: the log-likelihood is then {self.gain:,.1f} higher{moved}."
        )


class _Peak(NamedTuple):
    """Each unit's log-likelihood at a posterior's peak."""

    heights: Array
    free: int
    power: float
    b10: float


def find_path_bend(posterior: Posterior) -> PathBend | None:
    """None too where a stated rate or start would mean something else in another model."""
    if not (term := posterior.term(DegradationTerm)):
        return None
    if term.said.fix.keys() - {"power", "start", *SPREADS, *term.coefficients}:
        return None
    said, readings = replace(term.said, priors=()), _some(term.readings)
    if not (own := _peak(readings, said, term)):
        return None
    power, free = said.fix.get("power"), {n: x for n, x in said.fix.items() if n != "power"}
    others = {
        f"--transform {name}" + " --power 1" * (power != 1): replace(
            said, transform=name, fix=free | {"power": 1.0}
        )
        for name in TRANSFORMS
        if name != said.transform
        and not any(said.fix.get(x) for x in ("start", "start_sd", "limit_sd"))
    }
    found: dict[str, _Peak | None] = {}
    if power is not None:
        found["--power fit"] = screen = _peak(readings, replace(said, fix=free), term)
        if not (screen and _gains(screen, own)):
            return None
    concave = (found.get("--power fit") or own).power < (power or 1)
    if concave and said.model == "path" and len(readings.time) <= _MOST_LEVELLED:
        others["--model saturating"] = replace(said, model="saturating")
    found |= {options: _peak(readings, each, term) for options, each in others.items()}
    better = {options: x for options, x in found.items() if x and _gains(x, own)}
    if not better:
        return None
    options, best = max(better.items(), key=lambda x: x[1].heights.sum() - 2 * x[1].free)
    with np.errstate(all="ignore"):
        log_factor = np.log(best.b10) - np.log(own.b10)
    if abs(log_factor) < _NOTICED:
        return None
    options += f" (it is about {best.power:.2g})" * (options == "--power fit")
    factor = float(np.exp(log_factor)) if np.isfinite(log_factor) else None
    return PathBend(options, float(np.sum(best.heights - own.heights)), factor)


def _some(readings: Readings) -> Readings:
    share = max(_MOST_READINGS / len(readings.time), 20 / len(readings.units))
    return (
        readings.take(np.random.default_rng(0).random(len(readings.units)) < share)
        if share < 1
        else readings
    )


def _peak(readings: Readings, said: Statement, asked: DegradationTerm) -> _Peak | None:
    with suppress(LifeBayesError), np.errstate(all="ignore"):
        posterior = posterior_of(term := degradation_term(readings, said))
        if (mode := find_mode(posterior, rough=True)).converged:
            point = posterior.point(mode.u)
            values = term.passage(point, next(iter(asked.uses), term.covariates.at_step(0)))
            b10 = float(term.life.family.ppf(0.1, values))
            return _Peak(term.pointwise(point), len(mode.u), float(values["power"]), b10)
    return None


def _gains(other: _Peak, own: _Peak) -> bool:
    """Near the null, twice the t statistic of the units' gains is a robust Wald statistic."""
    gains, more = other.heights - own.heights, max(other.free - own.free, 1)
    if not gains.sum() > _NEEDED + 1.5 * (more - 1):
        return False
    if (units := len(gains)) < 4:
        return True
    error = gains.std(ddof=1) * np.sqrt(units)
    return bool(2 * gains.sum() > error * special.stdtrit(units - 1, _AGREED))
