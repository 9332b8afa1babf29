"""A smooth function from a table of quartics, to within rounding.

SciPy works out a special function one value at a time. Looking it up takes a few passes of vector
instructions, and for the normal's tails a third of the time.
"""

from collections.abc import Callable
from functools import cache, wraps

import numpy as np

from ..support.namespace import NUMPY, Array, Namespace

Formula = Callable[[Namespace, Array], Array]
FEWEST = 1000
"""For fewer values, the formula itself is quicker."""
_REACH, _PER_UNIT = 64, 64


def tabulated(formula: Formula) -> Formula:
    """For an elementwise formula whose fifth derivative is well below 1, from -64 to 64."""

    @cache
    def table() -> Array:
        nodes = (1 + np.cos(np.pi * (np.arange(5) + 0.5) / 5)) / 2
        x = (np.arange(-_REACH * _PER_UNIT, _REACH * _PER_UNIT + 1) + nodes[:, None]) / _PER_UNIT
        with np.errstate(all="ignore"):
            values = formula(NUMPY, x)
        coefficients = np.linalg.solve(np.vander(nodes), values - values[2])
        coefficients[-1] += values[2]
        return coefficients

    @wraps(formula)
    def looked_up(xp: Namespace, x: Array) -> Array:
        if not isinstance(x, np.ndarray) or x.size < FEWEST:
            return formula(xp, x)
        inside = np.fmax(np.fmin(x, _REACH), -_REACH)
        place = inside.ravel("K") * _PER_UNIT  # as it lies in memory, or `take` would copy
        whole = np.floor(place)
        place -= whole
        index, (highest, *others) = whole.astype(np.intp), table()
        index += _REACH * _PER_UNIT
        found = np.empty_like(inside)
        flat = highest.take(index, mode="clip", out=found.ravel("K"))
        for coefficients in others:
            flat *= place
            flat += coefficients.take(index, mode="clip", out=whole)
        return xp.mended(found, inside != x, formula, x)

    return looked_up
