"""The parts that a formula adds to the report of a fit."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ...diagnostics.group_rows import Rows, group_estimates, tested_estimates
from ...diagnostics.levels import level_tests
from ...diagnostics.strata import strata, term_of
from ...estimators.answers.estimate import Estimate
from ...estimators.results.result import Fit
from ...models.regression.conditions import NEW, Beyond, as_text
from ...models.regression.quantities import INTERCEPT, moved
from .. import plots
from ..core.document import Picture, Table
from ..core.units import unit_caption
from ..core.wording import rounded
from ..plots.groups import forest_size
from . import facts, populations
from .estimates import calm, estimates_table, limit_cells, limit_titles
from .headline import title_at
from .meaning import activation_energies
from .sections import tests_table

MOST_PRINTED = 60
_MOST_STRESSES = 4


def tables(fit: Fit, whole: bool) -> list[Table]:
    """The model's estimates, and life at each set of conditions. Unless `whole`, groups are cut."""
    term, found = term_of(fit), [_model_table(fit)]
    for each in fit.conditions:
        table = estimates_table(each)
        factors = any(name.startswith("acceleration(") for name in each.reporting.names)
        caption = (
            "An acceleration factor is the median life here over that at the conditions named."
            * factors
            + f" This is a typical {term.covariates.group}." * _is_typical(each)
        )
        table = replace(table, title=title_at(each.condition), caption=caption.strip())
        found += map(calm, populations.by_topic(each, table))
    if not term.uses and (rows := tested_estimates(fit)):
        caption = f"For other conditions, pass --use.{unit_caption(fit.time_unit)}"
        found.append(_by_row(fit, "At the levels tested", "level", rows, {}, caption))
    return found + ([_groups_table(fit, whole)] if fit.pooled else [])


def meaningless(fit: Fit) -> set[str]:
    """The parameters that hold at a zero which no unit was near, such as that of 1 / kelvin."""
    term = fit.askable
    apart = [x for x in term.all_predictors if x.zero_is_outside] if term and not term.local else []
    return {name for each in apart if term for name in term.moved_by(each)}


def _model_table(fit: Fit) -> Table:
    table, energies, nowhere = estimates_table(fit), activation_energies(fit), meaningless(fit)
    rows = [row for row in table.rows if row[0] not in nowhere]
    shown = [row[0] for row in rows]
    full = replace(table, rows=rows, caption=f"{table.caption} {_meaning(fit, shown)}")
    brief = calm(full, [INTERCEPT])
    shown = [row[0] for row in brief.rows]
    named = [[f"{energies[x]} (eV)" if x in energies else x, *rest] for x, *rest in brief.rows]
    said = [f" The {energies[x]} is the coefficient of {x}." for x in shown if x in energies]
    caption = f"{table.caption} {_meaning(fit, [x for x in shown if x not in energies])}".strip()
    return replace(brief, rows=named, caption=caption + "".join(said), full=full, folded=not named)


def _is_typical(fit: Fit) -> bool:
    return bool((term := fit.pooled) and not term.asks_effect)


def _meaning(fit: Fit, names: list[str]) -> str:
    term, said = term_of(fit), []
    if any(name in names for each in term.predictors if each.for_a_life for name in each.names):
        said.append("A coefficient is the change in log life for each unit of its term.")
    if at_zero := [name for name in moved(term) if name in names and term.predictors]:
        said.append(f"{' and '.join(at_zero)}: the value where every term is zero.")
    if INTERCEPT in names:
        said.append(f"{INTERCEPT}: the log of the scale of time where every term is zero.")
    firsts = [
        f"{name}={labels[0]}"
        for name, labels in term.covariates.levels.items()
        if name != term.covariates.group
    ]
    said += [f"Categories are set against {', '.join(firsts)}."] * bool(firsts)
    if pooled := fit.pooled:
        said.append(f"{pooled.spread} is the standard deviation of log life between groups.")
        said += [f"Lives are those of a typical {pooled.group}."] * (term.asked == {})
    return " ".join(said)


def _by_row(
    fit: Fit, title: str, key: str, rows: Rows, counts: Mapping[str, list[Any]], caption: str
) -> Table:
    names = list(next(iter(rows.values())))
    header = [key, *["units", "failures"] * bool(counts)]
    header += [each for name in names for each in (name, *limit_titles(fit.reporting))]
    cells = [
        [label, *counts.get(label, ["", ""] * bool(counts))]
        + [
            f"{round(cell, 3) + 0:.3f}" if name == "effect" and cell is not None else cell
            for name in names
            for cell in limit_cells(row[name], fit.reporting)
        ]
        for label, row in rows.items()
    ]
    return Table(title, header, cells, caption)


