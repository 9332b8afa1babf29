"""The power Lindley study: one replicate against a compiled nutpie model, and the whole of it."""

import statistics
import tempfile
from collections.abc import Iterator

import numpy as np
import truth
from measure import Row, against, duration, gap, process, timed, verdict

import lifebayes as lb
from lifebayes.estimators.answers.chains import Sampling
from lifebayes.estimators.batches.batch import Request, fit_batch

TRUTH = {"alpha": 2, "beta": 1}
PRIORS = dict.fromkeys(TRUTH, "gamma(0.001, 0.001)")
PLAN = lb.plans.BinomialRemovals(25, 16, 0.5)
LOSSES = (lb.SquaredError(), lb.GeneralEntropy(-1.5), lb.GeneralEntropy(1.5))


def replicate() -> Iterator[Row]:
    """Our time is a study's on one core, simulating and scoring included, per replicate."""
    import hand_written
    import nutpie

    batch = PLAN.simulate_batch("power-lindley", TRUTH, 30, seed=1)
    right = np.array([truth.power_lindley_means(s, ((0.001, 0.001),) * 2) for s in batch])
    compiled = nutpie.compile_pymc_model(hand_written.model(*batch[0].rows()))

    def refit(sample: lb.Sample) -> list[float]:
        t, failed, n = sample.rows()
        model = compiled.with_data(t=t, failures=n * failed * 1.0, censored=n * ~failed * 1.0)
        trace = nutpie.sample(model, chains=4, seed=1, progress_bar=False)
        return [float(trace.posterior[name].mean()) for name in TRUTH]

    times, means = zip(*(timed(lambda s=s: refit(s)) for s in batch), strict=True)
    study = {"family": "power-lindley", "truth": TRUTH, "plans": PLAN, "priors": PRIORS}
    study |= {"methods": "quadrature", "losses": LOSSES, "interval": "none", "replicates": 10_000}
    runs = [timed(lambda: lb.simulate(study, workers=1, progress=False))[0] for _ in range(5)]
    ours, theirs = statistics.median(runs) / 10_000, statistics.median(times)

    posterior = lb.models.posterior(batch, "power-lindley", priors=PRIORS)
    request = Request(tuple(TRUTH), LOSSES, 0.95, None)
    answer = fit_batch(posterior, "quadrature", request, Sampling(0))
    error, work = gap(answer[:, 0].T, right), "One replicate of the study"
    yield Row(work, "lifebayes", duration(ours), error, against(theirs / ours, 1000, error < 1e-4))
    yield Row(work, "nutpie, compiled once", duration(theirs), gap(means, right))


def whole() -> Iterator[Row]:
    """The command, on two workers. Three processes hold at most three times the largest peak."""
    command = ["-m", "lifebayes", "simulate", lb.studies.study_path("power-lindley")]
    with tempfile.TemporaryDirectory() as folder:
        seconds, peak = process([*command, "--workers", 2, "--out", folder])
    figure = f"{duration(seconds)}, at most {3 * peak:.0f} MB"
    met = verdict("target 60 s and 1 GB", seconds <= 60 and 3 * peak < 1024)
    yield Row("The whole study, 240,000 posteriors", "lifebayes", figure, verdict=met)
