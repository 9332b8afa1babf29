"""The report of a `Comparison`."""

from ...diagnostics.by_loss import records
from ...diagnostics.comparison import Comparison
from ...diagnostics.outside import PLAIN
from ...diagnostics.run_record import run_record
from ...estimators.answers.estimate import BOOTSTRAPS
from ...estimators.answers.expansion import POINTS_ONLY
from ...estimators.methods.registry import METHODS
from ...estimators.results.remarks import asides
from ...estimators.results.result import Fit
from ...support.output import PathLike, write_text
from ...support.words import listing
from .. import plots
from ..core.document import Picture, Report, Table, fixed, show, whole
from ..core.exports import table_text
from ..core.style import grid_size
from . import facts
from .by_loss import by_loss_table
from .sections import chain_parts
from .views import view


def comparison_report(comparison: Comparison) -> Report:
    fits = comparison.fits
    lead, names = _lead(comparison), comparison.names
    parts: list[Table | Picture] = [_methods(comparison), _estimates(comparison, lead)]
    if comparison.several:
        parts.append(by_loss_table(comparison, lead))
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
    for reason in dict.fromkeys(comparison.skipped.values()):
        missing = [name for name, why in comparison.skipped.items() if why == reason]
        notes.append(f"{listing(missing)} gave no answer. {reason}")
    point_only = [w for w in comparison.warnings if w.endswith(POINTS_ONLY)]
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


def exported(comparison: Comparison, path: PathLike | None, latex: bool) -> str:
    """The table of `Comparison.by_loss`, with the verdict if that is bad."""
    lead, verdict = _lead(comparison), comparison.verdict
    doubts = facts.with_doubts(lead.samples.values(), lead.solution.warnings)
    parts, problems = [by_loss_table(comparison, lead)], comparison.problems
    report = Report(
        "", {}, parts, verdict, warnings=doubts, doubtful=bool(doubts), problems=problems
    )
    text = table_text(report, records(comparison.lines), latex)
    if path is not None:
        write_text(path, text, lead.sources)
    return text


def _lead(comparison: Comparison) -> Fit:
    return comparison.fits[(comparison.reference or list(comparison.fits)[:1])[-1]]


def _coordinates(comparison: Comparison) -> str:
    """What the samplers' effective sizes owe to us."""
    ours = [n for n, fit in comparison.fits.items() if n in METHODS and fit.how.reparameterized]
    plain = comparison.fits.keys() & PLAIN
    if not ours:
        return " The plain rows are pm.sample on the model as it is built." if plain else ""
    proof = "the plain rows are that" if plain else "--plain (plain=True) runs it"
    return (
        f" For {listing(ours)} we change the coordinates, to make the posterior nearly a standard "
        "normal. A plain pm.sample on the model as it is built can get far fewer effective draws: "
        f"{proof}."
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
                    key.replace("pareto_", "Pareto ")
                    + (f" {value:,}" if isinstance(value, int) else f" {value:.2g}")
                    for key, value in other.items()
                ),
            ]
        )
    return Table(
        "Methods",
        ["method", "status", "seconds", "ESS", "ESS/s", "R-hat", "|z|", "other"],
        rows,
        "ESS and R-hat are the worst over the parameters. Seconds leave out importing and "
        "compiling. Approximations are shown, but are not held to agree."
        + _coordinates(comparison),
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
        f"For {name}, {'the same' if fit.how.bayesian else 'the maximum'}; its limits: "
        f"{facts.INTERVAL_NAMES[fit.reporting.interval]}. "
        for name, fit in comparison.fits.items()
        if not fit.how.bayesian or fit.reporting.interval in BOOTSTRAPS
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
