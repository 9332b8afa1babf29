"""What happened in each row of a log: a repair, an end of observation, or something else."""

from enum import IntEnum

import numpy as np

from ...support.errors import LifeBayesError
from ...support.namespace import Array
from ...support.words import listing, plural
from ..life import looks, vocabulary
from ..life import words as lives
from ..tables import Column, plain, shown
from . import words
from .sheet import Sheet, has, header_role

_MOST_CODES, _FEW_CODES = 200, 8
_SAY = "Name the codes with --repair-value or --end-value, or pass --event-column none."


class Event(IntEnum):
    """`OTHER` shows only that its system exists."""

    REPAIR, END, RETIRED, NEW, OTHER, UNKNOWN = range(6)


def event_of(code: str, letters: bool = False) -> Event:
    """By its words, so that "End of test" is an end, and "Planned replacement" no repair."""
    said = {code, *code.split()}
    if said & (words.PLANNED | words.CANCELLED):
        return Event.OTHER
    bare = " ".join(x for x in code.split() if x not in ("still", "right"))
    if bare in words.END or bare.startswith("end of") or (letters and code in words.END_LETTERS):
        return Event.END
    if code in words.RETIRED | words.NEW:
        return Event.RETIRED if code in words.RETIRED else Event.NEW
    repair = said & words.REPAIR or (letters and code in words.REPAIR_LETTERS)
    return Event.REPAIR if repair and not said & {"no", "not"} else Event.UNKNOWN


def find_column(sheet: Sheet) -> None:
    """One with a word for an end; else one whose header and codes both suit; else one of flags."""
    request, texts = sheet.request, _texts(sheet)
    if told := {plain(code) for code in (*request.repair_value, *request.end_value)}:
        holding = [c for c in sheet.free if len(c.unique) < _MOST_CODES and told & looks.codes(c)]
        sheet.take("event", [c for c in holding if _is_headed(c)] or holding)
        if "event" not in sheet.roles:
            raise LifeBayesError(f"No column has the code {min(told)!r}. Pass --event-column.")
    kinds = {c: {event_of(x, _is_headed(c)) for x in looks.codes(c)} for c in texts}
    ending = [
        c for c in texts if kinds[c] & {Event.END, Event.RETIRED} and not _of_systems(sheet, c)
    ]
    sheet.take("event", ending)
    named = [c for c in texts if _is_headed(c) and Event.REPAIR in kinds[c]]
    sheet.take("event", [c for c in named if not vocabulary.is_mode(c.name)][:1])
    flags = [c for c in sheet.free if len(c.unique) < 5 and _is_flag(c)]
    sheet.take("event", [c for c in flags if not _of_systems(sheet, c)] or flags[:1] * _told(flags))


def _told(flags: list[Column]) -> bool:
    return bool(flags) and vocabulary.role(flags[0].name) == "status"


def _of_systems(sheet: Sheet, column: Column) -> bool:
    """Whether it describes systems, as a status of "running" beside every order does."""
    return (
        len(sheet.labels) < len(column.cells) and not column.has_blanks and sheet.is_steady(column)
    )


def _texts(sheet: Sheet) -> list[Column]:
    found = [c for c in sheet.free if not c.mostly_numbers and c not in sheet.dated]
    return [c for c in found if len(c.unique) < _MOST_CODES and not has(c.name, lives.REMARKS)]


def _is_headed(column: Column) -> bool:
    return has(column.name, words.EVENTS) or vocabulary.role(column.name) == "status"


def _is_flag(column: Column) -> bool:
    name, codes = column.name, looks.codes(column) - {""}
    headed = vocabulary.role(name) == "status" or plain(name) in words.REPAIR | words.STOPS
    headed = headed and header_role(name) != "count"
    return headed and bool(codes) and codes <= lives.YES_OR_NO | {"-1", "2"}


def events(sheet: Sheet, times: Array, notes: list[str]) -> Array:
    """Each row's `Event`. `times` put a system's rows in order."""
    column = sheet.roles.get("event")
    found = _coded(sheet, column, times) if column else _by_zeros(sheet, times)
    if column:
        way = "name all the codes of repairs with --repair-value"
        notes += _left_out(column, (found == Event.OTHER) & ~np.isnan(times), way)
    for each in _texts(sheet):
        if _is_headed(each) and not (vocabulary.is_mode(each.name) or _of_systems(sheet, each)):
            rows = each.holds(x for x in each.unique if event_of(plain(x)) == Event.OTHER)
            if (rows := rows & (found == Event.REPAIR)).any():
                found[rows], sheet.parts[each] = Event.OTHER, "kind of work"
                notes += _left_out(each, rows, "leave that column out with --ignore-column")
    return found


