"""From a sample, a family and formulas to a `RegressionTerm`."""

import re
import shlex
from collections.abc import Container, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...likelihoods.censored.conditioned import Conditioned
from ...likelihoods.families.family import Family
from ...likelihoods.populations.causes import Competing, Modes
from ...likelihoods.populations.combination import nodes
from ...likelihoods.populations.part import Part
from ...likelihoods.populations.stretch import time_powers
from ...likelihoods.samples.grouping import filled, find_column
from ...likelihoods.samples.observations import Observations
from ...likelihoods.samples.sample import Sample
from ...support.errors import LifeBayesError, unknown
from ...support.namespace import Array
from ...support.words import spelled
from ..core.archive import Archive, Record
from ..core.term import LIKELIHOOD
from ..life.likelihood import require_sample, restored
from .conditions import Covariates
from .design import Design, Where
from .formula import Formula, Variable
from .meanings import settled
from .pooling import PooledTerm
from .predictor import Predictor
from .step_stress import Steps
from .terms import RegressionTerm

_TAKEN = re.compile(
    r"B[\d.][\d.e+-]*|mean_life|intercept|effect|likelihood|chain|draw|unit|z|.*_(centred|share|sd)"
    r"|.*_(prior|jacobian|dim|offset|at_use)|(reliability|hazard|acceleration)\(.*\)"
)
"""Names that have a meaning already. A term with such a name is shown between backticks."""


def regression_term(
    sample: Observations, family: Family, formulas: list[Formula], steps: Steps | None
) -> RegressionTerm:
    require_sample(sample)
    if not isinstance(sample, Sample):
        raise LifeBayesError("A formula takes one Sample, not a batch.")
    if sample.lag:
        raise LifeBayesError("--lag does not go with a formula. Fit each group with --by.")
    lives = {f"{part.prefix}life": part for part in nodes(family) if part.prefix}
    for each in formulas:
        if each.parameter and each.parameter not in (known := [*family.parameters, *lives]):
            raise unknown(f"{family.name} parameter", each.parameter, [*known, "life"])
        if each.parameter == family.threshold:
            raise LifeBayesError(
                f"The threshold {each.parameter} takes no formula: it stretches with life."
            )
    formulas = sorted((f for f in formulas if f.terms or f.group), key=lambda f: f.parameter)
    for prefix, leaf in nodes(family):
        if leaf.per_time and (not formulas[0].parameter or formulas[0].group):
            raise LifeBayesError(
                f"{leaf.name} has no scale for a formula to stretch. Put the terms on its hazard, "
                f"as in --formula '{prefix}{leaf.scale_parameter} ~ TERMS', with no pooling."
            )
    steps = steps and steps.in_unit(sample.time_unit)
    fresh, formulas = not formulas[0].settled, _resolved(formulas, sample, steps)
    formulas = settled(formulas, {**sample.columns, **(steps.columns if steps else {})})
    parsed, group = tuple(formulas), formulas[0].group
    if family.parts:
        formulas = _by_part(sample, family, formulas, lives, steps)
    data, columns, stepped = _conditions(sample, formulas, steps, ["", *lives])
    for name in stepped if fresh else ():
        _require_one_source(sample, name, list(data.cells), steps)
    where, predictors, taken = _where(sample, stepped), [], family.parameters
    for formula in (formula for formula in formulas if formula.terms):
        part, cause = lives.get(formula.parameter), _cause(family, formula.parameter)
        prefix = part.prefix if part else f"{formula.parameter}_" * bool(formula.parameter)
        design = Design.of(formula.terms, columns, where, lambda x, p=prefix: named(p + x, taken))
        matrix = design.matrix(columns, data.cell_count * data.step_count, where)
        matrix = matrix[:: data.step_count] if formula.parameter and not part else matrix
        scaling = _scaling(design, matrix, data if cause is None else data.of_cause(cause))
        predictors.append(Predictor(formula.parameter, design, matrix, *scaling, part, cause))
    variables = {v: x for each in predictors for v, x in each.design.variables.items()}
    if any(v.column == group for v in variables):
        raise LifeBayesError(f"Column {group!r} is both pooled and a term: keep one of the two.")
    names = [name for each in predictors for name in each.names]
    if twice := [name for name in names if names.count(name) > 1]:
        raise LifeBayesError(f"Two coefficients would be called {twice[0]}: rename a column.")
    sample = sample.read_as(sample.reading and sample.reading.using(data.cells))
    steady = tuple(v.column for x in predictors if not x.for_a_life for v in x.design.variables)
    common: dict[str, Any] = {
        "parsed": parsed,
        "steps": steps,
        "data": data,
        "covariates": Covariates(columns, variables, group, *data.evidence()[:2], steady),
        "predictors": tuple(predictors),
    }
    lead = LIKELIHOOD, family, sample, {name: name for name in family.parameters}
    if group is None:
        return RegressionTerm(*lead, **common)
    if len(common["covariates"].levels[group]) < 2:
        raise LifeBayesError(f"Column {group!r} has one value only, so there is nothing to pool.")
    return PooledTerm(*lead, **common, effects=named(group, taken))


