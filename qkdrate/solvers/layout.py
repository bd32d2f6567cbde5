"""An attack and a game's scalars as one long vector, with equal-sized matrices batched."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from qkdrate.solvers.attack import Attack, AttackModel
from qkdrate.solvers.batches import ChoiBatch, StateBatch
from qkdrate.solvers.cones import Matrices, Scalars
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
    batch: ChoiBatch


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

        self._pooling = np.eye(self.outcomes)[model.outcome_of.ravel()]
        self._states = [self._state_piece(b, b.stack(start.states)) for b in model.state_batches]
        self._choi = [self._choi_piece(b, b.stack(start.choi)) for b in model.choi_batches]
        groups: list[list[_Piece]] = []
        keyed: list[ChoiBatch] = []
        by_size: dict[int, list[_Piece]] = defaultdict(list)
        for batch, piece in zip(model.choi_batches, self._choi, strict=True):
            if batch.key_maps:
                groups.append([piece])
                keyed.append(batch)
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
            self._add_batch(pieces, keyed[index] if index < len(keyed) else None, barrier)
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

        model, sectors = self._model, range(len(self._model.sectors))
        choi: dict[tuple[int, int], Array] = {}
        states: dict[int, Array] = {}
        for batch, piece in zip(model.choi_batches, self._choi, strict=True):
            choi |= {(batch.block, s): m for s, m in zip(batch.sectors, stack(piece), strict=True)}
        for group, piece in zip(model.state_batches, self._states, strict=True):
            shape = (len(group.sectors), model.state_count, *piece.start.shape[1:])
            states |= dict(zip(group.sectors, stack(piece).reshape(shape), strict=True))
        blocks = tuple(tuple(choi[b, s] for s in sectors) for b in range(len(model.choi_blocks)))
        return Attack(blocks, tuple(states[s] for s in sectors))

    def multipliers(self, coordinates: Array) -> list[Array]:
        """Λ for each Choi block."""
        parts = np.split(coordinates, self._edges[1:-1])
        return [basis.matrices(part) for basis, part in zip(self._input_bases, parts, strict=True)]

    def _add_batch(self, pieces: list[_Piece], keyed: ChoiBatch | None, barrier: float) -> None:
        offset = 0
        for piece in pieces:
            piece.batch, piece.offset = len(self.cones), offset
            offset += len(piece.start)
        start = np.concatenate([piece.start for piece in pieces])
        maps = np.concatenate([piece.maps for piece in pieces])
        first = self.rows[-1].stop if self.rows else 0
        self.rows.append(slice(first, first + maps.shape[0] * maps.shape[1]))
        if start.shape[-1] == 1 and not keyed:
            self.cones.append(Scalars(start, maps, barrier))
            return
        cone = Matrices(start, maps, barrier)
        self.cones.append(cone)
        if keyed:
            self.keyed.append(KeyedCone(cone, self.rows[-1], keyed))

    def _state_piece(self, batch: StateBatch, start: Array) -> _Piece:
        basis = hermitian_basis(start.shape[-1], self._model.is_complex)
        bob = basis.coordinates(batch.povms).swapaxes(1, 2)[:, None]
        maps = np.zeros((*start.shape[:2], len(basis.identity), self._width))
        maps[..., : self.outcomes] = kron(batch.weights[:, :, None], bob) @ self._pooling
        maps[..., -1] = basis.identity
        owners = np.tile(np.arange(start.shape[1]), len(start))
        flat_start = start.reshape(-1, *start.shape[2:])
        return _Piece(flat_start, maps.reshape(-1, *maps.shape[2:]), owners)

    def _choi_piece(self, batch: ChoiBatch, start: Array) -> _Piece:
        basis = hermitian_basis(start.shape[-1], self._model.is_complex)
        maps = np.zeros((len(start), len(basis.identity), self._width))
        inputs = batch.weights[:, :, None, None] * batch.states
        cells = basis.coordinates(kron(inputs[:, :, None], batch.povms[:, None]))
        cells = cells.reshape(len(start), -1, len(basis.identity))
        maps[..., : self.outcomes] = cells.swapaxes(1, 2) @ self._pooling
        lifted = batch.lifted(self._input_bases[batch.block].elements)
        first, last = self.outcomes + self._edges[batch.block : batch.block + 2]
        maps[..., first:last] = basis.coordinates(lifted).T
        return _Piece(start, maps, np.full(len(start), _NO_OWNER))

    def _scalar_piece(self, scalars: Array, pairs: int) -> _Piece:
        maps = np.zeros((len(scalars), 1, self._width))
        maps[:, 0, -1] = 1
        owners = np.full(len(scalars), _NO_OWNER)
        owners[: 2 * pairs] = self._model.state_count + np.arange(2 * pairs) // 2
        return _Piece(scalars[:, None, None], maps, owners)
