"""`Fit`: one method's answer, and the estimates, intervals and tables computed from it."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ...likelihoods.point import Point
from ...likelihoods.sample import Sample
from ...models.conditions import NEW, Condition, as_text
from ...models.description import Posterior
from ...models.regression_quantities import EFFECT, factor_names, moved
from ...models.terms import LifeTerm
from ...support.errors import LifeBayesError
from ...support.namespace import Array
from ...support.output import PathLike
from ...support.quiet import warn
from ...support.versions import versions
from ..answers.estimate import Estimate, check_bound, check_interval, check_level
from ..answers.far_tails import tail_notes
from ..answers.joint import with_effects
from ..answers.losses import Loss, SquaredError, as_loss
from ..answers.marginal import Marginal, Solution
from ..answers.rows import Reader
from ..answers.sampled import Chains, DrawMarginal
from ..answers.unreached import chance_of_never, in_words, near_the_ceiling
from ..geometry.conjugate import BetaLaw, closed_form
from ..methods.weibayes import NO_ESTIMATE, NoFailures
from .bends import shape_findings
from .inference_data import to_inference_data

if TYPE_CHECKING:
    import pandas as pd

FEW_FAILURES = 12
TOO_NARROW = (
    f"With {FEW_FAILURES} failures or fewer, the limits of maximum likelihood are too narrow. The "
    "default method's hold their level: leave out -m mle."
)
DOUBTFUL_MEAN = "This mean does not exist, or rests on the far tail: quote the median."


@dataclass(frozen=True)
class Reporting:
    """What a summary shows unless it is told otherwise."""

    names: tuple[str, ...]
    loss: Loss
    level: float
    interval: str
    bound: str | None = None
    loss_asked: bool = False
    """Whether the user chose the loss, and so wants its estimates even where they are doubtful."""
    life: tuple[str, ...] = ()
    """The quantities of life, which a fit with a formula shows at each set of conditions."""


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """The result of `lifebayes.fit`.

    Besides the parameters, its methods take the names "mean_life", "B10" (or any other
    percentage), "reliability(t)" and "hazard(t)", with a number for t. With a formula these depend
    on the conditions: see `at`, `conditions` and `groups`.

    Attributes:
        method: The method's name.
        seed: The seed that repeats this fit.
        seconds: The time the method took, apart from importing and compiling.
        problems: Signs that the method has not converged, or disagrees with quadrature.
        versions: Of the software that computed it.
        checked_by: The second method that the answer was held against, if any.
        remarks: Notes on how the model was chosen.
    """

    posterior: Posterior
    method: str
    solution: Solution
    reporting: Reporting
    seed: int
    seconds: float
    reference: Solution | None = None
    problems: tuple[str, ...] = ()
    versions: dict[str, str] = field(default_factory=lambda: dict(versions()))
    checked_by: str = field(default="", kw_only=True)
    remarks: tuple[str, ...] = field(default=(), kw_only=True)
    _whole: "Fit | None" = field(default=None, kw_only=True)
    _rows: dict[tuple[Any, ...], Estimate] = field(default_factory=dict, init=False)

    @property
    def family(self) -> str:
        return self.posterior.family_name

    @property
    def samples(self) -> dict[str, Sample]:
        """The data, by the label of their term in the likelihood."""
        terms = self.posterior.life_terms
        return {term.label: term.sample for term in terms if isinstance(term.sample, Sample)}

    @property
    def sample(self) -> Sample:
        """The data of a fit to one sample."""
        if len(self.samples) > 1:
            raise LifeBayesError("This needs a fit to one sample, and this fit has several.")
        return next(iter(self.samples.values()))

    @property
    def priors(self) -> dict[str, str]:
        """Each parameter's prior or fixed value. `mle` uses only the fixed values."""
        priors = self.posterior.describe_priors()
        return {n: priors[n] for n in self.posterior.fixed} if self.method == "mle" else priors

    @property
    def diagnostics(self) -> dict[str, Any]:
        """Plain numbers about the run; for chains, each parameter's R-hat and effective sizes."""
        convergence = getattr(self.solution, "convergence", {})
        by_parameter = {
            key: {name: getattr(each, key) for name, each in convergence.items()}
            for key in ("r_hat", "ess_bulk", "ess_tail")
            if convergence
        }
        return self.solution.details | by_parameter

    @property
    def warnings(self) -> list[str]:
        """The `problems`, a family that does not fit, and why any value is missing or doubtful."""
        found = [*self.problems, *shape_findings(self.posterior), *computed_warnings(self)]
        return list(dict.fromkeys(found))

    @property
    def notes(self) -> list[str]:
        """How the answer was reached, where that is not obvious from the method's name."""
        return list(dict.fromkeys([*caveats(self), *self.solution.notes, *swayed(self).values()]))

    @property
    def condition(self) -> Condition:
        """The conditions that the life quantities refer to; empty if there are none."""
        return dict(((term := self.posterior.regression) and term.asked) or {})

    @cached_property
    def conditions(self) -> list["Fit"]:
        """The fit `at` each of the conditions in `use`."""
        term = self.posterior.regression
        return [self.at(each) for each in term.uses] if term and not term.local else []

    @cached_property
    def groups(self) -> dict[str, "Fit"]:
        """The pooled fit `at` each group, and last at a new one, under the first `use`."""
        if not (term := self.posterior.pooled):
            raise LifeBayesError("Only a fit with a formula such as (1|lot) has groups.")
        here = term.asked if term.local or not term.uses else term.uses[0]
        here = term.require_conditions("A group's life") if here is None else here
        return {label: self.at(here | {term.group: label}) for label in (*term.labels, NEW)}

    def at(self, conditions: Mapping[str, Any] | str | None = None, /, **values: Any) -> "Fit":
        """The same fit, asked about other conditions: `fit.at(celsius=130).interval("B10")`.

        The result serves plots, predictions and demonstration tests too. In a pooled fit, name a
        group, or "new" for one that is not in the data; otherwise a typical group is meant.
        """
        whole = self._whole or self
        if not (term := whole.posterior.regression):
            raise LifeBayesError("This fit has no formula, so its life is the same everywhere.")
        given = {**(conditions or {}), **values} if not isinstance(conditions, str) else conditions
        condition = term.covariates.condition(given)
        posterior, shown = whole.posterior.at(condition), whole.reporting
        term = posterior.regression or term
        names = (*[EFFECT] * term.latent, *moved(term), *shown.life, *factor_names(term))
        return replace(
            whole,
            posterior=posterior,
            solution=(whole.joint if term.latent else whole.solution).at(condition),
            reference=None if term.latent else whole.reference and whole.reference.at(condition),
            reporting=replace(shown, names=names),
            _whole=whole,
        )

    def using(self, use: Any) -> "Fit":
        """The whole fit, with a summary that shows life at these conditions, as `use` does."""
        whole = self._whole or self
        twin = replace(whole, posterior=whole.posterior.using(use))
        for name in ("solution", "reference"):
            if answer := getattr(whole, name):
                vars(twin)[name] = answer.asked(answer.posterior.using(use))
        return twin

    @cached_property
    def joint(self) -> Chains:
        """For a pooled fit: draws of the parameters together with the groups' effects."""
        return self._whole.joint if self._whole else with_effects(self.solution, self.seed)

    def marginal(self, name: str) -> Marginal:
        """What the method knows about one quantity."""
        apart = self.posterior.pooled and not self.posterior.pooled.local
        return (self.joint if apart and self._is_latent(name) else self.solution).marginal(name)

    def _is_latent(self, name: str) -> bool:
        return self.posterior.pooled is not None and self.posterior.quantity(name).latent

    def estimate(self, name: str, loss: Loss | str | None = None) -> float:
        """The Bayes estimate under `loss` (the fit's own by default); for `mle`, the maximum.

        Raises `NoEstimateError` if it does not exist.
        """
        value, doubt = self._reader(name).estimate(self._loss(loss))
        warn([doubt] if doubt else [], stacklevel=2)
        return value

    def median(self, name: str) -> float:
        return self.marginal(name).median

    def quantile(self, name: str, p: Any) -> Array:
        """The posterior quantile at each probability in `p`."""
        levels = np.asarray(p, dtype=float)
        if not np.all((levels >= 0) & (levels <= 1)):
            raise LifeBayesError(f"A probability must lie between 0 and 1, not {p}.")
        return self.marginal(name).quantile(levels)[()]

    def interval(
        self, name: str, level: float | None = None, kind: str | None = None
    ) -> tuple[float, float]:
        """(lower, upper). If the fit was asked for a bound, one is the end of the range.

        `kind` is "equal-tailed" or "hpd"; for `mle`, "likelihood", "log-wald" or "wald".
        """
        marginal, side = self.marginal(name), self.reporting.bound
        if side is None:
            return marginal.interval(self._level(level), self._kind(name, kind))
        limit, support = self.bound(name, side, level, kind), marginal.quantity.support
        return (limit, float(support.upper)) if side == "lower" else (float(support.lower), limit)

    def bound(
        self, name: str, side: str = "lower", level: float | None = None, kind: str | None = None
    ) -> float:
        """A one-sided limit: a posterior quantile, or for `mle` a limit of that `kind`."""
        side, kind = check_bound(side) or "lower", self._kind(name, kind)
        return self.marginal(name).bound(side, self._level(level), kind)

    def chance_of_never(self, name: str) -> float:
        """The probability that a B-life is never reached, or that a mean life is infinite, because
        too few units can fail. For `mle` it is 0 or 1.
        """
        if not self.posterior.combined:
            return 0.0
        quantity = self.posterior.quantity(name)
        solution = self.solution if quantity.latent else self.reference or self.solution
        return chance_of_never(solution, quantity, self.method not in ("mle", "lindley"))

    def mcse(self, name: str, loss: Loss | str | None = None) -> float | None:
        """The Monte Carlo standard error of `estimate`; None for a method that has none."""
        return self.estimates([name], loss)[name].mcse

    def estimates(
        self,
        names: Iterable[str] | None = None,
        loss: Loss | str | None = None,
        level: float | None = None,
        kind: str | None = None,
    ) -> dict[str, Estimate]:
        """The rows of `summary`, as records."""
        names = [names] if isinstance(names, str) else names or self.reporting.names
        rows, loss, level = {}, self._loss(loss), self._level(level)
        names = [element for each in names for element in self.posterior.elements(each)]
        for name in names if self.method == "mle" else ():  # their limits are sought together
            self.marginal(name)
        for name in names:
            key = (name, loss, level, self._kind(name, kind))
            rows[name] = self._rows.get(key) or self._rows.setdefault(key, self._row(*key))
        return rows

    def summary(
        self,
        names: Iterable[str] | None = None,
        loss: Loss | str | None = None,
        level: float | None = None,
        kind: str | None = None,
    ) -> "pd.DataFrame":
        """A row per quantity. Where a value is missing or doubtful, a column "note" says why."""
        from ...support.frames import frame

        rows, estimates = [], self.estimates(names, loss, level, kind)
        loss = self._loss(loss)
        tails = swayed(self, estimates, loss)
        if isinstance(loss, SquaredError):
            tails = dict.fromkeys(tails, DOUBTFUL_MEAN)
        notes = {name: " ".join(x.reasons) or tails.get(name, "") for name, x in estimates.items()}
        for name, each in estimates.items():
            row = {
                key: getattr(each, key) for key in ("median", "lower", "upper", "estimate", "sd")
            }
            marginal = self.marginal(name)
            if hasattr(marginal, "share_below"):
                row["mcse"] = each.mcse
            if isinstance(marginal, DrawMarginal):
                row |= vars(marginal.convergence)
            rows.append(row | ({"note": notes[name]} if any(notes.values()) else {}))
        return frame(rows, list(estimates))

    def draws(self, name: str) -> Array:
        """Equally weighted posterior draws, of shape (chains, draws). A vector adds an axis."""
        if self.posterior.pooled:
            return self.posterior.values_at(name, self.joint.point, self.coordinates.shape[:-1])
        return self.posterior.values_of(name, self.coordinates)

    @cached_property
    def coordinates(self) -> Array:
        """Those draws for all parameters, on the unconstrained scale."""
        if self._whole:
            return self.joint.u if self.posterior.life_terms[0].latent else self._whole.coordinates
        if self.posterior.pooled and self.method != "mle":
            return self.joint.u
        return self.solution.draws(np.random.default_rng(self.seed))

    @cached_property
    def idata(self) -> Any:
        """The fit for ArviZ, with a log-likelihood term and predictive draws for every unit."""
        if self._whole:
            return self._whole.idata
        run = {"family": self.family, "method": self.method, "seed": str(self.seed)}
        run["priors"] = json.dumps(self.priors)
        return to_inference_data(self.posterior, self.coordinates, drawn_by(self), self.seed, run)

    def save(self, path: PathLike) -> None:
        """Write a netCDF file that `lifebayes.load` and ArviZ open."""
        from .storage import save

        save(self._whole or self, path)

    def __repr__(self) -> str:
        data = "; ".join(sample.describe() for sample in self.samples.values())
        return f"<Fit {self.family} by {self.method}: {data}>"

    def _loss(self, loss: Loss | str | None) -> Loss:
        return self.reporting.loss if loss is None else as_loss(loss)

    def _level(self, level: float | None) -> float:
        return self.reporting.level if level is None else check_level(level)

    def _kind(self, name: str, kind: str | None) -> str:
        """A removal probability with no interior mode gets an equal-tailed interval, as does a life
        that may be infinite.
        """
        if isinstance(self.solution, NoFailures):
            return "weibayes"
        if self.method == "mle" and self._is_latent(name):
            return "equal-tailed"
        kind = check_interval(kind or self.reporting.interval, self.method)
        if kind == "hpd" and (self.reporting.bound or self.chance_of_never(name) > 1e-3):
            return "equal-tailed"
        for block in self.posterior.blocks if kind == "hpd" else ():
            if block.names == (name,) and not block.life_terms:
                law = closed_form(block)
                if isinstance(law, BetaLaw) and not law.has_mode:
                    return "equal-tailed"
        return kind

    def _reader(self, name: str) -> Reader:
        latent = self._is_latent(name)
        truth = self.reference.marginal(name) if self.reference and not latent else None
        return Reader(
            name, self.method, self.marginal(name), truth, latent, self.posterior.combined
        )

    def _row(self, name: str, loss: Loss, level: float, kind: str) -> Estimate:
        reader = self._reader(name)
        row, quantity = (
            reader.row(loss, level, kind, self.reporting.bound),
            reader.marginal.quantity,
        )
        if never := self.chance_of_never(name):
            said = (in_words(quantity, never, self.method != "mle"),)
            return replace(row, estimate=None, sd=None, mcse=None, reasons=said, asides=said)
        if self.method == "mle" and (
            said := near_the_ceiling(self.solution, quantity, level, kind)
        ):
            return replace(row, reasons=(*row.reasons, *said))
        return row


