import io

import numpy as np
import pandas as pd
import pytest
import repair_logs as rl
from hypothesis import given
from hypothesis import strategies as st

import lifebayes as lb

YEAR = {"as_of": "2024-12-31"}
TWO = ["A 0-9: 3 5", "B 0-8: 4", "C 0-6:"]
ORDERS = (
    "WO,Asset,Date,Downtime (h),Type,Status,Commissioned"
    " / 1,A,2024-03-01,5,Corrective,Closed,2024-01-01"
    " / 2,B,2024-04-01,2,PM,Closed,2024-02-01 / 3,A,2024-05-01,9,Breakdown,Closed,2024-01-01"
    " / 4,A,2024-06-01,1,Corrective,Cancelled,2024-01-01 / 5,C,,,,,2024-03-01"
)
BRIEF = "Asset,Date / A,2024-03-01 / B,2024-05-01"
REGISTER = (
    "Asset,Installed,Retired,Site / A,2024-01-01,,N / B,2024-02-01,2024-08-01,S / C,2024-02-01,,S"
)


def read(text, **options):
    options |= {"systems": stream(options["systems"])} if "systems" in options else {}
    return lb.repairs.read(stream(text), **options)


def stream(text):
    return io.StringIO(text.replace(" / ", "\n"))


def shown(log):
    """Each system, its windows and its repairs. A count within an interval is as in 2x(0,5]."""
    lines = [[name] for name in log.systems]
    for system, start, end, _ in zip(*log.windows, strict=True):
        lines[system].append(f"{start:g}-{end:g}")
    lines = [[" ".join(line) + ":"] for line in lines]
    for system, age, since, number, _, _ in zip(*log.repairs, strict=True):
        when = f"{age:g}" if since == age else f"({since:g},{age:g}]"
        lines[system].append(f"{number:g}x{when}" if number > 1 else when)
    return list(map(" ".join, lines))


@pytest.mark.parametrize(
    "text, options",
    [
        (
            "system,time,event / A,3,repair / A,5,repair / A,9,end / B,4,repair / B,8,end"
            " / C,6,end",
            {},
        ),
        (
            "Pump log /  / Machine;Hours;Event / C;6;END / A;9,0;End of test / a ;5;Failure"
            " / B;8;End / A;3;Repair / B;4;Breakdown",
            {},
        ),
        ("unit,age,status / A,3,1 / A,5,1 / A,9,0 / B,4,1 / B,8,0 / C,6,0", {}),
        ("unit,age,status / A,3,1 / A,5,1 / A,9,2 / B,4,1 / B,8,2 / C,6,2", {}),
        ("unit,age,censored / A,3,no / A,5,no / A,9,yes / B,4,no / B,8,yes / C,6,yes", {}),
        ("i,x,c / A,3,0 / A,5,0 / A,9,1 / B,4,0 / B,8,1 / C,6,1", {}),
        ("System,Time,F/S / A,3,F / A,5,F / A,9,S / B,4,F / B,8,S / C,6,S", {}),
        ("Engine,Age,Cost / A,3,1 / A,5,1 / A,9,0 / B,4,1 / B,8,0 / C,6,0", {}),
        ("id,days,value / A,3,1 / A,5,1 / A,9,-1 / B,4,1 / B,8,-1 / C,6,-1", {"end_value": -1}),
        (
            "Kran,Stunden,Ereignis / A,3,Reparatur / A,5,Reparatur / A,9,Ende / B,4,Ausfall"
            " / B,8,Ende / C,6,Ende",
            {},
        ),
        (
            "id,start,stop,status / A,0,3,1 / A,3,5,1 / A,5,9,0 / B,0,4,1 / B,4,7,0 / B,7,8,0"
            " / C,0,6,0",
            {},
        ),
        ("Machine,Failure hours,Current hours / A,3,9 / A,5,9 / B,4,8 / C,,6", {}),
        ("Pump,Hours between failures,Event / A,3,F / A,2,F / A,4,S / B,4,F / B,4,S / C,6,S", {}),
        ("Asset,Hours / A,3 / A,5 / B,4", {"systems": "Asset,Hours / A,9 / B,8 / C,6"}),
        (
            "Truck,Date,Odometer,Event / A,2024-01-01,3,repair / A,2024-01-09,5,repair"
            " / A,2024-03-04,9,end / B,2024-01-01,4,repair / B,2024-02-01,8,end"
            " / C,2024-01-05,6,end",
            {},
        ),
        (
            "Machine,Date,Event / A,2024-01-01,Installed / A,2024-01-04,Repair"
            " / A,2024-01-06,Repair / B,2024-01-02,Installed / B,2024-01-06,Failure"
            " / C,2024-01-04,Installed",
            {"as_of": "2024-01-10"},
        ),
        (
            "id,start,stop,status / A,2024-01-01,2024-01-04,1 / A,2024-01-04,2024-01-06,1"
            " / A,2024-01-06,2024-01-10,0 / B,2024-02-01,2024-02-05,1"
            " / B,2024-02-05,2024-02-09,0 / C,2024-03-01,2024-03-07,0",
            {},
        ),
    ],
)
def test_every_form_of_one_log_reads_alike(text, options):
    assert shown(read(text, **options)) == TWO


