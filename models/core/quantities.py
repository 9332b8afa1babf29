"""Quantities to estimate: the parameters, and functions of them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...numerics.point import Point, Support
from ...support.namespace import Array, Namespace


@dataclass(frozen=True, eq=False)
class Quantity:
    """A scalar function of the parameters.

    `coordinate` gives it on the unconstrained scale of `support`, where it is smoother, and where a
    reliability of 1 - 1e-20 is still distinct from 1.
    """

    name: str
    depends: tuple[str, ...]
    support: Support
    coordinate: Callable[[Point], Array]
    formula: Callable[[Namespace, Point], Array] | None = None
    """The coordinate against any array namespace, if it has a closed form."""
    odds: tuple[str, str] | None = None
    """Two parameters, if the quantity's odds are the ratio of their rates."""
    latent: bool = False
    """Whether it is known only by draws: it depends on a group's effect, or is simulated."""
    needs: tuple[str, float] | None = None
    """For a life that may be infinite: the name of the share of units that ever fail, and the
    least that it must be."""
    incidental: bool = False
    """Whether a summary shows it unasked, so that its being infinite calls for no action."""
    expensive: bool = False
    """Whether each value takes a numerical integral, so that no tail is followed beyond a grid."""

    def value(self, point: Point) -> Array:
        return self.support.constrain(self(point))

    def __call__(self, point: Point) -> Array:
        with np.errstate(all="ignore"):
            return self.coordinate(point)
