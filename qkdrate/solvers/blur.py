"""Fitting a tradeoff function to sectors in which a share ε of Bob's results is unknown.

The solvers treat that share like the rest, while the proof gives it the result that suits Eve best.
Left alone, the difference would cost about ε bits in every round, which at high loss is the whole
key. Lowering the prices of clicks just enough to cover it costs that much only for each click.
"""

from collections.abc import Callable

import numpy as np

from qkdrate.devices.description import Description
from qkdrate.solvers.attack import AttackModel
from qkdrate.solvers.linalg import Array

_SAFETY = 1.25  # covers the curvature of the prices, and the change in the entropy's weights
_PROBE = 1e-6  # relative step for the slope of a price


def covering_blur(description: Description, f: Array, prices: Callable[[Array], Array]) -> Array:
    """f, lowered on the outcomes that need a click. `prices` maps f to h, entry by entry."""
    blurred = [sector for sector in description.measuring.sectors if sector.blur]
    if not blurred:
        return f
    outcome_of, h = description.tally.outcome_of, prices(f)
    needs_click = ~np.isin(outcome_of, outcome_of[:, -1])  # [preparation, result]
    # [preparation]: the most that an unknown result gains, over the least chance of such a click
    gain = h[outcome_of].max(axis=1) - h[outcome_of[:, -1]]
    operators = np.einsum("gy,syij->gsij", needs_click, np.array([s.povm for s in blurred]))
    chance, blur = np.linalg.eigvalsh(operators).min(axis=(1, 2)), blurred[0].blur
    cover = np.where(
        chance > blur, _SAFETY * blur * gain / np.maximum(chance * (1 - blur), blur), 0
    )

    # The known results are only a share 1 − ε, so their prices must lie further from no click's.
    stretch = (h[outcome_of[:, -1:]] - h[outcome_of]) * blur / (1 - blur)

    drop = np.zeros(len(f))
    np.maximum.at(drop, outcome_of, (cover[:, None] + stretch) * needs_click)
    probe = _PROBE * (1 + np.abs(f))
    slopes = np.maximum((h - prices(f - probe)) / probe, _PROBE)
    lowered = f - drop / slopes
    return np.where(prices(lowered) < h, lowered, f)


def blur_radii(description: Description, model: AttackModel) -> Array | None:
    """For each outcome, roughly the probability that unknown results move to or from it.

    Exact statistics let f grow without limit, and the cost of covering the blur grows with f.
    Statistics that are uncertain by these radii keep f as small as that cost warrants.
    """
    blur = max(sector.blur or 0 for sector in description.measuring.sectors)
    if not blur:
        return None
    clicks = description.probabilities[:, None] * description.honest_results[:, :-1]
    total = clicks.sum(axis=1, keepdims=True)  # [preparation, 1]
    # A click may lose its own share or gain an even share of all. "No click" may gain them all.
    return model.pooled(blur * np.hstack([np.maximum(clicks, total / clicks.shape[1]), total]))
