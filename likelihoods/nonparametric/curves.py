"""The survival function estimated without a family, from any kind of row."""

from collections.abc import Callable
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from ...support.namespace import Array
from ..samples.rows import Rows
from ..samples.sample import Sample
from .interval_hazards import likeliest_hazards
from .product_limit import kaplan_meier


@dataclass(frozen=True)
class Curve:
    """A survival function that falls only within cells, and how far it falls in each.

    Attributes:
        name: "Kaplan-Meier" or "Turnbull".
        left: Where each cell starts. It equals `right` for an exact failure time.
        chance: Of failing in the cell, for a unit that reaches it.
        spans: The (first, last) ages of each stretch over which some unit was watched. Late entry
            can leave gaps between them, across which the data say nothing.
        end: If every row is truncated above, the greatest such age: the curve is then that of the
            units which fail by it. Otherwise infinite.
    """

    name: str
    left: Array
    right: Array
    chance: Array
    spans: Array
    end: float

    @property
    def survival(self) -> Array:
        """At each cell's right end, for a unit that reaches the start of the cell's span."""
        return self._within_spans()[1]

    @property
    def has_intervals(self) -> bool:
        return bool((self.left < self.right).any())

    @property
    def conditional(self) -> bool:
        """Whether the data leave the curve's level open somewhere."""
        return bool(self.spans[:, 0].any() or self.end < np.inf)

    @property
    def span_of_cells(self) -> Array:
        late = np.searchsorted(self.spans[:, 0], self.right, "left") - 1
        return np.maximum(late, 0)

    def levels(self, fitted: Callable[[Array], Array]) -> tuple[Array, Array]:
        """The survival before and after each cell. What the data leave open comes from `fitted`."""
        top = fitted(self.spans[:, 0])[self.span_of_cells]
        floor = fitted(np.array([self.end])) if self.end < np.inf else 0.0
        before, after = self._within_spans()
        return floor + (top - floor) * before, floor + (top - floor) * after

    def lines(self, fitted: Callable[[Array], Array]) -> list[tuple[Array, Array]]:
        """For each span, the corners (ages, survival) of a line that crosses each cell straight."""
        before, after = self.levels(fitted)
        span, tops, lines = self.span_of_cells, fitted(self.spans[:, 0]), []
        for k, (first, last) in enumerate(self.spans):
            own = slice(*np.searchsorted(span, [k, k + 1]))
            ages = np.append(first, np.column_stack([self.left[own], self.right[own]]))
            heights = np.append(tops[k], np.column_stack([before[own], after[own]]))
            lines.append((np.append(ages, max(last, ages[-1])), np.append(heights, heights[-1])))
        return lines

    def _within_spans(self) -> tuple[Array, Array]:
        parts = np.split(1 - self.chance, np.flatnonzero(np.diff(self.span_of_cells)) + 1)
        products = [np.cumprod(np.append(1.0, part)) for part in parts]
        return np.concatenate([x[:-1] for x in products]), np.concatenate([x[1:] for x in products])


_CURVES: WeakKeyDictionary[Sample, Curve] = WeakKeyDictionary()


def estimate_survival(sample: Sample) -> Curve:
    """Kaplan-Meier's estimate where it applies, and otherwise Turnbull's; worked out once."""
    if sample not in _CURVES:
        _CURVES[sample] = turnbull(sample) if sample.beyond("late_entries") else _limit(sample)
    return _CURVES[sample]


def _limit(sample: Sample) -> Curve:
    found = kaplan_meier(sample)
    times, chance = found.times, sample.failure_counts / found.at_risk
    spans = _spans(sample.table, times[chance == 1])
    return Curve("Kaplan-Meier", times, times, chance, spans, np.inf)


def turnbull(sample: Sample) -> Curve:
    """The nonparametric maximum likelihood estimate (Turnbull 1976).

    Mass can lie only in a cell between a lower limit or truncation age and the upper limit or entry
    age that comes next (Frydman 1994).
    """
    rows, n = sample.table, len(sample.table)
    ages, rank = np.unique([rows.lower, rows.upper, rows.starts, rows.ends], return_inverse=True)
    lower, upper, entry, end = 3 * rank.reshape(4, n)
    # Three places at each age: just before it, at it, and just after.
    opens, closes = lower + 2 * ~rows.exact, upper + 1
    entry, end = np.minimum(entry + 1, opens - 1), end + 2
    entry = np.where(rows.starts > 0, entry, -1)
    lefts = np.union1d(opens, end)
    rights = np.union1d(closes, entry[entry % 3 == 1])
    following = rights[np.searchsorted(rights, lefts[lefts < rights[-1]])]
    right = np.unique(following[np.isfinite(ages[following // 3])])
    left = lefts[np.searchsorted(lefts, right) - 1]

    def cells_before(place: Array) -> Array:
        return np.searchsorted(right, place, "right")

    failed, truncated = ~rows.running, rows.ends < np.inf
    hazards = likeliest_hazards(
        len(right),
        (cells_before(entry), cells_before(opens), rows.count),
        (cells_before(opens)[failed], cells_before(closes)[failed], rows.count[failed]),
        (cells_before(entry)[truncated], cells_before(end)[truncated], rows.count[truncated]),
    )
    chance = -np.expm1(-hazards)
    left, right, chance = (x[chance > 0] for x in (ages[left // 3], ages[right // 3], chance))
    last = float(rows.ends.max())
    return Curve("Turnbull", left, right, chance, _spans(rows, right[chance == 1]), last)


def _spans(rows: Rows, emptied: Array) -> Array:
    """A new one starts at an entry that no earlier unit is known to have reached.

    It does so too where the earlier units have all just failed, at one of the ages `emptied`.
    """
    order = np.argsort(rows.starts, kind="stable")
    entry, reached = rows.starts[order], np.maximum.accumulate(rows.lower[order])
    later = entry[1:] > entry[:-1]
    new = np.append(True, later & ((entry[1:] > reached[:-1]) | np.isin(entry[1:], emptied)))
    lasts = np.maximum.reduceat(rows.last_seen[order], np.flatnonzero(new))
    return np.column_stack([entry[new], np.minimum(lasts, np.append(entry[new][1:], np.inf))])
