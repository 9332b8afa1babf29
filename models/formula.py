"""Reading a formula. Nothing in it is ever evaluated.

Each column, with the functions around it, is first replaced by a plain symbol. So `formulae` sees
only symbols and operators, and a column's name may hold any character.
"""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from ..support.errors import LifeBayesError, unknown
from ..support.namespace import Array
from ..support.quiet import EXCLUSIVE

KELVIN_PER_EV = 11604.518
ABSOLUTE_ZERO = -273.15
LIFE = ("life", "time")
"""What may stand before the ~ of the formula for life itself."""


class Function(NamedTuple):
    """`needs` says in words which values are `allowed`."""

    apply: Callable[[Array], Array]
    allowed: Callable[[Array], Array] = np.isfinite
    needs: str = ""


FUNCTIONS = {
    "log": Function(np.log, lambda x: x > 0, "a value above zero"),
    "inverse": Function(np.reciprocal, lambda x: x != 0, "a value other than zero"),
    "arrhenius": Function(
        lambda celsius: KELVIN_PER_EV / (celsius - ABSOLUTE_ZERO),
        lambda celsius: celsius > ABSOLUTE_ZERO,
        f"a temperature above absolute zero, {ABSOLUTE_ZERO} C",
    ),
    "sqrt": Function(np.sqrt, lambda x: x >= 0, "a value of zero or more"),
    "square": Function(np.square),
}
CATEGORY = "C"

_TOKEN = re.compile(r"`[^`]*`|\*\*|[-+*/:()|~^`]|[^-+*/:()|~^`]+")
_OPERATORS = {*"+-*/:()|~^", "**"}
_BACKTICKS = "Put a name that holds any of + - * / : ( ) | ~ ^ between backticks, as in `Temp (C)`."
_MOST_SYMBOLS = 200


@dataclass(frozen=True)
class Variable:
    """A column, within some functions, the innermost first."""

    column: str
    functions: tuple[str, ...] = ()

    def __str__(self) -> str:
        opening = "".join(f"{name}(" for name in reversed(self.functions))
        return opening + self.column + ")" * len(self.functions)


@dataclass(frozen=True)
class Formula:
    """A term is a product of variables. `parameter` is empty in the formula for life.

    `columns` are all that the text names, and `group` is the one in (1|group).
    """

    text: str
    parameter: str
    terms: tuple[tuple[Variable, ...], ...]
    group: str | None
    columns: tuple[str, ...]


def as_formulas(formula: str | Iterable[str] | None) -> list[Formula]:
    """Those of one text or of several that have any term."""
    texts = [formula] if isinstance(formula, str) or not isinstance(formula, Iterable) else formula
    found = []
    for text in (text for text in texts if text is not None):
        if not isinstance(text, str):
            raise LifeBayesError(f"A formula is text, such as 'arrhenius(celsius)', not {text!r}.")
        found.append(parse(text))
    targets = [each.parameter for each in found]
    if twice := next((each for each in found if targets.count(each.parameter) > 1), None):
        raise LifeBayesError(
            f"There are two formulas for {twice.parameter or 'life'}. Join their terms with +, or "
            "name another parameter, as in 'shape ~ log(kv)'."
        )
    return found


def columns_of(formula: str | Iterable[str] | None) -> list[str]:
    return list(dict.fromkeys(name for each in as_formulas(formula) for name in each.columns))


@cache
def parse(text: str) -> Formula:
    tokens = [token.strip() for token in _TOKEN.findall(text) if token.strip()]
    parameter = ""
    if tokens[:1] == ["~"] or tokens[1:2] == ["~"]:
        *left, _ = tokens[: (cut := tokens.index("~") + 1)]
        parameter, tokens = "".join(left).strip("`"), tokens[cut:]
    symbols, variables = _symbols(text, tokens)
    parameter = "" if parameter in LIFE else parameter
    columns = tuple(dict.fromkeys(variable.column for variable in variables.values()))
    if symbols in ("", "1"):
        return Formula(text.strip(), parameter, (), None, ())
    with EXCLUSIVE:
        formulae = import_module("formulae")
    try:
        model = formulae.model_description(symbols)
        common = [_variables(term, variables) for term in model.common_terms]
        groups = [
            (_variables(term.expr, variables), _variables(term.factor, variables))
            for term in model.group_terms
        ]
    except Exception:  # its errors have no common class
        raise _malformed(text, "its operators do not fit together") from None
    if () not in common:
        raise LifeBayesError(
            f"The formula {text!r} takes out the intercept, which is the family's own scale. To "
            "hold that at a value, use --fix (fix=)."
        )
    terms: dict[frozenset[Variable], tuple[Variable, ...]] = {}
    for term in filter(None, common):
        terms.setdefault(frozenset(term), term)
    ordered = tuple(sorted(terms.values(), key=len))
    return Formula(text.strip(), parameter, ordered, _group(text, parameter, groups), columns)


