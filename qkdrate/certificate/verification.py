"""Holding a certificate's claim against what its witness proves."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike
from typing import NamedTuple, TypeVar

import numpy as np

from qkdrate.certificate.format import NAMED_PARAMETERS, Certificate
from qkdrate.certificate.reader import read_certificate
from qkdrate.config.parameters import ParameterValues
from qkdrate.config.premises import Premise
from qkdrate.errors import InputError, require
from qkdrate.forecast.assembly import forecast_of
from qkdrate.methods.proving import prove
from qkdrate.proof.kernel import Proof
from qkdrate.proof.witness import Limits, Witness
from qkdrate.schema.parameters import check_against
from qkdrate.schema.spelling import blaming, quoted
from qkdrate.settings import KEYS, Settings

_T = TypeVar("_T")


@dataclass(frozen=True)
class Verification:
    """A claim that holds: `key_length` bits for `settings`, where `proved_length` would hold too.

    Both are `None` for an asymptotic claim, which is of `key_rate` alone. `abort_probability`
    bounds that of an acceptance test in an honest run. `parameters` are the values that were
    proved, fixed or searched, and so those with which the link must run.
    """

    settings: Settings
    key_length: int | None
    proved_length: int | None
    abort_probability: float | None
    key_rate: float = 0.0
    rounds: int | None = None
    parameters: ParameterValues = field(default_factory=ParameterValues)
    premises: tuple[Premise, ...] = field(default=(), repr=False)


class Verified(NamedTuple):
    """A certificate whose claim holds, and the proof of it."""

    certificate: Certificate
    proof: Proof


def verify_certificate(path: str | PathLike[str]) -> Verification:
    """Rechecks a certificate file without a solver.

    A claim that does not hold raises `ClaimError`; a file that is no certificate, `InputError`.
    """
    claim, proof = load_verified(path)
    witness = proof.witness
    return Verification(
        claim.inputs,
        claim.key_length,
        proof.key_length,
        proof.abort_probability,
        claim.key_rate or (claim.key_length or 0) / (witness.rounds or 1),
        witness.rounds,
        ParameterValues(
            {name: value for name, value in witness.parameters.items() if name in KEYS}
        ),
        tuple(claim.inputs.premises(witness)),
    )


def load_verified(path: str | PathLike[str]) -> Verified:
    claim = read_certificate(path)
    with blaming(str(path)):
        proof = prove(claim.inputs, _witness(claim))
    if claim.key_length is None:
        rate, proved_rate = claim.key_rate or 0, proof.key_rate
        require(0 <= rate <= proved_rate, f"key_rate is {rate}, but only {proved_rate} is proved")
    else:
        length, proved = claim.key_length, proof.key_length or 0
        require(length >= 0, "key_length is negative")
        require(length <= proved, f"key_length is {length}, but only {proved} bits are proved")
    return Verified(claim, proof)


def _witness(claim: Certificate) -> Witness:
    declared = claim.inputs.parameters()
    fixed = {p.name: p.value for p in declared if not p.scale and p.name not in NAMED_PARAMETERS}
    named = {name: getattr(claim, name) for name in NAMED_PARAMETERS}
    stored = claim.parameters | {name: v for name, v in named.items() if v not in (None, ())}
    check_against(values := ParameterValues(fixed | stored), declared)
    with np.errstate(all="ignore"):
        names = forecast_of(claim.inputs, values).outcome_names
    limits = None
    if claim.limits is not None:
        limits = Limits(*zip(*_in_order("limits", claim.limits, names), strict=True))
    return Witness(
        values,
        np.array(_in_order("tradeoff", claim.tradeoff, names)),
        claim.blocks,
        claim.tangent,
        claim.rounds,
        limits or claim.threshold,
        claim.error_correction_bits or 0,
        claim.verification_bits or 0,
    )


def _in_order(key: str, by_outcome: Mapping[str, _T], names: Sequence[str]) -> list[_T]:
    if unknown := set(by_outcome).difference(names):
        raise InputError(f"{key}: the protocol has no outcome {quoted(min(unknown))}")
    if missing := set(names).difference(by_outcome):
        raise InputError(f"{key}: the outcome {min(missing)!r} is missing")
    return [by_outcome[name] for name in names]
