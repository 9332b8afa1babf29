"""Probability paper, and where a sample's failures lie on it."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from ...likelihoods.families.family import Family
from ...likelihoods.nonparametric.curves import estimate_survival
from ...likelihoods.samples.sample import Sample
from ...support.namespace import Array

MARKERS = "os^DvP<X>p"
_MOST_POINTS = 400
_PERCENTS = np.array([*10.0 ** np.arange(-10, 1), 3, 10, 25, 50, 75, 90, 99, 99.9])
_FINER = np.append(np.outer(10.0 ** np.arange(-10, 1), [1, 2, 5]), [10, 20, 30, 50, 70, 90, 99])


class Paper(NamedTuple):
    """`height` takes a cumulative hazard to the scale on which the family is a straight line."""

    name: str
    height: Callable[[Array], Array]

    def of_fraction(self, failed: Array) -> Array:
        return self.height(-np.log1p(-failed))

    def mark(self, axis: Any, low: float, high: float) -> None:
        """Ticks in percent failed, thinned where they would touch."""
        kept: list[tuple[float, str]] = []
        percents = _PERCENTS if high - low > 8 else _FINER
        for height, percent in zip(self.of_fraction(percents / 100), percents, strict=True):
            if low <= height <= high and (not kept or height > kept[-1][0] + (high - low) / 16):
                kept.append((height, f"{percent:g}"))
        axis.set_ticks([height for height, _ in kept], [text for _, text in kept])


_WEIBULL = Paper("Weibull", np.log)
_PAPERS = {
    "lognormal": Paper("Lognormal", lambda hazard: -special.ndtri_exp(-hazard)),
    "log-logistic": Paper("Log-logistic", lambda hazard: np.log(np.expm1(hazard))),
}


def paper_for(family: Family) -> Paper:
    return _PAPERS.get(family.name, _WEIBULL)


def positions(sample: Sample, survival: Callable[[Array], Array]) -> tuple[Array, Array]:
    """Ages and the fractions failed: the middle of each step, or the end of each interval."""
    curve = estimate_survival(sample)
    before, after = curve.levels(survival)
    inside = (curve.left == curve.right) | (after < 1e-12)  # no paper reaches 100%
    ages = np.where(inside, (curve.left + curve.right) / 2, curve.right)
    return some(ages), some(1 - np.where(inside, (before + after) / 2, after))


def on_paper(ages: Array, failed: Array) -> tuple[Array, Array]:
    shown = (ages > 0) & (failed > 0) & (failed < 1)
    return ages[shown], failed[shown]


def short(label: str, most: int = 40) -> str:
    label = " ".join(label.split())
    return label if len(label) <= most else f"{label[: most - 1]}\u2026"


def some(values: Array, most: int = _MOST_POINTS) -> Array:
    return (
        values if len(values) <= most else values[np.linspace(0, len(values) - 1, most).astype(int)]
    )
