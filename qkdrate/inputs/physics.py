"""The physics that a custom protocol and a Kraus channel must obey, and their size limits."""

import math
from collections import Counter
from collections.abc import Sequence
from contextlib import nullcontext
from functools import lru_cache

import numpy as np

from qkdrate.config.custom import NO_DETECTION, CustomProtocol, Matrix, Measurement, Outcome, Signal
from qkdrate.devices.arithmetic import FLOATS, TOLERANCE, Array, dagger
from qkdrate.devices.optics import efficiency, measurement_probabilities, written_element
from qkdrate.devices.round import Round
from qkdrate.errors import ClaimError, InputError
from qkdrate.forecast.assembly import forecast_of, noiseless_setup, sends_pulses
from qkdrate.forecast.presets import definition
from qkdrate.forecast.receivers import RECEIVERS
from qkdrate.methods import ANALYSES
from qkdrate.schema.common import CommonSettings
from qkdrate.schema.parameters import start_values
from qkdrate.schema.spelling import blaming
from qkdrate.schema.variables import described

MAX_CHOI_DIMENSION = 72
MAX_OUTCOMES = 1000
MAX_SECTORS = 2500
_SAMPLED_SHARES = (0.0, 1e-6, 0.01, 0.3, 0.5, 0.7, 0.95)


def check_protocol(settings: CommonSettings) -> None:
    """Raise `InputError`, naming the entry at fault, unless protocol and channel are physical."""
    with blaming(f"at {described(settings.variables)}") if settings.variables else nullcontext():
        _check_point(settings)


def _check_point(settings: CommonSettings) -> None:
    protocol, receiver = definition(settings), RECEIVERS[settings.detection]
    parameters = {p.name: p for p in ANALYSES[settings.analysis].all_parameters(settings)}
    share = parameters.get(receiver.x_share_key, parameters["gamma"])
    shares = _SAMPLED_SHARES if share.scale else (share.value,)
    photons = max(1, *settings.key_photon_numbers)
    received = _check(
        protocol, settings.bound_kraus, bool(settings.misalignment_rad), shares, photons
    )
    if (settings.optical_qber or 0) > 1 - 1 / received:
        raise InputError(
            f"qber must be at most {1 - 1 / received:.4g}, the error rate of a random guess in "
            f"dimension {received}"
        )
    values = start_values(parameters.values())
    setup = noiseless_setup(settings, values)
    receiver.check_optics(settings, setup.optics(setup.gamma))
    if sends_pulses(settings):
        try:
            setup.receiver.check(setup.optics(setup.gamma), pulses=True)
        except ClaimError as error:
            raise InputError(str(error)) from None
        if settings.custom or settings.intensity_tolerance:
            _check_size(forecast_of(settings, values).round)


def _check_size(round_: Round) -> None:
    if (cells := round_.labels.outcome_of[round_.labels.is_counted].size) > MAX_OUTCOMES:
        raise InputError(
            f"the intensities, signals and outcomes make {cells} combinations; the limit is "
            f"{MAX_OUTCOMES}"
        )
    if (sectors := len(round_.branches)) > MAX_SECTORS:
        raise InputError(
            f"the flaws have {sectors} extreme cases together, and the limit is {MAX_SECTORS}; "
            "under intensity_tolerance, each intensity that is not 0 doubles that number"
        )


@lru_cache(maxsize=64)
def _check(
    protocol: CustomProtocol,
    kraus: tuple[Matrix, ...] | None,
    rotates: bool,
    shares: tuple[float, ...],
    photons: int,
) -> int:
    """Returns Bob's dimension."""
    sent, received = _check_dimensions(protocol, photons)
    _check_signals(protocol.signals)
    for measurement in protocol.measurements:
        _check_measurement(measurement)
    if not any(map(efficiency, protocol.outcomes)):
        raise InputError("every outcome has efficiency 0, so Bob has no detector")
    for share in shares:
        measurement_probabilities(protocol, share, FLOATS)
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
    return received


def _check_dimensions(protocol: CustomProtocol, photons: int) -> tuple[int, int]:
    """Alice's and Bob's dimension. Nothing is evaluated, so that a huge input fails at once."""
    outcomes = protocol.outcomes
    sent = _common_size("signal", [(s.name, _size("signal", s)) for s in protocol.signals])
    received = _common_size("outcome", [(o.name, _size("outcome", o)) for o in outcomes])
    widest = math.comb(sent + photons - 1, photons)
    if widest * (received + 1) > MAX_CHOI_DIMENSION:
        several = f" with {photons} photons" if photons > 1 else ""
        raise InputError(
            f"the Choi dimension is {widest * (received + 1)}: "
            f"signals of dimension {widest}{several}, times "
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


def _size(kind: str, entry: Signal | Outcome) -> int:
    if entry.state is not None:
        return len(entry.state)
    matrix = entry.matrix or ()
    if any(len(row) != len(matrix) for row in matrix):
        raise InputError(f"{kind} {entry.name!r}: the matrix is not square")
    return len(matrix)


def _check_state(amplitudes: Sequence[str]) -> None:
    norm = float(np.linalg.norm(FLOATS.array(amplitudes)) ** 2)
    if abs(norm - 1) > TOLERANCE:
        raise InputError(
            f"the state is not normalised: its squared amplitudes add up to {norm:.9g}, not 1; "
            "amplitudes may be written exactly, as in 1/sqrt(2)"
        )


def _check_positive(matrix: Array, name: str) -> None:
    if np.abs(matrix - dagger(matrix)).max() > TOLERANCE:
        raise InputError(f"{name} is not Hermitian")
    if (lowest := np.linalg.eigvalsh(matrix)[0]) < -TOLERANCE:
        raise InputError(f"{name} is not positive: it has eigenvalue {lowest:.6g}")


def _check_density(matrix: Array) -> None:
    _check_positive(matrix, "the density matrix")
    if abs(matrix.trace() - 1) > TOLERANCE:
        raise InputError(f"the density matrix has trace {matrix.trace().real:.9g}, not 1")


def _probability(text: str, name: str) -> float:
    value = FLOATS.evaluate(text)
    if abs(value.imag) > TOLERANCE or not 0 <= value.real <= 1 + TOLERANCE:
        raise InputError(f"{name} {text!r} is not between 0 and 1")
    return float(value.real)


def _check_signals(signals: Sequence[Signal]) -> None:
    totals = {"test": 0.0, "generation": 0.0}
    for signal in signals:
        with blaming(f"signal {signal.name!r}"):
            if signal.state is not None:
                _check_state(signal.state)
            else:
                _check_density(FLOATS.array(signal.matrix))
            for kind, text in (("test", signal.test), ("generation", signal.generation)):
                totals[kind] += _probability(text, f"the {kind} probability")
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
            _check_positive(element, "the POVM element")
            _probability(outcome.efficiency or "1", "the efficiency")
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
