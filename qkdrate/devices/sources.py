"""Alice's side: her alphabet, sent as single systems or as phase-randomised pulses."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from qkdrate.config.custom import CustomProtocol
from qkdrate.devices.arithmetic import Arithmetic
from qkdrate.devices.description import Alphabet, Emission, Source
from qkdrate.solvers.linalg import Array


@lru_cache(maxsize=16)
def alphabet(protocol: CustomProtocol, arithmetic: Arithmetic) -> Alphabet:
    """The signals in numbers, with what rounding left of their normalisation repaired."""
    signals = protocol.signals

    def distribution(texts: list[str]) -> Array:
        values = np.abs(arithmetic.real(arithmetic.array(texts)))
        return values / values.sum()

    return Alphabet(
        tuple(signal.name for signal in signals),
        tuple(signal.announce for signal in signals),
        tuple(signal.key for signal in signals),
        np.array([unit_vector(signal.state, arithmetic) for signal in signals]),
        distribution([signal.test for signal in signals]),
        distribution([signal.generation for signal in signals]),
    )


def unit_vector(amplitudes: Sequence[str], arithmetic: Arithmetic) -> Array:
    state = arithmetic.array(amplitudes)
    return state / arithmetic.math.sqrt(sum(abs(entry) ** 2 for entry in state))


def single_source(signals: Alphabet) -> Source:
    """Each signal is sent as it is: one channel acts on everything."""
    tested = [x for x, probability in enumerate(signals.test) if probability > 0]
    return Source(
        tuple(signals.names[x] for x in tested),
        tuple(tested),
        signals.test[tested],
        (Emission(signals.states, np.ones(len(tested), int), 1),),
        np.zeros((0, len(tested))),
    )


def pulsed_source(
    signals: Alphabet,
    intensities: Sequence[Any],
    probabilities: Sequence[Any],
    cutoff: int,
    key_photon_numbers: Sequence[int],
    arithmetic: Arithmetic,
) -> Source:
    """Weak pulses of random phase, whose polarisation is a qubit signal.

    Eve may count the photons. Without key, she is also told the signal, except that the vacuum
    has none to tell; beyond the cutoff she is told the intensity as well.
    """
    single = single_source(signals)
    count = len(single.signals)
    # poisson[n, g]; its last row is the tail
    poisson = np.array([_poisson(mu, cutoff, arithmetic) for mu in intensities]).T.repeat(count, 1)
    by_signal = np.tile(np.eye(count, dtype=int), len(intensities))
    keyless = [
        poisson[photons] * by_signal if photons else poisson[:1]
        for photons in range(cutoff + 1)
        if photons not in key_photon_numbers
    ]
    keyless.append(poisson[-1] * np.eye(poisson.shape[1], dtype=int))
    return Source(
        tuple(f"mu{i + 1}:{name}" for i in range(len(intensities)) for name in single.settings),
        single.signals * len(intensities),
        np.outer(np.array(probabilities), single.probabilities).ravel(),
        tuple(
            Emission(_fock_states(signals.states, n, arithmetic), poisson[n], poisson[n, 0])
            for n in sorted(key_photon_numbers)
        ),
        np.vstack(keyless),
    )


def useful_cutoff(cutoff: int, brightest: float) -> int:
    """`cutoff`, lowered past the photon numbers that fewer than 1e-30 of the pulses have.

    They join the tail, which can only help Eve.
    """
    for photons in range(max(6, math.ceil(2 * brightest)), cutoff):
        if photons * math.log(brightest) - math.lgamma(photons + 1) < math.log(1e-30):
            return photons
    return cutoff


def _poisson(mean: Any, cutoff: int, arithmetic: Arithmetic) -> list[Any]:
    """P(0), ..., P(cutoff) and P(more), the last as a sum of its own terms."""
    terms = [arithmetic.math.exp(-mean)]
    for photons in range(1, cutoff + 1):
        terms.append(terms[-1] * mean / photons)
    photons, term, tail = cutoff + 1, terms[-1] * mean / (cutoff + 1), 0 * mean
    while tail + term != tail:
        photons += 1
        tail, term = tail + term, term * mean / photons
    return [*terms, tail]


def _fock_states(qubits: Array, photons: int, arithmetic: Arithmetic) -> Array:
    """`photons` photons in each polarisation, in the basis |photons − k, k⟩."""
    roots = [arithmetic.math.sqrt(math.comb(photons, k)) for k in range(photons + 1)]
    return np.array(
        [[root * h ** (photons - k) * v**k for k, root in enumerate(roots)] for h, v in qubits]
    )