def _by_part(
    sample: Sample,
    family: Family,
    formulas: list[Formula],
    lives: Mapping[str, Part],
    steps: Steps | None,
) -> list[Formula]:
    """Stress acts on each mode in its own way, so each gets the formula for life as its own.

    The effect of a group stays common to all. Formulas for a part's life come last, because how
    they move its parameters can depend on a shape.
    """
    first, *others = formulas
    if "threshold" in family.parameters.values():
        raise LifeBayesError(f"A formula does not go with the threshold within {family.name}.")
    if isinstance(family, Modes) and not first.parameter:
        names = [f"{part.prefix}life" for part in family.parts]
        names = [name for name in names if all(name != each.parameter for each in others)]
        own = [replace(first, parameter=name, group=None) for name in names if first.terms]
        formulas = [replace(first, terms=()), *others, *own]
    for part in (lives[each.parameter] for each in formulas if each.parameter in lives):
        if steps and not (isinstance(family, Competing) and part in family.parts):
            raise LifeBayesError(f"Under step stress, {part.label} cannot have a life of its own.")
        if steps:
            sample.require_plain("Under step stress, a life for each mode", "late_entries")
        if not time_powers(part.family):
            raise LifeBayesError(
                f"A formula for the life of {part.label} needs a family with a scale parameter, "
                f"and {part.family.name} has none."
            )
    return sorted(formulas, key=lambda each: each.parameter in lives)


def _cause(family: Family, parameter: str) -> int | None:
    for k, part in enumerate(family.parts if isinstance(family, Modes) else []):
        if parameter in (f"{part.prefix}life", *part.names.values()):
            return k
    return None


def named(text: str, parameters: Container[str]) -> str:
    return f"`{text}`" if text in parameters or _TAKEN.fullmatch(text) else text


def _resolved(formulas: list[Formula], sample: Sample, steps: Steps | None) -> list[Formula]:
    """The formulas with each column as the table spells it."""
    stresses = steps.names if steps else []
    known = [*stresses, *(name for name in sample.columns if not (steps and steps.has(name)))]
    names = {name: find_column(name, known) for each in formulas for name in each.columns}
    return [each.renamed(names) for each in formulas]


