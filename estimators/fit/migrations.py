"""Saved fits of earlier formats, as the present format would have them."""

from dataclasses import asdict, replace
from importlib import import_module
from typing import Any

from ...likelihoods.censored import saved_rows
from ...models.core.archive import Archive, Record
from ...models.regression.algebra import Pooled
from ...models.regression.formula import parse
from ...support.namespace import Array
from ...support.quiet import EXCLUSIVE


def from_format_1(record: Record, arrays: dict[str, Array]) -> tuple[Record, dict[str, Array]]:
    """Format 1 has a family in each sample's entry, and exact and right-censored times only."""
    old, new, terms = Archive(record["samples"], arrays), Archive(arrays=dict(arrays)), []
    for entry, held in map(old.fetch, range(len(old.records))):
        number = new.store(entry | {"columns": []}, saved_rows.from_format_1(held))
        family = {"name": entry["family"], "own": entry["own_family"], "parts": []}
        terms.append(entry | {"kind": "life", "sample": number, "family": family})
    derived = [{"kind": "reliability", "terms": [0, 1]}] if terms[1:] else []
    terms += [{"kind": "removals", "sample": 0}] if record["binomial_removals"] else []
    model = {
        "requires": [],
        "samples": new.records,
        "terms": terms,
        "derived": derived,
        "vectors": [],
    }
    return record | model, new.arrays


def from_format_2(record: Record) -> Record:
    """Format 2 has only a formula's text, whose terms were those of `formulae`'s own expansion.

    No header implied anything: a temperature was in Celsius, and a number was no label.
    """
    for entry in (term["formulas"] for term in record["terms"] if term.get("formulas")):
        parsed = [
            replace(parse(text, _as_formulae_expands), settled=True) for text in entry["texts"]
        ]
        entry["parsed"] = list(map(asdict, parsed))
    return record


def _as_formulae_expands(symbols: str) -> list[Any]:
    def names(term: Any) -> tuple[str, ...]:
        return tuple(dict.fromkeys(part.name for part in getattr(term, "components", ())))

    with EXCLUSIVE:
        model = import_module("formulae").model_description(symbols)
    common: dict[frozenset[str], tuple[str, ...]] = {}
    for term in map(names, model.common_terms):
        common.setdefault(frozenset(term), term)
    return [*common.values(), *(Pooled(((),), (names(x.factor),)) for x in model.group_terms)]
