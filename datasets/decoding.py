"""From a file's bytes to its text."""

import codecs
import re
import unicodedata

from ..support.errors import LifeBayesError
from . import vocabulary

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1252", "cp1256", "cp1251", "cp1250", "cp932", "gb18030", "cp949", "mac_roman"]
_PUNCTUATION = str.maketrans({"\u060c": ",", "\u061b": ";", "\u2212": "-"})
_PUNCTUATION |= {code: chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}  # full-width forms


def decode(data: bytes, encoding: str | None) -> tuple[str, str]:
    """The text, and its encoding if that had to be guessed."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise LifeBayesError("This is an old or encrypted Excel file. Save it as xlsx or CSV.")
    encoding = encoding or next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and data[:400].count(0) > len(data[:400]) / 4:
        encoding = "utf-16-le" if data[1:400:2].count(0) > data[:400:2].count(0) else "utf-16-be"
    try:
        return data.decode(encoding or "utf-8"), ""
    except (LookupError, ValueError) as error:
        if encoding:
            raise LifeBayesError(f"Cannot read the file as {encoding}: {error}.") from None
    # Accents stand alone among plain letters; other scripts fill whole words with high bytes.
    if not re.search(rb"[\x80-\xff]{3}|[\x81-\x9f].[\x81-\x9f]", data):
        return data.decode("cp1252", errors="replace"), ""
    guess = _by_known_words(data) or _by_statistics(data)
    return data.decode(guess, errors="replace"), guess


def _by_known_words(data: bytes) -> str | None:
    """The code page in which the most of the first cells are words that we know, if one leads."""
    scores = {}
    for page in _CODE_PAGES:
        cells = set(re.split(r'[,;\t|\r\n"]', data[:2000].decode(page, errors="replace")))
        scores[page] = sum(vocabulary.is_known(c.strip()) for c in cells if _is_foreign(c))
    first, second = sorted(scores.values(), reverse=True)[:2]
    return max(scores, key=lambda page: scores[page]) if first > second else None


def _is_foreign(cell: str) -> bool:
    return not cell.isascii() and not re.search("[a-zA-Z]{2}", cell)


def _by_statistics(data: bytes) -> str:
    from charset_normalizer import from_bytes

    best = from_bytes(data, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"


def is_garbled(header: str, guessed: str) -> bool:
    """Whether a header that we do not know may not be what its writer saw."""
    lost = re.search("\ufffd|\\?\\?|(?:[\xc2-\xe9][\x80-\xbf\u0152-\u2122]){2}", header)
    return not vocabulary.is_known(header) and bool(lost or (guessed and not header.isascii()))


def tidied(text: str) -> str:
    """Without invisible direction and byte-order marks, and with plain digits and punctuation."""
    if text.isascii():
        return text
    hidden = {ord(c): None for c in set(text) if unicodedata.category(c) == "Cf"}
    return text.translate(hidden).translate(_PUNCTUATION)
