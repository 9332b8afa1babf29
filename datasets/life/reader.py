"""`read`: from a file, a stream or a table in memory to a `Sample`."""

import math
import re
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...likelihoods.populations.lag import Lag
from ...likelihoods.samples.sample import Sample
from ...support.errors import LifeBayesError, LifeBayesWarning, as_positive, unknown
from ..tables import Table, Wanted, open_table, plain
from ..tables.selection import as_conditions, as_texts
from ..tables.sources import naming, used_rows
from ..tables.totals import without_totals
from . import assembly, counted, endings, histories, leftovers, lists, roles, service, vocabulary
from .account import ALL_OTHERS, Account, Request
from .nevada import chart, claims, returns
from .nevada.shipments import read_shipments

Name = str | int | None
_CHOICES = {
    "layout": ("columns", "rows", "list", "groups", *counted.LAYOUTS, "nevada"),
    "returns_at": ("within", "end"),
    "shipped_at": ("middle", "start"),
    "decimal": (".", ","),
}
_ROLES = "time status count removed lower upper entry truncated_above censored_times mode at_risk"
_ROLES += " failures start_date end_date"
_LISTS = ("ignore", "covariates", "failed_value", "censored_value", "left_value", "censor_at")
_TELLING = ("status", "end_date", "upper", "at_risk", "removed", "failures")
"""The roles that say which units were still running."""
_UNHEADED = (
    "Add a header such as time,status or time,removed, or give their numbers (--time-column 1 "
    "--removed-column 2)."
)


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
    censored_times: Name = None,
    mode: Name = None,
    at_risk: Name = None,
    failures: Name = None,
    start_date: Name = None,
    end_date: Name = None,
    failed_value: Any = None,
    censored_value: Any = None,
    left_value: Any = None,
    censor_at: Any = None,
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
    shipments: Any = None,
    shipments_sheet: str | None = None,
    lag: Any = None,
    id: Name = None,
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
        censored_times: A column that lists the survivors' times, beside one of failure times.
        mode: The column that says why a unit failed. It is kept as "mode".
        modes: Whether the fit will be by mode. That column is then found by its header, and if
            the table has no status, a unit with no mode, or one such as "censored", is running.
        at_risk: The column of the numbers at risk, inspected or shipped.
        failures: The column of the numbers that failed.
        start_date: The column of dates from which ages count.
        end_date: The column of dates of failure, blank for a unit still running.
        failed_value: The status code, or a list of codes, that means failed.
        censored_value: Those that mean still running.
        left_value: Those that mean failed at some age up to the time.
        censor_at: The age or ages, or the date, at which the test stopped: units that reached it
            were still running. "none" says that those tied at the longest time failed.
        ignore: Columns to leave out; "*" says that no other has a part. Any column that is neither
            named here nor used is kept in `Sample.columns`.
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
        date_format: "dmy", "mdy", "ymd", a pattern for `datetime.strptime`, or for counts of days
            "excel" or such as "days since 1970-01-01".
        decimal: "." or ",".
        layout: "columns", "rows" (a wide table), "list" (every cell is a time), "groups" (a
            list for each), "life-table", "inspected-once" or "nevada".
        sheet: The sheet of a workbook.
        encoding: The encoding of a text file.
        shipments: A file or table of the units shipped in each period. The source is then a list of
            claims, each with its dates of shipment and of return, complete up to `as_of`.
        shipments_sheet: Its sheet, if it is a workbook.
        lag: For shipments: the shares that enter service 0, 1, 2... periods late.
        id: The column that names each unit, if its header does not show that.
    """
    request = _request(locals())
    if isinstance(source, Sample) or type(source).__name__ == "CensoredData":
        if request.lag or shipments is not None:
            raise LifeBayesError("lag and shipments are for reading a table, not a Sample.")
        return _again(source if isinstance(source, Sample) else _from_scipy(source), request)
    if shipments is not None:
        return _claims(source, shipments, request, (sheet, shipments_sheet), encoding)
    if shipments_sheet is not None:
        raise LifeBayesError("--shipments-sheet goes with --shipments.")
    with naming(source) as name:
        table, origin = open_table(source, _wanted(request), sheet, encoding)
        return _interpret(table, request).named(name, origin)


def _request(asked: dict[str, Any]) -> Request:
    for key, choices in _CHOICES.items():
        if asked[key] not in (None, *choices):
            raise unknown(f"--{key.replace('_', '-')}", asked[key], choices)
    warranty, as_of = asked["warranty"], asked["as_of"]
    if warranty is not None:
        endless = str(warranty).lower() == "none"
        warranty = math.inf if endless else as_positive(warranty, "The warranty")
    fields: Any = {key: asked.get(key) for key in Request.__dataclass_fields__}
    fields |= {key: as_texts(asked[key]) for key in _LISTS}
    fields |= {"named": {x: str(asked[x]) for x in _ROLES.split() if asked[x] is not None}}
    fields |= {"where": as_conditions(asked["where"]), "as_of": as_of and str(as_of).strip()}
    fields |= {"lag": None if asked["lag"] is None else Lag.of(asked["lag"])}
    fields |= {"id": None if asked["id"] is None else str(asked["id"])}
    return Request(**fields | {"warranty": warranty})


def _wanted(request: Request) -> Wanted:
    lead = request.named.get("time", request.named.get("lower", ""))
    is_key = vocabulary.is_time if not lead or lead.isdigit() else lambda x: plain(x) == plain(lead)
    own = request.layout in (None, "columns", "rows", "list")
    layout = request.layout if own else None if request.layout != "groups" else "columns"
    return Wanted(layout, is_key, _UNHEADED if own and not lead else "", request.decimal)


def _again(sample: Sample, request: Request) -> Sample:
    """Some rows of a sample, or another reading of its times."""
    if not (request.where or request.inspections or request.time_unit or request.censor_at):
        return _within_warranty(sample, request)
    if sample.lag:
        raise LifeBayesError("A sample with a lag cannot be read again: read its table instead.")
    table = open_table(sample.to_columns(True, removed=True), Wanted(None))[0]
    old, ignore = sample.reading, [*request.ignore, ALL_OTHERS]
    warranty = request.warranty or (old and old.warranty)
    new = _interpret(table, replace(request, ignore=ignore, warranty=warranty, layout="columns"))
    if old and new.reading:
        new = new.read_as(replace(new.reading, ship_delay=old.ship_delay, service=old.service))
    return new.named(sample.name, sample.source)


def _within_warranty(sample: Sample, request: Request) -> Sample:
    age = request.warranty
    return sample.under_warranty(age) if age and age < math.inf else sample


def _interpret(table: Table, request: Request) -> Sample:
    table = without_totals(used_rows(table, request.ignore), trusted=request.layout is not None)
    try:
        account = Account(*lists.stacked(chart.in_rows(table, request), request))
        records, lives = _records(account)
        sample, groups = assembly.sample_from(account, records), account.groups()
        leftovers.audit(account, lives)
        if not (lives.told or request.censor_at):
            endings.refuse_run_outs(groups, lives.times, records.counts)
    except LifeBayesError as error:
        texts = (str(x) for column in table.columns for x in (column.name, *column.unique[:9]))
        garbled = re.compile(r"[^\x00-\x7f]" if table.code_page else r"\ufffd|\?\?")
        if not (text := next(filter(garbled.search, texts), None)):
            raise
        raise LifeBayesError(
            f"{error} The text {text!r} may not have been decoded rightly: save the file as UTF-8, "
            "or give its encoding with --encoding."
        ) from None
    return _as_read(sample, account)


def _as_read(sample: Sample, account: Account, shipments: str = "") -> Sample:
    for message in account.warnings:
        warnings.warn(message, LifeBayesWarning, stacklevel=4)
    reading = replace(account.reading(), shipments_source=shipments)
    return _within_warranty(sample.read_as(reading), account.request)


def _claims(
    source: Any,
    shipments: Any,
    request: Request,
    sheets: tuple[str | None, ...],
    encoding: str | None,
) -> Sample:
    def opened(each: Any, sheet: str | None) -> tuple[Table, str]:
        wanted = Wanted("columns", vocabulary.heads_shipments, decimal=request.decimal)
        table, origin = open_table(each, wanted, sheet, encoding)
        return without_totals(used_rows(table, request.ignore), trusted=True), origin

    unknown_lives = leftovers.Lives(np.zeros(0), np.zeros(0, dtype=bool), 0, True)
    with naming(shipments, "the shipments") as other:
        try:
            table, second = opened(shipments, sheets[1])
        except LifeBayesError as error:
            raise LifeBayesError(str(error).replace("--sheet", "--shipments-sheet")) from None
        out = read_shipments(table, request)
        leftovers.audit(out.account, unknown_lives)
    with naming(source) as name:
        listed, origin = opened(source, sheets[0])
        named = {role: x for role, x in request.named.items() if role != "at_risk"}
        ignore = [x for x in request.ignore if listed.lookup(x) or not table.lookup(x)]
        account = Account(listed, replace(request, named=named, ignore=ignore))
        records = claims.records(account, out, other)
        leftovers.audit(account, unknown_lives)
        account.warnings = list(dict.fromkeys([*account.warnings, *out.account.warnings]))
        return _as_read(assembly.sample_from(out.account, records), account, second).named(
            name, origin
        )


def _records(account: Account) -> tuple[assembly.Records, leftovers.Lives]:
    request, size = account.request, 0
    if request.modes:
        roles.assign_mode(account)
    histories.refuse_repairs_by_name(account)
    if found := chart.recognise(account):
        records = returns.records(account, found)
    elif request.returns_at or request.shipped_at or request.lag:
        option = "--lag is" if request.lag else "--returns-at and --shipped-at are"
        raise LifeBayesError(f"{option} for a Nevada table, or for claims with --shipments.")
    elif counted.recognise(account):
        endings.refuse_selection(account)
        records = counted.records(account)
    else:
        records, size = _row_by_row(account), len(account.data)
    failed = records.upper[:size] < np.inf
    times = np.where(failed, records.upper[:size], records.lower[:size])
    told = account.has(*_TELLING) or not failed.all()
    if size:
        histories.refuse(account, times, told)
    return records, leftovers.Lives(times, failed, records.counts.sum(), told)


def _row_by_row(account: Account) -> assembly.Records:
    try:
        roles.assign(account)
        endings.refuse_selection(account)
        return service.with_fates(account, assembly.records(account))
    except LifeBayesError:  # a table of another kind explains whatever else is wrong with it
        if not (account.has("entry") or account.numeric("interval")):
            time = account.roles.get("time")
            times = time.amounts if time else np.zeros(len(account.data))
            histories.refuse(account, times, not time or account.has(*_TELLING))
        raise


def _from_scipy(data: Any) -> Sample:
    exact, left, right, (low, high) = data._uncensored, data._left, data._right, data._interval.T
    if (left <= 0).any():
        raise LifeBayesError(f"A lifetime cannot be left-censored at {left.min():g}.")
    upper = np.concatenate([exact, left, np.full(len(right), np.inf), high])
    return Sample.from_intervals(np.concatenate([exact, np.zeros(len(left)), right, low]), upper)
