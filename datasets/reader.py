"""`read`: from a file, a stream or a table in memory to a `Sample`."""

import math
import os
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..likelihoods.sample import Sample
from ..support.errors import LifeBayesError, LifeBayesWarning, as_positive, unknown
from ..support.namespace import Array
from . import assembly, counted, leftovers, nevada, roles, selection, service, values, workbook
from .account import Account, Request
from .decoding import is_garbled
from .modes import assign_mode, mode_column
from .sources import Source, open_table
from .table import Column
from .totals import without_totals

Name = str | int | None
LAYOUTS = ("columns", "rows", "list", *counted.LAYOUTS, "nevada")


def read(
    source: Any,
    *,
    time: Name = None,
    status: Name = None,
    count: Name = None,
    removed: Name = None,
    lower: Name = None,
    upper: Name = None,
    entry: Name = None,
    truncated_above: Name = None,
    mode: Name = None,
    at_risk: Name = None,
    failures: Name = None,
    start_date: Name = None,
    end_date: Name = None,
    failed_value: Any = None,
    ignore: str | Iterable[str] = (),
    covariates: str | Iterable[str] = (),
    modes: bool = False,
    where: str | Iterable[str] | Mapping[str, Any] | None = None,
    inspections: bool = False,
    warranty: float | str | None = None,
    returns_at: str | None = None,
    shipped_at: str | None = None,
    as_of: Any = None,
    time_unit: str | None = None,
    date_format: str | None = None,
    decimal: str | None = None,
    layout: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Sample:
    """Read life data. What is ambiguous is refused, with the argument that settles it.

    `Sample.reading` says what became of each column.

    Args:
        source: The path of a text, xlsx or Parquet file, "-" for standard input, an open file, a
            table of pandas, Polars or PyArrow, a mapping of columns, a sequence of times, or
            SciPy's `CensoredData`.
        time: The column of times, by header or by number from 1.
        status: The column that says whether a unit failed.
        count: The column that says how many units a row stands for.
        removed: The column of units withdrawn at each time.
        lower: The column of ages that units are known to have outlived.
        upper: The column of ages by which they had failed.
        entry: The column of ages, or of dates, at which observation began.
        truncated_above: The column of the last ages at which a failure could have been recorded.
        mode: The column that says why a unit failed. It is kept as "mode".
        modes: Whether the fit will be by mode. That column is then found by its header, and if
            the table has no status, a unit with no mode, or one such as "censored", is running.
        at_risk: The column of the numbers at risk, inspected or shipped.
        failures: The column of the numbers that failed.
        start_date: The column of dates from which ages count.
        end_date: The column of dates of failure, blank for a unit still running.
        failed_value: The status code, or a list of codes, that means failed. Every other code
            means censored.
        ignore: Columns to leave out. Any other that has no part is kept in `Sample.columns`.
        covariates: Columns for a formula or for groups. They get no other part, and no warning.
        where: The rows to keep: a condition such as "kv=34" or "kv<300", a list of them, or a
            mapping of a column to its value.
        inspections: Whether the failures listed at a time happened since the time listed before.
        warranty: The age beyond which failures were not recorded. Older units are censored there,
            and a forecast counts no failure after it. "none" says that a table's zeros are real.
        returns_at: For a Nevada table: a return came "within" its period (the default), or at its
            "end".
        shipped_at: For one whose returns can come in the period of shipment: the units start at
            its "middle" (the default), or at its "start".
        as_of: The date to which running units are aged.
        time_unit: The unit of ages from dates (days by default) or durations, or a name for the
            unit that the times are in.
        date_format: "dmy", "mdy", "ymd" or a pattern for `datetime.strptime`.
        decimal: "." or ",".
        layout: "columns", "rows" (a wide table), "list" (every cell is a time), "life-table",
            "inspected-once" or "nevada".
        sheet: The sheet of a workbook.
        encoding: The encoding of a text file.
    """
    given = {"time": time, "status": status, "count": count, "removed": removed, "mode": mode}
    given |= {"lower": lower, "upper": upper, "entry": entry, "truncated_above": truncated_above}
    given |= {"at_risk": at_risk, "failures": failures}
    given |= {"start_date": start_date, "end_date": end_date}
    request = Request(
        {role: str(name) for role, name in given.items() if name is not None},
        [str(name) for name in _listed(ignore)],
        [str(code) for code in _listed(failed_value)],
        selection.as_conditions(where),
        layout,
        bool(inspections),
        None if as_of is None else str(as_of).strip(),
        time_unit,
        date_format,
        decimal,
        [str(name) for name in _listed(covariates)],
        bool(modes),
        _warranty(warranty),
        returns_at,
        shipped_at,
    )
    for name, value, choices in (
        ("--returns-at", returns_at, ("within", "end")),
        ("--shipped-at", shipped_at, ("middle", "start")),
    ):
        if value not in (None, *choices):
            raise unknown(name, value, choices)
    if isinstance(source, Sample) or type(source).__name__ == "CensoredData":
        sample = source if isinstance(source, Sample) else _from_scipy(source)
        if not (request.where or inspections or time_unit):
            return _within_warranty(sample, request)
        chosen = read(
            sample.to_columns(True, removed=True),
            covariates=covariates,
            modes=modes,
            where=where,
            inspections=inspections,
            time_unit=time_unit,
            warranty=warranty or (sample.reading and sample.reading.warranty),
        )
        if sample.reading and chosen.reading:
            kept = {key: getattr(sample.reading, key) for key in ("ship_delay", "service")}
            chosen = chosen.read_as(replace(chosen.reading, **kept))
        return chosen.named(sample.name, sample.source)
    if decimal not in (None, ".", ","):
        raise unknown("decimal mark", decimal, ["'.'", "','"])
    if layout not in (None, *LAYOUTS):
        raise unknown("layout", layout, LAYOUTS)
    name = Path(source).name if isinstance(source, str | os.PathLike) else ""
    name, path = (
        ("standard input", "")
        if name == "-"
        else (name, name and os.path.abspath(os.path.expanduser(source)))
    )
    try:
        lead = request.named.get("time", request.named.get("lower"))
        opened = open_table(source, layout, lead, sheet, encoding, decimal)
        sample = _within_warranty(_interpret(opened, request), request)
    except LifeBayesError as error:
        raise LifeBayesError(f"{name}: {error}" if name else str(error)) from None
    for message in sample.warnings:
        warnings.warn(message, LifeBayesWarning, stacklevel=2)
    return sample.named(name, path or opened.fingerprint)


def _warranty(given: float | str | None) -> float | None:
    if given is None:
        return None
    return math.inf if str(given).lower() == "none" else as_positive(given, "The warranty")


def _within_warranty(sample: Sample, request: Request) -> Sample:
    age = request.warranty
    return sample.under_warranty(age) if age and age < math.inf else sample


def _interpret(source: Source, request: Request) -> Sample:
    table, notes, doubts = without_totals(source.data)
    ignored = [table.find(name) for name in request.ignore]
    for column in table.columns:
        if column not in ignored and workbook.UNCOMPUTED in column.unique:
            raise workbook.uncomputed(column.where_first(workbook.UNCOMPUTED))
    try:
        kept = selection.select(table, request.where, request.decimal, request.date_format)
        account = Account(
            kept.data,
            request,
            source.separator,
            source.guessed,
            kept.columns,
            notes,
            doubts + kept.warnings,
        )
        records = service.with_fates(account, _records(account))
        sample = assembly.sample_from(account, records, _further(account))
        leftovers.audit(account, records)
    except LifeBayesError as error:
        garbled = [c for c in table.columns if is_garbled(c.name, source.guessed)]
        if not garbled or "--encoding" in str(error):
            raise
        raise LifeBayesError(
            f"{error} The header {garbled[0].label} may not have been decoded rightly: save the "
            "file as UTF-8, or give its encoding with --encoding (encoding=)."
        ) from None
    return sample.read_as(account.reading())


def _records(account: Account) -> assembly.Records:
    if account.request.modes:
        assign_mode(account)
    if chart := nevada.recognise(account):
        return nevada.records(account, chart)
    if account.request.returns_at or account.request.shipped_at:
        raise LifeBayesError(
            "--returns-at and --shipped-at are for a Nevada table (--layout nevada)."
        )
    if counted.recognise(account):
        return counted.records(account)
    roles.assign(account)
    return assembly.records(account)


def _listed(value: Any) -> list[Any]:
    if value is None:
        return []
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _from_scipy(data: Any) -> Sample:
    exact, left, right, (low, high) = data._uncensored, data._left, data._right, data._interval.T
    if (left <= 0).any():
        raise LifeBayesError(f"A lifetime cannot be left-censored at {left.min():g}.")
    return Sample.from_intervals(
        np.concatenate([exact, np.zeros(len(left)), right, low]),
        np.concatenate([exact, left, np.full(len(right), np.inf), high]),
    )


def _further(account: Account) -> dict[str, Array]:
    """By header, or by header and number where that is taken. The mode's is always "mode"."""
    mode = mode_column(account)
    rest: list[Column] = [c for c in account.free if c.name and c.unique != [""]]
    rest = [c for c in account.data.columns if c in rest or c in account.covariates]
    kept = {"mode": values.further(mode, account.mark)} if mode else {}
    for column in rest:
        name = f"{column.name} ({len(kept) + 1})" if column.name in kept else column.name
        if column in account.covariates:
            kept[name], doubts = values.covariate(column, account.mark)
            account.warnings += doubts
        else:
            kept[name] = values.further(column, account.mark)
    return kept
