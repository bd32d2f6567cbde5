"""Ball arithmetic on python-flint (Arb), as an `Arithmetic` in which to describe devices."""

import math
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import combinations
from types import SimpleNamespace
from typing import Any, TypeAlias

import numpy as np
from flint import acb, arb, ctx

from qkdrate.config.expression import FUNCTIONS, evaluate
from qkdrate.devices.arithmetic import FLOATS, TOLERANCE, Arithmetic, Array, dagger, identity
from qkdrate.errors import InputError

Ball: TypeAlias = Any

# Bits. The precision decides how narrow the balls are, never whether they hold. A loss of 600 dB
# costs 200 of them, and dividing by α − 1 up to 54.
PRECISION = 352
_SWEEPS = 12  # Jacobi's method converges quadratically, so this is ample
_DIAGONAL_ENOUGH = 1e-70
_PRECISION_LOCK = threading.RLock()


@contextmanager
def precisely() -> Iterator[None]:
    """The context in which all balls are computed. It leaves the caller's precision alone.

    python-flint has one precision for the whole process, so threads take turns.
    """
    with _PRECISION_LOCK, ctx.workprec(PRECISION):
        yield


def log2(number: Any) -> Ball:
    return arb(number).log() / arb.const_log2()


def whole_below(ball: Ball) -> int:
    """The floor of the ball's lower end; 0 if that is not surely positive."""
    return int(ball.lower().floor().unique_fmpz()) if ball > 0 and ball.is_finite() else 0


def float_below(ball: Ball) -> float:
    """A double that is no greater than anything in the ball."""
    guess = float(ball.lower())
    return guess if guess <= ball else math.nextafter(guess, -math.inf)


def frobenius_norm(matrix: Array) -> Ball:
    """An upper bound on it."""
    sizes = [acb(entry).abs_upper() for entry in matrix.flat]
    return sum((size * size for size in sizes), arb(0)).upper().sqrt().upper()


def _elementwise(function: Any, *arrays: Any) -> Any:
    return np.frompyfunc(function, len(arrays), 1)(*arrays)


class _Balls(Arithmetic):
    def number(self, values: Any) -> Any:
        return _elementwise(arb, np.array(values, dtype=object))

    def evaluate(self, text: str, variables: Mapping[str, Any] | None = None) -> Any:
        library = SimpleNamespace(pi=acb.pi(), **{name: getattr(acb, name) for name in FUNCTIONS})
        value = evaluate(text, variables, library, lambda digits: acb(arb(digits)))
        # Inputs are checked in floats, which must not have read another number from this text.
        rough = FLOATS.evaluate(text, {name: float(x) for name, x in (variables or {}).items()})
        if not abs(value - rough) < TOLERANCE * (1 + abs(rough)):
            raise InputError(f"{text!r} is not physical in high precision, where its value differs")
        return value

    def real(self, values: Any) -> Any:
        return _elementwise(lambda value: acb(value).real, values)

    def maximum(self, left: Any, right: Any) -> Any:
        return _elementwise(lambda a, b: arb(a).max(arb(b)), left, right)

    def upper(self, values: Any) -> Any:
        return _elementwise(lambda value: arb(value).upper(), values)

    def float_above(self, value: Any) -> float:
        return 0.0 - float_below(-arb(value))

    def widen(self, values: Any, error: Any) -> Any:
        def widened(value: Ball, radius: Ball) -> Ball:
            noise = arb(0, arb(radius).abs_upper())
            return value + (acb(noise, noise) if isinstance(value, acb) else noise)

        return _elementwise(widened, values, error)

    def diagonalise(self, hermitian: Array) -> tuple[Array, Array, Any]:
        """Jacobi's method. Each rotation is exactly unitary, however well its angle is chosen."""
        matrix = _elementwise(acb, hermitian)
        vectors = _elementwise(acb, identity(len(matrix)))
        for _ in range(_SWEEPS):
            for plane in map(list, combinations(range(len(matrix)), 2)):
                if abs(complex(matrix[plane[0], plane[1]])) > _DIAGONAL_ENOUGH:
                    rotation = _rotation(matrix[np.ix_(plane, plane)])
                    matrix[:, plane] = matrix[:, plane] @ rotation
                    matrix[plane] = dagger(rotation) @ matrix[plane]
                    vectors[:, plane] = vectors[:, plane] @ rotation
        off_diagonal = matrix * (1 - identity(len(matrix)))
        return self.real(matrix.diagonal()), vectors, frobenius_norm(off_diagonal)


def _rotation(pair: Array) -> Array:
    """A unitary matrix that nearly diagonalises a Hermitian one of size two."""
    corner, half_gap = pair[0, 1].mid(), ((pair[1, 1] - pair[0, 0]).real / 2).mid()
    reach = abs(acb(half_gap, abs(corner)))
    tangent = (corner / (half_gap + reach if half_gap >= 0 else half_gap - reach)).mid()
    cosine = acb(1 / abs(acb(1, abs(tangent))))
    return np.array([[cosine, cosine * tangent], [-cosine * tangent.conjugate(), cosine]])


BALLS = _Balls()
