"""Every shape of a table gives the readings of the plain one, or says what is unclear."""

import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lifebayes as lb

TIMES, VALUES = [0, 10, 25, 0, 10, 25], [0, -0.5, -1.25, 0.1, -0.7, -1.5]


def read(text, **options):
    return lb.degradation.read(io.StringIO(text.replace("|", "\n")), **options)


def long(header, names="AB", separator=",", more=""):
    rows = zip(np.repeat(list(names), 3), TIMES, VALUES, strict=True)
    return "|".join([header, *(separator.join(map(str, row)) + more for row in rows)])


@pytest.mark.parametrize(
    "text",
    [
        long("unit,time,value"),
        long("Serial No,Hours,Wear (mm)"),
        long("Specimen;Cycles;Crack", separator=";").replace(".", ","),
        long("laser\tt\tcurrent", separator="\t"),
        long("batch,month,potency"),
        long("pad,km,thickness", names=(7, 9)),
        "Wear test|Threshold,10||" + long("id,age,y"),
        long("LED,hours,flux,Current (mA)", more=",350"),
        long("unit,time,value,notes", more=",fine"),
        long("unit,time,value,temperature", more=",85"),
        "unit,time,value|A,25,-1.25|B,0,+0.1|a,0,0|B,25,-1.5|A ,10,-0.5|B,10,-0.7|B,40,",
        "value,time,unit|0%,0,A|-0.5%,10,A|-1.25%,25,A|0.1%,0,B|-0.7%,10,B|-1.5%,25,B",
        "hours,A,B|0,0,0.1|10,-0.5,-0.7|25,-1.25,-1.5",
        "km,D,T|0,0,0.1|10,-0.5,-0.7|25,-1.25,-1.5",
        "date,D,H|2026-03-01,0,0.1|2026-03-11,-0.5,-0.7|2026-03-26,-1.25,-1.5",
        "hours,17,4|0,0,0.1|10,-0.5,-0.7|25,-1.25,-1.5",
        "Drift||time,Unit 1,Unit 2,Mean|0,0,0.1,0.05|10,-0.5,-0.7,-0.6|25,-1.25,-1.5,-1.4",
        "days,left pad,right pad|0,0,0.1|10,-0.5,-0.7|25,-1.25,-1.5|30,,NA",
        "unit,0,10,25|A,0,-0.5,-1.25|B,0.1,-0.7,-1.5",
        "serial,0,10,25|101,0,-0.5,-1.25|102,0.1,-0.7,-1.5",
        "Sample,Initial,10 h,25 h|A,0,-0.5,-1.25|B,0.1,-0.7,-1.5",
        "hours,0,10,25|A,0,-0.5,-1.25|B,0.1,-0.7,-1.5",
        "unit,2026-03-01,2026-03-11,2026-03-26|A,0,-0.5,-1.25|B,0.1,-0.7,-1.5",
        "date,A,B|1 Mar 2026,0,0.1|11 Mar 2026,-0.5,-0.7|26 Mar 2026,-1.25,-1.5",
        "pump,date,play|A,2026-03-01,0|A,2026-03-11,-0.5|A,2026-03-26,-1.25|"
        "B,2026-05-01,0.1|B,2026-05-11,-0.7|B,2026-05-26,-1.5",
        "unit,celsius,time,value|1,85,0,0|1,85,10,-0.5|1,85,25,-1.25|1,125,0,0.1|1,125,10,-0.7|1,125,25,-1.5",
    ],
)
def test_a_table_as_people_keep_it_gives_the_plain_ones_readings(text):
    found = read(text)
    assert (found.unit.tolist(), found.time.tolist()) == ([0, 0, 0, 1, 1, 1], TIMES)
    assert found.value.tolist() == VALUES


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (
            "unit,time,value|A,0,0|A,1,failed|A,2,3",
            r"Row 3, column 3 \(value\): 'failed' is not a number",
        ),
        ("unit,time,value|A,0,0|A,1,<0.1|A,2,3", "Row 3.*not a number"),
        ("unit,time,value|A,0,0|A,-1,2|A,2,3", "Row 3.*negative"),
        ("unit,time,value|A,0,0|A,,2|A,2,3", "Row 3.*the time is missing"),
        ("unit,time,value|A,0,0|,1,2|A,2,3", "Row 3.*the unit is missing"),
        ("unit,value|A,0|A,2", "--time-column"),
        ("unit,time|A,0|A,2", "--value-column"),
        ("unit,time,wall|A,0,9.5 mm|A,2,9.1 mm", r"Row 2.*\(wall\).*unit of measure in the header"),
        ("unit,time,wear,play|A,0,0.1,1.5|A,1,0.3,1.7", "could each be the value"),
        ("time,wear,vibration|0,0.1,1.5|1,0.3,1.7", "--layout wide"),
        ("vrijeme,1,2,3|0,0.1,1.5,1|5,0.3,1.7,2", "or the other way round"),
        ("time,A,A|0,0.1,1.5|1,0.3,1.7", "Two columns are called"),
        ("oven,time,value|X,0,1.5|X,0,1.6|X,1,2.5|Y,0,1.4|Y,1,2.2", "'oven' may name the units"),
        ("unit,1 h,2 days|A,0.5,1.5|B,0.4,1.2", "Convert them"),
        (
            "pump,date,installed,play|A,2026-03-01,2026-04-01,1.5|A,2026-05-01,2026-04-01,2.5",
            "before it entered",
        ),
    ],
)
def test_what_is_unclear_is_refused_with_its_cause(text, said):
    with pytest.raises(lb.LifeBayesError, match=said):
        read(text)


