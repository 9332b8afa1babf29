"""The part of a report that shows what the stated priors did."""

from ...diagnostics.sensitivity import (
    NOTICEABLE,
    Points,
    Sensitivity,
    prior_sensitivity,
    stated_priors,
)
from ...estimators.results.result import Fit
from ...support.words import listing
from .. import plots
from ..core.document import Picture, Table, fixed
from ..core.style import grid_size
from ..core.wording import exactly, rounded


def prior_parts(fit: Fit) -> list[Table | Picture]:
    if not fit.how.bayesian or not stated_priors(fit.posterior):
        return []
    found = prior_sensitivity(fit)
    refitted = any(row.default for row in found.rows.values())
    rows = [
        [name, row.rests_on, fixed(row.prior, 2), fixed(row.likelihood, 2), _span(row.stated)]
        + [_span(row.default)] * refitted
        for name, row in found.rows.items()
    ]
    header = ["quantity", "rests on", "prior", "likelihood", "with these priors"]
    caption = (
        f"{_finding(found)} Prior and likelihood: power-scaling sensitivity, noticeable from "
        f"{NOTICEABLE}. Then the median, with its {exactly(fit.reporting.level)} equal-tailed "
        "interval."
    )
    return [
        Picture(
            "Priors and posteriors",
            lambda figure: plots.priors(fit, figure),
            grid_size(len(fit.posterior.names)),
            "Where a posterior follows its prior, the data have added little.",
        ),
        Table(
            "How much the answer leans on the priors",
            header + ["with the default priors"] * refitted,
            rows,
            caption,
            labels=2,
        ),
    ]


def _span(points: Points | None) -> str | None:
    if points is None:
        return None
    near_one = 0.99 < points[1] < 1 and points[2] <= 1
    lower, median, upper = (f"{x:.6f}" if near_one else rounded(x) for x in points)
    return f"{median} ({lower} to {upper})"


def _finding(found: Sensitivity) -> str:
    if found.improper:
        return "Without these priors the data give no answer, so be ready to defend them."
    if leaning := [name for name, row in found.rows.items() if row.rests_on != "data"]:
        return f"The priors matter to {listing(leaning)}, so be ready to defend them."
    return "The data decide the answer: the priors hardly change it."
