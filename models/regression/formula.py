"""Reading a formula. Nothing in it is ever evaluated.

Each column, with the functions around it, is first replaced by a plain symbol. So `formulae` sees
only symbols and operators, and a column's name may hold any character.
"""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ...support.errors import LifeBayesError, unknown
from ...support.namespace import Array
from .algebra import NO_INTERCEPT, Pooled, Product, expand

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
    "celsius": Function(np.positive),
    "kelvin": Function(lambda x: x + ABSOLUTE_ZERO, lambda x: x > 0, "a temperature above 0 K"),
    "fahrenheit": Function(lambda x: (x - 32) / 1.8),
    "I": Function(np.positive),
    "sqrt": Function(np.sqrt, lambda x: x >= 0, "a value of zero or more"),
    "square": Function(np.square),
}
CATEGORY = "C"
_TO_CELSIUS = ("celsius", "kelvin", "fahrenheit")

_TOKEN = re.compile(r"`[^`]*`|\*\*|[-+*/:()|~^`]|[^-+*/:()|~^`]+")
_OPERATORS = {*"+-*/:()|~^", "**"}
_BACKTICKS = "Put a name that holds any of + - * / : ( ) | ~ ^ between backticks, as in `Temp (C)`."
_MOST_SYMBOLS = 200


@dataclass(frozen=True)
class Variable:
    """A column, within some functions, the innermost first.

    `implied` is one more within those, which its header calls for, and which its name leaves out.
    """

    column: str
    functions: tuple[str, ...] = ()
    implied: str = ""

    @property
    def applied(self) -> tuple[str, ...]:
        return (self.implied, *self.functions) if self.implied else self.functions

    def __str__(self) -> str:
        opening = "".join(f"{name}(" for name in reversed(self.functions))
        return opening + self.column + ")" * len(self.functions)


@dataclass(frozen=True)
class Formula:
    """A term is a product of variables. `parameter` is empty in the formula for life.

    `columns` are all that the text names, and `group` is the one in (1|group). Once it is
    `settled`, it has met its data, and its variables mean what they say.
    """

    text: str
    parameter: str
    terms: tuple[tuple[Variable, ...], ...]
    group: str | None
    columns: tuple[str, ...]
    settled: bool = False

    def renamed(self, names: Mapping[str, str]) -> "Formula":
        """With each column under another name."""
        return replace(
            self,
            terms=tuple(tuple(replace(v, column=names[v.column]) for v in t) for t in self.terms),
            group=self.group and names[self.group],
            columns=tuple(names[name] for name in self.columns),
        )


def as_formulas(formula: str | Iterable[str | Formula] | None) -> list[Formula]:
    """Those of one text or of several that have any term."""
    texts = [formula] if isinstance(formula, str) or not isinstance(formula, Iterable) else formula
    found = []
    for text in (text for text in texts if text is not None):
        if not isinstance(text, str | Formula):
            raise LifeBayesError(f"A formula is text, such as 'arrhenius(celsius)', not {text!r}.")
        found.append(parse(text) if isinstance(text, str) else text)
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
def parse(text: str, expand: Callable[[str], list[Any]] = expand) -> Formula:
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
    try:
        found = expand(symbols)
    except LifeBayesError as error:
        raise LifeBayesError(f"Cannot read the formula {text!r}: {error}.") from None
    except Exception:  # the parser's errors have no common class
        raise _malformed(text, "its operators do not fit together") from None
    if NO_INTERCEPT in found:
        raise LifeBayesError(
            f"The formula {text!r} takes out the intercept, which is the family's own scale. To "
            "hold that at a value, use --fix (fix=)."
        )
    common = [term for term in found if term and not isinstance(term, Pooled)]
    terms = tuple(tuple(variables[x] for x in term) for term in sorted(common, key=len))
    group = _group(text, parameter, [x for x in found if isinstance(x, Pooled)], variables)
    return Formula(text.strip(), parameter, terms, group, columns)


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
    if any(x in _TO_CELSIUS and functions[:2] != [x, "arrhenius"] for x in functions):
        raise _malformed(text, "a unit of temperature goes as in arrhenius(kelvin(x))")
    return Variable(tokens[i].strip("`"), tuple(functions)), end


def _group(
    text: str, parameter: str, pooled: list[Pooled], variables: dict[str, Variable]
) -> str | None:
    if not pooled:
        return None
    (slopes, groups), *more = pooled
    symbols: Product = groups[0] if len(groups) == 1 else ()
    group = variables.get(symbols[0]) if len(symbols) == 1 else None
    if (
        more
        or slopes != ((),)
        or parameter
        or not group
        or group.functions not in ((), (CATEGORY,))
    ):
        raise LifeBayesError(
            f"The formula {text!r} pools in a way that is not supported. One column may be pooled, "
            "as (1|lot), and only in the formula for life."
        )
    return group.column


def _malformed(text: str, why: str) -> LifeBayesError:
    return LifeBayesError(f"Cannot read the formula {text!r}: {why}. {_BACKTICKS}")
