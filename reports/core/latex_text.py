"""Text and the names of quantities in LaTeX. A user's text stays text, under any engine."""

import itertools
import re
import unicodedata
from decimal import Decimal

from .document import printable

_SPECIAL = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
_SPECIAL |= {
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "*": "{*}",
}
_SPECIAL |= {c: "\\" + c for c in "&%$#_{}"} | {
    '"': r"{\ttfamily\char34}",
    "`": r"\`{}",
}
_SPECIAL |= {"\u2212": "$-$", "\u2264": r"$\le$", "\u2265": r"$\ge$", "\u00a0": "~"}
_SET_BY_PDFTEX = "ßøØæÆœŒłŁ\u0131°µ±\u00d7·£€§\u2013\u2014\u2018\u2019\u201c\u201d"
_ACCENTS = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327"
_GREEK = """alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma
    tau upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"""
_SYMBOLS = {name: f"\\{name}" for name in _GREEK.split()} | {"lam": r"\lambda"}
_FONTS: dict[str, str] = dict.fromkeys(
    ("CJK", "HIRAGANA", "KATAKANA", "HANGUL", "IDEOGRAPHIC"), "Noto Serif CJK SC"
)
_FONTS |= {"ARABIC": "Noto Naskh Arabic", "HEBREW": "Noto Serif Hebrew"}
_SHAPED = ("DEVANAGARI", "BENGALI", "TAMIL", "TELUGU", "THAI", "GEORGIAN", "ARMENIAN")
_FONTS |= {script: f"Noto Serif {script.title()}" for script in _SHAPED}

OTHER_SCRIPTS = r"""% Other scripts need xelatex and the Noto fonts, or code points stand in.
\providecommand{\otherscript}[4]{\ifdefined\XeTeXversion
  {\suppressfontnotfounderror=1 \font\other="#1" at \csname f@size\endcsname pt
  \iffontchar\other"#2 \other #3\else #4\fi}\else #4\fi}"""
"""It takes a font, a code point that it must have, the text, and what to print without it."""


def escaped(text: str) -> str:
    text = printable(unicodedata.normalize("NFC", text))
    fonts = list(map(_font, text))
    for i in range(1, len(text) - 1):  # a phrase stays whole, so that it can run right to left
        if text[i] in " \u200c\u200d" or unicodedata.category(text[i]).startswith("M"):
            fonts[i] = fonts[i - 1] if fonts[i + 1] or text[i] != " " else ""
    runs = itertools.groupby(zip(text, fonts, strict=True), key=lambda pair: pair[1])
    return "".join(_run("".join(c for c, _ in run), font) for font, run in runs)


def _font(c: str) -> str:
    """Empty for a character that every engine can set."""
    base, *marks = unicodedata.normalize("NFD", c)
    accented = c < "\u0180" and base.isascii() and all(mark in _ACCENTS for mark in marks)
    if accented or c in _SPECIAL or c in _SET_BY_PDFTEX:
        return ""
    words = re.split("[ -]", unicodedata.name(c, ""))
    return next((_FONTS[word] for word in words if word in _FONTS), "Noto Serif")


def _run(text: str, font: str) -> str:
    if not font:
        return re.sub(r"(?<=-)-", "{}-", "".join(_SPECIAL.get(c, c) for c in text))
    if len(text) == 1 and (
        match := re.fullmatch(r"GREEK (\w+) LETTER (\w+)", unicodedata.name(text, ""))
    ):
        name = match[2].lower().replace("lamda", "lambda")
        if symbol := _SYMBOLS.get(name if match[1] == "SMALL" else name.title()):
            return f"${symbol}$"
    bare = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    codes = " ".join(f"{ord(c):04X}" for c in text)
    stand_in = escaped(bare) if bare.isascii() else rf"{{\tiny[U+{codes}]}}"
    arguments = font, f"{ord(max(text)):X}", text.replace(" ", "\u00a0"), stand_in
    return r"\otherscript" + "".join(f"{{{x}}}" for x in arguments)


def symbol(name: str) -> str:
    """A quantity as a paper would print it. The name of a mode or a part before it stays text."""
    own, at, conditions = name.partition(" at ")
    known = r"(B[\d.]+|(?:reliability|hazard)\([\d.e+-]+\)|mean_life|[A-Za-z]+?\d?)"
    match = re.fullmatch(rf"(?:(.+?)_)??{known}", own)
    if not (match and (set_as := _mathematical(match[2]))):
        return escaped(name)
    return escaped(f"{match[1]} " if match[1] else "") + set_as + escaped(at + conditions)


def _mathematical(name: str) -> str:
    if match := re.fullmatch(r"(reliability|hazard)\((.*)\)", name):
        return f"${'R' if match[1] == 'reliability' else 'h'}({written_out(match[2])})$"
    if match := re.fullmatch(r"B([\d.]+)", name):
        return f"$B_{{{match[1]}}}$"
    base, index = name.rstrip("0123456789"), "".join(filter(str.isdigit, name))
    if base in _SYMBOLS or len(base) == 1:
        return f"${_SYMBOLS.get(base, base)}{f'_{index}' if index else ''}$"
    return name.replace("_", " ") if name in ("mean_life", "shape", "scale", "rate") else ""


def written_out(number: str) -> str:
    """For math mode: 1.6e+02 is 160, and only a very large or small number keeps a power of ten."""
    mantissa, e, power = number.partition("e")
    if not e:
        return number.replace(",", "{,}")
    if -5 < int(power) < 7:
        return f"{Decimal(number):,f}".replace(",", "{,}")
    return rf"{mantissa}\times10^{{{int(power)}}}"
