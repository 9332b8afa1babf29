"""The lifetime families that ship with the library, by name."""

from ...support.errors import unknown
from ..family import Family
from . import (
    burr12,
    exponential,
    exponentiated_rayleigh,
    frechet,
    gamma,
    generalized_exponential,
    gie,
    lindley,
    log_logistic,
    lognormal,
    power_lindley,
    rayleigh,
    weibull,
)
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
    )
}


def get_family(family: str | Family) -> Family:
    """The family of that name, in any letter case; a `Family` is returned as it is."""
    if isinstance(family, Family):
        return family
    name = str(family).strip().lower().replace("_", "-")
    if name not in FAMILIES:
        raise unknown("family", family, FAMILIES)
    return FAMILIES[name]
