"""A paper's real-data table: several methods under several losses, with their intervals."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from ..estimators.answers.estimate import BOOTSTRAPS, Estimate, check_interval
from ..estimators.answers.expansion import POINTS_ONLY
from ..estimators.answers.losses import Loss
from ..estimators.results.result import Fit


class Line(NamedTuple):
    """One quantity by one method.

    Attributes:
        estimates: By loss. A method that is not `bayesian` has the same under all.
        doubtful: The losses whose estimate rests on the posterior's far tail.
        limits: A row for each kind of interval that the method gives.
        reasons: Why any of these is missing or poor.
    """

    quantity: str
    method: str
    bayesian: bool
    estimates: dict[Loss, float | None]
    doubtful: set[Loss]
    limits: list[Estimate]
    reasons: list[str]


def lines(
    fits: Mapping[str, Fit], losses: Sequence[Loss], intervals: Mapping[str, Sequence[str]]
) -> list[Line]:
    found: dict[str, list[Line]] = {}
    for method, kinds in intervals.items():
        fit = fits[method]
        cheap = check_interval(None, fit.how.bayesian) if kinds[0] in BOOTSTRAPS else kinds[0]
        under = {loss: _asked(fit, loss=loss, interval=cheap) for loss in losses}
        rows = {loss: dict(each.labelled_rows()) for loss, each in under.items()}
        swayed = {loss: each.swayed() for loss, each in under.items()}
        given = [kind for kind in kinds if fit.how.quantiles or kind in BOOTSTRAPS]
        limits = [dict(_asked(fit, interval=kind).labelled_rows()) for kind in given]
        for name in rows[losses[0]]:
            estimates = {loss: rows[loss][name].estimate for loss in losses}
            doubtful = {loss for loss in losses if name in swayed[loss]}
            own = [each[name] for each in limits]
            reasons = [
                x for row in (*(each[name] for each in rows.values()), *own) for x in row.reasons
            ]
            reasons = [x for x in reasons if not x.endswith(POINTS_ONLY)]
            line = Line(name, method, fit.how.bayesian, estimates, doubtful, own, reasons)
            found.setdefault(name, []).append(line)
    return [line for same in found.values() for line in same]


def records(table: Sequence[Line]) -> list[dict[str, Any]]:
    """A row for each quantity, method and kind of interval, with a column for each loss."""
    return [
        {"quantity": line.quantity, "method": line.method}
        | {str(loss): value for loss, value in line.estimates.items()}
        | {key: getattr(row, key, None) for key in ("interval", "lower", "upper")}
        for line in table
        for row in line.limits or [None]
    ]


def _asked(fit: Fit, **changes: Any) -> Fit:
    shown = replace(fit.reporting, **changes)
    return fit if shown == fit.reporting else replace(fit, reporting=shown)
