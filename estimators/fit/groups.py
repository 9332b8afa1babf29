"""A separate fit for each value of a column.

Groups of like size go through the batch axis. One that the batch cannot vouch for is fitted alone,
which also finds the reason if it has no answer.
"""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from ...likelihoods.families import get_family
from ...likelihoods.family import Family
from ...likelihoods.grouping import as_batch, filled, find_column, label, split
from ...likelihoods.sample import Sample
from ...models import assemble
from ...models.conditions import Condition
from ...models.description import Posterior
from ...models.formula import as_formulas, columns_of
from ...models.mode import find_mode
from ...models.steps import Steps
from ...support.errors import LifeBayesError, LifeBayesWarning, NoEstimateError, unknown
from ...support.namespace import Array
from ...support.progress import showing, task
from ...support.quiet import quietly, warn
from ...support.words import spelled
from ..answers.estimate import Estimate, limit_levels
from ..answers.marginal import Marginal
from ..answers.sampled import Sampling
from ..geometry.peaks import surprises
from ..methods import mle
from . import fitting
from .batch import Request, fit_batch
from .references import quickest_method
from .result import Fit, Reporting, asides

if TYPE_CHECKING:
    import pandas as pd

_MODEL = ("priors", "fix", "removals", "formula", "profile", "use")
_SCORES = np.linspace(-4, 4, 33)
_FINE = np.linspace(-4, 4, 801)
_LEAST_BATCH, _MOST_ROWS, _MOST_KEPT = 8, 512, 50


@dataclass(frozen=True, eq=False)
class Group:
    """One group's answer. If it has none, `reason` says why.

    `conditions` pairs each of `use` with the estimates there. `asides` are the `warnings` that call
    for no action.
    """

    sample: Sample
    reason: str = ""
    method: str = ""
    estimates: Mapping[str, Estimate] = field(default_factory=dict)
    conditions: tuple[tuple[Condition, Mapping[str, Estimate]], ...] = ()
    priors: Mapping[str, str] = field(default_factory=dict)
    diagnostics: Mapping[str, Any] = field(default_factory=dict, repr=False)
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    asides: frozenset[str] = field(default=frozenset(), repr=False)
    _quantiles: Mapping[str, Array] = field(default_factory=dict, repr=False)
    _fit: Fit | None = field(default=None, repr=False)

    @property
    def lives(self) -> Mapping[str, Estimate]:
        """The estimates, with those at the first conditions of use laid over them."""
        return {**self.estimates, **(self.conditions[0][1] if self.conditions else {})}


@dataclass(frozen=True, eq=False, repr=False)
class Groups(Mapping[str, Group]):
    """The result of `lifebayes.fit` with `by`: a `Group` for each label, in order."""

    sample: Sample
    column: str
    family: Family
    reporting: Reporting
    seed: int
    _groups: Mapping[str, Group]
    _arguments: Mapping[str, Any]

    def __getitem__(self, key: object) -> Group:
        return self._groups[label(key)]

    def __iter__(self) -> Iterator[str]:
        return iter(self._groups)

    def __len__(self) -> int:
        return len(self._groups)

    @cached_property
    def fitted(self) -> dict[str, Group]:
        return {key: group for key, group in self.items() if not group.reason}

    @property
    def warnings(self) -> list[str]:
        """What calls for attention. Groups that share a message are named together."""
        shared: dict[str, list[str]] = {}
        for key, group in self.items():
            said = [w for w in group.warnings if w not in group.asides]
            for message in [f"Not fitted. {group.reason}"] if group.reason else said:
                shared.setdefault(message, []).append(key)
        return [
            f"{self.column} {', '.join(keys[:8])}"
            + f" and {len(keys) - 8:,} more" * (len(keys) > 8)
            + f": {message}"
            for message, keys in shared.items()
        ]

    def fit(self, key: object) -> Fit:
        """One group's whole `Fit`, for plots, predictions and saving."""
        group = self._group(key)
        return group._fit or _alone(group.sample, self.family, group.method, self._arguments)

    def probability(self, first: object, second: object, name: str | None = None) -> float:
        """That a quantity is greater in the first group. It is the first B-life by default.

        For `mle` it comes from the normal approximation on the log scale.
        """
        name = name or self.b_life
        ours, theirs = (self._group(key)._quantiles.get(name) for key in (first, second))
        if ours is None or theirs is None:
            if name not in (known := self._group(first).lives):
                raise unknown("quantity", name, known)
            raise NoEstimateError(f"{name} has no distribution in both groups.")
        if label(first) == label(second):
            return 0.0
        if ours[-1] - ours[0] > theirs[-1] - theirs[0]:  # the narrower makes the smoother sum
            return 1 - self.probability(second, first, name)
        values = np.interp(_FINE, _SCORES, ours)
        below = special.ndtr(np.interp(values, theirs, _SCORES, left=-np.inf, right=np.inf))
        return float(below @ special.softmax(-(_FINE**2) / 2))

    def comparable(self, name: str | None = None) -> list[str]:
        """The groups in which that quantity has a distribution."""
        return [key for key, g in self.fitted.items() if (name or self.b_life) in g._quantiles]

    @property
    def formulas(self) -> list[str]:
        return [each.text for each in as_formulas(self._arguments.get("formula"))]

    @property
    def sources(self) -> list[str]:
        steps = self._arguments.get("profile")
        return [self.sample.source, *([steps.source] if steps else [])]

    @property
    def b_life(self) -> str:
        return self.reporting.life[0]

    def summary(self) -> "pd.DataFrame":
        """A row per group and quantity. A group without an answer has one row, with its reason."""
        import pandas as pd

        from ...support.frames import frame

        rows: dict[tuple[str, str], dict[str, Any]] = {}
        for key, group in self.items():
            for name, row in group.lives.items():
                rows[key, name] = {
                    k: getattr(row, k) for k in ("estimate", "median", "lower", "upper")
                }
            rows |= {(key, ""): {"note": group.reason}} if group.reason else {}
        index = pd.MultiIndex.from_tuples(rows, names=[self.column, "quantity"])
        return frame(list(rows.values()), index)

    def _group(self, key: object) -> Group:
        if label(key) not in self._groups:
            raise unknown(f"value of {self.column}", label(key), list(self)[:30])
        if (group := self[key]).reason:
            raise NoEstimateError(f"{self.column} {label(key)} was not fitted. {group.reason}")
        return group

    def __repr__(self) -> str:
        return f"<Groups by {self.column}: {len(self.fitted):,} of {len(self):,} fitted>"


