"""An attack and a game's scalars as one long vector, with equal-sized matrices batched."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from qkdrate.solvers.attack import Attack, AttackModel
from qkdrate.solvers.cones import Matrices, Scalars
from qkdrate.solvers.entropy import KeyMap
from qkdrate.solvers.linalg import Array, hermitian_basis, kron

_NO_OWNER = -1


@dataclass
class _Piece:
    """Matrices that are added to a batch together. Those with one owner have total trace one."""

    start: Array
    maps: Array
    owners: Array
    batch: int = 0
    offset: int = 0


@dataclass(frozen=True)
class KeyedCone:
    cone: Matrices
    rows: slice
    key_maps: tuple[KeyMap, ...]


class Layout:
    """The columns of `scaled_maps` are the outcomes, then Tr_B J of each Choi block, then a trace.

    `ownership` has a row for each state block and each pair of scalars, marking its coordinates.
    The game's scalars are the last coordinates.
    """

    def __init__(
        self, model: AttackModel, start: Attack, scalars: Array, pairs: int, barrier: float
    ) -> None:
        self._model = model
        self.outcomes = len(model.idle_probabilities)
        self._input_bases = [
            hermitian_basis(b.input_size, model.is_complex) for b in model.choi_blocks
        ]
        self.marginals = np.concatenate([basis.identity for basis in self._input_bases])
        self._edges = np.cumsum([0, *(len(basis.identity) for basis in self._input_bases)])
        self._width = self.outcomes + len(self.marginals) + 1

        self._states = [self._state_piece(s, matrices) for s, matrices in enumerate(start.states)]
        self._choi = [
            [self._choi_piece(b, s, matrix) for s, matrix in enumerate(block)]
            for b, block in enumerate(start.choi)
        ]
        groups: list[list[_Piece]] = []
        key_maps: list[tuple[KeyMap, ...]] = []
        by_size: dict[int, list[_Piece]] = defaultdict(list)
        for block, pieces in zip(model.choi_blocks, self._choi, strict=True):
            for maps, piece in zip(block.key_maps, pieces, strict=True):
                if maps:
                    groups.append([piece])
                    key_maps.append(maps)
                else:
                    by_size[piece.start.shape[-1]].append(piece)
        for piece in (*self._states, self._scalar_piece(scalars, pairs)):
            if len(piece.start):
                by_size[piece.start.shape[-1]].append(piece)
        groups += [by_size[size] for size in sorted(by_size, reverse=True)]

        self.cones: list[Matrices | Scalars] = []
        self.rows: list[slice] = []
        self.keyed: list[KeyedCone] = []
        for index, pieces in enumerate(groups):
            self._add_batch(pieces, key_maps[index] if index < len(key_maps) else (), barrier)
        self.identity = np.concatenate([cone.identity for cone in self.cones])
        owners = np.concatenate([p.owners.repeat(p.maps.shape[1]) for g in groups for p in g])
        self.ownership = (np.arange(owners.max() + 1)[:, None] == owners).astype(float)

    def scaled_maps(self) -> Array:
        return np.concatenate([cone.scaled_maps() for cone in self.cones])

    def shrinkage(self, step: Array, slack_step: Array) -> tuple[float, float]:
        """The reciprocals of the longest steps that keep every X, and every S, positive."""
        batches = zip(self.cones, self.rows, strict=True)
        primal, dual = zip(*(c.shrinkage(step[r], slack_step[r]) for c, r in batches), strict=True)
        return max(primal), max(dual)

    def second_order(self) -> Array:
        return np.concatenate([cone.second_order() for cone in self.cones])

    def last_values(self, count: int) -> Array:
        """The values of the game's scalars."""
        return self.cones[-1].values().ravel()[-count:] if count else np.zeros(0)

    def attack(self) -> Attack:
        values = [cone.values() for cone in self.cones]

        def stack(piece: _Piece) -> Array:
            if not len(piece.start):
                return piece.start
            return values[piece.batch][piece.offset : piece.offset + len(piece.start)]

        choi = tuple(tuple(stack(piece)[0] for piece in block) for block in self._choi)
        return Attack(choi, tuple(stack(piece) for piece in self._states))

    def multipliers(self, coordinates: Array) -> list[Array]:
        """Λ for each Choi block."""
        parts = np.split(coordinates, self._edges[1:-1])
        return [basis.matrices(part) for basis, part in zip(self._input_bases, parts, strict=True)]

    def _add_batch(
        self, pieces: list[_Piece], key_maps: tuple[KeyMap, ...], barrier: float
    ) -> None:
        offset = 0
        for piece in pieces:
            piece.batch, piece.offset = len(self.cones), offset
            offset += len(piece.start)
        start = np.concatenate([piece.start for piece in pieces])
        maps = np.concatenate([piece.maps for piece in pieces])
        first = self.rows[-1].stop if self.rows else 0
        self.rows.append(slice(first, first + maps.shape[0] * maps.shape[1]))
        if start.shape[-1] == 1 and not key_maps:
            self.cones.append(Scalars(start, maps, barrier))
            return
        cone = Matrices(start, maps, barrier)
        self.cones.append(cone)
        if key_maps:
            self.keyed.append(KeyedCone(cone, self.rows[-1], key_maps))

    def _state_piece(self, sector: int, start: Array) -> _Piece:
        model = self._model
        basis = hermitian_basis(start.shape[-1], model.is_complex)
        bob = basis.coordinates(model.relative_povms[sector]).T
        maps = np.zeros((len(start), len(bob), self._width))
        maps[:, :, : self.outcomes - 1] = kron(model.state_weights[:, None, :], bob)
        maps[:, :, -1] = basis.identity
        return _Piece(start, maps, np.arange(len(start)))

    def _choi_piece(self, index: int, sector: int, start: Array) -> _Piece:
        model = self._model
        basis = hermitian_basis(len(start), model.is_complex)
        maps = np.zeros((len(basis.identity), self._width))
        operators = model.test_operators(model.choi_blocks[index], sector)
        maps[:, : self.outcomes - 1] = basis.coordinates(operators).T
        lifted = kron(self._input_bases[index].elements, np.eye(model.povms[sector].shape[-1]))
        first, last = self.outcomes + self._edges[index : index + 2]
        maps[:, first:last] = basis.coordinates(lifted).T
        return _Piece(start[None], maps[None], np.array([_NO_OWNER]))

    def _scalar_piece(self, scalars: Array, pairs: int) -> _Piece:
        maps = np.zeros((len(scalars), 1, self._width))
        maps[:, 0, -1] = 1
        owners = np.full(len(scalars), _NO_OWNER)
        owners[: 2 * pairs] = len(self._model.state_weights) + np.arange(2 * pairs) // 2
        return _Piece(scalars[:, None, None], maps, owners)
