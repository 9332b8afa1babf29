"""The report of separate fits by group."""

import re
from collections.abc import Mapping
from typing import Any

from ...estimators.answers.estimate import Estimate
from ...estimators.batches.groups import Group, Groups
from ...estimators.methods.registry import method_of
from ...models.regression.conditions import as_text
from ...support.words import listing, plural
from .. import plots
from ..core.document import Picture, Report, Table
from ..core.units import unit_caption
from ..core.wording import age, percent, rounded
from ..plots.groups import forest_size
from . import facts
from .estimates import limit_cells, limit_titles
from .regression import extremes
from .verdict import failed, over_all

_LIFE = r"B[\d.e+-]+$|reliability\("
_OF_A_PART = r"_(B[\d.e+-]+|mean_life|(share|reliability)\(.*\))$"
_MOST_COMPARED = 10


def groups_report(result: Groups, whole: bool = True) -> Report:
    """Unless it is `whole`, a long table is cut to its extremes."""
    lead = next(iter(result.fitted.values()))
    methods = listing(dict.fromkeys(group.method for group in result.fitted.values()))
    sampled = any(
        "ess" in g.diagnostics or "r_hat" in g.diagnostics for g in result.fitted.values()
    )
    stated = facts.data_facts({"": result.sample}) | {"Family": result.family.name}
    stated |= facts.formula_facts(result.formulas)
    stated |= facts.prior_facts(_priors(result)) | {
        "Method": methods + f", seed {result.seed}" * sampled
    }
    parts: list[Table | Picture] = [_table(result, lead, whole), *_comparisons(result)]
    size = forest_size(len(result.fitted))
    parts.append(Picture.of("Groups", plots.forest, result, size))
    name = f" on {result.sample.name}" * bool(result.sample.name)
    warnings = facts.with_doubts([result.sample], result.warnings)
    report = Report(
        f"Fits by {result.column}: {result.family.name}{name}",
        stated,
        parts,
        over_all(_verdict(result), [result.sample]),
        len(result.fitted) == len(result),
        warnings,
        result.sample.notes,
        result.sources,
        doubtful=bool(warnings),
    )
    return failed(report, result.problems) if result.problems else report


def _priors(result: Groups) -> Mapping[str, str]:
    """A threshold's range differs between groups."""
    first, *rest = (group.priors for group in result.fitted.values())
    return {
        name: text if all(other.get(name, text) == text for other in rest) else "as for each alone"
        for name, text in first.items()
    }


def _middle(row: Estimate | None) -> float | None:
    return row and (row.estimate if row.median is None else row.median)


def _verdict(result: Groups) -> str:
    name, unit = result.b_life, result.sample.time_unit
    middles = {key: x for key, g in result.fitted.items() if (x := _middle(g.lives.get(name)))}
    lost = len(result) - len(result.fitted)
    ending = f" {plural(lost, 'group')} of {len(result):,} could not be fitted." * bool(lost)
    if len(middles) < 2:
        return ending.strip()
    low, high = (pick(middles, key=lambda key: middles[key]) for pick in (min, max))
    text = (
        f"{name} runs from {rounded(middles[low])} for {result.column} {low} to "
        f"{age(rounded(middles[high]), unit).removeprefix('age ')} for {high}."
    )
    if len(result.comparable()) == len(middles) == 2:
        text += f" The probability that {high} has the greater one is {_chance(result, high, low)}."
    return text + ending


def _chance(result: Groups, first: str, second: str) -> str:
    p = result.probability(first, second)
    return "above 99.9%" if p > 0.999 else "below 0.1%" if p < 0.001 else percent(p)


def _table(result: Groups, lead: Group, whole: bool) -> Table:
    shown = result.reporting
    lives = [n for n in shown.life if n in lead.lives and re.match(_LIFE, n)]
    own = dict.fromkeys(n for group in result.fitted.values() for n in group.estimates)
    own = [n for n in own if n not in (*shown.life, "intercept") and not re.search(_OF_A_PART, n)]
    own = [n for n in own if not (result.formulas and n == result.family.scale_parameter)]
    groups, cut = dict(result), ""
    if not whole and lives:
        groups, cut = extremes(result.fitted, lambda group: _middle(group.lives.get(lives[0])))
        groups = groups if cut else dict(result)
    rows = []
    for key, group in groups.items():
        rows.append([key, group.sample.units, group.sample.failures])
        rows[-1] += [_middle(group.estimates.get(name)) for name in own]
        rows[-1] += [cell for name in lives for cell in limit_cells(group.lives.get(name), shown)]
    header = [result.column, "units", "failures", *own]
    header += [each for name in lives for each in (name, *limit_titles(shown))]
    at = f" Lives are at {as_text(lead.conditions[0][0])}." if lead.conditions else ""
    kind = facts.INTERVAL_NAMES[shown.interval] if not shown.bound else "one-sided"
    how = method_of(lead.method)
    middle = "Posterior medians" if how.quantiles else "Approximate Bayes estimates"
    middle = middle if how.bayesian else f"{how.description.capitalize()} estimates"
    caption = f"{middle}, with {100 * shown.level:g}% limits: {kind}.{at}{cut}"
    caption += unit_caption(result.sample.time_unit)
    return Table("Groups", header, rows, caption, symbolic=range(3, len(header)))


def _comparisons(result: Groups) -> list[Table]:
    keys = result.comparable()
    if not 1 < len(keys) <= _MOST_COMPARED:
        return []
    rows = [[a, *("" if a == b else f"{result.probability(a, b):.3f}" for b in keys)] for a in keys]
    approximate = not method_of(next(iter(result.fitted.values())).method).bayesian
    return [
        Table(
            f"Probability that the row's {result.b_life} exceeds the column's",
            [result.column, *keys],
            rows,
            "From the normal approximation on the log scale." * approximate,
        )
    ]


def long_rows(result: Groups) -> list[dict[str, Any]]:
    """Every estimate as a row for a spreadsheet."""
    rows: list[dict[str, Any]] = []
    for key, group in result.items():
        lead = {"group": key, "units": group.sample.units, "failures": group.sample.failures}
        rows += [lead | {"reason": group.reason}] * bool(group.reason)
        for condition, estimates in (({}, group.estimates), *group.conditions):
            at = {"conditions": as_text(condition)} if group.conditions else {}
            rows += [
                lead | at | {"quantity": n} | facts.row_numbers(x) for n, x in estimates.items()
            ]
    return rows
