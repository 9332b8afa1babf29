"""R = P(stress < strength) as a function of the parameters, on the logit scale."""

from collections.abc import Callable

import numpy as np
from scipy import special

from ...likelihoods.families import FAMILIES
from ...likelihoods.families.family import Family
from ...numerics.point import PROBABILITY, Point
from ...support.errors import LifeBayesError
from ...support.namespace import NUMPY, Array, Namespace
from ..core.quantities import Quantity
from .likelihood import Lifetimes

_SCORES = np.arange(-8.5, 8.6, 0.25)
_HAZARDS = -special.log_ndtr(-_SCORES)
_WEIGHTS = special.softmax(-(_SCORES**2) / 2)
_CHUNK = 1000


def reliability(stress: Lifetimes, strength: Lifetimes) -> Quantity:
    """In closed form where there is one, and otherwise by numerical integration."""
    if combined := [term.family.name for term in (stress, strength) if term.family.parts]:
        raise LifeBayesError(
            f"Stress and strength each take a single family, and {combined[0]} is a combined one."
        )
    depends = tuple(dict.fromkeys([*stress.depends, *strength.depends]))
    family, odds = stress.family, None
    own = [name for name in family.parameters if stress.names[name] != strength.names.get(name)]
    rate = family.rates.get(own[0]) if len(own) == 1 and family is strength.family else None
    formula: Callable[[Namespace, Point], Array] | None = None
    if rate and not rate.complete_only:
        odds = first, second = stress.names[own[0]], strength.names[own[0]]

        def proportional_hazards(xp: Namespace, point: Point) -> Array:
            values = {name: point[shared] for name, shared in stress.names.items()}
            power = rate.power_at(values)
            return power * (point.log(first) - point.log(second))

        formula = proportional_hazards
    elif family is strength.family is FAMILIES["rayleigh2"]:

        def rayleigh(xp: Namespace, point: Point) -> Array:
            (lam, mu1), (alpha, mu2) = (
                [point[n] for n in term.depends] for term in (stress, strength)
            )
            return rayleigh_logit(xp, lam, alpha, mu2 - mu1)

        formula = rayleigh

    def coordinate(point: Point) -> Array:
        if formula:
            return formula(NUMPY, point)
        return integrated_logit(
            family, stress.values(point), strength.family, strength.values(point)
        )

    return Quantity("reliability", depends, PROBABILITY, coordinate, formula, odds)


def rayleigh_logit(xp: Namespace, lam: Array, alpha: Array, gap: Array) -> Array:
    """For two-parameter Rayleigh stress (rate lam) and strength (rate alpha), `gap` apart.

    With d = gap >= 0, s = lam + alpha and w = lam d / sqrt(s),
    1 - R = alpha / s exp(-lam d^2) (1 - sqrt(pi) w erfcx(w)). For a negative gap the roles swap.
    """
    early, late = xp.where(gap >= 0, lam, alpha), xp.where(gap >= 0, alpha, lam)
    w = xp.minimum(early * xp.abs(gap) / xp.sqrt(lam + alpha), 1e6)
    log_overlap = (
        -xp.log1p(early / late) - early * gap**2 + xp.log1p(-np.sqrt(np.pi) * w * xp.erfcx(w))
    )
    return xp.where(gap >= 0, 1.0, -1.0) * (xp.log1mexp(log_overlap) - log_overlap)


def integrated_logit(stress: Family, x: Point, strength: Family, y: Point) -> Array:
    """For any two families, with parameters `x` and `y` that broadcast."""
    shape = np.broadcast_shapes(*map(np.shape, [*x.values(), *y.values()]))
    x, y = x.flattened(shape), y.flattened(shape)
    logits = np.empty(int(np.prod(shape)))
    for start in range(0, len(logits), _CHUNK):
        part = slice(start, start + _CHUNK)
        logits[part] = _integrate((stress, strength), (x.select(part), y.select(part)))
    return logits.reshape(shape)


def _integrate(families: tuple[Family, Family], points: tuple[Point, Point]) -> Array:
    """Condition on both outliving the later threshold, which removes the kink there. Then average
    the wider one's survival over normal scores of the narrower one, so the integrand is smooth.
    """
    pairs = list(zip(families, points, strict=True))
    size = len(next(iter(points[0].values())))
    origin = np.maximum(
        *(point.get(family.threshold or "", np.zeros(size)) for family, point in pairs)
    )
    spent = [
        np.where(origin > 0, np.abs(family.logsf(origin, point)), 0.0) for family, point in pairs
    ]
    spreads = []
    for (family, point), used in zip(pairs, spent, strict=True):
        low, high = family.time_at(used + np.array([[0.1], [2.3]]), point) - origin
        # Between equal spreads the earlier one is taken, whose integrand is the gentler.
        spreads.append(np.nan_to_num(high ** (1 + 1e-9) / low, nan=np.inf))
    first = np.empty((2, size))  # the chances that the stress, and the strength, is the smaller
    for narrow, chosen in enumerate((spreads[0] <= spreads[1], spreads[0] > spreads[1])):
        if chosen.any():
            wide, column = 1 - narrow, (chosen, None)
            times = families[narrow].time_at(
                spent[narrow][column] + _HAZARDS, points[narrow].select(column)
            )
            log_survival = (
                families[wide].logsf(times, points[wide].select(column)) + spent[wide][column]
            )
            log_survival = np.fmin(log_survival, 0.0)
            first[narrow, chosen] = np.exp(log_survival) @ _WEIGHTS
            first[wide, chosen] = -np.expm1(log_survival) @ _WEIGHTS
    chances = -np.expm1(-np.array(spent)) + np.exp(-spent[0] - spent[1]) * first
    return np.subtract(*np.log(np.maximum(chances, 1e-300)))
