"""The lifetime families that ship with the library, by name."""

from ...support.errors import unknown
from ..family import Family
from ..populations.expression import FORMS, combined, parse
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
        shifted(weibull.FAMILY, "weibull3", unbounded=True),
        generalized_gamma.FAMILY,
        birnbaum_saunders.FAMILY,
        inverse_gaussian.FAMILY,
        gompertz.FAMILY,
        normal.FAMILY,
        gumbel.FAMILY,
    )
}


def get_family(family: str | Family) -> Family:
    """The family that a name or an expression stands for; a `Family` is returned as it is."""
    if isinstance(family, Family):
        return family
    return FAMILIES.get(str(family)) or parse(str(family), _named)


def _named(text: str) -> Family:
    name = text.lower().replace("_", "-")
    if name not in FAMILIES:
        raise unknown("family", text, [*FAMILIES, *FORMS.values()])
    return FAMILIES[name]


def limited(family: str | Family) -> Family:
    """Only a `fraction` of the units can fail: S(t) = 1 - fraction x F(t)."""
    return combined("limited", (get_family(family),))


def competing(first: str | Family, second: str | Family) -> Family:
    """Every unit can fail in two independent ways, and the data do not say which it was."""
    return combined("competing", (get_family(first), get_family(second)))


def mixture(first: str | Family, second: str | Family) -> Family:
    """A share `weight` of the units has the first life, and the rest the second."""
    return combined("mixture", (get_family(first), get_family(second)))