def fit_groups(
    sample: Sample, family: str | Family, by: str, method: str | None, **arguments: Any
) -> Groups:
    """`arguments` are those of `fit`. Without a method, each group gets the quickest."""
    family = get_family(family)
    assemble.life_term("", family, sample, {})
    column = find_column(str(by), sample.columns)
    if arguments.get("removals") == "binomial":
        raise LifeBayesError("Binomial removals belong to one test, so they do not go with --by.")
    named = columns_of(arguments.get("formula"))
    used = [name for name in sample.columns if spelled(name, named)]
    if column in used:
        raise LifeBayesError(f"Column {column!r} parts the groups, so it cannot be in the formula.")
    for name in used:
        filled(sample, name)
    sample = sample.read_as(sample.reading and sample.reading.using([column, *used]))
    if arguments.get("profile") is not None:
        arguments["profile"] = Steps.of(arguments["profile"])
    arguments["seed"] = fitting.sampling(arguments.get("seed"), None, None, None, None).seed
    samples, found = split(sample, column), {}
    keep = len(samples) <= _MOST_KEPT
    with showing(arguments.pop("progress", True)), task("Fitting groups", len(samples)) as advance:
        for keys in _batches(samples, method, arguments):
            found |= (done := _in_batch({k: samples[k] for k in keys}, family, method, arguments))
            advance(len(done))
        shown, errors = next(iter(found.values()), (None, None))[1], []
        groups = {key: group for key, (group, _) in found.items()}
        for key in (key for key in samples if key not in groups):
            try:
                with quietly(LifeBayesWarning):
                    fit = _alone(samples[key], family, method, arguments)
                groups[key], shown = _from_fit(fit, keep), shown or fit.reporting
            except LifeBayesError as error:
                groups[key] = Group(samples[key], str(error))
                errors.append((key, error))
            advance(1)
    if shown is None:
        key, error = errors[0]
        alike = len({str(e) for _, e in errors}) == 1 and not isinstance(error, NoEstimateError)
        raise error if alike else type(error)(f"No group can be fitted. {column} {key}: {error}")
    ordered = {key: groups[key] for key in samples}
    result = Groups(sample, column, family, shown, arguments["seed"], ordered, arguments)
    warn(result.warnings, stacklevel=3)
    return result


def _alone(sample: Sample, family: Family, method: str | None, arguments: Mapping[str, Any]) -> Fit:
    posterior = assemble.posterior(sample, family, **{k: arguments.get(k) for k in _MODEL})
    options = {key: x for key, x in arguments.items() if key not in _MODEL}
    return fitting.fit_posterior(posterior, method or quickest_method(posterior), **options)


def _from_fit(fit: Fit, keep: bool) -> Group:
    quantiles = {}
    for each in (fit, *fit.conditions[:1]):
        for name in each.reporting.names:
            quantiles[name] = _table(each.marginal(name))
    return Group(
        fit.sample,
        "",
        fit.method,
        fit.estimates(),
        tuple((each.condition, each.estimates()) for each in fit.conditions),
        fit.priors,
        fit.diagnostics,
        tuple(fit.warnings),
        tuple(fit.notes),
        frozenset(asides(fit)),
        {name: x for name, x in quantiles.items() if x is not None},
        fit if keep else None,
    )


