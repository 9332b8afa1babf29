"""What a fit means to an engineer, in a sentence or two."""

from collections.abc import Iterator

from ...diagnostics import ageing as a
from ...diagnostics.sensitivity import stated_priors
from ...estimators.results.result import Fit
from ...likelihoods.populations.causes import Modes
from ..core.wording import chance, limits_name, rounded

_MOST_PARTS = 4
_KINDS = {
    a.WEAR_OUT: ("wear out", "rises with age"),
    a.EARLY: ("fail early", "falls with age"),
    a.RANDOM: ("fail at random", "hardly changes with age"),
}


def of_ageing(fit: Fit) -> str:
    found = a.ageing(fit)
    return " ".join(_ageing(fit, each) for each in found if len(found) <= _MOST_PARTS)


def _ageing(fit: Fit, found: a.Ageing) -> str:
    family = fit.lifetimes.family
    who = "susceptible units" if family.has_cure_fraction else "units"
    where = f" by mode {found.part}" if isinstance(family, Modes) else f" in the {found.part} part"
    where = where if found.part else ""
    if found.assumed:
        verb = _KINDS[found.kind][0]
        return f"The model assumes that {who} {verb}{where}; the data do not decide that."
    if found.kind != a.UNCLEAR:
        (verb, trend), span = _KINDS[found.kind], "" if found.shape else " over the data's range"
        claim = f"{who} {verb}{where}: the failure rate {trend}{span}"
    elif found.likely:
        claim = f"{who} probably {_KINDS[found.likely][0]}{where}, but may fail at random"
    else:
        claim = f"the data cannot tell whether {who} wear out, fail at random or fail early{where}"
    sure = "; ".join(_how_sure(fit, found))
    return f"{claim[0].upper()}{claim[1:]}{f' ({sure})' if sure else ''}."


def _how_sure(fit: Fit, found: a.Ageing) -> Iterator[str]:
    kind, rising = found.likely or found.kind, found.probability
    if rising is not None and kind != a.RANDOM:
        subject = "wear-out has " if kind == a.UNCLEAR else ""
        yield f"{subject}probability {chance(1 - rising if kind == a.EARLY else rising)}"
    elif not found.shape and found.kind != a.UNCLEAR:
        yield "at 95% confidence"
    if found.shape:
        yield "shape {}, 95% interval {} to {}".format(*map(rounded, found.shape))
    shape = f"{found.part}_shape" if found.part else "shape"
    if fit.how.bayesian and any(x.name == shape for x in stated_priors(fit.posterior)):
        yield "given the shape's prior"


def activation_energies(fit: Fit) -> dict[str, str]:
    """By the name of each coefficient that is one, what to call it."""
    found = {}
    for each in fit.askable.all_predictors if fit.askable else ():
        for block in each.design.blocks if each.for_a_life else ():
            if not block.variables[1:] and block.variables[0].functions[:1] == ("arrhenius",):
                found[block.name] = "activation energy" + (
                    f" of {each.part.label}" if each.part else ""
                )
    return found


def of_energy(fit: Fit) -> str:
    said, rows, shown = [], fit.estimates(), fit.reporting
    for name, title in activation_energies(fit).items():
        if name in fit.posterior.fixed:
            said.append(f"The {title} is taken as {fit.posterior.fixed[name]:g} eV.")
        elif name in rows and (row := rows[name]).median is not None:
            limits = [rounded(x) for x in (row.lower, row.upper) if x is not None]
            span = f" ({limits_name(shown.level, fit.side(name))}: {' to '.join(limits)})"
            whole = len(limits) == 2 - bool(shown.bound)
            said.append(f"The {title} is {rounded(row.median)} eV{span if whole else ''}.")
    return " ".join(said)
