"""Columns that are named as covariates."""

import pytest
from helpers import read_table

import lifebayes as lb


def test_a_covariate_gets_no_other_part_and_no_warning():
    sample = read_table("time,cycles,flag / 5,1,0 / 7,2,1 / 9,2,0", covariates=["Cycles", "flag"])
    assert sample.all_exact and list(sample.columns) == ["cycles", "flag"]


def test_a_covariate_can_settle_the_decimal_mark():
    assert read_table("time;kv / 5;2,5 / 7;3", covariates="kv").columns["kv"].tolist() == [2.5, 3]
    with pytest.raises(lb.LifeBayesError, match="could be"):
        read_table("time;kv / 5;2,500 / 7;3", covariates="kv")


def test_a_blank_is_refused_with_its_row_in_the_file():
    text = "time,lot,site / 4,a,x / 5,a,y / 6,b,y / 7,,y"
    with pytest.raises(lb.LifeBayesError, match="Row 5, column 'lot': the value is blank"):
        lb.fit(read_table(text, covariates="lot", where="site=y"), "weibull", by="lot")


def test_a_column_that_a_formula_takes_up_is_no_longer_said_to_be_pooled():
    with pytest.warns(lb.LifeBayesWarning, match="pooled"):
        sample = lb.datasets.load("motorettes")
    assert lb.fit(sample, "weibull", "mle", formula="celsius").sample.reading.warnings == ()
