"""What a certificate allows once a run's counts are known."""

from dataclasses import dataclass
from os import PathLike
from typing import Literal

import numpy as np

from qkdrate.certificate.acceptance import excess_bound
from qkdrate.certificate.counts import read_counts
from qkdrate.certificate.precise import log2
from qkdrate.certificate.proof import Proof, load_proof
from qkdrate.config.spelling import blaming
from qkdrate.config.values import Whole
from qkdrate.errors import InputError

EC_BITS = Whole(0, 10**20)
_IMPLAUSIBLE = 1e-12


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
    proof = load_usable_proof(certificate)
    observed = read_counts(counts, proof.description.outcome_names, proof.certificate.inputs.rounds)
    if proof.certificate.limits is not None:
        return _fixed_length(proof, proof.certificate.limits, observed, disclosed)
    if disclosed is None:
        raise InputError(
            f"{certificate}: is for a variable length, so it needs --ec-bits: the number of bits "
            f"that error correction discloses ({proof.certificate.error_correction_bits} on the "
            "honest channel)"
        )
    return _variable_length(proof, observed, disclosed)


def load_usable_proof(path: str | PathLike[str]) -> Proof:
    """The proof in a certificate that a real run can use."""
    proof = load_proof(path)
    if proof.certificate.inputs.acceptance == "unique":
        raise InputError(
            f"{path}: is for acceptance unique, an idealisation in which a real run almost surely "
            "aborts; make a certificate with acceptance entrywise or variable"
        )
    return proof


def _fixed_length(
    proof: Proof, limits: dict[str, tuple[int, int]], counts: list[int], disclosed: int | None
) -> Decision:
    reasons = []
    for name, count in zip(proof.description.outcome_names, counts, strict=True):
        lower, upper = limits[name]
        if not lower <= count <= upper:
            reasons.append(f"{name}: count {count} is outside {lower} to {upper}")
    budget = proof.certificate.error_correction_bits
    if disclosed is not None and disclosed > budget:
        reasons.append(f"error correction: {disclosed} bits are more than the {budget} allowed")
    if reasons:
        return Decision("abort", 0, tuple(reasons))
    return _accepted(proof.certificate.key_length, ())


def _variable_length(proof: Proof, counts: list[int], disclosed: int) -> Decision:
    # Counts that no attack could cause can score more than the raw key holds.
    raw_bits = int(counts[-1] * log2(proof.description.key_alphabet_size))
    length = min(proof.key_length(counts, disclosed), raw_bits)
    return _accepted(length, _implausible_settings(proof, counts))


def _accepted(length: int, remarks: tuple[str, ...]) -> Decision:
    return Decision("accept" if length else "no-key", length, remarks)


def _implausible_settings(proof: Proof, counts: list[int]) -> tuple[str, ...]:
    """Eve cannot change how often Alice uses a setting, so a misfit there shows a wrong set-up."""
    source, rounds = proof.description.source, sum(counts)
    totals = np.array(counts[:-1]).reshape(len(source.settings), -1).sum(axis=1).tolist()
    shares = source.probabilities * proof.description.gamma
    return tuple(
        f"warning: test:{name} has {total} rounds where about {int(rounds * share)} are expected; "
        "the key length holds only if the source used the certificate's probabilities"
        for name, total, share in zip(source.settings, totals, shares, strict=True)
        if excess_bound(total - 1, rounds, share, 1 - share) < _IMPLAUSIBLE
        or excess_bound(rounds - total - 1, rounds, 1 - share, share) < _IMPLAUSIBLE
    )
