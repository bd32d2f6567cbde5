"""Bob's measurements as written, and what threshold detectors make of clicks behind them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from qkdrate.config.custom import CustomProtocol, Measurement, Outcome
from qkdrate.devices.arithmetic import FLOATS, TOLERANCE, Arithmetic, Array, identity
from qkdrate.errors import InputError


@dataclass(frozen=True)
class Optics:
    """The outcomes that have a detector, by the index j, and the *arm* or measurement of each.

    `operators[j]` is the POVM element times the detector's efficiency. `arms[m]` lists the
    detectors of measurement m, and `choices[m]` is the probability that a photon goes there.
    """

    detectors: tuple[Outcome, ...]
    operators: Array
    arms: tuple[list[int], ...]
    choices: Array
    is_lossless: bool

    @property
    def detector_choices(self) -> Array:
        """[j]: the probability of each detector's arm."""
        return np.repeat(self.choices, [len(arm) for arm in self.arms])

    def common_efficiency(self, arithmetic: Arithmetic) -> Any:
        """The greatest probability that one photon, in any state, fires a detector."""
        if self.is_lossless:
            return 1
        total = (self.operators * self.detector_choices[:, None, None]).sum(axis=0)
        return arithmetic.eigenvalue_range(total)[1]

    def click_operators(self, arithmetic: Arithmetic) -> Array:
        """E_j, the operator for one photon to fire detector j, less the loss that all share.

        That loss commutes with the optics, so it can be moved into the channel and given to Eve.
        """
        shares = self.detector_choices / self.common_efficiency(arithmetic)
        return self.operators * shares[:, None, None]

    def missed(self, click_operators: Array) -> Array:
        """The operator for one photon to fire no detector."""
        rest = identity(self.operators.shape[-1]) - click_operators.sum(axis=0)
        return 0 * rest if self.is_lossless else rest


@lru_cache(maxsize=16)
def optics(protocol: CustomProtocol, x_share: float, arithmetic: Arithmetic) -> Optics:
    """The measurements, with `x_share` in the place of `gamma` in their probabilities."""
    detectors, operators, arms = _detectors(protocol, arithmetic)
    written = protocol.outcomes
    is_lossless = all(outcome.efficiency in (None, "1") for outcome in written)
    choices = measurement_probabilities(protocol, arithmetic.number(x_share), arithmetic)
    return Optics(detectors, operators, arms, choices, is_lossless)


def efficiency(outcome: Outcome, arithmetic: Arithmetic = FLOATS) -> Any:
    return arithmetic.minimum(abs(arithmetic.evaluate(outcome.efficiency or "1")), 1)


def written_element(outcome: Outcome, arithmetic: Arithmetic) -> Array:
    """A POVM element as its author gave it."""
    if outcome.state is None:
        matrix = arithmetic.array(outcome.matrix)
    else:
        state = arithmetic.unit_vector(outcome.state)
        matrix = np.outer(state, state.conj())
    return matrix * arithmetic.evaluate(outcome.weight)


def povm(measurement: Measurement, arithmetic: Arithmetic) -> Array:
    """The nearby POVM that is exactly positive and complete."""
    elements = np.array([_positive_element(o, arithmetic) for o in measurement.outcomes])
    # The sum is close to the identity, where the slope of 1/√x is about a half.
    repair = arithmetic.apply(lambda values: 1 / np.sqrt(values), elements.sum(axis=0))
    return np.array([repair @ element @ repair for element in elements])


def measurement_probabilities(
    protocol: CustomProtocol, x_share: Any, arithmetic: Arithmetic
) -> Array:
    """The probability of each of Bob's measurements. They are checked wherever they are used."""
    values = [arithmetic.evaluate(m.probability, {"gamma": x_share}) for m in protocol.measurements]
    rough = [complex(value) for value in values]
    for measurement, value in zip(protocol.measurements, rough, strict=True):
        if abs(value.imag) > TOLERANCE or value.real < -1e-15:
            raise InputError(
                f"measurement {measurement.name!r}: the probability {measurement.probability!r} "
                f"is not between 0 and 1 at gamma = {float(x_share):g}"
            )
    total = sum(map(abs, rough))
    if abs(total - 1) > TOLERANCE:
        names = ", ".join(repr(measurement.name) for measurement in protocol.measurements)
        raise InputError(
            f"the probabilities of the measurements {names} add up to {total:.9g} at "
            f"gamma = {float(x_share):g}; they must add up to 1"
        )
    sizes = np.abs(np.array(values))
    return sizes / sizes.sum()


def resolve_clicks(click: Array, silent: Array, arms: Sequence[Sequence[int]]) -> Array:
    """[..., result] from the odds [..., j] of independent detectors: each j, then cross, then none.

    Several clicks within an arm give one of them at random; clicks in several arms are "cross".
    Only sums of products occur, so rare results keep their relative precision.
    """
    alone, quiet = [], []  # for each arm: its results if no other arm fires; that it is silent
    for arm in arms:
        alone.append([click[..., j] * _odds_to_be_picked(j, arm, click, silent) for j in arm])
        quiet.append(_product([silent[..., j] for j in arm]))
    none, one_arm, cross = 1, 0, 0 * click[..., 0]
    for results, silence in zip(alone, quiet, strict=True):
        fired = sum(results)
        cross = cross + one_arm * fired
        none, one_arm = none * silence, one_arm * silence + none * fired
    singles = [
        result * _product(quiet[:m] + quiet[m + 1 :])
        for m, results in enumerate(alone)
        for result in results
    ]
    return np.stack([*singles, cross, none], axis=-1)


def _odds_to_be_picked(j: int, arm: Sequence[int], click: Array, silent: Array) -> Any:
    """The mean of 1/(1 + the number of other detectors in the arm that click)."""
    by_count: list[Any] = [1]
    for k in arm:
        if k != j:
            pairs = zip([*by_count, 0], [0, *by_count], strict=True)
            by_count = [same * silent[..., k] + fewer * click[..., k] for same, fewer in pairs]
    return by_count[0] + sum(odds / count for count, odds in enumerate(by_count[1:], 2))


def _product(factors: list[Any]) -> Any:
    return factors[0] * _product(factors[1:]) if factors else 1


def _positive_element(outcome: Outcome, arithmetic: Arithmetic) -> Array:
    element = written_element(outcome, arithmetic)
    is_projector = outcome.state is not None and outcome.weight == "1"
    return element if is_projector else arithmetic.positive_part(element)


@lru_cache(maxsize=16)
def _detectors(
    protocol: CustomProtocol, arithmetic: Arithmetic
) -> tuple[tuple[Outcome, ...], Array, tuple[list[int], ...]]:
    detectors: list[Outcome] = []
    operators, arms = [], []
    for measurement in protocol.measurements:
        first = len(detectors)
        for outcome, element in zip(
            measurement.outcomes, povm(measurement, arithmetic), strict=True
        ):
            if efficiency(outcome) > 0:
                detectors.append(outcome)
                operators.append(element * efficiency(outcome, arithmetic))
        arms.append(list(range(first, len(detectors))))
    return tuple(detectors), np.array(operators), tuple(arms)
