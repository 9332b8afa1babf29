import json

import pytest

from lifebayes.cli import main


@pytest.fixture
def call(capsys, tmp_path, monkeypatch):
    """Run a command line in a new folder. Returns its status, output and errors."""
    monkeypatch.chdir(tmp_path)

    def run(line):
        with pytest.raises(SystemExit) as stop:
            main(line.split())
        return stop.value.code, *capsys.readouterr()

    return run


@pytest.fixture
def answer(call):
    """The strict JSON object that a command prints."""

    def run(line):
        status, out, err = call(f"{line} --json")
        assert status == 0, err
        return json.loads(out, parse_constant=pytest.fail)

    return run
