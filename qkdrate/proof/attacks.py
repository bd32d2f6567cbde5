"""Lower bounds on a linear function of Eve's attack, over all attacks.

In a block that yields key she has a matrix J_s ≥ 0 for each branch s, with Σ_s Tr_B J_s = I. A
state ρ then gives result y with probability Σ_s Tr[(ρᵀ ⊗ M_y) J_s], and for any Hermitian Λ

    Σ_s Tr[C_s J_s] ≥ Tr Λ + d_in · min_s λ_min(C_s − Λ ⊗ I).

That still holds if some entries off the diagonal of Σ_s Tr_B J_s are open, and Λ is zero on them.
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
from qkdrate.devices.round import Round
from qkdrate.errors import require
from qkdrate.proof.balls import BALLS, Ball
from qkdrate.proof.matrices import kron, least_eigenvalue, midpoints, product, sum_of_krons
from qkdrate.proof.tangent import Tangent
from qkdrate.proof.witness import BlockWitness, is_hermitian


@dataclass(frozen=True)
class Attacks:
    """All attacks on a round, with the witness's point and Λ for each block that yields key.

    Each guessed eigenvalue is lowered by the share `reserve` of the operators that it came from.
    Soundness needs none. A claim made with some still verifies where LAPACK guesses differently.
    """

    round: Round
    witnesses: Sequence[BlockWitness]
    reserve: float = 0.0

    def __post_init__(self) -> None:
        require(self.reserve >= 0, "the reserve is negative")
        for number, (block, witness) in enumerate(
            zip(self.round.blocks, self.witnesses, strict=True), 1
        ):
            name = f"the multiplier of block {number}"
            require(is_hermitian(witness.multiplier), f"{name} is not Hermitian")
            require(
                block.is_open is None or not (witness.multiplier * block.is_open).any(),
                f"{name} is not zero on the open entries",
            )

    def least_total(self, costs: Array, tangent: Tangent | None = None, slope: Ball = 0) -> Ball:
        """A lower bound on `costs`·p(x) + `slope`·`tangent`(x)."""
        round_, bob = self.round, self._cost_operators(costs)
        total = self._least_without_key(costs, bob, self._joint(round_.keyless))
        for number, (block, witness) in enumerate(zip(round_.blocks, self.witnesses, strict=True)):
            states = block.states[list(block.state_of)][round_.labels.is_counted].swapaxes(1, 2)
            weighted = self._joint(block.weights)[:, :, None, None] * states
            lowest = []
            for index, (sector, corner) in enumerate(round_.branches):
                lifted = kron(witness.multiplier, identity(bob[sector].shape[-1]))
                terms = [sum_of_krons(weighted[corner], bob[sector]), -lifted]
                if tangent is not None:
                    terms.append(tangent.operators[number][index] * slope)
                size = sum(np.abs(midpoints(term)).sum(axis=1).max() for term in terms)
                lowest.append(least_eigenvalue(np.sum(terms, axis=0)) - float(self.reserve * size))
            trace = BALLS.number(witness.multiplier.diagonal().real).sum()
            total += trace + len(witness.multiplier) * reduce(arb.min, lowest)
        return total

    def least_cost(self, costs: Array) -> Ball:
        """A lower bound on `costs`·p(x) that needs no Λ: Eve is told the row."""
        round_ = self.round
        require(
            all(block.is_open is None for block in round_.blocks),
            "this analysis does not cover a block with open entries",
        )
        one_each = identity(round_.labels.is_counted.sum())
        told = [self._joint(block.weights)[:, None] * one_each for block in round_.blocks]
        weights = np.concatenate([self._joint(round_.keyless), *told], axis=1)
        return self._least_without_key(costs, self._cost_operators(costs), weights)

    def _joint(self, weights: Array) -> Array:
        """P(g)·w[..., g] on the rows that are counted. Eve cannot change the cost of the others."""
        counted = self.round.labels.is_counted
        return weights[..., counted] * self.round.probabilities[counted]

    def _cost_operators(self, costs: Array) -> list[Array]:
        """For each sector, [g]: a lower bound on Σ_y cost(g, y)·M_y, less the idle cost.

        Where a share of the results is unknown, that share gets the cheapest one.
        """
        labels, sectors = self.round.labels, self.round.sectors
        table = costs[labels.outcome_of[labels.is_counted]]
        table = table - (table @ sectors[self.round.idle].povm.ravel())[:, None]
        cheapest = reduce(BALLS.minimum, BALLS.real(table).T)[:, None, None]
        operators = []
        for povm, _, unknown in sectors:
            operator = product(table, povm.reshape(len(povm), -1)).reshape(-1, *povm.shape[1:])
            if unknown is not None:
                operator = operator * (1 - unknown) + cheapest * unknown * identity(povm.shape[-1])
            operators.append(operator)
        return operators

    def _least_without_key(self, costs: Array, bob: list[Array], weights: Array) -> Ball:
        """The idle cost, and the least that keyless blocks of `weights[corner, block, g]` add."""
        round_ = self.round
        corners, blocks, rows = weights.shape
        lowest = [arb(0)] * blocks  # the idle sector adds nothing
        for sector, operators in enumerate(bob):
            if sector == round_.idle or not blocks:
                continue
            mixed = product(weights.reshape(-1, rows), operators.reshape(rows, -1))
            for index, operator in enumerate(mixed.reshape(corners * blocks, *operators.shape[1:])):
                least = least_eigenvalue(operator)
                if len(operator) > 2:  # smaller ones need no guess
                    least -= float(self.reserve * np.abs(midpoints(operator)).sum())
                lowest[index % blocks] = lowest[index % blocks].min(least)
        idle = BALLS.real(round_.sectors[round_.idle].povm.ravel())
        return costs @ round_.distribution(np.tile(idle, (len(round_.labels.rows), 1))) + sum(
            lowest
        )
