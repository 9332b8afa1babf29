"""Whatever worked with the released commit still does. `surface.py` stored what that was."""

import json

import pytest
import surface
from helpers import GOMPERTZ, REFERENCE
from pytest import approx

import lifebayes as lb

RELEASED = REFERENCE / "released"
NEW_DEFAULTS = {"method": "'auto'", "survivors": "'running'"}
MOVED = {
    "lb.studies.ratio_curves": "lb.decisions.ratio_curves",
    "lb.studies.plot_ratio_curves": "lb.plots.ratio_curves",
}
"""Each of these has its upgrade step in the changelog."""


def stored(name):
    return json.loads((RELEASED / f"{name}.json").read_text())


def accepts(new, old):
    """Whether every call that suited the old arguments suits the new ones, and means the same."""
    placed = [[a[0] for a in each if a[1].startswith("POSITIONAL")] for each in (new, old)]
    by_name = {a[0]: a for a in new}
    return (
        placed[0][: len(placed[1])] == placed[1]
        and all(by_name.get(a[0], [])[: len(a)] == a for a in old)
        and all(a[2:] or a[1].startswith("VAR") or a in old for a in new)
    )


def test_the_comparison_of_arguments_notices_each_kind_of_break():
    x, y = ["x", "POSITIONAL_OR_KEYWORD"], ["y", "POSITIONAL_OR_KEYWORD", "1"]
    assert accepts([[*x, "0"], y, ["z", "KEYWORD_ONLY", "None"]], [x, y])
    for new in ([x], [y, x], [x, y[:2]], [x, [*y[:2], "2"]], [x, y, ["z", "KEYWORD_ONLY"]]):
        assert not accepts(new, [x, y])


def test_every_name_that_the_release_showed_is_where_it_was_and_takes_the_same_arguments():
    now = surface.names()
    for key, old in stored("names").items():
        key = MOVED.get(key, key)
        assert key in now, key
        if key in ("lb.fit", "lb.fit_posterior", "lb.forecast"):
            old = [[*a[:2], NEW_DEFAULTS[a[0]]] if a[0] in NEW_DEFAULTS else a for a in old]
        assert old is None or accepts(now[key], old), key


def test_every_released_flag_is_kept_and_no_new_one_is_required():
    now = surface.flags()
    for command, old in stored("flags").items():
        for flag, (required, *kind, default) in old.items():
            if command in ("fit", "predict"):
                default = NEW_DEFAULTS.get("method" if flag == "-m" else flag[2:], default)
            if command == "compare" and flag in ("--loss", "--interval"):  # they may be repeated
                kind[0], default = True, "None"
            assert now[command][flag][1:] == [*kind, default], (command, flag)
            assert required or not now[command][flag][0], (command, flag)
        assert not any(now[command][flag][0] for flag in now[command].keys() - old), command


def test_every_released_json_key_is_kept():
    now = surface.json_keys()
    for line, old in stored("json-keys").items():
        assert set(old) - set(now[line]) == set(), line


@pytest.mark.parametrize(("name", "old"), stored("fits").items(), ids=stored("fits"))
def test_a_fit_that_the_release_saved_opens_whole_and_can_be_saved_again(name, old, tmp_path):
    fit = lb.load(RELEASED / f"{name}.nc", families=[GOMPERTZ])
    fit.save(tmp_path / "again.nc")
    for each in (fit, lb.load(tmp_path / "again.nc", families=[GOMPERTZ])):
        now = surface.contents(each)
        assert now["estimates"].keys() == old["estimates"].keys()
        for quantity, row in old["estimates"].items():
            # ArviZ's two major versions differ slightly in the Monte Carlo error.
            close = {key: approx(x) if isinstance(x, float) else x for key, x in row.items()}
            assert now["estimates"][quantity] | {"mcse": 0} == close | {"mcse": 0}
        assert now["diagnostics"].keys() == old["diagnostics"].keys()
        for key in old.keys() - {"estimates", "diagnostics"}:
            assert now[key] == old[key], key
