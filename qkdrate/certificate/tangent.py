"""Linear lower bounds on the key entropy of a generation round.

A kept announcement leaves the subnormalised state σ = (A ⊗ √N) J (A ⊗ √N)†. Row x of A is √P(x)
times signal x, and N is the sum of Bob's operators for the announcement. With Z the pinching onto
key values and α = 1 + ν,

    R_0(σ) = Tr σ (log σ − log Z(σ)),        R_ν(σ) = (Tr σ − Tr[(Z(σ^{1/α}))^α]) / (ν ln 2).

Both are convex and homogeneous of degree one, so R(σ) ≥ Tr[σ ∇R(τ)] for every τ > 0.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from qkdrate.certificate.format import Block
from qkdrate.certificate.precise import (
    Real,
    adjoint,
    eigh,
    identity,
    isometric_factors,
    mp,
    product,
)
from qkdrate.devices.description import Description, Emission
from qkdrate.solvers.linalg import Array

_STATE_FLOOR = mp.mpf("1e-70")  # τ = σ/Tr σ + this·I, which is positive where σ is singular
_PINCHED_FLOOR = mp.mpf("1e-120")  # only lowers ∇R, as log x and x^ν are operator monotone


@dataclass(frozen=True)
class Tangent:
    """Σ (R(σ) − penalty·Tr σ) ≥ Σ Tr[`operators[block][sector]` J], about `value` at the point."""

    value: Real
    operators: list[list[Array]]


def key_tangent(
    description: Description, blocks: Sequence[Block], order: Real, penalty: Real = 0
) -> Tangent:
    """The tangent of R_ν, ν = `order`, at the blocks' points, which hold high-precision numbers."""
    value, operators = mp.zero, []
    for emission, block in zip(description.source.emissions, blocks, strict=True):
        sums = [0 * identity(len(matrix)) for matrix in block.point]
        for sector, kraus, pinches in _key_maps(description, emission):
            state = product(kraus, block.point[sector], adjoint(kraus))
            trace = mp.re(state.trace())
            if trace <= 0:  # the announcement never occurs
                continue
            spectrum, basis = eigh(state / trace)
            spectrum = spectrum + _STATE_FLOOR
            gradient = _gradient(spectrum, [product(pinch, basis) for pinch in pinches], order)
            gradient = gradient - identity(len(state)) * penalty
            value += trace * mp.re(mp.fdot(gradient.diagonal(), spectrum))
            frame = product(adjoint(basis), kraus)
            sums[sector] = sums[sector] + product(adjoint(frame), gradient, frame)
        operators.append(sums)
    return Tangent(value, operators)


def _key_maps(
    description: Description, emission: Emission
) -> Iterator[tuple[int, Array, list[Array]]]:
    """(sector, K, the P_k): up to isometries, σ = K J K† and Z(σ) = ⊕ P_k σ P_k†.

    Leaving out the isometries keeps every matrix as small as J, however many signals there are.
    """
    receiver, probabilities = description.receiver, description.alphabet.generation
    for by_key, outcomes in description.kept_announcements():
        if len(by_key) < 2:  # the announcement gives the key away
            continue
        rows = [
            emission.states[x] * mp.sqrt(probabilities[x] * emission.generation)
            for same_key in by_key
            for x in same_key
        ]
        isometry, alice = isometric_factors(np.array(rows))
        parts = np.split(isometry, np.cumsum([len(same_key) for same_key in by_key])[:-1])
        pinches = [isometric_factors(part)[1] for part in parts]
        for sector, povm in enumerate(receiver.povms[: receiver.key_sectors]):
            values, vectors = eigh(povm[outcomes].sum(axis=0))
            bob = adjoint(vectors * np.array([mp.sqrt(max(value, 0)) for value in values]))
            yield sector, np.kron(alice, bob), [np.kron(p, identity(len(bob))) for p in pinches]


def _gradient(spectrum: Array, pinches: list[Array], order: Real) -> Array:
    """∇R at τ = diag(`spectrum`). For ν > 0 it is (I − α·Dτ^{1/α}[Z(τ^{1/α})^ν]) / (ν ln 2)."""
    alpha, logs = 1 + order, np.array([mp.log(value) for value in spectrum])
    powers = np.array([mp.exp(log / alpha) for log in logs])
    pinched = 0 * identity(len(spectrum))
    for pinch in pinches:
        values, vectors = eigh(product(pinch * powers, adjoint(pinch)))
        mapped = [value**order if order else mp.log(value) for value in values + _PINCHED_FLOOR]
        frame = product(adjoint(pinch), vectors)
        pinched = pinched + product(frame * np.array(mapped), adjoint(frame))
    if not order:
        return np.asarray((np.diag(logs) - pinched) / mp.log(2))
    slopes = np.array([[_power_slope(a, b, 1 / alpha) for a in logs] for b in logs])
    return np.asarray((identity(len(spectrum)) - slopes * pinched * alpha) / (order * mp.ln2))


def _power_slope(log_x: Real, log_y: Real, power: Real) -> Real:
    """(x^power − y^power)/(x − y), however close x and y are."""
    gap = log_x - log_y
    ratio = mp.expm1(power * gap) / mp.expm1(gap) if gap else power
    return ratio * mp.exp((power - 1) * log_y)
