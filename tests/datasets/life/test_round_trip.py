"""Random samples, written in each layout, are read back equal. A refusal fails the test."""

import calendar
import datetime as dt
import io
from collections import Counter

import openpyxl
import pandas as pd
import polars as pl
from helpers import assert_same_data, read_table
from hypothesis import given, settings
from hypothesis import strategies as st

import lifebayes as lb
from lifebayes.likelihoods.samples.grouping import split
from lifebayes.likelihoods.samples.rows import Fate


def _text(rows, separator=","):
    return "\n".join(separator.join("" if x is None else str(x) for x in row) for row in rows)


def _workbook(rows):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(file)
    return file.getvalue()


@st.composite
def fleets(draw):
    """For each month's shipment, its units' ages at failure, or None for one still running."""
    months = draw(st.integers(2, 15))
    lives = [st.none() | st.integers(1, months - i) for i in range(months)]
    return [[None, *draw(st.lists(life, max_size=3))] for life in lives]


@settings(max_examples=25, deadline=None)
@given(fleets(), st.integers(0, 11), st.randoms(use_true_random=False))
def test_one_sample_comes_back_from_every_layout(fleet, first, random):
    months = len(fleet)
    units = [(i, x or months - i, x is not None) for i, lot in enumerate(fleet) for x in lot]
    expected = lb.Sample.from_status([u[1] for u in units], [u[2] for u in units])
    random.shuffle(units)
    ages, tally = range(1, months + 1), Counter(u[1:] for u in units)
    names = [calendar.month_abbr[(first + k) % 12 + 1] for k in range(months + 1)]
    day = [dt.date(2023, first + 1, 13) + dt.timedelta(weeks=k) for k in range(months + 1)]
    dated = [(f"U{k}", day[i], day[i + t] if f else None) for k, (i, t, f) in enumerate(units)]
    by_dates = {"as_of": day[-1], "time_unit": "weeks"}
    head = ("asset", "installed", "failed on")
    returns = [
        [None] * i + [lot.count(t) for t in ages[: months - i]] for i, lot in enumerate(fleet)
    ]
    at_risk = [(t, sum(u[1] >= t for u in units), tally[t, True]) for t in ages]
    other = [(t + 0.5, "F", "b") for _, t, _ in units]
    tables = [
        ([("id", "time", "event"), *((f"U{k}", u[1], int(u[2])) for k, u in enumerate(units))], {}),
        ([("Qty", "State", "Hours"), *((n, "SF"[f], t) for (t, f), n in tally.items())], {}),
        ([("lower", "upper"), *((t, t if f else None) for _, t, f in units)], {}),
        ([("time", "failures", "suspensions"), *((t, tally[t, 1], tally[t, 0]) for t in ages)], {}),
        ([("aika", "jäljellä", "viat"), *at_risk], {"layout": "life-table", "at_risk": 2}),
        (
            [("time", "status", "lot"), *other, *((t, "SF"[f], "a") for _, t, f in units)],
            {"where": "lot=a"},
        ),
        (
            [("Month", "Shipped", *names[1:])]
            + [(names[i], len(lot), *returns[i]) for i, lot in enumerate(fleet)],
            {"returns_at": "end", "warranty": "none"},
        ),
        ([head, *dated], by_dates),
    ]
    months_as = [f"{2023 + (first + k) // 12}{(first + k) % 12 + 1:02}" for k in range(months + 1)]
    weeks_as = [(x + dt.timedelta(weeks=45)).strftime("%G-W%V") for x in day]
    sizes, nevada = [len(lot) + 20 for lot in fleet], {"returns_at": "end", "warranty": "none"}
    padded = lb.Sample.from_status(
        [*(u[1] for u in units), *ages],
        [*(u[2] for u in units), *[0] * months],
        [1] * len(units) + [20] * months,
    )
    for labels in (months_as, weeks_as):
        wide = [(labels[i], sizes[i], *returns[i]) for i in range(months)]
        wide = [("Period", "Shipped", *labels[1:]), *wide]
        pairs = [
            (labels[i], sizes[i], labels[j + 1], n)
            for i, row in enumerate(returns)
            for j, n in enumerate(row)
            if n is not None
        ]
        long = [("ship period", "shipped", "return period", "returns"), *pairs]
        for rows in (wide, list(zip(*wide, strict=True)), long):
            assert_same_data(read_table(_text(rows), **nevada), padded)
    for form in ("%d/%m/%Y", "%m-%d-%Y 12:00 AM", "%d %B %Y"):
        rows = [(k, a.strftime(form), b and b.strftime(form)) for k, a, b in dated]
        tables.append(([head, *rows], by_dates))
    for rows, options in tables:
        assert_same_data(read_table(_text(rows, random.choice(",;\t")), **options), expected)
    rows, options = random.choice(tables)
    assert_same_data(read_table(_workbook(rows), **options), expected)
    frame = pd.DataFrame(rows[1:]).set_axis(rows[0], axis=1)
    assert_same_data(lb.read(frame, **options), expected)
    assert_same_data(lb.read(pl.DataFrame(dated, head, orient="row"), **by_dates), expected)


