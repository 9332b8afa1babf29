from .back_testing import BackTest, back_test
from .demonstration import Demonstration, demonstrate
from .design import Design, expected_information, optimize_removals
from .each_unit import Risks, risks
from .forecasts import Forecast
from .prediction import Prediction, predict
from .survivors import forecast
from .timing import Duration, duration, ratio_curves

__all__ = [
    "BackTest",
    "Demonstration",
    "Design",
    "Duration",
    "Forecast",
    "Prediction",
    "Risks",
    "back_test",
    "demonstrate",
    "duration",
    "expected_information",
    "forecast",
    "optimize_removals",
    "predict",
    "ratio_curves",
    "risks",
]
