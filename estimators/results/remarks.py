"""The warnings and notes of a fit."""

from collections.abc import Iterable

from ...models.life.terms import life_parts
from ...models.regression.conditions import Condition
from ...models.regression.duty import is_duty
from ..answers.estimate import BOOTSTRAP_T, CHI_SQUARE, SAFE
from ..methods.quadrature import GridSolution
from ..methods.registry import method_of
from . import chi_square
from .reporting import Reporting
from .summary import Summarised
from .weibayes import NO_ESTIMATE

FEW_FAILURES = 12
TOO_NARROW = (
    f"With {FEW_FAILURES} failures or fewer, the limits of maximum likelihood are too narrow. The "
    "default method's hold their level: leave out -m mle."
)
SAFE_SIDE = (
    "Each limit is one-sided, on the cautious side: lower for a life, upper for a rate. The "
    "default is a two-sided interval, whose ends lie farther out."
)
DUTY = (
    "Under the duty cycle the exposure at each condition adds up, in any order. By default a unit "
    "stays at one condition."
)


def computed_warnings(fit: Summarised) -> list[str]:
    """The `warnings` that take no further model to find."""
    reasons = [reason for _, row in fit.labelled_rows() for reason in row.reasons]
    return list(dict.fromkeys([*fit.problems, *fit.solution.warnings, *too_narrow(fit), *reasons]))


def asides(fit: Summarised) -> set[str]:
    """The `warnings` that call for no action: those on means that nobody asked for."""
    if fit.reporting.loss_asked or not fit.how.quantiles:
        return {NO_ESTIMATE}
    return {reason for _, row in fit.labelled_rows() for reason in row.asides}


def unreached(fit: Summarised) -> set[str]:
    """The `warnings` that say that a life is infinite, because some units never fail."""
    views = (fit, *fit.conditions)
    return {x.reasons[0] for v in views for n, x in v.estimates().items() if v.chance_of_never(n)}


def caveats(fit: Summarised) -> list[str]:
    """The notes that hold for anything computed from a fit: on its model, data and grid."""
    grid = fit.solution if isinstance(fit.solution, GridSolution) else fit.reference
    on_data = [note for sample in fit.samples.values() for note in sample.notes]
    on_data += [note for term in fit.posterior.terms for note in term.notes_on_data]
    return [*fit.remarks, *on_data, *(grid.notes if grid else ())]


def departures(fit: Summarised) -> list[str]:
    """How what a standard or a customer has asked for differs from the default."""
    asked = [*term.uses, fit.condition] if (term := fit.askable) else []
    said = departures_of(fit.method, fit.reporting, asked)
    return [chi_square.note(fit.posterior) if x == chi_square.DEPARTURE else x for x in said]


def departures_of(method: str, shown: Reporting, conditions: Iterable[Condition]) -> list[str]:
    asked = {
        method_of(method).departure: True,
        chi_square.DEPARTURE: shown.interval == CHI_SQUARE,
        SAFE_SIDE: shown.bound == SAFE,
        DUTY: any(map(is_duty, conditions)),
    }
    return [text for text, so in asked.items() if text and so]


def too_narrow(fit: Summarised) -> list[str]:
    """That the limits of a maximum hold less often than they claim, if it has few failures."""
    own = fit.posterior.terms[0].failure_count
    failures = min((x.sample.failures for x in life_parts(fit.posterior)), default=own)
    return too_narrow_with(fit.method, fit.reporting.interval, failures)


def too_narrow_with(name: str, interval: str, failures: int) -> list[str]:
    narrow = method_of(name).narrow and interval not in (BOOTSTRAP_T, CHI_SQUARE)
    return [TOO_NARROW] if narrow and 0 < failures <= FEW_FAILURES else []
