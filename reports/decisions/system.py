"""The report of a `System`."""

import math
from dataclasses import replace

from ...decisions.items import Fitted, Item, Known
from ...decisions.systems.system import RELIABILITY, System
from ...estimators.answers.estimate import Estimate
from ...models.core.life import b_life_fraction
from ...models.systems.life import FIXED
from ...support.words import listing
from .. import plots
from ..core.document import Picture, Report, Table, show
from ..core.style import WIDE
from ..core.units import unit_caption
from ..core.wording import age, chance, exactly, limits_name, percent
from ..fits import facts
from ..fits.headline import at, with_limits
from ..fits.verdict import judged_by_parts
from ..fits.views import view
from ..plots.blocks import diagram_size

INDEPENDENT = (
    "The parts are taken to fail independently, and to run from the start without repair. A common "
    "cause, or a shared load, makes redundancy worth less."
)
_MOST_LISTED = 12


def system_report(system: System) -> Report:
    pictures = [
        Picture.of(
            "Block diagram",
            plots.block_diagram,
            system,
            diagram_size(system),
            f"Each block shows its share of the system's failures{_by(system)}.",
        )
    ]
    if not system.is_timeless:
        caption = "Thin lines are single parts." + " The band is pointwise." * (not system.is_known)
        curves = Picture.of("Reliability", plots.system_curves, system, WIDE, caption)
        pictures.insert(0, replace(curves, lead=True))
    parts = part_facts(system)
    few = len(parts) <= _MOST_LISTED
    text = str(system.structure)
    report = Report(
        "System",
        {"Structure": text if len(text) < 1000 else f"{text[:1000]}..."} | (parts if few else {}),
        [*pictures, _estimates(system), _parts(system)],
        _verdict(system),
        warnings=_lopsided(system),
        notes=[INDEPENDENT, *_notes(system)],
        inputs=system.sources,
        meaning=_meaning(system),
        method=({} if few else parts) | ({} if system.is_known else {"Draws": f"{system.size:,}"}),
    )
    return judged_by_parts(report, system)


def part_facts(system: System) -> dict[str, str]:
    return {f"Part {name}": _described(part) for name, part in system.parts.items()}


def _described(part: Item) -> str:
    if isinstance(part, Known):
        fixed = part.family is FIXED
        return (
            f"reliability {part.values[RELIABILITY]:.12g} at any age" if fixed else part.describe()
        )
    if not isinstance(part, Fitted):
        return part.family.name
    fit, said = part.fit, facts.assumed(part.fit)
    first = "the first repair, by " if part.repairs else ""
    where = f", {at(part.condition)}" if part.condition else ""
    text = f"{first}{facts.subject(fit)}{where}: {fit.posterior.terms[0].describe()}"
    return "".join([text, *(f"; assumed: {x}" for x in said.values())])


def _said(system: System, row: Estimate, claim: str, is_time: bool = False) -> str:
    if not is_time and (row.lower or row.median or 0) > 1 - 1e-9:
        return claim.replace("{}", "above 99.9999999%.")
    row = replace(row, lower=None, upper=None) if system.is_known else row
    return with_limits(row, claim, system.level, None if system.is_known else system.bound, is_time)


def _verdict(system: System) -> str:
    rows, unit = system.estimates(), system.time_unit
    if system.is_timeless:
        return _said(system, rows[RELIABILITY], "The system's reliability is {}")
    share, life = exactly(b_life_fraction(name := system.names[0]) or 0), system.median(name)
    said = _said(
        system, rows[name], f"{share} of systems will have failed by {age('{}', unit)}", True
    )
    if life in (0, math.inf):
        said = f"Fewer than {share} of systems will ever fail."
        said = said if life else f"More than {share} of systems fail from the start."
    if not system.times:
        return said
    claim = f"The system's reliability at {age(system.focus, unit)} is {{}}"
    return f"{_said(system, rows[f'{RELIABILITY}({system.focus:.10g})'], claim)} {said}"


def _share(system: System, name: str) -> Estimate:
    return next(iter(system.importance[name].shares.values()))


def _by(system: System) -> str:
    return (
        f" by {age(system.focus, system.time_unit)}"
        if system.times and not system.is_timeless
        else ""
    )


