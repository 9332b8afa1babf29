"""A `System` from its expression and its parts, or from a file."""

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...estimators.fit.loading import Families, Saved, opened, unpacked
from ...estimators.results.result import Fit
from ...estimators.results.saving import SYSTEM
from ...likelihoods.populations.expression import from_tree, get_family
from ...models.core.archive import Archive, Record
from ...models.regression.conditions import assignments
from ...models.regression.duty import listed
from ...models.systems.life import FIXED
from ...models.systems.structure import parse
from ...support.errors import LifeBayesError, as_number, unknown
from ...support.output import NETCDF, PathLike
from ...support.progress import task
from ...support.words import listing, spelled
from ..items import Fitted, Item, Known, stated, unit_of_time
from .saving import SHOWN
from .system import System, asking

_FORMS = (
    "A part is a saved fit, as in seal.nc; a family with its values, as in "
    "'weibull(shape=2,scale=900)'; or a fixed reliability, as in 0.999."
)


def system(
    expression: str,
    parts: Mapping[str, Any],
    *,
    use: Any = None,
    at: float | Iterable[float] = (),
    b_lives: float | Iterable[float] = (10,),
    level: float = 0.95,
    bound: str | None = None,
    time_unit: str | None = None,
) -> System:
    """The life of a system whose parts fail independently, and are not repaired.

    Args:
        expression: Of `series`, `parallel` and `vote(k, ...)`, with `n*part` for n copies. Each
            mention of a part is another copy. Copies share the parameters of their fit.
        parts: By name: a fit or a system, or the path of a saved one; a family with its values, as
            "weibull(shape=2,scale=900)" or as ("weibull", {"shape": 2, "scale": 900}); or a fixed
            reliability.
        use: Conditions for the fits that have a formula. Each takes the columns that it has, and
            "motor:celsius=130" is for one part alone.
        at, b_lives, level, bound: As for a fit.
        time_unit: That of the stated families, if no fit has one.
    """
    structure, shown = parse(expression), asking(at, b_lives, level, bound)
    given = _matched(list(structure.parts), parts)
    loaded: dict[Path, Any] = {}
    with task("Reading the parts"):
        found = {name: _named(name, _resolved, x, loaded) for name, x in given.items()}
        uses = _conditions(found, use)
        items = {name: _named(name, _item, x, uses.get(name)) for name, x in found.items()}
    unit = unit_of_time({name: item.time_unit for name, item in items.items()}, time_unit)
    sources = [
        *map(str, loaded),
        *(x for each in found.values() for x in getattr(each, "sources", ())),
    ]
    return System(structure, items, unit, sources=tuple(sources), **shown)


def _matched(names: list[str], parts: Mapping[str, Any]) -> dict[str, Any]:
    if not isinstance(parts, Mapping) or not parts:
        raise LifeBayesError(f"Say what each part is, as in --part {names[0]}=FIT.nc. {_FORMS}")
    keys = {name: spelled(name, map(str, parts)) for name in names}
    for name in (name for name, key in keys.items() if key is None):
        raise LifeBayesError(f"{unknown('part', name, map(str, parts))} Or add --part {name}=...")
    if unused := [str(key) for key in parts if str(key) not in keys.values()]:
        raise LifeBayesError(f"The system has no place for {listing(unused)}: add it, or drop it.")
    given = {str(key): x for key, x in parts.items()}
    return {name: given[key or ""] for name, key in keys.items()}


def _named(name: str, work: Any, *arguments: Any) -> Any:
    """A refusal says which part it is about."""
    try:
        return work(*arguments)
    except LifeBayesError as error:
        raise type(error)(f"Part {name}: {error}") from None


