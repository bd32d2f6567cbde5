"""Bounds on matrices of balls, against spectra that are known exactly."""

import numpy as np
import pytest
from flint import acb, acb_mat, arb

from qkdrate.devices.arithmetic import dagger, identity
from qkdrate.proof.balls import BALLS, frobenius_norm, precisely
from qkdrate.proof.matrices import (
    factor_below,
    least_eigenvalue,
    product,
    spectrum_above,
    unitary_near,
)
from tests.physics import gaussian, isometry

SPECTRA = [(3,), (-1, 2), (1, 1, 1), (-2, -2, 0, 5), (1e-40, 1e-20, 1e-9, 1, 1), (-1e30, 0, 1e-30)]


@pytest.fixture(autouse=True)
def precision():
    with precisely():
        yield


@pytest.fixture(params=["good", "random", "skewed"])
def guess(request, monkeypatch):
    """How well LAPACK finds eigenvectors. No bound may depend on that."""
    rng, eigh = np.random.default_rng(1), np.linalg.eigh
    spoil = {
        "good": lambda vectors: vectors,
        "random": lambda vectors: isometry(rng, *vectors.shape),
        "skewed": lambda vectors: vectors + 0.05 * gaussian(rng, *vectors.shape),
    }[request.param]
    monkeypatch.setattr(np.linalg, "eigh", lambda matrix: (eigh(matrix)[0], spoil(eigh(matrix)[1])))
    return request.param


def with_spectrum(spectrum):
    """U·diag(spectrum)·U†, where U is a Cayley transform and so exactly unitary."""
    size = len(spectrum)
    entries = gaussian(np.random.default_rng(size), size, size)
    skew, eye = acb_mat((entries - dagger(entries)).tolist()), acb_mat(identity(size).tolist())
    unitary = np.array(((eye - skew) * (eye + skew).inv()).entries()).reshape(size, size)
    return product(unitary * BALLS.number(spectrum), dagger(unitary))


def is_positive(hermitian):
    """Sylvester's criterion at the midpoints, with an allowance far below double precision."""
    middle = np.frompyfunc(lambda entry: acb(entry).mid(), 1, 1)(hermitian)
    shifted = middle + identity(len(middle)) * (1e-50 * (1 + frobenius_norm(middle)))
    minors = (acb_mat(shifted[:k, :k].tolist()).det() for k in range(1, len(middle) + 1))
    return not any(minor.real < 0 for minor in minors)


@pytest.mark.parametrize("spectrum", SPECTRA)
def test_the_least_eigenvalue_is_never_overstated(spectrum, guess):
    bound = least_eigenvalue(with_spectrum(spectrum)).lower()
    assert bound <= min(spectrum)
    assert guess != "good" or bound > min(spectrum) - 1e-14 * max(map(abs, spectrum))


@pytest.mark.parametrize("size", [1, 2, 3])
@pytest.mark.parametrize("unknown", ["nan", "0 +/- inf"])
def test_an_unknown_entry_gives_no_bound(size, unknown):
    matrix = with_spectrum(range(size))
    matrix[-1, 0] = matrix[0, -1] = acb(arb(unknown))
    assert not least_eigenvalue(matrix) > -1e300


@pytest.mark.parametrize("spectrum", SPECTRA)
def test_the_spectrum_above_is_above_in_operator_order(spectrum, guess):
    matrix = with_spectrum(spectrum)
    ceilings, frame = spectrum_above(matrix)
    assert is_positive(np.diag(ceilings) - product(dagger(frame), matrix, frame))
    assert all(y >= x for y, x in zip(sorted(ceilings), spectrum, strict=True))


@pytest.mark.parametrize("spectrum", [(2,), (0, 1), (0, 0, 1, 1), (1e-40, 1e-13, 1e-9, 1, 1)])
def test_a_factor_stays_below_its_matrix(spectrum, guess):
    matrix = with_spectrum(spectrum)
    factor = factor_below(matrix)
    rest = matrix - product(dagger(factor), factor)
    assert is_positive(rest)
    if guess == "good":
        assert len(factor) == sum(value > 1e-14 for value in spectrum)
        assert frobenius_norm(rest) < 1e-14


@pytest.mark.parametrize("error", [0, 1e-8, 0.1])
def test_a_frame_holds_the_polar_factor_of_its_guess(error):
    """The guess is a positive matrix with its rows permuted, so the permutation is that factor."""
    stretch = np.eye(3) + error * np.array([[1, 2, 0], [2, -1, 1], [0, 1, 3]])
    frame, order = unitary_near(stretch[[2, 0, 1]]), identity(3)[[2, 0, 1]]
    assert all(ball.contains(int(x)) for ball, x in zip(frame.flat, order.flat, strict=True))
    assert error == 0.1 or frobenius_norm(frame - order) < 1e-25


@pytest.mark.parametrize("spectrum", SPECTRA[:5])
def test_jacobi_encloses_the_spectrum_and_functions_of_it(spectrum):
    matrix = with_spectrum(spectrum)
    lowest, highest = BALLS.eigenvalue_range(matrix)
    assert lowest.contains(min(spectrum))
    assert highest.contains(max(spectrum))
    found, exact = BALLS.positive_part(matrix), with_spectrum([max(x, 0) for x in spectrum])
    assert all(a.overlaps(b) for a, b in zip(found.flat, exact.flat, strict=True))
    assert frobenius_norm(found - exact) < 1e-60


def test_what_jacobi_leaves_off_the_diagonal_widens_its_results(monkeypatch):
    monkeypatch.setattr("qkdrate.proof.balls._SWEEPS", 0)
    matrix = with_spectrum((-1, 2))
    lowest, highest = BALLS.eigenvalue_range(matrix)
    assert lowest.contains(-1)
    assert highest.contains(2)
    found, exact = BALLS.positive_part(matrix), with_spectrum((0, 2))
    assert all(a.contains(b) for a, b in zip(found.flat, exact.flat, strict=True))


def test_upper_bounds_cover_their_balls():
    assert BALLS.upper(arb(1, 0.5)) >= 1.5
    assert 0.625 <= frobenius_norm(np.array([[0.375, 0.5j]])) < 0.626
