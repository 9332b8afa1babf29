"""The `mh` method: the papers' hand-derived samplers, in NumPy, with all chains advanced at once.

Each independent block of the posterior gets the sampler that its paper gives it:

- the removal probability is drawn from its beta posterior;
- a threshold with conjugate rates gets Metropolis within Gibbs;
- anything else gets a normal random walk from the mode, whose covariance is the inverse of the
  observed information. Where that would not mix, the walk runs in straightened coordinates.
"""

from collections.abc import Callable

import numpy as np

from ..likelihoods.errors import unknown
from ..likelihoods.namespace import Array
from ..models.description import Posterior
from .conjugate import BetaLaw, closed_form, conditional
from .existence import require_mode
from .newton import Function, Mode, apply
from .progress import task
from .sampled import Chains, Sampling, run_long_enough
from .straighten import straighten

PROPOSALS = ("paper", "log")
Step = Callable[[Array], tuple[Array, Array]]
"""From the states of all chains to their next states, and which of them accepted a proposal."""


def solve(posterior: Posterior, settings: Sampling) -> Chains:
    if settings.proposal not in (None, *PROPOSALS):
        raise unknown("mh proposal", settings.proposal, PROPOSALS)
    modes = [block.remembered(require_mode) for block in posterior.blocks]
    rng = np.random.default_rng(settings.seed)
    tune = 300 if settings.tune is None else settings.tune

    def run(draws: int, attempt: int) -> Chains:
        size = (settings.chains or 16, draws)
        proposal = settings.proposal or ("log" if attempt else None)
        u, notes, rates = sample(posterior, modes, size, tune * 3**attempt, proposal, rng)
        chains = Chains(posterior, u)
        chains.notes = notes
        chains.details["acceptance"] = min(rates)
        return chains

    return run_long_enough(run, settings, 4000, 60_000)


def sample(
    posterior: Posterior,
    modes: list[Mode],
    size: tuple[int, int],
    tune: int,
    proposal: str | None,
    rng: np.random.Generator,
) -> tuple[Array, list[str], list[float]]:
    """Draws as (chains, draws, *batch, parameters), and each block's sampler and acceptance."""
    u = np.empty((*size, *posterior.batch_shape, len(posterior.parameters)))
    notes, rates = [], []
    for block, mode in zip(posterior.blocks, modes, strict=True):
        start = _scatter(block, mode, size[0], rng)
        if isinstance(law := closed_form(block), BetaLaw):
            draws, rate, how = law.draw(u.shape[:-1], rng)[..., None], 1.0, "its beta posterior"
        elif (threshold := _gibbs_threshold(block, mode)) is not None:
            draws, rate = _advance(_within_gibbs(block, mode, threshold, rng), start, size[1], tune)
            how = "Metropolis within Gibbs"
        elif proposal == "paper" or (proposal is None and _is_round(block, mode)):
            x, frame = (
                block.constrain(start),
                np.exp(block.log_slopes(mode.u))[..., None] * mode.frame,
            )
            x, rate = _advance(
                random_walk(block.log_density_of_values, x, frame, rng), x, size[1], tune
            )
            draws, how = block.unconstrain(x), "a random walk on the parameters themselves"
        elif not block.batch_shape:
            draws, rate = _straightened_walk(block, size, tune, rng)
            how = "a random walk on the log scale that follows the posterior's ridge"
        else:
            step = random_walk(block.log_density, start, 1.5 * mode.frame, rng)
            draws, rate = _advance(step, start, size[1], tune)
            how = "a random walk on the log scale"
        u[..., posterior.columns(block)] = draws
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


def _straightened_walk(
    block: Posterior, size: tuple[int, int], tune: int, rng: np.random.Generator
) -> tuple[Array, float]:
    straight, d = block.remembered(straighten), len(block.parameters)

    def log_density(z: Array) -> Array:
        u, log_jacobian = straight(z)
        return block.log_density(u) + log_jacobian

    start = rng.uniform(-1.5, 1.5, (size[0], d))
    start[log_density(start) < log_density(0 * start) - 20] = 0
    z, rate = _advance(
        random_walk(log_density, start, 2.4 / np.sqrt(d) * np.eye(d), rng), start, size[1], tune
    )
    return straight(z)[0], rate


def _within_gibbs(block: Posterior, mode: Mode, threshold: int, rng: np.random.Generator) -> Step:
    """Move the threshold given the rates, staying put on rejection; then draw the rates anew."""
    precision = np.linalg.inv(mode.frame @ mode.frame.swapaxes(-1, -2))
    frame = np.zeros(mode.frame.shape)
    frame[..., threshold, threshold] = 2.4 / np.sqrt(precision[..., threshold, threshold])

    def step(u: Array) -> tuple[Array, Array]:
        u, accept = random_walk(block.log_density, u, frame, rng)(u)
        point = block.point(u)
        for i, name in enumerate(block.names):
            if i != threshold and (law := conditional(block, name, point)):
                u[..., i] = law.draw(u.shape[:-1], rng)
        return u, accept

    return step


def _gibbs_threshold(block: Posterior, mode: Mode) -> int | None:
    """The index of the block's threshold, if all its other parameters are conjugate given it."""
    point = block.point(mode.u)
    rest = [name for name in block.names if conditional(block, name, point) is None]
    thresholds = {term.names.get(term.family.threshold or "") for term in block.life_terms}
    return block.names.index(rest[0]) if len(rest) == 1 and rest[0] in thresholds else None


def _is_round(block: Posterior, mode: Mode) -> bool:
    """Whether a walk on the parameters themselves will mix.

    A posterior that is normal in the logs is a banana in the parameters. It is round enough if
    points two standard deviations out in the logs are within six on the parameters' own scale.
    """
    if block.batch_shape or block.remembered(straighten).flare > 0.4:
        return False
    d = len(block.parameters)
    with np.errstate(all="ignore"):
        axes, lengths, _ = np.linalg.svd(mode.frame)
        u = mode.u + 2 * np.concatenate([np.eye(d), -np.eye(d)]) * lengths @ axes.T
        moves = (block.constrain(u) - block.constrain(mode.u)) / np.exp(block.log_slopes(mode.u))
        return bool(np.linalg.norm(moves @ axes / lengths, axis=-1).max() < 6)


def _scatter(block: Posterior, mode: Mode, chains: int, rng: np.random.Generator) -> Array:
    """Starting points spread around the mode, so that R-hat can tell chains that do not meet."""
    start = mode.u + apply(mode.frame, rng.uniform(-1.5, 1.5, (chains, *mode.u.shape)))
    plausible = block.log_density(start) > mode.value - 20
    return np.where(plausible[..., None], start, mode.u)


def _advance(step: Step, state: Array, draws: int, tune: int) -> tuple[Array, float]:
    """The states after `tune` steps, chain first, and the acceptance rate."""
    trace = np.empty((tune + draws, *state.shape))
    accepted = np.empty(trace.shape[:-1], dtype=bool)
    with task("Sampling with mh", len(trace)) as advance, np.errstate(all="ignore"):
        for i in range(len(trace)):
            state, accepted[i] = step(state)
            trace[i] = state
            advance(1)
    return trace[tune:].swapaxes(0, 1), float(accepted[tune:].mean())