def _left_out(column: Column, rows: Array, way: str) -> list[str]:
    codes = [shown(column.unique[k]) or "blank" for k in np.unique(column.index[rows])[:6]]
    return [
        f"Left out as no repairs: {plural(int(rows.sum()), 'row')} whose {column.label} is "
        f"{listing(codes, 'or')}. To count them, {way}."
        for _ in codes[:1]
    ]


def _coded(sheet: Sheet, column: Column, times: Array) -> Array:
    codes, request = [looks.code(cell) for cell in column.unique], sheet.request
    told = {plain(x): Event.REPAIR for x in request.repair_value}
    told |= {plain(x): Event.END for x in request.end_value}
    if absent := told.keys() - set(codes):
        raise LifeBayesError(f"No cell of column {column.label} is {min(absent)!r}.")
    if not told and set(codes) <= lives.YES_OR_NO | {"-1", "2", ""}:
        told = _flags(sheet, column, codes, times)
    found = np.array([told.get(code, event_of(code, True)) for code in codes])
    unknown = found == Event.UNKNOWN
    if request.repair_value:
        found[(found == Event.REPAIR) & np.array([x not in told for x in codes])] = Event.OTHER
        two = column.numbers is not None and len(codes) == 2
        found[unknown] = Event.END if two else Event.OTHER
    elif request.end_value:
        found[unknown] = Event.REPAIR
    found = found[column.index]
    found[(found == Event.UNKNOWN) & ~column.known & np.isnan(times)] = Event.OTHER
    if (bad := found == Event.UNKNOWN).any():
        cell = shown(column.cells[bad.argmax()])
        what = repr(cell) if cell else "a blank"
        raise LifeBayesError(
            f"{column.where(bad.argmax())}: {what} could be a repair or not. {_SAY}"
        )
    return found


def _flags(sheet: Sheet, column: Column, codes: list[str], times: Array) -> dict[str, Event]:
    """The code of an end is the one that comes only last. Failing that, the header must say."""
    index = np.unique(codes, return_inverse=True)[1][column.index]
    distinct = sorted(set(codes))
    real = [x for x in distinct if x or not np.isnan(times[~column.known]).all()]
    ends = [x for x in real if closes(sheet, index == distinct.index(x), times)]
    name = plain(column.name)
    means_repair = vocabulary.polarity(column.name)
    means_repair = (
        name in words.REPAIR | {"status"} or None if means_repair is None else means_repair
    )
    if len(real) == 2 and len(ends) == 1 and "start" not in sheet.roles and len(sheet.labels) > 2:
        is_one = ends[0] in lives.TRUE and set(real) <= lives.YES_OR_NO
        if not (is_one and vocabulary.polarity(column.name)):  # as where no system failed twice
            return {x: Event.END if x in ends else Event.REPAIR for x in real}
    if means_repair is None and len(real) == 2 and len(ends) == 1:
        return {x: Event.END if x in ends else Event.REPAIR for x in real}
    if means_repair is None or not set(real) <= lives.YES_OR_NO | {"", "-1"}:
        raise LifeBayesError(f"Column {column.label} does not say which code is a repair. {_SAY}")
    return {x: Event.REPAIR if (x in lives.TRUE) == means_repair else Event.END for x in real}


def closes(sheet: Sheet, rows: Array, times: Array) -> bool:
    """Whether these rows come at most once for a system, and then last."""
    np.fmax.at(latest := np.full(len(sheet.labels), -np.inf), sheet.system, times)
    system = sheet.system[rows]
    return len(set(system.tolist())) == len(system) > 0 and not (times[rows] < latest[system]).any()


def _by_zeros(sheet: Sheet, times: Array) -> Array:
    """With no column of events, a last count or cost of zero for every system marks its end."""
    found = np.full(len(times), Event.REPAIR.value)
    marks = [c for c in sheet.data.columns if header_role(c.name) in ("count", "cost")]
    for column in marks if not {"start", "since"} & sheet.roles.keys() else ():
        zeros = np.zeros(len(times), dtype=bool) if column.numbers is None else column.numbers == 0
        if zeros.sum() == len(sheet.labels) > 1 and closes(sheet, zeros, times):
            sheet.details[column] = "zero marks an end"
            return np.where(zeros, Event.END.value, found)
    for column in sheet.free if 2 < len(sheet.labels) < len(times) - 1 else ():
        for k, cell in enumerate(column.unique if len(column.unique) < _FEW_CODES else ()):
            rows = column.index == k
            if cell != "" and rows.sum() == len(sheet.labels) and closes(sheet, rows, times):
                raise LifeBayesError(
                    f"Column {column.label} is {shown(cell)} in the last row of every system, and "
                    f"only there. If that marks its end, pass --end-value={shown(cell)}. "
                    "Otherwise leave the column out with --ignore-column."
                )
    return found
