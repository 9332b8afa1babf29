"""The table of a fit's estimates. It leads with what always exists: the median and the limits."""

import math
from typing import Any

from ...estimators.answers.estimate import BOOTSTRAPS, Estimate
from ...estimators.results.reporting import Reporting
from ...estimators.results.result import Fit
from ...estimators.results.summary import DOUBTFUL_MEAN
from ...estimators.results.weibayes import NO_ESTIMATE, NoFailures
from ...support.errors import NoEstimateError
from ..core.document import Table, show
from . import facts

FOOTNOTE = f"* {DOUBTFUL_MEAN}"


def estimates_table(fit: Fit) -> Table:
    rows, side = fit.estimates(), fit.reporting.bound
    if not (fit.how.quantiles or fit.reporting.interval in BOOTSTRAPS):
        cells = [[name, row.estimate] for name, row in rows.items()]
        caption = facts.estimate_caption(fit) + facts.unit_caption(fit.time_unit)
        return Table("Estimates", ["quantity", "estimate"], cells, caption)
    keys, limits = ([side], [f"{side} bound"]) if side else (["lower", "upper"],) * 2
    columns = {"quantity": list(rows)}
    if not fit.how.quantiles:
        columns["estimate"] = [show(row.estimate) for row in rows.values()]
    elif not isinstance(fit.solution, NoFailures):
        lead = "estimate" if not fit.how.bayesian else "median"
        columns[lead] = [_cell(fit, name, row, "median") for name, row in rows.items()]
    for key, title in zip(keys, limits, strict=True):
        columns[title] = [_cell(fit, name, row, key) for name, row in rows.items()]
    caption, footnote = facts.interval_caption(fit), ""
    if isinstance(fit.solution, NoFailures):
        caption = f"{NO_ESTIMATE} {caption}"
    elif not fit.how.quantiles:
        caption = f"{facts.estimate_caption(fit)} {caption} It is that of the posterior mean."
    elif not fit.how.bayesian:
        columns["std. error"] = [_or_blank(row.sd) for row in rows.values()]
    else:
        if fit.reporting.loss_asked:
            columns["estimate"] = [show(row.estimate) for row in rows.values()]
            caption = f"{facts.estimate_caption(fit)} {caption}"
        else:
            marked = {*fit.swayed(), *(name for name, row in rows.items() if row.asides)}
            marked -= {name for name in rows if fit.chance_of_never(name)}
            columns["mean"] = [
                _or_blank(row.estimate, mark="*" if name in marked else " " * bool(marked))
                for name, row in rows.items()
            ]
            footnote = FOOTNOTE * bool(marked)
        columns["sd"] = [_or_blank(row.sd) for row in rows.values()]
        columns["MCSE"] = [_or_blank(row.mcse, 2) for row in rows.values()]
    columns = {title: cells for title, cells in columns.items() if any(cells)}
    cells = list(map(list, zip(*columns.values(), strict=True)))
    return Table("Estimates", list(columns), cells, caption, footnote=footnote)


def limit_titles(shown: Reporting) -> list[str]:
    return [f"{shown.bound} bound"] if shown.bound else ["lower", "upper"]


def limit_cells(row: Estimate | None, shown: Reporting) -> list[float | None]:
    """A quantity's middle and its limits, for a table with a row per group."""
    keys = [shown.bound] if shown.bound else ["lower", "upper"]
    if row is None:
        return [None] * (1 + len(keys))
    return [row.estimate if row.median is None else row.median, *(getattr(row, k) for k in keys)]


def _or_blank(value: float | None, digits: int = 5, mark: str = "") -> str:
    return mark if value is None else show(value, digits, mark)


def _cell(fit: Fit, name: str, row: Estimate, key: str) -> Any:
    """A row keeps no infinite value, so that is looked up again."""
    if (value := getattr(row, key)) is not None:
        return show(value)
    try:
        value = fit.median(name) if key == "median" else fit.interval(name)[key == "upper"]
    except NoEstimateError:
        value = math.nan
    if fit.posterior.quantity(name).needs and (value == math.inf or fit.chance_of_never(name)):
        return "infinite" if name.endswith("mean_life") else "never"
    return show(value)
