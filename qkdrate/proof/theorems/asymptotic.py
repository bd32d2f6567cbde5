"""Infinitely many rounds: the least entropy W of any attack that explains the statistics q.

For every f,        min { W(x) : p(x) = q }  ≥  f·q + min_x [ W(x) − f·p(x) ].
"""

import numpy as np
from flint import arb

from qkdrate.devices.arithmetic import Array
from qkdrate.proof.attacks import Attacks
from qkdrate.proof.balls import BALLS, Ball
from qkdrate.proof.tangent import key_tangent
from qkdrate.proof.theorems import Accumulation, Theorem
from qkdrate.proof.witness import Witness


class Asymptotic(Theorem):
    is_finite = False

    def accumulate(self, attacks: Attacks, witness: Witness) -> Accumulation:
        return Accumulation(least_entropy_less(attacks, BALLS.number(witness.tradeoff)))


def least_entropy_less(attacks: Attacks, scores: Array) -> Ball:
    """A lower bound on W(x) − `scores`·p(x), where W = Σ R_0(σ)."""
    tangent = key_tangent(attacks.round, attacks.witnesses, arb(0), np.ones(len(scores), int))
    return attacks.least_total(-scores, tangent, 1)
