"""One method's run as plain numbers: its estimates, speed and diagnostics."""

from collections.abc import Callable
from dataclasses import asdict
from typing import Any, TypeVar

from ..estimators.answers.chains import Chains
from ..estimators.results.result import Fit
from ..support.errors import NoEstimateError
from ..support.namespace import Array
from .convergence import geweke, heidelberger_welch, raftery_lewis

T = TypeVar("T")


def run_record(fit: Fit) -> dict[str, Any]:
    record = {"estimates": {name: row.numbers() for name, row in fit.estimates().items()}}
    record = record | {"seconds": fit.seconds, **fit.diagnostics}
    if (ess := getattr(fit.solution, "ess", None)) is not None:
        record |= {"ess": ess, "ess_per_second": ess / fit.seconds if fit.seconds else None}
        record["converged"] = not fit.solution.faults()
    return record


def classical_tests(fit: Fit) -> dict[str, dict[str, Any]]:
    """By parameter: Geweke and Heidelberger-Welch for each chain, Raftery-Lewis for all end to end.

    A test that is undefined, as for a stuck chain, is None.
    """
    if not isinstance(fit.solution, Chains):
        return {}
    tests = {}
    for name in fit.posterior.names:
        chains = fit.draws(name)
        chains = chains / (abs(chains).max() or 1.0)
        welch = [_attempt(heidelberger_welch, chain) for chain in chains]
        raftery = _attempt(raftery_lewis, chains.ravel())
        tests[name] = {
            "geweke_z": [test and test.z for test in (_attempt(geweke, chain) for chain in chains)],
            "heidelberger_welch_p": [test and test.p_value for test in welch],
            "stationary": [bool(test and test.stationary) for test in welch],
            "raftery_lewis": raftery and asdict(raftery),
        }
    return tests


def _attempt(test: Callable[[Array], T], chain: Array) -> T | None:
    try:
        return test(chain)
    except NoEstimateError:
        return None
