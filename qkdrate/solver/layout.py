"""An attack and a problem's scalars as one long vector of real coordinates.

Matrices are sorted into *stacks*, which `cones` treats in one call each:

    | a stack for each Choi batch with key | the other matrices: a stack for each size, falling |

The model's batches are *pieces* of these stacks. The problem's scalars are the very last piece, at
the end of the stack of size one. For qubit BB84, that gives

    | J if the photon arrives (4×4, with key) | J if it is lost (2×2) | scalars |
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from qkdrate.solver.attack import Attack, AttackSet
from qkdrate.solver.basis import hermitian_basis
from qkdrate.solver.cones import Matrices, centred
from qkdrate.solver.linalg import Array


@dataclass(frozen=True)
class Piece:
    """A run of `cones` within one `stack`, and their `coordinates` within the long vector."""

    stack: int
    cones: slice
    coordinates: slice


class Shape(NamedTuple):
    """A piece holds so many `matrices`, each with `size` rows."""

    matrices: int
    size: int


class Layout:
    """Where each matrix is.

    `stacks` has each stack's coordinates, and `scalars` those of z. `identity` is the long vector
    in which every matrix is I. Layouts with equal `signature` can exchange their vectors.
    """

    def __init__(self, model: AttackSet, scalar_count: int) -> None:
        self.model = model
        self.keyed_batches = [batch for batch in model.choi_batches if batch.key_maps]
        self.choi_batches = self.keyed_batches + [b for b in model.choi_batches if not b.key_maps]
        self.state_batches = model.state_batches if model.state_count else []

        # The pieces are numbered in this order: Choi batches, state batches, scalars.
        shapes = [Shape(len(b.branches), b.size) for b in self.choi_batches]
        shapes += [Shape(len(b.branches) * model.state_count, b.size) for b in self.state_batches]
        shapes += [Shape(scalar_count, 1)] if scalar_count else []
        self._members = _sorted_into_stacks(shapes, len(self.keyed_batches))
        identities = [
            np.tile(hermitian_basis(size, model.is_complex).identity, count)
            for count, size in shapes
        ]
        pieces = _placed(self._members, shapes, [len(identity) for identity in identities])

        self.choi_pieces = pieces[: len(self.choi_batches)]
        self.state_pieces = pieces[len(self.choi_batches) :][: len(self.state_batches)]
        self.stacks = [
            slice(pieces[members[0]].coordinates.start, pieces[members[-1]].coordinates.stop)
            for members in self._members
        ]
        self.identity = np.concatenate(
            [identities[n] for members in self._members for n in members]
        )
        self.scalars = slice(len(self.identity) - scalar_count, len(self.identity))
        self.signature = (model.is_complex, model.outcome_count, len(self.keyed_batches), *shapes)

    def centred_cones(self, attack: Attack, scalars: Array, barrier: float) -> list[Matrices]:
        """The stacks that hold `attack` and `scalars`, with the slacks S = μ·X⁻¹."""
        by_piece = [batch.stack(attack.choi) for batch in self.choi_batches]
        states = self.model.states_of(attack)
        by_piece += [b.stack(states).reshape(-1, b.size, b.size) for b in self.state_batches]
        by_piece.append(scalars[:, None, None])
        stacks = (np.concatenate([by_piece[n] for n in members]) for members in self._members)
        return [centred(stack, barrier) for stack in stacks]

    def scalar_values(self, cones: Sequence[Matrices]) -> Array:
        """z."""
        count = self.scalars.stop - self.scalars.start
        return cones[-1].factor[-count:].ravel() ** 2 if count else np.zeros(0)

    def attack(self, cones: Sequence[Matrices]) -> Attack:
        """The inverse of `centred_cones`: each matrix, back at its block and branch."""
        model, values = self.model, [stack.values() for stack in cones]
        choi = [[np.empty(0)] * len(model.round.branches) for _ in model.choi_blocks]
        for batch, piece in zip(self.choi_batches, self.choi_pieces, strict=True):
            for branch, matrix in zip(
                batch.branches, values[piece.stack][piece.cones], strict=True
            ):
                choi[batch.block][branch] = matrix
        states = [np.empty((0, size, size)) for size in model.branch_sizes]
        for group, piece in zip(self.state_batches, self.state_pieces, strict=True):
            shape = (-1, model.state_count, group.size, group.size)
            by_sector = values[piece.stack][piece.cones].reshape(shape)
            for branch, matrices in zip(group.branches, by_sector, strict=True):
                states[branch] = matrices
        return model.attack(choi, states)


def _sorted_into_stacks(shapes: Sequence[Shape], keyed: int) -> list[list[int]]:
    """The numbers of each stack's pieces. Each of the first `keyed` has a stack of its own."""
    others = range(keyed, len(shapes))
    sizes = sorted({shapes[number].size for number in others}, reverse=True)
    by_size = [[number for number in others if shapes[number].size == size] for size in sizes]
    return [[number] for number in range(keyed)] + by_size


def _placed(
    stacks: Sequence[Sequence[int]], shapes: Sequence[Shape], lengths: Sequence[int]
) -> list[Piece]:
    """The pieces by number, laid end to end, stack after stack. `lengths` count coordinates."""
    pieces, coordinate = {}, 0
    for stack, members in enumerate(stacks):
        cone = 0
        for number in members:
            cones = slice(cone, cone + shapes[number].matrices)
            coordinates = slice(coordinate, coordinate + lengths[number])
            pieces[number] = Piece(stack, cones, coordinates)
            cone, coordinate = cones.stop, coordinates.stop
    return [pieces[number] for number in range(len(shapes))]
