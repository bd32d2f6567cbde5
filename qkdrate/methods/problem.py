"""All that an analysis knows about a protocol."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qkdrate.forecast.honest import Forecast
from qkdrate.solver.attack import AttackSet
from qkdrate.solver.linalg import EPSILON, Array

_BORN_ERROR = 64 * EPSILON  # generous for the few sums and products in a probability
_NO_LOSS = 16 * EPSILON


@dataclass(frozen=True)
class Problem:
    """A round with its honest behaviour, in floats, and the planned number of rounds."""

    forecast: Forecast
    rounds: float

    @cached_property
    def model(self) -> AttackSet:
        return AttackSet(self.forecast.round)

    @property
    def key_alphabet_size(self) -> int:
        return self.forecast.round.labels.key_alphabet_size

    @property
    def scale(self) -> float:
        """The share of all rounds that honestly yield a raw key symbol."""
        return float(self.forecast.sifted)

    @cached_property
    def honest_table(self) -> Array:
        """The joint probabilities of the cells that are counted."""
        labels = self.forecast.round.labels
        results = self.forecast.results[labels.is_counted]
        # On a lossless link "no click" is rounding noise, which would break the symmetry of a
        # solve.
        results[np.abs(results[:, labels.no_click]) < _NO_LOSS, labels.no_click] = 0
        return self.model.row_probabilities[:, None] * results

    @cached_property
    def honest(self) -> Array:
        """q, the honest distribution of outcomes."""
        return self.model.pooled(self.honest_table, self.forecast.round.uncounted_probability)

    @cached_property
    def honest_change(self) -> Array:
        """q less the idle distribution."""
        return self.model.pooled(self._change_table)

    @cached_property
    def honest_error(self) -> Array:
        """A bound on the rounding error in each entry of `honest`."""
        return self.model.pooled(
            self.error_table, _BORN_ERROR * self.forecast.round.uncounted_probability
        )

    @cached_property
    def error_table(self) -> Array:
        """Born's rule errs in proportion to the chance of any click, however small the entry."""
        clicks = np.abs(self._change_table).sum(axis=1, keepdims=True)
        return _BORN_ERROR * (np.abs(self.honest_table) + clicks / 4)

    @cached_property
    def _change_table(self) -> Array:
        """The entries for no click would cancel, so they follow from the others."""
        change = self.honest_table - self.model.idle_table
        no_click = self.forecast.round.labels.no_click
        change[:, no_click] = 0
        change[:, no_click] = -change.sum(axis=1)
        return change
