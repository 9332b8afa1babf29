"""The words that people use in headers and for a unit's status."""

import re
import unicodedata
from functools import lru_cache

from .numbers import Cell


def _words(text: str) -> frozenset[str]:
    return frozenset(word.replace("_", " ") for word in text.split())


FAILED = _words("""
    f fail fails failed failure failing dead death died event broken broke breakdown exact observed
    uncensored not_censored non_censored ausfall ausgefallen defekt defaillance panne fallo falla
    falha guasto отказ خرابی شکست خراب 失效 故障
""")
CENSORED = _words("""
    s c + rc cens censor censored censoring right right_censored rightcensored susp suspend
    suspended suspension survived survivor surviving alive running still_running working operating
    in_service ok pass passed removed withdrawn unfailed not_failed no_failure no_event runout
    run_out zensiert intakt censure censuree censurado suspendu سانسور سانسور_شده
""")
TRUE = _words("1 true t yes y ja oui si wahr vrai بله")
FALSE = _words("0 false f no n nein non falsch faux خیر")
OTHER_CENSORING = _words("""
    l lc left left_censored leftcensored left_censoring i ic interval interval_censored
    intervalcensored interval_censoring
""")
MISSING = _words("na nan n_a null none")
UNITS = _words("""
    s sec secs second seconds min mins minute minutes h hr hrs hour hours d day days week weeks
    month months year years cycle cycles km mile miles stunden tage heures horas
""")

_TIME = (UNITS - {"s", "h", "d"}) | _words("""
    time times lifetime lifetimes life duration durations ttf tbf futime mileage runtime zeit dauer
    lebensdauer laufzeit ausfallzeit temps duree tiempo tempo время زمان عمر 时间 寿命
""")
_MAYBE_TIME = _words("t x y xi ti x_i t_i age value values data strength stress obs observation")
_COUNT = _words("""
    count counts n freq frequency quantity qty weight weights number_in_state number_of_units units
    n_units num_units no_of_units unit_count multiplicity anzahl nombre cantidad تعداد
""")
_REMOVED = _words(
    "r ri r_i removed removal removals withdrawn withdrawals entfernt entnommen حذف حذف_شده"
)
_MANY = _words("n no num number count of units")
_SAYS_FAILED = (FAILED - {"f"}) | _words("delta δ e event_observed observed_event")
_SAYS_CENSORED = _words("""
    censored right_censored suspended suspension survived alive running zensiert censurado runout
    still_running not_failed سانسور_شده
""")
_STATUS = _words("""
    status state cens censor censoring censored indicator flag outcome result event fail failed
    failure suspended suspension zustand etat statut estado fustat وضعیت 状态
""")
_INTERVAL = _words("""
    left lower start entry begin from time2 xl tl l last_inspected last_inspection last_good
    truncation truncated
""")
_ENTRY = _words("""
    entry enter entered ageentry entryage left_truncation left_truncated truncated_below
    truncation_left delayed_entry late_entry
""")
_TRUNCATED_ABOVE = _words("truncated_above right_truncation truncation_right right_truncated")
_LOWER, _UPPER = _words("lower left xl l lo low lb"), _words("upper right xr xu r u hi high ub")
_LAST_GOOD = _words("last_inspected last_inspection last_good last_ok previous_inspection")
_LIMITS = _words("age at of bound limit end endpoint interval censoring")
BLANK = MISSING | _words("* - ?")
ENDLESS = re.compile(r"\+?(inf|infinity|∞)", re.IGNORECASE)
_REMARKS = _words("comment comments note notes remark remarks description date id serial")
_LABELS = _words("""
    i j id index idx row no nr serial sn unit item sample specimen part name batch lot group
    operator site rig station chamber position supplier vendor model machine line shift lab location
    comment comments note notes remark remarks date temp temperature voltage kv load humidity
    pressure sex gender treatment arm unnamed
""")


