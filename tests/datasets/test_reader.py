import io
import warnings

import numpy as np
import openpyxl
import pandas as pd
import pytest
from helpers import FILES, assert_same_data
from hypothesis import example, given
from hypothesis import strategies as st
from scipy import stats

import lifebayes as lb

FLUID = lb.datasets.load("insulating-fluid-progressive")
SMALL = lb.Sample.from_status([1.5, 2.5, 1200.25, 40], [1, 0, 1, 0])
ROWS = [("1.5", True), ("2.5", False), ("1200.25", True), ("40", False)]


def read(text, **options):
    return lb.read(io.BytesIO(text if isinstance(text, bytes) else text.encode()), **options)


def coded(header, failed, censored, separator=","):
    return "\n".join([header, *(f"{t}{separator}{failed if f else censored}" for t, f in ROWS)])


@pytest.mark.parametrize(
    "name",
    [
        "wide.txt",
        "european.csv",
        "persian-digits.csv",
        "suspensions.csv",
        "event.csv",
        "censored-flag.csv",
        "plus.txt",
    ],
)
def test_each_saved_form_equals_the_clean_file(name):
    assert_same_data(lb.read(FILES / name), FLUID)


@pytest.mark.parametrize(
    "text",
    [
        coded("time,status", "failed", "censored"),
        coded("TIME (h),State", "F", "S"),
        coded("Hours,Result", "Failure", "Suspension"),
        coded("cycles,outcome", "Fail", "Run-out"),
        coded("FailureTime,event", "1", "0"),
        coded("time_to_failure,is_censored", "False", "True"),
        coded("age,failed", "yes", "no"),
        coded("t,delta", "1.0", "0.0"),
        coded("time,event", "T", "F"),
        coded("time,censored", "F", "T"),
        coded("time,c", "dead", "alive"),
        coded('time,"status (0=failed, 1=censored)"', "0", "1"),
        coded("time,status (1 = censored)", "0", "1"),
        coded("# 1 = suspended; 0 = failed\ntime,status", "0", "1"),
        coded("Zeit [h]\tZustand", "Ausfall", "intakt", "\t"),
        coded("time status", "failed", "censored", " "),
        coded("Time to failure   Unit status", "failed", "censored", "     "),
        coded("time|status", "F", "C", "|"),
        coded("Life test of 4 pumps, rig 2\nUnits,4\n\ntime,status\n(h),\n", "F", "S"),
        coded("sep=;\ntime;status", "F", "S", ";"),
        coded("time,status", "F", "S").replace("\n", "\r"),
        coded("time,status", "F", "S").replace("\n", ",,\r\n,,\r\n"),
        coded("time;status", "F", "S", ";").replace(".", ",").replace("1200", "1.200"),
        coded("time;status", "F", "S", ";").replace(".", ",").replace("1200", "1\u202f200"),
        coded("time,status", "F", "S").replace("1200.25", '"1,200.25"'),
        coded("time,status", "F", "S").translate(str.maketrans("0123456789.,", "٠١٢٣٤٥٦٧٨٩٫،")),  # noqa: RUF001
        coded("time,status,batch,temperature", "F,1,85", "S,0,85"),
        coded("time,status,failure mode", "F,bearing", "S,"),
        "| time | status |\n|---|---|\n| 1.5 | F |\n| 2.5 | S |\n| 1200.25 | F |\n| 40 | S |",
        "time,failures,suspensions\n1.5,1,0\n2.5,0,1\n1200.25,1,\n40,0,1",
        "failures,right censored\n1.5,2.5\n1200.25,40",
        "time,1.5,2.5,1200.25,40\nstatus,F,S,F,S",
        "x 1.5 2.5\nevent 1 0\n\nx 1200.25 40\nevent 1 0",
        '"time" "event"\n"1" 1.5 1\n"2" 2.5 0\n"3" 1200.25 1\n"4" 40 0',
        "1.5 2.5+ 1200.25 40+",
        "1,5; 2,5+; 1200,25; 40+",
        "hours\n1,5\n2,5+\n1200,25\n>40",
        "1.5\n2.5+\n1.20025e3\n40 +\n",
        "1.5,F\n2.5,S\n1200.25,F\n40,S",
    ],
)
def test_other_forms_equal_the_clean_sample(text):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Column '(failure mode|batch)' is not used")
        assert_same_data(read(text), SMALL)


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "mac_roman"]
)
def test_encodings(encoding):
    assert_same_data(
        read(coded("Essai à 85 °C\ntime (µs),status", "F", "S").encode(encoding)), SMALL
    )


