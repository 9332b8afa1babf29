"""Help by topic, and long work that shows its progress and can be stopped."""

import re
import signal
import subprocess
import sys

import numpy as np
import pandas as pd
import typer

from lifebayes.cli.app import program


def test_help_lists_every_command_and_option_once_under_a_topic(call):
    commands = typer.main.get_command(program()).commands
    text = call("--help")[1]
    assert sorted(re.findall(r"^  ([a-z][\w-]+)  ", text, re.MULTILINE)) == sorted(commands)
    assert re.search(r"^Decide:\n  predict ", text, re.MULTILINE)
    for name, command in commands.items():
        listed = re.findall(r"^  (?:-\w, )?(--[\w-]+)", call(f"{name} --help")[1], re.MULTILINE)
        flags = [flag for each in command.params for flag in each.opts if flag.startswith("--")]
        assert sorted(listed) == sorted([*flags, "--help"]), name
    topics = call("fit --help")[1].split("\n\n")
    assert max(len(re.findall(r"^  -", topic, re.MULTILINE)) for topic in topics) <= 12
    assert next(topic for topic in topics if "  --as-of" in topic).startswith("Ages from dates:")


def test_workers_need_groups(call):
    status, _, errors = call("fit bank-waiting -f weibull --workers 2")
    assert status == 2 and "go with --by" in errors


def test_fitting_groups_shows_progress_and_ctrl_c_leaves_no_file(tmp_path):
    lives = np.random.default_rng(1).weibull(2, 40_000)
    pd.DataFrame({"time": lives, "lot": np.arange(40_000) // 10}).to_csv(
        tmp_path / "a.csv", index=False
    )
    line = "fit a.csv -f weibull -m importance --by lot --workers 2 --table b.csv --report b.html"
    process = subprocess.Popen(
        [sys.executable, "-m", "lifebayes", *line.split()],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    assert re.match(rb"Fitting groups \(\d+%", process.stderr.readline())
    process.send_signal(signal.SIGINT)
    errors = process.communicate(timeout=60)[1]  # a worker left running would hold the pipe open
    assert process.returncode == 130 and b"Traceback" not in errors
    assert [path.name for path in tmp_path.iterdir()] == ["a.csv"]
