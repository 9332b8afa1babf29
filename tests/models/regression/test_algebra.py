"""A formula's operators, against R's `terms`."""

import pytest
from helpers import reference

import lifebayes as lb
from lifebayes.models.regression.formula import parse


def test_random_formulas_have_the_terms_that_r_gives_in_its_order():
    """Crossing a term with itself, or with nothing, is refused where R passes over it."""
    compared = 0
    for text, labels in reference("terms").items():
        try:
            ours = [set(map(str, term)) for term in parse(text).terms]
        except lb.LifeBayesError as error:
            assert "crossed with itself" in str(error) or "-" in text, text
            continue
        assert ours == [set(label.split(":")) for label in labels.split()], text
        compared += 1
    assert compared > 230


@pytest.mark.parametrize(
    ("text", "terms"), [("a*b - b:a", ["a", "b"]), ("(a+b)*(a+b)", ["a", "b", "a:b"])]
)
def test_an_interaction_is_a_set(text, terms):
    assert [":".join(map(str, term)) for term in parse(text).terms] == terms


@pytest.mark.parametrize("text", ["a + (log(v))^2", "v*v", "v + v:v", "log(v)**2"])
def test_what_looks_like_a_square_is_refused_and_square_is_named(text):
    with pytest.raises(lb.LifeBayesError, match="square"):
        parse(text)


def test_a_formula_that_explodes_is_refused():
    with pytest.raises(lb.LifeBayesError, match="more than 1,000 terms"):
        parse("*".join(f"x{k}" for k in range(30)))
