"""The log-likelihood of rows, as a sum of a few kinds of factor.

With f the density, h the hazard rate and H the cumulative hazard, a unit that entered at age e adds

    log h(t) - (H(t) - H(e))                                if it failed at t,
    -(H(a) - H(e))                                          if it was running at a,
    -(H(a) - H(e)) + log(1 - exp(-(H(b) - H(a))))           if it failed in (a, b].

Truncation above u takes away the term of a failure in (e, u]. No two probabilities are subtracted,
so every term holds in both far tails. Where e or a is zero, a cheaper factor stands in.

A failure of a known mode has that mode's hazard for h. Within (a, b] it adds the log of the mode's
share of the failures there. The kind of such a factor ends in # and the mode's index.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...support.namespace import Array, Namespace
from ..families.family import NEVER, Family
from ..populations.causes import share_cost
from .rows import Rows, join

Arguments = Mapping[str, Array]


def _log_chance(xp: Namespace, log_hazard: Array) -> Array:
    """log(1 - exp(-H)). Beyond H = 700 it is zero, and its gradient would overflow."""
    chance = xp.log_inv_cloglog(xp.minimum(log_hazard, np.log(700.0)))
    return xp.where(log_hazard < NEVER / 2, -xp.inf, chance)


FORMULAS: dict[str, Callable[..., Array]] = {
    "density": lambda xp, f, x, t: f.log_density(xp, t, **x),
    "survival": lambda xp, f, x, t: f.log_survival(xp, t, **x),
    "hazard": lambda xp, f, x, t: f.log_rate(xp, t, x),
    "outlives": lambda xp, f, x, a, b: -f.gain(xp, a, b, x),
    "exposed": lambda xp, f, x, t: -xp.exp(f.log_rate(xp, t, x) + xp.log(t)),
    "fails_by": lambda xp, f, x, b: _log_chance(xp, f.log_cumulative(xp, b, x)),
    "fails_within": lambda xp, f, x, a, b: _log_chance(xp, f.log_gain(xp, a, b, x)),
}
"""Functions of the namespace, the family, its parameters, and one time or two.

