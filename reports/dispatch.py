"""`report`: any result as a `Report`, to print or to write as HTML."""

from functools import singledispatch
from typing import Any

from ..support.errors import LifeBayesError
from .core.document import Report
from .decisions.accelerated import accelerated_report
from .decisions.demonstration import demonstration_report
from .decisions.each_unit import risks_report
from .decisions.forecast import back_test_report, forecast_report
from .decisions.prediction import prediction_report
from .decisions.replacement import replacement_report
from .decisions.system import system_report
from .degradation.ranking import degradation_ranking_report
from .degradation.remaining import remaining_report
from .fits.fit import fit_report
from .fits.groups import groups_report
from .fits.papers import e_bayes_report, shrinkage_report
from .fits.ranking import ranking_report
from .repairs.forecast import repair_forecast_report
from .repairs.look import look_report
from .repairs.ranking import repair_ranking_report


@singledispatch
def report(result: Any) -> Report:
    """The report of a fit, comparison, ranking, prediction, plan or study.

    For a fit it includes tests of fit and plots. `print` shows its text; `to_html` writes it.
    """
    if not hasattr(result, "report"):
        raise LifeBayesError(f"There is no report for {type(result).__name__}.")
    return result.report()


for _render in (
    fit_report,
    groups_report,
    ranking_report,
    prediction_report,
    forecast_report,
    back_test_report,
    risks_report,
    demonstration_report,
    replacement_report,
    system_report,
    accelerated_report,
    shrinkage_report,
    e_bayes_report,
    look_report,
    repair_ranking_report,
    repair_forecast_report,
    degradation_ranking_report,
    remaining_report,
):
    report.register(_render)