def labelled_rows(fit: Fit) -> list[tuple[str, Estimate]]:
    """The rows of the summary, and of those at the conditions of use."""
    there = [
        (label_at(n, each), row) for each in fit.conditions for n, row in each.estimates().items()
    ]
    return [*fit.estimates().items(), *there]


def computed_warnings(fit: Fit) -> list[str]:
    """The `warnings` that take no further model to find."""
    reasons = [reason for _, row in labelled_rows(fit) for reason in row.reasons]
    return list(dict.fromkeys([*fit.problems, *fit.solution.warnings, *too_narrow(fit), *reasons]))


def too_narrow(fit: Fit) -> list[str]:
    """That the limits of a maximum hold less often than they claim, if it has few failures."""
    terms = [part for term in fit.posterior.life_terms for part in term.apart]
    return too_narrow_with(fit.method, min(term.sample.failures for term in terms))


def too_narrow_with(method: str, failures: int) -> list[str]:
    return [TOO_NARROW] if method == "mle" and 0 < failures <= FEW_FAILURES else []


def label_at(name: str, fit: Fit) -> str:
    return f"{name} at {as_text(fit.condition)}"


def drawn_by(fit: Fit) -> Solution:
    """What `coordinates` came from, with the sampler's statistics if they belong to those draws."""
    if not fit.posterior.pooled:
        return fit.solution
    if getattr(fit.solution, "effects", None) is not None:
        fit.joint.stats = getattr(fit.solution, "stats", {})
    return fit.joint


