"""What a header or a cell says, by the words in it."""

import re
from functools import lru_cache

from . import words as w
from .numbers import Cell

ENDLESS = re.compile(r"\+?(inf|infinity|∞)", re.IGNORECASE)


@lru_cache(4096, typed=True)
def plain(cell: Cell) -> str:
    """Lower-case words without accents or punctuation; "FailureTime_1" is "failure time 1"."""
    if not isinstance(cell, str):
        return f"{cell:.15g}"
    if re.fullmatch(r"-?\d+([.,]0*)?", cell):
        return str(int(re.split("[.,]", cell)[0][:30]))
    text = w.fold(re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]|ID$)", " ", cell))
    return " ".join(re.findall(r"[^\W_]+", text)) or text.strip()


@lru_cache(1024, typed=True)
def _name(header: Cell) -> str:
    """A header without its unit or remark in brackets."""
    return plain(re.sub(r"[(\[].*", "", str(header)).strip() or header)


def _words(header: Cell) -> set[str]:
    return set(_name(header).split())


def _counted(header: Cell) -> str:
    """What a header such as "number of units at risk" counts."""
    return " ".join(word for word in _name(header).split() if word not in w.MANY)


@lru_cache(1024, typed=True)
def role(header: Cell) -> str:
    """What a header says that its column is; "" if it says nothing.

    One of: time, maybe-time, censored-times, count, at-risk, inspected, removed, failures,
    censorings, status, interval and label.
    """
    name, words, rest = _name(header), _words(header), _counted(header)
    last = plain(header).rpartition(" ")[2]
    timed = bool(words & w.TIME or (len(last) > 1 and last in w.UNITS))
    calendar = set() < words & w.TIME <= {"year", "month", "week", "day"}
    if calendar and w.CALENDAR.search(name) and not words & ({"since", "from", "after"} | w.AGE):
        return "label"
    if name in w.INTERVAL or (
        words & w.INTERVAL and (timed or words & {"bound", "censored", "limit"})
    ):
        return "interval"
    if name in w.COUNT:
        return "count"
    if rest in w.AT_RISK | w.INSPECTED:
        return "at-risk" if rest in w.AT_RISK else "inspected"
    if rest in w.REMOVED or (words & (w.REMOVED - {"r"}) and not timed):
        return "removed"
    if rest in w.FAILURES or (rest in w.FAILED and rest != name):
        return "failures"
    if rest == "suspensions" or (rest in w.SAYS_CENSORED and rest != name):
        return "censorings"
    if timed and not words & {"date", "stamp", "id"}:
        censored = words & {"censored", "censoring", "suspension", "suspended"}
        return "censored-times" if censored and not words & {"or", "failure"} else "time"
    if words & w.STATUS or polarity(header) is not None or name in ("c", "d", "f s", "f or s"):
        return "status"
    if name in w.MAYBE_TIME or (
        (words & w.AGE or w.TIMED.search(name)) and not words & (w.GROUPS | {"date", "id"})
    ):
        return "maybe-time"
    if w.SERIAL.search(name) or not words:
        return "label"
    labels = words & (w.IDS | w.GROUPS | w.REMARKS | {"date"})
    return "label" if labels and not w.COUNTING.search(name) else ""


def limit(header: Cell) -> str:
    """Which limit of a row a header names, beyond doubt; "" if none.

    One of: entry, truncated-above, last-good, and lower and upper, which count only as a pair.
    """
    name = " ".join(word for word in _name(header).split() if word not in w.TIME | w.LIMITS)
    kinds = {"entry": w.ENTRY, "truncated-above": w.TRUNCATED_ABOVE, "last-good": w.LAST_GOOD}
    kinds |= {"lower": w.LOWER, "upper": w.UPPER}
    return next((kind for kind, names in kinds.items() if name in names), "")


def polarity(header: Cell) -> bool | None:
    """Whether a 1 or a TRUE under this header is a failure; None if the header does not say."""
    name = " ".join(x for x in _name(header).split() if x not in w.FLAG | {"unit", "occurred"})
    return True if name in w.SAYS_FAILED else False if name in w.SAYS_CENSORED else None


