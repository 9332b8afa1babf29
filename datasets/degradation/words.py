"""The words that head a table of readings."""

import re

from ..life import vocabulary
from ..life import words as lives
from ..tables.numbers import as_ascii, to_number
from ..tables.words import UNITS, is_dated, is_total, plain, stems, word_set

UNIT = (lives.ASSETS - {"id"}) | word_set("""
    specimen sample subject device item dut cell coupon probe prufling muster echantillon unidad
    muestra einheit unite
""")
WEAK_UNIT = word_set("id i name no number nr tag part path component batch lot")
VALUE = word_set("""
    value values reading readings measurement measurements measured response result degradation y
    wert messwert valeur mesure valor medida
""")
REPLICATE = word_set("rep replicate replication repeat run trial index row obs observation")
PER_READING = word_set("position location operator inspector technician shift station bench")
"""What can differ between two readings of one unit at one time."""
UNITS_OF_MEASURE = word_set("mm um cm m in mil g kg mg v mv a ma ohm db pct percent n")
_STATISTICS = word_set("sd std stdev min max range limit threshold spec usl lsl")
IN_SERVICE = stems("install in.?service commission start.?(up|date) inbetrieb manufactur _mfg")
_NOT_TIMES = VALUE | word_set("strength stress data obs observation")
_AS_TIME = re.compile(r"([^\W\d]*)[\s_=.:]*(\d[\d.,]*)[\s_]*([^\W\d]*)")


def is_time(header: str) -> bool:
    """ "x" and "t" are, but "value" is not, and "wear after 100 hours" is the value's header."""
    if vocabulary.has(header, _NOT_TIMES):
        return vocabulary.has(header, word_set("time age"))
    return (
        vocabulary.role(header) in ("time", "maybe-time")
        or plain(header) in UNITS
        or (vocabulary.has(header, lives.TIME))
    )


def is_unit(header: str) -> bool:
    other = vocabulary.has(header, lives.GROUPS - {"part", "unnamed"}) or is_time(header)
    named = vocabulary.has(header, UNIT) or lives.SERIAL.search(plain(header))
    return bool(named) and not (other or is_dated(header) or vocabulary.has(header, VALUE))


def is_stress(header: str) -> bool:
    return vocabulary.has(header, lives.MEASURES) or bool(re.search("°|degc|_c$", header.lower()))


def is_statistic(header: str) -> bool:
    return is_total(header) or (
        vocabulary.has(header, _STATISTICS) and not re.search(r"\d", header)
    )


def is_replicate(header: str) -> bool:
    return vocabulary.has(header, REPLICATE)


def opens_a_header(cell: str) -> bool:
    """Whether a row that begins with this, and goes on with numbers, is a header."""
    named = is_time(cell) or is_unit(cell) or is_dated(cell) or plain(cell) in WEAK_UNIT
    return named and not re.search(r"\d", cell) and len(plain(cell)) > (plain(cell) not in "tx")


def as_time(header: str, mark: str) -> tuple[float, str | None] | None:
    """A header such as "250", "250 h", "t=250" or "week 4", as a time and its unit."""
    if plain(header) in ("initial", "baseline", "start", "new"):
        return 0.0, None
    if not (match := _AS_TIME.fullmatch(as_ascii(header).strip())):
        return None
    said, time = [plain(x) for x in (match[1], match[3]) if x], to_number(match[2], mark)
    if time is None or not all(x in UNITS or x in ("t", "time", "x") for x in said):
        return None
    return time, next((UNITS[x] for x in said if x in UNITS), None)