def _groups_table(fit: Fit, whole: bool) -> Table:
    term, rows = fit.pooled, group_estimates(fit)
    assert term is not None
    counts = {
        label: [units, failures]
        for label, units, failures in zip(term.labels, term.units, term.failures, strict=True)
    }
    caption = "Medians and their limits. The effect is on log life."
    if NEW in rows:
        caption += f" {NEW} is one that is not in the data."
    else:
        caption += " For each group's life, pass --use."
    if not fit.how.bayesian:
        caption += " They come from draws, with the parameters normal about their estimates."
    if not whole:
        rows, cut = extremes(rows, lambda row: row["effect"].median, keep=NEW)
        caption += cut
    at = as_text(term.covariates.without_group(term.uses[0])) if term.uses else ""
    title = f"Each {term.group}" + f", at {at}" * bool(at)
    return _by_row(fit, title, term.group, rows, counts, caption + unit_caption(fit.time_unit))


def extremes(rows: Mapping[str, Any], value: Any, keep: str = "") -> tuple[dict[str, Any], str]:
    """All of a few rows; of many, the least and the greatest, and a sentence that says so."""
    if len(rows) <= MOST_PRINTED:
        return dict(rows), ""
    order = sorted((key for key in rows if key != keep), key=lambda key: value(rows[key]) or 0.0)
    kept = [*order[:15], *order[-15:], *[keep] * (keep in rows)]
    said = (
        f" These are the 15 least and the 15 greatest of {len(order):,}; --table, --report and "
        "--json give all."
    )
    return {key: rows[key] for key in kept}, said


def extrapolations(fit: Fit) -> list[str]:
    if not (term := fit.askable):
        return []
    found = [
        x
        for use in ([fit.condition] if term.local else term.uses)
        for x in term.covariates.beyond(use)
    ]
    return list(dict.fromkeys(_extrapolation(each) for each in found if each.widths))


def _extrapolation(found: Beyond) -> str:
    def span(ends: tuple[float, float]) -> str:
        return f"{ends[0]:g}" if ends[0] == ends[1] else f"{ends[0]:g} to {ends[1]:g}"

    basis = found.with_failures or found.tested
    what = "tested" if basis == found.tested else "at which units failed"
    side = "below" if found.value < basis[0] else "above"
    by = f", by {rounded(found.widths, digits=2)} times its width" * math.isfinite(found.widths)
    return (
        f"{found.column}={found.value:g} lies {side} the range {what} ({span(basis)}){by}."
        + f" Units were tested at {span(found.tested)}." * (basis != found.tested)
        + " The answer assumes that the formula, and the way of failing, still hold there."
    )


def paper_picture(fit: Fit) -> list[Picture]:
    has_levels = bool(strata(fit))
    if not (has_levels or fit.conditions or term_of(fit).local):
        return []
    caption = "Points are each level's own estimate, and lines the model's." if has_levels else ""
    return [
        Picture.of(
            "Probability plot",
            plots.probability_paper,
            fit,
            (10, 5),
            caption,
        )
    ]


def pictures(fit: Fit) -> list[Picture]:
    term, parts = term_of(fit), []
    for column in list(term.covariates.numeric)[:_MOST_STRESSES]:
        shifted = (len(term.covariates.needed) > 1 or fit.pooled) and not term.steps
        parts.append(
            Picture(
                f"Life against {column}",
                lambda f, column=column: plots.life_stress(fit, f.subplots(), column),
                (8, 4.5),
                "The band is pointwise."
                + " The fit has shifted the data to the conditions shown." * bool(shifted),
            )
        )
    groups = len(pooled.labels) + 1 if (pooled := fit.pooled) else 0
    if groups or (not term.covariates.numeric and (groups := len(tested_estimates(fit)))):
        parts.append(Picture.of("Groups", plots.forest, fit, forest_size(groups)))
    return parts


def checks(fit: Fit) -> list[Table | Picture]:
    parts = []
    if fit.sample.failed_after_zero:
        caption = (
            "All units, each against its own fitted life. If the model holds, they follow the line."
        )
        parts.append(Picture.of("Residuals", plots.residuals, fit, (6, 4.8), caption))
    tests = level_tests(fit)
    caption = " ".join(["Likelihood ratios, corrected for few failures.", *(t.note for t in tests)])
    return [*parts, *tests_table("Tests of the model", tests, caption)]


def long_rows(fit: Fit) -> list[dict[str, Any]]:
    """Every estimate of a fit as a row for a spreadsheet."""
    parts: list[tuple[str, str, Mapping[str, Estimate]]] = [("", "", fit.estimates())]
    parts += [(as_text(each.condition), "", each.estimates()) for each in fit.conditions]
    if term := fit.pooled:
        at = as_text(term.covariates.without_group(term.uses[0])) if term.uses else ""
        parts += [(at, label, rows) for label, rows in group_estimates(fit).items()]
    return [
        {"conditions": at, "group": group, "quantity": name, **facts.row_numbers(row)}
        for at, group, rows in parts
        for name, row in rows.items()
    ]
