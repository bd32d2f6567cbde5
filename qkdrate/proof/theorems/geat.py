"""The generalised entropy accumulation theorem: Theorem 1 of arXiv:2406.10198.

With r = ν/(1 − ν), the offset is min_x [W(x) − f·p(x) − r·(ln 2/2)·V] − r²·K(α). With
a = log(1 + 2d_A) and z = 2 + Var f, the variance term obeys, for every t > 0,

    V = (a + √z)² ≤ a² + a·t + (1 + a/t)·z,        z ≤ 2 + Σ p f².
"""

import math

from flint import arb

from qkdrate.errors import require
from qkdrate.proof.attacks import Attacks
from qkdrate.proof.balls import BALLS, log2
from qkdrate.proof.theorems import Accumulation, Theorem, checked_order
from qkdrate.proof.theorems.asymptotic import least_entropy_less
from qkdrate.proof.witness import Witness


class Geat(Theorem):
    def accumulate(self, attacks: Attacks, witness: Witness) -> Accumulation:
        order = checked_order(witness, arb(0.5))
        require(0 < (witness.tangent or 0) < math.inf, "tangent is not positive")
        f, t, ln2 = BALLS.number(witness.tradeoff), arb(witness.tangent), arb.const_log2()
        size = attacks.round.labels.key_alphabet_size
        ratio, a = order / (1 - order), log2(1 + 2 * size)

        weight_of_v = ratio * ln2 / 2
        weight_of_z = weight_of_v * (1 + a / t)
        minimum = least_entropy_less(attacks, f + f * f * weight_of_z)
        constant = weight_of_v * a * (a + t) + 2 * weight_of_z

        # K rises with max f − min_x f·p(x).
        exponent = (
            log2(size) + max(witness.tradeoff.tolist()) - attacks.least_cost(f)
        ).upper() * ln2
        k_alpha = (
            ((1 - order) / (1 - 2 * order)) ** 3
            / (6 * ln2)
            * (ratio * exponent).exp()
            * (exponent.exp() + arb(2).exp()).log() ** 3
        )
        return Accumulation(minimum, constant, ratio * ratio * k_alpha, weight_of_z)
