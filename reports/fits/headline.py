"""A result in one sentence, in the user's units."""

from dataclasses import replace

from ...estimators.answers.estimate import SAFE, Estimate
from ...estimators.results.result import Fit
from ...likelihoods.populations.causes import Modes
from ...models.core.life import EVER_FAILING, b_life_fraction
from ...models.regression.conditions import NEW, Condition, as_text
from ...models.regression.duty import is_duty
from ..core.wording import age, exactly, percent, rounded

NEARLY_ALL = 0.995
"""A share that can fail is not spoken of if it is surely above this."""


def at(condition: Condition) -> str:
    return f"{'under' if is_duty(condition) else 'at'} {as_text(condition)}"


def title_at(condition: Condition) -> str:
    return (text := at(condition))[0].upper() + text[1:]


def with_conditions(fit: Fit) -> str:
    """At the first conditions of use; in a pooled fit, for a typical group and for a new one."""
    there, pooled = next(iter(fit.conditions), fit), fit.pooled
    if not (text := about_life(there)):
        return ""
    place = title_at(there.condition) if there.condition else ""
    if pooled is None or pooled.group in there.condition:
        return f"{place}, {text[0].lower()}{text[1:]}"
    place = f"{place} in a typical {pooled.group}" if place else f"In a typical {pooled.group}"
    new = about_life(there.at(there.condition | {pooled.group: NEW}), reliability=False)
    text += f" In a new one, {new[0].lower()}{new[1:]}" if new else ""
    return f"{place}, {text[0].lower()}{text[1:]}"


def about_life(fit: Fit, reliability: bool = True) -> str:
    """The first B-life, what a combined family adds, and the first reliability asked for."""
    rows, unit, sentences = fit.estimates(), fit.time_unit, []
    if "MTBF" in rows:
        return _about_a_rate(fit)
    family = fit.lifetimes.family if fit.samples else fit.life.family
    if name := next((n for n in rows if n not in family.parameters and b_life_fraction(n)), None):
        share = exactly(b_life_fraction(name) or 0)
        if (never := fit.chance_of_never(name)) > 0.5:
            sure = f" (probability {percent(never)})" if never < 0.999 else ""
            sentences.append(f"Fewer than {share} of units will ever fail{sure}.")
        else:
            claim = f"{share} of units will have failed by {age('{}', unit)}"
            sentences.append(sentence(fit, rows[name], claim, is_time=True))
    if family.has_cure_fraction:
        for name in [name for name in ("fraction", EVER_FAILING) if name in rows][:1]:
            if (rows[name].lower or 0) < NEARLY_ALL:
                sentences.append(sentence(fit, rows[name], "The share that can fail is {}"))
    shares = {p.label: n for p in family.parts for n in rows if n.startswith(f"{p.prefix}share(")}
    if shares and isinstance(family, Modes):
        mode = max(shares, key=lambda mode: rows[shares[mode]].median or 0)
        by = age(float(shares[mode].rpartition("(")[2][:-1]), unit)
        claim = f"Mode {mode} causes {{}} of the failures by {by}"
        sentences.append(sentence(fit, rows[shares[mode]], claim))
    for name in [name for name in rows if name.startswith("reliability(") and reliability][:1]:
        claim = f"The reliability at {age(float(name[12:-1]), unit)} is {{}}"
        sentences.append(sentence(fit, rows[name], claim))
    return " ".join(filter(None, sentences))


def _about_a_rate(fit: Fit) -> str:
    rows, level, unit = fit.estimates(), exactly(fit.reporting.level), fit.time_unit
    claims = {
        "MTBF": ("the MTBF is", f" {unit}" if unit else ""),
        "FIT": ("the failure rate is", " FIT"),
    }
    said = []
    for name, (lead, after) in ((n, x) for n, x in claims.items() if n in rows):
        row, side = rows[name], fit.side(name)
        if side is None:
            limits = " to ".join(rounded(x or 0) for x in (row.lower, row.upper))
            said.append(f"{lead} {rounded(row.median or 0)}{after} ({level} interval: {limits})")
        elif limit := getattr(row, side):
            said.append(
                f"{lead} at {'least' if side == 'lower' else 'most'} {rounded(limit, side)}{after}"
            )
    text = ", and ".join(said)
    return text and (
        f"With {level} confidence, {text}." if fit.reporting.bound else f"T{text[1:]}."
    )


def sentence(fit: Fit, row: Estimate, claim: str, is_time: bool = False) -> str:
    """`claim` has {} in the place of the value."""
    row = row if fit.how.quantiles else replace(row, median=row.estimate)
    return with_limits(row, claim, fit.reporting.level, fit.reporting.bound, is_time)


def with_limits(row: Estimate, claim: str, share: float, side: str | None, is_time: bool) -> str:
    show, level, middle = rounded if is_time else percent, exactly(share), row.median
    side = ("upper" if row.lower is None else "lower") if side == SAFE else side
    limit = row.lower if side == "lower" else row.upper
    if middle is None:
        if side is None or not limit:
            return ""
        most = "at most" if (side == "lower") == is_time else "at least"
        text = f"{most} {claim}" if is_time else claim[0].lower() + claim[1:]
        value = show(limit, side) if is_time else f"{most} {show(limit, side)}"
        return f"With {level} confidence, {text.replace('{}', value)}."
    text = claim.replace("{}", show(middle))
    if side and limit is not None:
        return f"{text} ({level} {side} bound: {show(limit, side)})."
    if side is None and row.lower is not None:
        upper = "or more" if row.upper is None else f"to {show(row.upper)}"
        return f"{text} ({level} interval: {show(row.lower)} {upper})."
    return f"{text}."
