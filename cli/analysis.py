"""The commands that analyse one sample."""

from typing import TYPE_CHECKING, Any

from . import options as o
from .command import Outcome
from .help import CONDITIONS

if TYPE_CHECKING:
    from ..diagnostics import Comparison
    from ..estimators import Fit, Groups
    from ..likelihoods import Sample
    from ..models import Posterior


def fit(
    data: o.Data,
    family: o.OpenFamily = None,
    *,
    method: o.Method = "auto",
    by: str | None = o.optional(
        "A separate fit for each value of this column.", metavar="COLUMN", topic=CONDITIONS
    ),
    covariates: o.Covariates,
    model: o.Model,
    summary: o.Summary,
    quantities: o.Quantities,
    report: o.ReportPath = None,
    save: o.SavePath = None,
    table: o.TablePath = None,
    sampler: o.Sampler,
    workers: o.Workers,
    test: o.PlanOptions,
    reader: o.Reader,
) -> Outcome:
    """Fit a lifetime family to a sample, or to each of its groups."""
    from .. import estimators

    if by is None and (workers.workers, workers.dask) != (None, None):
        raise o.refusal("--workers and --dask go with --by, whose groups they share out.")
    if by is not None and save is not None:
        raise o.refusal(
            "--save holds one fit. Choose a group with --where, or write all with --table."
        )
    sample = sample_of(data, covariates, test, reader, by, report=report, save=save, table=table)
    options = summary.arguments() | quantities.arguments() | vars(sampler)
    options |= model_of(covariates, model, test)
    if by is None:
        return fitted(estimators.fit(sample, family, method, **options), report, save, table)
    groups = estimators.fit(sample, family, method, by=by, **options, **vars(workers))
    return _grouped(groups, report, table)


def compare(
    data: o.Data,
    family: o.OpenFamily = None,
    *,
    method: o.Methods = None,
    plain: o.Plain = False,
    covariates: o.Covariates,
    model: o.Model,
    summary: o.Summaries,
    quantities: o.Quantities,
    report: o.ReportPath = None,
    table: o.TablePath = None,
    sampler: o.Sampler,
    test: o.PlanOptions,
    reader: o.Reader,
) -> Outcome:
    """Run every method and judge whether they agree.

    The exit status is 1 if a sampler disagrees or has not converged.
    """
    from ..diagnostics import compare_samplers

    sample = sample_of(data, covariates, test, reader, report=report, by_loss=table)
    options = summary.arguments() | quantities.arguments() | vars(sampler)
    options |= model_of(covariates, model, test)
    result = compare_samplers(sample, family, methods=o.names(method), plain=plain, **options)
    if table is not None:
        (result.to_latex if table.lower().endswith(".tex") else result.to_csv)(table)
    return comparison(result, report)


def rank(
    data: o.Data,
    *,
    family: list[str] | None = o.optional(
        "Rank only these families. Repeatable.", "--family", "-f", metavar="NAME"
    ),
    every: bool = o.flag("Rank every family, not the usual four.", "--all"),
    by: o.Criterion = None,
    loo: o.Loo = False,
    covariates: o.Covariates,
    model: o.Model,
    seed: o.Seed = None,
    report: o.ReportPath = None,
    test: o.PlanOptions,
    reader: o.Reader,
) -> Outcome:
    """Order the families by how well they fit."""
    from .. import diagnostics, reports
    from ..likelihoods.populations.expression import split_list
    from ..reports.fits.facts import counts

    sample = sample_of(data, covariates, test, reader, report=report)
    names = split_list(family) if family else None
    result = diagnostics.rank(
        sample,
        names,
        all=every,
        by=by,
        loo=loo,
        seed=seed or 0,
        **model.arguments(),
        **covariates.arguments(),
    )
    return Outcome(
        o.written(reports.report(result), report),
        lambda: counts({"": result.sample}) | {"by": result.by, "families": result.records()},
    )


def fitted(
    result: "Fit", report: str | None, save: str | None = None, table: str | None = None
) -> Outcome:
    from .. import reports
    from ..reports.fits.fit import brief_report, fit_report
    from . import records

    if save is not None:
        result.save(save)
    if table is not None:
        reports.write_table(result, table)
    shown = brief_report(result) if report is None else o.written(fit_report(result), report)
    whole = None if report else lambda: fit_report(result)
    return Outcome(shown, lambda: records.fit(result), whole=whole)


def _grouped(result: "Groups", report: str | None, table: str | None) -> Outcome:
    from ..reports import write_table
    from ..reports.fits.groups import groups_report
    from . import records

    if table is not None:
        write_table(result, table)
    if report is not None:
        groups_report(result).to_html(report)
    return Outcome(groups_report(result, whole=False), lambda: records.groups(result))


def compared(posterior: "Posterior", report: str | None, **options: Any) -> Outcome:
    from ..diagnostics import compare_posterior

    return comparison(compare_posterior(posterior, **options), report)


def comparison(result: "Comparison", report: str | None) -> Outcome:
    from . import records

    return Outcome(
        o.written(result.report(), report),
        lambda: records.comparison(result),
        int(not result.agree),
    )


def model_of(covariates: o.Covariates, model: o.Model, test: o.PlanOptions) -> dict[str, Any]:
    return model.arguments() | covariates.arguments() | {"removals": test.binomial}


def sample_of(
    data: str,
    covariates: o.Covariates,
    test: o.PlanOptions,
    reader: o.Reader,
    by: str | None = None,
    **outputs: str | None,
) -> "Sample":
    columns = dict.fromkeys([*covariates.columns(), *filter(None, [by])])
    sample = test.apply(
        reader.read(data, columns, covariates.modes or bool(covariates.mode_family))
    )
    o.check_outputs([*sample.sources, covariates.profile or "", covariates.duty or ""], **outputs)
    return sample
