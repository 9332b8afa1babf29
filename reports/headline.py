"""A result in one sentence, in the user's units."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Decimal

from ..estimators.answers.estimate import Estimate
from ..estimators.fit.result import Fit
from ..likelihoods.populations.causes import Modes
from ..models.conditions import NEW, as_text
from ..models.quantities import EVER_FAILING, b_life_fraction


def rounded(value: float, bound: str | None = None, digits: int = 3) -> str:
    """So many significant digits, written out if that is short. A bound errs to the safe side."""
    if value and math.isfinite(value):
        value = _to_places(value, digits - 1 - math.floor(math.log10(abs(value))), bound)
    return f"{value:,.0f}" if 10 ** (digits - 1) <= abs(value) < 1e12 else f"{value:.{digits}g}"


def percent(share: float, bound: str | None = None) -> str:
    """It keeps two digits of its distance from 0% and from 100%."""
    if not 1e-6 < share < 1:
        return f"{rounded(100 * share, bound)}%"
    places = max(1, -1 - math.floor(math.log10(min(share, 1 - share))))
    return f"{_to_places(100 * share, places, bound):.{places}f}".rstrip("0").rstrip(".") + "%"


def _to_places(value: float, places: int, bound: str | None) -> float:
    how = {"lower": ROUND_FLOOR, "upper": ROUND_CEILING}.get(bound or "", ROUND_HALF_EVEN)
    return float(Decimal(f"{value:.15g}").quantize(Decimal(1).scaleb(-places), how))


def exactly(share: float) -> str:
    """A share that the user gave, as a percentage."""
    return f"{100 * share:.12g}%"


def age(value: float | str, unit: str | None) -> str:
    text = value if isinstance(value, str) else f"{value:,.10g}"
    return f"{text} {unit}" if unit else f"age {text}"


def headline(fit: Fit) -> str:
    """The first B-life, and the first reliability if any was asked for."""
    if fit.posterior.regression:
        return _with_conditions(fit)
    return _about(fit)


def _with_conditions(fit: Fit) -> str:
    """At the first conditions of use; in a pooled fit, for a typical group and for a new one."""
    there, pooled = next(iter(fit.conditions), fit), fit.posterior.pooled
    if not (text := _about(there)):
        return ""
    place = f"At {as_text(there.condition)}" if there.condition else ""
    if pooled is None or pooled.group in there.condition:
        return f"{place}, {text[0].lower()}{text[1:]}"
    place = f"{place} in a typical {pooled.group}" if place else f"In a typical {pooled.group}"
    new = _about(there.at(there.condition | {pooled.group: NEW}), reliability=False)
    return (
        f"{place}, {text[0].lower()}{text[1:]}"
        + f" In a new one, {new[:1].lower()}{new[1:]}" * bool(new)
    )


def _about(fit: Fit, reliability: bool = True) -> str:
    rows = fit.estimates()
    if "reliability" in rows and not fit.posterior.regression:
        return _sentence(fit, rows["reliability"], "The strength exceeds the stress in {} of cases")
    if len(fit.samples) > 1:
        return ""
    unit, sentences = fit.sample.time_unit, []
    b_lives = [name for name in rows if name not in fit.posterior.life_terms[0].family.parameters]
    if name := next(filter(b_life_fraction, b_lives), None):
        claim = f"{exactly(b_life_fraction(name) or 0)} of units will have failed by "
        if (never := fit.chance_of_never(name)) > 0.5:
            sure = f" (probability {percent(never)})" * (never < 0.999)
            sentences.append(f"Fewer than {claim.partition(' ')[0]} of units will ever fail{sure}.")
        else:
            sentences.append(_sentence(fit, rows[name], claim + age("{}", unit), is_time=True))
    family = fit.posterior.life_terms[0].family
    if name := next(
        (n for n in ("fraction", EVER_FAILING) if n in rows and family.may_spare), None
    ):
        sentences.append(_sentence(fit, rows[name], "The share that can fail is {}"))
    if shares := {
        p.label: n for p in family.parts for n in rows if n.startswith(f"{p.prefix}share(")
    }:
        mode = max(shares, key=lambda mode: rows[shares[mode]].median or 0)
        by = age(float(shares[mode].rpartition("(")[2][:-1]), unit)
        claim = f"Mode {mode} causes {{}} of the failures by {by}"
        sentences += [_sentence(fit, rows[shares[mode]], claim)] * isinstance(family, Modes)
    if name := next(
        (name for name in rows if name.startswith("reliability(") and reliability), None
    ):
        claim = f"The reliability at {age(float(name[12:-1]), unit)} is {{}}"
        sentences.append(_sentence(fit, rows[name], claim))
    return " ".join(filter(None, sentences))


def _sentence(fit: Fit, row: Estimate, claim: str, is_time: bool = False) -> str:
    """`claim` has {} in the place of the value."""
    show, level = rounded if is_time else percent, exactly(fit.reporting.level)
    middle, side = row.estimate if fit.method == "lindley" else row.median, fit.reporting.bound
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
