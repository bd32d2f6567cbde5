"""All that an analysis knows about a protocol."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qkdrate.solvers.attack import AttackModel
from qkdrate.solvers.linalg import EPSILON, Array

_BORN_ERROR = 64 * EPSILON  # generous for the few sums and products in a probability


@dataclass(frozen=True)
class Problem:
    """An attack model with the honest behaviour that the protocol is tuned for.

    `kept` and `key_uncertainty`, H(key | Bob's data), are per generation round.
    `generation_probability` is 1 − γ, except in the asymptotic limit, where tests cost nothing.
    """

    model: AttackModel
    honest_table: Array  # [preparation, y]: joint probabilities
    kept: float
    key_uncertainty: float
    key_alphabet_size: int
    generation_probability: float
    rounds: float

    @property
    def scale(self) -> float:
        """The share of all rounds that honestly yield a raw key symbol."""
        return self.generation_probability * self.kept

    @cached_property
    def honest(self) -> Array:
        """q, the honest distribution of outcomes."""
        return self.model.pooled(self.honest_table, self.model.uncounted)

    @cached_property
    def honest_change(self) -> Array:
        """q less the idle distribution."""
        return self.model.pooled(self._change_table)

    @cached_property
    def honest_error(self) -> Array:
        """A bound on the rounding error in each entry of `honest`."""
        return self.model.pooled(self.error_table, _BORN_ERROR * self.model.uncounted)

    @cached_property
    def error_table(self) -> Array:
        """Born's rule errs in proportion to the chance of any click, however small the entry."""
        clicks = np.abs(self._change_table).sum(axis=1, keepdims=True)
        return _BORN_ERROR * (np.abs(self.honest_table) + clicks / 4)

    @cached_property
    def _change_table(self) -> Array:
        """The entries for no click would cancel, so they follow from the others."""
        change = self.honest_table - self.model.idle_table
        change[:, -1] = -change[:, :-1].sum(axis=1)
        return change
