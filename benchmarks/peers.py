"""Each peer's fit with its intervals, from a case's arrays. None if it has no such model.

An MLE gives the greatest log-likelihood.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from cases import Case

Work = Callable[[], Any] | None


def _for_surpyval(case: Case) -> tuple[Any, dict[str, Any]]:
    import surpyval

    data: dict[str, Any] = {"x": case.lower, "c": ~case.failed * 1, "n": case.count}
    if case.inspected:
        left = case.lower == 0
        ends = np.where(left, case.upper, case.lower), np.where(case.failed, case.upper, case.lower)
        data |= {"x": np.column_stack(ends), "c": np.where(left, -1, 1 + case.failed)}
    data |= {} if case.entry is None else {"tl": case.entry}
    data |= {"lfp": True} if case.limited else {}
    data |= {"Z": np.column_stack(list(case.columns.values()))} if case.columns else {}
    name = {"weibull": "Weibull", "lognormal": "LogNormal"}[case.family]
    return getattr(surpyval, name + "AFT" * bool(case.columns)), data


def surpyval(case: Case) -> Work:
    family, data = _for_surpyval(case)

    def work() -> float:
        fit = family.fit(**data)
        if case.columns:
            fit.summary()
        else:
            for name in [*family.parameter_names, *["lfp_p"] * case.limited]:
                fit.param_cb(name)
        return -fit.neg_ll()

    return work


def surpyval_bayes(case: Case) -> Work:
    """It gives a function for the equal-tailed limits of B10, so that they are not timed."""
    family, data = _for_surpyval(case)
    if case.columns:
        return None
    if case.limited:
        from surpyval import prior

        data["priors"] = {"lfp_p": prior.uniform(0, 1)}

    def work() -> Callable[[], np.ndarray]:
        fit = family.fit_bayes(**data)
        fit.summary()
        return lambda: np.ravel(fit.quantile_cri(0.1))

    return work


def lifelines(case: Case) -> Work:
    import lifelines
    import pandas as pd

    name = {"weibull": "Weibull", "lognormal": "LogNormal"}[case.family]

    def work() -> float:
        if case.columns:
            table = pd.DataFrame({"time": case.lower, "failed": case.failed, **case.columns})
            fit = getattr(lifelines, f"{name}AFTFitter")().fit(table, "time", "failed")
        elif case.limited:
            fit = lifelines.MixtureCureFitter(getattr(lifelines, f"{name}Fitter")())
            fit.fit(case.lower, case.failed, weights=case.count)
        elif case.inspected:
            fit = getattr(lifelines, f"{name}Fitter")()
            fit.fit_interval_censoring(case.lower, case.upper, weights=case.count)
        else:
            fit = getattr(lifelines, f"{name}Fitter")()
            fit.fit(case.lower, case.failed, weights=case.count, entry=case.entry)
        _ = fit.summary
        return fit.log_likelihood_

    return work


def reliability(case: Case) -> Work:
    from reliability import Fitters

    name = {"weibull": "Weibull", "lognormal": "Lognormal"}[case.family]
    fitter = getattr(Fitters, f"Fit_{name}_{'DS' if case.limited else '2P'}", None)
    if fitter is None or case.columns or case.inspected or case.entry is not None:
        return None
    times, failed = (np.repeat(x, case.count) for x in (case.lower, case.failed))
    quiet = {"show_probability_plot": False, "print_results": False}
    return lambda: fitter(times[failed], times[~failed], **quiet).loglik
