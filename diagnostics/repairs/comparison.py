"""Every method on one model of repairs."""

from typing import Any

from ...likelihoods.families.family import Family
from ...likelihoods.repairs.log import RepairLog
from ...models.repairs.assembly import repairs_posterior
from ..comparison import Comparison, compare_posterior

_OF_THE_MODEL = ("repair", "formula", "use", "priors", "fix")


def compare(log: RepairLog, family: str | Family | None = None, **options: Any) -> Comparison:
    """Run every method that applies, and judge whether they agree.

    The options are those of `lifebayes.models.repairs_posterior` and `lifebayes.compare_posterior`.
    """
    model = {key: options.pop(key) for key in _OF_THE_MODEL if key in options}
    return compare_posterior(repairs_posterior(log, family, **model), **options)
