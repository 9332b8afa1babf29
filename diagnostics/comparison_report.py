"""The report of a `Comparison`, and the tables and pictures about chains that a fit's shares."""

from collections.abc import Mapping
from typing import Any

from ..estimators.methods import METHODS
from ..estimators.result import Fit
from ..estimators.sampled import LARGEST_RHAT, LEAST_ESS, Chains
from . import facts, plots
from .comparison import Comparison
from .document import Picture, Report, Table, show
from .plots.style import grid_size
from .run_record import classical_tests, run_record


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
        parts.append(survival_picture(lead))
    parts += chain_parts(fits)
    notes = [note for fit in fits.values() for note in fit.notes]
    notes += [f"{name} gave no answer. {reason}" for name, reason in comparison.skipped.items()]
    point_only = [w for w in comparison.warnings if w.startswith("Lindley's expansion gives point")]
    return Report(
        f"Sampler comparison: {facts.subject(lead)}",
        facts.fit_facts(lead) | {"Seed": str(lead.seed)},
        parts,
        comparison.verdict,
        comparison.agree,
        [w for w in comparison.warnings if w not in (*comparison.problems, *point_only)],
        list(dict.fromkeys([*notes, *point_only])),
        facts.sources(lead),
    )


def survival_picture(fit: Fit) -> Picture:
    return Picture(
        "Fitted survival",
        lambda figure: plots.survival(fit, figure.subplots()),
        (8, 4.2),
        "The band is pointwise. Crosses on the Kaplan-Meier curve mark censored units.",
    )


def chain_parts(fits: Mapping[str, Fit]) -> list[Table | Picture]:
    chained = {name: fit for name, fit in fits.items() if isinstance(fit.solution, Chains)}
    if not chained:
        return []
    size = (10, 0.5 + 1.7 * len(next(iter(chained.values())).posterior.names))
    return [
        _convergence(chained),
        Picture(
            "Traces",
            lambda f: plots.traces(chained, f),
            size,
            "Up to four chains, thinned to 500 draws.",
        ),
        Picture(
            "Ranks",
            lambda f: plots.ranks(chained, f),
            size,
            "Up to eight chains' shares of every tenth of the pooled draws. Chains that mix stay "
            "near the dashed line.",
        ),
        Picture(
            "Autocorrelation",
            lambda f: plots.autocorrelations(chained, f),
            size,
            "Averaged over chains. A lag counts the draws that were kept.",
        ),
    ]


def _methods(comparison: Comparison) -> Table:
    rows = []
    for name, fit in comparison.fits.items():
        record, z = run_record(fit), comparison.z(name)
        if name in comparison.reference:
            status = "reference"
        elif name in METHODS and METHODS[name].kind == "approximation":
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
                _whole(record.get("ess")),
                _whole(record.get("ess_per_second")),
                _fixed(worst, 3),
                _fixed(z and abs(z), 1),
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
            _fixed(comparison.z(method, name), 1),
        ]
        for name in comparison.names
        for method, fit in comparison.fits.items()
        if (row := fit.estimates().get(name))
    ]
    return Table(
        "Estimates",
        ["quantity", "method", "estimate", "median", "lower", "upper", "MCSE", "z"],
        rows,
        f"{facts.interval_caption(lead)} For mle, the maximum and a Wald interval on the log or "
        "logit scale. z is the largest distance from the reference, in Monte Carlo errors, among "
        "the mean, the median and the 2.5% and 97.5% points.",
        labels=2,
    )


def _convergence(fits: Mapping[str, Fit]) -> Table:
    rows = []
    for method, fit in fits.items():
        run = fit.diagnostics
        for name, tests in classical_tests(fit).items():
            scores = [abs(z) for z in tests["geweke_z"] if z is not None]
            raftery = tests["raftery_lewis"] or {}
            rows.append(
                [
                    f"{method} ({run['chains']} x {run['draws']:,})",
                    name,
                    _fixed(run["r_hat"][name], 3),
                    _whole(run["ess_bulk"][name]),
                    _whole(run["ess_tail"][name]),
                    f"{sum(z < 1.96 for z in scores)}/{run['chains']}",
                    f"{sum(tests['stationary'])}/{run['chains']}",
                    raftery.get("total"),
                ]
            )
    return Table(
        "Convergence",
        [
            "chains",
            "parameter",
            "R-hat",
            "bulk ESS",
            "tail ESS",
            "Geweke",
            "Heidelberger",
            "Raftery",
        ],
        rows,
        f"Converged means R-hat at most {LARGEST_RHAT}, both ESS at least {LEAST_ESS} and no "
        "divergence. Geweke and Heidelberger-Welch: chains that pass at the 5% level. A sound "
        "chain fails one time in twenty, so they do not decide the verdict. Raftery-Lewis: draws "
        "needed to place the 2.5% point within 0.005 in probability.",
        labels=2,
    )


def _whole(value: Any) -> int | None:
    return None if value is None or value != value else round(value)


def _fixed(value: Any, places: int) -> str | None:
    return None if value is None else f"{value:.{places}f}"
