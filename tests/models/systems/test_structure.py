"""Reading a system, and its gates against an enumeration of every state."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from lifebayes import LifeBayesError
from lifebayes.models.systems import gates
from lifebayes.models.systems.structure import parse

TREES = st.recursive(
    st.sampled_from("abc"),
    lambda inner: st.lists(inner, min_size=1, max_size=4).flatmap(
        lambda blocks: st.tuples(st.integers(1, len(blocks)), st.just(blocks))
    ),
    max_leaves=9,
)


def written(tree):
    return tree if isinstance(tree, str) else f"vote({tree[0]},{','.join(map(written, tree[1]))})"


def works(tree, states):
    if isinstance(tree, str):
        return next(states)
    return sum([works(each, states) for each in tree[1]]) >= tree[0]


@given(TREES, st.lists(st.floats(1e-9, 1 - 1e-9), min_size=3, max_size=3))
def test_the_gates_match_a_sum_over_every_state(tree, chances):
    failing = dict(zip("abc", chances, strict=True))
    leaves = [x for x in written(tree).replace("vote", "") if x in failing]
    totals = [0.0, 0.0]
    for states in itertools.product([0, 1], repeat=len(leaves)):
        each = [1 - failing[x] if up else failing[x] for x, up in zip(leaves, states, strict=True)]
        totals[works(tree, iter(states))] += np.prod(each)
    system = parse(written(tree))
    log = gates.reliabilities(system, {x: np.log1p(-np.array([q])) for x, q in failing.items()})
    assert [-np.expm1(log[system][0]), np.exp(log[system][0])] == approx(totals, rel=1e-6, abs=0)
    assert parse(str(system)) == system and system.parts.total() == len(leaves)


def test_spacing_case_and_repeats_make_no_difference():
    plain = parse("series(2*oil pump,parallel(2*a))")
    assert parse(" Series( oil pump, oil pump,\n VOTE(1, a, a) ) ") == plain


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("vote(4,3*fan)", "needs 4 blocks to work, but has only 3"),
        ("vote(0,a,b)", "at least 1"),
        ("vote(a,b)", "the number that a vote needs comes first"),
        ("vote(2)", "needs its blocks"),
        ("series(1.5*a)", "whole number"),
        ("series(a*2)", "the number of copies comes first"),
        ("series()", "a name is missing"),
        ("series(a,b", "not closed"),
        ("series(a))", "after its end"),
        ("series", "between brackets"),
        ("4*seal", "in series or in parallel"),
        ("paralel(a,b)", "Did you mean 'parallel'"),
        ("__import__('os').system('true')", "Unknown way to join"),
        ("series(" * 5000 + "a" + ")" * 5000, "at most 20 deep"),
        (f"series({','.join('a' * 2000)})", "limit of 1,000"),
        ("vote(5,300*a,b)", "limit of 200"),
        ("", "a name is missing"),
    ],
    ids=lambda text: text[:30],
)
def test_refusals_name_their_cause(text, cause):
    with pytest.raises(LifeBayesError, match=cause):
        parse(text)