def test_tables_in_memory_and_workbooks(tmp_path):
    frame = FLUID.to_frame()
    assert_same_data(lb.read(frame), FLUID)
    assert_same_data(lb.read(frame.set_index("time")), FLUID)
    assert_same_data(
        lb.read({"duration": [1.5, 2.5, 1200.25, 40], "event": np.array([True, False] * 2)}), SMALL
    )
    assert_same_data(lb.read(stats.CensoredData(uncensored=[1.5, 1200.25], right=[2.5, 40])), SMALL)
    assert_same_data(lb.read(pd.Series([3, 1, 2])), lb.Sample.complete([1, 2, 3]))
    book = openpyxl.Workbook()
    for row in [
        ["Fluid test"],
        [],
        [None, *frame.columns],
        *([None, *row] for row in frame.to_numpy().tolist()),
    ]:
        book.active.append(row)
    book.create_sheet("notes").append(["nothing here"])
    book.save(tmp_path / "one.xlsx")
    assert_same_data(lb.read(tmp_path / "one.xlsx"), FLUID)
    book.create_sheet("second").append([5, 6, 7])
    book.save(tmp_path / "two.xlsx")
    with pytest.raises(lb.LifeBayesError, match="--sheet"):
        lb.read(tmp_path / "two.xlsx")
    assert lb.read(tmp_path / "two.xlsx", sheet="second").units == 3


@pytest.mark.parametrize(
    ("text", "option", "settled", "failures"),
    [
        (
            (FILES / "ambiguous-flag.csv").read_text(),
            "--failed-value",
            {"failed_value": 0},
            [0.19, 0.78],
        ),
        (coded("time,cens", "1", "0"), "--failed-value", {"failed_value": 1}, [1.5, 1200.25]),
        (coded("time,status", "2", "1"), "--failed-value", {"failed_value": 2}, [1.5, 1200.25]),
        (
            coded("time,zz", "kaputt", "gut"),
            "--failed-value",
            {"failed_value": "kaputt"},
            [1.5, 1200.25],
        ),
        (coded("time,mark", "x", ""), "--failed-value", {"failed_value": "x"}, [1.5, 1200.25]),
        (coded("time,zz", "1", "0"), "--ignore-column", {"ignore": "zz"}, [1.5, 2.5]),
        ("time,k\n1,0\n2,3\n4,5", "--removed-column", {"removed": "k"}, [1, 2]),
        ('time\n"1,234"\n"2,500"', "--decimal", {"decimal": "."}, [1234, 2500]),
        ("time\n1,234\n2,500", "--decimal", {"decimal": ","}, [1.234, 2.5]),
        ("time;removed\n1.234;0\n2.500;2", "--decimal", {"decimal": ","}, [1234, 2500]),
        ("0,19\n0,78\n6,5", "--decimal", {"decimal": ","}, [0.19, 0.78]),
        ("hours,cycles\n1,10\n2,30", "--time-column", {"time": "cycles"}, [10, 30]),
        (
            "a,b\n1.5,10.5\n2.5,30.5\n7.5,31.5",
            "--time-column",
            {"time": "b", "ignore": "a"},
            [10.5, 30.5],
        ),
        ("1.5 0\n2.5 3", "--time-column", {"time": 1, "removed": 2}, [1.5, 2.5]),
        ("1 2 3\n4 5 6", "--layout", {"layout": "list"}, [1, 2]),
    ],
)
def test_ambiguity_is_refused_and_the_named_option_settles_it(text, option, settled, failures):
    with pytest.raises(lb.LifeBayesError, match=option):
        read(text)
    assert read(text, **settled).failure_times[:2].tolist() == failures


def test_a_numeric_status_follows_r_and_says_so():
    with pytest.warns(lb.LifeBayesWarning, match="1 is read as failed"):
        assert_same_data(read(coded("time,status", "1", "0")), SMALL)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("time,removed\n1,0\n\n-2,2", r"Row 4, column 1 \(time\).*negative"),
        ("time,removed\n1,0\n2,1.5", r"Row 3, column 2.*whole number"),
        ("time,removed\n1,0\n2,", "Row 3, column 2.*missing"),
        ("time\nabc\n2\n3", "Row 2, column 1.*not a number"),
        ("time\n1\nNaN\n3", "Row 3.*not a number"),
        ("1O.5\n2\n3", "Row 1"),
        ("x\t1\t2\tq\nr\t0\t0\t1", "Row 1, column 4"),
        ("time,status\n1,failed\n2,faild", "Row 3, column 2.*faild"),
        ("time,status\n1,failed\n2,", "Row 3.*missing"),
        ("time,status\n1,failed\n2,interval-censored", "needs --lower-column"),
        ("time\n1\n<2\n3", "lower and upper"),
        ("time\n1\n2-4\n3", "lower and upper"),
        ("start,stop,event\n1,2,1\n2,5,0", "--entry-column"),
        ("time,status\n1+,failed\n2,failed", "Row 2"),
        ("time,notes\n1,\n2,still running\n3,cracked", "status"),
        ("time,status\n1,5,F\n2,5,S", "3 cells"),
        ("", "no data"),
        ("time,status\n", "no data"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "neither text"),
        (b"PK\x03\x04 broken", "xlsx"),
    ],
)
def test_a_bad_file_is_refused_with_its_place_and_cause(text, cause):
    with pytest.raises(lb.LifeBayesError, match=cause):
        read(text)


