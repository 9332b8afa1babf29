"""How a report opens. An answer that failed its check is not an answer, so it has no headline."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from ..diagnostics.doubts import doubts, misfits
from ..estimators.fit.result import Fit
from .document import Report

_MOST_SHOWN = 4


def failed(report: Report, problems: Sequence[str]) -> Report:
    """The report with the failed checks in the place of its headline."""
    shown, more = list(problems[:_MOST_SHOWN]), len(problems) - _MOST_SHOWN
    if more > 0:
        shown.append(f"{more:,} more failed.")
    verdict = (
        f"No answer: the numbers below failed their check, so do not use them. {' '.join(shown)}"
    )
    return replace(report, verdict=verdict, sound=False, problems=tuple(problems))


def judged(report: Report, fit: Fit, more: Iterable[str] = ()) -> Report:
    """The report of anything computed from a fit, with that fit's doubts and `more`."""
    found = [*doubts(fit), *more]
    report = replace(report, warnings=list(dict.fromkeys([*found, *report.warnings])))
    if fit.problems:
        return failed(report, fit.problems)
    if misfits(fit):
        verdict = f"{report.verdict} The data do not follow this model: see the warning."
        return replace(report, verdict=verdict.strip(), sound=False)
    return replace(report, doubtful=bool(found))
