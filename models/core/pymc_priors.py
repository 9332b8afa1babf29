"""A PyMC distribution, or a variable of the user's model, as a prior.

PyMC is imported only once one is given, and so is already loaded.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...numerics.point import POSITIVE, PROBABILITY, REAL, Point, Support
from ...support.errors import LifeBayesError
from ...support.namespace import NUMPY, Array, Namespace
from .priors import FLAT, Prior, Uniform, as_prior

_DRAWS = 20_000
_IMPROPER = {"flat": FLAT, "halfflat": Uniform(0, np.inf)}


def prior_from(given: Any) -> Prior:
    """`as_prior`, which also takes a PyMC distribution or variable."""
    if not is_tensor(given):
        return as_prior(given)
    prior = FromPyMC(given)
    return _IMPROPER.get(prior.title.lower(), prior) if prior.is_distribution else prior


def is_tensor(x: Any) -> bool:
    return hasattr(x, "owner") and hasattr(x, "dtype")


def as_support(lower: float, upper: float) -> Support:
    usual = (x for x in (REAL, POSITIVE, PROBABILITY) if (x.lower, x.upper) == (lower, upper))
    return next(usual, Support(float(lower), float(upper)))


@dataclass(frozen=True)
class FromPyMC(Prior):
    """A distribution with numbers for arguments serves every method. The rest serve builders."""

    variable: Any

    def __post_init__(self) -> None:
        x = self.variable
        if not (self.is_distribution or self.parents):
            raise LifeBayesError(
                "A prior from PyMC is a distribution, such as pm.Weibull.dist(2, 1.5), or a "
                "function of your model's variables. To hold a parameter at one value, use `fix`."
            )
        if x.ndim or (self.is_distribution and not x.dtype.startswith("float")):
            what = f"has {x.ndim} dimension(s)" if x.ndim else "is discrete"
            raise LifeBayesError(
                f"The prior {self.title} {what}, but a parameter is one continuous number. For a "
                "value in each group or row, use lifebayes.censored_potential."
            )

    @cached_property
    def is_distribution(self) -> bool:
        """If not, the parameter is that very variable."""
        from ...support.graphs import is_random

        return is_random(self.variable) and not self.variable.name

    @cached_property
    def parents(self) -> list[Array]:
        """The variables and data of the user's model that it depends on."""
        from ...support.graphs import data_in, model_variables

        return [*model_variables(self.variable), *(x for x in data_in(self.variable) if x.name)]

    @cached_property
    def title(self) -> str:
        from ...support.graphs import distribution_name

        if self.is_distribution:
            return distribution_name(self.variable)
        return self.variable.name or f"of {', '.join(x.name for x in self.parents)}"

    def __str__(self) -> str:
        if self.parents:
            return self.title
        low, high = (float(f"{x:.2g}") for x in np.quantile(self._draws, [0.025, 0.975]))
        return f"PyMC's {self.title}, 95% within ({low:g}, {high:g})"

    def __repr__(self) -> str:
        """A tensor's own leaves out its arguments, and a study's checkpoint is named by this."""
        return f"FromPyMC({self.title}, {None if self.parents else self.peak})"

    def exact_text(self) -> str:
        raise LifeBayesError(
            f"A fit whose prior is a PyMC distribution ({self.title}) cannot be saved, because the "
            'file holds no code. State that prior as text, such as "gamma(2, 0.5)"; or keep the '
            "draws alone, with fit.idata.to_netcdf."
        )

    @cached_property
    def arguments(self) -> tuple[()]:
        return ()

    @cached_property
    def support(self) -> Support:  # pyright: ignore[reportIncompatibleMethodOverride]
        """The ends of the range that PyMC's own transform maps onto, if those are numbers."""
        from pymc.distributions.transforms import _default_transform

        from ...support.graphs import evaluated, model_variables
        from ...support.tensor import XP

        x = self.variable
        if not self.is_distribution or (transform := _default_transform(x.owner.op, x)) is None:
            return REAL
        ends = XP.stack([transform.backward(XP.as_float(u), *x.owner.inputs) for u in (-800, 800)])
        return REAL if model_variables(ends) else as_support(*np.sort(evaluated(ends)))

    def log_kernel(self, point: Point, name: str, /, *arguments: Array) -> Array:
        import pymc as pm

        x = point[name]
        return (
            pm.logp(self._alone, x) if is_tensor(x) else self._log_density(np.asarray(x, float))[0]
        )

    def log_constant(self, *arguments: Array, xp: Namespace = NUMPY) -> Array:
        return 0.0

    def log_cdf(self, x: float, /, *arguments: float) -> float:
        import pymc as pm

        from ...support.graphs import evaluated

        try:
            return float(evaluated(pm.logcdf(self._alone, np.float64(x))))
        except NotImplementedError:
            return np.log(np.mean(self._draws <= x))

    def log_height(self, point: Point, name: str) -> Array:
        slope = self.support.log_slope(self.support.unconstrain(point[name]))
        return self.log_kernel(point, name) + slope

    def _peak(self, *arguments: float) -> tuple[float, float]:
        """From its draws."""
        u = self.support.unconstrain(self._draws)
        u = u[np.isfinite(u)]
        low, high = np.quantile(u, [0.16, 0.84])
        heights = self.log_height(self.support.to_point(u), "x")
        return float(u[np.nanargmax(heights)]), float(high - low) / 2

    @property
    def _alone(self) -> Array:
        if self.parents:
            raise LifeBayesError(
                f"The prior {self.title} belongs to a PyMC model of your own, so only a builder "
                "such as lifebayes.models.lifetime takes it. Pass the whole model to "
                "lifebayes.compare_posterior."
            )
        return self.variable

    @cached_property
    def _log_density(self) -> Any:
        import pymc as pm

        from ...support.graphs import Vectorised
        from ...support.tensor import XP

        x = XP.dscalar()
        return Vectorised([x], [pm.logp(self._alone, x)])

    @cached_property
    def _draws(self) -> Array:
        from pymc.distributions.shape_utils import change_dist_size

        from ...support.graphs import evaluated

        try:
            return evaluated(change_dist_size(self._alone, (_DRAWS,)))
        except NotImplementedError:
            raise LifeBayesError(f"PyMC cannot draw from the prior {self.title}.") from None
