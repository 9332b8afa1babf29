"""From a formula's terms and a table's columns to a design matrix."""

import itertools
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...likelihoods.samples.grouping import label, levels
from ...support.errors import LifeBayesError
from ...support.namespace import Array
from .formula import CATEGORY, FUNCTIONS, Variable

Columns = Mapping[str, Array]
Where = Callable[[str, object], str]
"""Says where a column has a value, for an error."""

MOST_COEFFICIENTS = 150


@dataclass(frozen=True)
class Block:
    """One term. For each variable, `coded` has the levels that get a column; None for a number.

    A term of categories alone, each with all its levels, `skips` its first column, which the
    intercept stands for.
    """

    name: str
    variables: tuple[Variable, ...]
    coded: tuple[tuple[str, ...] | None, ...]
    skips: bool = False

    @cached_property
    def _combinations(self) -> list[tuple[str, ...]]:
        return list(itertools.product(*(x for x in self.coded if x is not None)))[self.skips :]

    @cached_property
    def labels(self) -> tuple[str, ...] | None:
        """Those of its columns; None for a term of numbers alone."""
        found = tuple(", ".join(each) for each in self._combinations)
        return None if all(x is None for x in self.coded) else found

    @cached_property
    def coefficients(self) -> tuple[str, ...]:
        return (
            (self.name,) if self.labels is None else tuple(f"{self.name}[{x}]" for x in self.labels)
        )

    def matrix(self, columns: Columns, where: Where) -> Array:
        product: Array = np.ones((1, 1))
        for variable, coded in zip(self.variables, self.coded, strict=True):
            if coded is None:
                own = numbers(variable, columns, where)[:, None]
            else:
                labels, index = levels(columns[variable.column])
                own = np.array([[x == level for level in coded] for x in labels], float)[index]
            product = (product[:, :, None] * own[:, None, :]).reshape(len(own), -1)
        return product[:, self.skips :]


@dataclass(frozen=True)
class Design:
    blocks: tuple[Block, ...]

    @classmethod
    def of(
        cls,
        terms: Iterable[tuple[Variable, ...]],
        columns: Columns,
        where: Where,
        name: Callable[[str], str] = str,
    ) -> "Design":
        """A category is set against its first level, if the term without it is there too."""
        terms, blocks = list(terms), []
        present = {frozenset(), *map(frozenset, terms)}
        for term in terms:
            every = [_levels(variable, columns, where) for variable in term]
            coded = tuple(
                None if x is None else x[frozenset(term) - {variable} in present :]
                for variable, x in zip(term, every, strict=True)
            )
            size = math.prod(len(x) for x in coded if x is not None)
            text = ":".join(map(str, term))
            if size + sum(len(block.coefficients) for block in blocks) > MOST_COEFFICIENTS:
                raise LifeBayesError(
                    f"With {text}, which adds {size:,}, the formula has more than "
                    f"{MOST_COEFFICIENTS} coefficients. For many groups, pool them with "
                    "(1|column), or fit each with --by."
                )
            blocks.append(
                Block(name(text), term, coded, None not in every and coded == tuple(every))
            )
        return cls(tuple(blocks))

    @cached_property
    def coefficients(self) -> tuple[str, ...]:
        return tuple(name for block in self.blocks for name in block.coefficients)

    @cached_property
    def variables(self) -> dict[Variable, bool]:
        """Each, and whether it is a category."""
        pairs = (zip(block.variables, block.coded, strict=True) for block in self.blocks)
        return {variable: coded is not None for pair in pairs for variable, coded in pair}

    def matrix(self, columns: Columns, size: int, where: Where) -> Array:
        with np.errstate(over="ignore", invalid="ignore"):
            parts = [block.matrix(columns, where) for block in self.blocks]
        for block, part in zip(self.blocks, parts, strict=True):
            if not np.all(np.abs(part) < 1e100):
                raise LifeBayesError(f"The term {block.name} is too large: change its unit.")
        # By columns, because NumPy is slow to reduce along the first axis of a narrow matrix.
        return np.concatenate([np.zeros((0, size)), *(part.T for part in parts)]).copy("C").T


def numbers(variable: Variable, columns: Columns, where: Where) -> Array:
    given = x = columns[variable.column]
    for name in variable.applied:
        function = FUNCTIONS[name]
        if (bad := ~function.allowed(x)).any():
            raise LifeBayesError(
                f"{where(variable.column, given[bad.argmax()])}: {variable} cannot be taken, "
                f"because {name} needs {function.needs}, not {x[bad.argmax()]:g}."
            )
        x = function.apply(x)
    return x


def _levels(variable: Variable, columns: Columns, where: Where) -> tuple[str, ...] | None:
    """Those of a category. Numbers among which one is mistyped must not pass for a category."""
    values, declared = columns[variable.column], variable.applied == (CATEGORY,)
    if values.dtype != object and not declared:
        return None
    labels = levels(values)[0]
    words = [x for x in labels if not _is_number(x)]
    if not declared and variable.functions and not words:
        raise LifeBayesError(
            f"Column {variable.column!r} holds labels, as 007 or 1.10 beside 1.2 are, so "
            f"{variable} cannot be taken. If they are amounts, write them with as many decimals."
        )
    if not declared and (variable.functions or 0 < 2 * len(words) <= len(labels)):
        odd = words[0]
        way = f" If the column holds categories, write {CATEGORY}({variable.column})."
        raise LifeBayesError(
            f"{where(variable.column, odd)}: {odd!r} is not a number."
            + way * (not variable.functions)
        )
    if len(labels) == 1:
        raise LifeBayesError(
            f"Column {variable.column!r} is {label(values[0])!r} in every row, so there is nothing "
            "to set it against. Take it out of the formula."
        )
    return tuple(labels)


def _is_number(text: str) -> bool:
    try:
        float(text.replace(",", "."))
    except ValueError:
        return False
    return True
