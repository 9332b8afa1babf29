"""Any family, delayed by a threshold mu before which nothing fails."""

from ...support.namespace import Array, Namespace
from ..family import Family


def shifted(base: Family, name: str, unbounded: bool = False) -> Family:
    """The family of mu + X, where X belongs to `base`.

    Before the threshold the formulas are given an age of 1, which keeps their gradients finite.
    """
    base_inverse, base_mean, base_scale = base.inverse_hazard, base.mean, base.scale_at
    assert base_inverse is not None and base_mean is not None and base_scale is not None

    def log_density(xp: Namespace, t: Array, mu: Array, **rest: Array) -> Array:
        age = xp.where(t >= mu, t - mu, 1.0)
        return xp.where(t >= mu, base.log_density(xp, age, **rest), -xp.inf)

    def log_survival(xp: Namespace, t: Array, mu: Array, **rest: Array) -> Array:
        age = xp.where(t > mu, t - mu, 1.0)
        return xp.where(t > mu, base.log_survival(xp, age, **rest), -0.0)

    def log_cumulative_hazard(xp: Namespace, t: Array, mu: Array, **rest: Array) -> Array:
        age = xp.where(t > mu, t - mu, 1.0)
        return xp.where(t > mu, base.log_cumulative(xp, age, rest), -xp.inf)

    def log_hazard(xp: Namespace, t: Array, mu: Array, **rest: Array) -> Array:
        age = xp.where(t >= mu, t - mu, 1.0)
        return xp.where(t >= mu, base.log_rate(xp, age, rest), -xp.inf)

    return Family(
        name,
        {**base.parameters, "mu": "threshold"},
        log_density,
        log_survival,
        log_cumulative_hazard=log_cumulative_hazard,
        log_hazard=log_hazard,
        inverse_hazard=lambda xp, h, mu, **rest: mu + base_inverse(xp, h, **rest),
        mean=lambda xp, mu, **rest: mu + base_mean(xp, **rest),
        scale_parameter=base.scale_parameter,
        scale_at=lambda xp, t, h, mu, **rest: base_scale(xp, t - mu, h, **rest),
        start=base.start,
        rates=base.rates,
        unbounded=unbounded,
    )
