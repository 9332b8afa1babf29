"""Which units a prediction from a fit with a formula is about."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..estimators.answers.chains import Chains
from ..estimators.answers.marginal import Solution
from ..estimators.results.result import Fit
from ..likelihoods.samples.rows import Fate
from ..models.regression.conditions import NEW
from ..models.regression.terms import RegressionTerm
from ..numerics.point import Point
from ..support.errors import LifeBayesError
from ..support.namespace import Array

_MOST_NODES_BY_AGES = 2e7


def for_new_units(fit: Fit) -> Fit:
    """The fit at its conditions of use. New units come from one new group, unless one is named."""
    if (term := fit.askable) is None:
        return fit.with_effects() if fit.asks_effect else fit
    condition = term.require_conditions("The life of new units")
    return fit.at({fit.pooled.group: NEW} | condition if fit.pooled else condition)


def running_on(term: RegressionTerm, most: Fate) -> tuple[Array, Array, Array]:
    """The survivors' ages, numbers and cells, in order of age. Each keeps its own conditions."""
    if term.steps:
        raise LifeBayesError(
            "After a step-stress test, the stress that the survivors will meet is unknown. Predict "
            "new units at the conditions of --use: --future SIZE, or --within with --ship and "
            "--survivors none."
        )
    ages, units, cells = term.data.survivors(most)
    order = np.argsort(ages, kind="stable")
    return ages[order], units[order], cells[order]


def for_a_fleet(fit: Fit, ages: int, new_units: bool) -> Fit:
    """The fit on nodes that know every group's effect, and are few enough for so many ages."""
    if (term := fit.regression) is None:
        return for_new_units(fit)
    anywhere = term.covariates.at_step(0, with_group=True)
    there = for_new_units(fit) if new_units else fit.at(anywhere)
    if len(there.solution.nodes(term.depends)[1]) * ages > _MOST_NODES_BY_AGES and not (
        isinstance(there.solution, Chains)
    ):
        return replace(there, solution=Chains(there.posterior, there.coordinates))
    return there


def own_values(fit: Fit, solution: Solution, cells: Array) -> Callable[[Array], Point] | None:
    """From some of the solution's nodes to the life's parameters in each of those cells."""
    if (term := fit.regression) is None or not len(cells):
        return None
    point = solution.nodes(term.depends)[0]

    return lambda nodes: term.values_in(some_nodes(point, nodes), cells)


def some_nodes(point: Point, nodes: Array) -> Point:
    some = Point({name: x[nodes] if np.ndim(x) else x for name, x in point.items()})
    some.logs = {name: x[nodes] if np.ndim(x) else x for name, x in point.logs.items()}
    return some
