"""The report of a ranking of models of repairs."""

from typing import Any

from ...diagnostics.repairs.ranking import RepairRanking
from ..core.document import Picture, Report, Table
from ..core.style import WIDE, colour, literal
from ..fits import facts
from ..fits.ranking import (
    CLOSE,
    LOO_CAPTION,
    LOO_HEADER,
    best_and_rivals,
    priors_note,
    ranked_cells,
)
from ..plots import repairs as plots
from . import parts

_MOST_DRAWN = 3


def repair_ranking_report(result: RepairRanking) -> Report:
    log = result.log
    header = ["model", "parameters", "log-lik.", "AIC", "BIC", *LOO_HEADER * result.loo]
    rows = [ranked_cells(row, False, result.loo) for row in result.families]
    caption = f"Best first. {CLOSE}" + LOO_CAPTION * result.loo

    def draw(figure: Any) -> None:
        ax = plots.mcf(log, figure.subplots())
        for k, (name, fit) in enumerate(list(result.fits.items())[:_MOST_DRAWN], 1):
            ax.plot(*plots.expected_curve(fit), color=colour(k), label=literal(name))
        ax.legend(frameon=False, fontsize="small", loc="upper left")

    return Report(
        f"Models of repairs by {result.by}",
        parts.data_facts(log) | facts.formula_facts(filter(None, [result.formula])),
        [Table("Ranking", header, rows, caption, labels=2), Picture("The best fits", draw, WIDE)],
        best_and_rivals(result.families, result.by),
        warnings=result.warnings,
        notes=[
            *(log.reading.notes if log.reading else ()),
            *filter(None, [result.left_out]),
            *priors_note(result.families),
        ],
        inputs=log.sources,
    )
