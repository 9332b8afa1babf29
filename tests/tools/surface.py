"""What a release promises: the names that it shows, with their arguments; flags, JSON and fits.

Run with a released lifebayes installed, this writes them into a folder:

    python tests/tools/surface.py tests/reference/released
"""

import contextlib
import dataclasses
import inspect
import io
import json
import re
import sys
import tempfile
from pathlib import Path

import numpy as np
import typer
from helpers import GOMPERTZ, ROOT

import lifebayes as lb
from lifebayes.cli import main
from lifebayes.cli.app import program

MODULES = [
    "",
    ".datasets",
    ".plans",
    ".models",
    ".priors",
    ".diagnostics",
    ".decisions",
    ".plots",
    ".studies",
]
NEVER_BUILT = ("Fit", "Groups", "Comparison", "Posterior", "Sample")
"""The manual shows their members, and the functions that return them."""
FLUID, AIRCRAFT = "insulating-fluid-progressive", "aircraft-7912-scheme-1"
STUDY = 'family = "exponential"\nreplicates = 20\ntruth = {scale = 2}\nplans = {units = 5}\n'
PLAN = "plan -f exponential --param scale=2 --units 4 --failures 2"
LINES = [
    *(f"fit {FLUID} -f weibull -m {m} --at 2" for m in ("mle", "quadrature", "lindley")),
    *(f"fit {AIRCRAFT} -f exponential -m {m} --seed 1" for m in ("exact", "importance", "nuts")),
    f"fit {AIRCRAFT} -f exponential -m mh --seed 1 --save fit.nc",
    "show fit.nc",
    f"compare {AIRCRAFT} -f exponential -m mh,importance,mle,lindley --seed 1",
    f"rank {AIRCRAFT} -f weibull,exponential --loo",
    *(f"predict {FLUID} -f exponential {x}" for x in ("--future 3", "--removed", "--within 5")),
    *(f"{PLAN} {x}" for x in ("--removals 1,1", "--optimize time", "--removal-probability 0.5")),
    "stress-strength carbon-hybrid-stress carbon-hybrid-strength -f rayleigh -m exact",
    f"shrinkage {FLUID} --guess 10",
    f"e-bayes {FLUID}",
    "simulate study.toml --workers 1",
    "reproduce e-bayes --out paper --replicates 20 --workers 1",
    f"record {FLUID}",
    "datasets",
    "families",
]


def arguments(function):
    """[name, kind, default] for each; a required argument has no default."""
    try:
        found = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return None
    return [
        [p.name, p.kind.name] + ([] if p.default is p.empty else [_shown(p.default)]) for p in found
    ]


def _shown(default):
    """Without an object's address, which differs in every run."""
    return repr(default).partition(" at 0x")[0]


def names():
    """The arguments of each public name and member, or None for what is not called."""
    found = {}
    for path in MODULES:
        module = getattr(lb, path[1:]) if path else lb
        own = [n for n, x in vars(module).items() if getattr(x, "__module__", 0) == module.__name__]
        for name in getattr(module, "__all__", own):
            value, key = getattr(module, name), f"lb{path}.{name}"
            found[key] = arguments(value) if inspect.isroutine(value) else None
            if inspect.isclass(value) and not issubclass(value, BaseException):
                found[key] = None if name in NEVER_BUILT else arguments(value)
                fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
                for member in {*dir(value), *(field.name for field in fields)}:
                    item = getattr(value, member, None)
                    found[f"{key}.{member}"] = arguments(item) if callable(item) else None
    return dict(sorted(found.items()))


def shown(keys, root=ROOT):
    """The names that a manual or its notebooks show."""
    pages = "".join(p.read_text("utf-8") for p in (root / "README.md", *root.glob("docs/**/*.md")))
    code = re.findall(r"```python.*?```|`[^`\n]+`", pages, re.DOTALL)
    for path in root.glob("notebooks/*.ipynb"):
        cells = json.loads(path.read_text("utf-8"))["cells"]
        code += ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]
    words = set(re.findall(r"[.`]([A-Za-z]\w*)", " ".join(code)))

    def is_shown(key):
        *owner, name = key.split(".")[1:]
        if owner and owner[-1][0].isupper():
            return name in words and owner in (
                ["Fit"],
                ["Sample"],
                ["Groups"],
                ["Comparison"],
                ["Family"],
                ["plans", "Plan"],
            )
        return name in words

    return list(filter(is_shown, keys))


