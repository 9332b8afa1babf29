"""Who may import whom. Imports within functions and for type checking count too."""

import ast
import graphlib
from importlib.util import resolve_name

from helpers import FOLDERS, ROOMS, ROOT

CONVENIENCES = {
    "likelihoods.sample": {"likelihoods.plans"},  # Sample.progressive
    "estimators.fit.result": {"estimators.fit.storage"},  # Fit.save
    "decisions.timing": {"reports.planning", "reports.document"},  # Duration.report
    "decisions.design": {"reports.planning", "reports.document"},  # Design.report
    "diagnostics.comparison": {"reports.comparison", "reports.document"},  # Comparison.report
}
"""Released methods that hand over to a later module, which they import only when called."""

TREES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts): ast.parse(path.read_text("utf-8"))
    for folder in FOLDERS
    for path in (ROOT / folder).rglob("*.py")
}
MODULES = {name.removesuffix(".__init__") for name in TREES}


def imported(name, nodes):
    """The project's modules that these nodes of the module `name` import."""
    found, package = set(), f"lifebayes.{name}".rpartition(".")[0]
    for node in nodes:
        if isinstance(node, ast.Import):
            assert not any(alias.name.startswith("lifebayes") for alias in node.names), name
        if isinstance(node, ast.ImportFrom):
            source = resolve_name("." * node.level + (node.module or ""), package)
            for alias in node.names if source.startswith("lifebayes") else ():
                whole = f"{source}.{alias.name}".removeprefix("lifebayes.")
                found.add(whole if whole in MODULES else whole.rpartition(".")[0])
    return found


EVERY = {name.removesuffix(".__init__"): imported(name, ast.walk(t)) for name, t in TREES.items()}
IMPORTS = {name: found - CONVENIENCES.get(name, set()) for name, found in EVERY.items()}


def room(module):
    return next(i for i, name in enumerate(ROOMS) if f"{module}.".startswith(f"{name}."))


def test_a_room_imports_only_from_those_before_it():
    upward = [(a, b) for a, found in IMPORTS.items() for b in found if room(b) > room(a)]
    assert upward == []


def test_no_files_import_each_other_in_a_circle():
    assert set(graphlib.TopologicalSorter(IMPORTS).static_order()) == MODULES


def test_each_convenience_exists_and_is_deferred():
    for name, later in CONVENIENCES.items():
        assert later <= EVERY[name] - imported(name, TREES[name].body), name


def test_every_room_has_its_folder_of_tests():
    for name in ROOMS:
        assert list(ROOT.joinpath("tests", *name.split(".")).rglob("test_*.py")), name


def test_only_the_likelihoods_take_a_samples_arrays_apart():
    private = {"failure_times", "failure_counts", "censored_times", "censored_counts"}
    private |= {"table", "distinct", "given", "factors"}
    found = [
        (name, ast.unparse(node))
        for name, tree in TREES.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.Attribute) and node.attr in private
        if not name.startswith("likelihoods") and ast.unparse(node.value) != "self"
    ]
    assert found == []
