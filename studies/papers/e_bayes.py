"""The E-Bayes paper's two tables, with exact values by integration."""

import re

import numpy as np

from ...estimators.papers.e_bayes import point_estimates
from ...likelihoods.plans import parse_removals
from ...numerics.quadrature.gamma_rule import gamma_rule
from .reproduction import Reproduction, Row


def reproduce(out: Reproduction) -> None:
    rows = out.against_study("e-bayes", ["mean", "root mse"], _exact)
    for number, prior in enumerate(("b=1.5 c=2", "b=0.5 c=1.5"), 1):
        out.tables[f"table-{number}"] = (
            f"Table {number}: {prior}",
            [r for r in rows if r["method"].startswith(prior)],
        )
    out.facts["Priors"] = "lam ~ gamma(1, b); b fixed for bayes, and otherwise uniform(0, c)"
    out.notes += [
        "The published tables do not follow from the paper's formulas: they vary with the "
        "removals, which cannot matter, and have means as high as 15 for a true rate of 2.",
        "Cells that are garbled in our copy have no published value.",
    ]


def _exact(row: Row, measure: str) -> float:
    """lam T is gamma(m) under any removals."""
    m, (b, c) = (
        len(parse_removals(row["plan"])),
        map(float, re.findall(r"=([\d.]+)", row["method"])),
    )
    nodes, weights = gamma_rule(m)
    values = point_estimates(m, nodes / row["true"], b, c)[row["method"].partition(": ")[2]]
    return float(
        weights @ values if measure == "mean" else np.sqrt(weights @ (values - row["true"]) ** 2)
    )