def _symbols(text: str, tokens: list[str]) -> tuple[str, dict[str, Variable]]:
    """The formula with a symbol for each variable, and what the symbols stand for."""
    parts, symbols, i, depth = [], {}, 0, 0
    while i < len(tokens):
        token, after_operand = tokens[i], bool(parts) and parts[-1] not in _OPERATORS - {")"}
        if token in ("~", "`"):
            raise _malformed(text, "a backtick is not closed" if token == "`" else "a ~ is astray")
        if after_operand and (token == "(" or token not in _OPERATORS):
            raise _malformed(text, f"an operator is missing before {token!r}")
        if token in _OPERATORS or token in ("0", "1") or (token.isdigit() and parts[-1:] == ["**"]):
            parts.append("**" if token == "^" else token)
            depth, i = depth + (token == "(") - (token == ")"), i + 1
        else:
            variable, i = _variable(text, tokens, i)
            parts.append(symbols.setdefault(variable, f"v{len(symbols)}"))
        if depth < 0:
            break
        if parts[-1] == "**" and parts[-2:-1] != [")"]:
            raise _malformed(
                text, "a power is for a sum, as in (a + b)**2; write square(x) for x^2"
            )
    if depth:
        raise _malformed(text, "its parentheses do not match")
    if len(symbols) > _MOST_SYMBOLS:
        raise _malformed(text, f"it has more than {_MOST_SYMBOLS} variables")
    return " ".join(parts), {symbol: variable for variable, symbol in symbols.items()}


def _variable(text: str, tokens: list[str], i: int) -> tuple[Variable, int]:
    """The variable that begins at token i, and the token after it."""
    functions = []
    while tokens[i + 1 : i + 2] == ["("] and tokens[i] not in _OPERATORS:
        if tokens[i] not in (*FUNCTIONS, CATEGORY):
            raise LifeBayesError(
                f"{unknown('function', tokens[i], [*FUNCTIONS, CATEGORY])} {_BACKTICKS}"
            )
        functions.insert(0, tokens[i])
        i += 2
    end = i + 1 + len(functions)
    if i >= len(tokens) or tokens[i] in _OPERATORS or tokens[i + 1 : end] != [")"] * len(functions):
        raise _malformed(text, f"{functions[0]}() takes one column, and nothing else")
    if CATEGORY in functions and functions[1:]:
        raise _malformed(text, f"{CATEGORY}() goes with no other function")
    return Variable(tokens[i].strip("`"), tuple(functions)), end


def _variables(term: Any, variables: dict[str, Variable]) -> tuple[Variable, ...]:
    if type(term).__name__ == "Intercept":
        return ()
    return tuple(dict.fromkeys(variables[component.name] for component in term.components))


def _group(
    text: str, parameter: str, groups: list[tuple[tuple[Variable, ...], tuple[Variable, ...]]]
) -> str | None:
    if not groups:
        return None
    (slope, (group, *nested)), *more = groups
    if more or slope or nested or parameter or group.functions not in ((), (CATEGORY,)):
        raise LifeBayesError(
            f"The formula {text!r} pools in a way that is not supported. One column may be pooled, "
            "as (1|lot), and only in the formula for life."
        )
    return group.column


def _malformed(text: str, why: str) -> LifeBayesError:
    return LifeBayesError(f"Cannot read the formula {text!r}: {why}. {_BACKTICKS}")
