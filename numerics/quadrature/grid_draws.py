"""Independent draws from a quadrature grid."""

import numpy as np

from ...support.namespace import Array
from .grid import Grid


def draw_from_grid(grid: Grid, count: int, rng: np.random.Generator) -> Array:
    """Rejection sampling, from the grid's cells to the exact density.

    Linear interpolation of the nodes maps each cell onto the parameters. That map is triangular,
    because an outer parameter does not change along an inner axis, so its Jacobian is a product.
    """
    from scipy import ndimage

    mass = grid.weights
    for k in grid.dimensions:
        mass = np.maximum(np.delete(mass, 0, k), np.delete(mass, -1, k))
    mass = np.where(mass > 1e-12, mass, 0.0)
    nodes = np.nan_to_num(grid.u)
    kept: list[Array] = []
    ceiling = None
    while sum(map(len, kept)) < count:
        cells = rng.choice(mass.size, 2 * count, p=mass.ravel() / mass.sum())
        corners = np.array(np.unravel_index(cells, mass.shape), dtype=float)
        z = corners + rng.random(corners.shape)
        u, log_ratio = np.empty(z.T.shape), -np.log(mass.ravel()[cells])
        for k, i in enumerate(reversed(grid.integrand.order)):
            ends = []
            for end in (0, 1):
                at = z.copy()
                at[k] = corners[k] + end
                ends.append(ndimage.map_coordinates(nodes[..., i], at, order=1))
            u[:, i] = ends[0] + (z[k] - corners[k]) * (ends[1] - ends[0])
            log_ratio += np.log(np.maximum(ends[1] - ends[0], 1e-300))
        log_ratio += grid.integrand.log_density(u)
        ceiling = np.quantile(log_ratio, 0.999, method="higher") if ceiling is None else ceiling
        kept.append(u[np.log(rng.random(len(u))) < log_ratio - ceiling])
    return np.concatenate(kept)[:count]