def _resolved(given: Any, loaded: dict[Path, Any]) -> Fit | Item:
    """A file that serves several parts is read once."""
    if isinstance(given, Fit | System):
        return given
    if isinstance(given, tuple) and len(given) == 2 and isinstance(given[1], Mapping):
        return Known(family := get_family(given[0]), stated(family, given[1]))
    text = str(given).strip()
    if isinstance(given, os.PathLike) or text.lower().endswith(NETCDF):
        path = Path(text).expanduser().resolve()
        return loaded.get(path) or loaded.setdefault(path, load(text))
    if match := re.fullmatch(r"(.+)\(([^()]*=[^()]*)\)", text, re.DOTALL):
        pairs = [pair.partition("=") for pair in match[2].split(",")]
        if len(values := {name.strip(): x.strip() for name, _, x in pairs}) < len(pairs):
            raise LifeBayesError(f"{text!r} gives a value twice.")
        return _resolved((match[1].strip(), values), loaded)
    if not re.fullmatch(r"[-+\d.e]+ ?%?", text):
        raise LifeBayesError(f"Cannot read {text[:200]!r}. {_FORMS}")
    reliability = as_number(text.rstrip("%"), "A reliability") / (100 if "%" in text else 1)
    if not 0 < reliability <= 1:
        raise LifeBayesError(f"A fixed reliability is above 0 and at most 1, or 100%, not {text}.")
    return Known(FIXED, {"reliability": reliability})


def _conditions(parts: Mapping[str, Any], use: Any) -> dict[str, dict[str, Any]]:
    """By part: those that were given for all, and over them its own."""
    terms = {n: x.posterior.terms[0] for n, x in parts.items() if isinstance(x, Fit)}
    columns = {
        name: [*held.needed, *filter(None, [held.group])]
        for name, term in terms.items()
        if (held := getattr(term, "covariates", None))
    }
    common: dict[str, dict[str, Any]] = {name: {} for name in columns}
    own: dict[str, dict[str, Any]] = {name: {} for name in columns}
    for given in listed(use):
        head, colon, rest = str(given).partition(":")
        part = spelled(head.strip(), parts) if colon and isinstance(given, str) else None
        open_to = {name: x for name, x in columns.items() if part in (None, name)}
        known = list(dict.fromkeys(x for names in open_to.values() for x in names))
        if not known:
            whose = f"{part} has no" if part else "no part has a"
            raise LifeBayesError(f"--use (use=) gives conditions, but {whose} formula.")
        text = rest if part else given
        for column, x in given.items() if isinstance(given, Mapping) else assignments(text, known):
            takers = {n: c for n, names in open_to.items() if (c := spelled(column, names))}
            if not takers:
                raise unknown("column in --use (use=),", column, known)
            for name, spelling in takers.items():
                if spelling in (held := (own if part else common)[name]):
                    raise LifeBayesError(f"--use (use=) gives {column} twice.")
                held[spelling] = x
    return {name: common[name] | own[name] for name in columns}


def _item(part: Fit | Item, use: dict[str, Any] | None) -> Item:
    return Fitted.of(part, use or None) if isinstance(part, Fit) else part


def load(path: PathLike, families: Families = ()) -> Any:
    """The `Fit` or the `System` that its `save` wrote.

    If it used a family of your own, pass that in `families`.
    """
    with opened(path, families) as saved:
        if SYSTEM not in saved.record["requires"]:
            return unpacked(saved)
        archive = Archive(saved.record["fits"], saved.arrays)
        each = map(archive.fetch, range(len(archive.records)))
        fits = [unpacked(Saved(record, arrays, {}, saved.families)) for record, arrays in each]
        return replace(_restored(saved.record[SYSTEM], fits, saved), sources=(str(path),))


def _restored(record: Record, fits: list[Fit], saved: Saved) -> Any:
    if "fit" in record:
        return Fitted.of(fits[record["fit"]], record["use"] or None)
    if "values" in record:
        tree = record["family"]
        return Known(from_tree(tree, saved.families) if tree else FIXED, record["values"])
    parts = {name: _restored(part, fits, saved) for name, part in record["parts"].items()}
    shown = asking(*(record[key] for key in SHOWN))
    return System(parse(record["structure"]), parts, record["time_unit"], **shown)