def _conditions(
    sample: Sample, formulas: list[Formula], steps: Steps | None, lives: list[str]
) -> tuple[Conditioned, dict[str, Array], list[str]]:
    """The rows, each column in each step of each cell, and the columns that the profile gives."""
    named = [formulas[0].group, *(v.column for f in formulas for term in f.terms for v in term)]
    named = list(dict.fromkeys(filter(None, named)))
    keys = steps.keys(sample.columns, named) if steps else []
    stepped = [name for name in named if steps and steps.has(name) and name not in keys]
    own = list(dict.fromkeys([*(name for name in named if name not in stepped), *keys]))
    for name in own:
        filled(sample, name)
    data = Conditioned.of(sample, own)
    if steps is None:
        return data, data.cells, []
    if not stepped:
        raise LifeBayesError(
            f"The formula names none of the profile's stresses: {', '.join(steps.names)}."
        )
    others = [each for each in formulas if each.parameter not in lives]
    constant = [v.column for each in others for term in each.terms for v in term]
    if clash := [name for name in stepped if name in (*constant, formulas[0].group)]:
        raise LifeBayesError(
            f"{clash[0]} changes during the test, so it can only be a term of the formula for life."
        )
    rows, starts = steps.of_cells(data, keys)
    columns = {name: np.repeat(x, starts.shape[1]) for name, x in data.cells.items()}
    columns |= {name: steps.columns[name][rows.ravel()] for name in stepped}
    return replace(data, steps=starts), columns, stepped


def _require_one_source(sample: Sample, name: str, own: list[str], steps: Steps | None) -> None:
    """The data may list a stepped stress only as it stood when each unit was last seen."""
    if not (steps and (twin := spelled(name, sample.columns))):
        return
    data = Conditioned.of(sample, [*own, twin])
    rows, starts = steps.of_cells(data, [key for key in own if steps.has(key)])
    seen = data.observed()["time"][:, None]
    listed, given = data.cells[twin][data.cell], steps.columns[name][rows][data.cell]
    ends = np.append(starts[:, 1:], np.full((len(starts), 1), np.inf), axis=1)
    during = (starts[data.cell] <= seen) & (seen <= ends[data.cell])
    if not (during & (given == listed[:, None])).any(axis=1).all():
        raise LifeBayesError(
            f"{name} is in both the data and the profile, with other values. If the profile is "
            f"right, pass --ignore-column {shlex.quote(twin)} (ignore=). If each unit stayed at "
            "its own value, take that column out of the profile. For several schedules, give the "
            "profile and the data a column that names each unit's."
        )


def _where(sample: Sample, stepped: list[str]) -> Where:
    def where(column: str, value: object) -> str:
        if column in stepped:
            return f"In the profile, column {column!r}"
        return (
            f"{sample.row_name(int(np.argmax(sample.columns[column] == value)))}, column {column!r}"
        )

    return where


def _scaling(design: Design, matrix: Array, data: Conditioned) -> tuple[Array, Array]:
    """The middle of the failures, and for each term the reciprocal of its spread."""
    weights = data.failures if data.failures.any() else data.units
    if len(matrix) > data.cell_count:
        seen, failed, _ = data.evidence()
        weights = np.repeat(weights, data.step_count) * (failed if failed.any() else seen)
    centre, units, first = weights @ matrix / weights.sum(), [], 0
    for block in design.blocks:
        own = matrix[:, first : first + len(block.coefficients)]
        spread = np.ptp(own, axis=0).max() / 2 or np.abs(own).max() or 1.0
        units += [1.0 if None not in block.coded else 1 / spread] * own.shape[1]
        first += own.shape[1]
    return centre, np.array(units)


def restore_regression(record: Record, archive: Archive) -> RegressionTerm:
    """What `RegressionTerm.record` stored."""
    entry, (family, sample) = record["formulas"], restored(record, archive)
    columns = (entry["profile"] or {}).items()
    profile = {n: np.array(x, object if isinstance(x[0], str) else float) for n, x in columns}
    formulas = list(map(restore_formula, entry["parsed"]))
    term = regression_term(sample, family, formulas, Steps(profile) if profile else None)
    return replace(
        term.using(entry["use"]), anchored_at=entry["anchored_at"], scaling=entry["scaling"]
    )


def restore_formula(entry: Record) -> Formula:
    terms = tuple(
        tuple(Variable(v["column"], tuple(v["functions"]), v["implied"]) for v in term)
        for term in entry["terms"]
    )
    return Formula(**entry | {"terms": terms, "columns": tuple(entry["columns"])})
