"""`write_table`: a result's numbers for a spreadsheet or a paper."""

from typing import Any

from ..decisions import Forecast, Prediction, Risks
from ..decisions.degradation import RemainingLives
from ..decisions.repairs.forecast import RepairForecast
from ..diagnostics.repairs.look import Look
from ..estimators import Fit, Groups
from ..support.errors import LifeBayesError
from ..support.output import PathLike
from .core.exports import write_rows
from .decisions.each_unit import risks_report
from .decisions.forecast import forecast_report
from .decisions.prediction import prediction_report
from .degradation.remaining import remaining_report
from .fits import groups
from .fits.fit import brief_report
from .fits.views import view
from .repairs.forecast import forecast_rows, repair_forecast_report
from .repairs.look import look_report, look_rows


def write_table(result: Any, path: PathLike) -> None:
    """Write a fit, groups, a look, a forecast, risks or a prediction as .csv, .xlsx or .tex."""
    match result:
        case Fit():
            report, rows = brief_report(result, whole=True), view(result).rows()
        case Groups():
            report, rows = groups.groups_report(result), groups.long_rows(result)
        case Look():
            report, rows = look_report(result), look_rows(result)
        case RepairForecast():
            report, rows = repair_forecast_report(result, brief=True), forecast_rows(result)
        case Forecast():
            report = forecast_report(result, brief=True)
            rows = [{"period": k} | row for k, row in enumerate(result.rows(), 1)]
        case Risks():
            report, rows = risks_report(result), result.rows()
        case RemainingLives():
            report, rows = remaining_report(result), result.rows()
        case Prediction():
            report, rows = prediction_report(result), [x.numbers() for x in result.intervals]
        case _:
            raise LifeBayesError(f"There is no table to write for {type(result).__name__}.")
    write_rows(path, report, rows)
