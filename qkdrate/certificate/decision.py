"""What a certificate allows once a run's counts are known."""

import math
from dataclasses import dataclass
from fractions import Fraction
from os import PathLike
from typing import Literal

from qkdrate.analyses import ACCEPTANCES
from qkdrate.certificate.alice import contradicted_pulses
from qkdrate.certificate.counts import CountsFile, Log
from qkdrate.certificate.outcomes import raw_key_outcomes
from qkdrate.certificate.suspicions import suspicions
from qkdrate.certificate.verification import Verified, load_verified
from qkdrate.config.spelling import blaming
from qkdrate.config.values import Whole
from qkdrate.errors import InputError
from qkdrate.proof.key_length import Proof
from qkdrate.proof.witness import Limits, Threshold

EC_BITS = Whole(0, 10**20)


@dataclass(frozen=True)
class Decision:
    """`key_length` bits may be kept. `remarks` give the reasons for an abort, or warnings."""

    status: Literal["accept", "no-key", "abort"]
    key_length: int
    remarks: tuple[str, ...]


def key_length(
    certificate: str | PathLike[str], counts: str | PathLike[str], ec_bits: int | None = None
) -> Decision:
    """The key length for a file of counts, after error correction has disclosed `ec_bits`.

    The certificate is verified first, and raises `ClaimError` if it does not hold.
    """
    with blaming("ec_bits"):
        disclosed = None if ec_bits is None else EC_BITS.parse(ec_bits)
    return decide(load_usable(certificate), certificate, counts, disclosed)


def load_usable(path: str | PathLike[str]) -> Verified:
    """A verified certificate that a real run can use."""
    verified = load_verified(path)
    settings = verified.certificate.inputs
    if not settings.is_finite:
        raise InputError(
            f"{path}: is for infinitely many rounds; make a certificate with a finite-size analysis"
        )
    if ACCEPTANCES[settings.acceptance].is_idealised:
        raise InputError(
            f"{path}: is for acceptance {settings.acceptance}, an idealisation in which a real run "
            "almost surely aborts; make a certificate with acceptance entrywise, threshold or "
            "variable"
        )
    return verified


def decide(
    verified: Verified,
    name: str | PathLike[str],
    counts: str | PathLike[str],
    disclosed: int | None,
) -> Decision:
    """`key_length` for a certificate that is already verified, and is called `name` in messages."""
    claim, proof = verified
    log = CountsFile(claim.inputs, proof).read(counts)
    if proof.witness.test is None and disclosed is None:
        raise InputError(
            f"{name}: is for a variable length, so it needs --ec-bits: the number of bits that "
            f"error correction disclosed in this run (the forecast is "
            f"{proof.witness.error_correction_bits})"
        )
    if reasons := _reasons_to_abort(verified, log, disclosed):
        return Decision("abort", 0, tuple(reasons))
    length = _granted_length(verified, log.counts, disclosed)
    warnings = suspicions(claim.inputs, proof, log, disclosed, length)
    return Decision(
        "accept" if length else "no-key", length, tuple(f"warning: {w}" for w in warnings)
    )


def _reasons_to_abort(verified: Verified, log: Log, disclosed: int | None) -> list[str]:
    claim, proof = verified
    if contradictions := contradicted_pulses(proof, log):
        return contradictions
    test, budget = proof.witness.test, proof.witness.error_correction_bits
    reasons = _failed_test(proof, log.counts)
    if test is not None and disclosed is not None and disclosed > budget:
        reasons.append(f"error correction: {disclosed} bits are more than the {budget} allowed")
    if not isinstance(test, Limits):  # counts within limits are close to the honest ones
        from qkdrate.certificate.plausibility import objections

        reasons += objections(claim.inputs, proof, log.counts)
    return reasons


def _granted_length(verified: Verified, counts: list[int], disclosed: int | None) -> int:
    """The key of a run that does not abort."""
    claim, proof = verified
    if proof.witness.test is not None:
        return claim.key_length or 0
    return min(proof.length_for(counts, disclosed or 0), _raw_bits(proof, counts))


def _failed_test(proof: Proof, counts: list[int]) -> list[str]:
    """How the counts fail the acceptance test. The comparisons are exact."""
    test, names = proof.witness.test, proof.description.outcome_names
    if isinstance(test, Limits):
        return [
            f"{name}: count {count} is outside {lower} to {upper}"
            for name, count, lower, upper in zip(names, counts, test.lower, test.upper, strict=True)
            if not lower <= count <= upper
        ]
    if isinstance(test, Threshold):
        pairs = zip(proof.witness.tradeoff.tolist(), counts, strict=True)
        shortfall = Fraction(test.score) - sum(Fraction(f) * count for f, count in pairs)
        if shortfall > 0:
            return [
                f"the score is {math.ceil(shortfall)} bits below the threshold {test.score:.10g}: "
                "the link did worse than forecast"
            ]
    return []


def _raw_bits(proof: Proof, counts: list[int]) -> int:
    """No key is longer than the rounds that can hold it."""
    description = proof.description
    keyed = raw_key_outcomes(description)
    return int(sum(counts[c] for c in keyed) * Fraction(math.log2(description.key_alphabet_size)))
