"""Deterministic Weibull fits against the peers. Every contender starts from plain arrays."""

from collections.abc import Callable, Iterator
from importlib.util import find_spec
from typing import Any

import numpy as np
import truth
from measure import Row, against, duration, gap, race
from scipy import stats

import lifebayes as lb

SAMPLE = lb.datasets.load("aircraft-7912-scheme-1")
TIMES, FAILED, COUNTS = SAMPLE.rows()
EACH_TIME, EACH_FAILED = (np.repeat(x, COUNTS.astype(int)) for x in (TIMES, FAILED))


def mle() -> Iterator[Row]:
    """Each contender finds the maximum and both parameters' Wald intervals."""

    def ours() -> Any:
        fit = lb.fit(lb.Sample.from_status(TIMES, FAILED, COUNTS), "weibull", "mle")
        return [row.estimate for row in fit.estimates(["shape", "scale"], kind="log-wald").values()]

    def surpyval() -> Any:
        from surpyval import Weibull

        fit = Weibull.fit(TIMES, ~FAILED * 1, COUNTS.astype(int))
        fit.param_cb("alpha"), fit.param_cb("beta")
        return fit.params[::-1]

    def lifelines() -> Any:
        from lifelines import WeibullFitter

        fit = WeibullFitter().fit(TIMES, FAILED, weights=COUNTS)
        return fit.summary["coef"][["rho_", "lambda_"]]

    def reliability() -> Any:
        from reliability.Fitters import Fit_Weibull_2P

        quiet = {"show_probability_plot": False, "print_results": False}
        fit = Fit_Weibull_2P(EACH_TIME[EACH_FAILED], EACH_TIME[~EACH_FAILED], **quiet)
        return fit.beta, fit.alpha

    def scipy() -> Any:
        data = stats.CensoredData.right_censored(EACH_TIME, ~EACH_FAILED)
        return stats.weibull_min.fit(data, floc=0)[::2]

    peers = {"surpyval": surpyval, "lifelines": lifelines, "reliability": reliability}
    contenders = {"lifebayes": ours, **peers, "scipy (no intervals)": scipy}
    yield from _rows("Weibull MLE with intervals", contenders, truth.weibull_mle(SAMPLE), 10)


def quadrature() -> Iterator[Row]:
    """Both summaries hold the two parameters, B10 and the mean life."""

    def ours() -> Any:
        sample = lb.Sample.from_status(TIMES, FAILED, COUNTS)
        fit = lb.fit(sample, "weibull", "quadrature")
        fit.summary()
        return lambda: [x for name in ("shape", "scale", "B10") for x in fit.interval(name)]

    def surpyval() -> Any:
        from surpyval import Weibull

        fit = Weibull.fit_bayes(TIMES, ~FAILED * 1, COUNTS.astype(int))
        fit.summary()
        return lambda: np.r_[
            fit.param_cri("beta"), fit.param_cri("alpha"), np.ravel(fit.quantile_cri(0.1))
        ]

    contenders = {"lifebayes": ours, "surpyval": surpyval}
    work = "Weibull quadrature and summary"
    yield from _rows(work, contenders, truth.weibull_intervals(SAMPLE), 10)


def _rows(
    work: str, contenders: dict[str, Callable[[], Any]], right: list[float], target: float
) -> Iterator[Row]:
    """An answer may be a function, so that reading off its accuracy is not timed."""
    present = {name: each for name, each in contenders.items() if find_spec(name.split()[0])}
    results = race(present, 11, 0.15)
    peers = [seconds for name, (seconds, _) in results.items() if name != "lifebayes"]
    for name, (seconds, answer) in results.items():
        error = gap(answer() if callable(answer) else answer, right)
        judged = name == "lifebayes" and peers
        verdict = against(min(peers) / seconds, target, error < 1e-4) if judged else ""
        yield Row(work, name, duration(seconds), error, verdict)
    for name in contenders.keys() - present.keys():
        yield Row(work, name, "not installed")
