"""The report of a `Fit`."""

from dataclasses import replace
from typing import Any

from ..diagnostics.goodness import applicable_tests
from ..estimators import Fit
from ..estimators.fit.result import asides, caveats, too_narrow, unreached
from ..estimators.methods.registry import METHODS
from ..estimators.methods.weibayes import NoFailures
from . import facts, plots, populations, regression
from .document import Picture, Report, Table, show
from .estimates import estimates_table
from .headline import headline
from .plots.style import MOST_PANELS, grid_size, panel_grid
from .priors import prior_parts
from .sections import chain_parts, survival_pictures
from .verdict import judged


def brief_report(fit: Fit, whole: bool = False) -> Report:
    """A fit's data, priors and estimates, without plots. Unless `whole`, many groups are cut."""
    quiet, notes = asides(fit), [*caveats(fit), *fit.solution.notes]
    notes = fit.notes if fit.reporting.loss_asked else list(dict.fromkeys(notes))
    warnings = [w for w in fit.warnings if w not in quiet]
    notes += [w for w in fit.warnings if w in quiet and w in unreached(fit)]
    notes += regression.extrapolations(fit)
    report = Report(
        f"Fit: {facts.subject(fit)}",
        facts.fit_facts(fit) | {"Method": _method(fit)},
        regression.tables(fit, whole)
        if fit.posterior.regression
        else populations.by_topic(fit, estimates_table(fit)),
        headline(fit),
        warnings=warnings,
        notes=notes,
        inputs=facts.sources(fit),
    )
    return judged(report, fit, too_narrow(fit))


def _method(fit: Fit) -> str:
    run = fit.diagnostics
    method = fit.method + (f" ({METHODS[fit.method].description})" if fit.method in METHODS else "")
    if (ess := getattr(fit.solution, "ess", None)) is not None:
        quality = (
            f"R-hat {max(run['r_hat'].values()):.3f}"
            if "r_hat" in run
            else f"Pareto k {run['pareto_k']:.2f}"
        )
        second = fit.checked_by or "quadrature" * bool(fit.reference)
        apart = " (effects integrated out)" * bool(fit.posterior.pooled)
        checked = f", agrees with {second}{apart}" * bool(second and not fit.problems)
        return f"{method}, seed {fit.seed}: ESS {ess:,.0f}, {quality}{checked}"
    if "error" in run:
        error = max(run["error"], 1e-9)
        checked = f", agrees with {fit.checked_by}" * bool(fit.checked_by and not fit.problems)
        return f"{method}: {run['nodes']:,} nodes, error below {error:.0e} in probability{checked}"
    if "log_likelihood" in run:
        return f"{method}: log-likelihood {run['log_likelihood']:.4f}"
    return method


def fit_report(fit: Fit) -> Report:
    """That of a fit which was asked about some conditions is the whole fit's, with those as use."""
    if fit.posterior.regression and fit.posterior.regression.local:
        fit = fit.using(fit.condition or None)
    brief, term = brief_report(fit, whole=True), fit.posterior.regression
    if isinstance(fit.solution, NoFailures) and term:
        return brief
    if isinstance(fit.solution, NoFailures):
        picture = Picture("Reliability", lambda f: plots.bound(fit, f.subplots()), (8, 4.2))
        return replace(brief, parts=[*brief.parts, picture])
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
        parts += regression.pictures(drawn) if term else survival_pictures(drawn)
        parts += populations.pictures(drawn) + prior_parts(drawn)
        notes += ["The plots and the predictive check use quadrature."] * (drawn is not fit)
    if lifetimes and not term and len(fit.samples) == 1 and fit.sample.failed_after_zero:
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
        names = _profiled(fit)
        caption = "The dashed line cuts off the two-sided likelihood ratio interval."
        size = grid_size(len(names) or 1)
        parts += [
            Picture("Profile likelihoods", lambda f: _profiles(fit, f), size, caption)
        ] * bool(names)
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


def _profiled(fit: Fit) -> list[str]:
    """Each profile takes many maximisations, so a large model shows none."""
    likelihood = fit.solution.posterior
    large = likelihood.dear and likelihood.size * len(likelihood.names) ** 3 > 2e6
    return (
        [] if large else [n for n in likelihood.names if not n.endswith("_centred")][:MOST_PANELS]
    )


def _profiles(fit: Fit, figure: Any) -> None:
    names = _profiled(fit)
    for name, ax in zip(names, panel_grid(figure, len(names)), strict=True):
        plots.profile(fit, name, ax)
