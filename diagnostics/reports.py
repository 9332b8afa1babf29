"""`report`: any result as a `Report`, to print or to write as HTML."""

from dataclasses import replace
from functools import singledispatch
from typing import Any

from ..estimators import EBayes, Fit, Forecast, Prediction, Shrinkage
from ..estimators.methods import METHODS
from ..likelihoods.errors import LifeBayesError
from ..models.priors import InverseGamma
from . import facts, plots
from .comparison_report import chain_parts, survival_picture
from .document import Picture, Report, Table, show
from .goodness import applicable_tests
from .plots.style import grid_size, panel_grid
from .ranking import Ranking


@singledispatch
def report(result: Any) -> Report:
    """The report of a fit, comparison, ranking, prediction, plan or study.

    For a fit it includes tests of fit and plots. `print` shows its text; `to_html` writes it.
    """
    if not hasattr(result, "report"):
        raise LifeBayesError(f"There is no report for {type(result).__name__}.")
    return result.report()


def brief_report(fit: Fit) -> Report:
    """A fit's data, priors and estimates, without the tests and plots."""
    rows = fit.estimates()
    columns = {
        "estimate": "estimate",
        "median": "median",
        "lower": "lower",
        "upper": "upper",
        "sd": "sd",
    }
    columns = {"estimate": "estimate"} if fit.method == "lindley" else columns
    if fit.method == "mle":
        columns = {"estimate": "estimate", "lower": "lower", "upper": "upper", "sd": "std. error"}
    cells = [[name, *(getattr(row, key) for key in columns)] for name, row in rows.items()]
    header, run = ["quantity", *columns.values()], fit.diagnostics
    method = fit.method + (f" ({METHODS[fit.method].description})" if fit.method in METHODS else "")
    if (ess := getattr(fit.solution, "ess", None)) is not None:
        header.append("MCSE")
        cells = [[*line, show(row.mcse, 2)] for line, row in zip(cells, rows.values(), strict=True)]
        quality = (
            f"R-hat {max(run['r_hat'].values()):.3f}"
            if "r_hat" in run
            else f"Pareto k {run['pareto_k']:.2f}"
        )
        method += f", seed {fit.seed}: ESS {ess:,.0f}, {quality}"
        method += ", agrees with quadrature" * bool(fit.reference and not fit.problems)
    elif "error" in run:
        method += (
            f": {run['nodes']:,} nodes, error below {max(run['error'], 1e-9):.0e} in probability"
        )
    elif "log_likelihood" in run:
        method += f": log-likelihood {run['log_likelihood']:.4f}"
    return Report(
        f"Fit: {facts.subject(fit)}",
        facts.fit_facts(fit) | {"Method": method},
        [Table("Estimates", header, cells, facts.interval_caption(fit))],
        warnings=fit.warnings,
        notes=fit.notes,
        inputs=facts.sources(fit),
    )


@report.register
def _(fit: Fit) -> Report:
    brief = brief_report(fit)
    parts, notes = list(brief.parts), list(brief.notes)
    drawn = (
        replace(fit, method="quadrature", solution=fit.reference)
        if fit.method == "lindley" and fit.reference
        else fit
    )
    lifetimes = drawn.method != "lindley" and all(
        map(drawn.solution.covers, drawn.solution.posterior.names)
    )
    if lifetimes:
        parts.append(survival_picture(drawn))
        notes += ["The plots and the predictive check use quadrature."] * (drawn is not fit)
    if lifetimes and len(fit.samples) == 1 and fit.sample.failure_times.any():
        tests, left_out = applicable_tests(drawn)
        rows = [[test.name, show(test.statistic, 4), show(test.p_value, 3)] for test in tests]
        caption = " ".join(f"{test.name.capitalize()}: {test.note}" for test in tests)
        parts += [Table("Goodness of fit", ["test", "statistic", "p-value"], rows, caption)] * bool(
            tests
        )
        parts.append(
            Picture("Fit against the data", lambda figure: _checks(drawn, figure), (10, 7))
        )
        notes += left_out
    if fit.method == "mle":
        names = fit.solution.posterior.names
        caption = "The dashed line cuts off the likelihood ratio interval."
        parts.append(
            Picture(
                "Profile likelihoods", lambda f: _profiles(fit, f), grid_size(len(names)), caption
            )
        )
    elif drawn.method != "lindley":
        parts.append(
            Picture(
                "Posteriors",
                lambda f: plots.posteriors(drawn, f),
                grid_size(len(fit.reporting.names)),
            )
        )
    return replace(brief, parts=[*parts, *chain_parts({fit.method: fit})], notes=notes)


def _checks(fit: Fit, figure: Any) -> None:
    kinds = (plots.pp, plots.probability_paper, plots.density, plots.hazard)
    for plot, ax in zip(kinds, figure.subplots(2, 2).flat, strict=True):
        plot(fit, ax)


def _profiles(fit: Fit, figure: Any) -> None:
    names = fit.solution.posterior.names
    for name, ax in zip(names, panel_grid(figure, len(names)), strict=True):
        plots.profile(fit, name, ax)


