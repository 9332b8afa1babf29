"""The report of a `Ranking`."""

from typing import Any

from ...diagnostics.goodness import distance_left_out
from ...diagnostics.ranking import Ranked, Ranking
from .. import plots
from ..core.document import Picture, Report, Table, fixed
from ..core.style import literal, panel_grid
from ..core.units import unit_caption
from . import facts
from .sections import curve_caption

CLOSE = "The data barely tell apart families within 2 of each other in AIC."
LOO_HEADER = ["elpd", "dse", "k"]
LOO_CAPTION = (
    " elpd is by PSIS-LOO, dse is the standard error of its gap from the highest, and k is the "
    "largest Pareto k."
)


def ranked_cells(row: Ranked, ks: bool, loo: bool) -> list[Any]:
    numbers = [(row.log_likelihood, 4), (row.aic, 2), (row.bic, 2), *[(row.ks, 4)] * ks]
    numbers += [(row.elpd_loo, 2), (row.elpd_dse, 1), (row.pareto_k, 2)] * loo
    values = ", ".join(f"{name} {value:.5g}" for name, value in row.parameters.items())
    return [row.family, values or "no fit", *(fixed(x, n) for x, n in numbers)]


def priors_note(rows: list[Ranked]) -> list[str]:
    stated = [
        f"{row.family}: {', '.join(f'{name} ~ {prior}' for name, prior in row.priors.items())}"
        for row in rows
        if row.priors
    ]
    return [f"The priors behind LOO. {'; '.join(stated)}."] * bool(stated)


def best_and_rivals(rows: list[Ranked], by: str) -> str:
    best, *others = rows
    if by == "loo":
        close = [
            x
            for x in others
            if x.elpd_loo is not None
            and best.elpd_loo is not None
            and best.elpd_loo - x.elpd_loo < max(2 * (x.elpd_dse or 0), 1)
        ]
    else:
        close = [
            x for x in others if x.aic is not None and best.aic is not None and x.aic - best.aic < 2
        ]
    rivals = f" The data barely tell it from {'; '.join(x.family for x in close)}." if close else ""
    return f"The best model is {best.family}.{rivals}"


def ranking_report(result: Ranking) -> Report:
    plain = result.sample.plain and not result.formulas
    lives = list(dict.fromkeys(name for row in result.families for name in row.lives))
    header = [
        "family",
        "parameters",
        "log-lik.",
        "AIC",
        "BIC",
        *["KS"] * plain,
        *LOO_HEADER * result.loo,
        *lives,
    ]
    rows = [
        [*ranked_cells(x, plain, result.loo), *map(x.lives.get, lives)] for x in result.families
    ]
    caption = "Best first. " + "KS is the largest gap between Kaplan-Meier and the fit. " * plain
    caption += CLOSE + LOO_CAPTION * result.loo
    apart = [bool(result.all and row.apart) for row in result.families]
    ranked, others = (
        [x for x, a in zip(rows, apart, strict=True) if a == b] for b in (False, True)
    )
    tables = [
        Table("Ranking", header, ranked, caption + unit_caption(result.sample.time_unit), labels=2)
    ]
    if others:
        caption = "Their scores cannot be set against those above; the notes say why."
        tables.append(Table("Not comparable", header, others, caption, labels=2))
    return Report(
        f"Families by {result.by}",
        facts.data_facts({"": result.sample})
        | facts.formula_facts(result.formulas)
        | ({} if result.loo else facts.prior_facts({})),
        [*tables, *_pictures(result)],
        warnings=facts.with_doubts([result.sample], result.warnings),
        notes=[
            *result.sample.notes,
            *result.notes,
            *distance_left_out(result.sample) * (not result.formulas),
            *priors_note(result.families),
        ],
        inputs=result.sample.sources,
    )


def _pictures(result: Ranking) -> list[Picture]:
    if not result.formulas:
        caption = curve_caption([result.sample], "the best fit")
        return [Picture.of("The best fits", plots.ranking, result, (8, 4.2), caption)]
    best = list(result.fits.items())[:3]

    def draw(figure: Any) -> None:
        for (name, fit), ax in zip(best, panel_grid(figure, len(best)), strict=True):
            plots.residuals(fit, ax).set_title(literal(name), loc="left", fontsize="medium")

    shown = bool(best) and result.sample.failed_after_zero
    return [Picture("Residuals of the best fits", draw, (10, 3.6))] * shown
