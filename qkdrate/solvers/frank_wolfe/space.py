"""Attacks as real vectors: the coordinates of all their matrices, one after another."""

from dataclasses import dataclass

import numpy as np

from qkdrate.solvers.attack import Attack, AttackModel
from qkdrate.solvers.entropy import KeyMap
from qkdrate.solvers.linalg import Array, HermitianBasis, hermitian_basis, kron


@dataclass(frozen=True)
class Cell:
    """One sector of one block. `lifts` stacks E ⊗ I, for the E of the block's input basis."""

    entries: slice
    basis: HermitianBasis
    lifts: Array
    key_maps: tuple[KeyMap, ...]

    def matrices(self, vectors: Array) -> Array:
        return self.basis.matrices(vectors[..., self.entries])


@dataclass(frozen=True)
class Block:
    """Positive matrices J_s, the idle sector first, with Σ_s Tr_B J_s = I."""

    inputs: HermitianBasis
    cells: tuple[Cell, ...]

    def marginal(self, matrices: list[Array]) -> Array:
        """The Hermitian part of Σ_s Tr_B of one matrix for each sector."""
        pairs = zip(self.cells, matrices, strict=True)
        traces = [np.einsum("aij,ji->a", cell.lifts, matrix).real for cell, matrix in pairs]
        return self.inputs.matrices(np.sum(traces, axis=0))


class AttackSpace:
    """p(x) is the idle distribution plus x @ `outcome_map`. State blocks precede Choi blocks."""

    def __init__(self, model: AttackModel) -> None:
        self.model = model
        self.blocks: list[Block] = []
        self.size = 0
        self._operators: list[Array] = []
        for weights in model.state_weights:
            self._add_block(weights[:, None, None], ((),) * len(model.povms))
        for block in model.choi_blocks:
            self._add_block(block.inputs, block.key_maps)
        self.state_blocks = self.blocks[: len(model.state_weights)]
        self.choi_blocks = self.blocks[len(model.state_weights) :]
        self.cells = [cell for block in self.blocks for cell in block.cells]
        self.outcome_map = np.pad(np.hstack(self._operators).T, ((0, 0), (0, 1)))

    def attack(self, vector: Array) -> Attack:
        choi = tuple(tuple(cell.matrices(vector) for cell in b.cells) for b in self.choi_blocks)
        states = tuple(
            np.reshape(
                [block.cells[sector].matrices(vector) for block in self.state_blocks],
                (-1, *povm.shape[1:]),
            )
            for sector, povm in enumerate(self.model.povms)
        )
        return Attack(choi, states)

    def white_noise(self, arrivals: Array) -> Array:
        """The attack whose block b delivers the maximally mixed state with odds `arrivals[b]`."""
        dimension = sum(povm.shape[-1] for povm in self.model.povms[1:])
        vector = np.zeros(self.size)
        for block, arrival in zip(self.blocks, arrivals, strict=True):
            for sector, cell in enumerate(block.cells):
                level = arrival / dimension if sector else 1 - arrival
                vector[cell.entries] = level * cell.basis.identity
        return vector

    def _add_block(self, inputs: Array, key_maps: tuple[tuple[KeyMap, ...], ...]) -> None:
        is_complex = self.model.is_complex
        input_basis = hermitian_basis(inputs.shape[-1], is_complex)
        cells = []
        for povm, maps in zip(self.model.relative_povms, key_maps, strict=True):
            basis = hermitian_basis(input_basis.size * povm.shape[-1], is_complex)
            entries = slice(self.size, self.size + len(basis.identity))
            lifts = kron(input_basis.elements, np.eye(povm.shape[-1]))
            cells.append(Cell(entries, basis, lifts, maps))
            operators = basis.coordinates(kron(inputs[:, None], povm))
            self._operators.append(operators.reshape(-1, len(basis.identity)))
            self.size = entries.stop
        self.blocks.append(Block(input_basis, tuple(cells)))
