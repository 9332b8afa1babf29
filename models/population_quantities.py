"""What a summary shows of a combined family, besides its parameters and the whole's life."""

from collections.abc import Collection, Sequence

from ..likelihoods.family import Family
from ..likelihoods.populations.blends import Limited
from ..likelihoods.populations.causes import Modes
from ..likelihoods.populations.views import SUSCEPTIBLE, WITHOUT, views
from .quantities import EVER_FAILING


def part_names(
    family: Family, whole: Sequence[str], times: Sequence[float], known: Collection[str]
) -> list[str]:
    """`whole` are the whole population's quantities, and `times` those by which to give shares.

    A life that the `known` parameters settle is left out.
    """
    b_lives = [name for name in whole if name.startswith("B")]
    own = [name for name in whole if not name.startswith("hazard")]
    names = [EVER_FAILING] * (family.may_spare and not isinstance(family, Limited))
    for prefix in (p for p, view in views(family).items() if view.parameters.keys() - known):
        by_mode = isinstance(family, Modes) and prefix.removeprefix(WITHOUT) in _prefixes(family)
        if by_mode:
            names += [prefix + name for name in own]
        elif prefix + SUSCEPTIBLE not in views(family) and not prefix.startswith(WITHOUT):
            names += [prefix + name for name in b_lives]
    shared = _prefixes(family) if family.parts[1:] else []
    return names + [f"{prefix}share({time:.10g})" for time in times for prefix in shared]


def _prefixes(family: Family) -> list[str]:
    return [part.prefix for part in family.parts]
