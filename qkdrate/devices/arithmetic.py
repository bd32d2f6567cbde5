"""The numbers that devices are described in: floats here, and balls in the proof.

Arrays are NumPy's in both cases, and `np.exp`, `np.sqrt` and the like work on both. Two balls may
be neither equal nor ordered, so code that uses an arithmetic branches only on plain floats.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qkdrate.config.expression import evaluate

Array = NDArray[Any]
TOLERANCE = 1e-6  # how far written numbers may be from normalised, positive or complete


def dagger(matrices: Array) -> Array:
    return matrices.conj().swapaxes(-1, -2)


def identity(size: int) -> Array:
    return np.eye(size, dtype=int)


class Arithmetic:
    """Floating point. A subclass that encloses every result makes a round rigorous."""

    def number(self, values: Any) -> Any:
        """A float or a whole number, or an array of them, with exactly that value."""
        return np.asarray(values, float)[()]

    def evaluate(self, text: str, variables: Mapping[str, Any] | None = None) -> Any:
        """The complex value of a written number."""
        return complex(evaluate(text, variables))

    def real(self, values: Any) -> Any:
        return np.real(values)

    def maximum(self, left: Any, right: Any) -> Any:
        return np.maximum(left, right)

    def upper(self, values: Any) -> Any:
        """Exact numbers, fit for comparisons, that are no less than the real `values`."""
        return values

    def float_above(self, value: Any) -> float:
        """A double that is no less than the real `value`."""
        return float(value)

    def widen(self, values: Any, error: Any) -> Any:
        """`values`, each of which is known only to within `error`."""
        return values

    def diagonalise(self, hermitian: Array) -> tuple[Array, Array, Any]:
        """(d, U, e) with a unitary U, such that U·diag(d)·U† is within e in Frobenius norm."""
        values, vectors = np.linalg.eigh(hermitian)
        return values, vectors, 0.0

    def array(self, texts: Any) -> Array:
        """A vector or matrix of written numbers."""
        cells = np.array(texts, dtype=object)
        return np.array([self.evaluate(text) for text in cells.flat]).reshape(cells.shape)

    def minimum(self, left: Any, right: Any) -> Any:
        return -self.maximum(-left, -right)

    def eigenvalue_range(self, hermitian: Array) -> tuple[Any, Any]:
        """The least and the greatest eigenvalue."""
        values, _, error = self.diagonalise(hermitian)
        lowest = highest = values[0]
        for value in values[1:]:
            lowest, highest = self.minimum(lowest, value), self.maximum(highest, value)
        return self.widen(lowest, error), self.widen(highest, error)

    def apply(self, function: Any, hermitian: Array) -> Array:
        """A function of a matrix. Its slope must be at most 1, so that errors do not grow."""
        values, vectors, error = self.diagonalise(hermitian)
        return self.widen((vectors * function(values)) @ dagger(vectors), error)

    def positive_part(self, matrix: Array) -> Array:
        """The positive matrix that is nearest to a written one."""
        return self.apply(lambda values: self.maximum(values, 0), (matrix + dagger(matrix)) / 2)

    def unit_vector(self, amplitudes: Any) -> Array:
        state = self.array(amplitudes)
        return state / np.sqrt(self.real((state * state.conj()).sum()))


FLOATS = Arithmetic()
