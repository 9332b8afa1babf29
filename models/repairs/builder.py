"""The model of repairs, written out in PyMC.

The log is cut into spells, each from one repair to the next or to the end of observation. A spell
starts at a virtual age v and lasts x, and its system's age is stretched by exp(s), where s is the
formula's terms plus the system's effect. With a = v exp(-s) and b = (v + x) exp(-s),

    posterior  ~  priors  prod over spells of  (h(b) exp(-s))^repairs  exp(H(a) - H(b))

h is the rate of a new system, and H its integral: for the power law, H(t) = (t / scale)^shape.
"""

# pyright: reportOperatorIssue=false, reportIndexIssue=false

from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from ...likelihoods.families.family import Family
from ...likelihoods.repairs.log import RepairLog
from ...support.words import as_key
from ..core.assemble import Fixed, Priors
from ..general import variables
from .assembly import repairs_posterior
from .pooling import PooledRepairs

if TYPE_CHECKING:
    import pymc as pm


def repairs(
    log: RepairLog,
    family: str | Family | None = None,
    *,
    repair: str | None = None,
    formula: str | None = None,
    priors: Priors = None,
    fix: Fixed = None,
) -> "pm.Model":
    """A model with a variable for each parameter and each term, and for the effects of systems.

    The arguments are those of `lifebayes.models.repairs_posterior`.
    """
    import pymc as pm
    import pytensor.tensor as pt

    from ...support.tensor import XP

    stated = repairs_posterior(log, family, repair=repair, formula=formula, priors=priors, fix=fix)
    prior = variables(stated)  # prior(NAME) adds a variable under the prior that was stated for it
    term: Any = stated.terms[0]
    process, spells = term.process, log.spells
    x, n = spells.stop - spells.start, spells.number
    aged = (spells.start > 0) & (process.repair != "perfect")  # the others start from H = 0

    with prior.model as model:  # a new pm.Model, or the one that is open
        values = {name: prior(name) for name in process.family.parameters}

        s = pt.zeros(len(log.systems))
        if predictor := term.predictor:
            coefficients = pt.stack([prior(name) for name in predictor.names])
            s = s + pt.dot(predictor.matrix - predictor.centre, coefficients)
        if isinstance(term, PooledRepairs):
            model.add_coords(dict(stated.dimensions))
            (dims,) = stated.dimensions
            z = pm.Normal(as_key(f"{term.effects}_offset"), 0, 1, dims=dims)
            effects = pm.Deterministic(as_key(term.effects), prior(term.spread) * z, dims=dims)
            prior.point[term.effects], s = effects, s + effects[term.group_of_system]
        s = s[spells.system]

        q = prior(process.q) if process.has_q else None  # by default uniform
        history = {name: pt.constant(each) for name, each in process.history(spells).items()}
        v = process.virtual_ages(XP, history, q, process.doublings(log))

        def mean(age: Any) -> Any:  # H
            return -process.family.log_survival(XP, age, **values)

        a, b = pt.maximum(v, 1e-100) * pt.exp(-s), (v + x) * pt.exp(-s)
        exact, counted = (n > 0) & (spells.since == spells.stop), spells.since < spells.stop
        log_rate = process.family.log_rate(XP, b[exact], values) - s[exact]
        total = pt.sum(n[exact] * log_rate) + pt.sum(mean(a[aged])) - pt.sum(mean(b))
        if counted.any():  # n repairs, somewhere between `since` and the spell's end
            since = spells.since[counted]
            before = (since > 0) * mean(np.where(since > 0, since, 1.0) * pt.exp(-s[counted]))
            total += pt.sum(n[counted] * pt.log(mean(b[counted]) - before))
            total -= special.gammaln(n[counted] + 1).sum()
        pm.Potential("likelihood", total)
        prior.rest()  # for extend_idata
    return model
