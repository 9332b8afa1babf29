"""Tables and pictures that several reports share."""

from collections.abc import Iterable, Mapping, Sequence

from ...diagnostics.goodness import FitTest
from ...diagnostics.run_record import classical_tests
from ...estimators.answers.chains import LARGEST_RHAT, Chains
from ...estimators.answers.marginal import LEAST_ESS
from ...estimators.results.result import Fit
from ...likelihoods.nonparametric.curves import estimate_survival
from ...likelihoods.samples.sample import Sample
from .. import plots
from ..core.document import Picture, Table, fixed, show, whole
from ..core.style import MOST_PANELS


def curve_caption(samples: Iterable[Sample], anchor: str) -> str:
    """How to read the nonparametric estimate, where `anchor` supplies what the data cannot show."""
    curves = [estimate_survival(sample) for sample in samples]
    text = f"Crosses on the {curves[0].name} curve mark censored units."
    if any(curve.has_intervals for curve in curves):
        text += " Within a grey box, the data do not say where the curve falls."
    if any(curve.spans[:, 0].any() for curve in curves):
        text += " With late entry the first steps can rest on few units, and shift all the rest."
    if any(curve.conditional for curve in curves):
        text += (
            " The data say nothing about ages at which no failure could have been seen, so the "
            f"curve takes its level there from {anchor}."
        )
    return text


def chain_parts(fits: Mapping[str, Fit]) -> list[Table | Picture]:
    chained = {name: fit for name, fit in fits.items() if isinstance(fit.solution, Chains)}
    if not chained:
        return []
    size = (10, 0.5 + 1.7 * len(next(iter(chained.values())).posterior.names[:MOST_PANELS]))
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
                    fixed(run["r_hat"][name], 3),
                    whole(run["ess_bulk"][name]),
                    whole(run["ess_tail"][name]),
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


def tests_table(title: str, tests: Sequence[FitTest], caption: str) -> list[Table]:
    rows = [[test.name, show(test.statistic, 4), show(test.p_value, 3)] for test in tests]
    return [Table(title, ["test", "statistic", "p-value"], rows, caption)] if tests else []
