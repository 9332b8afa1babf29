"""Threads share the warning filters. Each test stages their worst order, and needs no luck."""

import traceback
import warnings

import pytest

import lifebayes as lb
from lifebayes.reports.fits.fit import fit_report
from lifebayes.support.quiet import EXCLUSIVE, quietly

BANK = lb.datasets.load("bank-waiting")


def test_only_the_named_kind_is_silenced_and_only_within_the_block():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        with quietly(UserWarning):
            warnings.warn("a subclass", lb.LifeBayesWarning, stacklevel=1)
            warnings.warn("another kind", FutureWarning, stacklevel=1)
        warnings.warn("afterwards", UserWarning, stacklevel=1)
    assert [str(each.message) for each in caught] == ["another kind", "afterwards"]


def test_a_pattern_narrows_the_silence_to_the_messages_that_start_with_it():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        with quietly(message="Glyph|Font"):
            for text in ("Glyph 26085 is missing", "No Glyph"):
                warnings.warn(text, stacklevel=1)
    assert [str(each.message) for each in caught] == ["No Glyph"]


def test_silence_does_not_return_when_another_thread_restores_the_filters_that_it_saw():
    with pytest.warns(lb.LifeBayesWarning, match="heard"):
        theirs = warnings.catch_warnings()
        with quietly():
            theirs.__enter__()
        theirs.__exit__(None, None, None)
        warnings.warn("heard", lb.LifeBayesWarning, stacklevel=1)


@pytest.mark.parametrize("method", ["nuts", "metropolis", "mh", "importance", "quadrature", "mle"])
def test_a_fit_and_its_report_swap_the_filters_only_while_they_hold_the_lock(method, monkeypatch):
    enter, guarded, unguarded = warnings.catch_warnings.__enter__, [], []

    def watched(self):
        frames = traceback.extract_stack()
        if not any("importlib" in frame.filename for frame in frames):
            (guarded if EXCLUSIVE._is_owned() else unguarded).append(frames[-2])
        return enter(self)

    monkeypatch.setattr(warnings.catch_warnings, "__enter__", watched)
    fit = lb.fit(BANK, "weibull", method, seed=1, progress=False)
    fit_report(fit).to_html()
    assert guarded and not unguarded
