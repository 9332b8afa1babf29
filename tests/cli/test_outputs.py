"""Nothing is lost: no input is overwritten, and a machine's limits get a message."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest

from lifebayes.cli import main

DATA = "time\n3\n5\n9\n14\n"
PROGRAM = [sys.executable, "-m", "lifebayes"]
linux = pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full and /proc")


@pytest.fixture(autouse=True)
def data(call):
    Path("data.csv").write_text(DATA)
    Path("other.csv").write_text(DATA)
    yield
    assert Path("data.csv").read_text() == Path("other.csv").read_text() == DATA


def run(line, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
    return subprocess.run([*PROGRAM, *line.split()], timeout=300, **options)


@pytest.mark.parametrize(
    "line",
    [
        *(f"fit data.csv --{option} data.csv" for option in ("save", "report", "table")),
        *(f"fit data.csv --{option} other.csv" for option in ("save", "report")),
        "fit --save data.csv other.csv",
        "fit ~/data.csv --table data.csv",
        "rank data.csv --report other.csv",
        "record data.csv --out data.csv",
    ],
)
def test_an_output_that_is_an_input_or_has_another_extension_is_refused(call, line, monkeypatch):
    monkeypatch.setenv("HOME", os.getcwd())
    status, _, err = call(line)
    assert status == 2 and ("data.csv" in err or "other.csv" in err)


def test_the_file_behind_standard_input_is_an_input():
    with open("data.csv") as file:
        assert run("fit - --table data.csv", stdin=file).returncode == 2
    assert run("fit - --table data.csv", input=DATA).returncode == 2


def test_a_workbook_behind_standard_input_is_an_input_under_any_name():
    pd.read_csv("data.csv").to_excel("book.xlsx", index=False)
    contents = Path("book.xlsx").rename("book.csv").read_bytes()
    with open("book.csv") as file:
        assert run("fit - --table book.csv", stdin=file).returncode == 2
    assert Path("book.csv").read_bytes() == contents


@linux
def test_a_full_standard_output_gets_a_message():
    with open("/dev/full", "w") as full:
        done = run("fit data.csv", stdout=full)
    assert done.returncode == 2 and "No space left" in done.stderr
    assert "Traceback" not in done.stderr


@linux
def test_a_save_that_runs_out_of_room_leaves_the_earlier_file():
    import resource

    Path("fit.nc").write_text("earlier")
    done = run(
        "fit data.csv -m mle --save fit.nc",
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (4000, 4000)),
        env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},
    )
    assert done.returncode == 2 and "Cannot write fit.nc" in done.stderr.splitlines()[-1]
    assert Path("fit.nc").read_text() == "earlier" and len(os.listdir()) == 3


@linux
def test_a_fit_is_saved_without_a_home_folder():
    kept = {k: x for k, x in os.environ.items() if not k.startswith(("XDG_", "MPLCONFIG"))}
    done = run("fit data.csv --save fit.nc", env=kept | {"HOME": str(Path("data.csv").resolve())})
    assert done.returncode == 0, done.stderr


def in_session(leader):
    """The processes of that session that are not yet dead."""
    found = []
    for path in Path("/proc").glob("[0-9]*/stat"):
        try:
            state, _, _, session, *_ = path.read_text().rpartition(")")[2].split()
        except OSError:
            continue
        found += [path] if int(session) == leader and state != "Z" else []
    return found


def wait_until(condition):
    end = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < end
        time.sleep(0.1)


@linux
def test_the_workers_of_a_killed_study_end():
    Path("study.toml").write_text(
        'family = "weibull"\nreplicates = 10000000\ntruth = {shape = 2, scale = 1}\n'
        "plans = {units = 20}\n"
    )
    line = [*PROGRAM, "simulate", "study.toml", "--out", "out", "--workers", "2"]
    study = subprocess.Popen(line, start_new_session=True, stderr=subprocess.DEVNULL)
    try:
        wait_until(lambda: any(Path("out").glob("*")))
        assert len(in_session(study.pid)) >= 3
        study.kill()
        study.wait()
        wait_until(lambda: not in_session(study.pid))
    finally:
        if in_session(study.pid):
            os.killpg(study.pid, signal.SIGKILL)


def test_redirected_output_is_utf_8_whatever_the_code_page(tmp_path):
    (tmp_path / "a.csv").write_text("hours,工况\n1,甲\n2,甲\n", "utf-8")
    done = subprocess.run(
        [sys.executable, "-m", "lifebayes", "record", tmp_path / "a.csv"],
        capture_output=True,
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
    )
    assert "工况" in done.stdout.decode("utf-8")


def test_windows_does_not_expand_a_formula_as_a_path(monkeypatch):
    asked = {}
    monkeypatch.setattr(sys.modules["lifebayes.cli.app"], "program", lambda *_: asked.update)
    main(["fit", "a.csv", "--formula", "~ kv"])
    assert asked["windows_expand_args"] is False
