"""The classical costs of a key, which all finite-size analyses share.

ℓ = ⌊ H_α − λ_EC − ⌈log 1/ε_EV⌉ − (α/ν)·log(1/ε_PA) + 2 ⌋,        ε_EV + ε_PA = ε_secure.
"""

import math
from dataclasses import dataclass

from qkdrate.methods.problem import Problem
from qkdrate.schema.common import CommonSettings
from qkdrate.solver.entropy import LN2

_PADDING = 1 + 1e-12  # outweighs the rounding in a cost
_ERROR_RATE_NOISE = 2.0**-40  # bits for each kept round


@dataclass(frozen=True)
class Costs:
    """In bits for the whole run. `privacy_amplification` includes the theorem's gain of 2."""

    error_correction: float
    verification: float
    privacy_amplification: float


def smooth_costs(settings: CommonSettings, problem: Problem, order: float) -> Costs:
    """The costs without rounding to whole bits, at the best split ε_EV = ε·ν/(2α − 1)."""
    verification = math.log2((1 + 2 * order) / order) - math.log2(settings.eps_secure)
    amplification = _privacy_amplification(settings.eps_secure, verification, order)
    return Costs(problem.rounds * leakage(settings, problem), verification, amplification)


def whole_costs(settings: CommonSettings, problem: Problem, order: float) -> Costs:
    """The costs with messages of whole bits. The hash of k bits has ε_EV = 2^−k."""
    smooth = smooth_costs(settings, problem, order)
    ceiling = math.ceil(smooth.verification)
    options = [
        (bits, _privacy_amplification(settings.eps_secure, bits, order))
        for bits in (ceiling - 1, ceiling)
    ]
    # x·log(1/x) magnifies the rounding error in an error rate of zero.
    noise = _ERROR_RATE_NOISE * problem.scale
    error_correction = smooth.error_correction * _PADDING + problem.rounds * settings.f_ec * noise
    return Costs(math.ceil(error_correction), *min(options, key=sum))


def leakage(settings: CommonSettings, problem: Problem) -> float:
    """λ_EC per round."""
    return settings.f_ec * float(problem.forecast.key_uncertainty)


def _privacy_amplification(eps_secure: float, verification_bits: float, order: float) -> float:
    log_eps = math.log2(eps_secure)
    log_eps_pa = log_eps + math.log1p(-(2 ** (-verification_bits - log_eps))) / LN2
    return -log_eps_pa * (1 + order) / order * _PADDING - 2
