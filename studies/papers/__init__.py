"""Regenerating each paper's tables and figures, beside the published values."""

from collections.abc import Callable
from typing import Any

from ...support.errors import unknown
from ...support.output import PathLike, make_folder
from . import e_bayes, inverted_exponential, power_lindley, shrinkage, stress_strength
from .reproduction import Reproduction, study_path

PAPERS: dict[str, Callable[[Reproduction], None]] = {
    "power-lindley": power_lindley.reproduce,
    "stress-strength": stress_strength.reproduce,
    "shrinkage": shrinkage.reproduce,
    "e-bayes": e_bayes.reproduce,
    "inverted-exponential": inverted_exponential.reproduce,
}


def reproduce(paper: str, out: PathLike, **options: Any) -> Reproduction:
    """Write a paper's study files, tables (CSV and LaTeX), figures and report.html into `out`.

    The options are those of `lifebayes.simulate`; by default each study has the paper's replicates.
    """
    if paper not in PAPERS:
        raise unknown("paper", paper, PAPERS)
    result = Reproduction(paper, make_folder(out), options)
    PAPERS[paper](result)
    result.save()
    return result


__all__ = ["PAPERS", "Reproduction", "reproduce", "study_path"]
