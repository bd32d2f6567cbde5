"""The key entropy and its derivatives, against definitions, closed forms and differences."""

import numpy as np
import pytest
from flint import acb_mat, arb, ctx

from qkdrate.solver.basis import hermitian_basis
from qkdrate.solver.entropy import LN2, KeyEntropy, KeyMap, total_hessian
from qkdrate.solver.objective import Entropy, square_root
from tests.physics import binary_entropy, gaussian, isometry

ORDERS = [0.5, 0.1, 1e-3, 1e-6, 1e-8, 1e-10]
Z_PINCH = KeyMap(np.eye(4), (np.eye(4).reshape(2, 2, 4),))


def renyi_entropy(state, order):
    value = KeyEntropy(Z_PINCH, square_root(state), order).value
    return -np.log1p(-order * LN2 * value) / (order * LN2) if order else value


def bell_diagonal(bit_error, phase_error):
    bell = np.array([[1, 0, 0, 1], [1, 0, 0, -1], [0, 1, 1, 0], [0, 1, -1, 0]]) / 2**0.5
    weights = np.outer([1 - bit_error, bit_error], [1 - phase_error, phase_error]).ravel()
    return bell.T @ np.diag(weights) @ bell


def random_problem(seed, real):
    """A key map that is not square, with key values of unequal rank."""
    rng = np.random.default_rng(seed)
    rows = isometry(rng, 7, 4, real)
    pinches = rows[:4].reshape(2, 2, 4), rows[None, 4:]
    return KeyMap(gaussian(rng, 4, 6, real=real), pinches), gaussian(rng, 6, 6, real=real), rng


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize(("bit_error", "phase_error"), [(0.02, 0.03), (0.3, 1e-6), (0, 0.1)])
def test_bb84_closed_form(order, bit_error, phase_error):
    with ctx.workprec(200):
        power, e = 1 / (1 + arb(order)), arb(phase_error)
        expected = 1 - (e**power + (1 - e) ** power).log_base(2) / (1 - power)
    found = renyi_entropy(bell_diagonal(bit_error, phase_error), order)
    assert found == pytest.approx(float(expected), rel=1e-9)


@pytest.mark.parametrize("phase_error", [0, 0.11, 0.5])
def test_von_neumann_closed_form_with_rank_deficient_states(phase_error):
    found = renyi_entropy(bell_diagonal(0, phase_error), 0)
    assert found == pytest.approx(1 - binary_entropy(phase_error), abs=1e-12)


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("eve_size", [4, 3])
def test_sandwiched_definition_on_a_purified_state(order, eve_size):
    """H_α(S|E) = −log Σ_s Tr[(ρ_E^−g ρ_E,s ρ_E^−g)^α] / (α − 1), with g = (α − 1)/2α."""
    amplitudes = gaussian(np.random.default_rng(1), 4, eve_size)
    amplitudes /= np.linalg.norm(amplitudes)

    def power(matrix, exponent):
        values, vectors = matrix.eig(right=True, algorithm="approx")
        powers = np.diag([abs(value).mid() ** exponent for value in values])
        return vectors * acb_mat(powers.tolist()) * vectors.inv()

    with ctx.workprec(200):
        alpha = 1 + arb(order)
        halves = [acb_mat(rows.tolist()) for rows in (amplitudes[:2], amplitudes[2:])]
        by_key = [half.conjugate().transpose() * half for half in halves]
        by_key = [part / (by_key[0] + by_key[1]).trace() for part in by_key]
        sandwich = power(by_key[0] + by_key[1], (1 - alpha) / (2 * alpha))
        total = sum(power(sandwich * part * sandwich, alpha).trace().real for part in by_key)
        expected = float(-total.log_base(2) / (alpha - 1))
    found = renyi_entropy(amplitudes @ amplitudes.conj().T, order)
    assert found == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("order", [0, 1e-10, 1e-3, 0.5, 0.95])
@pytest.mark.parametrize("real", [True, False])
def test_derivatives_match_finite_differences(order, real):
    key_map, factor, rng = random_problem(2, real)
    basis = hermitian_basis(6, not real)
    direction = rng.normal(size=len(basis.elements))

    def moved(length):
        inner = np.eye(6) + length * basis.matrices(direction)
        return KeyEntropy(key_map, factor @ np.linalg.cholesky(inner), order)

    def gradient(term):
        return basis.coordinates(factor.conj().T @ term.gradient() @ factor)

    step = 1e-5
    below, here, above = moved(-step), moved(0), moved(step)
    slope = (above.value - below.value) / (2 * step)
    assert gradient(here) @ direction == pytest.approx(slope, rel=1e-7)
    change = (gradient(above) - gradient(below)) / (2 * step)
    assert here.hessian(basis.elements) @ direction == pytest.approx(change, rel=1e-6, abs=1e-6)
    assert total_hessian([here, here], np.array([0.5, 1.5]), basis) @ direction == pytest.approx(
        2 * change, rel=1e-6, abs=2e-6
    )


@pytest.mark.parametrize("order", [0, 1e-8, 0.4])
def test_tangent_lies_below_the_entropy(order):
    key_map, factor, rng = random_problem(3, real=False)
    ill_conditioned = factor * np.geomspace(1, 1e-6, 6) ** 2
    for start in (factor, ill_conditioned):
        gradient = KeyEntropy(key_map, start, order, margin=1e-14).gradient()
        for rank in (1, 2, 6) * 10:
            other = gaussian(rng, 6, 6) * (np.arange(6) < rank)
            tangent = np.trace(other.conj().T @ gradient @ other).real
            assert tangent <= KeyEntropy(key_map, other, order).value


@pytest.mark.parametrize("order", [1e-10, 0.5])
def test_slope_of_the_outer_function(order):
    def outer(inner):
        return Entropy(0.7, order, known_probability=0.9).outer(np.array([inner]))

    difference = (outer(0.6 + 1e-6)[0] - outer(0.6 - 1e-6)[0]) / 2e-6
    assert outer(0.6)[1] == pytest.approx(difference, rel=1e-8)
