"""A `Posterior` as JSON and arrays, for saved fits.

A model is a list of data sets, a list of terms over them, vectors and derived quantities. Whatever
a reader must understand to rebuild the model is named in "requires", so a new kind of model needs
no new format, and an older reader refuses it by name.
"""

from collections.abc import Mapping
from dataclasses import asdict

from ...likelihoods.families.family import Family
from ...likelihoods.populations.expression import ARITY
from ...models.core.archive import Archive, Record
from ...models.core.assemble import assemble
from ...models.core.parameters import Vector
from ...models.core.posterior import Posterior
from ...models.core.term import TERMS
from ...models.degradation.assembly import restore_degradation
from ...models.degradation.terms import KIND as DEGRADATION
from ...models.life.interference import reliability
from ...models.regression.assembly import restore_regression
from ...models.repairs.assembly import restore_repairs
from ...models.repairs.terms import KIND as REPAIRS
from ...support.namespace import Array

FEATURES = {
    "reliability",
    "vectors",
    "b_life_prior",
    "formula",
    "profile",
    "pooling",
    "modes",
    "lag",
    "duty",
    REPAIRS,
    DEGRADATION,
    *ARITY,
}
"""What a model may require besides the kinds of its terms."""
_RESTORE = {
    "formula": restore_regression,
    REPAIRS: restore_repairs,
    DEGRADATION: restore_degradation,
}
"""For the records from which one of several classes of term is assembled."""


def describe(posterior: Posterior) -> tuple[Record, dict[str, Array]]:
    archive = Archive()
    terms = [term.record(archive) for term in posterior.terms]
    derived = [{"kind": quantity.name, "terms": [0, 1]} for quantity in posterior.derived]
    vectors = list(map(asdict, posterior.vectors))
    requires = {name for x in terms + derived for name in (x["kind"], *x.pop("requires", ()))}
    priors = {
        posterior.stated_as(x): posterior.lead(x).prior.exact_text() for x in posterior.variables
    }
    return {
        "requires": sorted(requires | ({"vectors"} if vectors else set())),
        "samples": archive.records,
        "terms": terms,
        "derived": derived,
        "vectors": vectors,
        "priors": priors,
        "fixed": dict(posterior.fixed),
    }, archive.arrays


def rebuild(record: Record, arrays: dict[str, Array], families: Mapping[str, Family]) -> Posterior:
    archive, terms = Archive(record["samples"], arrays, families), []
    for entry in record["terms"]:
        restore = _RESTORE.get("formula" if entry.get("formulas") else entry["kind"])
        restore = restore or TERMS[entry["kind"]].restore
        terms.append(restore(entry, archive))
    derived = [reliability(*(terms[i] for i in entry["terms"])) for entry in record["derived"]]
    vectors = [Vector(v["name"], v["dimension"], tuple(v["labels"])) for v in record["vectors"]]
    return assemble(terms, record["priors"], record["fixed"], derived, vectors)
