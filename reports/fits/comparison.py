"""The report of a `Comparison`."""

from ...diagnostics.comparison import Comparison
from ...diagnostics.run_record import run_record
from ...estimators.results.remarks import asides
from ...estimators.results.result import Fit
from .. import plots
from ..core.document import Picture, Report, Table, fixed, show, whole
from ..core.style import grid_size
from . import facts
from .sections import chain_parts
from .views import view


def comparison_report(comparison: Comparison) -> Report:
    fits = comparison.fits
    lead = fits[comparison.reference[-1]] if comparison.reference else next(iter(fits.values()))
    names = comparison.names
    parts: list[Table | Picture] = [_methods(comparison), _estimates(comparison, lead)]
    parts.append(
        Picture(
            "Posteriors",
            lambda figure: plots.posteriors(fits, figure),
            grid_size(len(names)),
            "The shaded density is the reference, and each outline a histogram of one sampler's "
            "draws.",
        )
    )
    if comparison.reference:
        parts += view(lead).against_data()
    parts += chain_parts(fits)
    notes = [note for fit in fits.values() for note in fit.notes]
    quiet = set().union(*(asides(fit) for fit in fits.values() if fit.how.quantiles))
    notes += [warning for warning in comparison.warnings if warning in quiet]
    notes += [f"{name} gave no answer. {reason}" for name, reason in comparison.skipped.items()]
    point_only = [w for w in comparison.warnings if w.startswith("Lindley's expansion gives point")]
    return Report(
        f"Sampler comparison: {facts.subject(lead)}",
        view(lead).facts() | {"Seed": str(lead.seed)},
        parts,
        comparison.verdict,
        comparison.agree,
        facts.with_doubts(
            lead.samples.values(),
            [
                w
                for w in comparison.warnings
                if w not in (*comparison.problems, *point_only, *quiet)
            ],
        ),
        list(dict.fromkeys([*notes, *point_only])),
        lead.sources,
    )


def _methods(comparison: Comparison) -> Table:
    rows = []
    for name, fit in comparison.fits.items():
        record, z = run_record(fit), comparison.z(name)
        if name in comparison.reference:
            status = "reference"
        elif fit.how.kind == "approximation":
            status = "not judged"
        else:
            far = z is not None and not abs(z) <= comparison.limit
            status = "NOT CONVERGED" if fit.problems else "DISAGREES" if far else "agrees"
        worst = max(record.get("r_hat", {}).values(), default=None)
        other = {
            key: record[key]
            for key in ("divergences", "acceptance", "pareto_k", "error")
            if key in record
        }
        rows.append(
            [
                name,
                status,
                show(fit.seconds or None, 2),
                whole(record.get("ess")),
                whole(record.get("ess_per_second")),
                fixed(worst, 3),
                fixed(z and abs(z), 1),
                ", ".join(
                    f"{key.replace('pareto_', 'Pareto ')} {value:.2g}"
                    for key, value in other.items()
                ),
            ]
        )
    return Table(
        "Methods",
        ["method", "status", "seconds", "ESS", "ESS/s", "R-hat", "|z|", "other"],
        rows,
        "ESS and R-hat are the worst over the parameters. Seconds leave out importing and "
        "compiling. Approximations are shown, but are not held to agree.",
        labels=2,
    )


def _estimates(comparison: Comparison, lead: Fit) -> Table:
    rows = [
        [
            name,
            method,
            row.estimate,
            row.median,
            row.lower,
            row.upper,
            show(row.mcse, 2),
            fixed(comparison.z(method, name), 1),
        ]
        for (name, method), row in comparison.rows().items()
    ]
    maxima = [
        f"For {name}, the maximum; its limits: {facts.INTERVAL_NAMES[fit.reporting.interval]}. "
        for name, fit in comparison.fits.items()
        if not fit.how.bayesian
    ]
    return Table(
        "Estimates",
        ["quantity", "method", "estimate", "median", "lower", "upper", "MCSE", "z"],
        rows,
        f"{facts.estimate_caption(lead)} {facts.interval_caption(lead)} {''.join(maxima)}z is the "
        "largest distance from the reference, in Monte Carlo errors, among the mean, the median "
        "and the 2.5% and 97.5% points.",
        labels=2,
    )
