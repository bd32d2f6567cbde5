"""An attack and a game's scalars as one long vector of real coordinates.

Matrices are sorted into *stacks*, which `cones` treats in one call each:

    | a stack for each Choi batch with key | the other matrices, a stack for each size | scalars |

The model's batches are *pieces* of these stacks. The game's scalars are the very last piece.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from qkdrate.solvers.attack import Attack, AttackModel
from qkdrate.solvers.basis import hermitian_basis
from qkdrate.solvers.cones import Matrices, centred
from qkdrate.solvers.linalg import Array


@dataclass(frozen=True)
class Piece:
    """A run of `cones` within one `stack`, and their `coordinates` within the long vector."""

    stack: int
    cones: slice
    coordinates: slice


class Layout:
    """Where each matrix is. `identity` is the long vector in which every matrix is I."""

    def __init__(self, model: AttackModel, scalar_count: int) -> None:
        self.model = model
        self.keyed_batches = [batch for batch in model.choi_batches if batch.key_maps]
        self.choi_batches = self.keyed_batches + [b for b in model.choi_batches if not b.key_maps]
        self.state_batches = model.state_batches if model.state_count else []
        # (number of matrices, their size), for each piece
        shapes = [(len(b.sectors), b.size) for b in self.choi_batches]
        shapes += [(len(b.sectors) * model.state_count, b.size) for b in self.state_batches]
        shapes += [(scalar_count, 1)] if scalar_count else []

        keyed, others = range(len(self.keyed_batches)), range(len(self.keyed_batches), len(shapes))
        self._members = [[piece] for piece in keyed]  # the pieces of each stack
        for size in sorted({shapes[piece][1] for piece in others}, reverse=True):
            self._members.append([piece for piece in others if shapes[piece][1] == size])

        pieces, identities, end = {}, [], 0
        self.stacks: list[slice] = []  # the coordinates of each
        for stack, members in enumerate(self._members):
            first, cones = end, 0
            for piece in members:
                count, size = shapes[piece]
                identities.append(np.tile(hermitian_basis(size, model.is_complex).identity, count))
                start, end, cones = end, end + len(identities[-1]), cones + count
                pieces[piece] = Piece(stack, slice(cones - count, cones), slice(start, end))
            self.stacks.append(slice(first, end))
        self.identity = np.concatenate(identities)
        self.choi_pieces = [pieces[index] for index in range(len(self.choi_batches))]
        self.state_pieces = [
            pieces[len(self.choi_batches) + index] for index in range(len(self.state_batches))
        ]
        self.scalars = slice(end - scalar_count, end)
        self.signature = (model.is_complex, model.outcome_count, *keyed, *shapes)

    def centred_cones(self, attack: Attack, scalars: Array, barrier: float) -> list[Matrices]:
        values = [batch.stack(attack.choi) for batch in self.choi_batches]
        values += [b.stack(attack.states).reshape(-1, b.size, b.size) for b in self.state_batches]
        values.append(scalars[:, None, None])
        stacks = (np.concatenate([values[piece] for piece in members]) for members in self._members)
        return [centred(stack, barrier) for stack in stacks]

    def scalar_values(self, cones: Sequence[Matrices]) -> Array:
        count = self.scalars.stop - self.scalars.start
        return cones[-1].factor[-count:].ravel() ** 2 if count else np.zeros(0)

    def attack(self, cones: Sequence[Matrices]) -> Attack:
        model, values = self.model, [stack.values() for stack in cones]
        choi = [[np.empty(0)] * len(model.sectors) for _ in model.choi_blocks]
        for batch, piece in zip(self.choi_batches, self.choi_pieces, strict=True):
            for sector, matrix in zip(batch.sectors, values[piece.stack][piece.cones], strict=True):
                choi[batch.block][sector] = matrix
        states = [np.empty((0, size, size)) for size in model.sector_sizes]
        for group, piece in zip(self.state_batches, self.state_pieces, strict=True):
            shape = (-1, model.state_count, group.size, group.size)
            by_sector = values[piece.stack][piece.cones].reshape(shape)
            for sector, matrices in zip(group.sectors, by_sector, strict=True):
                states[sector] = matrices
        return Attack(tuple(map(tuple, choi)), tuple(states))
