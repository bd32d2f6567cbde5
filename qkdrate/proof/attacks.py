"""Lower bounds on a linear function of Eve's attack, over all attacks.

In a block that yields key she has a matrix J_s ≥ 0 for each sector s, with Σ_s Tr_B J_s = I. A
state ρ then gives result y with probability Σ_s Tr[(ρᵀ ⊗ M_y) J_s], and for any Hermitian Λ

    Σ_s Tr[C_s J_s] ≥ Tr Λ + d_in · min_s λ_min(C_s − Λ ⊗ I).

In a keyless block she simply hands Bob a state, so d_in = 1 and min_s λ_min(C_s) is exact.

All costs count from the idle attack, in which nothing arrives. Each block then adds only what it
changes, so the weights of the blocks may be bounds that do not add up to one.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
from flint import arb

from qkdrate.devices.arithmetic import Array, identity
from qkdrate.devices.description import Description
from qkdrate.proof.balls import BALLS, Ball
from qkdrate.proof.matrices import kron, least_eigenvalue, midpoints, product
from qkdrate.proof.tangent import Tangent
from qkdrate.proof.witness import Block


@dataclass(frozen=True)
class Attacks:
    """All attacks on a protocol, with the witness's point and Λ for each block that yields key.

    Each guessed eigenvalue is lowered by the share `reserve` of the operators that it came from.
    Soundness needs none. A claim made with some still verifies where LAPACK guesses differently.
    """

    description: Description
    blocks: Sequence[Block]
    reserve: float = 0.0

    def least_total(self, costs: Array, tangent: Tangent | None = None, slope: Ball = 0) -> Ball:
        """A lower bound on `costs`·p(x) + `slope`·`tangent`(x)."""
        description, bob = self.description, self._cost_operators(costs)
        total = self._least_without_key(costs, bob, description.keyless * description.probabilities)
        for number, (key_block, block) in enumerate(
            zip(description.key_blocks, self.blocks, strict=True)
        ):
            states = description.preparation_states(key_block)
            weighted = description.preparation_weights(key_block)[:, :, None, None] * states
            lowest = []
            for index, (sector, corner) in enumerate(description.sectors):
                lifted = kron(block.multiplier, identity(bob[sector].shape[-1]))
                terms = [_sum_of_krons(weighted[corner], bob[sector]), -lifted]
                if tangent is not None:
                    terms.append(tangent.operators[number][index] * slope)
                size = sum(np.abs(midpoints(term)).sum(axis=1).max() for term in terms)
                lowest.append(least_eigenvalue(np.sum(terms, axis=0)) - float(self.reserve * size))
            trace = BALLS.number(block.multiplier.diagonal().real).sum()
            total += trace + len(block.multiplier) * reduce(arb.min, lowest)
        return total

    def least_cost(self, costs: Array) -> Ball:
        """A lower bound on `costs`·p(x) that needs no Λ: Eve is told the preparation."""
        description = self.description
        one_each = identity(len(description.probabilities))
        told = [
            description.preparation_weights(b)[:, None] * one_each for b in description.key_blocks
        ]
        weights = np.concatenate([description.keyless * description.probabilities, *told], axis=1)
        return self._least_without_key(costs, self._cost_operators(costs), weights)

    def _cost_operators(self, costs: Array) -> list[Array]:
        """For each of Bob's sectors, [g]: a lower bound on Σ_y cost(g, y)·M_y, less the idle cost.

        Where a share of his results is unknown, that share gets the cheapest one.
        """
        table, sectors = (
            costs[self.description.tally.outcome_of],
            self.description.measuring.sectors,
        )
        table = table - (table @ sectors[0].povm.ravel())[:, None]
        cheapest = reduce(BALLS.minimum, table.T)[:, None, None]
        operators = []
        for povm, _, blur in sectors:
            operator = product(table, povm.reshape(len(povm), -1)).reshape(-1, *povm.shape[1:])
            if blur is not None:
                operator = operator * (1 - blur) + cheapest * blur * identity(povm.shape[-1])
            operators.append(operator)
        return operators

    def _least_without_key(self, costs: Array, bob: list[Array], weights: Array) -> Ball:
        """The idle cost, and the least that keyless blocks of `weights[corner, block, g]` add."""
        description = self.description
        idle = np.outer(description.probabilities, description.measuring.sectors[0].povm)
        corners, blocks, preparations = weights.shape
        lowest = [arb(0)] * blocks
        for operators in bob[1:]:
            mixed = product(weights.reshape(-1, preparations), operators.reshape(preparations, -1))
            for row, operator in enumerate(mixed.reshape(corners * blocks, *operators.shape[1:])):
                least = least_eigenvalue(operator)
                if len(operator) > 2:  # smaller ones need no guess
                    least -= float(self.reserve * np.abs(midpoints(operator)).sum())
                lowest[row % blocks] = lowest[row % blocks].min(least)
        return costs @ description.by_outcome(idle) + sum(lowest)


def _sum_of_krons(left: Array, right: Array) -> Array:
    """Σ_g `left[g]` ⊗ `right[g]`."""
    count, outer, inner = len(left), left.shape[-1], right.shape[-1]
    pairs = product(left.reshape(count, -1).T, right.reshape(count, -1))
    return pairs.reshape(outer, outer, inner, inner).swapaxes(1, 2).reshape(outer * inner, -1)
