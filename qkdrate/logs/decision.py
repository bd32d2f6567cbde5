"""What a certificate allows once a run's counts are known."""

from dataclasses import dataclass
from os import PathLike
from typing import Literal

from qkdrate.certificate.verification import Verified, load_verified
from qkdrate.errors import InputError
from qkdrate.logs.choices import contradicted_pulses
from qkdrate.logs.counts import Counts, CountsFile
from qkdrate.logs.suspicions import suspicions
from qkdrate.methods.acceptance import ACCEPTANCES
from qkdrate.proof.witness import Limits
from qkdrate.schema.spelling import blaming
from qkdrate.schema.values import Whole

EC_BITS = Whole(0, 10**20)


@dataclass(frozen=True)
class Decision:
    """`key_length` bits may be kept. `remarks` give the reasons for an abort, or warnings."""

    status: Literal["accept", "no-key", "abort"]
    key_length: int
    remarks: tuple[str, ...]


def key_length(
    certificate: str | PathLike[str], counts: Counts, ec_bits: int | None = None
) -> Decision:
    """The key length for a run's counts, after error correction has disclosed `ec_bits`.

    `counts` is a file, or a mapping from each entry of such a file to its count. The certificate
    is verified first, and raises `ClaimError` if it does not hold.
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
    counts: Counts,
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
    if contradictions := contradicted_pulses(proof, log):
        return Decision("abort", 0, tuple(contradictions))
    length, reasons = proof.judge(log.counts, disclosed)
    if not isinstance(proof.witness.test, Limits):  # counts within limits are close to honest ones
        from qkdrate.logs.plausibility import objections

        reasons += tuple(objections(claim.inputs, proof, log.counts))
    if reasons:
        return Decision("abort", 0, reasons)
    if proof.witness.test is not None:  # the claim keeps its length on any machine
        length = min(length, claim.key_length or 0)
    warnings = suspicions(claim.inputs, proof, log, disclosed, length)
    return Decision(
        "accept" if length else "no-key", length, tuple(f"warning: {w}" for w in warnings)
    )
