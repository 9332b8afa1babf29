"""The advice to try another model. Run this file to count its alarms on many simulated samples."""

import numpy as np
import populations as pp
import pytest
from helpers import swept

import lifebayes as lb

W = "weibull"
ONE = {
    "15 units, all failed": (W, {"shape": 2, "scale": 1}, 15, {"end": 99}),
    "60 units, half failed": (W, {"shape": 0.8, "scale": 1}, 60, {"end": 0.63}),
    "2,000 units, 1% failed": (W, {"shape": 1.5, "scale": 1}, 2000, {"end": 0.047}),
    "200 units, 8 inspections": (W, {"shape": 2, "scale": 1}, 200, {"end": 1.5, "visits": 8}),
    "100 lognormal, late entry": (
        "lognormal",
        {"mu": 0, "sigma": 1},
        100,
        {"end": 3, "entry": 0.3},
    ),
    "3,000 units, 90% failed": (W, {"shape": 3, "scale": 1}, 3000, {"end": 1.32}),
}
PAIR = {"first_shape": 0.6, "first_scale": 9, "second_shape": 5, "second_scale": 1}
OTHER = {
    "limited": (("limited", W), {"shape": 1, "scale": 0.2, "fraction": 0.05}, 600, {"end": 2}),
    "competing": (("competing", W, W), PAIR, 100, {"end": 2}),
    "mixture": (
        ("mixture", W, W),
        PAIR | {"first_shape": 3, "first_scale": 0.2, "weight": 0.3},
        60,
        {"end": 2},
    ),
    "lognormal": ("lognormal", {"mu": 0, "sigma": 1}, 400, {"end": 99}),
}


def found(design, family, count):
    model, values, units, watching = design
    for seed in range(count):
        rows = pp.simulate(model, values, units, rng=np.random.default_rng(seed), **watching)
        yield lb.diagnostics.bend(lb.fit(pp.sample_of(rows), family, "mle"))


@pytest.mark.parametrize("name", swept(ONE, ["60 units, half failed"]))
def test_it_stays_quiet_on_one_population(name):
    """At a rate of 0.5%, more than two alarms in 60 would come once in 300 times."""
    assert sum(map(bool, found(ONE[name], ONE[name][0], 60))) <= 2


@pytest.mark.parametrize("name", OTHER)
def test_it_names_the_model_that_made_the_data(name):
    for bend in found(OTHER[name], W, 2):
        assert bend.family == pp.text(OTHER[name][0]) and bend.levels_off == (name == "limited")


def with_a_stress(units, fraction, count):
    """Weibull lives at three levels, of which only a fraction can fail."""
    for seed in range(count):
        rng, x = np.random.default_rng(seed), np.arange(units) % 3
        lives = np.where(rng.random(units) < fraction, rng.weibull(1.5, units) / 2**x, np.inf)
        end = 0.6 if fraction == 1 else 5
        sample = lb.Sample.from_status(np.minimum(lives, end), lives < end, columns={"x": x})
        yield lb.diagnostics.bend(lb.fit(sample, W, "mle", formula="x"))


def test_with_a_formula_it_finds_a_defective_fraction_and_is_quiet_otherwise():
    assert [bend.family for bend in with_a_stress(300, 0.2, 2)] == ["limited(weibull)"] * 2
    assert sum(map(bool, with_a_stress(45, 1, 60))) <= 2


if __name__ == "__main__":
    for units, fraction, count in ((45, 1, 500), (300, 0.2, 50)):
        named = [bend and bend.family for bend in with_a_stress(units, fraction, count)]
        warned, right = np.mean(list(map(bool, named))), named.count("limited(weibull)") / count
        print(f"| {units} units at three levels | {warned:.1%} | {right:.0%} |", flush=True)
    for name, design in ONE.items():
        print(
            f"| {name} | {np.mean(list(map(bool, found(design, design[0], 500)))):.1%} |",
            flush=True,
        )
    for name, design in OTHER.items():
        named = [bend and bend.family for bend in found(design, W, 50)]
        warned, right = np.mean(list(map(bool, named))), named.count(pp.text(design[0])) / 50
        print(f"| {name} | {warned:.0%} | {right:.0%} |")
