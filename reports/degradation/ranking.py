"""The report of a ranking of models of degradation."""

import math
from collections.abc import Mapping

from ...diagnostics.degradation import DegradationRanking
from ...models.degradation.propriety import NOT_LEVELLING
from ...support.words import listing
from ..core.document import Picture, Report, Table
from ..core.style import WIDE
from ..core.wording import rounded
from ..fits.ranking import LOO_CAPTION, LOO_HEADER, best_and_rivals, priors_note, ranked_cells
from ..plots import degradation as plots
from .view import data_facts


def degradation_ranking_report(result: DegradationRanking) -> Report:
    lives = list(result.families[0].lives)
    header = ["model", "log-lik.", "AIC", "BIC", *LOO_HEADER * result.loo, *lives]
    rows, values = [], []
    for row in result.families:
        name, parameters, *scores = ranked_cells(row, False, result.loo)
        rows.append([name, *scores, *(_life(row.lives.get(x)) for x in lives)])
        values.append([name, parameters])
    caption = (
        "Best first. Every score is of the values as they were read. The data barely tell apart "
        "models within 2 of each other in AIC, yet their lives may differ."
    )
    best = result.fits.get(result.best)
    pictures = [Picture.of(f"The best: {result.best}", plots.paths, best, WIDE)] if best else []
    reading, flat = (
        result.readings.reading,
        [x for x in result.families if NOT_LEVELLING in x.reason],
    )
    return Report(
        f"Models of degradation by {result.by}",
        {k: x for k, x in data_facts(result.readings).items() if not best or k == "Data"},
        [
            Table("Ranking", header, rows, caption + LOO_CAPTION * result.loo),
            *pictures,
            Table("Parameters", ["model", "estimates"], values, labels=2, folded=True),
        ],
        best_and_rivals(result.families, result.by),
        warnings=[
            *(x for x in result.warnings if NOT_LEVELLING not in x),
            *(best.solution.warnings if best else ()),
        ],
        notes=[
            *(reading.notes if reading else ()),
            *result.notes,
            *["The paths do not level off, so a saturating model has no fit."] * bool(flat),
            *_left_out(result.left_out),
            *priors_note(result.families),
        ],
        inputs=result.readings.sources,
    )


def _left_out(reasons: Mapping[str, str]) -> list[str]:
    """With the first sentence of each reason, once."""
    first = {name: why.partition(". ")[0] for name, why in reasons.items()}
    return [
        f"Left out: {listing(name for name in first if first[name] == why)}. {why}."
        for why in dict.fromkeys(first.values())
    ]


def _life(value: float | None) -> str | None:
    return None if value is None else "never" if value == math.inf else rounded(value)