def _beside(*blocks):
    """Tables side by side, each with its header first."""
    height = max(map(len, blocks))
    padded = [[*rows, *[(None,) * len(rows[0])] * (height - len(rows))] for rows in blocks]
    return [sum(parts, ()) for parts in zip(*padded, strict=True)]


def _read(rows, random, **options):
    data = _workbook(rows) if random.random() < 0.1 else _text(rows, random.choice(",;\t"))
    return read_table(data, **options)


def _by_group(sample):
    return {key: part.to_frame().values.tolist() for key, part in split(sample, "group").items()}


TIMES = st.integers(100, 99_999).map(lambda x: x + 0.5)
LISTS = st.lists(st.tuples(TIMES, st.integers(1, 40)), min_size=1, max_size=6)
RANDOM = st.randoms(use_true_random=False)


@settings(max_examples=30, deadline=None)
@given(LISTS, LISTS, RANDOM)
def test_failures_and_survivors_come_back_from_two_lists(failed, running, random):
    times, counts = zip(*failed, *running, strict=True)
    flags = [True] * len(failed) + [False] * len(running)
    rows = _beside([("Failures", "Number failed"), *failed], [("Suspensions", "Qty"), *running])
    assert_same_data(_read(rows, random), lb.Sample.from_status(times, flags, counts))


@settings(max_examples=30, deadline=None)
@given(
    st.lists(
        st.lists(st.tuples(TIMES, st.booleans()), min_size=1, max_size=5), min_size=2, max_size=4
    ),
    RANDOM,
)
def test_groups_come_back_from_side_by_side(groups, random):
    labels = [80, 100, 120, 150][: len(groups)]
    blocks = [
        [(f"Life{x}", f"Status{x}"), *((t, "SF"[f]) for t, f in group)]
        for x, group in zip(labels, groups, strict=True)
    ]
    sample = _read(_beside(*blocks), random, covariates="group")
    own = [lb.Sample.from_status(*zip(*group, strict=True)) for group in groups]
    assert _by_group(sample) == {
        str(x): y.to_frame().values.tolist() for x, y in zip(labels, own, strict=True)
    }
    assert_same_data(_read(_beside(*blocks), random, time="Life100"), own[1])


@settings(max_examples=30, deadline=None)
@given(
    st.lists(
        st.tuples(st.sampled_from("FSLI"), TIMES, TIMES, st.integers(1, 9)), min_size=2, max_size=8
    ),
    st.sampled_from([None, ".", -1, "NA", "*"]),
    RANDOM,
)
def test_every_kind_of_censoring_comes_back_from_statuses_and_from_open_ends(units, blank, random):
    limits = [
        {"F": (t, t), "S": (t, None), "L": (0, t), "I": (t, t + d)}[k] for k, t, d, _ in units
    ]
    counts = [unit[3] for unit in units]
    expected = lb.Sample.from_intervals(*zip(*limits, strict=True), counts)
    opened = [(a or blank, b or blank, n) for (a, b), n in zip(limits, counts, strict=True)]
    assert_same_data(_read([("left", "right", "count"), *opened], random), expected)
    words = {"F": "Failed", "S": "Right", "L": "Left", "I": "Interval"}
    worded = [(t, t + d if k == "I" else t, words[k], n) for k, t, d, n in units]
    assert_same_data(_read([("HoursL", "HoursU", "Status", "Weight"), *worded], random), expected)


@settings(max_examples=30, deadline=None)
@given(
    st.lists(
        st.tuples(st.sets(TIMES, min_size=1, max_size=3), st.booleans()), min_size=2, max_size=5
    ),
    RANDOM,
)
def test_episodes_come_back_from_tstart_and_tstop(units, random):
    rows = [
        (k, start, stop, int(failed and stop == max(stops)))
        for k, (stops, failed) in enumerate(units, 1)
        for start, stop in zip([0, *sorted(stops)], sorted(stops), strict=False)
    ]
    _, starts, stops, flags = zip(*rows, strict=True)
    sample = _read([("id", "tstart", "tstop", "event"), *rows], random)
    assert_same_data(sample, lb.Sample.from_status(stops, flags, entry=starts))
    assert sample.unfailed(Fate.IN_SERVICE)[1].sum() == sum(not failed for _, failed in units)


SCHEDULES = st.dictionaries(TIMES, st.integers(0, 9), min_size=2, max_size=4)


@settings(max_examples=30, deadline=None)
@given(st.lists(st.tuples(SCHEDULES, st.integers(1, 50)), min_size=2, max_size=3), RANDOM)
def test_each_group_keeps_its_own_schedule_and_life_table(groups, random):
    readouts, table, expected = [], [], {}
    for label, (found, left) in zip("ABC", groups, strict=False):
        times = sorted(found)
        counts = [found[t] for t in times]
        own = lb.Sample.from_intervals([0, *times], [*times, None], [*counts, left])
        expected[label] = own.to_frame().values.tolist()
        readouts += [(label, t, "failed", found[t]) for t in times]
        readouts += [(label, times[-1], "censored", left)]
        table += [(label, t, left + sum(counts[k:]), found[t]) for k, t in enumerate(times)]
    for head, rows in (("status count", readouts), ("at_risk failures", table)):
        rows = [("group", "hours", *head.split()), *random.sample(rows, len(rows))]
        assert _by_group(_read(rows, random, inspections=True, covariates="group")) == expected
