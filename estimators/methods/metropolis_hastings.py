"""The `mh` method: the papers' hand-derived samplers, in NumPy, with all chains advanced at once.

Each independent block of the posterior gets the sampler that its paper gives it:

- a conjugate probability is drawn from its beta posterior;
- a threshold with conjugate rates gets Metropolis within Gibbs;
- parts that share unlabelled observations get independent proposals from a fitted mixture;
- anything else gets a normal random walk from the mode, whose covariance is the inverse of the
  observed information. Where that would not mix, or there are several peaks, the walk runs in
  reparameterized coordinates.
"""

import itertools
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ...models.core.laws import BetaLaw
from ...models.core.posterior import Posterior
from ...numerics.optimize.modes import log_mass
from ...numerics.optimize.newton import Function, Mode, apply
from ...numerics.quadrature.proposal_mixture import ProposalMixture
from ...support.namespace import Array
from ...support.progress import task
from ..answers.chains import Chains, Sampling, run_long_enough
from ..geometry.conjugate import closed_form
from ..geometry.peaks import require_peaks
from ..geometry.proposals import needs_a_mixture, proposal_mixture
from ..geometry.reparameterization import reparameterize
from .gibbs import Gibbs, Step

PROPOSALS = ("paper", "log")
_EVALUATIONS_PER_STEP = 3000
_THIN = 6
_FAINT = 6.0
"""No chain starts at a peak whose mass has a log this far below the first's: it could stick."""


