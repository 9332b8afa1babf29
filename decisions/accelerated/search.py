"""The lowest level of stress, and the shares of the units, that give the least error.

Levels lie between use and the highest, at places from 0 to 1 on the scale of the stress's term.
Over a pilot's draws it is the mean log variance that is least, as a few draws that expect no
failure would decide the mean variance.
"""

import math
from collections.abc import Callable

import numpy as np

from ...models.regression.conditions import Condition, as_text
from ...models.regression.design import numbers
from ...numerics.optimize.scan import least
from ...support.errors import LifeBayesError
from ...support.namespace import Array
from ...support.words import listing
from .information import Information

OPTIMUM, COMPROMISE, FOUR_TWO_ONE = "optimum", "compromise", "4:2:1"
_MIDDLE = 0.2
DESIGNS: dict[str, Callable[[Array], list[Array]]] = {
    COMPROMISE: lambda x: [(1 - _MIDDLE) * x, _MIDDLE + 0 * x, (1 - _MIDDLE) * (1 - x)],
    OPTIMUM: lambda x: [x, 1 - x],
    FOUR_TWO_ONE: lambda x: [share / 7 + 0 * x for share in (4, 2, 1)],
}
"""The shares, mildest first, for a number between 0 and 1 that the search is free to choose."""


def stress_of(information: Information, highest: Condition) -> str:
    """The one column that the levels differ in. Life must be shorter at its highest value."""
    model = information.assumptions
    moved = [name for name, x in highest.items() if x != model.use[name]]
    if moved[1:] or not set(moved) <= model.covariates.numeric.keys():
        raise LifeBayesError(
            f"The search moves one stress, and --highest moves {listing(moved)}. Keep the others "
            "as in use, or give a plan of your own with --test."
        )
    there, here = (model.log_life(information.fraction, x) for x in (highest, model.use))
    if not np.median(there - here) < 0:
        signs = "" if model.pilot else ", or a coefficient has the wrong sign"
        raise LifeBayesError(
            f"Life at {as_text(highest)} is no shorter than in use, at {as_text(model.use)}. The "
            f"highest stress is on the wrong side of use{signs}."
        )
    return moved[0]


def best_plan(
    information: Information, highest: Condition, kind: str
) -> tuple[list[Condition], Array]:
    """Its levels and their shares."""
    model, column = information.assumptions, stress_of(information, highest)
    stresses = np.linspace(model.use[column], highest[column], 4097)
    terms = numbers(model.covariates.numeric[column], {column: stresses}, lambda name, _: name)
    places, top = (terms - terms[0]) / (terms[-1] - terms[0]), information.of_a_unit(highest)

    def levels(low: float) -> list[Condition]:
        below = [low] if kind == OPTIMUM else [low, (low + 1) / 2]
        return [model.use | {column: float(np.interp(x, places, stresses))} for x in below]

    def shared_out(low: float) -> tuple[float, Array]:
        each = np.array([*map(information.of_a_unit, levels(low)), top])

        def criterion(x: Array) -> Array:
            plans = np.tensordot(np.transpose(DESIGNS[kind](x)), each, 1)
            return np.log(information.variances(plans)).mean(axis=-1)

        x = np.array([0.5 if kind == FOUR_TWO_ONE else least(criterion, 0.02, 0.98, 9, 9, 5)])
        return float(criterion(x)[0]), np.ravel(DESIGNS[kind](x))

    low = least(lambda lows: np.array([shared_out(x)[0] for x in lows]), 0.0, 0.98, 11, 7, 5)
    return [*levels(low), highest], shared_out(low)[1]


def whole_units(shares: Array, units: int) -> Array:
    """By largest remainders, with at least one at each level."""
    found = np.maximum(np.floor(shares * units), 1).astype(np.int64)
    while missing := units - found.sum():
        step = int(math.copysign(1, missing))
        found[np.where(found + step > 0, step * (shares * units - found), -np.inf).argmax()] += step
    return found
