"""The words of any table: blanks, units, totals, and the headers of dates and of labels."""

import re
import unicodedata
from functools import lru_cache

from .numbers import Cell, as_ascii, shown


def fold(text: str) -> str:
    """In lower case, without accents, and with one form of the letters that have two."""
    text = unicodedata.normalize("NFKD", text.replace("ي", "ی").replace("ك", "ک"))
    return "".join(c for c in text if not unicodedata.combining(c)).casefold()


def word_set(text: str) -> frozenset[str]:
    return frozenset(word.replace("_", " ") for word in fold(text).split())


def stems(text: str) -> re.Pattern[str]:
    """Finds any of them within a word, as in a compound. A _ stands for a word's edge."""
    return re.compile("|".join(stem.replace("_", r"\b") for stem in fold(text).split()))


@lru_cache(2**17, typed=True)
def plain(cell: Cell) -> str:
    """Lower-case words without accents or punctuation; "FailureTime_1" is "failure time 1"."""
    text = as_ascii(shown(cell))
    if number := re.fullmatch(r"(-?)0*(\d+)(?:[.,]0*)?", text):
        return number[1] + number[2]
    text = fold(re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]|(ID|[A-Z])$)", " ", text))
    return " ".join(re.findall(r"[^\W_]+", text)) or text.strip()


BLANK = word_set("na nan nat n/a n.a. #n/a null none * . - -- ? \u2013 \u2014") | {""}
"""What stands for a missing number, date or code. As labels, these are text like any other."""
UNITS = {
    word: unit
    for unit, spellings in {
        "seconds": "s sec secs second seconds sekunden",
        "minutes": "min mins minute minutes minuten minutos",
        "hours": "h hr hrs hour hours stunden betriebsstunden heures horas часы ساعت 小时",
        "days": "d day days tage jours dias giorni дни روز",
        "weeks": "week weeks wochen semaines semanas",
        "months": "month months monate mois meses",
        "years": "year years yrs jahre ans anos anni",
        "cycles": "cycle cycles zyklen ciclos cicli циклы",
        "km": "km kilometres kilometers",
        "miles": "mile miles",
    }.items()
    for word in word_set(spellings)
}
CALENDAR = stems("install manufactur _mfg build built produc model ship purchas calendar birth")
MEASURES = word_set("""
    temp temperature voltage kv volts load humidity celsius kelvin fahrenheit strain amplitude speed
    stress rpm cost price temperatur temperatura spannung tension voltaje температура напряжение دما
    ولتاژ 温度 电压 電圧
""")
_PHYSICAL = stems(r"[°%] (_|\d)(k?hz|[kmg]?pa|[kp]si|bar|[km]?v|kw|k?nm|kn|[mcu]m|kg|lbs?|rh|db)_")
_SCALED = word_set("k x per log ln thousand thousands hundreds million millions kilo mega")
_DATED = stems("_date datum _dt_ fecha _data.d[aeio]_ timestamp дата تاریخ 日期 日付 ed.on$")
_YEARLY = stems("year _yr jahr annee _anos?_ _ann[oi]_ _jaar _rok_ _год سال 年 vintage")
_ELAPSED = stems("_to.date _since_ _life _age_ _duration")
_LABELS = stems("""
    _lot[e]?_ batch charge_ _id$ serial firmware software _[fsh]w_ version _ver_ _rev_ revision
    release_ _code_ _model$ _part(.n\\w*)?$ партия
""")
_TOTALS = word_set("""
    total totals subtotal sub_total grand_total sum overall summe gesamt insgesamt gesamtsumme
    zwischensumme somme totale totaal suma soma razem totalt toplam итого всего сумма جمع مجموع
    جمع_کل 合计 总计 合計 小計 합계 average mean avg median mittelwert moyenne promedio
""")


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.casefold() in BLANK


def is_total(cell: Cell) -> bool:
    """Whether a cell labels a total or an average, as "Total units" or "Lot A total" is."""
    if not isinstance(cell, str) or len(cell) > 30 or cell[-1:].isdigit():
        return False
    name = plain(cell)
    return name in _TOTALS or bool(re.fullmatch(r"(sub)?total \w+|.* (sub)?total", name))


def is_dated(header: str) -> bool:
    """Whether a header is that of dates. "Miles to date" is not."""
    return bool(_DATED.search(plain(header))) and not _is_elapsed(header)


def is_yearly(header: str) -> bool:
    """Whether numbers such as 1998 under a header are calendar years."""
    made = CALENDAR.search(plain(header)) and "time" not in plain(header)
    return bool(_YEARLY.search(plain(header)) or (made and not _is_elapsed(header)))


def _is_elapsed(header: str) -> bool:
    name = plain(header.partition("(")[0])
    return bool(_ELAPSED.search(name)) or any(len(x) > 1 and x in UNITS for x in name.split())


def names_labels(header: str) -> bool:
    """Whether cells such as 1.10 under a header are names, and not amounts or dates."""
    name = plain(header)
    return bool(_LABELS.search(name)) and not (is_dated(header) or CALENDAR.search(name[5:]))


def names_amounts(header: str) -> bool:
    """Whether a header names a physical quantity, or has the unit of one, other than time."""
    has_unit = _PHYSICAL.search(fold(header).replace("_", " "))
    return bool(has_unit) or not MEASURES.isdisjoint(plain(header).split())


def unit(header: str) -> str | None:
    """The unit of time that a header states, if it states one and no multiple of it."""
    words = plain(header).split()
    bracketed = plain(" ".join(re.findall(r"[(\[](.*?)[)\]]", as_ascii(header))))
    found = {UNITS[x] for x in words if x in UNITS and (len(x) > 1 or x == bracketed)}
    scaled = _SCALED.intersection(words) or re.search(r"\d", header)
    return found.pop() if len(found) == 1 and not scaled else None
