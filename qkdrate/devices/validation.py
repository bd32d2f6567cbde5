"""The physics that a custom protocol and a Kraus channel must obey."""

from collections import Counter
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from qkdrate.config.custom import CustomProtocol, Matrix, Measurement, Outcome, Signal
from qkdrate.config.spelling import blaming
from qkdrate.config.structure import NO_DETECTION
from qkdrate.devices.arithmetic import FLOATS
from qkdrate.devices.builtin import definition
from qkdrate.devices.detectors import TOLERANCE, basis_probabilities, written_element
from qkdrate.errors import InputError
from qkdrate.settings import Settings
from qkdrate.solvers.linalg import dagger

MAX_CHOI_DIMENSION = 32
MAX_OUTCOMES = 1000
_SAMPLED_GAMMAS = (0.0, 1e-6, 0.01, 0.3, 0.5, 0.7, 0.95)


def check_protocol(settings: Settings) -> None:
    """Raise `InputError`, naming the entry at fault, unless protocol and channel are physical."""
    _check(definition(settings), settings.kraus, bool(settings.misalignment_rad), settings.gamma)


@lru_cache(maxsize=64)
def _check(
    protocol: CustomProtocol, kraus: tuple[Matrix, ...] | None, rotates: bool, gamma: float | None
) -> None:
    sent, received = _check_dimensions(protocol)
    _check_signals(protocol.signals)
    for measurement in protocol.measurements:
        _check_measurement(measurement)
    for value in _SAMPLED_GAMMAS if gamma is None else (gamma,):
        basis_probabilities(protocol, value, FLOATS)
    _check_kept_pairs(protocol)
    if kraus is not None:
        _check_kraus(kraus, sent, received)
    elif sent != received:
        raise InputError(
            f"signal {protocol.signals[0].name!r} has dimension {sent}, but measurement "
            f"{protocol.measurements[0].name!r} has dimension {received}; make them equal, or "
            "give the channel kraus operators from one to the other"
        )
    if rotates and received != 2:
        raise InputError(
            f"misalignment_rad rotates a qubit, but the measurements have dimension {received}; "
            "give the rotation as a kraus operator"
        )


def _check_dimensions(protocol: CustomProtocol) -> tuple[int, int]:
    """Alice's and Bob's dimension. Nothing is evaluated, so that a huge input fails at once."""
    outcomes = [outcome for m in protocol.measurements for outcome in m.outcomes]
    sent = _common_size("signal", [(s.name, len(s.state)) for s in protocol.signals])
    received = _common_size("outcome", [(o.name, _outcome_size(o)) for o in outcomes])
    if sent * (received + 1) > MAX_CHOI_DIMENSION:
        raise InputError(
            f"the Choi dimension is {sent * (received + 1)}: signals of dimension {sent}, times "
            f"outcomes of dimension {received} plus one for no detection; the limit is "
            f"{MAX_CHOI_DIMENSION}"
        )
    if len(protocol.signals) * (len(outcomes) + 1) > MAX_OUTCOMES:
        raise InputError(
            f"{len(protocol.signals)} signals and {len(outcomes) + 1} outcomes make more than "
            f"{MAX_OUTCOMES} combinations, which is the limit"
        )
    bob = [*(outcome.name for outcome in outcomes), NO_DETECTION]
    names = Counter(f"{signal.name}:{name}" for signal in protocol.signals for name in bob)
    name, uses = names.most_common(1)[0]
    if uses > 1:
        raise InputError(f"signal and outcome {name!r} occur twice; give each a name of its own")
    return sent, received


def _common_size(kind: str, sizes: list[tuple[str, int]]) -> int:
    first_name, first = sizes[0]
    for name, size in sizes:
        if size != first:
            raise InputError(
                f"{kind} {name!r} has dimension {size}, but {kind} {first_name!r} has "
                f"dimension {first}"
            )
    return first


def _outcome_size(outcome: Outcome) -> int:
    if outcome.state is not None:
        return len(outcome.state)
    matrix = outcome.matrix or ()
    if any(len(row) != len(matrix) for row in matrix):
        raise InputError(f"outcome {outcome.name!r}: the matrix is not square")
    return len(matrix)


def _check_state(amplitudes: Sequence[str]) -> None:
    norm = float(np.linalg.norm(FLOATS.array(amplitudes)) ** 2)
    if abs(norm - 1) > TOLERANCE:
        raise InputError(
            f"the state is not normalised: its squared amplitudes add up to {norm:.9g}, not 1; "
            "amplitudes may be written exactly, as in 1/sqrt(2)"
        )


def _check_signals(signals: Sequence[Signal]) -> None:
    totals = {"test": 0.0, "generation": 0.0}
    for signal in signals:
        with blaming(f"signal {signal.name!r}"):
            _check_state(signal.state)
            for kind, text in (("test", signal.test), ("generation", signal.generation)):
                value = FLOATS.evaluate(text)
                if abs(value.imag) > TOLERANCE or not 0 <= value.real <= 1 + TOLERANCE:
                    raise InputError(f"the {kind} probability {text!r} is not between 0 and 1")
                totals[kind] += value.real
    for kind, total in totals.items():
        if abs(total - 1) > TOLERANCE:
            raise InputError(f"the signals' {kind} probabilities add up to {total:.9g}, not 1")


def _check_measurement(measurement: Measurement) -> None:
    elements = []
    for outcome in measurement.outcomes:
        with blaming(f"measurement {measurement.name!r}, outcome {outcome.name!r}"):
            if outcome.state is not None:
                _check_state(outcome.state)
            element = written_element(outcome, FLOATS)
            if np.abs(element - dagger(element)).max() > TOLERANCE:
                raise InputError("the POVM element is not Hermitian")
            if (lowest := np.linalg.eigvalsh(element)[0]) < -TOLERANCE:
                raise InputError(
                    f"the POVM element is not positive: it has eigenvalue {lowest:.6g}"
                )
            elements.append(element)
    miss = np.abs(np.sum(elements, axis=0) - np.eye(len(elements[0]))).max()
    if miss > TOLERANCE:
        raise InputError(
            f"measurement {measurement.name!r} is not complete: the sum of its POVM elements "
            f"differs from the identity by {miss:.6g}"
        )


def _check_kept_pairs(protocol: CustomProtocol) -> None:
    kept = [
        signal
        for signal in protocol.signals
        if signal.announce in {alice for alice, _ in protocol.keep}
        and FLOATS.evaluate(signal.generation).real > 0
    ]
    if not kept:
        raise InputError(
            "keep: the protocol keeps nothing; list a pair [Alice's announcement, Bob's] whose "
            "signals are sent in generation rounds"
        )
    for signal in kept:
        if not signal.key:
            raise InputError(f"signal {signal.name!r} is kept, but has no key value")


def _check_kraus(kraus: tuple[Matrix, ...], sent: int, received: int) -> None:
    total = np.zeros((sent, sent), complex)
    for index, matrix in enumerate(kraus, 1):
        with blaming(f"kraus operator {index}"):
            if len(matrix) != received or any(len(row) != sent for row in matrix):
                raise InputError(
                    f"its dimensions must be {received} rows (Bob's dimension) by {sent} columns "
                    "(Alice's)"
                )
            operator = FLOATS.array(matrix)
            total += dagger(operator) @ operator
            if (gain := np.linalg.eigvalsh(total)[-1]) > 1 + TOLERANCE:
                raise InputError(
                    f"the operators up to this one increase the trace: the sum of K†K has "
                    f"eigenvalue {gain:.9g}, above 1"
                )