@pytest.mark.parametrize(
    "text, options, right",
    [
        ("5 / 40 / 43", {"as_of": 50}, ["1 0-50: 5 40 43"]),
        (
            "n,Time,Mode / 1,5,A / 2,40,B / 3,43,A / 4,47,C",
            {"end_at_last_repair": True},
            ["1 0-47: 5 40 43 47"],
        ),
        ("From,To,Failures / 0,20,13 / 20,40,0 / 40,60,1", {}, ["1 0-60: 13x(0,20] (40,60]"]),
        (
            "Unit,Hours,Repairs / A,20,1 / A,40,0 / B,30,2",
            {"counts": "since-last"},
            ["A 0-40: (0,20]", "B 0-30: 2x(0,30]"],
        ),
        ("system,time,event,start / A,4,end,2 / A,7,repair,6 / A,9,end,6", {}, ["A 2-4 6-9: 7"]),
        ("system,time,event,qty / A,5,repair,2 / A,5,repair,1 / A,9,end,", {}, ["A 0-9: 3x5"]),
        (
            "system,time,event,qty / A,5,repair,2 / A,5,repair,1 / A,9,end,",
            {"merge_ties": True},
            ["A 0-9: 5"],
        ),
        ("system,time,event / P10,1,end / P9,2,end", {}, ["P9 0-2:", "P10 0-1:"]),
        ("id,start,stop,status / A,0,3,1 / B,0,4,0", {"as_of": 9}, ["A 0-9: 3", "B 0-4:"]),
        ("id,start,stop,status / A,0,1,0 / A,1,5,1", {"records_from": 2}, ["A 1-1 2-5: 5"]),
        (ORDERS, YEAR, ["A 0-365: 60 121", "B 0-334:", "C 0-305:"]),
        (ORDERS, YEAR | {"where": "Type=Breakdown"}, ["A 0-365: 121", "B 0-334:", "C 0-305:"]),
        (ORDERS, YEAR | {"where": "Asset!=B"}, ["A 0-365: 60 121", "C 0-305:"]),
        (
            ORDERS,
            YEAR | {"records_from": "2024-02-15"},
            ["A 45-365: 60 121", "B 14-334:", "C 0-305:"],
        ),
        (BRIEF, YEAR | {"systems": REGISTER}, ["A 0-365: 60", "B 0-182: 90", "C 0-334:"]),
        (BRIEF, YEAR | {"systems": REGISTER, "where": "site=S"}, ["B 0-182: 90", "C 0-334:"]),
        (
            "Equipment,Opened,Closed,Hours / A,2024-01-01,2024-03-04,8 / A,2024-05-01,2024-05-02,3",
            YEAR | {"in_service": "2024-01-01"},
            ["A 0-365: 0.5 121"],
        ),
    ],
)
def test_counts_windows_and_work_orders(text, options, right):
    assert shown(read(text, **options)) == right


@pytest.mark.parametrize(
    "text, options, message",
    [
        (
            "system,time / A,3 / A,5",
            {},
            "does not say when observation ended.*--as-of.*--end-at-last-repair",
        ),
        ("system,time,event / A,3,repair / B,5,end", {}, "System A: the log does not say when"),
        (ORDERS, {}, "date to which the log is complete with --as-of"),
        (BRIEF, YEAR, "System A and 1 other: its age is unknown.*--systems"),
        (
            "system,time,event / A,12,repair / A,10,end",
            {},
            "Row 2: the repair at age 12 is after the end of system A, at 10",
        ),
        (ORDERS, {"as_of": "2024-04-15"}, "Row 4: the repair is after its system's end"),
        (ORDERS, YEAR | {"records_from": "2024-04-01"}, "Row 2: the repair is before"),
        (
            "id,start,stop,status / A,0,3,1 / A,2,5,0",
            {},
            "Row 3: the window from 2 to 5 overlaps that of row 2",
        ),
        (
            "system,time,event,start / A,1,repair, / A,9,end,2",
            {},
            "Row 2: the repair lies outside every window",
        ),
        (
            "since,time,count / 0,20,3 / 10,30,1",
            {"as_of": 30},
            "Row 3: the count's interval overlaps",
        ),
        (
            "system,time,event / A,0,repair / A,9,end",
            {},
            "Row 2: no system can need a repair at age 0",
        ),
        (
            "system,time,event / A,,repair / A,9,end",
            {},
            "Row 2, column 2 .time.: the time is missing",
        ),
        (
            "system,time,event / ,3,repair / A,9,end",
            {},
            "Row 2, column 1 .system.: the system is missing",
        ),
        (
            "system,time,event / #REF!,3,repair / #1,9,end",
            {},
            "Row 2, column 1 .system.: a spreadsheet's error stands where the system should.$",
        ),
        ("system,time,event / A,3,seal / A,9,end", {}, "'seal' could be a repair or not"),
        (
            "id,days,value / A,3,1 / A,5,1 / A,9,-1 / B,8,-1 / C,6,-1",
            {"as_of": 9},
            "--end-value=-1",
        ),
        ("Hours,Failures / 20,13 / 40,16", {"as_of": 40}, "--counts since-last"),
        ("plane,time / A,9 / A,2 / A,7 / A,1", {"end_at_last_repair": True}, "--times gaps"),
        ("Crane,Hours / A,3 / A,9 / B,4", {"as_of": 9}, "'Crane' may name the systems"),
        ("system,time,Parts cost,Labour cost / A,3,1,2", {"as_of": 9}, "are both costs"),
        (ORDERS, YEAR | {"where": "Date<2024-04-15"}, "would drop repairs but keep the time"),
        (
            "Asset,Date / D,2024-03-01",
            YEAR | {"systems": REGISTER},
            "Row 2: system D is not in the list",
        ),
        (
            BRIEF,
            YEAR
            | {"systems": "Asset,Installed,State / A,2024-01-01,Active / B,2024-01-01,Scrapped"},
            "System B: column 'State' says that it is out of service",
        ),
        ("5 / 40", {"as_of": "2024-01-01"}, "cannot be a date"),
    ],
)
def test_what_is_wrong_or_unclear_is_refused_with_its_row_or_its_remedy(text, options, message):
    with pytest.raises(lb.LifeBayesError, match=message):
        read(text, **options)


