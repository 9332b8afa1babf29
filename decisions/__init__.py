"""From a fit to a decision: predictions, forecasts, demonstration tests and test plans."""

from .demonstration import Demonstration, demonstrate
from .design import Design, expected_information, optimize_removals
from .prediction import Prediction, predict
from .survivors import Forecast, forecast
from .timing import Duration, duration, ratio_curves

__all__ = [
    "Demonstration",
    "Design",
    "Duration",
    "Forecast",
    "Prediction",
    "demonstrate",
    "duration",
    "expected_information",
    "forecast",
    "optimize_removals",
    "predict",
    "ratio_curves",
]
