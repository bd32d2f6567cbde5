"""The entropy that n rounds accumulate: at least f·(counts) + n·offset, for any f.

Each analysis gives its own offset. Logarithms are base 2, α = 1 + ν and β = ν/α.
"""

from collections.abc import Sequence

import numpy as np

from qkdrate.certificate.attacks import least_cost, least_total
from qkdrate.certificate.format import Block, ClaimError
from qkdrate.certificate.precise import Real, log2, mp
from qkdrate.certificate.tangent import Tangent, key_tangent
from qkdrate.devices.description import Description
from qkdrate.solvers.linalg import Array


def geat_offset(
    description: Description, blocks: Sequence[Block], f: Array, order: Real, t: Real
) -> Real:
    """T_α(f) − r²·K(α) of the generalised entropy accumulation theorem, with r = ν/(1 − ν).

    T_α(f) = min_x [W(x) − f·p(x) − r(ln 2/2)·V], and with a = log(1 + 2d_A) and z = 2 + Var f,

        V = (a + √z)² ≤ a² + a·t + (1 + a/t)·z,        z ≤ 2 + Σ p f².
    """
    size, alpha = description.key_alphabet_size, 1 + order
    ratio, a = order / (2 - alpha), log2(1 + 2 * size)
    price_of_v = ratio * mp.ln2 / 2
    price_of_z = price_of_v * (1 + a / t)
    costs = -f - f * f * price_of_z
    tangent = key_tangent(description, blocks, mp.zero)
    minimum = least_total(description, costs, blocks, tangent, 1 - description.gamma)

    exponent = log2(size) + f.max() - least_cost(description, f)
    k_alpha = (
        ((2 - alpha) / (3 - 2 * alpha)) ** 3
        / (6 * mp.ln2)
        * mp.power(2, ratio * exponent)
        * mp.log(mp.power(2, exponent) + mp.exp(2)) ** 3
    )
    return minimum - price_of_v * (a * a + a * t) - 2 * price_of_z - ratio**2 * k_alpha


def renyi_offset(description: Description, blocks: Sequence[Block], f: Array, order: Real) -> Real:
    """κ(f) with p̃_⊥ = (1 − γ)·Ψ^{1/α}, where Ψ = 1 − ν ln 2·Σ R_ν(σ).

    The concave power lies below its tangent at any Ψ₀ > 0.
    """
    alpha, tangent = 1 + order, key_tangent(description, blocks, order)
    psi = 1 - order * mp.ln2 * tangent.value
    if psi <= 0:
        raise ClaimError("the linearisation point is too large to be an attack")
    derivative = psi ** (1 / alpha - 1) / alpha
    ceiling = psi ** (1 / alpha) + derivative * (1 - psi)
    return _kappa(description, blocks, f, order, tangent, ceiling, derivative * order * mp.ln2)


def renyi_via_von_neumann_offset(
    description: Description, blocks: Sequence[Block], f: Array, order: Real
) -> Real:
    """κ(f) with p̃_⊥ = (1 − γ)·(1 − H·(1 − d_A^{−β})/log d_A), the chord of 2^{−βH}, at

    H = (1 − Δ)·Σ (R_0(σ) − ν·log²(1 + 2d_A)·Tr σ),        Δ = β·(ln 2/2)·log d_A.
    """
    size, beta = description.key_alphabet_size, order / (1 + order)
    tangent = key_tangent(description, blocks, mp.zero, order * log2(1 + 2 * size) ** 2)
    delta = beta * mp.ln2 / 2 * log2(size)
    descent = (1 - delta) * (1 - mp.power(size, -beta)) / log2(size)
    return _kappa(description, blocks, f, order, tangent, mp.one, descent)


def _kappa(
    description: Description,
    blocks: Sequence[Block],
    f: Array,
    order: Real,
    tangent: Tangent,
    ceiling: Real,
    descent: Real,
) -> Real:
    """κ = −(1/β)·log max_x Σ p̃_c·2^{βf_c}, given p̃_⊥ ≤ (1 − γ)(`ceiling` − `descent`·tangent).

    What is minimised is (1 − Σ p̃_c·2^{βf_c})/(β ln 2), since Λ is stored in these units.
    """
    unit = order / (1 + order) * mp.ln2
    gains = np.array([mp.exp(unit * value) for value in f])
    slope = (1 - description.gamma) * gains[-1] * descent / unit
    gains[-1] *= ceiling
    minimum = least_total(description, (1 - gains) / unit, blocks, tangent, slope)
    return -mp.log(1 - unit * minimum) / unit
