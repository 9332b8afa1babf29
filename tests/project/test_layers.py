"""Who may import whom. Imports within functions and for type checking count too."""

import ast
import graphlib
import re
from importlib.util import resolve_name

from helpers import FOLDERS, ROOMS, ROOT

from lifebayes.estimators.methods.registry import METHODS
from lifebayes.models import GroupEffects, Term

CONVENIENCES = {
    "likelihoods.samples.sample": "likelihoods.plans.classic",  # Sample.progressive
    "decisions.timing": "reports.decisions.planning",  # Duration.report
    "decisions.design": "reports.decisions.planning",  # Design.report
    "diagnostics.comparison": "reports.fits.comparison",  # Comparison.report
    "models.general": "estimators.fit.references",  # a builder's warning of an improper posterior
}
"""Methods that the manual shows, each of which is one deferred call to a later room."""
REPORT = "reports.core.document"
"""The type that they return."""
GENERAL = (
    "numerics",
    "models.core",
    "estimators.answers",
    "estimators.geometry",
    "estimators.methods",
)
"""The rooms that know no kind of model."""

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
IMPORTS = {
    name: found - ({CONVENIENCES[name], REPORT} if name in CONVENIENCES else set())
    for name, found in EVERY.items()
}


def room(module):
    return ROOMS.index(max((x for x in ROOMS if f"{module}.".startswith(f"{x}.")), key=len))


def in_general_rooms():
    return {name: tree for name, tree in TREES.items() if name.startswith(GENERAL)}


def test_a_room_imports_only_from_those_before_it():
    upward = [(a, b) for a, found in IMPORTS.items() for b in found if room(b) > room(a)]
    assert upward == []


def test_no_files_import_each_other_in_a_circle():
    assert set(graphlib.TopologicalSorter(IMPORTS).static_order()) == MODULES


def test_each_convenience_exists_and_is_deferred():
    for name, later in CONVENIENCES.items():
        assert later in EVERY[name] - imported(name, TREES[name].body), name
        assert room(later) > room(name), name


def test_every_room_has_its_folder_of_tests():
    for path in (name.split(".") for name in ROOMS):
        if ROOT.joinpath(*path).is_dir():
            assert list(ROOT.joinpath("tests", *path).rglob("test_*.py")), path


def test_the_core_and_the_engine_import_no_kind_of_model():
    """A `Life` has a `Family`, and that is all that they know of lifetimes."""
    allowed = ("support", *GENERAL, "likelihoods.families.family")
    found = [
        (name, other)
        for name in in_general_rooms()
        for other in EVERY[name.removesuffix(".__init__")]
        if not other.startswith(allowed)
    ]
    assert found == []


def test_the_core_and_the_engine_ask_a_term_only_what_every_term_can_answer():
    general = {*dir(Term), *dir(GroupEffects), *GroupEffects.__annotations__}
    asked = {
        (name, node.attr)
        for name, tree in in_general_rooms().items()
        for node in ast.walk(tree)
        if isinstance(node, ast.Attribute)
        and re.fullmatch(r"(.*\.)?(term|terms\[0\]|latent|subject)", ast.unparse(node.value))
    }
    assert len(asked) > 40
    assert [pair for pair in asked if pair[1] not in general] == []


def test_what_a_method_can_do_is_never_told_from_its_name():
    found = [
        (name, ast.unparse(node))
        for name, tree in TREES.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.Compare)
        and re.search(r"method$", ast.unparse(node.left))
        and any(getattr(x, "value", None) in list(METHODS) for x in ast.walk(node))
    ]
    assert found == []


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
