"""What is assumed of life before a test: planning values, or the draws of a pilot fit."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from ...estimators.answers.joint import parameter_draws
from ...estimators.methods.mle import MaximumLikelihood
from ...estimators.results.result import Fit
from ...likelihoods.families import FAMILIES
from ...likelihoods.families.family import Family
from ...likelihoods.populations.causes import Modes
from ...likelihoods.populations.combination import nodes
from ...likelihoods.populations.stretch import STRETCH, stretched, time_powers
from ...models.regression.assembly import named
from ...models.regression.conditions import Condition, Covariates, assignments
from ...models.regression.design import Design
from ...models.regression.duty import is_duty
from ...models.regression.formula import as_formulas
from ...models.regression.meanings import settled
from ...numerics.point import Point, move
from ...support.errors import LifeBayesError, as_number, unknown
from ...support.namespace import NUMPY, Array
from ...support.words import listing, spelled
from ..basis import uncertain
from ..items import b_lives_among, stated
from ..prediction import require_nodes

_DRAWS, _FEWEST = 200, 40
UNITS = "units"


@dataclass(frozen=True, eq=False)
class Assumptions:
    """Life at any conditions, for the coordinates of whatever the test must estimate.

    Attributes:
        u: Those coordinates, with a row for each draw.
        values: From coordinates and conditions to the family's parameters and its log stretch.
        formula, stated: The planning values, if there is no `pilot`.
    """

    family: Family
    covariates: Covariates
    use: Condition
    u: Array
    values: Callable[[Array, Condition], Point]
    pilot: Fit | None = None
    formula: str = ""
    stated: Mapping[str, float] = field(default_factory=dict)

    @cached_property
    def life(self) -> Family:
        return stretched(self.family)

    @property
    def causes(self) -> range:
        """Those that a test tells apart."""
        return range(len(self.family.parts) if isinstance(self.family, Modes) else 1)

    def log_rates(self, ages: Array, values: Point) -> Array:
        """The log hazard of each cause, along a new first axis."""
        (xp, own), stretch = self.family.arguments(values), values[STRETCH]
        ages = ages * np.exp(-stretch)
        return (
            np.array([self.family.log_cause_rate(xp, k, ages, own) for k in self.causes]) - stretch
        )

    def log_life(self, fraction: float, condition: Condition, u: Array = None) -> Array:
        """The log of a B-life, for each draw or at other coordinates."""
        u = self.u if u is None else u
        return np.log(self.life.ppf(fraction, self.values(u, condition))) + 0 * u[..., 0]

    def failing(self, age: float, condition: Condition) -> Array:
        return self.life.cdf(age, self.values(self.u, condition)) + 0 * self.u[:, 0]


def read(covariates: Covariates, given: Any, option: str, rest: Condition) -> Condition:
    """The conditions that an option gives. Those that it leaves out are as in `rest`."""
    try:
        known = [*covariates.needed, UNITS]
        pairs = list(given.items()) if isinstance(given, Mapping) else assignments(given, known)
        pairs = [(spelled(str(name), known) or str(name), x) for name, x in pairs]
        if len(found := dict(pairs)) < len(pairs):
            raise LifeBayesError(f"{option} gives a value twice.")
        units = {UNITS: found.pop(UNITS)} if UNITS in found and option == "--test" else {}
        return covariates.without_group(covariates.condition(rest | found)) | units
    except LifeBayesError as error:
        raise LifeBayesError(str(error).replace("--use (use=)", option)) from None


def from_values(
    family: Family,
    formula: Any,
    params: Mapping[str, Any],
    fix: Mapping[str, Any],
    use: Any,
    others: Sequence[tuple[str, Any]],
) -> Assumptions:
    """`others` are the further conditions, each with its option, by which a term's unit is judged.

    A B-life holds at use. A scale holds where every term is zero, as in a fit.
    """
    formulas = [each for each in as_formulas(formula) if each.terms or each.group]
    if len(formulas) != 1 or formulas[0].parameter or formulas[0].group:
        raise LifeBayesError(
            "Planning values need one formula for life, with no pooling, as in --formula "
            "'arrhenius(celsius)'. For another model, plan from a pilot fit."
        )
    _require_regular(family)
    rough = _covariates({v: False for term in formulas[0].terms for v in term})
    if use is None:
        example = ",".join(f"{name}=..." for name in rough.needed)
        raise LifeBayesError(f"Give the conditions of use, as in --use '{example}' (use=).")
    use = read(rough, use, "--use (use=)", {})
    seen = [use, *(read(rough, given, option, use) for option, given in others)]
    columns = {name: np.array([each[name] for each in seen]) for name in rough.needed}
    (formula,) = settled(formulas, columns)
    design = Design.of(formula.terms, columns, _nowhere, lambda x: named(x, family.parameters))
    if both := [name for name in fix if spelled(name, params)]:
        raise LifeBayesError(f"{both[0]} has both a planning value and a fixed one: give one.")
    known = [*design.coefficients, *family.parameters, "intercept"]
    given = {spelled(str(name), known) or str(name): x for name, x in {**params, **fix}.items()}
    for name in given.keys() - {*known, *b_lives_among(given, family)}:
        raise unknown("parameter", name, [*design.coefficients, *family.parameters, "B10"])
    if missing := [name for name in design.coefficients if name not in given]:
        raise LifeBayesError(
            f"Give a planning value for {listing(missing)}, as in --param '{missing[0]}=...'."
        )
    slopes = np.array([as_number(given[name], name) for name in design.coefficients])
    own = {name: x for name, x in given.items() if name not in design.coefficients}
    covariates = _covariates(design.variables)
    row = _rows(design, covariates)
    at_use = _at_use(family, own, float(row(use) @ slopes))
    fixed = {spelled(str(name), known) or str(name) for name in fix}
    if taken := fixed & {*time_powers(family), "intercept", *b_lives_among(given, family)}:
        raise LifeBayesError(f"A test must estimate {min(taken)}, so give it with --param.")
    values = at_use | dict(zip(design.coefficients, slopes, strict=True))
    u, function = _stretching(family, design, row, use, values, fixed)
    said = {name: float(x) for name, x in given.items()}
    return Assumptions(family, covariates, use, u, function, formula=formula.text, stated=said)


def _at_use(family: Family, given: dict[str, Any], stretch: float) -> dict[str, Array]:
    """The family's values there, if `stretch` is x'b there."""
    powers, scale = time_powers(family), family.scale_parameter
    if "intercept" in given and scale in powers and scale not in given:
        stretch += as_number(given.pop("intercept"), "intercept")
        given[scale] = float(family.support(scale).constrain(0.0))
    if not b_lives_among(given, family) and not any(name in given for name in powers):
        raise LifeBayesError("Give a planning value for life at use, as in --param B10=20000.")
    values = Point(stated(family, given))
    for name, power in ({} if b_lives_among(given, family) else powers).items():
        move(NUMPY, values, name, family.parameters[name], power.at(values) * stretch)
    return dict(values)


def _nowhere(column: str, value: object) -> str:
    return f"At {column}={value}"


def _covariates(variables: Mapping[Any, bool]) -> Covariates:
    """Of a test that has not been run."""
    columns = {variable.column: np.ones(1) for variable in variables}
    return Covariates(columns, variables, None, np.ones(1, bool), np.ones(1, bool))


def _rows(design: Design, covariates: Covariates) -> Callable[[Condition], Array]:
    return lambda condition: design.matrix(covariates.as_columns(condition), 1, _nowhere)[0]


def _stretching(
    family: Family,
    design: Design,
    row: Callable[[Condition], Array],
    use: Condition,
    values: Mapping[str, Array],
    fixed: set[str],
) -> tuple[Array, Callable[[Array, Condition], Point]]:
    """`u` and `values` for a family at use, whose time the terms stretch from there."""
    own = [name for name in family.parameters if name not in fixed]
    free = [name for name in design.coefficients if name not in fixed]
    columns = [family.support(n).unconstrain(values[n]) for n in own] + [values[n] for n in free]
    origin = row(use)

    def at(u: Array, condition: Condition) -> Point:
        point = Point({name: values[name] for name in fixed})
        for k, name in enumerate(own):
            family.support(name).place(point, name, u[..., k])
        point.update({name: u[..., k] for k, name in enumerate(free, len(own))})
        terms = zip(design.coefficients, row(condition) - origin, strict=True)
        point[STRETCH] = sum(point.pop(name) * x for name, x in terms)
        return point

    return np.column_stack(columns), at


def from_pilot(fit: Fit, use: Any, fraction: float, plug_in: bool) -> Assumptions:
    """Its draws are spread evenly over the B-life. Pooled groups are taken as a typical one."""
    if not (isinstance(fit, Fit) and (term := fit.askable) and term.covariates.numeric):
        raise LifeBayesError(
            "A pilot must say how life depends on a stress: fit lifetimes or degradation with a "
            "--formula. Or give planning values, with -f, --formula and --param."
        )
    require_nodes(fit)
    use = read(term.covariates, use, "--use (use=)", {}) if use else term.require_conditions()
    if is_duty(use):
        raise LifeBayesError("A test is planned for steady conditions of use: give --use (use=).")
    fit, basis = uncertain(fit.at(use := term.covariates.without_group(use)), plug_in)
    solution, posterior = basis.solution, basis.solution.posterior
    own: Any = posterior.terms[0]
    if isinstance(solution, MaximumLikelihood) and plug_in:
        u = solution.mode.u[None]
    else:
        u = parameter_draws(solution, np.random.default_rng(0)).reshape(-1, len(posterior.names))

    def values(u: Array, condition: Condition) -> Point:
        return own.at(condition).life.values(posterior.point(u))

    lives = fit.life.family.ppf(np.array([[fraction], [0.1], [0.5]]), values(u, use)) + 0 * u[:, 0]
    usable = np.isfinite(np.log(lives[: 1 if fit.samples else 3])).all(axis=0)
    if usable.mean() < 0.5:
        raise LifeBayesError("By the pilot, that share of units may never fail. Lower --b-life.")
    size = min(max(_DRAWS // (fit.life.family.effort if fit.samples else 1), _FEWEST), usable.sum())
    order = np.flatnonzero(usable)[lives[0, usable].argsort()]
    kept = order[((np.arange(size) + 0.5) / size * len(order)).astype(np.intp)]
    if fit.samples:
        _require_regular(own.family)
        return Assumptions(own.family, term.covariates, use, u[kept], values, fit)
    # Failure times cannot tell degradation's parameters apart, so a lognormal stands for its life.
    (_, early, median), point = np.log(lives[:, kept]), posterior.point(u[kept]).along(size)
    matched = {"mu": median, "sigma": (early - median) / special.ndtri(0.1), **point}
    design, family = own.predictor.design, FAMILIES["lognormal"]
    u, function = _stretching(family, design, _rows(design, term.covariates), use, matched, set())
    return Assumptions(family, term.covariates, use, u, function, fit)


def _require_regular(family: Family) -> None:
    for _, each in nodes(family):
        if each.threshold:
            raise LifeBayesError(
                f"{each.name} has a threshold, for which the large-sample error does not hold. "
                "Plan with a family that has none."
            )
    if not time_powers(family):
        raise LifeBayesError(f"{family.name} has no scale for a formula to stretch.")
