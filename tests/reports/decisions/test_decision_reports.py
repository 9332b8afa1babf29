import pytest
from own_terms import AGE, COUNT, FirstRepair

import lifebayes as lb

DATA = {"sample": lb.datasets.load("aircraft-7912-scheme-1"), "term": FirstRepair(AGE / 6, COUNT)}


@pytest.mark.parametrize("kind", DATA)
def test_a_report_gives_the_decision_and_a_picture_of_it(kind):
    fit = lb.fit(DATA[kind])
    forecast = lb.forecast(fit, 60, ship=50)
    plan = lb.demonstrate(0.9, 5, fit=fit, test_time=10)
    for result, said in [
        (forecast, f"{forecast.lower} to {forecast.upper}"),
        (plan, f"{plan.units} units"),
    ]:
        report = lb.report(result)
        assert said in report.verdict and "data:image/png" in report.to_html()