def legend(text: str) -> dict[str, bool]:
    """The codes that a remark such as "1 = failed, 0 = suspended" explains: whether each failed."""
    found = {}
    pairs = re.findall(r"\b(\d)\s*(?:[=:-]|if\b|for\b|means\b)?\s*([^\W\d][^\d,;/()\[\]=]*)", text)
    if re.search(r"^[^=]*[^\W\d]\s*=\s*\d", text):
        pairs = [(code, word) for word, code in re.findall(r"([^\W\d]+)\s*=\s*(\d)\b", text)]
    for code, word in pairs:
        if plain(word) in w.FAILED | w.CENSORED:
            found[code] = plain(word) in w.FAILED
    return found


def is_known(text: str) -> bool:
    """Whether a header or a cell has a word that we know."""
    return bool(re.search(r"\w", text) and (role(text) or plain(text) in w.CENSORED))


def is_remark(header: Cell) -> bool:
    """Whether a header is that of free text."""
    return bool(_words(header) & w.REMARKS)


def is_id(header: Cell) -> bool:
    """Whether a header is that of a unit's own name or number."""
    rest = _words(header) - {"machine", "part"}
    named = bool(rest & w.IDS or w.SERIAL.search(_name(header)))
    return role(header) == "label" and named and not rest & (w.GROUPS | {"date"})


def is_mode(header: Cell) -> bool:
    words = _words(header)
    return bool(words & w.MODES or (words & w.FAILED and words & {"type", "code", "description"}))


def is_age(header: Cell) -> bool:
    return bool(_words(header) & w.AGE)


def is_vague(header: Cell) -> bool:
    """Whether a header such as "value" or "stress" is as likely something else as the time."""
    return _name(header) in w.VAGUE


def is_lifetime(header: Cell) -> bool:
    """Whether a header names the time itself, and not only a unit such as years."""
    return bool(_words(header) & w.LIFETIME)


def is_start(header: Cell) -> bool:
    """Whether a header is that of the start of an interval."""
    return limit(header) in ("lower", "last-good") or role(header) == "interval"


def is_spared(header: Cell) -> bool:
    """Whether a header counts the units that have not failed, rather than those withdrawn."""
    return _counted(header) in w.SPARED


def is_shipped(header: Cell) -> bool:
    dated = is_dated(header) or _words(header) & w.PERIODS
    return role(header) == "count" or bool(w.SHIPPED.search(_name(header)) and not dated)


def is_total(cell: Cell) -> bool:
    """Whether a cell labels a total or an average, as "Total units" or "Lot A total" is."""
    if not isinstance(cell, str) or len(cell) > 30 or cell[-1:].isdigit():
        return False
    name = plain(cell)
    return name in w.TOTALS or bool(re.fullmatch(r"(sub)?total \w+|.* (sub)?total", name))


def is_dated(header: Cell) -> bool:
    """Whether a header is that of dates. "Miles to date" is not."""
    name, words = _name(header), _words(header)
    return bool(w.DATED.search(name) and not words & (w.TIME - {"time"}))


def is_yearly(header: Cell) -> bool:
    """Whether numbers such as 1998 under a header are calendar years."""
    return bool(
        w.YEARLY.search(plain(header))
        or (w.CALENDAR.search(plain(header)) and role(header) in ("", "label"))
    )


def date_side(header: Cell) -> str:
    """What happened on the dates: entry, last-seen, failure, end or start; "" if unsaid."""
    return next((side for side, stems in w.DATE_SIDES.items() if stems.search(plain(header))), "")


def is_period_word(word: str) -> bool:
    return not word or plain(word) in w.PERIODS


@lru_cache(256)
def month(word: str) -> int | None:
    """From a month's name, or its first three letters or more."""
    start = w.fold(word)
    found = [i for i, names in enumerate(w.MONTHS, 1) if any(n.startswith(start) for n in names)]
    return found[0] if len(found) == 1 and len(start) > 2 else None


def unit_named(word: str) -> str | None:
    """A unit's usual name, from any of its spellings."""
    return w.UNIT_NAMES.get(plain(word))


def unit(header: str) -> str | None:
    """The unit that a header states, if it states one and no multiple of it."""
    words = plain(header).split()
    bracketed = plain(" ".join(re.findall(r"[(\[](.*?)[)\]]", header)))
    found = {w.UNIT_NAMES[x] for x in words if x in w.UNITS and (len(x) > 1 or x == bracketed)}
    scaled = w.SCALED.intersection(words) or re.search(r"\d", header)
    return found.pop() if len(found) == 1 and not scaled else None
