"""How a report opens. An answer that failed its check is not an answer, so it has no headline."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from ...diagnostics.doubts import doubts, misfits
from ...estimators.results.result import Fit
from ...likelihoods.samples.sample import Sample
from ...support.words import listing
from ..core.document import Report
from .facts import assumed

if TYPE_CHECKING:
    from ...decisions.systems.system import System

_MOST_SHOWN = 4
_NOUNS = re.compile(
    "voltage|temperature|load|stress|pressure|speed|lot|batch|group|supplier|vendor|source|site|"
    "plant|region|design|model|material|line|operator|mode|failure mode|cause|version|state"
)
"""Headers that have a plain plural."""


def over_all(verdict: str, samples: Iterable[Sample]) -> str:
    """The verdict, which first says what groups it has pooled, as in "Over all voltages"."""
    uses = [use for sample in samples if sample.reading for use in sample.reading.pooled]
    names = list(dict.fromkeys(_plural(use.name or use.label) for use in uses))
    if not (names and verdict):
        return verdict
    names = names if len(names) <= _MOST_SHOWN else [*names[: _MOST_SHOWN - 1], "other groups"]
    return f"Over all {listing(names)}: {verdict}"


def _plural(header: str) -> str:
    noun = header.casefold().replace("_", " ")
    if not _NOUNS.fullmatch(noun):
        return f"values of {header}"
    return f"{noun}es" if noun.endswith(("s", "ch")) else f"{noun}s"


def failed(report: Report, problems: Sequence[str]) -> Report:
    """The report with the failed checks in the place of its headline."""
    shown, more = list(problems[:_MOST_SHOWN]), len(problems) - _MOST_SHOWN
    if more > 0:
        shown.append(f"{more:,} more failed.")
    verdict = (
        f"No answer: the numbers below failed their check, so do not use them. {' '.join(shown)}"
    )
    return replace(report, verdict=verdict, meaning="", sound=False, problems=tuple(problems))


def judged_by_parts(report: Report, system: "System") -> Report:
    """The same as `judged`, for what rests on the fits of a system's parts."""
    warnings = list(dict.fromkeys([*system.warnings, *report.warnings]))
    report = replace(report, warnings=warnings, doubtful=report.doubtful or bool(warnings))
    if system.problems:
        return failed(report, system.problems)
    if unfit := [name for name, fit in system.fits.items() if misfits(fit)]:
        whose = listing(unfit) if len(unfit) <= _MOST_SHOWN else f"{len(unfit)} parts"
        verdict = f"{report.verdict} The data of {whose} do not follow the model: see the warning."
        return replace(report, verdict=verdict, sound=False)
    return report


def judged(report: Report, fit: Fit, more: Iterable[str] = ()) -> Report:
    """The report of anything computed from a fit, with that fit's doubts and `more`."""
    found = [*doubts(fit), *more]
    warnings = list(dict.fromkeys([*found, *report.warnings]))
    verdict = over_all(report.verdict, fit.samples.values())
    stated = {**report.facts, **assumed(fit)}
    report = replace(report, verdict=verdict, warnings=warnings, facts=stated).calm()
    if fit.problems:
        return failed(report, fit.problems)
    if misfits(fit):
        verdict = f"{report.verdict} The data do not follow this model: see the warning."
        return replace(report, verdict=verdict.strip(), meaning="", sound=False)
    return replace(report, doubtful=report.doubtful or bool(found))
