"""The report of a `Fit`."""

from dataclasses import replace
from typing import Any

from ...estimators import Fit
from ...estimators.answers.estimate import BOOTSTRAPS
from ...estimators.methods.bootstrap import RESAMPLES
from ...estimators.methods.registry import METHODS
from ...estimators.results.remarks import asides, caveats, departures, too_narrow, unreached
from ...estimators.results.weibayes import NoFailures
from .. import plots
from ..core.document import Picture, Report, folded, leading
from ..core.style import MOST_PANELS, grid_size, panel_grid
from . import facts
from .calculator import calculator
from .priors import prior_parts
from .regression import meaningless
from .sections import chain_parts
from .verdict import judged
from .views import view


def brief_report(fit: Fit, whole: bool = False) -> Report:
    """A fit's data, priors and estimates, without plots. Unless `whole`, many groups are cut."""
    quiet, model, notes = asides(fit), view(fit), [*departures(fit), *caveats(fit)]
    notes += fit.swayed().values() if fit.reporting.loss_asked else ()
    warnings = [w for w in fit.warnings if w not in quiet]
    notes += [w for w in fit.warnings if w in quiet and w in unreached(fit)]
    notes += model.notes()
    report = Report(
        f"Fit: {facts.subject(fit)}",
        model.facts() | {"Method": _method(fit)},
        model.tables(whole),
        model.headline(),
        warnings=warnings,
        notes=list(dict.fromkeys(notes)),
        inputs=fit.sources,
        meaning=model.meaning(),
        method_notes=[note for note in fit.solution.notes if note not in notes],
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
        second = fit.checked_by or ("quadrature" if fit.reference else "")
        apart = " (effects integrated out)" if fit.posterior.latent else ""
        checked = f", agrees with {second}{apart}" if second and not fit.problems else ""
        return f"{method}, seed {fit.seed}: ESS {ess:,.0f}, {quality}{checked}"
    if "error" in run:
        error = max(run["error"], 1e-9)
        checked = f", agrees with {fit.checked_by}" if fit.checked_by and not fit.problems else ""
        return f"{method}: {run['nodes']:,} nodes, error below {error:.0e} in probability{checked}"
    heights = {"log_likelihood": "log-likelihood", "log_spacings": "log of the product"}
    said = [f"{title} {run[key]:.4f}" for key, title in heights.items() if key in run]
    if fit.reporting.interval in BOOTSTRAPS:
        said.append(f"{fit.reporting.resamples or RESAMPLES:,} resamples, seed {fit.seed}")
    return f"{method}: {'; '.join(said)}" if said else method


def fit_report(fit: Fit) -> Report:
    """That of a fit which was asked about some conditions is the whole fit's, with those as use."""
    fit = fit.using(fit.condition or None) if fit.askable and fit.askable.local else fit
    brief = replace(brief_report(fit, whole=True), calculator=lambda: calculator(fit))
    if isinstance(fit.solution, NoFailures):
        return replace(brief, parts=[*brief.parts, *leading(view(fit).pictures())])
    shown, parts, notes, drawn = list(brief.parts), [], list(brief.method_notes), fit
    if not fit.how.quantiles and fit.reference:
        drawn = replace(fit, method="quadrature", solution=fit.reference)
        notes.append("The plots and the predictive check use quadrature.")
    if drawn.how.quantiles and all(map(drawn.solution.covers, drawn.solution.posterior.names)):
        checks, left_out = view(drawn).checks()
        shown += leading(view(drawn).pictures())
        parts += [*checks, *prior_parts(drawn)]
        notes += left_out
    if drawn.how.gives_posterior:
        names = tuple(name for name in fit.reporting.names if name not in meaningless(fit))
        some = replace(
            drawn, reporting=replace(drawn.reporting, names=names or fit.reporting.names)
        )
        size = grid_size(len(some.reporting.names))
        parts.append(Picture("Posteriors", lambda figure: plots.posteriors(some, figure), size))
    elif not (fit.how.bayesian or fit.how.interval) and (names := _profiled(fit)):
        caption = "The dashed line cuts off the two-sided likelihood ratio interval."
        size = grid_size(len(names))
        parts.append(Picture("Profile likelihoods", lambda f: _profiles(fit, f), size, caption))
    return replace(
        brief,
        parts=[*shown, *folded([*parts, *chain_parts({fit.method: fit})])],
        method_notes=notes,
    )


def _profiled(fit: Fit) -> list[str]:
    """Each profile takes many maximisations, so a large model shows none."""
    likelihood = fit.solution.posterior
    large = likelihood.traits.expensive and likelihood.size * len(likelihood.names) ** 3 > 2e6
    names = [name for name in likelihood.names if not name.endswith("_centred")]
    return [] if large else names[:MOST_PANELS]


def _profiles(fit: Fit, figure: Any) -> None:
    names = _profiled(fit)
    for name, ax in zip(names, panel_grid(figure, len(names)), strict=True):
        plots.profile(fit, name, ax)
