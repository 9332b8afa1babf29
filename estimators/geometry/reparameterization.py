"""Coordinates z in which a posterior is nearly a standard normal, for the samplers.

Whitening by the curvature at the mode leaves a banana bent and a funnel flared, and with little
data most posteriors are both. So the inner parameters of each block are also shifted
to their conditional mode, and scaled by their conditional spread, given the block's outer
parameter. A further spread between groups makes a funnel of its own, and the parameters whose
variance grows with its square are scaled by that too. The map is one-to-one and its Jacobian is
counted: it changes how fast a sampler mixes, and never what it converges to.

A posterior with several peaks has such a chart for each, and they are laid over one another. Every
point is shared out among the peaks, smoothly, and the density of z adds up each chart's share. So z
has one peak, and choosing a chart in proportion to its term gives each peak its exact weight. This
is the Warp-U transformation of Wang, Jones and Meng.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from ...models.core.posterior import Posterior
from ...numerics.optimize.conditional_modes import (
    Integrand,
    conditional_mode,
    near_ridge,
    triangular,
)
from ...numerics.optimize.modes import log_mass
from ...numerics.optimize.newton import Function, Mode
from ...numerics.quadrature.grid import MAX_DIMENSIONS
from ...support.namespace import NUMPY, Array, Namespace, Numbers
from .grids import integrand, nesting
from .peaks import require_peaks

_STEP, _HALF = 0.25, 80
_KNOTS = _STEP * np.arange(-_HALF, _HALF + 1)
_FREEDOM = 12.0
"""Of the t distributions by which the peaks share out a point."""
_FAINTEST, _MOST = 14.0, 6
"""The charts are of the heaviest few peaks, down to this log of mass below the first."""
_WIDEST = 12.0
"""A funnel is followed until its spread has grown by this log."""
_MOST_WORK = 1e8
"""The evaluations of a formula that following a ridge knot by knot may take."""
_ALL_AT_ONCE = 20_000
"""If a Hessian takes more, knots are taken a `_BAND` at a time, down to `_FOLLOWED` below the peak.
Those farther out would take most of the time."""
_BAND, _FOLLOWED = 8, 25.0


@dataclass(frozen=True)
class Reparameterization:
    """The map from z to a posterior's coordinates.

    Attributes:
        outers: For each parameter, the index of its block's outer parameter.
        charts: For each peak: "centre" and "frame", the linear part; by parameter, "shift" and
            "stretch", the departures from it at each knot of the outer z; and if there are several
            peaks, the logs of the peak's "height" and of the frame's "volume". With one peak,
            "funnel" has for each further spread its share of every parameter's variance there.
    """

    outers: tuple[int, ...]
    charts: tuple[Numbers, ...]

    @cached_property
    def numbers(self) -> dict[str, Array]:
        return {f"{n}@{k}": x for k, chart in enumerate(self.charts) for n, x in chart.items()}

    def formula(
        self, xp: Namespace, z: Sequence[Array], numbers: Numbers
    ) -> list[tuple[list[Array], Array]]:
        """For each chart, the coordinates and the log of the factor on the density there.

        It serves NumPy and PyTensor, and leaves out a constant.
        """
        charts = [{n: numbers[f"{n}@{k}"] for n in chart} for k, chart in enumerate(self.charts)]
        images = [self._forward(xp, z, chart) for chart in charts]
        if len(charts) == 1:
            return [_funnelled(xp, *images[0], charts[0])]
        terms = []
        for chart, (u, log_jacobian) in zip(charts, images, strict=True):
            own = _log_t(xp, z) + chart["height"]
            claims = [self._claim(xp, u, other) for other in charts if other is not chart]
            whole = reduce(xp.logaddexp, claims, own - log_jacobian)
            terms.append((u, own + chart["volume"] - whole))
        return terms

    def _forward(self, xp: Namespace, z: Sequence[Array], chart: Numbers) -> tuple[list, Array]:
        u, log_jacobian, frame = [], 0.0, chart["frame"]
        if "shifts" in chart:
            return _all_at_once(xp, z, chart, self.outers[0])
        for i, outer in enumerate(self.outers):
            u.append(chart["centre"][i] + frame[i, outer] * z[outer])
            if i != outer:
                shift, stretch = _splines(xp, z[outer], chart[f"shift{i}"], chart[f"stretch{i}"])
                inner = sum(frame[i, j] * z[j] for j in self._inners(outer))
                u[i], log_jacobian = u[i] + shift + xp.exp(stretch) * inner, log_jacobian + stretch
        return u, log_jacobian

    def _claim(self, xp: Namespace, u: Sequence[Array], chart: Numbers) -> Array:
        """The log-density that a peak's t distribution, carried by its chart, has at `u`."""
        z, log_jacobian, frame = [], 0.0, chart["frame"]
        for outer in dict.fromkeys(self.outers):
            z.append(along := (u[outer] - chart["centre"][outer]) / frame[outer, outer])
            offsets = {}
            for i in self._inners(outer):
                shift, stretch = _splines(xp, along, chart[f"shift{i}"], chart[f"stretch{i}"])
                ridge = chart["centre"][i] + frame[i, outer] * along + shift
                offsets[i], log_jacobian = (u[i] - ridge) * xp.exp(-stretch), log_jacobian + stretch
            z += [sum(chart["inverse"][i, j] * x for j, x in offsets.items()) for i in offsets]
        return chart["height"] + _log_t(xp, z) - log_jacobian

    def _inners(self, outer: int) -> list[int]:
        return [j for j, own in enumerate(self.outers) if own == outer != j]

    def _images(self, z: Array) -> list[tuple[Array, Array]]:
        with np.errstate(all="ignore"):
            terms = self.formula(NUMPY, list(np.moveaxis(z, -1, 0)), self.numbers)
        return [(np.stack(u, axis=-1), log_factor) for u, log_factor in terms]

    def density_of(self, posterior: Posterior) -> Function:
        """The log posterior density of z."""
        return lambda z: reduce(np.logaddexp, _heights(posterior, self._images(z)))

    def coordinates(self, posterior: Posterior, z: Array, rng: np.random.Generator) -> Array:
        """The posterior's coordinates at draws of z."""
        images = self._images(z)
        if len(images) == 1:
            return images[0][0]
        heights = np.array(_heights(posterior, images))
        chosen = (heights + rng.gumbel(size=heights.shape)).argmax(axis=0)
        return np.choose(chosen[..., None], [u for u, _ in images])

    def starts(self, posterior: Posterior, chains: int, rng: np.random.Generator) -> Array:
        """Values of z spread about zero, so that R-hat can tell chains that do not meet."""
        z = rng.uniform(-1.5, 1.5, (chains, len(self.outers)))
        log_density = self.density_of(posterior)
        return np.where((log_density(z) < log_density(0 * z) - 20)[:, None], z / 10, z)

    @property
    def flare(self) -> float:
        """The most that a conditional spread changes within three standard deviations, as a log."""
        stretches = [x for name, x in self.numbers.items() if name.startswith("stretch")]
        return max((float(np.abs(x[np.abs(_KNOTS) <= 3]).max()) for x in stretches), default=0.0)


