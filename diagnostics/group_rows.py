"""The estimates for each group of a pooled fit, and for each level that was tested."""

from ..estimators.answers.estimate import Estimate
from ..estimators.results.result import Fit
from ..models.regression.conditions import as_text
from ..models.regression.quantities import EFFECT

Rows = dict[str, dict[str, Estimate]]

_MOST_TESTED = 12


def _headline_names(fit: Fit) -> list[str]:
    return [name for name in fit.reporting.life if name.startswith(("B", "reliability"))]


def group_estimates(fit: Fit, name: str | None = None) -> Rows:
    """Each group's effect, B-lives and reliabilities; without conditions of use, its effect."""
    term = fit.pooled
    assert term is not None
    if term.asked is None and not term.uses:
        return {
            x: {EFFECT: fit.estimates(f"{term.effects}[{x}]").popitem()[1]} for x in term.labels
        }
    names = [name] if name else [EFFECT, *_headline_names(fit)]
    return {label: group.estimates(names) for label, group in fit.groups.items()}


def tested_estimates(fit: Fit, name: str | None = None) -> Rows:
    """By the text of each level, if they are few."""
    return {
        as_text(each.condition): each.estimates([name] if name else _headline_names(fit))
        for each in tested_levels(fit)
    }


def tested_levels(fit: Fit) -> list[Fit]:
    term = fit.regression
    assert term is not None
    levels = term.covariates.tested(_MOST_TESTED).values() if term.covariates.needed else ()
    return [fit.at(level) for level in levels]
