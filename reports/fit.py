"""The report of a `Fit`."""

from dataclasses import replace
from typing import Any

from ..diagnostics.goodness import applicable_tests
from ..estimators import Fit
from ..estimators.methods.registry import METHODS
from . import facts, plots
from .document import Picture, Report, Table, show
from .plots.style import grid_size, panel_grid
from .sections import chain_parts, survival_picture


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
        warnings=facts.with_doubts(fit.samples.values(), fit.warnings),
        notes=fit.notes,
        inputs=facts.sources(fit),
    )


def fit_report(fit: Fit) -> Report:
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
    if lifetimes and len(fit.samples) == 1 and fit.sample.failed_after_zero:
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