No row has the factor "exposed", the hazard in a unit of log age. A sketch integrates it.
"""


def formula(kind: str) -> Callable[..., Array]:
    name, _, cause = kind.partition("#")
    if not cause:
        return FORMULAS[kind]
    if name == "hazard":
        return lambda xp, f, x, t: f.log_cause_rate(xp, int(cause), t, x)
    return lambda xp, f, x, a, b: f.log_cause_share(xp, int(cause), a, b, x)


@dataclass(frozen=True, eq=False)
class Factor:
    """One formula at many times. Its `weights` are counts, negative for truncation."""

    kind: str
    times: tuple[Array, ...]
    weights: Array

    @property
    def size(self) -> int:
        """The number of times at which it evaluates a formula."""
        if self.kind.startswith("share"):
            return share_cost(self.times[0])
        return len(self.times) * self.weights.shape[-1]

    def terms(self, xp: Namespace, family: Family, arguments: Arguments) -> Array:
        """The formula at each time, without its weight."""
        return formula(self.kind)(xp, family, arguments, *self.times)

    @cached_property
    def by_time(self) -> tuple[Array, ...]:
        """The weights and the times, with any batch along their last axis."""
        return tuple(np.ascontiguousarray(x.T) for x in (self.weights, *self.times))


def total(factors: Iterable[Factor], family: Family, values: Arguments, size: int) -> Array:
    """The weighted sum of their terms, of which there are `size`, at values of any shape.

    NumPy is slow along a short last axis, so the times come last only if they outnumber the values.
    """
    shapes, found = [np.shape(values[name]) for name in family.parameters], 0.0
    times_last = max(map(math.prod, shapes)) < max(size, 2)
    xp, arguments = family.arguments(values, new_axis=times_last)
    depth = max(map(len, shapes))
    with np.errstate(all="ignore"):
        for factor in factors:
            if times_last:
                found = found + np.vecdot(factor.terms(xp, family, arguments), factor.weights)
                continue
            weights, *times = factor.by_time
            index = (slice(None), *[None] * (depth + 1 - weights.ndim))
            terms = formula(factor.kind)(xp, family, arguments, *[t[index] for t in times])
            found = found + np.einsum("t...,t...->...", terms, weights[index])
    return found


def by_row(rows: Rows) -> Iterator[tuple[Array, Factor]]:
    """For one sample: each factor, and the row that each of its entries belongs to."""
    for kind, held, times, sign in _parts(rows):
        if len(index := held.nonzero()[0]):
            yield index, Factor(kind, tuple(t[index] for t in times), sign * rows.count[index])


def factors(rows: Rows) -> list[Factor]:
    """For one sample or a batch: a factor of each kind that it has, with no time in it twice."""
    if rows.lower.ndim > 1:
        return [_padded(rows, *part) for part in _parts(rows) if part[1].any()]
    kinds: dict[str, list[Factor]] = {}
    for _, factor in by_row(rows):
        kinds.setdefault(factor.kind, []).append(factor)
    return [joined for same in kinds.values() if len((joined := _joined(same)).weights)]


def unit_terms(rows: Rows, family: Family, values: Arguments) -> Array:
    """The log-likelihood of one unit of each row, along a new last axis."""
    shared = family.arguments(values, new_axis=True)
    return terms_by_row(rows, family, lambda index: shared)


def terms_by_row(
    rows: Rows, family: Family, at: Callable[[Array], tuple[Namespace, Arguments]]
) -> Array:
    """The same where values differ by row. `at` gives `Family.arguments` for some rows."""
    shapes = map(np.shape, at(np.zeros(1, dtype=int))[1].values())
    found = np.zeros(np.broadcast_shapes(len(rows), *shapes))
    with np.errstate(all="ignore"):
        for index, factor in by_row(rows):
            xp, arguments = at(index)
            found[..., index] += np.sign(factor.weights) * factor.terms(xp, family, arguments)
    return found


def _parts(rows: Rows) -> Iterator[tuple[str, Array, tuple[Array, ...], float]]:
    """Each kind of factor, the rows that have it, its times and its sign."""
    lower, present = rows.lower, rows.count > 0
    new = present if rows.entry is None else present & (rows.entry == 0)
    whole = rows.exact if rows.cause is None else rows.exact & (rows.cause < 0)
    yield "density", new & whole, (lower,), 1.0
    yield "survival", new & ~whole & (lower > 0), (lower,), 1.0
    for k in () if rows.cause is None else range(rows.cause.max(initial=-1) + 1):
        own = present & (rows.cause == k)
        yield f"hazard#{k}", own & rows.exact, (lower,), 1.0
        yield f"share#{k}", own & rows.inspected, (lower, rows.upper), 1.0
    if rows.entry is not None:
        yield "hazard", present & ~new & whole, (lower,), 1.0
        yield "outlives", present & ~new & (lower > rows.entry), (rows.entry, lower), 1.0
    windows = [(rows.inspected, lower, rows.upper, 1.0)] if rows.inspected.any() else []
    if (end := rows.truncated_above) is not None:
        windows.append((end < np.inf, rows.starts, end, -1.0))
    for held, a, b, sign in windows:
        yield "fails_by", present & held & (a == 0), (b,), sign
        yield "fails_within", present & held & (a > 0), (a, b), sign


def _joined(same: list[Factor]) -> Factor:
    one = same[0]
    if len(same) == 1 and (one.times[0][1:] > one.times[0][:-1]).all():
        return one
    times = [np.concatenate(each) for each in zip(*(f.times for f in same), strict=True)]
    first, weights = join(times, np.concatenate([f.weights for f in same]))
    return Factor(one.kind, tuple(t[first[weights != 0]] for t in times), weights[weights != 0])


def _padded(rows: Rows, kind: str, held: Array, times: tuple[Array, ...], sign: float) -> Factor:
    """Each sample's entries come first. The rest have no weight, and a time that is possible."""
    order = leading(held)
    held, count, *picked = (np.take_along_axis(x, order, -1) for x in (held, rows.count, *times))
    if not held.all():
        last = (rows.last_seen * (rows.count > 0)).max(axis=-1, keepdims=True)
        spares = (last / 2, last)[-len(picked) :]
        picked = [np.where(held, t, spare) for t, spare in zip(picked, spares, strict=True)]
    return Factor(kind, tuple(picked), sign * count * held)


def leading(held: Array) -> Array:
    """The index that brings each sample's `held` rows first, cut after the last of any."""
    return np.argsort(~held, kind="stable")[..., : held.sum(axis=-1).max(initial=0)]
