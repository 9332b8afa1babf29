"""A `Posterior` as JSON and arrays, for saved fits.

A model is a list of samples, a list of terms over them, vectors and derived quantities. A term's
family is a tree, and the term has a place for a formula per parameter. Whatever a reader must
understand to rebuild the model is named in "requires", so a new kind of model needs no new format,
and an older reader refuses it by name.
"""

from collections.abc import Mapping
from dataclasses import asdict, replace
from importlib import import_module
from typing import Any

import numpy as np

from ...likelihoods import saved_rows
from ...likelihoods.families import FAMILIES
from ...likelihoods.family import Family
from ...likelihoods.plans.removals import progressive_removals
from ...likelihoods.populations.combination import Combination, nodes
from ...likelihoods.populations.expression import ARITY, by_mode, combined
from ...likelihoods.populations.recorded import with_causes
from ...likelihoods.sample import Sample
from ...models.algebra import Pooled
from ...models.assemble import assemble, life_term, with_formula
from ...models.description import Posterior, Vector
from ...models.formula import Formula, Variable, parse
from ...models.interference import reliability
from ...models.regression import RegressionTerm
from ...models.steps import Steps
from ...models.terms import LifeTerm, RemovalTerm, Term
from ...support.errors import LifeBayesError
from ...support.namespace import Array
from ...support.quiet import EXCLUSIVE

Record = dict[str, Any]
UNDERSTOOD = {
    "life",
    "removals",
    "reliability",
    "vectors",
    "b_life_prior",
    "formula",
    "profile",
    "pooling",
    "modes",
    *ARITY,
}


def describe(posterior: Posterior) -> tuple[Record, dict[str, Array]]:
    samples, terms, arrays = [], [], {}
    for i, term in enumerate(posterior.life_terms):
        assert isinstance(term.sample, Sample)
        entry, held = saved_rows.describe(term.sample)
        samples.append(entry)
        names = {key: posterior.replaced.get(name, name) for key, name in term.names.items()}
        terms.append(_life(i, term.label, _tree(term.family), names))
        arrays |= {f"sample{i}_{name}": array for name, array in held.items()}
    binomial = any(isinstance(term, RemovalTerm) for term in posterior.terms)
    record = _model(samples, terms, binomial, bool(posterior.derived), posterior.vectors)
    record["requires"] += ["b_life_prior"] * any(term.anchors for term in posterior.life_terms)
    parts = [node.family for term in posterior.life_terms for node in nodes(term.family)]
    record["requires"] += sorted({x.operation for x in parts if isinstance(x, Combination)})
    leads = {name: posterior.parameter(posterior.elements(name)[0]) for name in posterior.variables}
    priors = {posterior.stated_as(name): lead.prior.exact_text() for name, lead in leads.items()}
    if term := posterior.regression:
        terms[0]["formulas"] = _formulas(term)
        record["requires"] += [
            "formula",
            *["profile"] * bool(term.steps),
            *["pooling"] * bool(posterior.pooled),
        ]
    return record | {"priors": priors, "fixed": dict(posterior.fixed)}, arrays


def rebuild(record: Record, arrays: Mapping[str, Array], known: Mapping[str, Family]) -> Posterior:
    samples = [
        saved_rows.rebuild(entry, _of_sample(arrays, i))
        for i, entry in enumerate(record["samples"])
    ]
    terms: list[Term] = []
    for entry in record["terms"]:
        sample = samples[entry["sample"]]
        if entry["kind"] == "removals":
            terms.append(RemovalTerm.of(progressive_removals(sample)))
        else:
            family = _family(entry["family"], known)
            family.check_names(entry["names"])
            sample = with_causes(sample, family)
            if entry["formulas"]:
                return _with_formulas(sample, family, entry["formulas"], record)
            terms.append(life_term(entry["label"], family, sample, entry["names"]))
    life = [term for term in terms if isinstance(term, LifeTerm)]
    derived = [reliability(*(life[i] for i in entry["terms"])) for entry in record["derived"]]
    vectors = [Vector(v["name"], v["dimension"], tuple(v["labels"])) for v in record["vectors"]]
    return assemble(terms, record["priors"], record["fixed"], derived, vectors)


