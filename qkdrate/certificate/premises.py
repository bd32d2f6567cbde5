"""What a certificate must satisfy before any theorem applies to it."""

import math
from collections.abc import Collection, Sequence

from qkdrate.certificate.format import Block, Certificate, ClaimError
from qkdrate.certificate.precise import adjoint, exactly, log2, lowest_eigenvalue, mp
from qkdrate.config.spelling import quoted
from qkdrate.devices.assembly import given_tuning
from qkdrate.devices.description import Description
from qkdrate.errors import InputError

_LOWEST_ORDER = 1e-16  # the working precision is chosen for this
_BRIGHTEST = 20


def require(condition: object, otherwise: str) -> None:
    if not condition:
        raise ClaimError(otherwise)


def check_parameters(certificate: Certificate) -> None:
    """The scalars are in range, and equal to the inputs wherever those fix them."""
    settings, tangent = certificate.inputs, certificate.tangent
    require(certificate.key_length >= 0, "key_length is negative")
    require(0 < certificate.gamma < 1, "gamma is not between 0 and 1")
    require(tangent is None or tangent > 0, "tangent is not positive")
    for name in ("gamma", "alpha_minus_1"):
        fixed, used = getattr(settings, name), getattr(certificate, name)
        require(fixed in (None, used), f"{name} is {used}, but the inputs fix it at {fixed}")
    bits = certificate.verification_bits
    require(
        bits > 0 and mp.ldexp(1, -bits) < settings.eps_secure,
        f"with {bits} verification_bits, nothing of eps_secure is left for privacy amplification",
    )
    _check_intensities(certificate)


def _check_intensities(certificate: Certificate) -> None:
    given = given_tuning(certificate.inputs, certificate.gamma)
    if not certificate.inputs.optimize_intensities:
        require(
            certificate.tuning == given,
            "the intensities or their probabilities differ from those that the inputs fix",
        )
        return
    intensities, probabilities = certificate.intensities, certificate.intensity_probabilities
    require(
        len(intensities) == len(probabilities) == len(given.intensities),
        "there are not as many intensities and probabilities as in the inputs",
    )
    require(
        intensities[0] > 0 and all(0 <= mu <= _BRIGHTEST for mu in intensities),
        f"the intensities are not between 0 and {_BRIGHTEST}, with a signal above 0",
    )
    require(
        all(0 < p <= 1 for p in probabilities) and abs(math.fsum(probabilities) - 1) < 1e-12,
        "the intensity_probabilities are not positive with sum 1",
    )


def check_order(certificate: Certificate, key_alphabet_size: int) -> None:
    """α is in the range for which the analysis is proved."""
    analysis = certificate.inputs.analysis
    limit = {"geat": 0.5, "renyi": 1, "renyi-vn": 1 / log2(1 + 2 * key_alphabet_size)}[analysis]
    require(
        _LOWEST_ORDER <= certificate.alpha_minus_1 < limit,
        f"alpha_minus_1 is not between {_LOWEST_ORDER:g} and {float(limit):.4g}, "
        f"as analysis {analysis} needs",
    )


def check_shapes(certificate: Certificate, description: Description) -> None:
    """The outcomes and matrices are those of the protocol; otherwise the file is malformed."""
    _check_outcomes("tradeoff", certificate.tradeoff, description.outcome_names)
    if certificate.limits is not None:
        _check_outcomes("limits", certificate.limits, description.outcome_names)
    sectors = [povm.shape[-1] for povm in description.receiver.povms]
    inputs = [emission.states.shape[-1] for emission in description.source.emissions]
    expected = [([size * sector for sector in sectors], size) for size in inputs]
    found = [([len(m) for m in block.point], len(block.multiplier)) for block in certificate.blocks]
    if found != expected:
        raise InputError(
            f"blocks: the sizes of points and multipliers must be {expected}, not {quoted(found)}"
        )


def _check_outcomes(field: str, found: Collection[str], names: Sequence[str]) -> None:
    if unknown := set(found).difference(names):
        raise InputError(f"{field}: the protocol has no outcome {quoted(min(unknown))}")
    if missing := set(names).difference(found):
        raise InputError(f"{field}: the outcome {min(missing)!r} is missing")


def check_limits(limits: dict[str, tuple[int, int]], rounds: int) -> None:
    """Some counts pass the acceptance test."""
    for name, (lower, upper) in limits.items():
        require(
            0 <= lower <= upper <= rounds,
            f"the limits of {name} do not satisfy 0 <= lower <= upper <= rounds",
        )
    lowest, highest = map(sum, zip(*limits.values(), strict=True))
    require(lowest <= rounds <= highest, "no counts within the limits add up to rounds")


def checked_block(block: Block, number: int) -> Block:
    """The block in high precision, if its matrices are Hermitian and its point is positive."""
    point, multiplier = tuple(map(exactly, block.point)), exactly(block.multiplier)
    require(
        (multiplier == adjoint(multiplier)).all(),
        f"the multiplier of block {number} is not Hermitian",
    )
    for matrix in point:
        require((matrix == adjoint(matrix)).all(), f"the point of block {number} is not Hermitian")
        require(lowest_eigenvalue(matrix) > 0, f"the point of block {number} is not positive")
    return Block(point, multiplier)
