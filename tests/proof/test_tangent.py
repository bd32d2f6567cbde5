"""The tangent of the key entropy, against the definition of the sandwiched Rényi entropy."""

import math

import numpy as np
import pytest
from flint import arb

from qkdrate.config.parameters import ParameterValues
from qkdrate.forecast.assembly import forecast_of
from qkdrate.proof.balls import BALLS, precisely
from qkdrate.proof.tangent import key_tangent
from qkdrate.proof.witness import BlockWitness
from tests.physics import binary_entropy, gaussian, point, shannon

GAMMA = 0.25
# Alice's first signal is mixed, and the others are complex. Bob keeps a result of full rank.
SIGNALS = np.array([[[0.9, 0.1j], [-0.1j, 0.1]], [[0.36, -0.48j], [0.48j, 0.64]], [[0, 0], [0, 1]]])
SHARES, KEPT = (0.5, 0.3, 0.2), np.array([[0.7, 0.2j], [-0.2j, 0.4]])
SKEWED = """\
protocol: custom
signals:
  - {name: a, matrix: [[0.9, 0.1j], [-0.1j, 0.1]], generation: 0.5, test: 0.5, announce: Z, key: 0}
  - {name: b, state: [0.6, 0.8j], generation: 0.3, test: 0.5, announce: Z, key: 1}
  - {name: c, state: [0, 1], generation: 0.2, announce: Z, key: 2}
measurements:
  - name: M
    probability: 1
    outcomes:
      - {name: kept, announce: Z, matrix: [[0.7, 0.2j], [-0.2j, 0.4]]}
      - {name: lost, announce: N, matrix: [[0.3, -0.2j], [0.2j, 0.6]]}
keep: [[Z, Z]]
"""


def tangent_at(settings, choi, order):
    """The operator for the sector in which a system arrives, given a generation round."""
    with precisely():
        forecast = forecast_of(settings, ParameterValues(gamma=GAMMA), BALLS)
        gains = np.ones(len(forecast.outcome_names), int)
        tangent = key_tangent(
            forecast.round, [BlockWitness((np.eye(2), choi), np.eye(2))], arb(order), gains
        )
        return tangent.operators[0][1].astype(complex) / (1 - GAMMA)


def power(matrix, exponent):
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * np.abs(values) ** exponent) @ vectors.conj().T


def by_definition(isometry, order):
    """R_ν from Eve's states, for an `isometry[Bob, Eve, Alice]` that is her attack."""
    states = [
        share * np.einsum("cb,bea,ad,cfd->ef", KEPT, isometry, signal, isometry.conj())
        for share, signal in zip(SHARES, SIGNALS, strict=True)
    ]
    eve, alpha = sum(states), 1 + order
    if not order:
        joint = np.concatenate([np.linalg.eigvalsh(state) for state in states])
        return shannon(*joint) - shannon(*np.linalg.eigvalsh(eve))
    side = power(eve, -order / (2 * alpha))
    sandwiched = sum(power(side @ state @ side, alpha).trace() for state in states)
    return (eve.trace() - sandwiched).real / (order * math.log(2))


def choi_of(isometry):
    vectors = isometry.transpose(2, 0, 1).reshape(4, -1)
    return vectors @ vectors.conj().T


@pytest.mark.parametrize("order", [0, 1e-3, 0.3, 0.99])
def test_the_tangent_touches_the_entropy_and_stays_below_it(tmp_path, order):
    (config := tmp_path / "skewed.yaml").write_text(SKEWED)
    settings, rng = point(config), np.random.default_rng(0)
    touched = gaussian(rng, 2, 4, 2) / 4
    operator = tangent_at(settings, choi_of(touched), order)

    def gap(attack):
        return by_definition(attack, order) - np.trace(operator @ choi_of(attack)).real

    assert abs(gap(touched)) < 1e-9
    for step in (1e-2, 0.1, 1):
        assert min(gap(touched + step * gaussian(rng, 2, 4, 2)) for _ in range(30)) > 0

    # Points that no solver would propose
    for spectrum in ([1, 1e-300, 1e-300, 1e-300], [1e300, 1, 1e150, 1e-300], [1, 1, 1e-17, 1e-33]):
        operator = tangent_at(settings, np.diag(spectrum), order)
        nearby = np.sqrt(np.diag(spectrum) / max(spectrum)).reshape(2, 2, 4).transpose(1, 2, 0)
        assert min(gap(nearby + 0.01 * gaussian(rng, 2, 4, 2)) for _ in range(30)) > 0


@pytest.mark.parametrize("order", [0, 1e-15, 0.5])
@pytest.mark.parametrize("error", [1e-9, 0.05, 0.5])
def test_bb84_has_one_bit_less_the_entropy_of_its_phase_errors(order, error):
    bell = np.array([[1, 0, 0, 1], [0, 1, 1, 0], [1, 0, 0, -1], [0, 1, -1, 0]])
    choi = (bell.T * np.outer([1 - error, error], [0.9, 0.1]).ravel()) @ bell
    expected, alpha = 1 - binary_entropy(error), 1 + order
    if order > 1e-9:
        sandwiched = 2**-order * (error ** (1 / alpha) + (1 - error) ** (1 / alpha)) ** alpha
        expected = (1 - sandwiched) / (order * math.log(2))
    found = np.trace(tangent_at(point("qubit-bb84"), choi, order) @ choi).real
    assert found == pytest.approx((1 - GAMMA) * expected, abs=1e-11)
