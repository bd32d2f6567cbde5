"""The numbers that a protocol is described in: floats, or any precision for a verifier."""

import cmath
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from qkdrate.config.expression import evaluate
from qkdrate.solvers.linalg import Array, dagger


@dataclass(frozen=True)
class Arithmetic:
    """Scalar functions named as in `math` and `cmath`, and the array routines that need them.

    `number` converts a float or decimal text. `eigh` gives ascending eigenvalues and the
    eigenvectors as columns. `real` takes the real part of an array.
    """

    math: Any
    cmath: Any
    number: Callable[[Any], Any]
    eigh: Callable[[Array], tuple[Array, Array]]
    real: Callable[[Array], Array]

    def evaluate(self, text: str, variables: Mapping[str, Any] | None = None) -> Any:
        return evaluate(text, variables, self.cmath, self.number)

    def array(self, texts: Any) -> Array:
        """A vector or matrix of expressions, evaluated."""
        cells = np.array(texts, dtype=object)
        return np.array([self.evaluate(text) for text in cells.flat]).reshape(cells.shape)

    def apply(self, function: Callable[[Any], Any], matrix: Array) -> Array:
        """A function of a Hermitian matrix."""
        values, vectors = self.eigh(matrix)
        return (vectors * np.array([function(x) for x in values])) @ dagger(vectors)


FLOATS = Arithmetic(math, cmath, float, np.linalg.eigh, np.real)