def _all_at_once(
    xp: Namespace, z: Sequence[Array], chart: Numbers, outer: int
) -> tuple[list, Array]:
    """The same map for one block of many parameters, in a graph that does not grow as d^2."""
    along = z[outer][..., None]
    shift, stretch = _splines(xp, z[outer], chart["shifts"], chart["stretches"])
    inner = xp.exp(stretch) * xp.dot(xp.along(list(z)), chart["frame"].T)
    u = chart["centre"] + chart["outer"] * along + shift + inner
    return [u[..., i] for i in range(len(z))], stretch.sum(axis=-1)


def _funnelled(xp: Namespace, u: list, log_jacobian: Array, chart: Numbers) -> tuple[list, Array]:
    centre = chart["centre"]
    for j in (j for j in range(len(u)) if f"funnel{j}" in chart):
        growth = xp.expm1(2 * xp.minimum(u[j] - centre[j], _WIDEST))
        for i in (i for i in range(len(u)) if i != j):
            stretch = xp.log1p(chart[f"funnel{j}"][i] * growth) / 2
            u[i] = centre[i] + xp.exp(stretch) * (u[i] - centre[i])
            log_jacobian = log_jacobian + stretch
    return u, log_jacobian


def _heights(posterior: Posterior, images: list[tuple[Array, Array]]) -> list[Array]:
    return [np.fmax(posterior.log_density(u) + log_factor, -np.inf) for u, log_factor in images]


def _log_t(xp: Namespace, z: Sequence[Array]) -> Array:
    return -(_FREEDOM + len(z)) / 2 * xp.log1p(sum(x * x for x in z) / _FREEDOM)


