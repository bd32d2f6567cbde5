"""Bob's side: his POVM on squashed signals, and what his detectors make of laser pulses."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from qkdrate.config.custom import CustomProtocol, Measurement, Outcome
from qkdrate.config.structure import NO_DETECTION
from qkdrate.devices.arithmetic import Arithmetic
from qkdrate.devices.description import Receiver
from qkdrate.devices.sources import unit_vector
from qkdrate.errors import InputError
from qkdrate.solvers.linalg import Array

CROSS_CLICK = "cross"
TOLERANCE = 1e-6  # how far written numbers may be from normalised, positive or complete


def written_element(outcome: Outcome, arithmetic: Arithmetic) -> Array:
    """A POVM element as its author gave it."""
    if outcome.state is None:
        matrix = arithmetic.array(outcome.matrix)
    else:
        state = unit_vector(outcome.state, arithmetic)
        matrix = np.outer(state, state.conj())
    return matrix * arithmetic.evaluate(outcome.weight)


@lru_cache(maxsize=64)
def povm(measurement: Measurement, arithmetic: Arithmetic) -> Array:
    """The nearby POVM that is exactly positive and complete."""
    elements = []
    for outcome in measurement.outcomes:
        element = written_element(outcome, arithmetic)
        element = (element + element.conj().T) / 2
        elements.append(element - arithmetic.apply(lambda value: min(value, 0 * value), element))
    stack = np.array(elements)
    repair = arithmetic.apply(lambda value: 1 / arithmetic.math.sqrt(value), stack.sum(axis=0))
    return np.array([repair @ element @ repair for element in stack])


def basis_probabilities(protocol: CustomProtocol, gamma: Any, arithmetic: Arithmetic) -> list[Any]:
    """The probability of each of Bob's measurements. They are checked at every γ that is used."""
    values = [arithmetic.evaluate(m.probability, {"gamma": gamma}) for m in protocol.measurements]
    for measurement, value in zip(protocol.measurements, values, strict=True):
        if abs(value.imag) > TOLERANCE or value.real < -1e-15:
            raise InputError(
                f"measurement {measurement.name!r}: the probability {measurement.probability!r} "
                f"is not between 0 and 1 at gamma = {float(gamma):g}"
            )
    total = sum(abs(value) for value in values)
    if abs(total - 1) > TOLERANCE:
        names = ", ".join(repr(measurement.name) for measurement in protocol.measurements)
        raise InputError(
            f"the probabilities of the measurements {names} add up to {float(total):.9g} at "
            f"gamma = {float(gamma):g}; they must add up to 1"
        )
    return [abs(value) / total for value in values]


def active_receiver(
    protocol: CustomProtocol, choices: Sequence[Any], arithmetic: Arithmetic
) -> Receiver:
    """Bob makes measurement i with probability `choices[i]`; any of them may give no click."""
    outcomes = [outcome for m in protocol.measurements for outcome in m.outcomes]
    clicks = [povm(m, arithmetic) * p for m, p in zip(protocol.measurements, choices, strict=True)]
    idle = np.zeros((len(outcomes) + 1, 1, 1), int)
    idle[-1] = 1
    return Receiver(
        (*(outcome.name for outcome in outcomes), NO_DETECTION),
        (*(outcome.announce for outcome in outcomes), NO_DETECTION),
        (idle, np.concatenate([*clicks, 0 * clicks[0][:1]])),
    )


def passive_receiver(active: Receiver, x_share: Any, dark: Any) -> Receiver:
    """The flag-state squasher for BB84 behind a beam splitter that sends `x_share` to X.

    Vacuum and one photon are kept, with dark counts. Two or more photons become a flag; the bound
    P(cross) ≥ c on them is folded in, by letting each flag give "cross" with probability c.
    """
    # A detector's odds of (click, no click), without and with the photon:
    quiet, hit = (dark, 1 - dark), (1, 0)
    vacuum = passive_outcomes([quiet] * 4)
    responses = np.array(
        [passive_outcomes([hit if j == i else quiet for j in range(4)]) for i in range(4)]
    )
    photon = np.tensordot(responses.T, active.povms[1][:4], 1)
    cross = cross_click_bound(x_share)
    flags = np.eye(6, dtype=int) * (1 - cross)
    flags[:, 4] += cross
    return Receiver(
        (*active.outcomes[:4], CROSS_CLICK, NO_DETECTION),
        (*active.announcements[:4], CROSS_CLICK, NO_DETECTION),
        (np.array(vacuum).reshape(6, 1, 1), photon, *flags.reshape(6, 6, 1, 1)),
    )


def cross_click_bound(x_share: Any) -> Any:
    """The least probability that two or more photons cause clicks in both bases."""
    return 2 * x_share * (1 - x_share)


def click_odds(mean_photons: Any, dark: Any, arithmetic: Arithmetic) -> tuple[Any, Any]:
    """(click, no click) for one threshold detector under Poisson light."""
    log_quiet = arithmetic.math.log1p(-dark) - mean_photons if dark < 1 else -np.inf
    return -arithmetic.math.expm1(log_quiet), arithmetic.math.exp(log_quiet)


def bit_outcomes(zero: tuple[Any, Any], one: tuple[Any, Any]) -> tuple[Any, Any, Any]:
    """(bit 0, bit 1, no click) for a pair of detectors. A double click gets a random bit."""
    both = zero[0] * one[0]
    return zero[0] * one[1] + both / 2, one[0] * zero[1] + both / 2, zero[1] * one[1]


def passive_outcomes(odds: Sequence[tuple[Any, Any]]) -> list[Any]:
    """(Z0, Z1, X0, X1, cross, none) for four independent detectors, in that order."""
    z0, z1, no_z = bit_outcomes(odds[0], odds[1])
    x0, x1, no_x = bit_outcomes(odds[2], odds[3])
    return [z0 * no_x, z1 * no_x, x0 * no_z, x1 * no_z, (z0 + z1) * (x0 + x1), no_z * no_x]