def test_locations_are_units_if_they_are_too_many_to_be_a_condition():
    def walls(count):
        rows = (f"P{k},{year},{9.5 - year * k / 100}" for k in range(count) for year in (0, 4, 9))
        return read("|".join(["location,years,thickness", *rows]))

    assert walls(20).units == tuple(f"P{k}" for k in range(20))
    with pytest.raises(lb.LifeBayesError, match="'location' may name the units"):
        walls(3)


def test_a_named_column_opens_a_header_of_numbers():
    found = read("vrijeme,17,4|0,0,0.1|10,-0.5,-0.7|25,-1.25,-1.5", time="vrijeme")
    assert (found.units, found.value.tolist()) == (("17", "4"), VALUES)


def test_dates_count_from_entering_service():
    text = "pump,date,installed,play|A,2026-03-01,2026-02-01,1.5|A,2026-03-15,2026-02-01,2.5"
    assert read(text, time_unit="weeks").time.tolist() == [4, 6]
    stated = read(text, ignore="installed", in_service="2026-02-22")
    assert (stated.time.tolist(), stated.time_unit) == ([7, 21], "days")
    assert "each unit's first reading" in read(text, ignore="installed").reading.notes[0]


def test_with_no_units_the_test_is_destructive_and_new_specimens_need_no_conditions():
    found = read("weeks,celsius,rep,strength|0,,1,80.5|0,,2,82|2,50,1,75|2,70,1,61.5|4,50,1,70")
    assert found.destructive and found.time_unit == "weeks"
    assert found.columns["celsius"].tolist() == [50, 50, 50, 70, 50]
    assert not read("time,value|0,1.5|1,2.5|2,3.1", one_unit=True).destructive


def test_a_column_that_parts_the_units_is_warned_of_until_it_is_used():
    text = "unit,time,value,celsius|" + "|".join(
        f"{k},{t},{t * (1 + k / 7) + k * t % 3 / 9},{50 + 20 * (k % 2)}"
        for k in range(6)
        for t in range(4)
    )
    assert (
        "'celsius' parts the units (50 and 70)"
        in lb.degradation.fit(read(text), 9, method="mle").warnings[0]
    )
    assert not read(text, ignore="celsius").reading.warnings
    assert len(read(text, where="celsius=70").units) == 3
    used = lb.degradation.fit(read(text), 9, method="mle", formula="celsius")
    assert not any("parts the units" in each for each in used.warnings)


def test_a_stress_that_changes_within_a_unit_is_no_condition():
    found = read("unit,time,value,celsius|A,0,0,50|A,1,1.5,50|A,2,4,90|A,3,7.5,90")
    assert "changes within a unit" in found.reading.warnings[0]
    with pytest.raises(lb.LifeBayesError, match="different within a unit"):
        lb.degradation.fit(found, 9, formula="celsius")


@given(
    st.lists(
        st.lists(st.none() | st.floats(-1e6, 1e6), min_size=3, max_size=3), min_size=2, max_size=6
    )
)
def test_long_and_wide_frames_agree(rows):
    wide = pd.DataFrame([[0.5, 0.25, 0.75], *rows], columns=["u1", "u2", "u3"], dtype=float)
    wide.insert(0, "time", np.arange(len(wide)) * 2.5)
    ours, theirs = map(lb.degradation.read, (wide, wide.melt("time", var_name="unit")))
    assert ours.units == theirs.units
    assert (ours.value.tolist(), ours.time.tolist()) == (
        theirs.value.tolist(),
        theirs.time.tolist(),
    )
    assert len(ours.value) == wide.iloc[:, 1:].notna().sum().sum()


def test_arrays_are_checked():
    found = lb.degradation.Readings.from_arrays([2, 0, 1], [5, 1, 3], ["a", "a", "b"])
    assert (found.units, found.value.tolist()) == (("a", "b"), [1, 5, 3])
    with pytest.raises(lb.LifeBayesError, match="Row 2"):
        lb.degradation.Readings.from_arrays([0, 1], [1, np.nan])


def test_alloy_a_is_bundled():
    assert (
        lb.datasets.load("alloy-a").describe()
        == "262 readings of 21 units, up to 0.12 million cycles"
    )