@lru_cache(1024, typed=True)
def plain(cell: Cell) -> str:
    """Lower-case words without accents or punctuation; "FailureTime_1" is "failure time 1"."""
    if not isinstance(cell, str):
        return f"{cell:g}"
    if re.fullmatch(r"-?\d+([.,]0*)?", cell):
        return str(int(re.split("[.,]", cell)[0][:30]))
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", cell).replace("ي", "ی").replace("ك", "ک")
    text = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", text.casefold())) or text.strip()


@lru_cache(1024, typed=True)
def _name(header: Cell) -> str:
    """A header without its unit or remark in brackets."""
    return plain(re.sub(r"[(\[].*", "", str(header)).strip() or header)


def role(header: Cell) -> str:
    """What a header says that its column is; "" if it says nothing.

    One of: time, maybe-time, failure-times, censored-times, count, removed, failures, censorings,
    status, interval and label.
    """
    name = _name(header)
    words = set(name.split())
    rest = " ".join(word for word in name.split() if word not in _MANY)
    timed = bool(words & _TIME or plain(header).split()[-1:] in [[u] for u in UNITS if len(u) > 1])
    if name in _INTERVAL or (
        words & _INTERVAL and (timed or words & {"bound", "censored", "limit"})
    ):
        return "interval"
    if name in _COUNT:
        return "count"
    if rest in _REMOVED or (words & (_REMOVED - {"r"}) and not timed):
        return "removed"
    if rest in ("failures", "deaths", "events") or (rest in FAILED and rest != name):
        return "failures"
    if rest == "suspensions" or (rest in _SAYS_CENSORED and rest != name):
        return "censorings"
    if timed and not words & {"date", "stamp", "id"}:
        if words & {"censored", "censoring", "suspension", "suspended"} and not words & {
            "or",
            "failure",
        }:
            return "censored-times"
        return "time"
    if words & _STATUS or polarity(header) is not None or name in ("c", "d", "f s", "f or s"):
        return "status"
    if name in _MAYBE_TIME:
        return "maybe-time"
    return "label" if words & _LABELS or not words else ""


def limit(header: Cell) -> str:
    """Which limit of a row a header names, beyond doubt; "" if none.

    One of: entry, truncated-above, last-good, and lower and upper, which count only as a pair.
    """
    name = " ".join(word for word in _name(header).split() if word not in _TIME | _LIMITS)
    kinds = {"entry": _ENTRY, "truncated-above": _TRUNCATED_ABOVE, "last-good": _LAST_GOOD}
    kinds |= {"lower": _LOWER, "upper": _UPPER}
    return next((kind for kind, names in kinds.items() if name in names), "")


def is_remark(header: Cell) -> bool:
    """Whether a header is that of free text, or of a unit's name."""
    return bool(set(_name(header).split()) & _REMARKS)


def polarity(header: Cell) -> bool | None:
    """Whether a 1 or a TRUE under this header is a failure; None if the header does not say."""
    fillers = ("is", "has", "was", "flag", "indicator", "unit", "occurred")
    name = " ".join(word for word in _name(header).split() if word not in fillers)
    return True if name in _SAYS_FAILED else False if name in _SAYS_CENSORED else None


def legend(text: str) -> dict[str, bool]:
    """The codes that a remark such as "1 = failed, 0 = suspended" explains: whether each failed."""
    found = {}
    pairs = re.findall(r"\b(\d)\s*(?:[=:-]|if\b|for\b|means\b)?\s*([^\W\d][^\d,;/()\[\]=]*)", text)
    if re.search(r"^[^=]*[^\W\d]\s*=\s*\d", text):
        pairs = [(code, word) for word, code in re.findall(r"([^\W\d]+)\s*=\s*(\d)\b", text)]
    for code, word in pairs:
        if plain(word) in FAILED | CENSORED:
            found[code] = plain(word) in FAILED
    return found
