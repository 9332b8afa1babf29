"""The log-likelihood of a log of repairs, as a short sum.

With h the family's hazard and H its integral, both at virtual ages, it is

    sum over repairs of log h(b)  -  sum over spells of (H(b) - H(a)),

and n repairs somewhere within (a, b] add n log(H(b) - H(a)) - log n! in place of the first term.
A system whose ages are stretched by exp(s) has exp(-s) h(t exp(-s)) for its hazard.

Under minimal repair a window's spells add up to one. If log h is linear in t or in log t, too, then
all of a cell's repairs act as if they were at their mean age. A cell is the systems that share s.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from ...numerics.point import Point
from ...numerics.runs import firsts, runs
from ...support.namespace import Array, Namespace, Numbers, as_index
from .log import RepairLog, in_order
from .process import PERFECT, Process
from .rates import CONSTANT, LOG_LINEAR

REPAIRED, COUNTED_NEW, COUNTED, NEW, AGED = "repaired", "counted new", "counted", "new", "aged"
"""The kinds of term: exact repairs; then grouped counts, and spells, each from age 0 or later."""
_NEARLY_NEW = 1e-100
"""As a share of its gap: the virtual age of a spell at q = 0, which keeps its logarithm finite."""


@dataclass(frozen=True, eq=False)
class Tally:
    """Each kind has the `numbers` "cell" and "weight", in order of the cells.

    It has "a" and "b" too; or if those depend on q, "spell".
    """

    process: Process
    numbers: dict[str, Array]
    kinds: tuple[str, ...]
    doublings: int
    constant: float

    @classmethod
    def of(cls, log: RepairLog, process: Process, cell_of_system: Array) -> "Tally":
        rows = (_of_a_rate if process.is_rate else _of_spells)(log, process, cell_of_system)
        held, kinds = process.history(log.spells) if process.has_q else {}, []
        for kind, columns in rows.items():
            if len(columns["cell"]):
                order = columns["cell"].argsort(kind="stable")
                held |= {f"{kind} {key}": x[order] for key, x in columns.items()}
                kinds.append(kind)
        constant = -special.gammaln(log.repairs.number[log.grouped] + 1).sum()
        return cls(process, held, tuple(kinds), process.doublings(log), float(constant))

    @cached_property
    def size(self) -> int:
        sizes = {kind: len(self.numbers[f"{kind} cell"]) for kind in self.kinds}
        scan = len(self.numbers.get("place", ())) * self.doublings // 4
        return sum(sizes.values()) + sizes.get(AGED, 0) + sizes.get(COUNTED, 0) + scan

    def ages(self, xp: Namespace, held: Numbers, q: Array) -> dict[str, tuple[Array, Array]]:
        """Each kind's a and b."""
        if not self.process.has_q:
            return {kind: (held[f"{kind} a"], held[f"{kind} b"]) for kind in self.kinds}
        start = self.process.virtual_ages(xp, held, q, self.doublings) + _NEARLY_NEW * held["gap"]
        found = {}
        for kind in self.kinds:
            gap = held["gap"][spell := as_index(held[f"{kind} spell"])]
            found[kind] = (0.0, gap) if kind == NEW else ((a := start[..., spell]), a + gap)
        return found

    def terms(
        self, xp: Namespace, held: Numbers, values: Point, stretch: Array = None
    ) -> dict[str, Array]:
        """By kind, along a last axis, before their weights. `stretch` is each cell's s, if any."""
        family, found = self.process.family, {}
        own = {name: values[name] for name in family.parameters}
        for kind, (a, b) in self.ages(xp, held, values.get(self.process.q)).items():
            s = 0.0 if stretch is None else stretch[..., as_index(held[f"{kind} cell"])]
            if stretch is not None:
                a, b = a * (pace := xp.exp(-s)), b * pace
            if kind == REPAIRED:
                found[kind] = family.log_rate(xp, b, own) - s
            elif kind == COUNTED_NEW:
                found[kind] = family.log_cumulative(xp, b, own)
            elif kind == COUNTED:
                found[kind] = family.log_gain(xp, a, b, own)
            elif kind == NEW:
                found[kind] = family.log_survival(xp, b, **own)
            else:
                found[kind] = -family.gain(xp, a, b, own)
        return found

    def total(self, xp: Namespace, held: Numbers, values: Point, stretch: Array = None) -> Array:
        terms = self.terms(xp, held, values, stretch).items()
        return sum(xp.weighted_sum(x, held[f"{kind} weight"]) for kind, x in terms)

    def by_group(self, terms: dict[str, Array], group_of_cell: Array, *kinds: str) -> Array:
        """In NumPy, the weighted sums of some kinds. The groups must rise with the cells."""
        lead = np.broadcast_shapes(*(x.shape[:-1] for x in terms.values()))
        total = np.zeros((*lead, group_of_cell[-1] + 1))
        for kind in (kind for kind in kinds or self.kinds if kind in terms):
            first = runs(group := group_of_cell[self.numbers[f"{kind} cell"]])[0]
            sums = terms[kind] * self.numbers[f"{kind} weight"]
            sums = sums if len(first) == len(group) else np.add.reduceat(sums, first, axis=-1)
            total[..., slice(None) if len(first) == total.shape[-1] else group[first]] += sums
        return total


