"""From a fit to a decision: predictions, forecasts, test time and optimal removals."""

from .design import Design, expected_information, optimize_removals
from .prediction import Prediction, predict
from .survivors import Forecast, forecast
from .timing import Duration, duration, ratio_curves

__all__ = [
    "Design",
    "Duration",
    "Forecast",
    "Prediction",
    "duration",
    "expected_information",
    "forecast",
    "optimize_removals",
    "predict",
    "ratio_curves",
]
