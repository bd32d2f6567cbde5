"""All that an analysis knows about a protocol."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qkdrate.solvers.attack import AttackModel
from qkdrate.solvers.linalg import EPSILON, Array


@dataclass(frozen=True)
class Problem:
    """An attack model with the honest behaviour that the protocol is tuned for.

    `honest` is q. `kept` and `key_uncertainty`, H(key | Bob's data), are per generation round.
    `generation_probability` is 1 − γ, except in the asymptotic limit, where tests cost nothing.
    """

    model: AttackModel
    honest: Array
    kept: float
    key_uncertainty: float
    key_alphabet_size: int
    generation_probability: float

    @property
    def scale(self) -> float:
        """The share of all rounds that honestly yield a raw key symbol."""
        return self.generation_probability * self.kept

    @cached_property
    def honest_change(self) -> Array:
        return self.model.change_from_idle(self.honest)

    @cached_property
    def honest_error(self) -> Array:
        """A bound on the rounding error in each entry of `honest`.

        Born's rule errs in proportion to the probability of any click, however small the entry.
        """
        table = np.abs(self.model.table(self.honest))
        clicks = np.abs(self.model.table(self.honest_change)).sum(axis=1, keepdims=True)
        return 64 * EPSILON * np.append(table + clicks / 4, self.honest[-1])
