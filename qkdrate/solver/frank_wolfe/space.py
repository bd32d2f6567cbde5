"""Attacks as real vectors: the coordinates of all their matrices, one after another."""

from dataclasses import dataclass

import numpy as np

from qkdrate.solver.attack import Attack, AttackSet, ChoiBlock
from qkdrate.solver.basis import HermitianBasis, hermitian_basis
from qkdrate.solver.entropy import KeyMap
from qkdrate.solver.key_maps import KeyMaps
from qkdrate.solver.linalg import Array, kron


@dataclass(frozen=True)
class Cell:
    """One branch of one block. `lifts` stacks E ⊗ I, for the E of the block's input basis."""

    entries: slice
    basis: HermitianBasis
    lifts: Array
    key_maps: tuple[KeyMap, ...]
    key_shares: Array  # [key map, keyed outcome]

    def matrices(self, vectors: Array) -> Array:
        return self.basis.matrices(vectors[..., self.entries])


@dataclass(frozen=True)
class Block:
    """Positive matrices J_s, the idle branch first, with Σ_s Tr_B J_s = I."""

    inputs: HermitianBasis
    cells: tuple[Cell, ...]

    def marginal(self, matrices: list[Array]) -> Array:
        """The Hermitian part of Σ_s Tr_B of one matrix for each branch."""
        pairs = zip(self.cells, matrices, strict=True)
        traces = [np.einsum("aij,ji->a", cell.lifts, matrix).real for cell, matrix in pairs]
        return self.inputs.matrices(np.sum(traces, axis=0))


class AttackSpace:
    """p(x) is the idle distribution plus x @ `outcome_map`. State blocks precede Choi blocks."""

    def __init__(self, model: AttackSet) -> None:
        self.model = model
        self.blocks: list[Block] = []
        self.size = 0
        self._operators: list[Array] = []
        self._pooling = np.eye(model.outcome_count)[model.outcome_of.ravel()]
        trivial = np.ones((len(model.row_probabilities), 1, 1))
        no_key = [KeyMaps((), (), np.zeros(0))] * len(model.round.branches)
        for weights in model.state_weights.swapaxes(0, 1):
            self._add_block(ChoiBlock(trivial, weights, no_key))
        for block in model.choi_blocks:
            self._add_block(block)
        self.state_blocks = self.blocks[: model.state_count]
        self.choi_blocks = self.blocks[model.state_count :]
        self.cells = [cell for block in self.blocks for cell in block.cells]
        self.outcome_map = np.hstack(self._operators).T @ self._pooling

    def attack(self, vector: Array) -> Attack:
        choi = tuple(tuple(cell.matrices(vector) for cell in b.cells) for b in self.choi_blocks)
        states = tuple(
            np.reshape(
                [block.cells[branch].matrices(vector) for block in self.state_blocks],
                (-1, size, size),
            )
            for branch, size in enumerate(self.model.branch_sizes)
        )
        return self.model.attack(choi, states)

    def white_noise(self, arrivals: Array) -> Array:
        """The coordinates of the model's `uniform_attack`."""
        attack, vector = self.model.uniform_attack(arrivals), np.zeros(self.size)
        by_block = [*zip(*self.model.states_of(attack), strict=True), *attack.choi]
        for block, matrices in zip(self.blocks, by_block, strict=True):
            for cell, matrix in zip(block.cells, matrices, strict=True):
                vector[cell.entries] = cell.basis.coordinates(matrix)
        return vector

    def _add_block(self, block: ChoiBlock) -> None:
        model = self.model
        input_basis = hermitian_basis(block.input_size, model.is_complex)
        cells = []
        for (sector, corner), keys in zip(model.round.branches, block.keys, strict=True):
            povm = model.relative_povms[sector]
            basis = hermitian_basis(input_basis.size * povm.shape[-1], model.is_complex)
            entries = slice(self.size, self.size + len(basis.identity))
            lifts = kron(input_basis.elements, np.eye(povm.shape[-1]))
            cells.append(Cell(entries, basis, lifts, tuple(keys.maps), keys.shares))
            inputs = block.weights[corner, :, None, None] * block.states
            operators = basis.coordinates(kron(inputs[:, None], povm))
            self._operators.append(operators.reshape(-1, len(basis.identity)))
            self.size = entries.stop
        self.blocks.append(Block(input_basis, tuple(cells)))
