"""A block diagram as a tree, from text such as "series(4*seal,vote(2,3*fan))". It is never run."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from ...support.errors import LifeBayesError, as_count, unknown

SERIES, PARALLEL, VOTE = GATES = ("series", "parallel", "vote")
MOST_DEPTH, MOST_ENTRIES, MOST_COPIES = 20, 1000, 10**6
MOST_VOTERS = 200
"""In a vote among different blocks, whose failures must be counted one by one."""
_TOKEN = re.compile(r"[(),*]|[^(),*]+")
_LONGEST = 100_000
Place = tuple[int, ...]
"""Which of its gate's blocks to take, at each depth."""


@dataclass(frozen=True)
class Block:
    """A part, by its `name`; or a gate, which works while `needed` of its `blocks` do.

    Each of those comes with its number of copies.
    """

    name: str = ""
    needed: int = 0
    blocks: tuple[tuple["Block", int], ...] = ()

    @cached_property
    def size(self) -> int:
        return sum(copies for _, copies in self.blocks)

    @property
    def gate(self) -> str:
        return SERIES if self.needed == self.size else PARALLEL if self.needed == 1 else VOTE

    def walk(self) -> Iterator["Block"]:
        yield self
        for block, _ in self.blocks:
            yield from block.walk()

    def at(self, place: Place) -> "Block":
        return self.blocks[place[0]][0].at(place[1:]) if place else self

    @property
    def is_series(self) -> bool:
        """Whether any one failure stops it."""
        return all(block.gate == SERIES for block in self.walk())

    @cached_property
    def parts(self) -> Counter[str]:
        """How many it has of each."""
        found = Counter([self.name] if self.name else [])
        for block, copies in self.blocks:
            found.update({name: copies * n for name, n in block.parts.items()})
        return found

    def __str__(self) -> str:
        if self.name:
            return self.name
        inner = [f"{n}*{block}" if n > 1 else str(block) for block, n in self.blocks]
        needed = [str(self.needed)] if self.gate == VOTE else []
        return f"{self.gate}({', '.join([*needed, *inner])})"


def parse(text: str) -> Block:
    if not isinstance(text, str):
        raise LifeBayesError(f"A system is text, such as 'series(seal,pump)', not {text!r}.")
    as_count(len(text), "The length of a system's expression", 0, _LONGEST)
    reader = _Reader(text)
    block, copies = reader.entry(0)
    if reader.tokens:
        raise reader.malformed(f"{reader.tokens[-1]!r} comes after its end")
    if copies > 1:
        raise reader.malformed(f"it does not say whether the {copies} are in series or in parallel")
    return block


class _Reader:
    """`tokens` are those that are left, the next one last."""

    def __init__(self, text: str) -> None:
        self.text, self.entries = text, 0
        self.tokens = [each.strip() for each in _TOKEN.findall(text) if each.strip()][::-1]

    def malformed(self, why: str) -> LifeBayesError:
        return LifeBayesError(
            f"Cannot read the system {self.text[:200]!r}: {why}. Write it as in "
            "'series(4*seal,vote(2,3*fan))'."
        )

    def takes(self, mark: str) -> bool:
        return self.tokens[-1:] == [mark] and bool(self.tokens.pop())

    def word(self) -> str:
        if not self.tokens or self.tokens[-1] in ("(", ")", ",", "*"):
            where = f"before {self.tokens[-1]!r}" if self.tokens else "at the end"
            raise self.malformed(f"a name is missing {where}")
        return self.tokens.pop()

    def number(self, word: str, what: str) -> int:
        if not re.fullmatch(r"[-+]?[\d.]+", word):
            raise self.malformed(f"{what} comes first, and is not {word!r}")
        return as_count(word, f"In a system, {what}", 1, MOST_COPIES)

    def entry(self, depth: int) -> tuple[Block, int]:
        self.entries = as_count(self.entries + 1, "The number of blocks", 1, MOST_ENTRIES)
        word, copies = self.word(), 1
        if self.takes("*"):
            copies, word = self.number(word, "the number of copies"), self.word()
        if self.takes("("):
            return self.gate(word, depth + 1), copies
        if word.casefold() in GATES:
            raise self.malformed(f"{word} needs its blocks between brackets")
        return Block(word), copies

    def gate(self, word: str, depth: int) -> Block:
        if (kind := word.casefold()) not in GATES:
            raise unknown("way to join blocks", word, GATES)
        if depth > MOST_DEPTH:
            raise LifeBayesError(f"A system can be nested at most {MOST_DEPTH} deep.")
        needed = self.number(self.word(), "the number that a vote needs") if kind == VOTE else 1
        if kind == VOTE and not self.takes(","):
            raise self.malformed("a vote needs its blocks after the number")
        blocks: Counter[Block] = Counter()
        while not blocks or self.takes(","):
            block, copies = self.entry(depth)
            blocks[block] += copies
        if not self.takes(")"):
            why = (
                f"{self.tokens[-1]!r} is out of place" if self.tokens else "a bracket is not closed"
            )
            raise self.malformed(why)
        found = Block("", blocks.total() if kind == SERIES else needed, tuple(blocks.items()))
        if needed > found.size:
            raise LifeBayesError(
                f"vote({needed}, ...) needs {needed} blocks to work, but has only {found.size}."
            )
        if found.gate == VOTE and len(blocks) > 1:
            as_count(found.size, "The size of a vote among different blocks", 1, MOST_VOTERS)
        return found
