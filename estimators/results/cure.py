"""Lives that are infinite because some units never fail."""

import numpy as np
from scipy import special

from ...models.core.quantities import Quantity
from ...support.errors import NoEstimateError
from ..answers.marginal import Solution

_SCORES = np.linspace(-4, 4, 161)


def chance_of_never(solution: Solution, quantity: Quantity, bayesian: bool) -> float:
    """That too few units can fail for the quantity to be finite. At a maximum, it is 0 or 1."""
    assert quantity.needs
    name, least = quantity.needs
    share = solution.marginal(name)
    try:
        if not bayesian or least == 1:
            return float(share.median <= least and share.median < 1)
        shares = share.quantile(special.ndtr(_SCORES))
    except NoEstimateError:
        return 0.0
    return float(special.ndtr(np.interp(least, shares, _SCORES, left=-np.inf, right=np.inf)))


def near_the_ceiling(maximum: Solution, quantity: Quantity, level: float, kind: str) -> list[str]:
    """A warning if a B-life is finite at the maximum, but not at the least plausible share."""
    if quantity.needs is None or quantity.needs[1] == 1:
        return []
    name, least = quantity.needs
    try:
        kind = "log-wald" if kind.endswith("wald") else "likelihood"
        lower = maximum.marginal(name).interval(level, kind)[0]
    except NoEstimateError:
        return []
    return [
        f"{quantity.name} may never be reached: as few as {100 * lower:.2g}% of the units may be "
        "able to fail." + " A Wald interval cannot show that." * (kind != "likelihood")
    ] * (lower <= least)


def in_words(quantity: Quantity, chance: float, bayesian: bool) -> str:
    assert quantity.needs
    name, least = quantity.name, quantity.needs[1]
    if least == 1:
        return f"{name} is infinite, because some units never fail."
    fewer = f"fewer than {100 * least:g}% of the units can fail"
    if not bayesian:
        return f"{name} is never reached: at the maximum likelihood fit, {fewer}."
    if chance > 0.999:
        return f"{name} is never reached: with probability above 99.9%, {fewer}."
    shown = f"{100 * chance:.2g}" if chance < 0.1 else f"{100 * chance:.3g}"
    return f"{name} may never be reached: with probability {shown}%, {fewer}."
