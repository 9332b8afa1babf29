"""The power Lindley paper: the aircraft example, the study, and the expected test times."""

from typing import Any

import numpy as np

from ... import datasets
from ...decisions import predict
from ...decisions.timing import ratio_curves
from ...diagnostics import ks_test, likelihood_ratio_test
from ...estimators import Fit, fit
from ...likelihoods.plans import format_removals
from ...reports import plots
from ...reports.core.document import Picture
from ...reports.core.style import colour, finish
from .reproduction import Reproduction, Row, judged, published

FAMILY = "power-lindley"
PRIORS = {"alpha": "gamma(0.001, 0.001)", "beta": "gamma(0.001, 0.001)", "p": "beta(0.001, 0.001)"}
_POOLED = {"alpha": 0.6021327, "beta": 0.1570377}
_PLANES = {
    "aircraft-7912": ("0.6309494", "0.1634146", "0.1517", "0.4507", "1.506354", "0.4708681"),
    "aircraft-8044": ("0.573316", "0.1506608", "0.1931", "0.6941", "0.8313083", "0.6599085"),
}
_METHODS = {"mle": "mle", "bayes": "quadrature"}


def reproduce(out: Reproduction) -> None:
    samples = {str(k): datasets.load(f"aircraft-7912-scheme-{k}") for k in (1, 2, 3, 4)}
    options: dict[str, Any] = {"priors": PRIORS, "removals": "binomial"}
    fits = {
        (k, label): fit(s, FAMILY, method, **options)
        for k, s in samples.items()
        for label, method in _METHODS.items()
    }
    planes = {name: fit(datasets.load(name), FAMILY, "mle") for name in _PLANES}
    study = out.study(FAMILY)
    columns = ("plan", "prior", "method", "quantity", "loss", "risk", "risk_se", "no_estimate")
    out.tables["risks"] = (
        "Tables 2 to 5: risks",
        [{k: row[k] for k in columns} for row in study.rows],
    )
    out.tables["planes"] = "The two planes", _planes(planes)
    out.tables["table-6"] = (
        "Table 6: removals",
        [{"scheme": k, "removals": format_removals(s.removals)} for k, s in samples.items()],
    )
    out.tables["table-7"] = "Table 7: estimates", _estimates(fits)
    out.tables["table-8"] = (
        "Table 8: the removed units",
        [
            {"scheme": k, "method": label} | row.numbers()
            for (k, label), each in fits.items()
            for row in predict(each, removed=True, plug_in=label == "mle").intervals
        ],
    )
    out.tables["table-9"] = "Table 9: a future sample of 12", _future(fits)
    chains = fit(samples["1"], FAMILY, "mh", seed=1, **options)
    out.figures["figure-1"] = Picture(
        "Figure 1: the MH sampler on scheme 1", lambda f: plots.traces(chains, f), (8, 5)
    )
    out.figures["figure-2"] = Picture("Figure 2: fitted densities", lambda f: _densities(planes, f))
    out.figures["figure-3"] = Picture(
        "Figure 3: the posterior of p", lambda f: _removal_posteriors(fits, f.subplots()), (7, 4)
    )
    for number, (alpha, beta) in ((4, (2, 1)), (5, (0.5, 2))):
        curves = ratio_curves(FAMILY, {"alpha": alpha, "beta": beta}, (10, 15, 25))
        title = (
            f"Figure {number}: the ratio of expected test times at alpha = {alpha}, beta = {beta}"
        )
        out.tables[f"figure-{number}"] = title, curves.to_dict("records")
        out.figures[f"figure-{number}"] = Picture(
            title, lambda f, curves=curves: _ratios(curves, f), (10, 3.6)
        )
    out.figures["risks"] = study.picture()
    out.facts["Priors"] = (
        "; ".join(f"{name} ~ {prior}" for name, prior in PRIORS.items()) + " (the example)"
    )
    out.notes.append(
        "Tables 1 to 5 and 8 are missing from our copy of the paper, so they have no published "
        "values. Its Bayes figures carry its own sampler's error; ours come from quadrature."
    )


def _planes(planes: dict[str, Fit]) -> list[Row]:
    rows = []
    for name, peak in planes.items():
        ks = ks_test(peak.sample, FAMILY)
        ratio = likelihood_ratio_test(peak.sample, FAMILY, _POOLED)
        ours = {
            "alpha": peak.estimate("alpha"),
            "beta": peak.estimate("beta"),
            "KS": ks.statistic,
            "KS p": ks.p_value,
        }
        ours |= {"likelihood ratio": ratio.statistic, "likelihood ratio p": ratio.p_value}
        rows += [
            {"data": name, "figure": k} | judged(ours[k], text)
            for k, text in zip(ours, _PLANES[name], strict=True)
        ]
    return rows


def _estimates(fits: dict[tuple[str, str], Fit]) -> list[Row]:
    rows = []
    for row in published("power-lindley-table-7"):
        scheme, name = row["scheme"], row["parameter"]
        peak, bayes = fits[scheme, "mle"], fits[scheme, "bayes"]
        ours = {"mle": peak.estimate(name), "mean": bayes.estimate(name)}
        ours |= {loss: bayes.estimate(name, loss) for loss in ("entropy:-1.5", "entropy:1.5")}
        for label, each, kind in (("mle", peak, "log-wald"), ("hpd", bayes, "hpd")):
            ours[f"{label}_lower"], ours[f"{label}_upper"] = each.interval(name, kind=kind)
        rows += [
            {"scheme": scheme, "parameter": name, "figure": k} | judged(x, row[k])
            for k, x in ours.items()
        ]
    return rows


def _future(fits: dict[tuple[str, str], Fit]) -> list[Row]:
    ours = {key: predict(each, 12, plug_in=key[1] == "mle").intervals for key, each in fits.items()}
    return [
        {"scheme": row["scheme"], "rank": row["rank"], "figure": f"{label}_{side}"}
        | judged(
            getattr(ours[row["scheme"], label][int(row["rank"]) - 1], side), row[f"{label}_{side}"]
        )
        for row in published("power-lindley-table-9")
        for label in _METHODS
        for side in ("lower", "upper")
    ]


def _densities(planes: dict[str, Fit], figure: Any) -> None:
    for ax, (name, peak) in zip(figure.subplots(1, 2), planes.items(), strict=True):
        finish(plots.density(peak, ax), "hours", "density", name)


def _removal_posteriors(fits: dict[tuple[str, str], Fit], ax: Any) -> None:
    levels = np.linspace(0.001, 0.999, 400)
    for i, scheme in enumerate("1234"):
        p = fits[scheme, "bayes"].quantile("p", levels)
        ax.plot(p, np.gradient(levels, p), color=colour(i), label=f"scheme {scheme}")
    finish(ax, "p", "density", legend=True)


def _ratios(curves: Any, figure: Any) -> None:
    for ax, (_, own) in zip(figure.subplots(1, 3), curves.groupby("units"), strict=True):
        plots.ratio_curves(own, ax)
