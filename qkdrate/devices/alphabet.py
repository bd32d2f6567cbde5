"""Alice's signals: their states, for one photon or several, and their probabilities."""

import math
from collections import Counter
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations_with_replacement

import numpy as np

from qkdrate.config.custom import CustomProtocol, Signal
from qkdrate.devices.arithmetic import FLOATS, Arithmetic, Array
from qkdrate.errors import require


@dataclass(frozen=True)
class Alphabet:
    """`test` and `generation` are distributions over the `signals`.

    `tested` and `generated` are the indices of the signals that each kind of round uses.
    """

    signals: tuple[Signal, ...]
    test: Array
    generation: Array
    tested: tuple[int, ...]
    generated: tuple[int, ...]


@lru_cache(maxsize=16)
def alphabet(protocol: CustomProtocol, arithmetic: Arithmetic) -> Alphabet:
    """The signals' probabilities, with what rounding left of their normalisation repaired."""

    def distribution(texts: list[str]) -> tuple[Array, tuple[int, ...]]:
        is_used = FLOATS.array(texts).real != 0
        values = np.abs(arithmetic.real(arithmetic.array(texts))) * is_used.astype(int)
        return values / values.sum(), tuple(np.flatnonzero(is_used).tolist())

    test, tested = distribution([signal.test for signal in protocol.signals])
    generation, generated = distribution([signal.generation for signal in protocol.signals])
    return Alphabet(protocol.signals, test, generation, tested, generated)


@lru_cache(maxsize=32)
def densities(protocol: CustomProtocol, photons: int, arithmetic: Arithmetic) -> Array:
    """[signal, row, column]: each signal's density matrix, with that many photons in its state."""
    return np.array([_density(signal, photons, arithmetic) for signal in protocol.signals])


def _density(signal: Signal, photons: int, arithmetic: Arithmetic) -> Array:
    if not photons:
        return arithmetic.array([["1"]])
    if signal.state is not None:
        state = _symmetric_power(arithmetic.unit_vector(signal.state), photons, arithmetic)
        return np.outer(state, state.conj())
    require(photons == 1, "a density matrix does not determine the state of several photons")
    matrix = arithmetic.positive_part(arithmetic.array(signal.matrix))
    return matrix / arithmetic.real(matrix.trace())


def _symmetric_power(state: Array, photons: int, arithmetic: Arithmetic) -> Array:
    """ψ^⊗n in the basis of occupation numbers; for a qubit, |n − k, k⟩ by rising k."""
    amplitudes = []
    for modes in combinations_with_replacement(range(len(state)), photons):
        repeats = math.prod(map(math.factorial, Counter(modes).values()))
        orderings = arithmetic.number(math.factorial(photons) // repeats)
        amplitudes.append(state[list(modes)].prod() * np.sqrt(orderings))
    return np.array(amplitudes)