def sources(fit: Fit) -> list[str]:
    """The files that a fit was read from, which no output may replace."""
    steps = fit.posterior.regression and fit.posterior.regression.steps
    return [sample.source for sample in fit.samples.values()] + ([steps.source] if steps else [])


def swayed(
    fit: Fit, rows: Mapping[str, Estimate] | None = None, loss: Loss | None = None
) -> dict[str, str]:
    """A note on each estimate that the far tail of the posterior can sway."""
    if fit.method in ("mle", "exact"):
        return {}
    shown = [name for name, row in (rows or fit.estimates()).items() if row.estimate is not None]
    shown = [name for name in shown if name in fit.reporting.names or not fit._is_latent(name)]
    return tail_notes(fit.reference or fit.solution, shown, loss or fit.reporting.loss)


def asides(fit: Fit) -> set[str]:
    """The `warnings` that call for no action: those on means that nobody asked for."""
    if fit.reporting.loss_asked or fit.method == "lindley":
        return {NO_ESTIMATE}
    return {reason for _, row in labelled_rows(fit) for reason in row.asides}


def unreached(fit: Fit) -> set[str]:
    """The `warnings` that say that a life is infinite, because some units never fail."""
    views = (fit, *fit.conditions)
    return {x.reasons[0] for v in views for n, x in v.estimates().items() if v.chance_of_never(n)}


def caveats(fit: Fit) -> list[str]:
    """The notes that hold for anything computed from a fit: on its model, data and grid."""
    grid = fit.solution if fit.method == "quadrature" else fit.reference
    on_data = [note for sample in fit.samples.values() for note in sample.notes]
    return [*fit.remarks, *on_data, *(grid.notes if grid else ())]


def drawn_values(fit: Fit, term: LifeTerm) -> Point:
    """A term's parameters at about 4,000 of the fit's draws, along one axis."""
    return term.values(drawn_point(fit))


def drawn_point(fit: Fit) -> Point:
    if fit.posterior.pooled:
        return fit.joint.thinned(4000)[0]
    u = fit.coordinates.reshape(-1, len(fit.posterior.names))
    return fit.posterior.point(u[:: max(len(u) // 4000, 1)])
