"""A B-life in the place of the parameter that sets a family's scale."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...numerics.optimize.roots import crossing
from ...numerics.point import Point
from ...support.errors import LifeBayesError
from ...support.namespace import Array
from .family import Family


@dataclass(frozen=True)
class Anchor:
    """`parameter` is whatever puts the family's cumulative hazard at `hazard` at a given age.

    If the family is a part of another, that one's names start with `prefix`, as `parameter` does.
    """

    family: Family
    parameter: str
    hazard: float
    prefix: str = ""

    @property
    def alone(self) -> "Anchor":
        """Under the family's own names."""
        return self.within(self.prefix)

    def within(self, prefix: str) -> "Anchor":
        """Under the names of the part that has this prefix."""
        parameter, rest = self.parameter.removeprefix(prefix), self.prefix.removeprefix(prefix)
        return Anchor(self.family, parameter, self.hazard, rest)

    def own(self, values: Mapping[str, Array]) -> Point:
        return Point(values).renamed({name: self.prefix + name for name in self.family.parameters})

    def age(self, values: Mapping[str, Array]) -> Array:
        """The inverse of `values`."""
        return self.family.time_at(self.hazard, self.own(values))

    @classmethod
    def of(cls, family: Family, hazard: float, prefix: str = "") -> "Anchor":
        """With the parameter that the family names, or else the last that reaches every age."""
        if family.scale_parameter:
            return cls(family, prefix + family.scale_parameter, hazard, prefix)
        names = [name for name in reversed(list(family.parameters)) if name != family.threshold]
        for name in sorted(names, key=lambda name: name not in (family.innermost, "scale")):
            if cls(family, name, hazard)._reaches():
                return cls(family, prefix + name, hazard, prefix)
        raise LifeBayesError(
            f"No parameter of {family.name} can be seen to set its scale of time. Name one, as in "
            "Family(..., scale_parameter=NAME)."
        )

    def values(self, given: Mapping[str, Array]) -> Point:
        """The family's parameters, from a point that has the age in the place of `parameter`.

        The parameter is NaN where no value would do, as when the age is below a threshold.
        """
        values = Point(given)
        values.coordinates |= getattr(given, "coordinates", {})
        with np.errstate(all="ignore"):
            alone = self.alone
            coordinate = alone.coordinate(self.own(given))
            values.logs.pop(self.parameter, None)
            self.family.support(alone.parameter).place(values, self.parameter, coordinate)
        return values

    def coordinate(self, given: Mapping[str, Array]) -> Array:
        """The same parameter on its unconstrained scale, for an anchor that has no prefix."""
        xp, others = self.family.arguments(given)
        age = others.pop(self.parameter)
        if self.family.scale_at:
            return self.family.scale_at(xp, age, self.hazard, **others)
        trial, support = Point(given), self.family.support(self.parameter)
        trial.logs.pop(self.parameter, None)

        def excess(coordinate: Array) -> Array:
            support.place(trial, self.parameter, coordinate)
            xp, arguments = self.family.arguments(trial)
            return self.family.log_cumulative(xp, age, arguments) - np.log(self.hazard)

        shape = np.broadcast_shapes(age.shape, *(x.shape for x in others.values()))
        return crossing(excess, shape, 700.0 if support.has_lower else 1e30)

    def _reaches(self) -> bool:
        usual = {"positive": 1.3, "real": 0.3, "probability": 0.5, "threshold": 0.0}
        given = {name: usual[kind] for name, kind in self.family.parameters.items()}
        found = self.values(given | {self.parameter: np.array([0.01, 0.7, 30.0])})
        return bool(np.isfinite(found[self.parameter]).all())