def solve(posterior: Posterior, settings: Sampling) -> Chains:
    modes = [require_peaks(block)[0] for block in posterior.blocks]
    tune = 300 if settings.tune is None else settings.tune
    # While the data are few, a step costs little more for many chains than for one.
    many = int(np.clip(_EVALUATIONS_PER_STEP // max(posterior.size, 1), 8, 96))
    thin = 1 if settings.draws else _THIN

    def run(draws: int, attempt: int) -> Chains:
        usual = 16 if settings.draws else max(many // 4**attempt, 8)  # a retry runs fewer, longer
        size = (settings.chains or usual, draws)
        proposal = settings.proposal or ("log" if attempt else None)
        u, notes, rates = sample(
            posterior, modes, size, tune * 3**attempt, proposal, settings.rng, thin
        )
        chains = Chains(posterior, u)
        chains.work = float(size[0] * draws * thin * posterior.size)
        chains.sound = np.all([mode.converged for mode in modes], axis=0)
        chains.notes = notes + ([f"mh keeps one step in {thin}."] if thin > 1 else [])
        chains.details |= {"acceptance": min(rates), "thin": thin}
        return chains

    return run_long_enough(run, settings, 600, 10_000)


def sample(
    posterior: Posterior,
    modes: list[Mode],
    size: tuple[int, int],
    tune: int,
    proposal: str | None,
    rng: np.random.Generator,
    thin: int = 1,
) -> tuple[Array, list[str], list[float]]:
    """Draws as (chains, draws, *batch, parameters), and each block's sampler and acceptance."""
    u = np.empty((*size, *posterior.batch_shape, len(posterior.parameters)))
    if posterior.batch_shape:  # each sample's draws of a parameter lie together, to be sorted
        u = np.empty((*u.shape[:1:-1], *size)).transpose(2, 3, 1, 0)
    notes, rates = [], []
    advance = partial(_advance, draws=size[1], tune=tune, thin=thin)
    for block, mode in zip(posterior.blocks, modes, strict=True):
        rivals = [] if block.batch_shape else require_peaks(block)[1:]
        heavy = [peak for peak in rivals if log_mass(peak) > log_mass(mode) - _FAINT]
        start = _scatter(block, [mode, *heavy], size[0], rng)
        if isinstance(law := closed_form(block), BetaLaw):
            draws, rate, how = law.draw(u.shape[:-1], rng)[..., None], 1.0, "its beta posterior"
        elif needs_a_mixture(block) and proposal != "paper":
            draws, rate = advance(
                _jumping(block, block.remembered(proposal_mixture), start, rng), start
            )
            how = "independent proposals from a mixture fitted to the posterior, and short steps"
        elif not rivals and (gibbs := Gibbs.of(block, mode)):
            looked_up = gibbs.by_table(start, size[1], tune, thin, rng)
            draws, rate = looked_up or advance(gibbs.steps(start, rng), start)
            how = "Metropolis within Gibbs"
        elif proposal == "paper" or (proposal is None and not rivals and _is_round(block, mode)):
            x = block.constrain(start)
            frame = np.exp(block.log_slopes(mode.u))[..., None] * mode.frame
            x, rate = advance(random_walk(block.log_density_of_values, x, frame, rng), x)
            draws, how = block.unconstrain(x), "a random walk on the parameters themselves"
        elif not block.batch_shape:
            draws, rate = _reparameterized_walk(block, size[0], advance, rng)
            how = "a random walk on the log scale that follows the posterior's ridge"
        else:
            step = random_walk(block.log_density, start, 1.5 * mode.frame, rng)
            draws, rate = advance(step, start)
            how = "a random walk on the log scale"
        for k, i in enumerate(posterior.columns(block)):
            u[..., i] = draws[..., k]
        notes.append(f"mh draws {' and '.join(block.names)} by {how}.")
        rates.append(rate)
    return u, notes, rates


def random_walk(
    log_density: Function, start: Array, frame: Array, rng: np.random.Generator
) -> Step:
    """Metropolis steps from `start`, with normal proposals of covariance frame @ frame.T."""
    current = log_density(start)

    def step(x: Array) -> tuple[Array, Array]:
        nonlocal current
        proposal = x + apply(frame, rng.standard_normal(x.shape))
        proposed = log_density(proposal)
        accept = proposed + rng.standard_exponential(current.shape) > current
        current = np.where(accept, proposed, current)
        return np.where(accept[..., None], proposal, x), accept

    return step


def _jumping(
    block: Posterior, mixture: ProposalMixture, start: Array, rng: np.random.Generator
) -> Step:
    """Two proposals in three come from the mixture. The third gets out of where that is thin."""
    current, turns = block.log_density(start), itertools.cycle((True, True, False))

    def step(u: Array) -> tuple[Array, Array]:
        nonlocal current
        if next(turns):
            proposal = mixture.draw(len(u), rng)
            bias = mixture.log_density(proposal) - mixture.log_density(u)
        else:
            frames = mixture.frames[rng.integers(len(mixture), size=len(u))]
            proposal, bias = u + 0.5 * apply(frames, rng.standard_normal(u.shape)), 0.0
        proposed = block.log_density(proposal)
        accept = proposed - bias + rng.standard_exponential(len(u)) > current
        current = np.where(accept, proposed, current)
        return np.where(accept[:, None], proposal, u), accept

    return step


def _reparameterized_walk(
    block: Posterior, chains: int, advance: Callable[..., Any], rng: np.random.Generator
) -> tuple[Array, float]:
    mapping, d = block.remembered(reparameterize), len(block.parameters)
    log_density, start = mapping.density_of(block), mapping.starts(block, chains, rng)
    z, rate = advance(random_walk(log_density, start, 2.4 / np.sqrt(d) * np.eye(d), rng), start)
    return mapping.coordinates(block, z, rng), rate


def _is_round(block: Posterior, mode: Mode) -> bool:
    """Whether a walk on the parameters themselves will mix.

    A posterior that is normal in the logs is a banana in the parameters. It is round enough if
    points two standard deviations out in the logs are within six on the parameters' own scale.
    """
    if block.batch_shape or block.remembered(reparameterize).flare > 0.4:
        return False
    d = len(block.parameters)
    with np.errstate(all="ignore"):
        axes, lengths, _ = np.linalg.svd(mode.frame)
        u = mode.u + 2 * np.concatenate([np.eye(d), -np.eye(d)]) * lengths @ axes.T
        moves = (block.constrain(u) - block.constrain(mode.u)) / np.exp(block.log_slopes(mode.u))
        return bool(np.linalg.norm(moves @ axes / lengths, axis=-1).max() < 6)


def _scatter(block: Posterior, modes: list[Mode], chains: int, rng: np.random.Generator) -> Array:
    """Starting points spread around each peak, so that R-hat can tell chains that do not meet."""
    offsets = rng.uniform(-1.5, 1.5, (chains, *modes[0].u.shape))
    starts = np.empty(offsets.shape)
    for k, mode in enumerate(modes[:chains]):
        start = mode.u + apply(mode.frame, offsets[k :: len(modes)])
        plausible = block.log_density(start) > mode.value - 20
        starts[k :: len(modes)] = np.where(plausible[..., None], start, mode.u)
    return starts


def _advance(step: Step, state: Array, draws: int, tune: int, thin: int) -> tuple[Array, float]:
    """Every `thin`-th state after `tune` steps, chain first, and the acceptance rate."""
    trace, accepted = np.empty((draws, *state.shape)), 0
    with task("Sampling with mh", draws) as advance, np.errstate(all="ignore"):
        for _ in range(tune):
            state = step(state)[0]
        for i in range(draws):
            for _ in range(thin):
                state, moved = step(state)
                accepted += np.count_nonzero(moved)
            trace[i] = state
            advance(1)
    return trace.swapaxes(0, 1), float(accepted / (thin * trace[..., 0].size))
