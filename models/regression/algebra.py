"""Expanding a formula's operators into terms, as R's `terms` does.

`formulae` parses the symbols. Its own expansion tells a:b from b:a, and multiplies a sum by itself
wrongly, so the terms are expanded here, as sets.
"""

from collections.abc import Iterable
from importlib import import_module
from typing import Any, NamedTuple

from ...support.errors import LifeBayesError
from ...support.quiet import EXCLUSIVE

Product = tuple[str, ...]
"""A product of symbols. The empty one is the intercept."""
NO_INTERCEPT: Product = ("0",)
_MOST_TERMS = 1000
"""On the way to a formula's own limit, as terms can be taken out again."""


class Pooled(NamedTuple):
    """(slopes | groups)."""

    slopes: tuple[Product, ...]
    groups: tuple[Product, ...]


def expand(symbols: str) -> list[Any]:
    """Each `Product` and `Pooled`, in order. It has `NO_INTERCEPT` if that was taken out."""
    with EXCLUSIVE:
        scanner, parser = (import_module(f"formulae.{name}") for name in ("scanner", "parser"))
    return _terms(parser.Parser(scanner.Scanner(symbols).scan()).parse())


def _terms(node: Any) -> list[Any]:
    match type(node).__name__:
        case "Variable":
            return [(node.name.lexeme,)]
        case "Literal":
            return [{0: NO_INTERCEPT, 1: ()}[node.value]]
        case "Grouping":
            return _terms(node.expression)
        case "Unary":
            return _combined(node.operator.lexeme, [], _terms(node.right))
    if node.operator.lexeme == "**":
        return _power(_terms(node.left), int(node.right.value))
    return _combined(node.operator.lexeme, _terms(node.left), _terms(node.right))


def _combined(operator: str, left: list[Any], right: list[Any]) -> list[Any]:
    if operator in "+-":
        stated = [term for term in right if term in ((), NO_INTERCEPT)]
        if stated:  # the last word on the intercept holds
            kept = (stated[-1] == ()) == (operator == "+")
            left = [x for x in left if x not in ((), NO_INTERCEPT)] + [() if kept else NO_INTERCEPT]
            right = [term for term in right if term not in stated]
        gone = set(map(frozenset, right))
        return (
            _distinct(left + right)
            if operator == "+"
            else [x for x in left if frozenset(x) not in gone]
        )
    if operator == "|":
        return [Pooled(tuple(left), tuple(right))]
    if operator == "/":
        return _distinct(left + _products([sum(_plain(left), ())], right))
    if len(left) == 1 and left == right:
        raise _squared()
    products = _products(left, right)
    return products if operator == ":" else _distinct(left + right + products)


def _power(terms: list[Any], power: int) -> list[Product]:
    if len(terms) == 1:
        raise _squared()
    if power < 1:
        raise ValueError("a power below 1")
    found = _plain(terms)
    for _ in range(min(power, len(terms)) - 1):
        found = _distinct(found + _products(found, terms))
    return found


def _products(left: list[Any], right: list[Any]) -> list[Product]:
    return _distinct(tuple(dict.fromkeys(a + b)) for a in _plain(left) for b in _plain(right))


def _plain(terms: list[Any]) -> list[Product]:
    if not terms or any(isinstance(x, Pooled) or x in ((), NO_INTERCEPT) for x in terms):
        raise ValueError("only columns can be multiplied")
    return terms


def _distinct(terms: Iterable[Any]) -> list[Any]:
    found: dict[frozenset[Any], Any] = {}
    for term in terms:
        found.setdefault(frozenset(term), term)
        if len(found) > _MOST_TERMS:
            raise LifeBayesError(f"it expands to more than {_MOST_TERMS:,} terms")
    return list(found.values())


def _squared() -> LifeBayesError:
    return LifeBayesError("a term crossed with itself is only itself; write square(x) for x^2")
