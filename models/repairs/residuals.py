"""Residuals on the transformed time scale, and the tests of fit that they give.

Measured in a system's cumulative hazard, its repairs are a Poisson process of rate 1 under every
model. So the spells are exponential, and the repairs within any ages, or of any system, are about
as many as the hazard there. In a pooled model a spell's hazard averages over the effect, given only
what its group had done before. That keeps this law exact, as a fitted effect would not.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from ...likelihoods.repairs.log import SYSTEM, Spells, some
from ...numerics.point import Point
from ...numerics.runs import firsts
from ...support.namespace import Array
from ..core.effects import GroupEffects
from .likelihood import RepairLikelihood

SYSTEMS_DIFFER = "systems differ"
_MOST_SPELLS = 20_000
"""A larger pooled log is judged on some of its groups."""
_SCORES = np.linspace(-5, 5, 101)
_FEWEST = 20
"""The repairs that a test of their pattern needs."""
_RARE, _RARE_FOR_POOLING = 0.003, 0.01
"""Needless pooling costs little, so the evidence for it may be weaker."""
_NOTICEABLE = 0.15
"""In a large log a smaller departure, as a share, would be significant and yet of no account."""


@dataclass(frozen=True)
class ResidualTest:
    """A `finding` says what is wrong, if the departure is both sure and large enough to matter."""

    name: str
    statistic: float
    p_value: float
    finding: str = ""


@dataclass(frozen=True, eq=False)
class Residuals:
    term: RepairLikelihood
    point: Point

    @classmethod
    def of(cls, term: RepairLikelihood, point: Point) -> "Residuals":
        step = len(term.log.repairs.age) // _MOST_SPELLS + 1
        if isinstance(term, GroupEffects) and step > 1:
            term = term.of_systems(term.group_of_system % step == 0)
        return cls(term, point)

    @cached_property
    def hazards(self) -> Array:
        """Each spell's length on that scale."""
        return self._over(self.term.log.spells, self.term.virtual_ages(self.point))[0]

    def _over(self, spells: Spells, ages: Array) -> tuple[Array, Array]:
        """The hazards, and the variances of the counts."""
        term = self.term
        if not isinstance(term, GroupEffects):
            return (hazards := term.over(self.point, spells, ages)[0]), hazards
        point, group = Point(self.point), term.group_of_system[spells.system]
        point[term.effects] = np.outer(_SCORES * point[term.spread], np.ones(len(term.labels)))
        order = group.argsort(kind="stable")
        hazards, terms = (
            np.nan_to_num(x[:, order], nan=-1e6).clip(-1e6, 1e6)
            for x in term.over(point, spells, ages)
        )
        before, first = terms.cumsum(axis=1) - terms, firsts(group[order])
        before -= before[:, first][:, first.cumsum() - 1]
        weights = special.softmax(before - _SCORES[:, None] ** 2 / 2, axis=0)
        mean, square = ((weights * hazards**k).sum(axis=0) for k in (1, 2))
        exact = -np.log1p((weights * np.expm1(-np.minimum(hazards, 30))).sum(axis=0))
        grouped, back = (spells.since < spells.stop)[order], order.argsort()
        variances = np.where(grouped, mean + square - mean**2, exact)
        return np.where(grouped, mean, exact)[back], variances[back]

    def by_age(self, edges: Array) -> tuple[Array, Array, Array]:
        """The repairs, their hazard and its variance, below, between and above some ages."""
        spells, bounds = self.term.log.spells, np.concatenate([[0], edges, [np.inf]])
        last = edges.searchsorted(spells.stop)
        first = np.where(
            spells.since < spells.stop, last, edges.searchsorted(spells.start, "right")
        )
        sizes = last - first + 1
        index = np.arange(len(sizes)).repeat(sizes)
        band = last[index] - (sizes.cumsum()[index] - 1 - np.arange(len(index)))
        whole, is_last = some(spells, index), band == last[index]
        stop = np.where(is_last, whole.stop, bounds[band + 1])
        cut = whole._replace(
            start=np.where(band == first[index], whole.start, bounds[band]),
            stop=stop,
            since=np.where(is_last, whole.since, stop),
            number=whole.number * is_last,
        )
        ages = self.term.virtual_ages(self.point)[index] + (cut.start - whole.start)
        seen, expected, variance = (
            np.bincount(band, x, len(edges) + 1) for x in (cut.number, *self._over(cut, ages))
        )
        return seen, expected, variance

    @cached_property
    def tests(self) -> list[ResidualTest]:
        """Those that the log allows. An earlier one's finding may explain a later one's."""
        with np.errstate(all="ignore"):
            found = (self.between_systems(), self._of_the_trend(), self._of_the_gaps())
        return [test for test in found if test and np.isfinite(test.statistic)]

    def between_systems(self) -> ResidualTest | None:
        """Dean's score test of extra variation, with its skewness for Poisson counts."""
        term, log = self.term, self.term.log
        pooled = isinstance(term, GroupEffects)
        if pooled or len(log.systems) < 2 or log.total < 5:
            return None
        expected = np.bincount(log.spells.system, self.hazards, len(log.systems))
        squares, phi = expected @ expected, log.clumping
        excess = np.sum((log.counts - expected) ** 2) - phi * (log.total - squares / expected.sum())
        score = excess / (phi * np.sqrt(2 * squares))
        skewness = (8 * np.sum(expected**3) + 4 * squares) / (2 * squares) ** 1.5
        freedom = 8 / skewness**2
        p = float(special.chdtrc(freedom, max(freedom + score * np.sqrt(2 * freedom), 0)))
        terms = " + ".join([*([term.formula.text] if term.formula else []), f"(1|{SYSTEM})"])
        finding = (
            "The systems differ by more than chance, so the limits are too narrow and one rate "
            f"does not suit them all. Give each its own with --formula '{terms}'."
        )
        sure = p < _RARE_FOR_POOLING and excess > squares * (_NOTICEABLE / 1.5) ** 2
        return ResidualTest(SYSTEMS_DIFFER, float(score), p, finding if sure else "")

    def _of_the_trend(self) -> ResidualTest | None:
        """Pearson's, on bands of age. To be safe, the fit takes only one degree of freedom."""
        log = self.term.log
        ages, step = np.unique(log.repairs.age, return_inverse=True)
        if log.total < _FEWEST or len(ages) < 4:
            return None
        bands, below = (
            min(max(log.total // 8, 4), 8),
            np.bincount(step, log.repairs.number).cumsum(),
        )
        cuts = np.unique(below.searchsorted(np.arange(1, bands) * log.total / bands))
        cuts = cuts[cuts < len(ages) - 1]
        edges = (ages[cuts] + ages[cuts + 1]) / 2
        seen, expected, variance = self.by_age(edges)
        scores = (seen - expected) / np.sqrt(variance * log.clumping)
        p, k = float(special.chdtrc(len(edges), scores @ scores)), int(np.abs(scores).argmax())
        low, high = np.concatenate([[0], edges, [log.oldest]])[k : k + 2]
        finding = (
            f"The rate does not change with age as the model has it: from {low:,.5g} to "
            f"{high:,.5g} there were {seen[k]:,.0f} repairs, where it expects {expected[k]:,.0f}. "
            "`lifebayes repairs rank` tries other models."
        )
        sure = p < _RARE and np.any(np.abs(seen / expected - 1) > _NOTICEABLE)
        name = "repairs by age"
        return (
            ResidualTest(name, float(scores @ scores), p, finding if sure else "")
            if len(edges)
            else None
        )

    def _of_the_gaps(self) -> ResidualTest | None:
        """The score test of an exponential against a Weibull. Rounded ages would mislead it."""
        log, gaps = self.term.log, np.maximum(self.hazards, 1e-12)
        if log.total < _FEWEST or log.grouped.any() or log.coarseness > 0.05 or log.clumping > 1.1:
            return None
        ended = log.spells.number > 0
        logs, size = np.log(gaps := gaps * ended.sum() / gaps.sum()), ended.sum()
        information = size + gaps @ logs**2 - (gaps @ logs) ** 2 / size
        slope = size + logs[ended].sum() - gaps @ logs
        score = slope / np.sqrt(information)
        p = float(2 * special.ndtr(-abs(score)))
        pattern = "are more regular" if score > 0 else "come more in bursts"
        advice = "--repair kijima-2" if self.term.process.is_rate else "another family"
        finding = (
            f"The repairs {pattern} than the model has them, so its limits are too "
            f"{'wide' if score > 0 else 'narrow'}. Try {advice}, or `lifebayes repairs rank`."
        )
        sure = p < _RARE and abs(slope) > _NOTICEABLE * information
        return ResidualTest("gaps between repairs", float(score), p, finding if sure else "")