@report.register
def _(result: Ranking) -> Report:
    header = [
        "family",
        "parameters",
        "log-lik.",
        "AIC",
        "BIC",
        "KS",
        *["elpd", "dse", "k"] * result.loo,
    ]
    rows = []
    for row in result.families:
        numbers = [(row.log_likelihood, 4), (row.aic, 2), (row.bic, 2), (row.ks, 4)]
        numbers += [(row.elpd_loo, 2), (row.elpd_dse, 1), (row.pareto_k, 2)] * result.loo
        values = ", ".join(f"{name} {value:.5g}" for name, value in row.parameters.items())
        rows.append(
            [
                row.family,
                values or "no fit",
                *(None if x is None else f"{x:.{n}f}" for x, n in numbers),
            ]
        )
    caption = (
        "Best first. KS is the largest gap between Kaplan-Meier and the fit. "
        "The data barely tell apart families within 2 of each other in AIC."
    )
    if result.loo:
        caption += (
            " elpd is by PSIS-LOO, dse is the standard error of its gap from the highest, and k is "
            "the largest Pareto k."
        )
    stated = [
        f"{row.family}: {', '.join(f'{name} ~ {prior}' for name, prior in row.priors.items())}"
        for row in result.families
        if row.priors
    ]
    return Report(
        f"Families by {result.by}",
        facts.data_facts({"": result.sample}) | ({} if result.loo else facts.prior_facts({})),
        [
            Table("Ranking", header, rows, caption, labels=2),
            Picture("The best fits", lambda f: plots.ranking(result, f.subplots()), (8, 4.2)),
        ],
        warnings=result.warnings,
        notes=[f"The priors behind LOO. {'; '.join(stated)}."] * bool(stated),
        inputs=[result.sample.source],
    )


@report.register
def _(result: Prediction) -> Report:
    fit, removed = result.fit, result.intervals[0].after is not None
    rows = [
        [*[show(r.after)] * removed, f"{r.rank:,} of {r.of:,}", r.median, r.lower, r.upper]
        for r in result.intervals
    ]
    how = (
        "Plug-in: it ignores the uncertainty of the parameters, so it is too narrow."
        if fit.method == "mle"
        else "Averaged over the posterior."
    )
    table = Table(
        "Predicted failure times",
        [*["removed at"] * removed, "failure", "median", "lower", "upper"],
        rows,
        f"Interval: {100 * result.level:g}% equal-tailed. {how}",
        1 + removed,
    )
    return _about(
        fit,
        "Prediction",
        [Picture("Intervals", lambda f: plots.prediction(result, f.subplots()), (8, 4.5)), table],
        result.warnings,
        [],
    )


@report.register
def _(result: Forecast) -> Report:
    table = Table(
        f"Failures within a further {result.within:g}",
        ["survivors", "expected", "median", "lower", "upper"],
        [[result.survivors, result.expected, result.median, result.lower, result.upper]],
        f"The limits are whole numbers, so the {100 * result.level:g}% interval holds "
        f"{100 * result.coverage:.1f}%.",
        labels=0,
    )
    return _about(
        result.fit, "Forecast", [table, survival_picture(result.fit)], result.warnings, result.notes
    )


def _about(
    fit: Fit, title: str, parts: list[Table | Picture], warnings: list[str], notes: list[str]
) -> Report:
    stated = facts.fit_facts(fit) | {
        "Method": fit.method + f", seed {fit.seed}" * hasattr(fit.solution, "ess")
    }
    return Report(
        f"{title}: {facts.subject(fit)}",
        stated,
        parts,
        warnings=warnings,
        notes=notes,
        inputs=facts.sources(fit),
    )


@report.register
def _(result: Shrinkage) -> Report:
    rule = result.rule
    options = {
        "p": rule.p,
        "prior": InverseGamma(*rule.prior),
        "known_threshold": rule.known_threshold,
        "scale": result.risk_scale,
    }
    rows = [[name, value, result.risks.get(name)] for name, value in result.estimates.items()]
    stated = {
        "Threshold": f"{result.threshold:g}, {'known' if rule.known_threshold else 'estimated'}"
    }
    stated |= {
        "Guess": f"{result.guess:g}, with weight {1 - rule.weight:.4g}",
        "Loss": f"general entropy, p = {rule.p:g}",
    }
    return Report(
        "Shrinkage estimates of an exponential scale",
        facts.data_facts({"": result.sample}) | facts.prior_facts(result.priors) | stated,
        [
            Table(
                "Estimates",
                ["estimator", "scale", "risk"],
                rows,
                f"Risks are exact, if the true scale is {result.risk_scale:.5g}.",
            ),
            Picture(
                "Risk against the guess",
                lambda f: plots.shrinkage_risk(rule.failures, f.subplots(), **options),
                (8, 4.5),
            ),
        ],
        warnings=result.warnings,
        notes=result.notes,
        inputs=[result.sample.source],
    )


@report.register
def _(result: EBayes) -> Report:
    rows = [
        [name, row.estimate, row.median, row.lower, row.upper]
        for name, row in result.estimates.items()
    ]
    caption = (
        f"Interval: "
        f"{100 * result.level:g}% {facts.INTERVAL_NAMES[result.estimates['bayes'].interval]}."
    )
    return Report(
        "Estimates of the Rayleigh rate lam",
        facts.data_facts({"": result.sample}) | facts.prior_facts(result.priors),
        [Table("Estimates", ["estimator", "mean", "median", "lower", "upper"], rows, caption)],
        warnings=result.warnings,
        inputs=[result.sample.source],
    )