def _splines(xp: Namespace, z: Array, *tables: Array) -> list[Array]:
    """Quadratic B-splines with the tables as control points, constant beyond the last knots."""
    t = xp.minimum(xp.maximum(z / _STEP + _HALF, 1.0), 2.0 * _HALF - 1)
    nearest = xp.floor(t + 0.5)
    f, k = t - nearest, xp.minimum(xp.maximum(nearest.astype("int64"), 1), 2 * _HALF - 1)
    before, at, after = (0.5 - f) ** 2 / 2, 0.75 - f**2, (0.5 + f) ** 2 / 2
    if tables[0].ndim > 1:
        before, at, after = before[..., None], at[..., None], after[..., None]
    return [before * table[k - 1] + at * table[k] + after * table[k + 1] for table in tables]


def reparameterize(posterior: Posterior) -> Reparameterization:
    outers = [0] * len(posterior.parameters)
    for block in posterior.blocks:
        columns = posterior.columns(block)
        for i in columns:
            outers[i] = columns[nesting(block)[0]]
    choices = list(itertools.product(*map(require_peaks, posterior.blocks)))
    masses = np.array([sum(map(log_mass, modes)) for modes in choices])
    kept = [choices[i] for i in np.argsort(-masses)[:_MOST] if masses[i] > masses[0] - _FAINTEST]
    charts = [_chart(posterior, modes) for modes in kept]
    for chart, modes in zip(charts, kept, strict=True) if kept[1:] else ():
        inner = chart["frame"] * (np.arange(len(outers)) != outers)
        chart["inverse"] = np.linalg.inv(np.where(np.eye(len(outers)), chart["frame"], inner))
        chart["height"] = np.array(sum(mode.value for mode in modes) - masses[0])
        chart["volume"] = np.array(np.linalg.slogdet(chart["frame"])[1])
    if len(charts) == len(posterior.blocks) == 1:
        funnels = _funnels(posterior, kept[0][0], outers[0])
        large = len(outers) > MAX_DIMENSIONS
        charts = [(_in_tables(charts[0], outers[0]) if large else charts[0]) | funnels]
    return Reparameterization(tuple(outers), tuple(charts))


def unchanged(d: int) -> Reparameterization:
    """The map under which z is the posterior's own coordinates."""
    return Reparameterization(tuple(range(d)), ({"centre": np.zeros(d), "frame": np.eye(d)},))


def _funnels(posterior: Posterior, mode: Mode, outer: int) -> dict[str, Array]:
    """From how each parameter's conditional variance grows when a spread is doubled."""
    names, sd, found = posterior.names, np.linalg.norm(mode.frame, axis=1), {}
    spreads = posterior.spreads
    steps = np.array([-0.1, 0, 0.1])[:, None, None] * np.diag(sd)
    for j in (j for j, name in enumerate(names) if name in spreads and j != outer):
        here = np.array([mode.u, mode.u + np.log(2) * (np.arange(len(names)) == j)])
        with np.errstate(all="ignore"):
            heights = posterior.log_density(here[:, None, None] + steps)
            before, after = -0.01 / np.diff(heights, 2, axis=1)[:, 0]
        is_mean = [x not in spreads for x in names] & (before > 0) & np.isfinite(before + after)
        found[f"funnel{j}"] = np.where(is_mean, np.clip((after - before) / 3, 0, 0.95), 0.0)
    return found


def _in_tables(chart: Numbers, outer: int) -> dict[str, Array]:
    d, flat = len(chart["centre"]), np.zeros(len(_KNOTS))
    return {
        "centre": chart["centre"],
        "outer": chart["frame"][:, outer],
        "frame": chart["frame"] * (np.arange(d) != outer),
        "shifts": np.column_stack([chart.get(f"shift{i}", flat) for i in range(d)]),
        "stretches": np.column_stack([chart.get(f"stretch{i}", flat) for i in range(d)]),
    }


