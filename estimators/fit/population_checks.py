"""What a fit of a combined family, or of one with mass below zero, must be checked for."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...likelihoods.censored import recorded_modes as recorded
from ...likelihoods.populations.causes import Modes
from ...likelihoods.populations.combination import nodes
from ...likelihoods.samples.observations import Observations
from ...likelihoods.samples.sample import Sample
from ...models.core.posterior import Posterior
from ...models.life.propriety import require_untied
from ...models.life.terms import LifeTerm, ModesTerm, life_parts, life_terms
from ...models.regression.terms import RegressionTerm
from ...numerics.point import Point
from ...support.errors import LifeBayesError, NoEstimateError
from ...support.namespace import Array
from ...support.words import plural
from ..answers.marginal import Solution
from ..geometry.grids import GridTooCoarseError, checked_grid

_WORST = 0.005
"""The most that the rule for a mode's share of an interval may cost the log-likelihood."""
_BELOW_ZERO = 0.005


def require_no_ties(posterior: Posterior) -> None:
    for term in life_parts(posterior):
        require_untied(term, posterior)


def require_each_mode(posterior: Posterior) -> None:
    """Where the modes do not come apart, each must still have a proper posterior of its own."""
    for term in life_terms(posterior):
        for own in term.alone if isinstance(term, ModesTerm) and len(term.apart) == 1 else ():
            held = [p for p in posterior.parameters if p.name in own.depends]
            if all(p.proper for p in held) or any(p.prior.hyperparameters for p in held):
                continue
            block = replace(posterior, parameters=tuple(held), terms=(own,))
            if len(held) <= 3 and not block.traits.unlabelled:
                with suppress(GridTooCoarseError):
                    checked_grid(block)


def check(solution: Solution) -> None:
    """Refuse an answer that the interval rule has spoilt, and add warnings and notes."""
    posterior = solution.posterior
    for term in life_terms(posterior):
        if isinstance(family := term.family, Modes) and isinstance(term.sample, Sample):
            _require_accurate(solution, term, family)
            solution.warnings += recorded.doubts(term.sample, family)
            if unknown := recorded.failures_by_mode(term.sample, family)[""]:
                solution.notes.append(
                    f"{plural(unknown, 'failure')} of unknown mode may belong to any mode. That a "
                    "mode went unrecorded is taken to say nothing about which it was."
                )
        solution.warnings += _below_zero(solution, term)
    solution.notes += [symmetry.describe() for symmetry in posterior.symmetries[:1]]


def _some(solution: Solution, term: LifeTerm) -> Point | None:
    """About a hundred equally likely points."""
    try:
        point, weights = solution.nodes(term.depends)
    except (NotImplementedError, NoEstimateError):
        return None
    index = np.unique(np.searchsorted(weights.cumsum(), (np.arange(101) + 0.5) / 101))
    return point.some(index)


def _require_accurate(solution: Solution, term: LifeTerm, family: Modes) -> None:
    data = Observations(given=term.data.rows) if isinstance(term, RegressionTerm) else term.sample
    held, lower, upper, counts = recorded.inspected(data)
    if not (held.any() and family.parts[1:]) or (point := _some(solution, term)) is None:
        return
    limits: list[Array] = [lower, upper]
    if isinstance(term, RegressionTerm):
        state, cells = term.state_of_all(point), term.data.cell[held]
        limits = [term.data.exposure_at(state.stretch, ages, cells) for ages in limits]
        values = state.in_cells(cells)
    else:
        values = term.values(point).with_new_axis()
    errors = np.median(np.atleast_2d(family.share_error(limits[0], limits[1], values)), axis=0)
    if not errors @ counts < _WORST:
        worst = int(np.nan_to_num(errors, nan=np.inf).argmax())
        raise LifeBayesError(
            f"The modes' shares of the interval ({lower[worst]:g}, "
            f"{upper[worst]:g}] cannot be integrated accurately: a mode has a threshold "
            "within it, or is extremely steep there. Choose smoother families for the modes."
        )


def _below_zero(solution: Solution, term: LifeTerm) -> list[str]:
    leaves = [leaf for leaf in nodes(term.family) if leaf.family.below_zero]
    if not leaves or (point := _some(solution, term)) is None:
        return []
    with np.errstate(all="ignore"):
        share = float(np.median(term.family.cdf(1e-300, term.typical_values(point))))
    if not share > _BELOW_ZERO:
        return []
    return [
        f"The fitted {leaves[0].family.name} puts {100 * share:.2g}% of the units below age 0. "
        "They count as failed at age 0, so any smaller B-life is 0. Prefer a family of positive "
        "lives."
    ]
