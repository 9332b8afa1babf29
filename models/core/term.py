"""`Term`: all that the engine knows of a model."""

import inspect
from collections.abc import Mapping, Sequence
from dataclasses import fields, is_dataclass
from functools import cached_property, partial
from typing import Any, ClassVar

import numpy as np

from ...numerics.point import SUPPORTS, Point, Support
from ...support.errors import LifeBayesError, as_positive, unknown
from ...support.namespace import Array, Namespace, Numbers, NumPyNamespace
from ...support.words import plural
from .archive import Archive, Record
from .hooks import Hooks
from .life import LIFE_QUANTITIES, Life, life_names
from .parameters import Space, Vector
from .priors import Prior
from .quantities import Quantity

AT_ONCE = 60_000
"""The numbers in an array: enough to outweigh the cost of a call, and few enough for the cache."""
LIKELIHOOD = "likelihood"
"""The label of a term that holds all of a model's observations."""
TERMS: dict[str, type["Term"]] = {}
"""Every class of term that has been defined, by the `kind` under which it is saved."""
_PACKAGE = "lifebayes."
Stated = tuple["Term", dict[str, Prior], dict[str, Any]]
"""A term, and the priors and fixed values under its own names."""


class Term(Hooks):
    """A factor of the likelihood.

    A new model is a frozen dataclass whose fields hold its data. It states its `parameters`, and
    writes `start`, `log_terms` and `simulate`. The other members follow from those, and a term
    overrides them only to be quicker or to say more.

    Attributes:
        parameters: Each name's kind: "positive", "real" or "probability".
        quantities: The kind of each method that a summary shows. It takes the parameters by name,
            after a time if it is listed as "NAME(TIME)".
    """

    parameters: ClassVar[Mapping[str, str]] = {}
    quantities: ClassVar[Mapping[str, str]] = {}
    kind: ClassVar[str] = "Term"
    label: str = LIKELIHOOD

    def __init_subclass__(cls) -> None:
        if not cls.__module__.startswith(_PACKAGE):
            _require_free_names(cls)
        cls.kind = vars(cls).get("kind", cls.__name__)
        TERMS[cls.kind] = cls

    def __post_init__(self) -> None:
        """Arrays are copied, so that a fit keeps the data that it was made from."""
        for name, x in self.data_fields().items():
            if isinstance(x, list | tuple | range) or (hasattr(x, "__array__") and np.ndim(x)):
                object.__setattr__(self, name, own := np.array(x))
                own.flags.writeable = False

    def start(self, /) -> dict[str, Array]:
        """Rough values of the parameters."""
        raise self._lacks("start")

    def log_terms(self, xp: Namespace, /, **values: Array) -> Array:
        """Each observation's log-likelihood, by arithmetic and the functions of `xp` alone."""
        raise self._lacks("log_terms")

    def simulate(self, rng: np.random.Generator, /, **values: Array) -> dict[str, Array]:
        """New observations, by the field that they stand for. Each value is a column of draws."""
        raise self._lacks("simulate")

    def _lacks(self, member: str) -> LifeBayesError:
        return LifeBayesError(f"The term {self.title} needs a method `{member}`.")

    # Its parameters

    @cached_property
    def kinds(self) -> Mapping[str, str]:
        """Of all that its likelihood depends on."""
        return self.parameters

    @cached_property
    def depends(self) -> tuple[str, ...]:
        return tuple(self.kinds)

    def support(self, name: str) -> Support:
        """The range that the model and the data allow a parameter."""
        return SUPPORTS[self.kinds[name]]

    def boundaries(self, name: str) -> tuple[float, ...]:
        """The infinite coordinates of a parameter at which the likelihood may be greatest."""
        if name in self.spreads:
            return (-np.inf,)
        return (-np.inf, np.inf) if self.support(name).has_upper else ()

    @property
    def spreads(self) -> tuple[str, ...]:
        """The standard deviations between groups. At zero, the model is as regular without them."""
        return ()

    @property
    def shapes(self) -> Sequence[str]:
        """The parameters along which the likelihood may level off."""
        return [name for name, kind in self.kinds.items() if kind != "real"]

    @cached_property
    def starts(self) -> list[dict[str, Array]]:
        """`start`, and then any other places to search from."""
        return [self.start()]

    @property
    def default_priors(self) -> Mapping[str, Prior | str]:
        """Those that are not flat in the log of a positive parameter, or else in the value."""
        return {}

    def with_priors(self, /, priors: dict[str, Prior], fixed: dict[str, Any]) -> Stated:
        """A prior may be stated on a function of the parameters, which then replaces one."""
        return self, priors, fixed

    def before_priors(self) -> "Term":
        return self

    @property
    def prior_names(self) -> list[str]:
        """Examples of such functions."""
        return []

    @property
    def replaced(self) -> dict[str, str]:
        """By name, what stands in the place of a parameter, and that parameter."""
        return {}

    def alias(self, name: str) -> str:
        """The name under which a parameter's prior is stated, if it is not its own."""
        return ""

    @property
    def vectors(self) -> tuple[Vector, ...]:
        return ()

    def check_fixed(self, /, fixed: Mapping[str, float]) -> None:
        """Refuse a known value that is impossible."""
        for name in fixed.keys() & self.kinds.keys():
            self.support(name).require(name, fixed[name])

    # Its likelihood

    def arguments(self, point: Point) -> Point:
        """What `log_terms` and `simulate` take in NumPy: values with a last axis of one."""
        values = point.renamed({name: name for name in self.parameters}, new_axis=True)
        values.update(self.other_arguments(point))
        return values

    def other_arguments(self, point: Point) -> dict[str, Array]:
        """Any that they take besides the parameters, with an entry for each observation."""
        return {}

    def pointwise(self, point: Point) -> Array:
        """Each observation's log-likelihood along a new last axis, at values of any shape."""
        values = self.arguments(point)
        xp = NumPyNamespace((values[name], log) for name, log in values.logs.items())
        with np.errstate(all="ignore"):
            return self.log_terms(xp, **values)

    def log_likelihood(self, point: Point) -> Array:
        return self.pointwise(point).sum(axis=-1)

    def tensor(self, xp: Namespace, point: Point, held: Numbers) -> Array:
        """`log_likelihood` in PyTensor. `held` has the `numbers`, or tensors in their place."""
        values = {name: point[name] for name in self.parameters}
        try:
            return self.log_terms(xp, **values | self.other_arguments(point)).sum()
        except (TypeError, ValueError, AttributeError, NotImplementedError) as error:
            raise LifeBayesError(
                f"PyMC cannot take the `log_terms` of {self.title}: {error} Write it with "
                "arithmetic and the functions of `xp` alone, or use mh."
            ) from error

    def deterministics(self, xp: Namespace, point: Point) -> dict[str, Array]:
        """The parameters that were `replaced`, in PyTensor."""
        return {}

    @cached_property
    def numbers(self) -> Numbers:
        """The arrays that `tensor` reads from `held`."""
        return {}

    @property
    def structure(self) -> Any:
        """Terms share compiled code if this is equal, and they differ only in their `numbers`."""
        return vars(self).setdefault("_identity", object())

    @cached_property
    def counts(self) -> Array:
        """How many observations each entry of `pointwise` stands for."""
        return np.ones(np.shape(self.pointwise(self.rough_point))[-1], dtype=int)

    @property
    def rough_point(self) -> Point:
        """The start along an axis of one. A value that is not within its range is moved there."""
        point, start = Point(), self.starts[0]
        for name in self.parameters:
            support = self.support(name)
            point[name] = support.constrain(support.starting_at(np.full(1, start[name], float)))
        return point

    @property
    def size(self) -> int:
        """The evaluations of a formula that one value of the likelihood takes."""
        return self.size_given_effects

    @property
    def effort(self) -> int:
        """How many such evaluations each number in its arrays counts for."""
        return 1

    @property
    def width(self) -> int:
        """About so many numbers are in its arrays, for one value."""
        return max(self.size // self.effort, 1)

    @property
    def size_given_effects(self) -> int:
        return max(len(self.counts), 1)

    @property
    def apart(self) -> Sequence["Term"]:
        """Terms that share no parameter, and whose sum it is."""
        return (self,)

    def ranking(self, point: Point) -> Array:
        """A number with which the quantities of a whole that is `apart` change most."""
        return (
            self.life.family.ppf(0.1, self.life.values(point))
            if self.life
            else point[self.depends[0]]
        )

    @property
    def batch_shape(self) -> tuple[int, ...]:
        return ()

    def select(self, rows: Array) -> "Term":
        """Some data sets of a batch; or for an integer, that one."""
        raise self._lacks("select")

    # Its data

    @property
    def title(self) -> str:
        return type(self).__name__

    def describe(self) -> str:
        return plural(int(self.counts.sum()), "observation")

    @property
    def sources(self) -> list[str]:
        """The files that its data were read from, which no output may replace."""
        return []

    @property
    def name_of_data(self) -> str:
        return ""

    @property
    def unit_of_time(self) -> str | None:
        return None

    @property
    def notes_on_data(self) -> Sequence[str]:
        return ()

    @property
    def failure_count(self) -> int:
        """If it is of failures, and no lifetime's: how many its estimates rest on."""
        return 0

    def replicate(self, point: Point, draws: int, rng: np.random.Generator) -> dict[str, Array]:
        """Simulated data, as (draws, observations), from points along one axis."""
        drawn = self.simulate(rng, **self.arguments(point.along(draws)))
        size = len(self.counts)
        for name in (name for name, x in drawn.items() if np.shape(x) != (draws, size)):
            raise LifeBayesError(
                f"The `simulate` of {self.title} gives {name} the shape {np.shape(drawn[name])}. "
                f"It needs a row for each draw and a column for each observation: {draws, size}."
            )
        return drawn

    def observed(self) -> tuple[Numbers, Numbers]:
        """For each entry of `pointwise`: what `replicate` draws anew, and what it holds fixed."""
        drawn = self.replicate(self.rough_point, 1, np.random.default_rng(0))
        rows = {n: x for n, x in self.data_fields().items() if np.shape(x) == self.counts.shape}
        for name in drawn.keys() - rows.keys():
            raise unknown(f"field of {self.title} that `simulate` can draw,", name, rows)
        return {n: rows[n] for n in drawn}, {n: x for n, x in rows.items() if n not in drawn}

    def data_fields(self) -> dict[str, Any]:
        if not (is_dataclass(self) and getattr(self, "__dataclass_params__").frozen):  # noqa: B009
            raise LifeBayesError(f"The term {self.title} must be a @dataclass(frozen=True).")
        return {each.name: getattr(self, each.name) for each in fields(self) if each.init}

    def record(self, archive: Archive) -> Record:
        """What `restore` needs. Its key "requires" lists what a reader must understand."""
        own = {name: np.asarray(x) for name, x in self.data_fields().items()}
        arrays = {name: x for name, x in own.items() if x.ndim and x.dtype.kind in "biuf"}
        rest = {name: x.tolist() for name, x in own.items() if name not in arrays}
        for name in (name for name in rest if not _is_plain(own[name])):
            raise LifeBayesError(
                f"The field {name} of {self.title} holds more than numbers or text, so it can be "
                "saved only by a `record` and a `restore` of the term's own."
            )
        return {"kind": self.kind, "sample": archive.store(rest, arrays)}

    @classmethod
    def restore(cls, record: Record, archive: Archive) -> "Term":
        rest, arrays = archive.fetch(record["sample"])
        return cls(**rest, **arrays)

    # What can be asked of it

    @property
    def life(self) -> Life | None:
        """The time to failure, if it has one. That brings B-lives, forecasts and test plans."""
        return None

    def using(self, use: Any) -> "Term":
        """The same term, with a summary that shows its quantities at these conditions."""
        raise LifeBayesError("--use (use=) needs a fit with a formula.")

    @property
    def offered(self) -> list[str]:
        """The names that `quantity` knows."""
        return [*self.quantities, *(LIFE_QUANTITIES if self.life else ())]

    def quantity(self, /, name: str) -> Quantity | None:
        """A function of the parameters; None for one of those, or for an unknown name."""
        method, bracket, time = name.removesuffix(")").partition("(")
        if not (kind := self.quantities.get(f"{method}(TIME)" if bracket else name)):
            return self.life.quantity(name) if self.life and name not in self.depends else None
        times = [as_positive(time, f"The time in {name}")] if bracket else []
        function = partial(getattr(self, method), *times)

        def coordinate(point: Point) -> Array:
            values = {name: np.asarray(point[name], float) for name in self.parameters}
            return SUPPORTS[kind].unconstrain(function(**values))

        return Quantity(name, self.depends, SUPPORTS[kind], coordinate)

    def summary(
        self,
        /,
        space: Space,
        shown: list[str],
        times: Sequence[float],
        percentages: Sequence[float],
    ) -> tuple[list[str], list[str]]:
        """The rows of a summary that begins with `shown`; and those of them that it adds."""
        timed = [name for name in self.quantities if name.endswith("(TIME)")]
        own = [name.replace("(TIME)", f"({time:.10g})") for time in times for name in timed]
        own += [name for name in self.quantities if name not in timed]
        own += life_names(times, percentages) if self.life else []
        return shown + own, own


def _is_plain(x: Array) -> bool:
    """Whether JSON gives it back as it was. Dates would come back as whole numbers."""
    plain = str | int | float | None
    return x.dtype.kind not in "mM" and all(isinstance(v, plain) for v in x.ravel().tolist())


def _require_free_names(cls: type[Term]) -> None:
    """A field such as `counts` would silently take the place of the member of that name."""
    taken = {x for base in cls.__mro__ if base.__module__.startswith(_PACKAGE) for x in dir(base)}
    own = [name for name, x in inspect.get_annotations(cls).items() if "ClassVar" not in str(x)]
    for name in taken & {*own, *(x.removesuffix("(TIME)") for x in cls.quantities)}:
        raise LifeBayesError(
            f"Every term has a member `{name}`. Give that field or quantity of {cls.__name__} "
            "another name."
        )
