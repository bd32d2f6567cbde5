"""Why a point has no key, and which options would give some. An option is named only if tried."""

import math
from collections.abc import Iterator
from typing import Any

from qkdrate.point.alternatives import asymptotic_changes, attempt, recommendation
from qkdrate.result import Result
from qkdrate.schema.common import MAX_ROUNDS
from qkdrate.schema.spelling import short_number
from qkdrate.settings import KEYS, Settings

_FINITE_COSTS = {
    "variance": "the variance term",
    "k_alpha": "the K(alpha) term",
    "acceptance": "the acceptance test's tolerance",
    "privacy_amplification": "privacy amplification",
}
_ERRORS_ALONE = 0.11  # the error rate at which error correction costs BB84 half a bit
_FEW_BITS = 100  # hashing alone costs about as many
_LONGER_BLOCKS = (10, 100, 10**4, 10**6)
# Changes to the analysis alone, and then those that the hardware must follow.
_REMEDIES: tuple[dict[str, Any], ...] = (
    {"gamma": None, "alpha_minus_1": None},
    {"analysis": "renyi", "acceptance": "variable", "tradeoff": "exact", "solver": "newton"},
    {"key_photon_numbers": (0, 1), "optimize_intensities": "global"},
)


def reason(result: Result) -> str:
    """Whether there is key asymptotically, and which cost took it."""
    settings = result.settings
    limit = result if not settings.is_finite else attempt(settings, asymptotic_changes())
    if limit is None or limit.terms is None:
        return "no positive length was found, and no asymptotic rate to compare with"
    if limit.key_rate:
        return (
            f"there is key asymptotically ({limit.key_rate:.3g} bits per signal), but "
            f"{_finite_size_cause(result, limit.key_rate)}"
        )
    start = "no key even asymptotically" if settings.is_finite else "no key asymptotically"
    entropy, cost = limit.terms.entropy, limit.terms.error_correction
    if limit.sifted_qber is None or not cost > 0:
        return f"{start}: Eve can know the whole raw key"
    errors = f"at a sifted error rate of {round(100 * limit.sifted_qber, 6):.3g}%"
    if not entropy > 1e-6 * cost and limit.sifted_qber < _ERRORS_ALONE:
        return f"{start}: Eve can know the whole raw key, even {errors}"
    return (
        f"{start}: {errors}, error correction takes {cost:.3g} bits per signal, and only "
        f"{entropy:.3g} are hidden from Eve"
    )


def advice(result: Result) -> str:
    """The first options that give key, of a list that grows; or else how long a block would."""
    settings = result.settings
    changes: dict[str, Any] = {}
    for remedy in _remedies(settings):
        changes |= remedy
        if (tried := attempt(settings, changes)) and tried.key_rate:
            return recommendation(changes, tried)
    limit = attempt(settings, changes | asymptotic_changes())
    if settings.is_finite and limit and limit.key_rate:
        name = next((n for n in ("duration_s", "block_size") if getattr(settings, n)), "rounds")
        for factor in () if settings.loss_profile else _LONGER_BLOCKS:
            longer = changes | {name: min(getattr(settings, name) * factor, MAX_ROUNDS)}
            if (tried := attempt(settings, longer)) and tried.key_rate:
                return recommendation(longer, tried)
    return "no other analysis, intensities or block length that was tried gives key either"


def _finite_size_cause(result: Result, asymptotic_rate: float) -> str:
    block, settings = _block(result), result.settings
    most_bits = min(asymptotic_rate * (result.rounds or 0), settings.block_size or math.inf)
    if result.terms is None or most_bits <= _FEW_BITS:
        return f"a block of {block} is too short"
    costs = {words: getattr(result.terms, name) for name, words in _FINITE_COSTS.items()}
    if result.terms.entropy <= result.terms.error_correction:
        return f"with {block}, fluctuations leave less entropy than error correction takes"
    greatest = max(costs, key=costs.__getitem__)
    return f"with {block}, finite-size costs take it all, above all {greatest}"


def _block(result: Result) -> str:
    """Its size as it was given. What follows from that depends on where the failed search ended."""
    settings = result.settings
    if settings.block_size:
        return f"{short_number(settings.block_size, 3)} sifted bits"
    if settings.loss_profile:
        return "one pass through loss_profile"
    return f"{short_number(result.rounds or 0, 3)} rounds"


def _remedies(settings: Settings) -> Iterator[dict[str, Any]]:
    """Those that apply to this point and change it."""
    for remedy in _REMEDIES:
        if "analysis" in remedy and not settings.is_finite:
            remedy = {"analysis": "asymptotic"}
        changes = {
            name: value
            for name, value in remedy.items()
            if getattr(settings, name) != value
            and (KEYS[name].scope.includes(vars(settings)) or not KEYS[name].scope.strict)
        }
        if changes:
            yield changes
