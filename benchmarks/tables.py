"""The reader on wide tables, on files past a limit, and on workbooks full of empty rows."""

import io
import tempfile
import zipfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
from measure import Row, duration, race, verdict

import lifebayes as lb

_PROMPT = 2.0  # seconds


def wide() -> Iterator[Row]:
    files = {f"{k:,} unused columns": _wide(k) for k in (2000, 20_000)}
    results = race({name: partial(_read, data) for name, data in files.items()}, 3)
    small, large = (seconds for seconds, _ in results.values())
    text = f"time x{large / small:.1f}, for columns x10"
    for name, seconds, met in zip(
        files, (small, large), ("", verdict(text, large / small <= 12.5)), strict=True
    ):
        yield Row("Read 100 rows", name, duration(seconds), None, met)


def awkward() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        files = {
            "Refuse 5,100,000 rows": b"time,status\n" + b"1.5,F\n" * 5_100_000,
            "Refuse 210 MB": b"time\n" + b"1" * 210_000_000,
            "Read a workbook with a million empty formatted rows": _padded_workbook(),
        }
        for work, data in files.items():
            (path := Path(folder, "data")).write_bytes(data)
            seconds, units = race({work: partial(_read, path)}, 3)[work]
            right = units == (0 if work.startswith("Refuse") else 3)
            met = verdict(f"{seconds / _PROMPT:.2f} of 2 s", right and seconds < _PROMPT)
            yield Row(work, "", duration(seconds), None, met)


def _read(source: bytes | Path) -> int:
    try:
        return lb.read(io.BytesIO(source) if isinstance(source, bytes) else source).units
    except lb.LifeBayesError as error:
        if "above the limit" not in str(error):
            raise
        return 0


def _wide(columns: int) -> bytes:
    rng = np.random.default_rng(1)
    table = pd.DataFrame(rng.random((100, columns)).round(3)).add_prefix("c")
    lives = pd.DataFrame({"hours": 1000 * rng.weibull(2, 100), "status": ["F", "S"] * 50})
    return lives.join(table).to_csv(index=False).encode()


def _padded_workbook() -> bytes:
    book, plain, padded = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    for row in (["time", "status"], [1, "F"], [2, "F"], [4, "S"]):
        book.worksheets[0].append(row)
    book.save(plain)
    empty = '<row r="{0}"><c r="A{0}" s="0"/><c r="B{0}" s="0"/></row>'
    end = "".join(map(empty.format, range(5, 2**20))).encode() + b"</sheetData>"
    with zipfile.ZipFile(plain) as source, zipfile.ZipFile(padded, "w", 8) as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(b"</sheetData>", end))
    return padded.getvalue()
