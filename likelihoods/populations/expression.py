"""Making a combined family, from families or from text such as "competing(limited(weibull),gamma)".

Equal requests give the same object, so that compiled models are shared.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Any

from ...support.errors import LifeBayesError, unknown
from ..families import FAMILIES
from ..families.family import Family
from .blends import Limited, Mixture
from .causes import Competing, Modes
from .combination import MOST_DEPTH, Combination, depth
from .part import Part

ARITY = {"limited": 1, "competing": 2, "mixture": 2}
FORMS = {"limited": "limited(F)", "competing": "competing(F,G)", "mixture": "mixture(F,G)"}
_TOO_DEEP = f"Families can be combined at most {MOST_DEPTH} deep"


@cache
def combined(operation: str, families: tuple[Family, ...]) -> Combination:
    if len(families) != ARITY[operation]:
        wanted = "one family" if ARITY[operation] == 1 else "two families"
        raise LifeBayesError(f"{FORMS[operation]} takes {wanted}, not {len(families)}.")
    if max(map(depth, families)) >= MOST_DEPTH:
        raise LifeBayesError(f"{_TOO_DEEP}.")
    if any(isinstance(family, Modes) for family in families):
        raise LifeBayesError("Recorded modes come outermost: combine the family of each mode.")
    if operation == "competing":
        return Competing([Part("first_", families[0]), Part("second_", families[1])])
    return Limited(*families) if operation == "limited" else Mixture(*families)


@cache
def by_mode(families: tuple[tuple[str, Family], ...]) -> Modes:
    return Modes([Part(f"{label}_", family) for label, family in families])


def parse(text: str, named: Callable[[str], Family]) -> Family:
    """`named` gives the family of a plain name."""
    tokens = [each.strip() for each in re.findall(r"[(),]|[^(),]+", text) if each.strip()]

    def malformed(why: str) -> LifeBayesError:
        return LifeBayesError(
            f"Cannot read the family {text[:200]!r}: {why}. Write it as in 'limited(weibull)' or "
            "'competing(limited(weibull),lognormal)'."
        )

    def family(level: int) -> Family:
        if not tokens or tokens[0] in "(),":
            raise malformed(
                f"a name is missing {f'before {tokens[0]!r}' if tokens else 'at the end'}"
            )
        name = tokens.pop(0)
        if tokens[:1] != ["("]:
            if name.lower() in ARITY:
                raise malformed(f"{name} needs its parts, as {FORMS[name.lower()]}")
            return named(name)
        if name.lower() not in ARITY:
            raise unknown("way to combine families", name, ARITY)
        if level == MOST_DEPTH:
            raise LifeBayesError(f"{_TOO_DEEP}, and {text[:200]!r} goes further.")
        parts = []
        while tokens[:1] == ["," if parts else "("]:
            tokens.pop(0)
            parts.append(family(level + 1))
        if tokens[:1] != [")"]:
            raise malformed(
                f"{tokens[0]!r} is out of place" if tokens else "a bracket is not closed"
            )
        tokens.pop(0)
        return combined(name.lower(), tuple(parts))

    found = family(0)
    if tokens:
        raise malformed(f"{tokens[0]!r} comes after its end")
    return found


def split_list(texts: Sequence[str]) -> list[str]:
    """Lists of families, cut at the commas that are outside brackets."""
    found = []
    for text in texts:
        level, start = 0, 0
        for i, character in enumerate(text):
            level += (character == "(") - (character == ")")
            if character == "," and level == 0:
                found, start = [*found, text[start:i]], i + 1
        found.append(text[start:])
    return found


def get_family(family: str | Family) -> Family:
    """The family that a name or an expression stands for; a `Family` is returned as it is."""
    if isinstance(family, Family):
        return family
    return FAMILIES.get(str(family)) or parse(str(family), _named)


def _named(text: str) -> Family:
    name = text.lower().replace("_", "-")
    if name not in FAMILIES:
        raise unknown("family", text, [*FAMILIES, *FORMS.values()])
    return FAMILIES[name]


def limited(family: str | Family) -> Family:
    """Only a `fraction` of the units can fail: S(t) = 1 - fraction x F(t)."""
    return combined("limited", (get_family(family),))


def competing(first: str | Family, second: str | Family) -> Family:
    """Every unit can fail in two independent ways, and the data do not say which it was."""
    return combined("competing", (get_family(first), get_family(second)))


def mixture(first: str | Family, second: str | Family) -> Family:
    """A share `weight` of the units has the first life, and the rest the second."""
    return combined("mixture", (get_family(first), get_family(second)))


def as_tree(family: Family) -> dict[str, Any]:
    if not isinstance(family, Combination):
        return {"name": family.name, "own": family is not FAMILIES.get(family.name), "parts": []}
    parts = [as_tree(part.family) | {"label": part.label} for part in family.parts]
    return {"name": family.operation, "own": False, "parts": parts}


def from_tree(tree: dict[str, Any], known: Mapping[str, Family]) -> Family:
    """`known` are the user's own, which may bear the names of families that ship."""
    parts = {part["label"]: from_tree(part, known) for part in tree["parts"]}
    if parts and tree["name"] == "modes":
        return by_mode(tuple(parts.items()))
    if parts:
        return combined(tree["name"], tuple(parts.values()))
    family = (known if tree["own"] else FAMILIES).get(tree["name"])
    if family is None and not tree["own"]:
        raise LifeBayesError(f"This version has no family {tree['name']!r}. Upgrade lifebayes.")
    if family is None:
        raise LifeBayesError(
            f"This fit used a family of your own, {tree['name']!r}. Pass it: load(path, "
            "families=[family])."
        )
    return family
