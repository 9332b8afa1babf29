"""What a formula leaves unsaid of a column: a temperature's unit, or that numbers are labels."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...support.errors import LifeBayesError
from ...support.namespace import Array
from .formula import CATEGORY, Formula, Variable

_UNITS = {
    "kelvin": r"kelvins?|(deg|temp|temperature|t)?k",
    "fahrenheit": r"fahrenheit|(deg|temp|temperature)?f",
    "celsius": r"celsius|centigrade|(deg|temp|temperature|o)?c",
}
_KELVIN_LEAST, _KELVIN_REACH = 200.0, 273.0
"""Temperatures that are all above the first, and reach the second, could well be kelvin."""
_NAMES_A_LEVEL = re.compile(r"(^|[\s_])(lot|batch|id|design|model|type|site|supplier|group)$", re.I)


def settled(formulas: list[Formula], columns: Mapping[str, Array]) -> list[Formula]:
    """With each variable's `implied` function."""
    measured = {v.column for f in formulas for term in f.terms for v in term if v.functions}

    def settle(variable: Variable) -> Variable:
        name, values = variable.column, columns[variable.column]
        if values.dtype == object:
            return variable
        if variable.functions[:1] == ("arrhenius",):
            return replace(variable, implied=_unit(name, values))
        if name not in measured and _NAMES_A_LEVEL.search(name) and _are_codes(values):
            return replace(variable, implied=CATEGORY)
        return variable

    return [
        each
        if each.settled
        else replace(each, terms=tuple(tuple(map(settle, t)) for t in each.terms), settled=True)
        for each in formulas
    ]


def _unit(header: str, values: Array) -> str:
    words = re.findall(r"[a-z]+", unicodedata.normalize("NFKC", header).casefold())
    for word in reversed(words):  # a unit follows what it measures
        for unit, spellings in _UNITS.items():
            if re.fullmatch(spellings, word) and (len(word) > 1 or word == words[-1]):
                return unit
    low, high = np.nanmin(values, initial=np.inf), np.nanmax(values, initial=-np.inf)
    if low >= _KELVIN_LEAST and high >= _KELVIN_REACH:
        name = header if header.isidentifier() else f"`{header}`"
        raise LifeBayesError(
            f"Column {header!r} runs from {low:g} to {high:g}, which could well be kelvin. Say "
            f"which unit it has: arrhenius(kelvin({name})), or celsius or fahrenheit in that place."
        )
    return "celsius"


def _are_codes(values: Array) -> bool:
    """With two values, a slope is the same model."""
    return bool(np.all(values == values.round())) and len(np.unique(values)) > 2
