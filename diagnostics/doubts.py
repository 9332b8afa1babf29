"""What speaks against a fit, and so against whatever is computed from it."""

from ..estimators.results.result import Fit
from ..estimators.results.shape_check import Bend, find_bend, shape_findings
from .levels import level_tests


def bend(fit: Fit) -> Bend | None:
    """The model that fits much better than the fit's own, if the check of its shape finds one."""
    return fit.posterior.remembered(find_bend)


def misfits(fit: Fit) -> list[str]:
    """The signs that the data do not follow the model.

    One level that departs from a formula explains a general lack of fit.
    """
    found = [x.finding for x in level_tests(fit) if x.finding] if fit.regression else []
    named = any(text.startswith("The level") for text in found)
    found = [text for text in found if not (named and text.startswith("Life does not follow"))]
    return [*shape_findings(fit.posterior), *found]


def doubts(fit: Fit) -> list[str]:
    """Its failed checks, its misfits, and the warnings on its data, priors and method."""
    read = [text for sample in fit.samples.values() for text in sample.warnings]
    return list(dict.fromkeys([*fit.problems, *misfits(fit), *read, *fit.solution.warnings]))
