"""From a sample, a family and formulas to a `RegressionTerm`, with priors under its own names."""

import re
import shlex
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..likelihoods.conditioned import Conditioned
from ..likelihoods.family import Family
from ..likelihoods.grouping import filled, find_column
from ..likelihoods.populations.causes import Competing, Modes
from ..likelihoods.populations.combination import nodes
from ..likelihoods.populations.part import Part
from ..likelihoods.sample import Sample
from ..likelihoods.stretch import time_powers
from ..support.errors import LifeBayesError, as_number, unknown
from ..support.namespace import Array
from ..support.words import spelled
from .b_life_priors import b_life_anchors, b_life_names, split_b_life
from .conditions import Covariates
from .description import Vector
from .design import Design, Where
from .formula import Formula
from .meanings import settled
from .pooling import PooledTerm
from .priors import FLAT, LOG_FLAT, SPREAD, Prior, as_prior
from .regression import Predictor, RegressionTerm
from .steps import Steps

_TAKEN = re.compile(
    r"B[\d.][\d.e+-]*|mean_life|intercept|effect|likelihood|chain|draw|unit|z|.*_(centred|share|sd)"
    r"|.*_(prior|jacobian|dim|offset|at_use)|(reliability|hazard|acceleration)\(.*\)"
)
"""Names that have a meaning already. A term with such a name is shown between backticks."""


class Regression(NamedTuple):
    """The arguments of `assemble`."""

    term: RegressionTerm
    priors: dict[str, Prior]
    fix: dict[str, Any]
    vectors: list[Vector]


def regression(
    sample: Sample,
    family: Family,
    formulas: list[Formula],
    profile: Any,
    use: Any,
    priors: Mapping[str, Prior | str],
    fix: Mapping[str, Any],
    scaling: list[Mapping[str, list[float]]] | None = None,
) -> Regression:
    """`scaling` gives each predictor the centre and units that a saved fit had."""
    term = _term(sample, family, formulas, None if profile is None else Steps.of(profile))
    term = term.using(use)
    chosen = {name: as_prior(prior) for name, prior in _by_own_names(term, priors, True).items()}
    fix = _by_own_names(term, fix, False)
    term, chosen = _anchored(term, chosen, fix)
    term = _centred(term, chosen, fix)
    if scaling is not None:
        saved = [{key: np.array(x) for key, x in each.items()} for each in scaling]
        pairs = zip(term.predictors, saved, strict=True)
        term = replace(term, predictors=tuple(replace(p, **x) for p, x in pairs))
    chosen = {term.names.get(name, name): prior for name, prior in chosen.items()}
    if isinstance(term, PooledTerm) and term.spread not in fix:
        chosen.setdefault(term.spread, SPREAD)
    vectors = []
    for block in (
        block for each in term.predictors for block in each.design.blocks if block.labels
    ):
        settled = [name for name in block.coefficients if name in chosen or name in fix]
        if not settled and block.name not in fix:
            vectors.append(Vector(block.name, f"{block.name}_dim", block.labels or ()))
            continue
        for given in (given for given in (chosen, fix) if block.name in given):
            given |= dict.fromkeys(set(block.coefficients) - set(settled), given.pop(block.name))
    known = {n: as_number(fix[n], f"The fixed value of {n}") for n in term.coefficients if n in fix}
    return Regression(replace(term, known=known), chosen, fix, vectors)


def _term(
    sample: Sample, family: Family, formulas: list[Formula], steps: Steps | None
) -> RegressionTerm:
    lives = {f"{part.prefix}life": part for part in nodes(family) if part.prefix}
    for each in formulas:
        if each.parameter and each.parameter not in (known := [*family.parameters, *lives]):
            raise unknown(f"{family.name} parameter", each.parameter, [*known, "life"])
        if each.parameter == family.threshold:
            raise LifeBayesError(
                f"The threshold {each.parameter} takes no formula: it stretches with life."
            )
    formulas = sorted((f for f in formulas if f.terms or f.group), key=lambda f: f.parameter)
    steps = steps and steps.in_unit(sample.time_unit)
    fresh, formulas = not formulas[0].settled, _resolved(formulas, sample, steps)
    formulas = settled(formulas, {**sample.columns, **(steps.columns if steps else {})})
    parsed, group = tuple(formulas), formulas[0].group
    if family.parts:
        formulas = _by_part(sample, family, formulas, lives, steps)
    data, columns, stepped = _conditions(sample, formulas, steps, ["", *lives])
    for name in stepped if fresh else ():
        _require_one_source(sample, name, list(data.cells), steps)
    where, predictors = _where(sample, stepped), []
    for formula in (formula for formula in formulas if formula.terms):
        part, cause = lives.get(formula.parameter), _cause(family, formula.parameter)
        prefix = part.prefix if part else f"{formula.parameter}_" * bool(formula.parameter)
        design = Design.of(formula.terms, columns, where, lambda x, p=prefix: _named(p + x, family))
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
    common: dict[str, Any] = {
        "parsed": parsed,
        "steps": steps,
        "data": data,
        "covariates": Covariates(columns, variables, group, *data.evidence()[:2]),
        "predictors": tuple(predictors),
    }
    lead = "likelihood", family, sample, {name: name for name in family.parameters}
    if group is None:
        return RegressionTerm(*lead, **common)
    if len(common["covariates"].levels[group]) < 2:
        raise LifeBayesError(f"Column {group!r} has one value only, so there is nothing to pool.")
    return PooledTerm(*lead, **common, effects=_named(group, family), spread=f"{group}_sd")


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