def _of_a_rate(log: RepairLog, process: Process, cell: Array) -> dict[str, dict[str, Array]]:
    (system, start, end, _), repairs, grouped = log.windows, log.repairs, log.grouped
    owner, age, number = (x[~grouped] for x in (cell[repairs.system], repairs.age, repairs.number))
    linear = process.family in (LOG_LINEAR, CONSTANT)
    if linear or process.is_weibull:
        sums = np.bincount(owner, number * (age if linear else np.log(age)))
        totals = np.bincount(owner, number)
        number, age = totals[owner := totals.nonzero()[0]], sums[totals > 0]
        age = age / number if linear else np.exp(age / number)
    found = {REPAIRED: _distinct(owner, 0 * age, age, number)}
    intervals = {(NEW, AGED): (cell[system], start, end, np.ones(len(end)))}
    if grouped.any():
        counts = cell[repairs.system], repairs.since, repairs.age, repairs.number
        intervals[COUNTED_NEW, COUNTED] = counts
    for kinds, (_, a, b, _) in intervals.items():
        for kind, rows in zip(kinds, ((a == 0) & (b > 0), (a > 0) & (b > a)), strict=True):
            found[kind] = _distinct(*(x[rows] for x in intervals[kinds]))
    return found


def _of_spells(log: RepairLog, process: Process, cell: Array) -> dict[str, dict[str, Array]]:
    spells = log.spells
    owner, gap, ones = cell[spells.system], spells.stop - spells.start, np.ones(len(spells.stop))
    if process.repair == PERFECT:
        kinds = {REPAIRED: spells.number > 0, NEW: gap > 0}
        return {k: _distinct(owner[x], 0 * gap[x], gap[x], ones[x]) for k, x in kinds.items()}
    kinds = {REPAIRED: spells.number > 0, NEW: spells.start == 0, AGED: spells.start > 0}
    return {
        kind: {"cell": owner[x], "spell": np.flatnonzero(x), "weight": ones[x]}
        for kind, x in kinds.items()
    }


def _distinct(cell: Array, a: Array, b: Array, weight: Array) -> dict[str, Array]:
    """Equal rows as one, if there are enough for that to save time."""
    if len(cell) > 200:
        order = np.lexsort((a, in_order(cell, b)))
        first = np.flatnonzero(firsts(cell[order], b[order], a[order]))
        weight = np.add.reduceat(weight[order], first)
        cell, a, b = (x[order[first]] for x in (cell, a, b))
    return {"cell": cell, "a": a, "b": b, "weight": weight}