def shown_names():
    found = names()
    return {key: found[key] for key in shown(found)}


def flags():
    """By command and flag: whether it is required, repeats or is a switch, and its default."""
    app = program()
    return {
        name: {
            flag: [p.required, p.multiple, getattr(p, "is_flag", False), repr(p.default)]
            for p in command.params
            for flag in p.opts
        }
        for name, command in typer.main.get_command(app).commands.items()
    }


def keys(value, path=""):
    """The path of every key in a JSON value; the items of a list share one."""
    if isinstance(value, list):
        return {key for item in value for key in keys(item, f"{path}[]")}
    items = value.items() if isinstance(value, dict) else ()
    return {path, *(key for name, item in items for key in keys(item, f"{path}/{name}"))}


def json_keys():
    found = {}
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        Path("study.toml").write_text(STUDY)
        for line in LINES:
            with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.suppress(SystemExit):
                main([*line.split(), "--json"])
            paths = keys(json.loads(out.getvalue()))
            found[line] = sorted(path for path in paths if not path.endswith("]"))
    return found


def fits():
    """One fit of each kind that is saved differently."""
    fluid, aircraft = map(lb.datasets.load, (FLUID, AIRCRAFT))
    plan = lb.plans.GeneralizedHybrid("2,0*6,3", 0.5, 2)
    hybrid = plan.simulate("weibull", {"shape": 2, "scale": 1.5}, seed=1)
    few = lb.Sample.from_status([1.5, 2.5, 2.5, 4], [1, 1, 0, 0], [1, 2, 1, 1])
    short = {"seed": 3, "draws": 100, "chains": 2}
    return {
        "chains": lb.fit(aircraft, "power-lindley", "mh", removals="binomial", at=20, **short),
        "weights": lb.fit(few, "exponential", "importance", loss="entropy:1.5", seed=3, draws=500),
        "hierarchical": lb.fit_posterior(lb.models.hierarchical_posterior(few, 40), "mh", **short),
        "mle": lb.fit(hybrid, "exponential2", "mle", level=0.9),
        "lindley": lb.fit(aircraft, "gamma", "lindley", priors={"shape": "gamma(2,1)"}),
        "two-samples": lb.stress_strength(few, fluid, "rayleigh2", "mh", fix={"mu": 0.1}, **short),
        "own-family": lb.fit(fluid, GOMPERTZ, "mle", fix={"b": 0.1}),
        "grid": lb.fit(lb.Sample.complete([1, 3]), "rayleigh", "quadrature", seed=3),
    }


def contents(fit):
    """What a user can ask of a fit, as JSON."""
    kept = ("method", "family", "priors", "seed", "versions", "problems", "diagnostics")
    record = {key: getattr(fit, key) for key in kept}
    record["estimates"] = {name: row.numbers() for name, row in fit.estimates().items()}
    record["samples"] = {
        label: [
            s.name,
            s.ending,
            repr(s.plan),
            *(x.tolist() for x in s.rows()),
            np.asarray(s.removals).tolist(),
        ]
        for label, s in fit.samples.items()
    }
    return json.loads(json.dumps(record))


def write(path, table):
    lines = ",\n".join(f" {json.dumps(key)}: {json.dumps(value)}" for key, value in table.items())
    path.write_text(f"{{\n{lines}\n}}\n")


if __name__ == "__main__":
    folder, saved = Path(sys.argv[1]), fits()
    for name, table in (("names", shown_names), ("flags", flags), ("json-keys", json_keys)):
        write(folder / f"{name}.json", table())
    for name, fit in saved.items():
        fit.save(folder / f"{name}.nc")
    write(folder / "fits.json", {name: contents(fit) for name, fit in saved.items()})
