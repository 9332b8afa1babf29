"""The lifetime families that ship with the library, by name."""

from . import (
    birnbaum_saunders,
    burr12,
    exponential,
    exponentiated_rayleigh,
    frechet,
    gamma,
    generalized_exponential,
    generalized_gamma,
    gie,
    gompertz,
    gumbel,
    inverse_gaussian,
    lindley,
    log_logistic,
    lognormal,
    normal,
    power_lindley,
    rayleigh,
    signed_gompertz,
    weibull,
)
from .family import Family
from .shifted import shifted

FAMILIES: dict[str, Family] = {
    family.name: family
    for family in (
        power_lindley.FAMILY,
        weibull.FAMILY,
        exponential.FAMILY,
        shifted(exponential.FAMILY, "exponential2"),
        rayleigh.FAMILY,
        shifted(rayleigh.FAMILY, "rayleigh2"),
        gie.FAMILY,
        generalized_exponential.FAMILY,
        exponentiated_rayleigh.FAMILY,
        burr12.FAMILY,
        frechet.FAMILY,
        log_logistic.FAMILY,
        lognormal.FAMILY,
        gamma.FAMILY,
        lindley.FAMILY,
        shifted(weibull.FAMILY, "weibull3", unbounded=True),
        generalized_gamma.FAMILY,
        birnbaum_saunders.FAMILY,
        inverse_gaussian.FAMILY,
        gompertz.FAMILY,
        signed_gompertz.FAMILY,
        normal.FAMILY,
        gumbel.FAMILY,
    )
}
