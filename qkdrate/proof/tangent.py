"""Linear lower bounds on the key entropy of a round.

Eve holds a purification of her Choi matrix J. Her state given an announcement and the key value k
depends only on the operator N_k of those cells (see `Round.key_terms`). So the announcement leaves
the subnormalised state σ = K J K†, where K stacks a K_k with K_k†K_k = N_k for each key value. With
Z the pinching onto k and α = 1 + ν,

    R_0(σ) = Tr σ (log σ − log Z(σ)),        R_ν(σ) = (Tr σ − Tr[(Z(σ^{1/α}))^α]) / (ν ln 2).

Both are convex and homogeneous of degree one, so R(σ) ≥ Tr[σ ∇R(τ)] for every τ > 0.

Smaller K_k†K_k will do. They describe a protocol that announces whether a round fell into the
remainder and takes no entropy from it, which can only help Eve.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from flint import arb

from qkdrate.devices.arithmetic import Array, dagger, identity
from qkdrate.devices.round import KeyTerm, Round
from qkdrate.proof.balls import BALLS, Ball
from qkdrate.proof.matrices import (
    factor_below,
    midpoints,
    product,
    spectrum_above,
    sum_of_krons,
    unitary_near,
)
from qkdrate.proof.witness import BlockWitness

# τ is ours to choose. This floor on its eigenvalues lies below what double precision resolves.
_FLOOR = 1e-32


class Tangent(NamedTuple):
    """Σ gain·(R(σ) − penalty·Tr σ) ≥ Σ Tr[`operators[block][branch]`·J], for every attack.

    `estimate` is roughly that sum at the witness's point, without the gains.
    """

    operators: list[list[Array]]
    estimate: float


def key_tangent(
    round_: Round, witnesses: Sequence[BlockWitness], order: Ball, gains: Array, penalty: Ball = 0
) -> Tangent:
    """The tangent of R_ν, ν = `order`, with a factor `gains[c]` ≥ 0 in the rounds of outcome c."""
    operators, estimate = [], 0.0
    for block, witness in zip(round_.blocks, witnesses, strict=True):
        sums = [np.zeros(point.shape, object) for point in witness.point]
        for term in round_.key_terms(block, BALLS):
            for index, (sector, corner) in enumerate(round_.branches):
                if parts := _key_map(round_, term, sector, corner):
                    point, shares = witness.point[index], term.shares[corner]
                    gradient = _gradient(parts, point, order, penalty)
                    sums[index] = sums[index] + gradient * (shares @ gains[term.outcomes])
                    estimate += float(shares.sum()) * np.vdot(point, midpoints(gradient)).real
        operators.append(sums)
    return Tangent(operators, float(estimate))


def _key_map(round_: Round, term: KeyTerm, sector: int, corner: int) -> list[Array]:
    """The parts K_k of K; none if the sector yields no key."""
    if round_.sectors[sector].key_povm is None:
        return []
    parts = []
    for rows in term.rows_by_key:
        bob = np.array([round_.kept_operator(sector, term.columns[i]) for i in rows])
        parts.append(factor_below(sum_of_krons(term.operators[corner, rows], bob)))
    return [part for part in parts if len(part)]


def _gradient(parts: list[Array], point: Array, order: Ball, penalty: Ball) -> Array:
    """G ≤ K†(∇R(τ) − penalty)K, for a τ close to the state that `point` leaves. In bits,

        ∇R_0 = log τ − log Z(τ),        ∇R_ν = (I − α·D[Z(τ^{1/α})^ν]) / (ν ln 2),

    where D is the derivative of τ^{1/α}. The logarithm and the power ν are operator monotone and D
    is a positive map, so an upper bound on Z(τ^{1/α}) gives a lower bound on the gradient.
    """
    kraus = np.vstack(parts)
    spectrum, frame = _tangent_point(kraus, point)
    is_renyi, alpha, logs = not order.is_zero(), 1 + order, np.log(spectrum)
    powers = np.exp(logs / alpha)

    pinched = np.zeros(frame.shape, object)  # in the eigenbasis of τ
    for rows in np.split(frame, np.cumsum([len(part) for part in parts])[:-1]):
        ceilings, basis = spectrum_above(product(rows * powers, dagger(rows)))
        mapped = np.exp(np.log(ceilings) * order) if is_renyi else np.log(ceilings)
        rotated = product(dagger(basis), rows)
        pinched = pinched + product(dagger(rotated) * mapped, rotated)

    eye = identity(len(spectrum))
    if is_renyi:
        nats = (eye - pinched * _power_slopes(spectrum, powers, alpha) * alpha) / order
    else:
        nats = np.diag(logs) - pinched
    rotated = product(dagger(frame), kraus)
    return product(dagger(rotated), nats / arb.const_log2() - eye * penalty, rotated)


def _tangent_point(kraus: Array, point: Array) -> tuple[Array, Array]:
    """Exact d > 0 and a unitary U. They define τ = U·diag(d)·U†, so its functions are known."""
    values, vectors = np.linalg.eigh(point / np.abs(point).max())
    guess, roots, _ = np.linalg.svd(midpoints(kraus) @ (vectors * np.sqrt(np.abs(values))))
    spectrum = np.zeros(len(guess))
    spectrum[: len(roots)] = np.nan_to_num((roots / max(roots[0], 1e-300)) ** 2)
    return BALLS.number(np.maximum(spectrum, _FLOOR)), unitary_near(guess)


def _power_slopes(spectrum: Array, powers: Array, alpha: Ball) -> Array:
    """The divided differences of x^{1/α}, by which D multiplies each entry."""
    pairs = list(zip(spectrum, powers, strict=True))
    return np.array(
        [[p / x / alpha if x == y else (p - q) / (x - y) for y, q in pairs] for x, p in pairs]
    )
