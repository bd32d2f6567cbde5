"""The key length that a certificate proves, recomputed in high precision.

ℓ = ⌊ f·counts + n·offset − λ_EC − k − (α/ν)·log(1/ε_PA) + 2 ⌋,        ε_PA = ε_secure − 2^−k.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from os import PathLike

import numpy as np

from qkdrate.certificate import accumulation, premises
from qkdrate.certificate.acceptance import abort_bound, worst_accepted
from qkdrate.certificate.format import Certificate
from qkdrate.certificate.precise import ALLOWANCE, PRECISE, Real, exactly, log2, mp
from qkdrate.certificate.premises import require
from qkdrate.certificate.reader import read_certificate
from qkdrate.config.spelling import blaming
from qkdrate.devices.assembly import describe
from qkdrate.devices.honest import honest_distribution, key_uncertainty
from qkdrate.errors import InputError
from qkdrate.settings import Settings


@dataclass(frozen=True)
class Verification:
    """A claim that holds: `key_length` bits for `settings`, where `proved_length` would hold too.

    `abort_probability` bounds that of the entrywise test in an honest run, and is otherwise `None`.
    """

    settings: Settings
    key_length: int
    proved_length: int
    abort_probability: float | None


def verify_certificate(path: str | PathLike[str]) -> Verification:
    """Rechecks a certificate file without a solver.

    A claim that does not hold raises `ClaimError`; a file that is no certificate, `InputError`.
    """
    return load_proof(path).verification


def load_proof(path: str | PathLike[str]) -> "Proof":
    certificate = read_certificate(path)
    with blaming(str(path)):
        return Proof(certificate)


class Proof:
    """A certificate whose claim holds. Constructing one from any other raises `ClaimError`."""

    def __init__(self, certificate: Certificate) -> None:
        self.certificate, settings = certificate, certificate.inputs
        premises.check_parameters(certificate)
        try:
            self.description = describe(settings, certificate.tuning, PRECISE)
        except (ZeroDivisionError, TypeError):  # as with 1 - (1e20 + 1 - 1e20), which floats miss
            raise InputError("inputs: the protocol is not physical in high precision") from None
        premises.check_shapes(certificate, self.description)
        premises.check_order(certificate, self.description.key_alphabet_size)
        names = self.description.outcome_names
        self.honest = honest_distribution(self.description)
        self._f = exactly(np.array([certificate.tradeoff[name] for name in names]))
        self._order = mp.mpf(certificate.alpha_minus_1)
        self._check_error_correction()

        counts, abort = list(self.honest * settings.rounds), None
        if certificate.limits is not None:
            premises.check_limits(certificate.limits, settings.rounds)
            limits = [certificate.limits[name] for name in names]
            counts = worst_accepted(self._f, limits, settings.rounds)
            abort = self._checked_abort_probability(limits)
        self._offset = self._entropy_offset()
        claimed = certificate.key_length
        proved = self.key_length(counts, certificate.error_correction_bits)
        require(claimed <= proved, f"key_length is {claimed}, but only {proved} bits are proved")
        self.verification = Verification(settings, claimed, proved, abort)

    def key_length(self, counts: Iterable[Real], error_correction_bits: int) -> int:
        """ℓ, or zero, for counts in the order of the outcome names."""
        settings, hash_bits = self.certificate.inputs, self.certificate.verification_bits
        allowance = ALLOWANCE * (1 + np.abs(self._f).max())
        entropy = mp.fdot(self._f, counts) + settings.rounds * (self._offset - allowance)
        eps_pa = settings.eps_secure - mp.ldexp(1, -hash_bits)
        amplification = (1 + self._order) / self._order * log2(1 / eps_pa) - 2
        return int(mp.floor(max(entropy - error_correction_bits - hash_bits - amplification, 0)))

    def _check_error_correction(self) -> None:
        """λ_EC ≥ n·f_ec·H(key | Bob's data)."""
        settings, bits = self.certificate.inputs, self.certificate.error_correction_bits
        uncertainty = (1 - self.description.gamma) * key_uncertainty(self.description, PRECISE)
        needed = uncertainty * settings.f_ec * settings.rounds
        require(
            bits >= needed,
            f"error_correction_bits is {bits}, but the honest channel needs {int(mp.ceil(needed))}",
        )

    def _checked_abort_probability(self, limits: list[tuple[int, int]]) -> float:
        settings, rows = self.certificate.inputs, len(self.description.source.settings)
        abort = min(abort_bound(self.honest, rows, limits, settings.rounds), 1)
        require(
            abort <= settings.eps_complete,
            f"the bound on an honest run's abort probability is {float(abort):.6g}, above "
            f"eps_complete {settings.eps_complete:g}",
        )
        return float(abort)

    def _entropy_offset(self) -> Real:
        certificate = self.certificate
        blocks = [premises.checked_block(b, n) for n, b in enumerate(certificate.blocks, 1)]
        arguments = self.description, blocks, self._f, self._order
        if certificate.inputs.analysis == "geat":
            return accumulation.geat_offset(*arguments, mp.mpf(certificate.tangent))
        if certificate.inputs.analysis == "renyi":
            return accumulation.renyi_offset(*arguments)
        return accumulation.renyi_via_von_neumann_offset(*arguments)
