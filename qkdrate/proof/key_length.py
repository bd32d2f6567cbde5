"""From a witness to the key that it proves.

A theorem bounds the entropy of n rounds by f·counts + n·offset. With a verification hash of k bits,

    ℓ = ⌊ f·counts + n·offset − λ_EC − k − (α/ν)·log(1/ε_PA) + 2 ⌋,        ε_PA = ε_secure − 2^−k.

Asymptotically the rate is f·q + offset, less error correction.
"""

from collections.abc import Iterable, Sequence

import numpy as np
from flint import arb

from qkdrate.config.common import CommonSettings
from qkdrate.config.parameters import Parameter
from qkdrate.devices.assembly import describe, has_limit_of_rare_tests
from qkdrate.devices.schedule import planned_rounds
from qkdrate.devices.sifted_key import kept_probability, key_uncertainty
from qkdrate.proof.acceptance import accepted
from qkdrate.proof.attacks import Attacks
from qkdrate.proof.balls import BALLS, Ball, float_below, log2, precisely, whole_below
from qkdrate.proof.theorems import Theorem
from qkdrate.proof.witness import Witness, check_arrays, check_test, check_tuning, require
from qkdrate.terms import Terms

# For a claim that others will verify: 256 machine epsilons. See `Attacks`.
CLAIM_RESERVE = 2.0**-44
_LONGEST_HASH = 10**6


class Proof:
    """What `witness` proves. Constructing one raises `ClaimError` if a premise fails.

    `parameters` are those that the parts declare. Without an acceptance test in the witness, the
    key is that of the honest frequencies. `terms` show how it adds up, and are rounded.
    """

    def __init__(
        self,
        settings: CommonSettings,
        parameters: Iterable[Parameter],
        theorem: Theorem,
        witness: Witness,
        reserve: float = 0.0,
    ) -> None:
        self._settings, self.witness = settings, witness
        self.key_length: int | None = None
        self.abort_probability: float | None = None
        check_tuning(witness.tuning, parameters)
        check_test(witness, settings.acceptance)
        require(
            (witness.rounds is not None) == theorem.is_finite, "rounds does not fit the analysis"
        )
        require(
            witness.tuning["gamma"]
            or (not theorem.is_finite and has_limit_of_rare_tests(settings, witness.tuning)),
            "gamma is 0, and the rate has no such limit",
        )
        with precisely(), np.errstate(all="ignore"):
            self.description = description = describe(settings, witness.tuning, BALLS)
            check_arrays(witness, description)
            self._f = BALLS.number(witness.tradeoff)
            self._sifted = description.key_share * kept_probability(description)
            self._leakage = (
                description.key_share * key_uncertainty(description, BALLS) * settings.f_ec
            )
            self._accumulated = theorem.accumulate(
                Attacks(description, witness.blocks, reserve), witness
            )
            self._entropy = self._f @ description.honest + self._accumulated.entropy
            # A minimum over no attack at all would be infinite. The honest link must be among them.
            raw_bits = self._sifted * log2(description.key_alphabet_size)
            require(not self._entropy > raw_bits, "no attack explains the honest statistics")
            if witness.rounds is None:
                self._prove_rate()
            else:
                self._prove_length(witness.rounds)

    def length_for(self, counts: Sequence[int], error_correction_bits: int) -> int:
        """ℓ for these counts, if the theorem allows a variable length."""
        with precisely():
            return self._length(self._f @ np.array(counts, object), error_correction_bits)

    def _prove_rate(self) -> None:
        entropy = max(0.0, float_below(self._entropy))
        self.key_rate = max(0.0, float_below(entropy - self._leakage))
        self.terms = Terms(entropy, error_correction=float(self._leakage))

    def _prove_length(self, rounds: int) -> None:
        settings, witness = self._settings, self.witness
        self._check_block(rounds)
        score = honest_score = self._f @ self.description.honest * rounds
        if witness.test is not None:
            score, abort = accepted(witness.test, self._f, self.description, rounds)
            self.abort_probability = min(1.0, -float_below(-abort))
            require(
                abort <= settings.eps_complete,
                f"the bound on an honest run's abort probability is {self.abort_probability:.6g}, "
                f"above eps_complete {settings.eps_complete:g}",
            )
        self.key_length = self._length(score, witness.error_correction_bits)
        self.key_rate = self.key_length / rounds
        self.terms = Terms(
            float(self._entropy),
            float(self._accumulated.variance),
            float(self._accumulated.k_alpha),
            0.0 if witness.test is None else float((honest_score - score) / rounds),
            witness.error_correction_bits / rounds,
            witness.verification_bits / rounds,
            float(self._amplification() / rounds),
        )

    def _check_block(self, rounds: int) -> None:
        """The rounds are as planned, and the messages are as long as they must be."""
        settings, witness = self._settings, self.witness
        planned = planned_rounds(settings, witness.tuning, float(self._sifted))
        rounding = 0 if isinstance(planned, int) else 1 + 1e-9 * planned
        require(
            rounds >= 1 and abs(rounds - planned) <= rounding,
            f"rounds is {rounds}, but the inputs give {round(planned)}",
        )
        bits = witness.verification_bits
        require(
            0 < bits <= _LONGEST_HASH and arb(2) ** -bits < settings.eps_secure,
            f"with {bits} verification_bits, nothing of eps_secure is left for privacy "
            "amplification",
        )
        bits, needed = witness.error_correction_bits, self._leakage * rounds
        require(
            bits >= needed,
            f"error_correction_bits is {bits}, but the honest channel needs "
            f"{whole_below(needed) + 1}",
        )

    def _length(self, score: Ball, error_correction_bits: int) -> int:
        entropy = score + self._accumulated.offset * self.witness.rounds
        disclosed = error_correction_bits + self.witness.verification_bits
        return whole_below(entropy - disclosed - self._amplification())

    def _amplification(self) -> Ball:
        order = arb(self.witness.tuning["alpha_minus_1"])
        eps_pa = self._settings.eps_secure - arb(2) ** -self.witness.verification_bits
        return -(1 + order) / order * log2(eps_pa) - 2
