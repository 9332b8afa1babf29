"""Any family, delayed by a threshold mu before which nothing fails."""

import math

from ...support.namespace import Array, Namespace
from .family import Family, Formula


def shifted(base: Family, name: str, unbounded: bool = False) -> Family:
    """The family of mu + X, where X belongs to `base`.

    Before the threshold the formulas are given an age of 1, which keeps their gradients finite.
    """
    base_inverse, base_mean, base_scale = base.inverse_hazard, base.mean, base.scale_at
    assert base_inverse is not None and base_mean is not None and base_scale is not None

    def delayed(formula: Formula, before: float, at_start: bool = False) -> Formula:
        """`before` is the value until the threshold, and at it too unless `at_start`."""

        def at(xp: Namespace, t: Array, mu: Array, **rest: Array) -> Array:
            age = t - mu
            begun = age >= 0 if at_start else age > 0
            if not xp.may_hold(age <= 0):
                return formula(xp, age, **rest)
            return xp.where(begun, formula(xp, xp.where(begun, age, 1.0), **rest), before)

        return at

    return Family(
        name,
        {**base.parameters, "mu": "threshold"},
        delayed(base.log_density, -math.inf, at_start=True),
        delayed(base.log_survival, -0.0),
        log_cumulative_hazard=delayed(lambda xp, t, **x: base.log_cumulative(xp, t, x), -math.inf),
        log_hazard=delayed(lambda xp, t, **x: base.log_rate(xp, t, x), -math.inf, at_start=True),
        inverse_hazard=lambda xp, h, mu, **rest: mu + base_inverse(xp, h, **rest),
        mean=lambda xp, mu, **rest: mu + base_mean(xp, **rest),
        scale_parameter=base.scale_parameter,
        scale_at=lambda xp, t, h, mu, **rest: base_scale(xp, t - mu, h, **rest),
        start=base.start,
        rates=base.rates,
        unbounded=unbounded,
    )
