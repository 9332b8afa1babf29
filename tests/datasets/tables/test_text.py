"""From bytes to cells, and labels as they were typed."""

import io

import pytest
from helpers import read_table

import lifebayes as lb
from lifebayes.datasets.tables import Wanted, open_table, table


def cells(data, **options):
    found = open_table(io.BytesIO(data), Wanted(None), **options)[0]
    return {column.name: column.cells for column in found.columns}


@pytest.mark.parametrize(
    "label", ["a\nb", "a\r\nb", "工况A\uff0c200", "الف\u060c ب", "😀", "é", "زمان"]
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_cell_is_the_text_that_was_saved(label, encoding):
    quoted = f'"{label}"' if "\n" in label else label
    data = f'x,"two\nlines"\n1,{quoted}\n2,c\n'.encode(encoding)
    assert cells(data) == {"x": ["1", "2"], "two lines": [label, "c"]}


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("время,статус\n1.5,отказ\n2.5,работает", "cp1251"),
        ("时间,状态\n1.5,失效\n2.5,删失", "gb18030"),
        ("durée;état\n1,5;défaillance\n2,5;censuré", "cp1252"),
    ],
)
def test_a_code_page_is_guessed_with_a_note_or_stated(text, encoding):
    guessed, stated = (read_table(text.encode(encoding), encoding=x) for x in (None, encoding))
    assert (guessed.failures, guessed.censored, stated.censored) == (1, 1, 1)
    assert encoding in guessed.notes[0] and not stated.notes


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("x1", "1.1", "1.10"),
        ("firmware", "1.20", "1.10"),
        ("region", "EU", "NA"),
        ("coating", "5", "None"),
        ("lot", "12345678901234567", "12345678901234568"),
        ("kone", "7", "007"),
    ],
)
def test_a_label_is_the_text_that_was_typed(header, first, second, tmp_path):
    rows = [f"{t},{x}" for t in (11, 17, 29) for x in (first, second)]
    text = " / ".join([f"hours,{header}", *rows[:-1]])
    assert read_table(text, where=f"{header}={second}").units == 2
    sample = read_table(text, covariates=header)
    assert set(lb.fit(sample, "exponential", "mle", by=header)) == {first, second}
    lb.fit(sample, "exponential", "mle", formula=f"C({header})").save(tmp_path / "fit.nc")
    assert set(lb.load(tmp_path / "fit.nc").sample.columns[header]) == {first, second}


def test_an_amount_is_its_number_however_it_was_typed():
    text = "hours,volts / 1,2.5 / 2,2.50 / 4,3 / 9,3.0"
    assert read_table(text, where="volts=2.5").units == 2
    assert read_table(text, covariates="volts").columns["volts"].tolist() == [2.5, 2.5, 3, 3]


@pytest.mark.parametrize(
    ("limit", "size"), [("sources.MAX_BYTES", 20), ("sources.MAX_ROWS", 5), ("text.MAX_CELLS", 9)]
)
def test_text_past_a_limit_is_refused_before_it_is_parsed(limit, size, monkeypatch):
    monkeypatch.setattr(f"lifebayes.datasets.tables.{limit}", size)
    monkeypatch.setattr("csv.reader", None)
    with pytest.raises(lb.LifeBayesError, match=f"limit.*{table.MAX_ROWS:,} rows"):
        cells(b"x,y\n" + b"1,2\n" * 10)
