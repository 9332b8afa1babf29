"""The warnings and notes of a fit."""

from ...models.life.terms import life_parts
from ..answers.estimate import BOOTSTRAP_T
from ..methods.quadrature import GridSolution
from ..methods.registry import method_of
from .summary import Summarised
from .weibayes import NO_ESTIMATE

FEW_FAILURES = 12
TOO_NARROW = (
    f"With {FEW_FAILURES} failures or fewer, the limits of maximum likelihood are too narrow. The "
    "default method's hold their level: leave out -m mle."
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
    return [*fit.remarks, *on_data, *(grid.notes if grid else ())]


def too_narrow(fit: Summarised) -> list[str]:
    """That the limits of a maximum hold less often than they claim, if it has few failures."""
    failures = min((x.sample.failures for x in life_parts(fit.posterior)), default=0)
    return too_narrow_with(fit.method, fit.reporting.interval, failures)


def too_narrow_with(name: str, interval: str, failures: int) -> list[str]:
    narrow = method_of(name).narrow and interval != BOOTSTRAP_T
    return [TOO_NARROW] if narrow and 0 < failures <= FEW_FAILURES else []
