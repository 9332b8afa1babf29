import contextlib
import copy
import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st

import lifebayes as lb
from lifebayes.studies.cell import Cell
from lifebayes.studies.study_file import read_study

GOOD = {
    "family": "weibull",
    "truth": {"shape": 1.5, "scale": 2},
    "plans": [{"units": 10, "failures": 6}, {"kind": "hybrid-i", "removals": "1*5", "deadline": 2}],
    "priors": {"shape": "gamma(2, 1)"},
    "methods": ["mle", {"method": "mh", "draws": 200}],
    "losses": ["squared"],
    "quantities": ["B10"],
    "replicates": 10**7,
}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"replicate": 5}, "key 'replicate'.*replicates"),
        ({"replicates": 10**9}, "In replicates"),
        ({"family": "weibul"}, "In family.*weibull"),
        ({"truth": {"shape": 1.5}}, "In truth.*scale"),
        ({"truth": {"shape": -1, "scale": 2}}, "In truth.*shape must"),
        ({"plans": [{"units": 5}, {"units": 5, "failures": 6}]}, r"In plans\[2\]"),
        ({"plans": {"units": 9, "removals": "1,1"}}, "In plans.*add up"),
        ({"priors": {"shape": "__import__('os')"}}, "In priors.shape"),
        ({"priors": {"rate": "gamma(1,1)"}}, "In priors.*rate"),
        ({"methods": ["mle", "exact"]}, r"In methods\[2\].*does not apply"),
        ({"methods": {"method": "mle", "draws": 500}}, "In methods.*draws"),
        ({"losses": ["entropy:0"]}, r"In losses\[1\]"),
        ({"quantities": ["B200"]}, "In quantities"),
        ({"level": 95}, "In level"),
    ],
)
def test_a_mistake_is_reported_by_its_key_before_any_work(change, message, tmp_path):
    with pytest.raises(lb.LifeBayesError, match=message):
        lb.simulate(GOOD | change, tmp_path / "out")
    assert not (tmp_path / "out").exists()


def check(source):
    study = read_study(source)
    return [Cell(study, 0, i).rows() for i in range(len(study.cases))]


def paths(value, path=()):
    items = value.items() if isinstance(value, dict) else enumerate(value)
    for key, item in items:
        yield (*path, key)
        if isinstance(item, dict | list):
            yield from paths(item, (*path, key))


WORDS = st.sampled_from(["units", "kind", "name", "method", "shape", "p", "stress", "mh", "1*3"])
VALUES = st.recursive(
    st.integers(-2, 40) | st.floats() | st.booleans() | st.text(max_size=6) | WORDS | st.dates(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(WORDS, inner, max_size=3),
    max_leaves=5,
)


@given(st.sampled_from([*paths(GOOD), ("fix",), ("common",), ("interval",), ("seed",)]), VALUES)
def test_any_value_under_any_key_is_accepted_or_refused(path, value):
    study = table = copy.deepcopy(GOOD)
    for key in path[:-1]:
        table = table[key]
    table[path[-1]] = value
    with contextlib.suppress(lb.LifeBayesError):
        assert all(check(study))


@given(st.binary(max_size=60))
def test_a_file_of_any_bytes_is_refused(tmp_path_factory, data):
    path = tmp_path_factory.mktemp("study") / "study.toml"
    path.write_bytes(data)
    with pytest.raises(lb.LifeBayesError):
        read_study(path)


def test_a_bundled_study_is_an_ordinary_file():
    path = lb.studies.study_path("power-lindley")
    assert check(tomllib.loads(path.read_text())) == check(path)
    assert read_study(path).replicates == 10_000
