"""What reports say of readings, when they object, and what the ranking finds."""

import numpy as np
import pytest
from pytest import approx
from wear import HEAT, MODELS, Truth

import lifebayes as lb
from lifebayes.estimators.results.path_check import find_path_bend
from lifebayes.models import degradation_posterior
from lifebayes.reports.core.document import Picture
from lifebayes.reports.core.style import blank_figure

read, fit = lb.degradation.read, lb.degradation.fit


def simulated(truth, seed=1, **plan):
    return truth.simulate(np.random.default_rng(seed), **plan)


def bend(table, threshold=10, *model, **options):
    return find_path_bend(degradation_posterior(read(table), threshold, *model, **options))


def test_a_bend_is_named_with_the_option_that_serves():
    rooted = bend(simulated(Truth(power=0.5, rate=0.5, noise_sd=0.02)))
    assert rooted.options == "--power fit (it is about 0.5)"
    assert bend(simulated(Truth("wiener", power=1.5, rate=0.005, diffusion=0.01)), 10, "wiener")
    assert bend(simulated(Truth("saturating", rate=0.03))).options == "--model saturating"
    table = simulated(Truth(start=1, threshold=4, rate=0.02, noise_sd=0.02))
    assert bend(table.assign(value=np.exp(table.value)), np.exp(4)).options == "--transform log"
    cracks = fit(lb.datasets.load("alloy-a"), 1.6, method="mle")
    assert "Try --transform inverse" in cracks.warnings[0]
    assert not lb.report(cracks).sound


@pytest.mark.parametrize("model", [x for x in MODELS if x != "saturating"])
def test_a_model_that_holds_is_seldom_said_to_bend(model):
    assert sum(bool(bend(simulated(Truth(model), k), 10, model)) for k in range(40)) <= 1


def test_readings_that_wander_are_told_from_a_bend():
    tables = [simulated(Truth("wiener"), k, units=15, times=range(0, 101, 5)) for k in range(20)]
    assert sum(bool(bend(table)) for table in tables) <= 1
    wanders = fit(read(tables[0]), 10, method="mle")
    assert "--model wiener" in " ".join(lb.report(lb.degradation.predict(wanders)).warnings)
    jitters = fit(read(simulated(Truth(), units=30)), 10, "wiener", "mle")
    assert "--model path" in " ".join(lb.report(jitters).notes)


def test_a_report_says_how_far_life_lies_beyond_the_readings_and_who_starts_beyond():
    found = fit(read(simulated(Truth(rate=0.005, noise_sd=0.02))), 10, method="mle")
    assert (
        f"B10 lies {found.estimate('B10') / 100:.2g} times as far out" in lb.report(found).meaning
    )
    table = simulated(Truth(start_sd=6, unit_sd=0), units=60)
    apart = fit(read(table), 10, method="mle", fix={"unit_sd": 0})
    assert apart.estimate("beyond_at_start") == approx(0.048, abs=0.04)
    assert "of units start beyond the threshold" in lb.report(apart).verdict


def test_the_ranking_finds_the_law_and_the_scale():
    table = simulated(Truth("wiener", start=1, threshold=4, rate=0.02, diffusion=0.03))
    readings = read(table.assign(value=np.exp(table.value)))
    found = lb.degradation.rank(readings, np.exp(4), ["path", "wiener"], transform=["none", "log"])
    assert found.best == "wiener, transform log" and len(found.families) == 4
    assert found.families[0].lives["B10"] == approx(
        fit(read(table), 4, "wiener", "mle").estimate("B10")
    )
    usual = lb.degradation.rank(read(simulated(Truth(), units=5)), 10)
    assert usual.best == "path"
    assert set(usual.left_out) == {
        "gamma",
        "inverse-gaussian",
        "transform log",
        "transform inverse",
    }
    assert "Left out: gamma" in str(lb.report(usual))


def test_loo_leaves_out_a_unit_as_refitting_does():
    table = simulated(Truth("wiener", unit_sd=0), units=5, times=(0, 20, 50, 100))
    (row,) = lb.degradation.rank(read(table), 10, "wiener", loo=True, fix={"unit_sd": 0}).families
    total = 0
    for k in range(1, 6):
        rest, own = (
            fit(read(table[table.unit != k]), 10, "wiener", fix={"unit_sd": 0}),
            table[table.unit == k],
        )
        rate, diffusion = (rest.draws(name).reshape(-1, 1) for name in ("rate", "diffusion"))
        steps = Truth("wiener", rate=rate, diffusion=diffusion).step(np.diff(own.time))
        total += np.log(steps.pdf(np.diff(own.value)).prod(axis=1).mean())
    assert row.elpd_loo == approx(total, abs=0.2)


@pytest.mark.parametrize("model", ["saturating", "gamma", "destructive"])
def test_every_picture_draws(model):
    truth = Truth(model.replace("destructive", "path"), energy=0.6, rate=0.005, diffusion=0.01)
    table = simulated(truth, units=6, celsius=(90, 110), times=(0, 30, 60, 100))
    table = (
        table.drop(columns="unit")
        if model == "destructive"
        else table.assign(unit="$<b>" + table.unit.astype(str))
    )
    found = fit(
        read(table), 10, truth.model, "mle", formula=HEAT, use="celsius=40", fix={"unit_sd": 0}
    )
    parts = [x for x in lb.report(found).parts if not x.folded]
    if model != "destructive":
        parts += lb.report(lb.degradation.predict(found, 50)).parts
    pictures = [x.png() for x in parts if isinstance(x, Picture)]
    assert len(pictures) == (3 if model == "destructive" else 5)
    assert all(x.startswith(b"\x89PNG") for x in pictures)


def test_the_pictures_show_the_fits_own_numbers():
    table = simulated(Truth(energy=0.6, rate=0.02, noise_sd=0.02), units=6, celsius=(90, 110))
    found = fit(read(table), 10, method="mle", formula=HEAT, use="celsius=40")
    with blank_figure((8, 4)) as figure:
        line, points = lb.plots.rate_stress(found, figure.subplots()).lines
    assert line.get_ydata()[0] == approx(found.at(celsius=40).estimate("rate"), rel=0.01)
    slopes = table.groupby("unit").apply(lambda x: x.time @ x.value / (x.time @ x.time))
    assert points.get_ydata() == approx(slopes.to_numpy(), rel=0.03)
