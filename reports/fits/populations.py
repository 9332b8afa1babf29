"""The parts that a combined family adds to the report of a fit."""

import re
from dataclasses import replace
from typing import Any

from ...estimators.results.result import Fit
from ...likelihoods.populations.blends import Mixture
from ...likelihoods.populations.causes import Competing, Modes
from ...likelihoods.populations.views import SUSCEPTIBLE, WITHOUT
from ...models.life.terms import life_terms
from .. import plots
from ..core.document import Picture, Table


def by_topic(fit: Fit, table: Table) -> list[Table]:
    """The estimates of a fit by mode as several tables; and what a combined family's names mean."""
    family, names = life_terms(fit.posterior)[0].family, [row[0] for row in table.rows]
    if not isinstance(family, Modes):
        said = [
            f"{SUSCEPTIBLE[:-1]}: of the units that can fail."
            * any(SUSCEPTIBLE in name for name in names),
            "A part's B-life is its own, as if it were alone; a share is that of all failures by "
            "the time named." * bool(family.parts[1:]),
            "Other lives are the whole population's.",
        ]
        caption = " ".join(filter(None, [table.caption, *said * bool(family.parts)]))
        return [replace(table, caption=caption)]
    prefixes, life = tuple(part.prefix for part in family.parts), set(fit.reporting.life)
    topics = {
        "Each mode alone": "The life if the mode were the only way to fail.",
        "Share of the failures": "Of all failures by the time named, with every mode acting.",
        "With a mode designed out": "The system's life under the other modes. This assumes that "
        "the modes are independent, which the data cannot show.",
    }

    def topic(name: str) -> int:
        if name not in life or not name.startswith((*prefixes, WITHOUT)):
            return 0
        return 2 if re.search(r"_share\(", name) else 1 if name.startswith(prefixes) else 3

    heads = [(table.title, f"{table.caption} Lives are the system's.".strip()), *topics.items()]
    found = [
        replace(table, title=title, caption=caption, rows=rows, footnote="")
        for k, (title, caption) in enumerate(heads)
        if (rows := [row for row in table.rows if topic(row[0]) == k])
    ]
    starred = [any(cell.endswith("*") for row in x.rows for cell in row[1:]) for x in found]
    return [
        replace(x, footnote=table.footnote) if star else x
        for x, star in zip(found, starred, strict=True)
    ]


def pictures(fit: Fit) -> list[Picture]:
    family, term = life_terms(fit.posterior)[0].family, fit.regression
    if not isinstance(family, Competing | Mixture) or (
        term and term.asked is None and not term.uses
    ):
        return []
    there = fit.conditions[0] if fit.conditions else fit

    def draw(figure: Any) -> None:
        left, right = figure.subplots(1, 2)
        plots.incidence(there, left)
        plots.parts(there, right)

    by_mode = isinstance(family, Modes)
    caption = (
        f"Left: the share of all units failed by each {'mode' if by_mode else 'part'} (cumulative "
        "incidence)"
        + ", with the data's own estimate as steps where there is one"
        * (by_mode and not term)
        + f". Right: what each adds to the {'density' if isinstance(family, Mixture) else 'hazard'}"
        ". The bands are pointwise."
    )
    return [Picture("Modes" if by_mode else "Parts", draw, (10, 4), caption)]