def test_costs_conditions_and_retirement():
    text = (
        'System,Time,Event,Cost,Site / A,3,Repair,"$1,200.50",N / A,5,Repair,$300,'
        " / A,6,Repair,, / A,9,End,,N / B,4,Scrapped,,S"
    )
    log = read(text)
    assert log.costs.tolist() == [1200.5, 300, 750.25] and "blank for 1 row" in log.reading.notes[0]
    assert log.columns["Site"].tolist() == ["N", "S"] and log.retired.tolist() == [False, True]
    both = read(
        "system,time,Parts cost,Labour cost / A,3,1,2", as_of=9, cost=["Parts cost", "Labour cost"]
    )
    assert both.costs.tolist() == [3]
    with pytest.raises(lb.LifeBayesError, match="'Type' is the event"):
        lb.repairs.look(read(ORDERS, **YEAR), by="Type")


def test_rows_that_are_left_out_are_counted_in_a_note():
    notes = " ".join(read(ORDERS, **YEAR, repair_value="Corrective").reading.notes)
    assert "2 rows whose 'Type' is PM or Breakdown" in notes and "'Status' is Cancelled" in notes
    assert (
        "Every system in the log has had a repair"
        in read(BRIEF, **YEAR, in_service="2024-01-01").reading.notes[0]
    )


def test_records_that_begin_late_are_not_taken_for_years_without_repairs():
    orders, register = rl.work_orders()
    whole = lb.repairs.read(orders, systems=register, as_of="2026-12-31")
    assert whole.total == sum(orders.Type == "Corrective") and not whole.reading.warnings
    recent = {
        "source": orders[orders.Date >= "2025-07-01"],
        "systems": register,
        "as_of": "2026-12-31",
    }
    with pytest.raises(
        lb.LifeBayesError, match=r"long after the systems entered service.*--records-from 2025-07"
    ):
        lb.repairs.read(**recent)
    log = lb.repairs.read(**recent, records_from="2025-07-01")
    assert (log.windows.end - log.windows.start).max() == 548


def test_a_workbook_may_hold_the_log_and_its_systems(tmp_path):
    orders, register = rl.work_orders(machines=4)
    with pd.ExcelWriter(path := tmp_path / "plant.xlsx") as book:
        orders.to_excel(book, sheet_name="Orders", index=False)
        register.to_excel(book, sheet_name="Assets", index=False)
    found = lb.repairs.read(path, sheet="Orders", systems_sheet="Assets", as_of="2026-12-31")
    assert shown(found) == shown(lb.repairs.read(orders, systems=register, as_of="2026-12-31"))


@given(st.integers(0, 10**6))
def test_the_order_of_the_rows_does_not_matter(seed):
    table = rl.fleet(seed, 4)
    ours = lb.repairs.read(table.sample(frac=1, random_state=seed))
    plain = lb.repairs.RepairLog.from_events(table.system, table.time, table.event == "repair")
    assert shown(ours) == shown(plain)
    assert np.array_equal(ours.ends, table[table.event == "end"].time)


def test_the_reader_of_lifetimes_names_the_command():
    for text in (
        "system,time,event / A,3,repair / A,9,end",
        "Machine,Hours,Status / A,3,F / A,5,F / A,9,S / B,1,F / B,4,F / B,8,S",
    ):
        with pytest.raises(lb.LifeBayesError, match="`lifebayes repairs fit`"):
            lb.read(stream(text))
    with pytest.raises(lb.LifeBayesError, match=r"lifebayes\.repairs\.fit"):
        lb.fit(lb.datasets.load("valve-seats"))
