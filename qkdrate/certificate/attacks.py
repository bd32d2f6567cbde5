"""Lower bounds on a linear function of Eve's attack, over all attacks.

A Choi block has a matrix J_s ≥ 0 for each sector s of Bob's, with Σ_s Tr_B J_s = I. Signal ψ then
gives outcome M with probability Σ_s Tr[(|ψ*⟩⟨ψ*| ⊗ M_s) J_s], and for any Hermitian Λ

    Σ_s Tr[C_s J_s] ≥ Tr Λ + d_in · min_s λ_min(C_s − Λ ⊗ I).

Where Eve simply hands Bob a state, d_in = 1 and the bound min_s λ_min(C_s) is exact.
"""

from collections.abc import Sequence

import numpy as np

from qkdrate.certificate.format import Block
from qkdrate.certificate.precise import ALLOWANCE, Real, identity, lowest_eigenvalue, mp
from qkdrate.certificate.tangent import Tangent
from qkdrate.devices.description import Description
from qkdrate.solvers.linalg import Array


def least_total(
    description: Description, costs: Array, blocks: Sequence[Block], tangent: Tangent, slope: Real
) -> Real:
    """A lower bound on `costs` · p(x) + `slope` · `tangent`(x)."""
    source, operators = description.source, _cost_operators(description, costs)
    total = _least_without_choi_blocks(description, costs, operators, source.keyless)
    for emission, block, gradients in zip(source.emissions, blocks, tangent.operators, strict=True):
        inputs = [
            np.outer(emission.states[x].conj(), emission.states[x]) * probability
            for x, probability in zip(source.signals, emission.test, strict=True)
        ]
        tests = [sum(map(np.kron, inputs, by_setting)) for by_setting in operators]
        multiplier = block.multiplier + tests[0]  # the stored Λ is relative to the idle sector
        size = len(multiplier)
        lowest = min(
            lowest_eigenvalue(test + gradient * slope - np.kron(multiplier, identity(len(bob[0]))))
            for test, gradient, bob in zip(tests, gradients, operators, strict=True)
        )
        total += mp.re(multiplier.trace()) + size * lowest
        total -= ALLOWANCE * (slope + np.abs(block.multiplier).max())
    return total


def least_cost(description: Description, costs: Array) -> Real:
    """A lower bound on `costs` · p(x), which tells Eve the setting of every emission with key."""
    source = description.source
    parts = np.vstack([source.keyless, *(np.diag(emission.test) for emission in source.emissions)])
    operators = _cost_operators(description, costs)
    return _least_without_choi_blocks(description, costs, operators, parts)


def _cost_operators(description: Description, costs: Array) -> list[Array]:
    """For each sector and setting g, the operator γ·P(g)·Σ_y cost(g, y)·M_y."""
    settings = description.source.probabilities * description.gamma
    table = costs[:-1].reshape(len(settings), -1) * settings[:, None]
    return [np.tensordot(table, povm, 1) for povm in description.receiver.povms]


def _least_without_choi_blocks(
    description: Description, costs: Array, operators: list[Array], parts: Array
) -> Real:
    """The cost of generation rounds, and the least of each part in which Eve chooses a state."""
    total = costs[-1] * (1 - description.gamma) - ALLOWANCE * np.abs(costs).max()
    for part in parts:
        total += min(lowest_eigenvalue(np.tensordot(part, sector, 1)) for sector in operators)
    return total
