"""One cell of a study, a truth under a plan: its replicates, simulated and scored."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..estimators.answers.estimate import BOOTSTRAPS
from ..estimators.batches.batch import Request
from ..likelihoods.plans import BinomialRemovals
from ..likelihoods.populations.expression import get_family
from ..likelihoods.samples.observations import Observations
from ..likelihoods.samples.sample import Sample
from ..models.core.posterior import Posterior
from ..models.core.priors import Prior
from ..models.general import posterior
from ..models.life.stress_strength import spread, stress_strength_posterior
from ..models.life.terms import life_terms
from ..numerics.point import Point
from ..support.errors import LifeBayesError, unknown
from ..support.namespace import Array
from ..support.progress import showing
from .estimation import Estimator
from .study_file import Case, Study, key
from .tally import tally

MEASURES = ("bias", "mse", "risk", "length", "coverage")


@dataclass(frozen=True, eq=False)
class Cell:
    study: Study
    truth_index: int
    case_index: int

    @property
    def case(self) -> Case:
        return self.study.cases[self.case_index]

    @cached_property
    def chunk(self) -> int:
        """The replicates in one task. It depends on the study alone, never on the workers."""
        widest = max(plan.widest for plan in self.case.plans)
        methods = {estimator.method for estimator in self.study.estimators}
        resampled = any(each.interval in BOOTSTRAPS for each in self.study.estimators)
        slow = (
            resampled
            or methods & {"nuts", "metropolis"}
            or (len(self.case.plans) > 1 and "quadrature" in methods)
        )
        return max(
            1,
            min(
                50 if slow else 250 if self.study.interval and "quadrature" in methods else 500,
                100_000 // widest,
            ),
        )

    @cached_property
    def truth(self) -> Point:
        """The true values, under the model's names."""
        study, given = self.study, self.study.truths[self.truth_index]
        with key("fix" if study.fix else "common"):
            samples = [Sample.complete([1e99, 2e99])] * len(study.families)
            terms = life_terms(self._model(samples, {}, "fixed"))
        values = spread(study.fix, terms) | spread(given, terms) if terms[1:] else study.fix | given
        names = list(dict.fromkeys(name for term in terms for name in term.depends))
        with key(f"truth[{self.truth_index + 1}]" if study.truths[1:] else "truth"):
            for name in values.keys() - set(names):
                raise unknown("parameter", name, names)
            for term in terms:
                term.family.point(
                    {own: values[name] for own, name in term.names.items() if name in values}
                )
        return Point({name: values[name] for name in names})

    @cached_property
    def _trial(self) -> list[Observations]:
        _ = self.truth
        with key(f"plans[{self.case_index + 1}]"):
            return self.simulate(2, np.random.default_rng(0))

    @cached_property
    def request(self) -> Request:
        model = self._model(self._trial, {})
        usual = [quantity.name for quantity in model.derived] or model.names
        return Request(
            self.study.quantities or tuple(usual),
            self.study.losses,
            self.study.level,
            self.study.interval,
        )

    @cached_property
    def true_values(self) -> Array:
        plan, model = self.case.plans[0], self._model(self._trial, {})
        values = Point(
            self.truth | ({"p": plan.probability} if isinstance(plan, BinomialRemovals) else {})
        )
        with key("quantities"):
            quantities = [model.quantity(name) for name in self.request.names]
            found = np.array(
                [values[q.name] if q.name in model.names else q.value(values) for q in quantities],
                float,
            )
            for quantity, value in zip(quantities, found, strict=True):
                strict = next((x for x in self.study.losses if x.needs_positive), None)
                if not np.isfinite(value) or (
                    strict and (value <= 0 or np.any(quantity.support.lower < 0))
                ):
                    why = (
                        f"{strict} loss needs a positive quantity"
                        if np.isfinite(value)
                        else "it cannot be estimated"
                    )
                    raise LifeBayesError(f"The true {quantity.name} is {value:g}, and {why}.")
        return found

    def rows(self) -> list[dict[str, Any]]:
        """The labels of each row of `run`. Finding them checks the cell, and refuses a mistake."""
        truth = ", ".join(
            f"{name}={value:g}" for name, value in self.study.truths[self.truth_index].items()
        )
        _ = self.true_values
        rows = []
        for label, model, index, estimator in self._runs(self._trial):
            with key(f"methods[{index + 1}]"):
                estimator.check(model, self.request)
            covered = estimator.covered(model, self.request)
            limited = estimator.with_intervals(model, self.request)
            stated = (
                "; ".join(f"{p.name} ~ {p.prior}" for p in model.parameters) * estimator.uses_priors
            )
            rows += [
                {
                    "truth": truth,
                    "plan": self.case.name,
                    "prior": label,
                    "method": method,
                    "quantity": name,
                }
                | {
                    "loss": str(loss),
                    "true": true,
                    "priors": stated,
                    "shown": name in covered and estimator.scores(loss),
                }
                | {"intervals": name in limited and bool(self.study.interval)}
                for method in estimator.labels
                for name, true in zip(self.request.names, self.true_values, strict=True)
                for loss in self.study.losses
            ]
        return rows

    def probe(self) -> list[Any]:
        """Numbers that change if a family's formulas do, or a user's estimator."""
        model = self._model(self._trial, {})
        found = [float(term.log_likelihood(self.truth)[0]) for term in life_terms(model)]
        return found + [each.probe(model, self.request) for each in self.study.estimators]

    def simulate(self, size: int, rng: np.random.Generator) -> list[Observations]:
        labels = ("stress_", "strength_")[: len(self.case.plans)]
        batches: list[Observations] = []
        for plan, family, label in zip(
            self.case.plans, map(get_family, self.study.families), labels, strict=True
        ):
            values = {
                name: self.truth.get(label + name, self.truth.get(name))
                for name in family.parameters
            }
            batches.append(plan.draw(family, values, size, rng))
            batches[-1].check_times()
        return batches

    def run(self, number: int) -> Array:
        """The tally of one chunk: rows, then `MEASURES`. Every method sees the same replicates."""
        size = min(self.chunk, self.study.replicates - number * self.chunk)
        seeds = np.random.SeedSequence(
            self.study.seed, spawn_key=(self.truth_index, self.case_index, number)
        )
        rng = np.random.default_rng(seeds)
        batches, seed = self.simulate(size, rng), int(rng.integers(2**62))
        with showing(False), np.errstate(all="ignore"):
            answers = [e.run(model, self.request, seed) for _, model, _, e in self._runs(batches)]
            return tally(self._score(np.concatenate(answers)).reshape(-1, len(MEASURES), size))

    def _score(self, answers: Array) -> Array:
        true = self.true_values[:, None, None]
        estimates, lower, upper = answers[:, :, :-2], answers[:, :, -2:-1], answers[:, :, -1:]
        risks = np.stack(
            [loss(estimates[:, :, j], true[:, 0]) for j, loss in enumerate(self.study.losses)],
            axis=2,
        )
        errors = np.where(np.isfinite(risks + (estimates - true) ** 2), estimates - true, np.nan)
        covered = np.where(np.isnan(upper - lower), np.nan, (lower <= true) & (true <= upper))
        return np.stack(
            np.broadcast_arrays(errors, errors**2, risks + 0 * errors, upper - lower, covered),
            axis=3,
        )

    def _runs(self, samples: list[Observations]) -> Iterator[tuple[str, Posterior, int, Estimator]]:
        plain, models = self._model(samples, {}), {}
        for label, priors in self.case.priors.items():
            with key("priors" if label == "given" else f"priors.{label}"):
                models[label] = self._model(samples, priors)
        for model in models.values():  # the likelihood, and so its maximum, is that of them all
            model.share_likelihood(plain)
        for index, estimator in enumerate(self.study.estimators):
            for label, model in models.items() if estimator.uses_priors else [("none", plain)]:
                yield label, model, index, estimator

    def _model(
        self, samples: list[Any], priors: Mapping[str, Prior], removals: str | None = None
    ) -> Posterior:
        study = self.study
        if len(samples) == 1:
            if (
                not isinstance(self.case.plans[0], BinomialRemovals)
                and "p" not in get_family(study.families[0]).parameters
            ):
                priors = {name: prior for name, prior in priors.items() if name != "p"}
            return posterior(
                samples[0], study.families[0], priors=priors, fix=study.fix, removals=removals
            )
        stress, strength = samples
        return stress_strength_posterior(
            stress,
            strength,
            study.families[0],
            strength_family=study.families[1],
            common=study.common,
            priors=priors,
            fix=study.fix,
        )
