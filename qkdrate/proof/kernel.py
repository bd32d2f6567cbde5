"""From a witness to the key that it proves.

A theorem bounds the entropy of n rounds by f·counts + n·offset. With a verification hash of k bits,

    ℓ = ⌊ f·counts + n·offset − λ_EC − k − (α/ν)·log(1/ε_PA) + 2 ⌋,        ε_PA = ε_secure − 2^−k.

Asymptotically the rate is f·q + offset, less error correction.

A `Proof` trusts nothing that it is given, but for what a setup vouches for. It checks the setup,
its round, the witness and the way a run is accepted. Afterwards it judges the counts of real runs.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from types import NoneType
from typing import NamedTuple

import numpy as np
from flint import arb

from qkdrate.config.security import Security
from qkdrate.devices.arithmetic import Array
from qkdrate.devices.round import Round
from qkdrate.devices.setups import Setup
from qkdrate.errors import require
from qkdrate.proof.acceptance import accepted, failures
from qkdrate.proof.attacks import Attacks
from qkdrate.proof.balls import BALLS, Ball, float_below, log2, precisely, whole_below
from qkdrate.proof.theorems import Theorem
from qkdrate.proof.validity import check_round, is_distribution
from qkdrate.proof.witness import Limits, Threshold, Witness, check_arrays
from qkdrate.terms import Terms

# For a claim that others will verify: 256 machine epsilons. See `Attacks`.
CLAIM_RESERVE = 2.0**-44
_LONGEST_HASH = 10**6
# The test that each value of `acceptance` stands for
_TESTS = {"entrywise": Limits, "threshold": Threshold, "variable": NoneType, "unique": NoneType}


class Expected(NamedTuple):
    """The honest link, in balls. It decides which key is forecast, but not whether a key is secure.

    `sifted` and `error_correction` are symbols and bits for each round. The planned `rounds` are a
    real number if they follow from the link.
    """

    distribution: Array
    sifted: Ball
    error_correction: Ball
    rounds: float | None = None


class Verdict(NamedTuple):
    """A run must abort if there are `objections`. Otherwise it may keep `key_length` bits."""

    key_length: int
    objections: tuple[str, ...] = ()


class Proof:
    """What `witness` proves of `setup`. Constructing one raises `ClaimError` if a premise fails.

    `expect` gives the honest behaviour of the setup's round. Without an acceptance test, the key is
    that of the honest frequencies. `terms` show how it adds up, and are rounded.
    """

    def __init__(
        self,
        setup: Setup,
        theorem: Theorem,
        security: Security,
        witness: Witness,
        expect: Callable[[Round], Expected],
        reserve: float = 0.0,
    ) -> None:
        self.setup, self.witness, self._security = setup, witness, security
        self.key_length: int | None = None
        self.abort_probability: float | None = None
        setup.check()
        with precisely(), np.errstate(all="ignore"):
            self.round = setup.round(BALLS)
            check_round(self.round)
            self._check_analysis(theorem)
            check_arrays(witness, self.round)
            self._f = BALLS.number(witness.tradeoff)
            attacks = Attacks(self.round, witness.blocks, reserve)
            self._accumulated = theorem.accumulate(attacks, witness)

            # The forecast is not trusted, so it sees the round only once the bound stands.
            self.expected = expected = expect(self.round)
            require(is_distribution(expected.distribution), "the forecast is not a distribution")
            require(
                not expected.error_correction < 0, "the forecast of error correction is negative"
            )
            self._entropy = self._f @ expected.distribution + self._accumulated.entropy
            # A minimum over no attack at all would be infinite. The honest link must be among them.
            raw_bits = expected.sifted * log2(self.round.labels.key_alphabet_size)
            require(not self._entropy > raw_bits, "no attack explains the honest statistics")
            if witness.rounds is None:
                self._prove_rate()
            else:
                self._prove_length(witness.rounds)

    def judge(self, counts: Sequence[int], error_correction_bits: int | None = None) -> Verdict:
        """The verdict on a run with these counts of the outcomes, and so many disclosed bits.

        Under a fixed length, the bits may be left out: the user then vouches for their limit.
        """
        witness, names, disclosed = (
            self.witness,
            self.round.labels.outcome_names,
            error_correction_bits,
        )
        require(
            witness.rounds is not None and self._security.acceptance != "unique",
            "this claim is an idealisation, and holds for no real run",
        )
        require(
            len(counts) == len(names)
            and all(map(_is_count, counts))
            and sum(counts) == witness.rounds,
            f"the counts must be whole numbers, one for each outcome, with sum {witness.rounds}",
        )
        require(
            _is_count(disclosed) or (disclosed is None and witness.test is not None),
            "the bits of error correction must be a whole number, and a variable length needs them",
        )
        if witness.test is None:
            with precisely():
                length = self._length(self._f @ np.array(counts, object), disclosed or 0)
            return Verdict(min(length, self._raw_bits(counts)))
        objections = failures(witness.test, self._f.astype(float), names, counts)
        budget = witness.error_correction_bits
        if disclosed is not None and disclosed > budget:
            objections.append(
                f"error correction: {disclosed} bits are more than the {budget} allowed"
            )
        return Verdict(0, tuple(objections)) if objections else Verdict(self.key_length or 0)

    def _check_analysis(self, theorem: Theorem) -> None:
        """The theorem covers this kind of block, and this way to accept it."""
        witness, security = self.witness, self._security
        require(
            (witness.rounds is not None) == theorem.is_finite, "rounds does not fit the analysis"
        )
        require(
            type(witness.test)
            is (_TESTS.get(security.acceptance) if theorem.is_finite else NoneType),
            f"the test does not fit acceptance {security.acceptance}",
        )
        if theorem.is_finite:
            require(
                self.round.key_probabilities is None,
                "gamma is 0, which needs infinitely many rounds",
            )
            require(
                security.acceptance != "variable" or theorem.allows_variable_length,
                "the analysis does not allow a key of variable length",
            )
            require(
                0 < security.eps_secure < 1 and 0 < security.eps_complete < 1,
                "eps_secure or eps_complete is not between 0 and 1",
            )

    def _prove_rate(self) -> None:
        entropy, leakage = max(0.0, float_below(self._entropy)), self.expected.error_correction
        self.key_rate = max(0.0, float_below(entropy - leakage))
        self.terms = Terms(entropy, error_correction=float(leakage))

    def _prove_length(self, rounds: int) -> None:
        witness, honest, eps_complete = (
            self.witness,
            self.expected.distribution,
            self._security.eps_complete,
        )
        self._check_block(rounds)
        score = honest_score = self._f @ honest * rounds
        if witness.test is not None:
            names = self.round.labels.outcome_names
            score, abort = accepted(witness.test, self._f, honest, names, rounds)
            self.abort_probability = min(1.0, BALLS.float_above(abort))
            require(
                abort <= eps_complete,
                f"the bound on an honest run's abort probability is {self.abort_probability:.6g}, "
                f"above eps_complete {eps_complete:g}",
            )
        self.key_length = self._length(score, witness.error_correction_bits)
        self.key_rate = self.key_length / rounds
        squares = honest @ (self._f * self._f) * self._accumulated.square_weight
        self.terms = Terms(
            float(self._entropy + squares),
            float(self._accumulated.variance + squares),
            float(self._accumulated.k_alpha),
            0.0 if witness.test is None else float((honest_score - score) / rounds),
            witness.error_correction_bits / rounds,
            witness.verification_bits / rounds,
            float(self._amplification() / rounds),
        )

    def _check_block(self, rounds: int) -> None:
        """The rounds are as planned, and the messages are as long as they must be."""
        planned = self.expected.rounds or 0
        rounding = 0 if isinstance(planned, int) else 1 + 1e-9 * planned
        require(
            rounds >= 1 and abs(rounds - planned) <= rounding,
            f"rounds is {rounds}, but the inputs give {round(planned)}",
        )
        bits = self.witness.verification_bits
        require(
            0 < bits <= _LONGEST_HASH and arb(2) ** -bits < self._security.eps_secure,
            f"with {bits} verification_bits, nothing of eps_secure is left for privacy "
            "amplification",
        )
        bits, needed = self.witness.error_correction_bits, self.expected.error_correction * rounds
        require(
            bits >= 0 and bits >= needed,
            f"error_correction_bits is {bits}, but the honest channel needs "
            f"{whole_below(needed) + 1}",
        )

    def _length(self, score: Ball, error_correction_bits: int) -> int:
        entropy = score + self._accumulated.offset * self.witness.rounds
        disclosed = error_correction_bits + self.witness.verification_bits
        return whole_below(entropy - disclosed - self._amplification())

    def _amplification(self) -> Ball:
        order = arb(self.witness.parameters["alpha_minus_1"])
        eps_pa = self._security.eps_secure - arb(2) ** -self.witness.verification_bits
        return -(1 + order) / order * log2(eps_pa) - 2

    def _raw_bits(self, counts: Sequence[int]) -> int:
        """No key is longer than the rounds that can hold it."""
        labels = self.round.labels
        symbols = sum(counts[c] for c in labels.keyed_outcomes)
        return int(symbols * Fraction(math.log2(labels.key_alphabet_size)))


def _is_count(number: object) -> bool:
    return isinstance(number, int) and number >= 0
