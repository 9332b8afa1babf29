"""The stress-strength paper's three tables."""

from .reproduction import Reproduction

_TABLES = {
    "common": "a common unknown threshold",
    "known": "a known threshold",
    "separate": "separate thresholds",
}


def reproduce(out: Reproduction) -> None:
    for number, (case, title) in enumerate(_TABLES.items(), 1):
        rows = out.against_study(f"stress-strength-{case}", ["mse", "length", "coverage"])
        out.tables[f"table-{number}"] = f"Table {number}: {title}", rows
    out.facts["Priors"] = "on both rates: 1, gamma(0, 0); 2, gamma(1, 0.1). Thresholds are uniform."
    out.notes += [
        "The paper's deadlines lie below its thresholds, so no unit could fail. They are counted "
        "from the threshold here.",
        "Tables 2 and 3 print (40, 10, 0.9) twice. The second is read as N = 60, as in Table 1.",
        "In Table 3 the true reliability is 0.010072. The paper's formula gives 0.4688, because it "
        "holds only when the strength has the larger threshold, so only coverages can agree.",
    ]