def _formulas(term: RegressionTerm) -> Record:
    """The draws are in the centred coordinates, so how those were chosen is stored too."""
    return {
        "parsed": list(map(asdict, term.parsed)),
        "profile": term.steps and {name: x.tolist() for name, x in term.steps.columns.items()},
        "use": term.uses,
        "anchored_at": term.anchored_at,
        "scaling": [
            {"centre": p.centre.tolist(), "units": p.units.tolist()} for p in term.predictors
        ],
    }


def _formula(entry: Record) -> Formula:
    terms = tuple(
        tuple(Variable(v["column"], tuple(v["functions"]), v["implied"]) for v in term)
        for term in entry["terms"]
    )
    return Formula(**entry | {"terms": terms, "columns": tuple(entry["columns"])})


def _with_formulas(sample: Sample, family: Family, entry: Record, record: Record) -> Posterior:
    steps = entry["profile"] and Steps(
        {
            n: np.array(x, object if isinstance(x[0], str) else float)
            for n, x in entry["profile"].items()
        }
    )
    first = [entry["anchored_at"]] if entry["anchored_at"] else None
    posterior = with_formula(
        sample,
        family,
        list(map(_formula, entry["parsed"])),
        steps,
        first,
        record["priors"],
        record["fixed"],
        entry["scaling"],
    )
    return posterior.using(entry["use"])


def from_format_1(record: Record, arrays: dict[str, Array]) -> tuple[Record, dict[str, Array]]:
    """Format 1 has a family in each sample's entry, and exact and right-censored times only."""
    old, arrays = record["samples"], dict(arrays)
    terms = [
        _life(i, s["label"], {"name": s["family"], "own": s["own_family"], "parts": []}, s["names"])
        for i, s in enumerate(old)
    ]
    for i in range(len(old)):
        rows = saved_rows.from_format_1(_of_sample(arrays, i))
        arrays |= {f"sample{i}_{name}": array for name, array in rows.items()}
    samples = [entry | {"columns": []} for entry in old]
    return record | _model(samples, terms, record["binomial_removals"], len(old) == 2), arrays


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


def _life(sample: int, label: str, tree: Record, names: Mapping[str, str]) -> Record:
    term = {"kind": "life", "sample": sample, "label": label}
    return term | {"family": tree, "names": dict(names), "formulas": {}}


def _model(
    samples: list[Record],
    life: list[Record],
    binomial: bool,
    stress_strength: bool,
    vectors: tuple[Vector, ...] = (),
) -> Record:
    terms = life + [{"kind": "removals", "sample": 0}] * binomial
    derived = [{"kind": "reliability", "terms": [0, 1]}] * stress_strength
    return {
        "requires": sorted({each["kind"] for each in terms + derived})
        + ["vectors"] * bool(vectors),
        "samples": samples,
        "terms": terms,
        "derived": derived,
        "vectors": list(map(asdict, vectors)),
    }


def _of_sample(arrays: Mapping[str, Array], i: int) -> dict[str, Array]:
    prefix = f"sample{i}_"
    return {name.removeprefix(prefix): x for name, x in arrays.items() if name.startswith(prefix)}


def _tree(family: Family) -> Record:
    if not isinstance(family, Combination):
        return {"name": family.name, "own": family is not FAMILIES.get(family.name), "parts": []}
    parts = [_tree(part.family) | {"label": part.label} for part in family.parts]
    return {"name": family.operation, "own": False, "parts": parts}


def _family(tree: Record, known: Mapping[str, Family]) -> Family:
    """`known` are the user's own, which may bear the names of families that ship."""
    parts = {part["label"]: _family(part, known) for part in tree["parts"]}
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
