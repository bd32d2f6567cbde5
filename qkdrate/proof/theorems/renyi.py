"""Marginal-constrained entropy accumulation: arXiv:2502.02563, as applied in arXiv:2504.12248.

It also holds for a key of variable length. The offset is

    κ = −(1/β)·log max_x Σ_c p̃_c(x)·2^{βf_c},        p̃_c = p_c^β·(p_c − Δ_c)^{1/α},

where Δ_c = ν ln 2·Σ R_ν(σ) over the kept rounds of outcome c. p̃_c is concave in p_c and
Δ_c, so it lies below each of its tangents. That at Δ_c = 0 is p_c − Δ_c/α. If ⊥ holds all
kept rounds, p_⊥ is known, and the tangent at the witness's own point is a little tighter.
"""

import numpy as np
from flint import arb

from qkdrate.devices.arithmetic import Array
from qkdrate.errors import require
from qkdrate.proof.attacks import Attacks
from qkdrate.proof.balls import BALLS, Ball
from qkdrate.proof.tangent import Tangent, key_tangent
from qkdrate.proof.theorems import Accumulation, Theorem, checked_order
from qkdrate.proof.witness import Witness


class Renyi(Theorem):
    allows_variable_length = True

    def accumulate(self, attacks: Attacks, witness: Witness) -> Accumulation:
        order = checked_order(witness, arb(1))
        alpha, gains = 1 + order, outcome_gains(witness, order)
        tangent = key_tangent(attacks.round, attacks.witnesses, order, gains)
        slope, labels = arb(1), attacks.round.labels
        if labels.key_is_uncounted:
            # p̃_⊥ = p_⊥·Ψ^{1/α} with Ψ = 1 − Δ/p_⊥; any Ψ₀ > 0 gives a tangent.
            deficit = order * arb.const_log2() * tangent.estimate
            psi = 1 - deficit / attacks.round.uncounted_probability
            require(psi > 0, "the linearisation point is too large to be an attack")
            slope = psi ** (1 / alpha - 1)
            gains[labels.keyed_outcomes] *= slope * (psi + (1 - psi) / alpha)
        return kappa(attacks, order, gains, tangent, slope)


def outcome_gains(witness: Witness, order: Ball) -> Array:
    """2^{βf}."""
    return np.exp(BALLS.number(witness.tradeoff) * (order / (1 + order) * arb.const_log2()))


def kappa(
    attacks: Attacks, order: Ball, gains: Array, tangent: Tangent, slope: Ball
) -> Accumulation:
    """κ, given Σ p̃_c·2^{βf_c} ≤ `gains`·p(x) − β ln 2·`slope`·`tangent`(x).

    What is minimised is (1 − that bound)/(β ln 2), since Λ is given in these units.
    """
    unit = order / (1 + order) * arb.const_log2()
    minimum = attacks.least_total((1 - gains) / unit, tangent, slope)
    return Accumulation(-(-unit * minimum).log1p() / unit)
