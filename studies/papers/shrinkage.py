"""The shrinkage paper: its study with exact risks, the risk curves, and the bank example."""

from typing import Any

from ... import datasets
from ...estimators import shrinkage
from ...estimators.papers.shrinkage import ShrinkageRule
from ...models.papers.shrinkage import scale_prior
from ...reports import plots
from ...reports.core.document import Picture
from .reproduction import Reproduction, Row, judged

_SCALE = 5.0
_BANK = {1: ("17.07043", "17.2696"), 2: ("16.9967", "17.19386")}


def reproduce(out: Reproduction) -> None:
    rows = out.against_study("shrinkage", ["mean", "risk", "exact risk"], _exact)
    for p in (1, 2):
        out.tables[f"table-{p + 1}"] = (
            f"Table {p + 1}: p = {p}",
            [r for r in rows if r["loss"] == f"entropy:{p}"],
        )
    bank = datasets.load("bank-waiting")
    out.tables["table-5"] = (
        "Table 5: the bank's waiting times",
        [
            {"p": str(p), "estimator": name}
            | judged(shrinkage(bank, 1, p=p, threshold=0).estimates[name], text)
            for p, texts in _BANK.items()
            for name, text in zip(("empirical", "empirical_shrinkage"), texts, strict=True)
        ],
    )
    out.figures["risks"] = Picture(
        "Risk against the guess, with Hartigan's prior", _curves, (10, 7)
    )
    out.facts["Priors"] = "jeffreys, inverse-gamma(0, 0); hartigan, inverse-gamma(2, 0)"
    out.notes += [
        "The paper does not state its guess. The study uses the true scale, 5; the curves show "
        "any other.",
        "The paper's exact risks come from wrong formulas, and its sixth plan's estimates are "
        "all a fifth too large, although the removals cannot change their distribution.",
        "Table 4 removes more customers than there are, so Table 5 is worked on the complete data.",
    ]


def _exact(row: Row, measure: str) -> float:
    m, name = int(row["plan"].rpartition("=")[2]), row["method"].partition(": ")[2]
    rule = ShrinkageRule(m, True, float(row["loss"].partition(":")[2]), scale_prior(row["prior"]))
    return float(
        (rule.estimates(m * _SCALE, _SCALE) if measure == "mean" else rule.risks(_SCALE, _SCALE))[
            name
        ]
    )


def _curves(figure: Any) -> None:
    for ax, (m, p) in zip(
        figure.subplots(2, 2).flat, ((10, 1), (10, 2), (15, 1), (15, 2)), strict=True
    ):
        plots.shrinkage_risk(m, ax, p=p)
