"""A parameter as a PyMC variable. Importing this module imports PyMC."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pymc as pm
from pymc.distributions.shape_utils import change_dist_size
from pymc.logprob.transforms import Transform
from pytensor.configdefaults import config

from ...numerics.point import Point, Support
from ...support.errors import LifeBayesError
from ...support.namespace import Array
from ...support.tensor import XP
from ...support.words import as_key
from .parameters import Parameter
from .priors import Uniform
from .pymc_priors import FromPyMC


def place(point: Point, name: str, x: Array) -> None:
    point[name], point.logs[name], point.complement_logs[name] = x, XP.log(x), XP.log1p(-x)


def add_ordinary(name: str, p: Parameter, point: Point, start: Array, dims: str | None) -> None:
    """A variable that PyMC can draw from if its prior is proper, and that it starts at `start`.

    The start is the distribution's support point, because most of PyMC's tools refuse an `initval`
    or mistake it for a draw. For a vector, `p` is the first element.
    """
    prior, support = p.prior, p.support
    if isinstance(prior, FromPyMC):
        return place(point, name, _from_pymc(name, p, prior, start, dims))
    lower, upper = float(support.lower), float(support.upper)
    _require_precision(name, support, start)
    arguments = [point[a] if isinstance(a, str) else a for a in prior.arguments]
    cut = p.proper and p.cut and not isinstance(prior, Uniform)
    drawable = p.proper and not (cut and not prior.hyperparameters and p.log_share < -700)
    if isinstance(prior, Uniform):
        arguments = [lower, upper]
    if drawable:  # PyTensor 2 would hold 3.0, and so its reciprocal, in single precision
        arguments = [np.array(a, config.floatX) if isinstance(a, float) else a for a in arguments]
    kind = prior.pymc if drawable else "HalfFlat" if lower >= 0 else "Flat"

    def distribution(*inputs: Array) -> Array:
        *given, size = inputs
        if not (cut and drawable):
            return getattr(pm, kind).dist(*given, size=size)
        low, high = (x if np.isfinite(x) else None for x in (lower, upper))
        return pm.Truncated.dist(getattr(pm, kind).dist(*given), low, high, size=size)

    x = pm.CustomDist(
        as_key(name),
        *arguments * drawable,
        dist=distribution,
        support_point=lambda rv, *_: XP.constant(np.asarray(start, dtype=rv.dtype)),
        class_name="Truncated" * (cut and drawable) + kind,
        default_transform=_transform(
            support, lower, upper, probability=kind in ("Beta", "LogitNormal")
        ),
        dims=dims,
    )
    place(point, name, x)
    if not drawable:
        _add_kernel(name, p, point, arguments)
    elif cut and prior.hyperparameters:  # the cut is of the joint prior, so it does not rescale
        whole: Any = pm.logp(getattr(pm, kind).dist(*arguments), x)
        pm.Potential(f"{as_key(name)}_prior", whole - pm.logp(distribution(*arguments, None), x))


def _from_pymc(name: str, p: Parameter, prior: FromPyMC, start: Array, dims: str | None) -> Array:
    model: Any = pm.modelcontext(None)
    x = prior.variable
    lower, upper = float(p.support.lower), float(p.support.upper)
    for stranger in (
        each for each in prior.parents if model.root.named_vars.get(each.name) is not each
    ):
        raise LifeBayesError(
            f"The prior of {name} uses the variable {stranger.name} of another model. Call the "
            "builder within that model's `with` block."
        )
    if not prior.is_distribution:
        if dims:
            raise LifeBayesError(f"{name} is a vector, so its prior must be a distribution.")
        inside = (x > lower) & (x < upper)
        pm.Potential(f"{as_key(name)}_range", XP.where(inside, 0.0, -np.inf))
        return XP.where(inside, x, XP.as_float(start))
    if p.cut:
        try:
            low, high = (end if np.isfinite(end) else None for end in (lower, upper))
            x = pm.Truncated.dist(x, low, high)
            pm.logp(x, start)
        except NotImplementedError:
            raise LifeBayesError(
                f"PyMC cannot cut its {prior.title} to the range of {name}, from {lower:g} to "
                f"{upper:g}. Choose a distribution within that range."
            ) from None
    scaled: Any = {"default_transform": _InUnits(p.support.unit)} if _is_scaled(p.support) else {}
    return model.register_rv(
        change_dist_size(x, np.shape(start)), as_key(name), dims=dims, **scaled
    )


def _is_scaled(support: Support) -> bool:
    return support.unit != 1 and not (support.has_lower or support.has_upper)


def add_for_sampling(
    name: str, p: Parameter, point: Point, held: Mapping[str, Array], dims: str | None
) -> None:
    """A flat variable for the coordinate, with a prior that holds where the value overflows."""
    u, support = pm.Flat(as_key(name), dims=dims), p.support
    lower, upper = held[f"{p.name}:lower"], held[f"{p.name}:upper"]
    if support.has_lower and support.has_upper:
        x = XP.sigmoid(u) if support.is_probability else (upper - lower) * XP.sigmoid(u)
        pm.Potential(f"{as_key(name)}_jacobian", -XP.softplus(u) - XP.softplus(-u))
    elif support.has_lower or support.has_upper:
        x = XP.exp(u) if support.has_lower else upper - XP.exp(-u)
        pm.Potential(f"{as_key(name)}_jacobian", (1.0 if support.has_lower else -1.0) * u)
    else:
        x = u * held[f"{p.name}:unit"] if f"{p.name}:unit" in held else u
    place(point, name, lower + x if support.has_lower and not support.starts_at_zero else x)
    point.coordinates[name] = u
    arguments = [
        point[a] if isinstance(a, str) else held.get(f"{p.name}:{i}", a)
        for i, a in enumerate(p.prior.arguments)
    ]
    _add_kernel(name, p, point, arguments)


def _add_kernel(name: str, p: Parameter, point: Point, arguments: list[Array]) -> None:
    kernel = p.prior.log_kernel(point, name, *arguments)
    if p.prior.hyperparameters and p.prior.proper:
        kernel = kernel + p.prior.log_constant(*map(XP.as_float, arguments), xp=XP)
    if not isinstance(kernel, float):
        pm.Potential(f"{as_key(name)}_prior", kernel)


class _InUnits(Transform):
    """A coefficient in units that change its predictor by about 1, to suit PyMC's first steps."""

    name = "scaled"

    def __init__(self, unit: float) -> None:
        self.unit = unit

    def forward(self, value: Any, *inputs: Any) -> Any:
        return value / self.unit

    def backward(self, value: Any, *inputs: Any) -> Any:
        return value * self.unit

    def log_jac_det(self, value: Any, *inputs: Any) -> Any:
        return XP.zeros_like(value) + np.log(self.unit)


def _transform(support: Support, lower: float, upper: float, probability: bool) -> Any:
    transforms = pm.distributions.transforms
    if probability and support.is_probability:
        return transforms.logodds
    if not support.has_upper and (support.starts_at_zero or not support.has_lower):
        if support.has_lower:
            return transforms.log
        return _InUnits(support.unit) if _is_scaled(support) else None
    bounds = (lower if support.has_lower else None, upper if support.has_upper else None)
    return transforms.Interval(bounds_fn=lambda *_: bounds)


def _require_precision(name: str, support: Support, start: Array) -> None:
    """Single precision would silently cut off a posterior that nears the ends of its range."""
    size = np.abs(start).max()
    if config.floatX != "float64" and not (size < 1e15 and (size > 1e-15 or not support.has_lower)):
        raise LifeBayesError(
            f"pytensor.config.floatX is {config.floatX}, which cannot hold {name}: it is near "
            f'{size:.0e}. Set floatX to "float64", change the unit of time, or use lifebayes.fit.'
        )
