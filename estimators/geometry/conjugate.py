"""Conjugate parameters: their distribution given the data and all other parameters."""

from ...models.core.laws import Law, updated
from ...models.core.posterior import Posterior
from ...numerics.point import Point


def conditional(posterior: Posterior, name: str, point: Point) -> Law | None:
    """The law of `name` given the other values in `point`, if it has a closed form."""
    terms = [term for term in posterior.terms if name in term.depends]
    likelihood = terms[0].conjugate(name, point) if len(terms) == 1 else None
    return likelihood and updated(likelihood, posterior.parameter(name), point)


def closed_form(block: Posterior) -> Law | None:
    """The posterior of a block that is a single conjugate parameter."""
    if len(block.parameters) > 1:
        return None
    return conditional(block, block.names[0], Point(block.fixed))


def closed_forms(posterior: Posterior) -> dict[str, Law]:
    """The posterior of each parameter that is such a block."""
    return {block.names[0]: law for block in posterior.blocks if (law := closed_form(block))}