def _meaning(system: System) -> str:
    first, said = next(iter(system.importance)), []
    if len(system.parts) > 1 and (share := _share(system, first).estimate):
        said.append(
            f"The chief cause is {first}, with {chance(share)} of the failures{_by(system)}."
        )
    if len(system.parts) > 1 and (name := system.test_next):
        said.append(
            f"Test {name} next: it accounts for {chance(system.importance[name].uncertainty or 0)} "
            f"of the uncertainty in the reliability at {age(system.focus, system.time_unit)}."
        )
    return " ".join([*said, "Parts are taken to fail independently."])


def _estimates(system: System) -> Table:
    rows, known = [], system.is_known
    sides = [system.bound] if system.bound in ("lower", "upper") else ["lower", "upper"]
    for name, row in system.estimates().items():
        endless = "never" if b_life_fraction(name) else "infinite"
        cells = [
            "" if key != "median" and system.side(name) not in (None, key) else getattr(row, key)
            for key in ("median", *sides * (not known))
        ]
        rows.append([name, *(endless if x is None else x for x in cells)])
    limits = [f"{side} bound" if system.bound else side for side in sides]
    header = ["quantity", "value"] if known else ["quantity", "median", *limits]
    kind = f"{exactly(system.level)} one-sided" if system.bound else limits_name(system.level, None)
    caption = ("" if known else f"Limits: {kind}.") + unit_caption(system.time_unit)
    return Table("Estimates", header, rows, caption.strip())


def _parts(system: System) -> Table:
    uncertain, rows = not system.is_known, []
    for name, part in system.importance.items():
        share = _share(system, name)
        shares = [share.estimate, *[share.lower, share.upper] * uncertain]
        shares += [part.uncertainty] * uncertain
        cells = ["-" if x is None else f"{100 * x:.1f}%" for x in shares]
        rows.append([name, part.copies, show(part.reliability.median), *cells])
    header = [
        "part",
        "copies",
        RELIABILITY,
        "share",
        *["lower", "upper", "uncertainty"] * uncertain,
    ]
    when = "" if system.is_timeless else f" at {age(system.focus, system.time_unit)}"
    caption = (
        f"The reliability is one copy's{when}. The share is of the system's failures{_by(system)}: "
        "those in which this part is the last straw."
    )
    caption += (
        " The uncertainty is its share of the variance of the system's reliability." * uncertain
    )
    whole = Table("Parts", header, rows, caption)
    if len(rows) <= 2 * _MOST_LISTED:
        return whole
    kept = [x for k, x in enumerate(rows) if k < _MOST_LISTED or x[0] == system.test_next]
    more = f"{len(rows) - len(kept):,} lesser parts are left out: see --verbose. {caption}"
    return replace(whole, rows=kept, caption=more, full=whole)


def _lopsided(system: System) -> list[str]:
    typical, lower = system.at_medians
    if not system.is_lopsided:
        return []
    than, side, limit = (
        ("worse", "cautious", "upper") if lower > 0.5 else ("better", "hopeful", "lower")
    )
    return [
        f"With every part at its median, the reliability at {age(system.focus, system.time_unit)} "
        f"would be {percent(typical)}. Among so many uncertain parts some are probably {than} than "
        f"that, which makes the median {side}. The {limit} limits of life are widened for it."
    ]


def _notes(system: System) -> list[str]:
    fitted = {name: part for name, part in system.parts.items() if isinstance(part, Fitted)}
    notes = [f"{name}: {text}" for name, x in fitted.items() for text in view(x.fit).notes()]
    if beyond := [name for name, x in fitted.items() if (x.oldest or math.inf) < system.focus]:
        notes.append(
            f"No unit of {_some(beyond)} was seen at {age(system.focus, system.time_unit)}, so the "
            "answer there rests on the form of the family."
        )
    if system.time_unit and (bare := [name for name, x in fitted.items() if not x.time_unit]):
        notes.append(
            f"The ages of {_some(bare)} have no unit, and are taken as {system.time_unit}."
        )
    return notes


def _some(names: list[str]) -> str:
    return listing(names if len(names) <= 5 else [*names[:4], f"{len(names) - 4} more"])