def test_missing_files_are_refused(tmp_path):
    with pytest.raises(lb.LifeBayesError, match="No such file"):
        lb.read(tmp_path / "absent.csv")
    with pytest.raises(lb.LifeBayesError, match="Cannot read"):
        lb.read(tmp_path)


@given(
    st.lists(
        st.tuples(st.floats(1e-6, 1e9), st.booleans(), st.integers(1, 4)), min_size=1, max_size=8
    ),
    st.randoms(),
)
def test_row_order_and_splitting_counts_change_nothing(rows, random):
    words = {True: "failed", False: "censored"}
    single = [f"{t!r},{words[failed]}" for t, failed, count in rows for _ in range(count)]
    random.shuffle(single)
    assert_same_data(
        read("\n".join(["time,status", *single])), lb.Sample.from_status(*zip(*rows, strict=True))
    )


WORDS = "time status count removed event failures censored start end F S failed x # é"
WORDS += " id age n.risk shipped Jan Feb Mar Total year date 2020-01-05 3/4/2021 1:30:00 -"
NUMBERS = '0 1 2 -1 1.5 1,5 1,234 3+ 1e999 \u06f1 ² nan "'
CELLS = st.sampled_from(["", *WORDS.split(), *NUMBERS.split()])
TABLES = st.builds(
    lambda rows, sep: "\n".join(sep.join(row) for row in rows),
    st.lists(st.lists(CELLS, max_size=4), max_size=5),
    st.sampled_from(",;\t |"),
)
PLAIN = [coded(f"time{each}status", "F", "S", each) for each in ",;\t"]


@pytest.mark.filterwarnings("ignore::lifebayes.LifeBayesWarning")
@given(
    TABLES | st.binary() | st.text() | st.sampled_from(PLAIN),
    st.sampled_from(
        [
            {},
            {"layout": "rows"},
            {"layout": "list"},
            {"layout": "columns"},
            {"time": 1},
            {"failed_value": "F"},
            {"layout": "life-table"},
            {"layout": "nevada"},
            {"as_of": "2022-01-01", "time_unit": "days"},
            {"where": "1>1"},
        ]
    ),
)
@example(PLAIN[0], {})
def test_any_file_is_read_or_refused(text, options):
    try:
        sample = read(text, **options)
    except lb.LifeBayesError:
        assert options or text not in PLAIN
        return
    assert sample.units > 0 and np.all(sample.distinct.lower >= 0)
    if text in PLAIN and not options:
        assert_same_data(sample, SMALL)


@pytest.mark.filterwarnings("ignore:Column .* is not used")
def test_every_bundled_data_set_loads_and_has_a_source():
    loaded = {name: lb.datasets.load(name) for name in lb.datasets.names()}
    assert loaded.pop("valve-seats").describe() == "41 systems, 48 repairs"
    assert len(loaded.pop("alloy-a").units) == 21
    sizes = {name: sample.units for name, sample in loaded.items()}
    assert (len(sizes), sizes["bank-waiting"], sizes["carbon-hybrid-stress"]) == (24, 100, 69)
    assert "Proschan" in lb.datasets.describe("aircraft-8044")


def test_full_width_digits_and_a_last_column_with_no_header_are_read():
    wide = {code: code + 0xFEE0 for code in range(0x21, 0x7F)}
    assert_same_data(read(coded("time,event", "1", "0").translate(wide)), SMALL)
    assert_same_data(read(coded("time,event,", "1,seen", "0,seen")), SMALL)
    with pytest.raises(lb.LifeBayesError, match="Row 2 has 2 cells"):
        read("time,\n1,234,\n2,500,")


@pytest.mark.parametrize("header", ["removed", "count", "status"])
def test_a_blank_column_that_would_change_the_sample_is_refused(header):
    with pytest.raises(lb.LifeBayesError, match="Row 2, column 2"):
        read(f"time,{header}\n1.5,\n2.5,\n4,")