def _named(text: str, family: Family) -> str:
    return f"`{text}`" if text in family.parameters or _TAKEN.fullmatch(text) else text


def _resolved(formulas: list[Formula], sample: Sample, steps: Steps | None) -> list[Formula]:
    """The formulas with each column as the table spells it."""
    stresses = steps.names if steps else []
    known = [*stresses, *(name for name in sample.columns if not (steps and steps.has(name)))]
    names = {name: find_column(name, known) for each in formulas for name in each.columns}
    return [
        replace(
            each,
            terms=tuple(tuple(replace(v, column=names[v.column]) for v in t) for t in each.terms),
            group=each.group and names[each.group],
            columns=tuple(names[name] for name in each.columns),
        )
        for each in formulas
    ]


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


def _by_own_names(term: RegressionTerm, given: Mapping[str, Any], is_prior: bool) -> dict[str, Any]:
    """Spaces and backticks in a name do not matter, nor its letter case if that is unambiguous."""
    blocks = [block.name for each in term.predictors for block in each.design.blocks]
    shares = [f"{name}_share" for name in filter(None, [term.family.threshold])]
    known = [*term.family.parameters, *blocks, *term.coefficients, *shares]
    known = list(dict.fromkeys([*known, *term.depends]))
    hyper = [h for x in given.values() for h in as_prior(x).hyperparameters] if is_prior else []

    found = {}
    for name, value in given.items():
        own = spelled(str(name), known)
        if not (own or name in hyper or (is_prior and split_b_life(name))):
            raise unknown("parameter", name, [*known, *b_life_names(term.family) * is_prior])
        if (own := own or name) in found:
            raise LifeBayesError(f"{own} is given twice.")
        found[own] = value
    return found


def _anchored(
    term: RegressionTerm, priors: dict[str, Prior], fixed: Iterable[str]
) -> tuple[RegressionTerm, dict[str, Prior]]:
    """A prior on a B-life speaks of the first conditions of use, and of a typical group."""
    priors = dict(priors)
    for given, (name, anchor) in b_life_anchors(term, priors, fixed).items():
        if term.covariates.needed and not term.uses:
            raise LifeBayesError(
                f"A prior on {given} is about the conditions of use. Give them with --use (use=)."
            )
        priors[f"{name}_at_use"] = priors.pop(given)
        term = replace(
            term.anchored(f"{name}_at_use", anchor),
            anchored_at={name: term.uses[0][name] for name in term.covariates.needed},
        )
    return term, priors


def _centred(
    term: RegressionTerm, priors: Mapping[str, Prior], fixed: Iterable[str]
) -> RegressionTerm:
    """A parameter with a prior or a value of its own stays where every term is zero.

    The default priors are flat on the scale along which centring moves a parameter, so for them
    the posterior is the same either way.
    """
    family, names = term.family, dict(term.names)
    usual = {
        name: LOG_FLAT if kind == "positive" else FLAT for name, kind in family.parameters.items()
    } | {name: as_prior(text) for name, text in family.priors.items()}
    stated = {*fixed, *(name for name in usual if priors.get(name, usual[name]) != usual[name])}
    stated |= {name for name, kind in family.parameters.items() if kind == "probability"}
    if threshold := family.threshold:
        if isinstance(term, PooledTerm) and threshold not in fixed:
            raise LifeBayesError(
                f"Pooling does not go with a free threshold, and {family.name} has {threshold}."
            )
        if threshold in priors:
            raise LifeBayesError(
                f"With a formula, the threshold {threshold} stretches with life. Give the prior to "
                f"{threshold}_share, its share of the earliest failure's age, from 0 to 1."
            )
        names[threshold] = threshold if threshold in fixed else f"{threshold}_share"
    predictors, renamed = [], set()
    for each in term.predictors:
        moves = set(each.moves(family))
        # A stretch that moves a parameter in proportion to a varying shape is no mere shift.
        bent = any(power.times in term.varying for power in each.powers(family).values())
        free = bool(moves) and not (moves & stated or bent)
        predictors.append(each if free else replace(each, centre=0 * each.centre))
        renamed |= moves if free else set()
    names |= {name: f"{name}_centred" for name in renamed if names[name] == name}
    return replace(term, names=names, predictors=tuple(predictors))
