"""From a log, a process and a formula to a posterior."""

from dataclasses import replace
from typing import Any

from ...likelihoods.families.family import Family
from ...likelihoods.populations.expression import from_tree
from ...likelihoods.populations.stretch import time_powers
from ...likelihoods.repairs.log import RepairLog, require_log
from ...likelihoods.repairs.process import Process
from ...likelihoods.repairs.rates import LOG_LINEAR, RATES
from ...support.errors import LifeBayesError
from ...support.namespace import Numbers
from ..core.archive import Archive, Record
from ..core.assemble import Fixed, Priors, assemble
from ..core.posterior import Posterior
from ..regression.assembly import named, restore_formula
from ..regression.conditions import Covariates
from ..regression.formula import Formula, as_formulas
from ..regression.meanings import settled
from ..regression.predictor import Predictor
from .pooling import PooledRepairs
from .quantities import RATE_RATIO
from .terms import RepairTerm


def repairs_posterior(
    log: RepairLog,
    family: str | Family | None = None,
    *,
    repair: str | None = None,
    formula: str | None = None,
    use: Any = None,
    priors: Priors = None,
    fix: Fixed = None,
) -> Posterior:
    """The posterior of a process of repairs.

    Args:
        family: "power-law" (the default), "log-linear" or "constant"; or any lifetime family.
        repair: What a repair does to a system's age: "minimal" (the default) nothing, "perfect"
            makes it new, and "kijima-1" and "kijima-2" take away the share 1 - q of its last gap,
            or of all of it. With these the default family is the Weibull.
        formula: How the log of a system's age is stretched, as in "site + (1|system)".
        use: The conditions at which to report: a mapping, text such as "site=B", or a list.
        priors: By parameter, as for lifetimes. q is uniform by default.
        fix: Parameters whose values are known.
    """
    require_log(log)
    formulas = [each for each in as_formulas(formula) if each.terms or each.group]
    if any(each.parameter for each in formulas):
        raise LifeBayesError("A formula for repairs stretches age, so it has nothing before a ~.")
    term = repair_term(log, Process.of(family, repair), formulas[0] if formulas else None)
    return assemble([term.using(use)], priors, fix)


def repair_term(log: RepairLog, process: Process, formula: Formula | None) -> RepairTerm:
    process.require_history(log)
    if not log.watched > 0:
        raise LifeBayesError("No system was watched for any time.")
    if formula is None:
        return RepairTerm(log=log, process=process)
    family = process.family
    if family.threshold or not (time_powers(family) or family is LOG_LINEAR):
        lack = "a threshold" if family.threshold else "no scale to stretch"
        raise LifeBayesError(f"A formula does not go with {family.name}, which has {lack}.")
    found = {name: log.column(name) for name in formula.columns}
    columns, group = dict(found.values()), formula.group and found[formula.group][0]
    (formula,) = settled([formula.renamed({name: x[0] for name, x in found.items()})], columns)
    taken = [*process.parameters, RATE_RATIO]
    predictor = _predictor(log, process, formula, columns, taken) if formula.terms else None
    variables = predictor.design.variables if predictor else {}
    if any(variable.column == group for variable in variables):
        raise LifeBayesError(f"Column {group!r} is both pooled and a term: keep one of the two.")
    covariates = Covariates(columns, variables, group, log.ends > 0, log.counts > 0)
    common: dict[str, Any] = {"log": log.using(list(columns)), "process": process}
    common |= {"formula": formula, "predictor": predictor, "covariates": covariates}
    if not group:
        return RepairTerm(**common)
    term = PooledRepairs(**common, effects=named(group, taken), group=group)
    if len(term.labels) < 2:
        raise LifeBayesError(f"Column {group!r} has one value only, so there is nothing to pool.")
    return term


def _predictor(
    log: RepairLog, process: Process, formula: Formula, columns: Numbers, taken: list[str]
) -> Predictor:
    """A log-linear rate's slope does not shift with a stretch, so far from zero it is centred."""
    plain = Predictor.for_each("System", log.systems, formula, columns, lambda x: named(x, taken))
    far = process.family is LOG_LINEAR and plain.zero_is_outside
    return replace(plain, centre=plain.matrix.mean(axis=0)) if far else plain


def restore_repairs(record: Record, archive: Archive) -> RepairTerm:
    """What `RepairTerm.record` stored."""
    family = RATES.get(record["rate"]) or from_tree(record["family"], archive.families)
    log = RepairLog.from_record(*archive.fetch(record["sample"]))
    formula = record["formula"] and restore_formula(record["formula"])
    return repair_term(log, Process(family, record["repair"]), formula).using(record["use"])
