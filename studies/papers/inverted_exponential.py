"""The inverted exponential paper: its study, and the transceiver example."""

from typing import Any

import numpy as np

from ... import datasets
from ...diagnostics import ks_test, rank
from ...estimators import Fit, fit
from ...likelihoods import Sample
from ...reports import plots
from ...reports.core.document import Picture
from ...reports.core.style import colour, finish
from ..results import StudyResult
from .reproduction import Reproduction, Row, judged

_TABLE_3 = {
    "gie": ("100.7594", "205.5188", "209.1761"),
    "frechet": ("100.8569", "205.7137", "209.3710"),
    "burr12": ("101.2845", "206.5689", "210.2262"),
    "generalized-exponential": ("105.0927", "214.1853", "217.8426"),
    "exponentiated-rayleigh": ("111.7725", "227.5451", "231.2024"),
}
_CASES = {
    1: {"alpha": ("1.598798", "1.593066", "1.458132"), "lam": ("1.44416", "1.430623", "1.313592")},
    2: {"alpha": ("1.308330", "1.301274", "1.225792"), "lam": ("1.288637", "1.274572", "1.197798")},
    3: {"alpha": ("1.066495", "1.148210", "1.016959"), "lam": ("1.059148", "1.133417", "1.082007")},
}


def reproduce(out: Reproduction) -> None:
    rows = out.against_study("inverted-exponential", ["mean", "mse"])
    for number, name in enumerate(("alpha", "lam"), 1):
        out.tables[f"table-{number}"] = (
            f"Table {number}: {name}",
            [r for r in rows if r["quantity"] == name],
        )
    repairs = datasets.load("transceiver-repair")
    out.tables["table-3"] = "Table 3: five families on the repair times", _families(repairs)
    out.tables["example-1"] = "Example 1: the three endings", _endings()
    peak, deadlines = fit(repairs, "gie", "mle"), out.study("inverted-exponential-deadline")
    out.figures["figure-3"] = Picture(
        "Figure 3: the profile likelihood has one peak", lambda f: _profiles(peak, f)
    )
    out.figures["figure-4"] = Picture(
        "Figure 4: MSE against the second deadline", lambda f: _errors(deadlines, f)
    )
    out.figures["figure-5"] = Picture(
        "Figure 5: the fit to the repair times", lambda f: _checks(peak, f), (10, 3.4)
    )
    out.facts["Priors"] = "alpha ~ log-flat; lam ~ log-flat"
    out.notes += [
        "The paper does not state its study's true values; 1.7 and 1.3 are a guess from its "
        "tables.",
        "Table 3 is worked on the standard data, and on those data with one 4.0 typed as 4.4.",
        "Example 1 does not state its removals; here all six are last, so its estimates cannot be "
        "expected to agree. The data of Example 2 and Figure 6 are not printed and were not found.",
    ]


def _families(repairs: Sample) -> list[Row]:
    times = repairs.ordered_failures()
    times[np.argmax(times == 4.0)] = 4.4
    rows = []
    for label, sample in (("standard", repairs), ("4.4 for 4.0", Sample.complete(times))):
        for row in rank(sample, _TABLE_3).families:
            ours = {"-log L": -(row.log_likelihood or 0), "AIC": row.aic, "BIC": row.bic}
            pairs = zip(ours.items(), _TABLE_3[row.family], strict=True)
            rows += [
                {"data": label, "family": row.family, "figure": k} | judged(x, text)
                for (k, x), text in pairs
            ]
        ks = ks_test(sample, "gie")
        for figure, value, text in (("KS", ks.statistic, "0.0933"), ("KS p", ks.p_value, "0.818")):
            rows.append({"data": label, "family": "gie", "figure": figure} | judged(value, text))
    return rows


def _endings() -> list[Row]:
    rows = []
    for case, printed in _CASES.items():
        sample = datasets.load(f"transceiver-case-{case}")
        for i, method in enumerate(("mle", "lindley", "importance", "quadrature")):
            result = fit(sample, "gie", method, seed=1)
            for name, texts in printed.items():
                entry = judged(result.estimate(name), (*texts, None)[i], result.mcse(name) or 0.0)
                rows.append({"case": str(case), "method": method, "parameter": name} | entry)
    return rows


def _profiles(peak: Fit, figure: Any) -> None:
    for ax, name in zip(figure.subplots(1, 2), ("alpha", "lam"), strict=True):
        plots.profile(peak, name, ax)


def _errors(study: StudyResult, figure: Any) -> None:
    for ax, name in zip(figure.subplots(1, 2), ("alpha", "lam"), strict=True):
        for i, estimator in enumerate(study.study.estimators):
            rows = [
                row
                for row in study.rows
                if (row["quantity"], row["method"]) == (name, estimator.name)
            ]
            deadlines = [case.plans[0].latest for case in study.study.cases]
            ax.errorbar(
                deadlines,
                [r["mse"] for r in rows],
                [r["mse_se"] for r in rows],
                color=colour(i),
                label=estimator.name,
            )
        finish(ax, "second deadline", "MSE", name, legend=True)


def _checks(peak: Fit, figure: Any) -> None:
    for ax, plot in zip(
        figure.subplots(1, 3), (plots.survival, plots.pp, plots.density), strict=True
    ):
        plot(peak, ax)
