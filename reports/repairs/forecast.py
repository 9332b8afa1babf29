"""The report of a forecast of repairs."""

from itertools import islice
from typing import Any

import numpy as np

from ...decisions.repairs.forecast import RepairForecast
from ...estimators.repairs import repairs_of
from ...support.words import plural
from ..core.document import Report, Table, folded, show
from ..core.units import in_unit
from ..core.wording import money, rounded
from ..decisions.forecast import chart, cost_table, expectation, forecast_table, further, sides
from ..decisions.prediction import about
from ..fits.priors import prior_parts
from .view import RepairView, beyond

_MOST_PRINTED, _MOST_LISTED = 10, 500


def repair_forecast_report(result: RepairForecast, brief: bool = False) -> Report:
    """A `brief` one lists few systems, and leaves out the work on the priors."""
    fit, view = result.fit, RepairView(result.fit)
    costs = cost_table(result, digits=6)  # The cost of one may be the mean of the log's.
    parts = [chart(result), forecast_table(result), *costs, *_by_system(result, brief)]
    parts += [*view.against_data(), *folded([] if brief else prior_parts(fit))]
    reach = max(own["age"] for own in result.each.values()) + result.periods[-1].end
    notes = [*result.notes, *beyond(fit, reach)]
    meaning = " ".join(filter(None, [_so_far(result), view.trend()]))
    return about(fit, "Forecast", parts, result.warnings, notes, _sentence(result), meaning)


def _sentence(result: RepairForecast) -> str:
    last = result.periods[-1]
    when = further(last.end, result.fit.time_unit) + (f" ({last.name})" if last.name else "")
    among = f", among {plural(result.survivors, 'system')}" if result.survivors > 1 else ""
    return expectation(result, when + among)


def _so_far(result: RepairForecast) -> str:
    """The same systems over as long a time before, if all were watched throughout it."""
    log, span = repairs_of(result.fit.posterior).log, result.periods[-1].end
    since, windows, repairs = log.ends - span, log.windows, log.repairs
    last = windows.end == log.ends[windows.system]
    unwatched = last & (windows.start > np.maximum(since[windows.system], 0))
    if unwatched.any() or log.grouped.any() or since[~log.retired].max() < 0:
        return ""
    recent = ~log.retired[repairs.system] & (repairs.age > since[repairs.system])
    cost = f", which cost {rounded(float(log.costs[recent].sum()))}" if log.has_costs else ""
    when = further(span, log.time_unit).replace("in the next", "The last")
    when = when if log.time_unit else "As long a time before"
    return f"{when} had {plural(int(repairs.number[recent].sum()), 'repair')}{cost}."


def _by_system(result: RepairForecast, brief: bool) -> list[Table]:
    limits, each, price = sides(result), result.each, result.cost_per_failure
    rows = [
        [name, show(x["age"], 4), show(x["expected"], 3), *(x[side] for side in limits)]
        + (
            [money(x["cost"][key], price) for key in ("expected", *limits)]
            if price is not None
            else []
        )
        for name, x in islice(each.items(), _MOST_PRINTED if brief else _MOST_LISTED)
    ]
    header = ["system", in_unit("age", result.fit.time_unit), "expected", *limits]
    header += ["cost", *limits] * (price is not None)
    title = "By system" if len(rows) == len(each) else f"The {len(rows):,} systems with the most"
    caption = (
        "Over all the periods. " * bool(result.periods[1:]) + "The systems' limits do not add up."
    )
    caption += " --table lists them all." * (len(rows) < len(each))
    return [Table(title, header, rows, caption)] * (len(each) > 1)


def forecast_rows(result: RepairForecast) -> list[dict[str, Any]]:
    """For a spreadsheet: the fleet by period, with no name, and then each system."""
    fleet = [{"system": "", "period": k} | row for k, row in enumerate(result.rows(), 1)]
    return [
        {k: x for k, x in row.items() if k != "shipped"} for row in fleet
    ] + result.system_rows()
