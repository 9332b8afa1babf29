"""What a term may tell the engine about its likelihood. Every default is safe."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple, Protocol, Self

import numpy as np

from ...numerics.optimize.newton import Mode
from ...numerics.point import Point
from ...numerics.quadrature.condense import Fineness
from ...support.errors import LifeBayesError
from ...support.namespace import Array
from .laws import Law
from .parameters import Space

Ridge = Callable[[Array], tuple[Array, Array]]
"""From coordinates to where the likelihood peaks in one of them, and its spread there."""


_HARMFUL = re.compile(r"(.*_)?(FIT|ever_failing|(hazard|share|incidence)\(.*\))", re.DOTALL)


class Traits(NamedTuple):
    """Each holds of a posterior if it holds of any of its terms."""

    expensive: bool = True
    """A grid may be too slow, so its cost must be counted."""
    may_level_off: bool = True
    """The likelihood may have a plateau far from its peak."""
    may_be_multimodal: bool = True
    """It is not known to be log-concave in any smooth coordinates."""
    composite: bool = False
    """It is made of parts, and so has several `starts`."""
    unlabelled: bool = False
    """Parts share observations, as in a mixture, so any of them can fade away."""
    unbounded: bool = False
    """It can have a pole. Its maximum is then the highest regular peak."""
    kinked: bool = False
    """Its maximum may lie on a kink whose place is not among the `corners`."""
    huge: bool = False
    """Climbing from many starts would take too long."""
    broadcasts_slowly: bool = False
    """It gains nothing when only one parameter varies along an axis."""
    holds_priors: bool = False
    """It is a whole posterior density, whose likelihood cannot be had apart from its priors."""
    quick_effects: bool = False
    """Its groups' effects take so little to integrate out, and to draw, that a grid may serve."""
    suits_importance: bool = False
    """Importance sampling is far quicker than compiling for NUTS, and short chains can check it."""


class Coreset(NamedTuple):
    """The summands at `index`, times `weights`, and `offset` add up to nearly the sum of all."""

    index: Array
    weights: Array
    offset: float


class PeakVerdict(NamedTuple):
    """On the end of a climb: whether it is no artefact, and whether it was heading for a pole."""

    regular: bool = True
    at_a_pole: bool = False
    warnings: tuple[str, ...] = ()


class Symmetry(Protocol):
    """An exchange of two labels that leaves the likelihood as it is."""

    def exchanged(self, u: Array) -> Array: ...

    def out_of_order(self, point: Point) -> Array: ...

    def describe(self) -> str: ...


class Hooks:
    """The optional part of a `Term`. A `space` has the parameters of its posterior."""

    @cached_property
    def traits(self) -> Traits:
        return Traits()

    # Quicker ways to the same answer

    def conjugate(self, /, name: str, point: Point) -> Law | None:
        """The likelihood of one parameter given the others, if it has the form of a `Law`."""
        return None

    @property
    def why_not_conjugate(self) -> str:
        """What stands in the way of that, as in "a formula"."""
        return ""

    def exact_peak(self, /, space: Space) -> Mode | None:
        """The maximum by exact derivatives, if it is plainly regular."""
        return None

    def ridge(self, /, space: Space, name: str) -> Ridge | None:
        return None

    def compressed(self, fineness: Fineness) -> Self:
        """Nearly the same likelihood from fewer rows. The engine checks how nearly."""
        return self

    def for_searches(self) -> Self:
        """A far quicker likelihood, whose peaks are good places to look for this one's."""
        return self

    @property
    def summand_count(self) -> int:
        """If it has `summands` and takes a coreset, their number."""
        return 0

    def summands(self, point: Point) -> Array:
        """The log-likelihood of each independent unit or group, along a last axis."""
        raise NotImplementedError

    def with_coreset(self, coreset: Coreset) -> Self:
        """The same term, but for a `log_likelihood` and a `size` that are the coreset's."""
        raise NotImplementedError

    def nesting(self) -> dict[str, float]:
        """A grid nests parameters by rising rank, from 0 for a threshold to 2 for a scale."""
        return {}

    def proposal(
        self, /, space: Space, size: tuple[int, ...], rng: np.random.Generator
    ) -> tuple[Array, Array]:
        """Coordinates from a paper's own importance proposal, and their log-density."""
        raise LifeBayesError("No paper gives an importance proposal for this model.")

    # Estimators that need other data

    @property
    def why_no_spacings(self) -> str:
        """Empty if it has `spacings`."""
        return "spacings are those of one ordered sample"

    def spacings(self) -> Self:
        """The term whose likelihood is this one's product of spacings."""
        raise NotImplementedError

    @property
    def why_no_line(self) -> str:
        """Empty if it has a `line_on_paper`."""
        return "it draws a line through one sample on probability paper"

    def line_on_paper(self, /, fixed: Mapping[str, float], on_x: bool) -> dict[str, Array]:
        """The parameters by rank regression; NaN where the points give no line."""
        raise NotImplementedError

    @property
    def why_not_resampled(self) -> str:
        """Empty if it can be `resampled`."""
        return "this model cannot be simulated as a batch of tests"

    def resampled(self, /, point: Point, size: int, rng: np.random.Generator) -> Self:
        """A batch of so many data sets like its own, simulated at one point."""
        raise NotImplementedError

    # Awkward peaks

    def corners(self) -> dict[str, Array]:
        """By parameter, the values along a last axis at which the likelihood has a corner."""
        return {}

    def judge_peak(self, /, space: Space, u: Array) -> PeakVerdict:
        return PeakVerdict()

    def symmetries(self, /, space: Space) -> Sequence[Symmetry]:
        return ()

    @property
    def components(self) -> list[set[str]]:
        """The parameters of each part that can fade away."""
        return []

    # Why there may be no answer

    def require_identified(self, /, space: Space, bayesian: bool) -> None:
        """Raise `NoEstimateError` if it is plain, before any search, that there is none."""

    def weakness(self, /, space: Space) -> str:
        """What these data lack, as a clause, once a search has failed."""
        return ""

    def remedy(self, /, space: Space) -> str:
        """What to do about it, in sentences."""
        return f"Say what is plausible, as in {ranges_to_state(p.name for p in space.loose)}."

    def why_no_maximum(self, /, space: Space) -> str:
        """A whole message, if those two would mislead."""
        return ""

    def is_harmful(self, /, name: str) -> bool:
        """Whether more of a quantity is worse, so that its cautious limit is the upper one."""
        return bool(_HARMFUL.fullmatch(name))

    def cautions(self, /, space: Space) -> list[str]:
        """Ways in which the model may not mean what its author took it to."""
        return []

    def misfits(self, /, peak: Point) -> list[str]:
        """Signs that the data do not follow the model, at the posterior's peak."""
        return []


def ranges_to_state(names: Iterable[str]) -> str:
    return " ".join(f"--prior '{name}=between(LOW,HIGH)'" for name in names)
