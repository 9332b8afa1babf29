"""The report of a `Ranking`."""

from ..diagnostics.goodness import distance_left_out
from ..diagnostics.ranking import Ranking
from . import facts, plots
from .document import Picture, Report, Table, fixed
from .sections import curve_caption
from .units import unit_caption


def ranking_report(result: Ranking) -> Report:
    plain = result.sample.plain
    header = [
        "family",
        "parameters",
        "log-lik.",
        "AIC",
        "BIC",
        *["KS"] * plain,
        *["elpd", "dse", "k"] * result.loo,
    ]
    rows = []
    for row in result.families:
        numbers = [(row.log_likelihood, 4), (row.aic, 2), (row.bic, 2), *[(row.ks, 4)] * plain]
        numbers += [(row.elpd_loo, 2), (row.elpd_dse, 1), (row.pareto_k, 2)] * result.loo
        values = ", ".join(f"{name} {value:.5g}" for name, value in row.parameters.items())
        rows.append(
            [
                row.family,
                values or "no fit",
                *(fixed(x, n) for x, n in numbers),
            ]
        )
    caption = (
        "Best first. "
        + "KS is the largest gap between Kaplan-Meier and the fit. " * plain
        + "The data barely tell apart families within 2 of each other in AIC."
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
            Table("Ranking", header, rows, caption + unit_caption([result.sample]), labels=2),
            Picture(
                "The best fits",
                lambda f: plots.ranking(result, f.subplots()),
                (8, 4.2),
                curve_caption([result.sample], "the best fit"),
            ),
        ],
        warnings=facts.with_doubts([result.sample], result.warnings),
        notes=[
            *result.sample.notes,
            *result.notes,
            *distance_left_out(result.sample),
            *[f"The priors behind LOO. {'; '.join(stated)}."] * bool(stated),
        ],
        inputs=[result.sample.source],
    )
