"""The linear functions of an attack that the solver needs, on the coordinates of a `Layout`."""

from collections.abc import Sequence

import numpy as np

from qkdrate.solver.basis import hermitian_basis
from qkdrate.solver.batches import ChoiBatch
from qkdrate.solver.cones import Matrices
from qkdrate.solver.layout import Layout
from qkdrate.solver.linalg import Array, kron


class ChoiMaps:
    """A dense matrix, with a row for each of the Choi matrices' coordinates, those with key first.

    Its columns are p(x) − p_idle, and then the coordinates of Σ Tr_B J for each block, which
    must equal `marginals`. `rows` are the places of those coordinates in the long vector, and
    `identity` is the layout's at those places.
    """

    def __init__(self, layout: Layout) -> None:
        model, self._pieces = layout.model, layout.choi_pieces
        self._model = model
        self._bases = [hermitian_basis(b.input_size, model.is_complex) for b in model.choi_blocks]
        self._edges = np.cumsum([0, *(len(basis.identity) for basis in self._bases)])
        self.marginals = np.concatenate([basis.identity for basis in self._bases])
        everything = np.arange(len(layout.identity))
        self.rows = np.concatenate([everything[piece.coordinates] for piece in self._pieces])
        self.identity = layout.identity[self.rows]
        self._maps = [self._unscaled(batch) for batch in layout.choi_batches]

    def scaled(self, cones: Sequence[Matrices]) -> Array:
        """The matrix in the frame of `cones`."""
        pairs = zip(self._pieces, self._maps, strict=True)
        scaled = (cones[piece.stack].scaled(piece.cones, maps) for piece, maps in pairs)
        return np.concatenate([maps.reshape(-1, maps.shape[-1]) for maps in scaled])

    def multipliers(self, coordinates: Array) -> list[Array]:
        """Λ for each block."""
        parts = np.split(coordinates, self._edges[1:-1])
        return [basis.matrices(part) for basis, part in zip(self._bases, parts, strict=True)]

    def _unscaled(self, batch: ChoiBatch) -> Array:
        """[branch, coordinate, column]."""
        model, basis = self._model, hermitian_basis(batch.size, self._model.is_complex)
        inputs = batch.weights[:, :, None, None] * batch.states
        # [branch, row, y, coordinate]: p(cell) = Tr[(weight·state ⊗ M_y)·J]
        cells = basis.coordinates(kron(inputs[:, :, None], batch.povms[:, None]))
        count = model.outcome_count + len(self.marginals)
        columns = np.zeros((count, len(batch.branches), len(basis.identity)))
        np.add.at(columns, model.outcome_of, cells.transpose(1, 2, 0, 3))
        first, last = model.outcome_count + self._edges[batch.block : batch.block + 2]
        lifted = batch.lifted(self._bases[batch.block].elements)
        columns[first:last] = basis.coordinates(lifted)[:, None]
        return columns.transpose(1, 2, 0)


class StateMaps:
    """The state blocks, kept as a product: Bob's results y, and then the weights of a corner.

    `rows` [block, corner, row] are the places of the states' coordinates in the long vector. A
    corner with fewer branches than another is padded with the place just after that vector's end.
    `weights` [block, corner, y, outcome] takes Bob's results to p(x) − p_idle.
    """

    def __init__(self, layout: Layout) -> None:
        model, self._pieces, self._end = layout.model, layout.state_pieces, len(layout.identity)
        self._maps, places, corners = [], [], []
        for batch, piece in zip(layout.state_batches, self._pieces, strict=True):
            basis = hermitian_basis(batch.size, model.is_complex)
            traces = np.broadcast_to(basis.identity, (len(batch.branches), 1, len(basis.identity)))
            maps = np.concatenate([basis.coordinates(batch.povms), traces], axis=1).swapaxes(1, 2)
            self._maps.append(maps.repeat(model.state_count, axis=0))
            own = np.arange(piece.coordinates.start, piece.coordinates.stop)
            places.append(np.hstack(list(own.reshape(len(maps), model.state_count, -1))))
            corners += [model.round.branches[s][1] for s in batch.branches for _ in basis.identity]

        counts = np.bincount(corners, minlength=len(model.state_weights))
        self.rows = np.full((model.state_count, len(counts), counts.max()), self._end)
        for corner, count in enumerate(counts):
            self.rows[:, corner, :count] = np.hstack(places)[:, np.equal(corners, corner)]
        self.identity = np.append(layout.identity, 0.0)[self.rows]
        pooling = model.outcome_of[:, :, None] == np.arange(model.outcome_count)
        self.weights = np.tensordot(model.state_weights.swapaxes(0, 1), pooling, 1)

    def scaled(self, cones: Sequence[Matrices]) -> Array:
        """[block, corner, row, y and then the trace], in the frame of `cones`."""
        maps = np.zeros((self._end + 1, self.weights.shape[2] + 1))
        for piece, unscaled in zip(self._pieces, self._maps, strict=True):
            scaled = cones[piece.stack].scaled(piece.cones, unscaled)
            maps[piece.coordinates] = scaled.reshape(-1, maps.shape[1])
        return maps.take(self.rows, axis=0)
