"""The theorem of `renyi`, by way of the von Neumann entropy: Appendix C of arXiv:2406.10198.

The Rényi entropy of a generation round is at least

    H = (1 − Δ)·Σ (R_0(σ) − ν·log²(1 + 2d_A)·Tr σ)/p_⊥,        Δ = β·(ln 2/2)·log d_A.

2^{−βH} lies below its chord on [0, log d_A], so p̃_⊥ ≤ p_⊥·(1 − H·(1 − d_A^{−β})/log d_A).
"""

from flint import arb

from qkdrate.errors import require
from qkdrate.proof.attacks import Attacks
from qkdrate.proof.balls import log2
from qkdrate.proof.tangent import key_tangent
from qkdrate.proof.theorems import Accumulation, Theorem, checked_order
from qkdrate.proof.theorems.renyi import kappa, outcome_gains
from qkdrate.proof.witness import Witness


class RenyiViaVonNeumann(Theorem):
    allows_variable_length = True

    def accumulate(self, attacks: Attacks, witness: Witness) -> Accumulation:
        labels = attacks.round.labels
        require(labels.key_is_uncounted, "the analysis counts only test rounds")
        size = labels.key_alphabet_size
        order = checked_order(witness, 1 / log2(1 + 2 * size))
        gains, penalty = outcome_gains(witness, order), order * log2(1 + 2 * size) ** 2
        tangent = key_tangent(attacks.round, attacks.witnesses, arb(0), gains, penalty)
        exponent = order / (1 + order) * arb(size).log()  # β·ln d_A, which is 2Δ
        chord = -(-exponent).expm1() / exponent
        return kappa(attacks, order, gains, tangent, (1 - exponent / 2) * chord)