def _table(marginal: Marginal) -> Array | None:
    """Quantiles on a scale that all groups share, though a threshold's range differs."""
    try:
        return _comparable(
            marginal.quantile(special.ndtr(_SCORES)), marginal.quantity.support.lower
        )
    except NoEstimateError:
        return None


def _comparable(values: Array, least: Array) -> Array:
    return np.log(np.clip(values, 1e-300, 1e300)) if np.all(least >= 0) else values


def _batches(
    samples: Mapping[str, Sample], method: str | None, arguments: Mapping[str, Any]
) -> Iterable[list[str]]:
    """Groups whose numbers of rows are within a factor of four, so that little is padding."""
    special_options = ("formula", "profile", "use", "draws", "tune", "chains", "proposal")
    if method not in (None, "quadrature", "mle") or any(arguments.get(k) for k in special_options):
        return []
    if arguments.get("interval") in ("wald", "likelihood"):
        return []
    rows = {k: len(x.counts) for k, x in samples.items() if x.failures and x.first_failure > 0}
    batches: list[list[str]] = []
    for key in sorted(rows, key=lambda key: (samples[key].plain, rows[key])):
        first = batches[-1][0] if batches else None
        if (
            first is None
            or rows[key] > 4 * rows[first]
            or samples[key].plain != samples[first].plain
        ):
            batches.append([])
        batches[-1].append(key)
    return [keys for keys in batches if len(keys) >= _LEAST_BATCH and rows[keys[0]] <= _MOST_ROWS]


def _in_batch(
    samples: Mapping[str, Sample], family: Family, method: str | None, arguments: Mapping[str, Any]
) -> dict[str, tuple[Group, Reporting]]:
    """The groups that the batch can vouch for."""
    method, parts = method or "quadrature", list(samples.values())
    try:
        batch = assemble.posterior(
            as_batch(parts), family, priors=arguments.get("priors"), fix=arguments.get("fix")
        )
        asked = {k: x for k, x in arguments.items() if k not in (*_MODEL, "seed") and x is not None}
        shown = fitting.reporting_for(batch.select(0), method, **asked)
    except LifeBayesError:
        return {}
    # Only a single fit's grid can tell a posterior that levels off far from its peak.
    if family.threshold or not (method == "mle" or batch.plain or batch.proper_priors):
        return {}
    likelihood = batch.without_priors()
    if method == "mle" and likelihood.names != batch.names:
        return {}
    ends = limit_levels(shown.level, shown.bound)
    levels = (*special.ndtr(_SCORES), ends[shown.bound == "upper"])
    request = Request(shown.names, (shown.loss,), shown.level, shown.interval, levels, alone=False)
    answer = fit_batch(batch, method, request, Sampling(arguments["seed"]))
    vouched, heights = np.isfinite(answer[:, 2:]).all(axis=(0, 1)), None
    if method == "mle" or any(p.prior.informative for p in batch.parameters):
        peak = mle.maximum_likelihood(likelihood)
        heights, vouched = peak.value, vouched & peak.converged
        if method != "mle":
            vouched &= _at_ease(batch, heights)
    priors = batch.select(0).describe_priors()
    priors = {name: priors[name] for name in batch.fixed} if method == "mle" else priors
    least = {name: batch.quantity(name).support.lower for name in shown.names}
    found = {}
    for j, key in ((j, key) for j, key in enumerate(samples) if vouched[j]):
        own = dict(zip(shown.names, answer[..., j], strict=True))
        rows = {name: _row(name, x, shown) for name, x in own.items()}
        said = tuple(reason for row in rows.values() for reason in row.reasons)
        group = Group(
            parts[j],
            "",
            method,
            rows,
            priors=priors,
            diagnostics={"log_likelihood": float(heights[j])}
            if method == "mle" and heights is not None
            else {},
            warnings=said,
            notes=tuple(parts[j].notes),
            asides=frozenset(() if shown.loss_asked else said),
            _quantiles={n: _comparable(x[2 : 2 + len(_SCORES)], least[n]) for n, x in own.items()},
        )
        found[key] = group, shown
    return found


def _at_ease(batch: Posterior, greatest: Array) -> Array:
    """Whether the priors and the data together lose too little at the mode to be in conflict."""
    u = find_mode(batch).u
    return greatest - batch.log_likelihood(u) + surprises(batch, u).sum(axis=-1) < 4


def _row(name: str, answer: Array, shown: Reporting) -> Estimate:
    estimate, sd, *quantiles, bound, lower, upper = (
        x if math.isfinite(x) else None for x in answer.tolist()
    )
    if shown.bound:
        lower, upper = (bound, None) if shown.bound == "lower" else (None, bound)
    missing = (
        f"The {shown.loss.describe()} of {name} does not exist, or is decided by the far tail of "
        "the posterior. Use the median and the interval.",
    ) * (estimate is None)
    row = Estimate(estimate, quantiles[len(_SCORES) // 2], lower, upper, sd, None, shown.interval)
    return replace(row, reasons=missing, asides=missing)
