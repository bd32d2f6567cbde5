"""Theorems of one form: for any f, n rounds hold an entropy of at least f·counts + n·offset.

Logarithms are base 2, α = 1 + ν, β = ν/α, and d_A is the number of key values.
"""

from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

from flint import arb

from qkdrate.errors import require
from qkdrate.proof.attacks import Attacks
from qkdrate.proof.balls import Ball
from qkdrate.proof.witness import Witness

_LOWEST_ORDER = 1e-16  # the working precision is chosen for this


class Accumulation(NamedTuple):
    """The offset in three parts. Only their sum matters to the key length.

    `entropy` has already paid `square_weight`·Σ p f², which a report shows as variance.
    """

    entropy: Ball
    variance: Ball = 0
    k_alpha: Ball = 0
    square_weight: Ball = 0

    @property
    def offset(self) -> Ball:
        return self.entropy - self.variance - self.k_alpha


class Theorem(ABC):
    is_finite: ClassVar[bool] = True
    allows_variable_length: ClassVar[bool] = False

    @abstractmethod
    def accumulate(self, attacks: Attacks, witness: Witness) -> Accumulation:
        """A lower bound on the offset. Raises `ClaimError` outside the theorem's range."""


def checked_order(witness: Witness, limit: Ball) -> Ball:
    """ν, if it is below the `limit` of a theorem."""
    order = witness.parameters["alpha_minus_1"]
    require(
        order >= _LOWEST_ORDER and arb(order) < limit,
        f"alpha_minus_1 is not between {_LOWEST_ORDER:g} and {float(limit):.4g}, "
        "as the analysis needs",
    )
    return arb(order)