def _chart(posterior: Posterior, modes: Sequence[Mode]) -> dict[str, Array]:
    """The map about one peak of each block."""
    d = len(posterior.parameters)
    numbers = {"centre": np.zeros(d), "frame": np.zeros((d, d))}
    for block, mode in zip(posterior.blocks, modes, strict=True):
        order = nesting(block)
        columns, lower = np.array(posterior.columns(block))[order], triangular(mode.frame[order])
        numbers["centre"][columns] = mode.u[order]
        numbers["frame"][columns[:, None], columns] = lower
        if len(order) > 1:
            shifts, stretches = _ridge(integrand(block), mode, lower)
            for k, i in enumerate(columns[1:]):
                numbers[f"shift{i}"], numbers[f"stretch{i}"] = shifts[:, k], stretches[:, k]
    return numbers


def _ridge(density: Integrand, mode: Mode, lower: Array) -> tuple[Array, Array]:
    """Control points for the conditional mode's gap from its tangent, and its log spread."""
    if density.expensive and 5 * len(_KNOTS) * len(lower) ** 2 * density.cost > _MOST_WORK:
        return _rough_ridge(density, mode, lower)
    steps = _KNOTS[:, None] * lower[:, 0]
    line, frame = mode.u[density.order] + steps, lower[1:, 1:]
    with np.errstate(all="ignore"):
        if density.expensive and len(lower) ** 2 * density.cost > _ALL_AT_ONCE:
            peak = _outwards(density, line, frame, mode.value - _FOLLOWED)
        else:
            peak = conditional_mode(density, near_ridge(density, line, steps, 1), 1, frame)
        shift, spread = peak.u - line[:, 1:], np.linalg.norm(peak.frame, axis=-1)
        stretch = np.log(spread / np.linalg.norm(frame, axis=-1))
        sound = peak.converged & (peak.value + stretch.sum(axis=-1) > mode.value - 45)
    # Outside the run of sound knots around the mode, the last sound one is held.
    below, above = (
        int(np.append(side, False).argmin())
        for side in (sound[_HALF - 1 :: -1], sound[_HALF + 1 :])
    )
    run, ends = slice(_HALF - below, _HALF + above + 1), ((_HALF - below, _HALF - above), (0, 0))
    shift, stretch = np.nan_to_num(shift[run]), np.nan_to_num(stretch[run])
    if len(shift) > 2:  # a spline passes inside a bend, by many spreads if the ridge is narrow
        shift -= np.pad(np.diff(shift, 2, axis=0), ((1, 1), (0, 0)), "edge") / 8
    return np.pad(shift, ends, "edge"), np.pad(stretch, ends, "edge")


def _outwards(density: Integrand, line: Array, frame: Array, floor: float) -> Mode:
    """The conditional modes a few knots at a time, each from those before, down to a `floor`."""
    u, frames = line.copy(), np.tile(frame, (len(line), 1, 1))
    values, found = np.full(len(line), -np.inf), np.zeros(len(line), dtype=bool)
    knots = _HALF + np.arange(-_BAND, _BAND + 1)
    while len(knots):
        peak = conditional_mode(density, u[knots], 1, frames[knots])
        u[knots, 1:], values[knots], frames[knots], found[knots] = vars(peak).values()
        ends, knots = ((knots[0], -1), (knots[-1], 1)), np.empty(0, dtype=int)
        for end, side in ends:
            if 0 < side * (end - _HALF) < _HALF and found[end] and values[end] > floor:
                more = end + side * np.arange(1, _BAND + 1)
                u[more] = u[end] + np.outer(np.abs(more - end), u[end] - u[end - side])
                frames[more], knots = frames[end], np.union1d(knots, more)
    return Mode(u[:, 1:], values, frames, found)


def _rough_ridge(density: Integrand, mode: Mode, lower: Array) -> tuple[Array, Array]:
    """The same from two points on each side, which does for a posterior with much data."""
    z = np.array([-4.0, -2.0, 2.0, 4.0])
    line, frame = mode.u[density.order] + z[:, None] * lower[:, 0], lower[1:, 1:]
    with np.errstate(all="ignore"):
        peak = conditional_mode(density, line, 1, frame)
        stretch = np.log(np.linalg.norm(peak.frame, axis=-1) / np.linalg.norm(frame, axis=-1))
    z, tables = np.append(0, z[peak.converged]), []
    for found in (peak.u - line[:, 1:], stretch):
        known = np.vstack([np.zeros(len(frame)), found[peak.converged]])
        curve = np.polynomial.polynomial.polyfit(z, known, min(len(z) - 1, 3))
        tables.append(np.polynomial.polynomial.polyval(np.clip(_KNOTS, z.min(), z.max()), curve).T)
    return tables[0], tables[1]
